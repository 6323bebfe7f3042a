"""The one EM pass, given an edge law, priors and an engine."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels.edges import edge_rates, edge_sums
from ..kernels.roots import exposure_roots
from ..network import Floats, Indices, Network
from .engines import LinearEngine, PairSums, Rates
from .laws import Poisson, saturation
from .priors import ExposurePrior, Flat, Pressure
from .state import EPS, State


@dataclass(frozen=True)
class Problem:
    """What stays fixed during a climb. ``src`` and ``dst`` are the edges of positive weight.

    ``degrees`` counts them at each node, with a row for each side.
    ``likely`` says that the affinity of a typical edge is not small.
    """

    network: Network
    src: Indices
    dst: Indices
    degrees: Floats
    law: Poisson
    prior: Flat
    exposure_prior: ExposurePrior
    engine: LinearEngine
    likely: bool = False

    @property
    def fits_groups(self) -> bool:
        """Whether passes move the groups' table. With more cells than links, lessons alone do."""
        table, learned = self.engine.group_meetings, self.exposure_prior.strength > 0
        return self.network.group is not None and not (learned and table.size > len(self.src))

    @property
    def saturates(self) -> bool:
        return self.likely and self.law.name == "bernoulli"


class Pass(NamedTuple):
    """A state, its objective, and the state that EM proposes; then what priors are learned from.

    ``slopes`` are the likelihood's, in each node's log exposure and in its log activity.
    """

    state: State
    objective: float
    proposal: State
    group_load: Floats
    slopes: tuple[Floats, Floats]


def em_pass(problem: Problem, state: State) -> Pass:
    """Evaluate ``state`` and propose the next, from one visit to the edges and the pairs."""
    support, rates = state.support, Rates.of(state)
    if not support.full:
        state = state._replace(x=rates.a + _on_floor(state))
    belief = problem.prior.weigh(state)
    typical = belief.typical
    rate = rates_of_edges(problem, state, typical)
    latent, objective = problem.law.expect(rate, state.kappa)
    terms = [(typical, latent / rate)]
    if problem.saturates:
        at_means = rates_of_edges(problem, state, state.x)
        share, idle, gain = saturation(rate, at_means)
        terms, objective = [(typical, share), (state.x, idle)], objective + gain
    pulls = [(values, pull(problem, state, values, factor)) for values, factor in terms]
    telling, *rest = (values * support.mixed(sums, state.w)[::-1] for values, sums in pulls)
    counts = sum(rest, telling)

    sums = problem.engine.sums(rates, state.mu, state.meeting)
    objective += sums.log_likelihood + belief.objective
    exposed, pressure = _pressure(state, rates, sums)

    # Both ends of a pair move at once, so each goes half of the way, on a log scale.
    proposal = problem.prior.step(state, belief, counts, telling, pressure)
    mu, meeting, group_load = state.mu, state.meeting, _by_groups(problem.network, sums.kind_load)
    if problem.engine.exposure:
        objective += problem.exposure_prior.of_exposures(mu)
        mu = _next_mu(problem, mu, sums)

    # w and the groups take only the change of scale that the rest has not made already.
    before = state.x * pressure.stored
    after = proposal.x * pressure.stored * support.of_rows(mu / state.mu)
    expected = support.by_column(before) + pressure.by_column + 1e-100
    on_floor = pressure.by_column * (proposal.base / state.base)
    if not support.full:
        moved = pressure.by_row * proposal.floor / state.floor * (mu / state.mu)
        on_floor *= moved.sum() / (pressure.by_row.sum() + 1e-100)
    growth = (support.by_column(after) + on_floor + 1e-100) / expected
    if problem.fits_groups:
        objective += problem.exposure_prior.of_groups(meeting)
        by_node = support.by_row(after).sum(axis=0), support.by_row(before).sum(axis=0)
        meeting = _next_meeting(problem, meeting, group_load, sums, *by_node)
        links = problem.engine.group_meetings + 1e-100
        growth *= np.sqrt(np.vdot(links, meeting / state.meeting) / links.sum())
    if state.w.ndim == 1:
        w = support.by_column(counts).sum(axis=0) / (expected.sum(axis=0) * growth[0] * growth[-1])
    else:
        shape = support.n, support.k
        seen = sum(x[0].reshape(shape).T @ y[-1].reshape(shape) for x, y in pulls)
        met = state.x[0].reshape(shape).T @ exposed[-1].reshape(shape)
        w = seen / (met * np.outer(growth[0], growth[-1]) + 1e-100)
        w = w if problem.network.directed else (w + w.T) / 2
    w = np.clip(w * state.w, 1e-28, 1e60)
    kappa = problem.law.dispersion(float(latent.sum()))
    proposal = proposal._replace(w=w, mu=mu, meeting=meeting, kappa=kappa)
    surplus = (support.by_row(counts - before) - pressure.by_row).sum(axis=0)
    slopes = problem.engine.meetings - sums.load, surplus
    return Pass(state, objective, proposal, group_load, slopes)


def rates_of_edges(problem: Problem, state: State, values: Floats) -> Floats:
    """Each edge's affinity, if the stored memberships were ``values`` and the rest 0."""
    support, threads = state.support, problem.engine.n_threads
    mixed = support.mixed(values, state.w)[-1]
    return edge_rates(*support.layout, problem.src, problem.dst, values[0], mixed, threads) + 1e-200


def log_likelihood(problem: Problem, state: State) -> float:
    """The log-likelihood at the mean memberships, as the engine takes it."""
    rates, engine = Rates.of(state), problem.engine.focused(state)
    rate = rates.of_pairs(problem.src, problem.dst, engine.n_threads, both_ways=False) + 1e-200
    on_pairs = engine.sums(rates, state.mu, state.meeting).log_likelihood
    return problem.law.expect(rate, state.kappa)[1] + on_pairs


def pull(problem: Problem, state: State, values: Floats, factor: Floats) -> Floats:
    """Sum each node's neighbours' ``values``, each times its edge's ``factor``."""
    edges = problem.src, problem.dst
    return edge_sums(*state.support.layout, *edges, values, factor, problem.engine.n_threads)


def _on_floor(state: State) -> Floats:
    return state.support.of_rows(state.floor) * state.support.of_columns(state.base)


def _pressure(state: State, rates: Rates, sums: PairSums) -> tuple[Floats, Pressure]:
    """Return ``Q @ x`` on the support, and the pressure on every membership."""
    support, base, floor, w = state.support, state.base, state.floor, state.w
    if support.full:
        stored = support.mixed(sums.exposed, w)[::-1]
        return sums.exposed, Pressure(stored, np.zeros(1), np.zeros(1))
    of_floor = sums.ends[:, 0]
    spread_out = support.of_rows(of_floor)
    exposed = sums.exposed + support.of_columns(base) * spread_out
    stored = support.mixed(exposed, w)[::-1]
    # The floor's links are those of a floor under every column, less those under stored ones.
    covered = stored * _on_floor(state)
    by_row = floor * (sums.ends[:, 1] + of_floor * (w @ base**2 / 2))[::-1]
    by_column = support.by_column(rates.a[::-1] * spread_out)
    by_column += base * (floor * of_floor[::-1]).sum(axis=1, keepdims=True)
    by_row = np.maximum(by_row - support.by_row(covered), 0)
    by_column = np.maximum(by_column * w * base - support.by_column(covered), 0)
    return exposed, Pressure(stored, by_row, by_column)


def _next_mu(problem: Problem, mu: Floats, sums: PairSums) -> Floats:
    prior = problem.exposure_prior
    met = prior.strength * prior.mean
    slope, curve, apart = sums.load / mu, sums.curve / mu**2, prior.strength - met
    return np.sqrt(mu * exposure_roots(mu, problem.engine.meetings + met, slope, curve, apart, EPS))


def _by_groups(network: Network, by_kinds: Floats) -> Floats:
    if network.side is None:
        return by_kinds
    return by_kinds[0::2, 1::2] + by_kinds[1::2, 0::2]


def _next_meeting(
    problem: Problem, meeting: Floats, load: Floats, sums: PairSums, after: Floats, before: Floats
) -> Floats:
    """Take a damped Newton step toward as many links between groups as are seen."""
    prior, group = problem.exposure_prior, problem.network.group
    assert group is not None

    def ratio(top: Floats, bottom: Floats) -> Floats:
        return np.bincount(group, top + 1e-100) / np.bincount(group, bottom + 1e-100)

    growth, bend = ratio(after, before), ratio(sums.curve, sums.load)
    seen = problem.engine.group_meetings + prior.group_strength + 1e-100
    expected = load * np.outer(growth, growth) + prior.group_strength * meeting / prior.centre
    step = (seen / (expected + 1e-100)) ** (0.5 / (1 + np.maximum.outer(bend, bend)))
    return np.clip(meeting * step, EPS, 1)

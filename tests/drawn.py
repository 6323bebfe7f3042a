"""Networks and parameters drawn at random, and the library's forms of them as the twin's."""

from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import numpy as np
import twin
import twin_steps
from hypothesis import strategies as st

from nx_exposure.core.exposure import Exposure, ExposureFactor
from nx_exposure.core.factors import Support
from nx_exposure.core.network import EdgeTimes, Network, PairWeights
from nx_exposure.inference import fitting
from nx_exposure.inference.em import priors
from nx_exposure.inference.em.engines import Cells
from nx_exposure.inference.em.loop import Run
from nx_exposure.inference.em.parameters import Affinities, Parameters
from nx_exposure.inference.em.steps import Problem, em_pass
from nx_exposure.inference.methods import pose
from nx_exposure.inference.observations import observe
from nx_exposure.inference.result import Fit, Settings

generators = st.integers(0, 2**32).map(np.random.default_rng)
KNOWN = ("side", "group", "covariates", "positions", "times", "opportunity")


def ends_of(pairs):
    return [ends.astype(np.int32) for ends in np.nonzero(pairs)]


def symmetric(upper):
    upper = np.triu(upper, 1)
    return upper + upper.T


def same(labels):
    return labels[:, None] == labels


def network_of(weights, directed=False, held=None, met=None, **known):
    """``weights`` is N x N, or by layer too. ``met`` marks further edges, whose weight is 0."""
    layers = weights.reshape(-1, *weights.shape[-2:]).astype(float)
    n, edges = layers.shape[1], layers.any(axis=0) | (False if met is None else met)
    held = np.zeros((n, n), bool) if held is None else held
    edges = edges & ~held & ~np.eye(n, dtype=bool)
    src, dst = ends_of(edges if directed else np.triu(edges))
    by_layer = np.ascontiguousarray(layers[:, src, dst])
    known["layers"] = by_layer if weights.ndim == 3 else None
    return Network(n, directed, src, dst, by_layer.sum(axis=0), *ends_of(np.triu(held)), **known)


def draw_network(rng, n, directed=False, layers=0, known=(), density=1.0):
    """Two planted groups, with counts, held-out pairs, edges of weight 0 and a node with no link.

    Each kind of knowledge that is named has a real bearing on the links.
    """
    chance, given = np.where(same(np.arange(n) * 2 // n), 0.7, 0.1) * density, {}
    possible, cohort = ~np.eye(n, dtype=bool), rng.permutation(n).astype(np.int32) % 2
    if "side" in known:
        given["side"] = np.arange(n, dtype=np.int32) % 2
        possible &= ~same(given["side"])
    if "group" in known:
        given["group"] = cohort
    if "positions" in known:
        given["positions"] = cohort[:, None] * 50 + rng.random((n, 2))
    if {"group", "positions", "times"} & set(known):
        chance = chance * np.where(same(cohort), 1.3, 0.05)
    if "covariates" in known:
        column = rng.normal(size=(n, 1))
        given["covariates"] = (column - column.mean()) / column.std()
    if "opportunity" in known:
        listed = symmetric(rng.random((n, n)) < 0.5) & possible
        keys = np.flatnonzero(np.triu(listed))
        given["opportunity"] = PairWeights(keys, rng.integers(1, 9, len(keys)).astype(float))
        chance = chance * np.where(listed, 1.3, 0.05)
    shape = (max(layers, 1), n, n)
    links = rng.random(shape) < chance * (0.6 if directed else 1)
    links |= directed & links.swapaxes(1, 2) & (rng.random(shape) < 0.5)
    weights = links * possible * rng.geometric(0.5, shape)
    weights[:, -1] = weights[:, :, -1] = 0
    held, met = (symmetric(rng.random((n, n)) < 0.04 * density) & possible for _ in range(2))
    network = network_of(weights if layers else weights[0], directed, held, met, **given)
    if "times" in known:
        edge = np.repeat(np.flatnonzero(network.weight), 4).astype(np.int32)
        time = cohort[network.src[edge]] + np.sort(rng.random((len(edge) // 4, 4))).ravel()
        network = Network(**vars(network) | {"times": EdgeTimes(edge, time)})
    return network


def draw_factor(rng, n, kinds=3, listed=0.2):
    table, keys = rng.uniform(0.1, 1, (kinds, kinds)), np.triu(rng.random((n, n)) < listed, 1)
    kind, keys = rng.integers(kinds, size=n, dtype=np.int32), np.flatnonzero(keys)
    unlisted = 0.3 if len(keys) else 1.0
    return ExposureFactor(
        kind, (table + table.T) / 2, keys, rng.uniform(0.3, 1, len(keys)), unlisted
    )


def draw_parameters(rng, n, k, directed=False, layers=1, full=0, scale=1.0, kappa=0.0, rho=0.0):
    """Sparse memberships, of which the first ``full`` communities can link across."""
    stored = rng.random((n, k)) < min(0.4, 3 / k)
    stored[np.arange(n), rng.integers(k, size=n)] = True
    stored[:, :full] = stored[:, :full].any(axis=1, keepdims=True)
    across = rng.uniform(0.05, 0.5, (layers, full, full)) * (1 - np.eye(full))
    across = across if directed else across + across.swapaxes(1, 2)
    within, background = rng.uniform(0.2, 2, (layers, k)), rng.uniform(0.01, 0.1, layers)
    return Parameters(
        Support.of_keys(n, k, np.flatnonzero(stored)),
        rng.uniform(0.1, 1, (1 + directed, stored.sum())),
        Affinities(within * scale, across * scale, background * scale),
        rng.uniform(0.1, 0.95, n),
        np.zeros(1),
        kappa,
        rho * directed,
    )


def dense_data(network, unit=1.0, limits=(0, np.inf)):
    n, weight = network.n, network.weight[None] if network.layers is None else network.layers
    counts, (met, held) = np.zeros((len(weight), n, n)), np.zeros((2, n, n), bool)
    counts[:, network.src, network.dst] = np.clip(weight / unit, *limits) * (weight > 0)
    met[network.src, network.dst] = held[network.held_src, network.held_dst] = True
    counts = counts if network.directed else counts + counts.swapaxes(1, 2)
    return twin.Data(counts, met | met.T, held | held.T, network.directed)


def dense_factor(factor):
    n = len(factor.kind)
    multiplier = np.full(n * n, factor.unlisted)
    multiplier[factor.keys] = factor.listed
    return factor.table[np.ix_(factor.kind, factor.kind)] * symmetric(multiplier.reshape(n, n))


def dense_rows(support, values):
    dense = np.zeros((*values.shape[:-1], support.n, support.k))
    dense[..., support.rows, support.columns] = values
    return dense


def dense_parameters(p):
    return twin.Parameters(dense_rows(p.support, p.x), *p.w, p.mu, p.effects, p.kappa, p.rho)


def dense_pairs(pairs, values=True):
    """A value of each entry of a list of pairs by row."""
    n = len(pairs[0]) - 1
    dense = np.zeros((n, n), np.asarray(values).dtype)
    dense[np.repeat(np.arange(n), np.diff(pairs[0])), pairs[1]] = values
    return dense


def twin_prior(p):
    if not p.prior.strength:
        return None
    design = np.ones((len(p.mu), 1))
    design = design if p.prior.covariates is None else np.hstack([design, p.prior.covariates])
    shapes = p.prior.concentration, p.prior.activity_shape, p.prior.exposure_shape
    return twin.Prior(
        *shapes, design, priors.MET_COUNT, priors.UNMET_COUNT, priors.EFFECT_PRECISION
    )


def twin_objective(problem, p, **approximation):
    """The twin's objective for the data of a problem and the prior of ``p``, as a function."""
    weights, prior, c = problem.observed.weights, twin_prior(p), dense_factor(problem.factor)
    data = dense_data(problem.observed.network, weights.unit, weights.limits)
    return lambda dense: twin.objective(
        data, dense, c, weights.power * p.temper, prior, **approximation
    )


def posed(rng, n, k, directed, engine, *, layers=0, two_mode=False, scale=1.0, exposure=True):
    """A problem, and parameters with no prior that are drawn at random."""
    network = draw_network(rng, n, directed, layers, ["side"] * two_mode, density=min(1, 25 / n))
    factor = draw_factor(rng, n, listed=rng.choice([0, 0.05]))
    factor = (factor if exposure else ExposureFactor.constant(n)).across(network.side)
    observed = observe(network, "auto", "auto")
    kappa, full = 0.7 * observed.weights.bursty, rng.choice([0, 1 + k // 2])
    p = draw_parameters(rng, n, k, directed, max(layers, 1), full, scale, kappa, 0.4)
    p = p if exposure else replace(p, mu=np.ones(n))
    problem = pose(observed, factor, Settings(engine=engine, exposure=exposure))
    return replace(problem, engine=problem.engine.relisted(p.rates(), observed)), p


def e_step(problem, p):
    """What a pass returns, and the sums of its E-step as the twin takes them."""
    cells, likelihood = (
        Cells.of(p.support, problem.factor),
        (problem.observed.weights.power, p.kappa, p.rho),
    )
    sums = problem.engine.sums(p.rates(), Exposure(p.mu, problem.factor), likelihood, cells)
    up, down = (
        np.concatenate([dense_rows(p.support, stored), activity[..., None]], axis=-1)
        for stored, activity in ((sums.up, sums.up_activity), (sums.down, sums.down_activity))
    )
    by_node = np.maximum(sums.gradient, 0), sums.curvature, sums.information
    return *em_pass(problem, p, cells), twin_steps.Sums(up, down.clip(0), *by_node, sums.totals[2])


class Fitted(NamedTuple):
    fit: Fit
    problem: Problem
    run: Run

    @property
    def parameters(self):
        return dense_parameters(self.run.statistics.parameters)

    @property
    def objective(self):
        return twin_objective(self.problem, self.run.statistics.parameters)


def fitted(network, **settings):
    """A fit, with the problem and the run of EM that it was made from."""
    with mock.patch.object(fitting, "as_fit", wraps=fitting.as_fit) as finish:
        fit = fitting.fit_network(network, Settings(**settings))
    return Fitted(fit, *finish.call_args.args[:2])

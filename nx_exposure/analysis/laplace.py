"""A normal approximation to the posterior, centred on the fit. docs/uncertainty.md has the method.

The precision is ``J.T @ J``, where the sparse matrix J has a row for each piece of information:
that an edge is there, its weight, and each prior. Edges stand in for all pairs, since a pair is an
edge with its chance of a link.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.network import Floats, Longs, Network, among
from ..inference.em.priors import EFFECT_PRECISION
from ..inference.exposure.design import UNSEEN
from ..inference.result import Fit

# A maximum of the likelihood may put mu at 0 or 1, where its log-odds have no curvature to read.
MU_MARGIN = 0.02
# The pseudo-counts of a flat prior on mu.
_FLAT = 2.0
# The precision of the log-odds of a cell of c, and of the log activities of a fit with no prior.
_BROAD = 1.0
# Keeps the mean log activity finite where there is no link.
_VAGUE = 0.1


class Shift(NamedTuple):
    """A change of the parameters. A first axis may run over draws.

    ``log_odds`` is of each mu, and ``cells`` of c for each two known groups; with no groups, all
    pairs are one cell. ``activity`` is the log of a factor on a node's rates.
    """

    log_odds: Floats
    activity: Floats
    cells: Floats
    effects: Floats


class Ridge(NamedTuple):
    """How each node's exposure can move while its links are explained about as well.

    A node cannot meet less often than it links, so mu has a ``floor``: the mean chance of its
    links, squared so that it binds only where those are nearly certain. The log-odds are of its
    place between that and 1. Log activity rises by ``trade`` as log mu falls by 1.
    """

    mu: Floats
    floor: Floats
    trade: Floats

    @property
    def place(self) -> Floats:
        return (self.mu - self.floor) / (1 - self.floor)

    @property
    def slope(self) -> Floats:
        """Of log mu, in the log-odds."""
        return (1 - self.place) * (self.mu - self.floor) / self.mu

    def moved(self, shift: Floats) -> Floats:
        place = self.place / (self.place + (1 - self.place) * np.exp(-shift))
        return self.floor + (1 - self.floor) * place


class Laplace:
    """The approximation for one fit. Unless ``pooled``, activities have only a broad prior."""

    def __init__(self, network: Network, fit: Fit, pooled: bool = True) -> None:
        from scipy.sparse import block_array, csr_array, diags_array, eye_array

        n, links = network.n, _links(network, fit)
        self.groups = 1 if network.group is None else int(network.group.max(initial=0)) + 1
        covariates = np.empty((n, 0)) if network.covariates is None else network.covariates
        self._sizes = n, n, self.groups**2, covariates.shape[1]

        rows = np.arange(len(links.i))
        at = np.tile(rows, 2), np.append(links.i, links.j)
        ends = csr_array((np.ones(2 * len(rows)), at), shape=(len(rows), n))
        cell = 0 * rows if network.group is None else self.cell(*network.group[[links.i, links.j]])
        in_cell = movable(fit.factor.of_kinds(links.i, links.j))
        cells = csr_array((in_cell, (rows, cell)), shape=(len(rows), self.groups**2))
        presence, weights = (diags_array(np.sqrt(x)) for x in (links.presence, links.weights))
        by_rate = presence @ diags_array(links.elasticity) @ ends

        free = fit.options.get("exposure", (fit.mu < 1).any())
        on_activity = (pooled and fit.activity_shape) or _BROAD
        mu = np.clip(fit.mu, MU_MARGIN, 1 - MU_MARGIN) if free else np.ones(n)
        self.ridge = ridge = _ridge(mu, links, ends)

        curvature = fit.exposure_shape * ridge.slope**2 + _FLAT * ridge.place * (1 - ridge.place)
        on_mu = np.sqrt(curvature) if free else np.ones(n)
        slope, root = ridge.slope, np.sqrt(on_activity)
        self._priors = np.append(on_mu, np.full(n, root * free))
        # Effects are on the log-odds of mu itself.
        by_effects = covariates * (on_mu * (1 - mu) / np.maximum(slope, 1e-9))[:, None]
        # They are centred, so that they cannot stand in for the level of exposure.
        by_effects -= np.outer(on_mu, on_mu @ by_effects / (on_mu @ on_mu + 1e-100))
        # The last column is the mean log activity, which the likelihood cannot tell from w.
        self._rows = block_array(
            [
                [diags_array(on_mu), None, None, csr_array(-by_effects), None],
                [None, root * eye_array(n), None, None, csr_array(np.full((n, 1), -root))],
                [presence @ ends @ diags_array(slope), by_rate, presence @ cells, None, None],
                [None, weights @ ends, None, None, None],
                [None, None, np.sqrt(_BROAD) * eye_array(self.groups**2), None, None],
                [None, None, None, np.sqrt(EFFECT_PRECISION) * eye_array(self._sizes[3]), None],
                [None, None, None, None, csr_array([[_VAGUE]])],
            ],
            format="csr",
        )
        self._precision = (self._rows.T @ self._rows).tocsr()

    def cell(self, first: Any, second: Any) -> Longs:
        cell: Longs = np.minimum(first, second) * self.groups + np.maximum(first, second)
        return cell

    def draw(self, rng: np.random.Generator, log_odds: Floats, activity: Floats) -> Shift:
        """One draw, were each node's two priors moved by ``log_odds`` and ``activity``."""
        noise = rng.standard_normal(self._rows.shape[0])
        noise[: len(self._priors)] += self._priors * np.append(log_odds, activity)
        return Shift(*np.split(self._solve(self._rows.T @ noise), np.cumsum(self._sizes))[:-1])

    def variance(self, by_activity: Floats) -> float:
        """The variance of a quantity that has this gradient in the log activities."""
        gradient, n = np.zeros(self._rows.shape[1]), len(by_activity)
        gradient[n : 2 * n] = by_activity
        return float(gradient @ self._solve(gradient))

    def _solve(self, target: Floats) -> Floats:
        from scipy.sparse.linalg import cg

        solution: Floats = cg(self._precision, target, rtol=1e-4, M=self._preconditioner)[0]
        return solution

    @cached_property
    def _preconditioner(self) -> Any:
        """The inverse of each node's 2 x 2 block, in which mu and activity are nearly one."""
        from scipy.sparse import diags_array, eye_array

        n, size = len(self.ridge.mu), self._rows.shape[1]
        along = np.append(-self.ridge.trade * self.ridge.slope, np.zeros(size - 2 * n))
        basis = eye_array(size) + diags_array(along, offsets=-n, shape=(size, size))
        diagonal = (basis.T @ self._precision @ basis).diagonal()
        return (basis @ diags_array(1 / diagonal) @ basis.T).tocsr()


def movable(c: Floats) -> Floats:
    """The slope of log c in its log-odds; 0 where the design rules a meeting out."""
    slope: Floats = (1 - c) * (c > UNSEEN)
    return slope


class _Links(NamedTuple):
    """The ends of each link, its fitted chance, and its Fisher information.

    ``presence`` is the information about the log chance of a link, whose slope in the log rate is
    ``elasticity``. ``weights`` is that about the log rate, given that there is a link.
    """

    i: Longs
    j: Longs
    chance: Floats
    presence: Floats
    elasticity: Floats
    weights: Floats


def _links(network: Network, fit: Fit) -> _Links:
    i, j = (end[network.weight > 0].astype(np.int64) for end in (network.src, network.dst))
    factors = fit.factors()
    rate = total = factors.of_pairs(i, j) + 1e-12
    arcs = np.ones(len(i))
    if network.directed:
        # An arc and its reply show one meeting.
        arcs += among(j * network.n + i, i * network.n + j)
        total = (rate + factors.of_pairs(j, i)) / (1 + (fit.reciprocity or 0))
    chance = fit.exposure.of_pairs(i, j) * -np.expm1(-total)
    weights = np.zeros(len(i))
    if fit.likelihood != "bernoulli":
        weights = _weight_information(network.weight[network.weight > 0] / fit.weight_scale, rate)
    return _Links(i, j, chance, 1 / (arcs * (1 - chance + 1e-9)), _elasticity(total), weights)


def _ridge(mu: Floats, links: _Links, ends: Any) -> Ridge:
    """``ends`` marks the two nodes of each link."""
    mean_chance = ends.T @ links.chance / (ends.sum(axis=0) + 1)
    information = ends.T @ (links.presence * links.elasticity**2 + links.weights)
    trade = ends.T @ (links.presence * links.elasticity) / (information + _BROAD)
    return Ridge(mu, np.minimum(mean_chance**2, mu - MU_MARGIN / 2), trade)


def _elasticity(rate: Floats) -> Floats:
    return rate * np.exp(-rate) / -np.expm1(-rate)


def _weight_information(weight: Floats, rate: Floats) -> Floats:
    """The quasi-likelihood information of a compound Poisson weight that is above 0.

    Its variance is that of the count, plus that of the bursts, which the residuals show.
    """
    mean, slope = rate / -np.expm1(-rate), 1 - _elasticity(rate)
    excess = ((weight - mean) ** 2 - mean * slope).sum() / (mean.sum() + 1e-12)
    information: Floats = mean * slope**2 / (np.maximum(slope, 0) + max(excess, 0) + 1e-12)
    return information

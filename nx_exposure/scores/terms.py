"""The rates that the stack adds up, and what it knows of the two ends of a pair.

A linked pair is described as it would be without its links, so that none vouches for itself. Saved
models hold only the stack's weights, so a change here needs a new version of the saved format.
"""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.factors import Factors, Memberships, kernel_form, with_columns
from ..core.network import Floats, Longs, Network, sums_by
from ..inference.result import Fit
from ..kernels.walks import expected_links, rates_without_link
from .sampling import row_totals
from .visibility import Visibility
from .walks import Adjacency, Term, common_moments, common_neighbours, looked_up, similar_nodes

# The unit of weight is the mean of this share of the links, the lightest, so no one link sets it.
LIGHTEST = 0.1
# A node's pseudo-count of links in each of the fit's columns, for when its only one is left out.
COLUMN_PSEUDO_COUNT = 0.3
# The rate at which the fit's term levels off. A link is nearly certain there.
RATE_CEILING = 2.0
# Links that fall at random, beside each that the fit expects, so that no pair is impossible.
AT_RANDOM = 0.02
# A power of the degrees is not carried on to nodes so quiet that they hold under this share of the
# links, since it was not learned from them.
RAREST = 0.1
# Added to a node's links before their logarithm is taken: Jeffreys's prior for a rate.
PSEUDO_COUNT = 0.5

# The powers of a node's features that put a term on the scale of the links to be predicted. The
# features are its links had all been seen, its strength for each link, and its listed pairs.
_OWN_POWERS, _WALK_POWERS = (0.0, 0.0, 0.0), (0.0, -1.0, 0.0)
FEATURES = len(_OWN_POWERS)


class Counts(NamedTuple):
    """What the terms need of the whole network: the unit of weight, and sums for each node.

    ``links`` has a row for the arcs out and one for the arcs in.
    """

    unit: float
    strength: Floats
    links: Floats


class Described(NamedTuple):
    """For some pairs: a row for each term; and a row for each feature, summed over the two ends."""

    rates: Floats
    features: Floats


class Terms:
    """The terms for links of any layer, or of one.

    ``counts`` stand in for the network's own where that is only a part of the fitted one.
    ``extra`` has further features of the nodes, a row for each.
    """

    def __init__(
        self, network: Network, fit: Fit, counts: Counts | None = None, extra: Floats | None = None
    ) -> None:
        self.network, self.fit = network, fit
        self.layer: int | None = None
        self.extra = np.empty((0, network.n)) if extra is None else extra
        self.unit = weight_unit(network.weight) if counts is None else counts.unit
        weight = link_weights(network.weight, self.unit, fit.likelihood)
        self.adjacency = Adjacency(network, weight, counts and counts.strength)
        walks = [common_neighbours(self.adjacency), similar_nodes(self.adjacency)]
        if network.records() is not None:
            walks.append(common_moments(network))
        self._walks = [(walk, _WALK_POWERS) for walk in walks]
        self._predict(weight, counts and counts.links)

    def of_layer(self, layer: int) -> "Terms":
        """The walks over all layers stay, beside walks over this one."""
        assert self.network.layers is not None
        terms = copy(self)
        terms.layer = layer
        weight = link_weights(self.network.layers[layer], self.unit, self.fit.likelihood)
        own = Adjacency(self.network, weight)
        walks = common_neighbours(own), similar_nodes(own)
        terms._walks = self._walks + [(walk, _OWN_POWERS) for walk in walks]
        terms._predict(weight, None)
        return terms

    def _predict(self, weight: Floats, links: Floats | None) -> None:
        """Take the edges that have a ``weight`` as the links to be predicted."""
        network, n, link = self.network, self.network.n, weight > 0
        self.src, self.dst = network.src[link].astype(np.int64), network.dst[link].astype(np.int64)
        self._keys, self._weight = self.src * n + self.dst, weight[link]
        if links is None:
            links = np.array([np.bincount(end, minlength=n) for end in (self.src, self.dst)], float)
        self.links = links if network.directed else links + links[::-1]
        if network.directed and network.sampled is not None:
            # A node that did not answer shows nothing of its arcs out, but for those that it got.
            self.links = np.array([np.where(network.sampled, *self.links), self.links[1]])
        self.visibility = Visibility(network, self.fit, self.links)
        self._fewest = list(map(_fewest_links, self.links, self.visibility.reach))
        own = [(self._fit_term(), _OWN_POWERS)]
        self.terms = [term for term, _ in own + self._walks]
        unknown = (0.0,) * len(self.extra)
        self.powers = np.array([powers + unknown for _, powers in own + self._walks])

    def weight_of(self, i: Longs, j: Longs) -> Floats:
        """The weight of each arc among the links to be predicted, or 0."""
        if not self.network.directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        return looked_up(i * self.network.n + j, self._keys, self._weight)

    def features(self, end: int, nodes: Longs | slice, link: Floats, weight: Floats) -> Floats:
        """The features of sources (0) or targets (1), less their own ``link`` and ``weight``."""
        links = np.log(np.maximum(self.links[end, nodes] - link, 0) + PSEUDO_COUNT)
        strength = np.log(np.maximum(self.adjacency.strength[nodes] - weight, 0) + PSEUDO_COUNT)
        full = np.maximum(links - np.log(self.visibility.reach[end, nodes]), self._fewest[end])
        listed = self.visibility.log_listed[nodes]
        return np.array([full, strength - links, listed, *self.extra[:, nodes]])

    def for_reach(self, end: int, nodes: Longs | slice) -> Floats:
        """Each term's factor for the links that could not be seen. The fit has allowed for them."""
        walks = np.array([term.steps > 0 for term in self.terms])
        return np.where(walks[:, None], 1 / self.visibility.reach[end, nodes], 1)

    def describe(self, i: Longs, j: Longs) -> Described:
        weight, link = self.adjacency.of_pairs(i, j), np.sign(self.weight_of(i, j))
        rates = np.empty((len(self.terms), len(i)))
        for row, (factors, _, without_link) in zip(rates, self.terms, strict=True):
            linked = (weight > 0) & (without_link is not None)
            row[~linked] = factors.of_pairs(i[~linked], j[~linked])
            if without_link is not None:
                row[linked] = without_link(i[linked], j[linked])
        features = self.features(0, i, link, weight) + self.features(1, j, link, weight)
        return Described(rates * self.for_reach(0, i) * self.for_reach(1, j), features)

    def _fit_term(self) -> Term:
        """The links that the fit expects. Without a link, its share of each membership goes."""
        network, fit = self.network, self.fit
        if network.directed and network.sampled is not None:
            fit = replace(fit, u=_with_silent_nodes(fit.u, fit.v, network.sampled))
        expected = _saturated(fit.factors(self.layer)).scaled(fit.mu)
        expected = _with_few_for_isolates(expected, self.links, self.visibility.reach)
        activity = (self.links + PSEUDO_COUNT) / self.visibility.reach
        activity *= np.sqrt(AT_RANDOM * expected.total() + 1e-50) / activity.sum(axis=1)[:, None]
        factors = Factors(*map(with_columns, expected, activity[:, None]))
        left, right = map(kernel_form, factors)
        i, j, weight = self.src, self.dst, self._weight
        if not network.directed:
            i, j, weight = np.append(i, j), np.append(j, i), np.tile(weight, 2)
        sent, got = (x + COLUMN_PSEUDO_COUNT for x in expected_links(left, right, i, j, weight))
        return Term(factors, 0, partial(self._fit_without_link, left, right, sent, got))

    def _fit_without_link(
        self, left: Any, right: Any, on_left: Floats, on_right: Floats, i: Longs, j: Longs
    ) -> Floats:
        return rates_without_link(left, right, on_left, on_right, i, j, self.weight_of(i, j))


def term_count(network: Network, layer: int | None = None) -> int:
    return 3 + (network.records() is not None) + 2 * (layer is not None)


def weight_unit(weight: Floats) -> float:
    weight = weight[weight > 0]
    count = int(LIGHTEST * len(weight))
    return float((np.partition(weight, count)[: count + 1] / (count + 1)).sum())


def link_weights(weight: Floats, unit: float, likelihood: str) -> Floats:
    """1 for a link of the unit, and then the logarithm, so that no heavy link takes every walk."""
    if likelihood == "bernoulli":
        return np.sign(weight)
    return np.log2(1 + np.clip(weight, unit, min(1e9 * unit, 1e308)) / unit) * (weight > 0)


def _fewest_links(links: Floats, reach: Floats) -> float:
    """The feature of the least active nodes with `RAREST` of the links, each less one link."""
    full = np.log((np.maximum(links - 1, 0) + PSEUDO_COUNT) / reach)
    order = np.argsort(full)
    passed = np.cumsum(links[order])
    return float(full[order[np.searchsorted(passed, RAREST * passed[-1])]])


def _with_silent_nodes(u: Memberships, v: Memberships, sampled: Any) -> Memberships:
    """Nodes that did not answer send arcs as they receive them, at the level of those that did."""
    from scipy.sparse import diags_array

    level = (u.activity() @ sampled) / (v.activity() @ sampled + 1e-100)
    own, taken = 1.0 * sampled, level * (1 - sampled)
    residual = diags_array(own) @ u.residual + diags_array(taken) @ v.residual
    return Memberships(residual.tocsr(), own * u.background + taken * v.background, u.concentration)


def _with_few_for_isolates(expected: Factors, links: Floats, reach: Floats) -> Factors:
    """Nodes with no link expect no more links than those with one have (Good and Turing)."""
    isolated = ~links.any(axis=0)
    if not isolated.any():
        return expected
    seen = (row_totals(expected) * reach[0]) @ isolated + 1e-100
    return expected.scaled(np.where(isolated, min(((links[0] == 1).sum() + 0.5) / seen, 1), 1))


def _saturated(factors: Factors) -> Factors:
    """Bend each column's rates toward a ceiling, as measured against its typical partner.

    In a clique the fit's rates are huge and nearly arbitrary, and would drown the other terms.
    """
    left, right = (matrix.copy() for matrix in factors)
    width = left.shape[1]

    def bent(rate: Floats) -> Floats:
        return -RATE_CEILING * np.expm1(-rate / RATE_CEILING)

    typical = [
        (sums_by(x.indices, x.data**2, width) + 1e-100)
        / (sums_by(x.indices, x.data, width) + 1e-50)
        for x in factors
    ]
    centre = np.sqrt(bent(typical[0] * typical[1]))
    for matrix, partner in zip((left, right), typical[::-1], strict=True):
        matrix.data = bent(matrix.data * partner[matrix.indices]) / centre[matrix.indices]
    return Factors(left, right)

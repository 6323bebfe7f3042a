"""The parameters that EM starts from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.exposure import Exposure, ExposureFactor
from ...core.factors import Support
from ...core.network import Floats, Indices, sums_by
from ...core.resources import check_size
from ..em.engines import factorised_links
from ..em.parameters import W_RANGE, Affinities, Parameters
from ..em.priors import LEVEL, default_prior
from ..observations import Observations, PairList
from .link_graph import LinkGraph, contract, degrees, weight_by_group, weight_within

# A node starts with this many times its links in its own community, beside its neighbours'.
OWN_COMMUNITY = 2.0
# Where w is full, it also starts with this many times its links, spread over all communities.
OTHER_COMMUNITIES = 0.3
# Edges enough to place a start.
SAMPLE = 1_000


class Partition(NamedTuple):
    """The community of each node that has a link, out of ``k``.

    The first ``full`` communities get a full w, so that they can link across. ``within`` says
    that they mostly do not, and ``unpaired`` that a directed graph's u and v seem unrelated.
    """

    labels: Indices
    k: int
    full: int = 0
    within: bool = True
    unpaired: bool = False


def random_start(
    observed: Observations, factor: ExposureFactor, k: int, exposure: bool, seed: list[int]
) -> Parameters:
    """Draw every parameter at random, as the paper does."""
    n, rng = observed.n, np.random.default_rng(seed)
    check_size(n, n * k * observed.directions * observed.layers + k * k)
    x = rng.random((observed.directions, n * k))
    # A flat w is a saddle that EM leaves slowly, so the diagonal starts higher.
    w = rng.random((observed.layers, k, k)) * 0.1 + np.eye(k)
    w = w if observed.network.directed else w + w.transpose(0, 2, 1)
    mu = rng.uniform(0.4, 0.9, n) if exposure else np.ones(n)
    affinities = Affinities(np.einsum("lkk->lk", w).copy(), w * (1 - np.eye(k)), np.zeros(len(w)))
    start = Parameters(Support.of_keys(n, k), x, affinities, mu, np.zeros(1), 0.0, 0.0)
    return _scaled(observed, factor, start)


def partition_start(
    observed: Observations,
    factor: ExposureFactor,
    links: LinkGraph,
    partition: Partition,
    exposure: bool,
) -> Parameters:
    """Give each node its own community and its neighbours', in proportion to its links to them."""
    support, shares, own = _shares(observed, links, partition)
    reach = factor.times(np.ones(observed.n))
    activity = (observed.degrees + 0.5) / np.maximum(reach, 1e-9)
    x = shares * support.of_rows(activity / activity.mean(axis=1, keepdims=True))
    mu = np.full(observed.n, LEVEL if exposure else 1.0)
    covariates = observed.network.covariates
    effects = np.zeros(1 + (0 if covariates is None else covariates.shape[1]))
    effects[0] = np.log(LEVEL / (1 - LEVEL))
    w = _block_rates(factor, links, partition, support, x.mean(axis=0), own)
    alpha = concentration(links, partition, own)
    prior = default_prior(observed.degrees, np.maximum(reach, 1e-9), alpha, covariates, exposure)
    start = Parameters(support, x, w, mu, effects, 0.0, _returned(observed), prior)
    return _scaled(observed, factor, start)


class Sample(NamedTuple):
    """Some links: their counts, and the rate and the exposure that a start gives each."""

    counts: Floats
    rate: Floats
    exposure: Floats


def sample_of(observed: Observations, factor: ExposureFactor, start: Parameters) -> Sample:
    samples = observed.blocks.map(PairList.sample, observed.meetings, SAMPLE)
    i, j, counts, _ = (np.concatenate(part, axis=-1) for part in zip(*samples, strict=True))
    linked, rate = counts > 0, start.rates().of_pairs(i, j).reshape(counts.shape) * (1 + start.rho)
    exposure = np.broadcast_to(Exposure(start.mu, factor).of_pairs(i, j), counts.shape)
    return Sample(counts[linked].astype(np.float64), rate[linked], exposure[linked])


def temper(sample: Sample) -> float:
    """The factor on tau, which falls below 1 where the weights are too light to be counts.

    Links as dense as these need a rate that gives each a mean latent count of at least ``needed``.
    Weights that vary little read as counts near 1 in any unit, and would hold the rates below that.
    """
    density = min(float(np.minimum(sample.rate * sample.exposure, 1).mean()), 1 - 1 / SAMPLE)
    needed = -np.log1p(-density) / density
    return float(min((sample.counts.mean() - 1) / max(needed - 1, 1e-9), 1) ** 2)


def low_exposure_start(
    observed: Observations, start: Parameters, sample: Sample
) -> Parameters | None:
    """The other reading of the weights: high rates behind a low exposure, in place of bursts.

    The objective can have a maximum at each. ``None`` if the weights suggest no higher rates.
    """
    weights = observed.weights
    rate = weights.common_rate(sample.counts)
    higher = rate / float(sample.rate.mean())
    if higher <= 1:
        return None
    per_link = rate / -np.expm1(-rate)
    mu, effects = start.mu * np.sqrt(per_link / higher), start.effects.copy()
    mu = np.minimum(mu, start.mu)
    effects[0] = np.log(mu[0] / (1 - mu[0]))
    kappa = weights.estimate_kappa(per_link * float(observed.degrees.sum()) / 2)
    return replace(
        start, w=start.w.like(start.w.flat() * higher), mu=mu, effects=effects, kappa=kappa
    )


def unpaired_start(
    observed: Observations, factor: ExposureFactor, start: Parameters, seed: int
) -> Parameters:
    """Random memberships, since no one partition can start both of an unrelated u and v."""
    k = start.support.k
    drawn = random_start(observed, factor, k, False, [seed])
    x = drawn.x * start.support.of_rows(start.support.by_row(start.x)) * (2 / k)
    return _scaled(observed, factor, replace(start, x=x, w=drawn.w))


def concentration(links: LinkGraph, partition: Partition, own: Floats | None = None) -> float:
    """The Dirichlet concentration under which links would stay within groups as often as they do.

    Under Dirichlet(alpha) shares, the assortativity is 1 / (k alpha + 1). At 1, all shares are
    equally likely. ``own`` is each node's weight to its own group, if that is at hand.
    """
    degree, labels = links.degree, partition.labels
    own = weight_within(links.graph, labels) if own is None else own
    volume = np.bincount(labels, degree) / degree.sum()
    chance, held = volume @ volume, own.sum() / degree.sum()
    assortativity = (abs(held - chance) + 1e-9) / (max(1 - chance, chance * (held < chance)) + 1e-9)
    return float(np.clip((1 / assortativity - 1) / partition.k, 1e-3, 1))


def _shares(
    observed: Observations, links: LinkGraph, partition: Partition
) -> tuple[Support, Floats, Floats]:
    """Also returns each linked node's weight to its own community."""
    labels, k, full, within, _ = partition
    start, columns, weight = weight_by_group(links.graph, labels, *links.stored)
    rows = np.repeat(np.arange(links.n), np.diff(start))
    own, degree = columns == labels[rows], links.degree[rows]
    inside = weight[own].astype(np.float64)
    # Where groups link across, the neighbours' communities are no sign of a node's own.
    weight = (weight * (within | (columns >= full)) + OWN_COMMUNITY * degree * own) / degree
    keys = links.nodes[rows] * k + columns
    # A node with no link still tells of exposure, and is fitted in the largest community.
    main = np.full(observed.n, np.bincount(labels).argmax())
    main[links.nodes] = labels
    alone = np.flatnonzero(~observed.degrees.any(axis=0))
    if full or len(alone):
        block = np.unique(np.append(np.flatnonzero(main < full), keys[columns < full] // k))
        check_size(observed.n, len(block) * full * observed.directions * observed.layers)
        more = np.append((block[:, None] * k + np.arange(full)).ravel(), alone * k + main[alone])
        keys, place = np.unique(np.append(keys, more), return_inverse=True)
        weight = sums_by(
            place, np.append(weight, np.full(len(more), OTHER_COMMUNITIES / max(full, 1)))
        )
    support = Support.of_keys(observed.n, k, keys)
    return support, weight / support.of_rows(support.by_row(weight[None])[0]), inside


def _block_rates(
    factor: ExposureFactor,
    links: LinkGraph,
    partition: Partition,
    support: Support,
    x: Floats,
    own: Floats,
) -> Affinities:
    """The links between the groups of the partition, over the room that there is for them."""
    labels, k, full, *_ = partition
    partners = factor.column_sums(support.rows, support.columns, x, k)
    room = np.bincount(support.columns, x * partners, k)
    activity = sums_by(support.rows, x)
    if len(links.factor.keys):
        (i, j, excess), linked = links.factor.listed_excess, activity[links.nodes]
        room += 2 * np.bincount(
            labels[i], excess * (labels[i] == labels[j]) * linked[i] * linked[j], k
        )
    everywhere, volume = activity @ factor.times(activity), np.bincount(support.columns, x, k)
    within, across, background = [], [], []
    for graph in links.layers:
        whole = graph is links.graph
        inside = np.bincount(labels, own if whole else weight_within(graph, labels), k)
        between = np.zeros((full, full))
        if full:
            start, other, weight = contract(graph, labels)
            one = np.repeat(np.arange(len(start) - 1), np.diff(start))
            block = (one < full) & (other < full)
            between[one[block], other[block]] = weight[block]
            between = (between + between.T) / 2
        rest = max(
            (links.degree if whole else degrees(graph)).sum() - inside.sum() - between.sum(), 0
        )
        density = everywhere / activity.sum() ** 2 + 1e-100
        within.append((inside + 1) / (room + density))
        across.append((between + 1) / (np.outer(volume[:full], volume[:full]) + 1) / density)
        background.append((rest / 2 + 1) / (everywhere + density))
    return Affinities(np.array(within), np.array(across) * (1 - np.eye(full)), np.array(background))


def _returned(observed: Observations) -> float:
    """The share of linked pairs that have both arcs, kept off 0 and 1; 0 if undirected."""
    if observed.directions == 1:
        return 0.0
    return (observed.mutual + 1) / (float(observed.degrees.sum()) - observed.mutual + 2)


def _scaled(observed: Observations, factor: ExposureFactor, start: Parameters) -> Parameters:
    """Scale w to expect a latent count for each link, or each count if they are Poisson."""
    weights, arcs = observed.weights, float(observed.degrees.sum()) / 2
    latent = weights.total if weights.name == "poisson" else arcs
    rates = start.rates().summed()
    expected = factorised_links(rates, Exposure(start.mu, factor))
    if len(factor.keys):
        i, j, excess = factor.listed_excess
        expected += rates.of_pairs(i, j).sum(axis=(0, 1)) @ (excess * start.mu[i] * start.mu[j])
    flat = start.w.flat() * (latent / (1 + start.rho) / (expected + 1e-100))
    w = start.w.like(np.clip(flat, *W_RANGE) * (flat > 0))
    return replace(start, w=w, kappa=weights.estimate_kappa(latent))

"""The choice of the partition that EM starts from, and so of k."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.network import Floats, Indices, Longs
from ..result import DOUBT, Choice, Settings
from .continuing import continued
from .criterion import MOST_LAYERS, Candidate, Criterion
from .levels import at_resolution
from .link_graph import Graph, LinkGraph, compact, degrees, overlaid, weight_within
from .merging import connected
from .search import Found, Search
from .spectral import Spectrum, clustered
from .start import Partition

# A full w costs time in proportion to k, so at most this many communities get one.
MOST_FULL = 64
# More dimensions than this that link within are small local groups, which k-means would scatter.
MOST_MIXED = 16
# Asking the spectrum takes a fit. Beside the largest component, only those with this many links
# can repay it.
SPECTRUM_LINKS = 100

_ONE = Choice("search", 0.0, 1, 1)

# Gives the spectrum among some linked nodes, with at least a number of vectors.
SpectrumOf = Callable[[Longs, int, np.random.Generator], Spectrum]


class Selection(NamedTuple):
    """A partition, and how it was chosen.

    The nodes that are ``mixed`` are in groups that overlap heavily or link across. The fit may move
    them, and the others are held in their groups.
    """

    partition: Partition
    mixed: NDArray[np.bool_]
    choice: Choice


class _Groups(NamedTuple):
    labels: Indices
    mixed: NDArray[np.bool_]
    choice: Choice
    unpaired: bool = False


def choose_partition(links: LinkGraph, settings: Settings, spectrum_of: SpectrumOf) -> Selection:
    """Search; ask the spectrum where that finds nothing; then apply ``resolution`` and ``init``."""
    k, resolution = settings.k, 1 if settings.k else settings.resolution
    groups = _Groups(np.zeros(links.n, np.int32), np.zeros(links.n, np.bool_), _ONE)
    if k != 1:
        found = Search(links, settings.n_init, settings.n_threads).run(DOUBT)
        groups = _with_spectrum(links, found, None, spectrum_of)
        if k and groups.labels.max() + 1 != k:
            links = links.as_one_part()
            found = Search(links, settings.n_init).run_with(k, found.best.labels)
            groups = _with_spectrum(links, found, k, spectrum_of)
    labels, mixed, choice, unpaired = groups
    cut = labels if resolution == 1 else at_resolution(links, labels, resolution)
    recut, labels = cut is not labels, cut
    if settings.init is not None:
        links, fixed = links.as_one_part() if k else links, bool(k) or resolution != 1
        labels, mixed = continued(links, settings.init[links.nodes], labels, mixed, k, fixed)
        choice, unpaired = choice._replace(source="init"), False
    # Numbers from init give way where they would cost every group its full w.
    if settings.init is None or (mixed.all() and labels.max() >= max(MOST_FULL, k or 0)):
        labels = _in_order(compact(labels), mixed)
    count = k or int(labels.max()) + 1
    full = count if mixed.all() else int(labels[mixed].max(initial=-1)) + 1
    if len(links.layers) > 1 and count <= MOST_FULL:
        # Any layer may link across.
        layers = links.heaviest_layers(MOST_LAYERS)
        full, mixed = count, mixed | any(_links_across(layer, labels) for layer in layers)
    full *= full <= max(MOST_FULL, k or 0)
    # EM would empty the groups that a resolution has added without evidence.
    mixed = mixed & bool(full and not recut)
    return Selection(Partition(labels, count, full, not full, unpaired), mixed, choice)


def _in_order(labels: Indices, mixed: NDArray[np.bool_]) -> Indices:
    """Number the groups with a full w first, and then as a model does: from the largest."""
    first = np.empty(labels.max() + 1, np.int64)
    first[labels[::-1]] = np.arange(len(labels))[::-1]
    order = np.lexsort((first, -np.bincount(labels), ~mixed[first]))
    return order.argsort().astype(np.int32)[labels]


def _with_spectrum(
    links: LinkGraph, found: Found, k: int | None, spectrum_of: SpectrumOf
) -> _Groups:
    """Groups that are mixed or link across are sought only where none that link within will do."""
    labels, mixed, unpaired = found.best.labels, np.zeros(links.n, np.bool_), False
    weight = np.bincount(links.component, links.degree) / 2
    asked = _unexplained(found.best, weight) & (weight >= min(SPECTRUM_LINKS, weight.max()))
    heaviest = sorted(np.flatnonzero(asked), key=lambda part: -weight[part])
    for part in heaviest[: MOST_FULL // 2]:
        inside, rng = links.component == part, np.random.default_rng(links.seed)
        spectrum = spectrum_of(np.flatnonzero(inside), (k or 1) - 1, rng)
        signs = spectrum.across[: spectrum.dimensions]
        if np.count_nonzero(~signs) > max(k or 0, MOST_MIXED):
            unproven = connected(links, found.unproven(links.component), singles=bool(k))
            labels = overlaid(labels, unproven, inside)
        elif len(signs):
            groups = np.zeros(links.n, np.int32)
            groups[inside] = clustered(spectrum, k or len(signs) + 1, rng)
            labels, mixed = overlaid(labels, groups, inside), mixed | inside
            # Unrelated u and v show as dimensions of both signs, and more than k groups could span.
            unpaired = bool(k and len(signs) >= k and 0 < signs.mean() < 1)
    source = "spectrum" if 2 * np.count_nonzero(mixed) > links.n else "search"
    if k and k <= MOST_MIXED:
        # Nothing speaks for holding the nodes in groups that only k has asked for.
        mixed |= asked[links.component]
    added = int(labels.max() - found.best.labels.max())
    best = found.best if labels is found.best.labels else Criterion(links).judged(labels)
    choice = Choice(source, float(best.evidence.sum()), found.fewest + added, found.most + added)
    return _Groups(labels, mixed, choice, unpaired)


def _unexplained(best: Candidate, weight: Floats) -> NDArray[np.bool_]:
    """The parts that are whole, or whose groups have no evidence, or are wholly mixed.

    Under Dirichlet(alpha) shares the assortativity is 1 / (k alpha + 1), and at an alpha of 1 all
    shares are equally likely.
    """
    held, chance = (np.bincount(best.part, best.tally[:, column]) / weight for column in (0, 2))
    count = best.counts()
    mixed = (held - chance) * (count + 1) <= 1 - chance
    unexplained: NDArray[np.bool_] = (count == 1) | (best.evidence < -DOUBT) | mixed
    return unexplained


def _links_across(layer: Graph, labels: Indices) -> bool:
    """Whether less of a layer's weight lies within groups than their sizes would give."""
    volume = np.bincount(labels, degrees(layer))
    total = volume.sum() + 1e-100
    return bool(weight_within(layer, labels).sum() < volume @ volume / total * (1 - 1e-6))

"""The tree of partitions around a given one: its levels, and the cuts that `resolution` makes.

A level is what the search finds between two others. The groups of the finer one stand as nodes,
and each group of the coarser one is a part, which is divided only on its own evidence.
"""

import numpy as np

from ...core.network import Indices, Longs, Network
from ...kernels.pair_lists import components
from ..observations import observe
from ..result import Fit
from .link_graph import LinkGraph, compact, connected_pieces, louvain, overlaid, owners
from .merging import merged
from .search import FEWEST_NODES, Search

# More levels than this are of no use to a reader.
MOST_LEVELS = 5
# Nor is one whose entropy is nearer than this to another's: that of halving one group in twenty.
LEAST_DIFFERENCE = np.log(2) / 20
# Where c varies it is tabled for each two groups, so only this many can be grouped again.
MOST_GROUPS = 1000


def nested_levels(network: Network, fit: Fit, labels: Longs) -> list[Longs]:
    """One to five nested partitions, the coarsest first, of which one is ``labels`` itself.

    In the others, communities are numbered from the largest, and each node with no link is one.
    """
    observed = observe(network, fit.options.get("likelihood", "auto"), "auto")
    if not observed.degrees.any():
        return [labels]
    factor = fit.factor
    if network.side is not None:
        # The search takes the two sides as one kind of node.
        factor = factor._replace(kind=factor.kind // 2, table=factor.table[::2, 1::2].copy())
    links = LinkGraph(observed, factor, fit.options.get("seed") or 0)

    def on_all_nodes(groups: Indices) -> Longs:
        level = np.full(network.n, -1, np.int64)
        level[links.nodes] = np.argsort(np.argsort(-np.bincount(groups), kind="stable"))[groups]
        level[level < 0] = groups.max() + 1 + np.arange(network.n - links.n)
        return level

    own = compact(labels[links.nodes])
    return [labels if level is own else on_all_nodes(level) for level in levels_around(links, own)]


def levels_around(links: LinkGraph, labels: Indices) -> list[Indices]:
    """Add levels while any has evidence: first those that differ most from their neighbours."""
    links = links.summed()
    top = _joined(labels, links.component)
    chain = [top, labels, np.arange(links.n, dtype=np.int32)]
    offers = [_between(links, *chain[:2]), _between(links, *chain[1:])]
    while len(chain) - 2 < MOST_LEVELS and any(offers):
        at = max(range(len(offers)), key=lambda at: (offers[at] or (-1.0,))[0])
        offer = offers[at]
        assert offer is not None
        chain.insert(at + 1, offer[1])
        if len(chain) - 2 < MOST_LEVELS:
            offers[at : at + 1] = [_between(links, *chain[x : x + 2]) for x in (at, at + 1)]
    # The components are a level if they are more than one main component and its crumbs.
    divided = np.sort(np.bincount(top)[np.bincount(owners(chain[1], top)) > 1])
    shown = len(divided) > 1 and divided[-2] >= np.bincount(chain[1]).max()
    return chain[:-1] if shown and len(chain) - 2 < MOST_LEVELS else chain[1:-1]


def at_resolution(links: LinkGraph, labels: Indices, resolution: float) -> Indices:
    """Cut the tree where each component has about ``resolution`` times as many groups.

    Counts are rounded towards those of ``labels``, and a divided component keeps two groups.
    """
    links, parts = links.summed(), links.component
    own = np.bincount(owners(labels, parts))
    wanted = np.minimum(own * resolution, links.n)
    wanted = np.floor(wanted) if resolution > 1 else np.maximum(np.ceil(wanted), np.minimum(own, 2))
    if (wanted == own).all():
        return labels
    chain = [parts, *levels_around(links, labels)]
    # Below the finest level, modularity goes on dividing without evidence.
    while (np.bincount(owners(chain[-1], parts)) < wanted).any():
        last = chain[-1]
        terms = links.modularity_terms(links.graph, last, 1.0)
        finer = louvain(*terms, links.seed)
        if finer.max() == last.max():
            break
        chain.append(finer)
    cut = chain.pop()
    for parent in reversed(chain):
        cut = merged(links, cut, parent, parts, wanted.astype(np.int64))
    return cut


def _between(links: LinkGraph, coarse: Indices, fine: Indices) -> tuple[float, Indices] | None:
    """A level between two, after the entropy by which it differs from the nearer of them."""
    if fine.max() + 1 < links.n:
        if links.factor.varies and fine.max() >= MOST_GROUPS:
            return None
        links, nodes = links.of_groups(fine), fine
    else:
        nodes = np.arange(links.n, dtype=np.int32)
    parent = owners(nodes, coarse)
    parts = connected_pieces(links.graph, parent)
    if np.bincount(parts).max() < FEWEST_NODES:
        return None
    found = Search(links.within(parts)).run().best.labels
    divided = np.bincount(owners(found, parts)) > 1
    level = overlaid(parent, found, divided[parts])[nodes]
    difference = float(np.diff([_entropy(x) for x in (coarse, level, fine)]).min())
    return (difference, level) if difference > LEAST_DIFFERENCE else None


def _joined(labels: Indices, others: Indices) -> Indices:
    """The finest partition whose groups are unions of those of both."""
    first = int(labels.max()) + 1
    return components(first + int(others.max()) + 1, labels, others + np.int32(first))[labels]


def _entropy(labels: Indices) -> float:
    shares = np.bincount(labels) / len(labels)
    return float(-shares @ np.log(shares))

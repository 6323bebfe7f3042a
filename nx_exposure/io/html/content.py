"""What the page shows of a fit, as plain lists.

The page numbers nodes by importance, so that those drawn at first are the start of every list.
"""

from typing import Any

import numpy as np

from ...core.checks import thread_count
from ...core.network import Floats
from ...display import layout
from ...display.colors import UNLINKED, color_key, main_communities
from ...fitted import partition
from ...fitted.record import Record
from ...graphs.nodes import Rows
from ...posterior.intervals import Uncertainty
from ...scores.best import best_pairs
from ..gephi.columns import texts
from ..gephi.scene import Link

NODES_DRAWN, LINKS_DRAWN = 5_000, 20_000
NODES_HELD, LINKS_HELD = layout.MOST_FOR_FORCES, 300_000

_SUGGESTIONS_EACH = 3
_LEADERS = 2


def page_content(
    record: Record, known: Floats, links: list[Link], sure: Uncertainty | None
) -> dict[str, Any]:
    """Return the page's data. ``known`` has the user's x, y and z for each node, or NaN."""
    net, degree, main = record.network, partition.degrees(record.network), main_communities(record)
    suggested = np.zeros(net.n, np.bool_)
    suggested[[end for link in links for end in link[:2]]] = True
    held = np.lexsort((-degree, ~suggested))[:NODES_HELD]
    place = np.full(net.n, -1)
    place[held] = np.arange(len(held))
    drawn = min(net.n, NODES_DRAWN)

    edges = np.column_stack([net.src, net.dst])[net.weight > 0].astype(np.int64)
    n_links = len(edges)
    edges = edges[(place[edges] >= 0).all(axis=1)]
    xy = _positions(record, known, held, edges)
    edges, links_drawn = _links_in_order(place[edges], drawn)

    columns = {
        "name": _names(record, held.tolist()),
        "x": xy[:, 0].round(2).tolist(),
        "y": xy[:, 1].round(2).tolist(),
        "community": main[held].tolist(),
        "share": partition.strengths(record.fit.shares)[held].round(2).tolist(),
        "exposure": _short(record.mu[held]),
        "degree": degree[held].tolist(),
        "side": None if net.side is None else net.side[held].tolist(),
        "interval": None if sure is None else sure.mu[held].round(3).tolist(),
        "suggestions": _own_suggestions(record, place, len(held)),
    }
    return {
        "directed": record.directed,
        "level": None if sure is None else sure.level,
        "nodes": columns,
        "nodesDrawn": drawn,
        "links": edges.ravel().tolist(),
        "linksDrawn": links_drawn,
        "suggested": [
            [int(place[i]), int(place[j]), score]
            for i, j, score in links
            if min(place[i], place[j]) >= 0
        ],
        "communities": [
            {"color": _css(color), "size": size, "leaders": _names(record, leaders)}
            for color, size, leaders in color_key(record, _LEADERS)
        ],
        "unlinked": {"color": _css(UNLINKED), "size": int(np.count_nonzero(main < 0))},
        "leftOut": _left_out(net.n, drawn, len(held), n_links, links_drawn, len(edges)),
    }


def _positions(record: Record, known: Floats, held: Rows, edges: Rows) -> Floats:
    """Return the places of the nodes ``held``, in units of the width of a node."""
    # In the record's order, the nodes get the layout that they have in the other pictures.
    rows = np.sort(held)
    src, dst = np.searchsorted(rows, edges).T
    xy = layout.complete(known[rows], src, dst, record.labels[rows])[:, :2]
    xy = xy[np.searchsorted(rows, held)]
    scaled: Floats = (xy - xy[:1]) / layout.node_width(xy[:NODES_DRAWN])
    return scaled


def _links_in_order(edges: Rows, drawn: int) -> tuple[Rows, int]:
    """Return the links that the page holds, those to draw first, and the number to draw."""
    scattered = np.arange(len(edges)) * 0.6180339887 % 1
    visible = (edges < drawn).all(axis=1)
    order = np.lexsort((scattered, ~visible))[:LINKS_HELD]
    return edges[order], min(int(visible.sum()), LINKS_DRAWN)


def _own_suggestions(record: Record, place: Rows, count: int) -> list[list[list[Any]]]:
    """Return each node's likeliest hidden links, as pairs of a node and a probability."""
    src, dst, score = best_pairs(
        record.scores, _SUGGESTIONS_EACH, by="hidden", per_node=True, n_threads=thread_count(None)
    )
    keep = (score > 0) & (place[src] >= 0) & (place[dst] >= 0)
    found: list[list[list[Any]]] = [[] for _ in range(count)]
    ends = place[src[keep]].tolist(), place[dst[keep]].tolist()
    for i, j, chance in zip(*ends, _short(score[keep]), strict=True):
        found[i].append([j, chance])
    return found


def _left_out(n: int, drawn: int, held: int, m: int, links_drawn: int, links_held: int) -> str:
    sentences = []
    if drawn < n:
        sentences.append(f"Showing {drawn:,} of {n:,} nodes, those with the most links first.")
        sentences.append(f"Search finds {'all of them' if held == n else f'the first {held:,}'}.")
    if links_drawn < m:
        sentences.append(f"Showing {links_drawn:,} of {m:,} links.")
        sentences.append(
            "Select a node to see all of its own."
            if links_held == m
            else f"A selected node shows its own among the {links_held:,} that this page holds."
        )
    return " ".join(sentences)


def _names(record: Record, rows: list[int]) -> list[str]:
    return texts(map(record.index.title, rows))


def _short(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values.tolist()]


def _css(color: tuple[int, int, int]) -> str:
    return "#" + bytes(color).hex()

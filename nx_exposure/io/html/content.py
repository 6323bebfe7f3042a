"""What the page shows of a fit, as plain lists.

The page numbers nodes by importance, so that those drawn at first are the start of every list.
"""

from functools import partial
from typing import Any

import numpy as np

from ...analysis.intervals import Uncertainty
from ...core.checks import thread_count
from ...core.network import Floats
from ...display import layout
from ...display.colors import UNLINKED, as_css, color_key, key_names, main_communities, side_titles
from ...fitted import partition
from ...fitted.attributes import shown_level, shows_own_partition
from ...fitted.explanation import what_is_known
from ...fitted.record import Record
from ...graphs.attributes import NodeColumns
from ...graphs.nodes import Rows
from ...scores.best import best_pairs
from ...scores.whole import full_degree
from ..gephi.columns import texts
from ..gephi.scene import Link
from .attributes import page_attributes

NODES_DRAWN, LINKS_DRAWN = 5_000, 20_000
NODES_HELD, LINKS_HELD = layout.MOST_FOR_FORCES, 300_000

_SUGGESTIONS_EACH = 3
_LEADERS = 2


def page_content(
    record: Record,
    known: Floats,
    given: NodeColumns,
    order: Rows,
    links: list[Link],
    sure: Uncertainty | None,
) -> dict[str, Any]:
    """Return the page's data. ``known`` has the user's x, y and z for each node, or NaN.

    The user's attributes of the record's node ``i`` are in row ``order[i]`` of ``given``.
    """
    net, degree = record.network, partition.degrees(record.network)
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

    names, reasons = _names(record, held.tolist()), dict[str, int]()
    attributes = page_attributes(given, order[held].tolist(), names)
    if record.index.titles is not None:
        ids = {"ID in the data": [str(node) for node in record.nodes]}
        attributes += page_attributes(ids, held.tolist(), names)
    own: list[list[Any]] = [[] for _ in held]
    src, dst, score = best_pairs(
        record.scores, _SUGGESTIONS_EACH, by="hidden", per_node=True, n_threads=thread_count(None)
    )
    src, dst, score = src[score > 0], dst[score > 0], score[score > 0]
    for i, *rest in _explained(record, place, src, dst, _short(score), reasons):
        own[i].append(rest)
    src, dst = np.array([link[:2] for link in links], np.int64).reshape(-1, 2).T
    listed = _explained(record, place, src, dst, [link[2] for link in links], reasons)
    columns = {
        "name": names,
        "x": xy[:, 0].round(2).tolist(),
        "y": xy[:, 1].round(2).tolist(),
        "share": partition.strengths(record.fit.shares)[held].round(2).tolist(),
        "degree": degree[held].tolist(),
        "side": None if net.side is None else net.side[held].tolist(),
        "interval": None if sure is None else sure.mu[held].round(3).tolist(),
        "suggestions": own,
    }
    return {
        "directed": record.directed,
        "byConvention": not record.known_exposure,
        "surveyed": net.sampled is not None,
        "coverage": None if sure is None else sure.level,
        "nodes": columns,
        "attributes": attributes,
        "measures": _measures(record, held, degree),
        "levels": [_level(record.at_level(at), held) for at in range(len(record.levels))],
        "level": shown_level(record),
        "sides": None if net.side is None else texts(side_titles(record)),
        "noValue": as_css(UNLINKED),
        "nodesDrawn": drawn,
        "links": edges.ravel().tolist(),
        "linksDrawn": links_drawn,
        "allLinks": len(edges) == n_links,
        "suggested": listed,
        "known": texts(reasons),
        "leftOut": _left_out(net.n, drawn, len(held), n_links, links_drawn, len(edges)),
    }


def _level(record: Record, held: Rows) -> dict[str, Any]:
    key = color_key(record, _LEADERS)
    return {
        "count": sum(entry.size > 0 for entry in key),
        "own": shows_own_partition(record),
        "values": texts(key_names(record, key)),
        "codes": main_communities(record)[held].tolist(),
        "colors": [as_css(entry.color) for entry in key],
    }


def _measures(record: Record, held: Rows, degree: Rows) -> list[dict[str, Any]]:
    """The amounts that the fit knows of each node. The first that varies sizes the nodes."""
    name, numbers = "Exposure", record.mu
    note = "Exposure runs from 0 to 1. A larger node had more chance to meet others."
    if record.known_exposure:
        name, numbers = "Partners, had all met", full_degree(record.scores)
        note = "The partners that were seen, and those that are expected among the unseen pairs."
    first = {"name": name, "numbers": _short(numbers[held]), "note": note}
    return [first, {"name": "Links", "numbers": degree[held].tolist()}]


def _explained(
    record: Record, place: Rows, src: Rows, dst: Rows, scores: list[Any], reasons: dict[str, int]
) -> list[tuple[Any, ...]]:
    """Return the pairs that the page holds, as its script explains them. ``reasons`` grows."""
    kept = np.flatnonzero((place[src] >= 0) & (place[dst] >= 0))
    src, dst = src[kept], dst[kept]
    known = map(partial(what_is_known, record), src.tolist(), dst.tolist())
    columns = (
        place[src].tolist(),
        place[dst].tolist(),
        [scores[at] for at in kept],
        _short(np.minimum(-np.expm1(-record.scores.affinity(src, dst)), 0.999)),
        _short(record.scores.exposure(src, dst)),
        [reasons.setdefault(text, len(reasons)) for text in known],
    )
    return list(zip(*columns, strict=True))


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

"""Whether the two ends of the edges are two kinds of node."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...core.network import distinct
from .. import titles
from ..coded import Coded
from ..doubts import warn
from .records import Records, Request

# If either end may come first, m edges keep their n nodes to one column each with a chance of
# 2 ** (n - 2 m) at most. This exponent makes that one in a million.
_EVIDENCE = 20


def take_sides(records: Records, names: tuple[Any, Any] | None, request: Request) -> None:
    """Mark two sides, if the titles ``names`` and the ids show them."""
    if request.two_mode:
        mark_sides(records, names, request)
    if request.two_mode is not None or names is None or not len(records.lines):
        return
    shared = _shared(records)
    one_mode = request.advice.one_mode
    if titles.are_two_kinds(*names):
        if shared:
            first, second = (f"{name} {shared[0]}" for name in names)
            warn(
                f"{request.name}: this is read as a two-mode network, in which {first!r} and "
                f"{second!r} are two nodes. If they are one, {one_mode}."
            )
        mark_sides(records, names, request)
    elif shared and titles.may_be_two_kinds(*names):
        stems = [titles.fold(title).removesuffix("id") for title in names]
        warn(
            f"{request.name}: {stems[0]} {shared[0]} and {stems[1]} {shared[0]} are read as one "
            f"node. If this is a two-mode network, {request.advice.two_mode}."
        )
    elif not (shared or _are_alike(names)) and _evidence(records) >= _EVIDENCE:
        warn(
            f"{request.name}: {names[0]!r} and {names[1]!r} share no value, so this is read as a "
            f"two-mode network. If any two nodes can link, {one_mode}."
        )
        mark_sides(records, names, request)


def _evidence(records: Records) -> int:
    return 2 * _pair_count(records) - len(records.ends.values)


def _are_alike(names: tuple[Any, Any]) -> bool:
    return bool(titles.named_ends(names) or titles.paired_ends(names))


def _shared(records: Records) -> list[Any]:
    """Return the nodes that are both a source and a target."""
    starts, ends = np.zeros((2, len(records.ends.values)), np.bool_)
    starts[records.ends.codes[0::2]] = ends[records.ends.codes[1::2]] = True
    return [records.ends.values[code] for code in np.flatnonzero(starts & ends)[:1]]


def _pair_count(records: Records) -> int:
    codes = records.ends.codes.astype(np.int64)
    return len(distinct(codes[0::2] * len(records.ends.values) + codes[1::2]))


def mark_sides(records: Records, names: tuple[Any, Any] | None, request: Request) -> None:
    """Make the sources one side and the targets the other."""
    ends = [records.ends.take(np.arange(end, len(records.ends), 2)) for end in (0, 1)]
    given = [list(dict.fromkeys([*records.sources, *ends[0].values])), ends[1].values]
    sides = two_sides(given, names or ("row", "column"), request)
    nodes: dict[Hashable, dict[str, Any]] = {}
    for mark, side in enumerate(sides):
        own = {"side": str(names[mark])} if names and not _are_alike(names) else {}
        for key, node in side.items():
            data = {} if mark and key in records.sources else records.nodes.get(key, {})
            nodes[node] = own | data | {"bipartite": mark}
    others = {n: data for n, data in records.nodes.items() if not any(n in s for s in sides)}
    renamed = (
        Coded([side[key] for key in end.values], end.codes)
        for side, end in zip(sides, ends, strict=True)
    )
    records.nodes, records.ends = nodes | others, Coded.woven(list(renamed))
    records.sides = dict(zip(map(str, names or ("row", "column")), sides, strict=True))


def two_sides(
    ids: list[list[Any]], names: tuple[Any, Any], request: Request
) -> list[dict[Any, Hashable]]:
    """Return the node of each id on each side. If the sides share an id, their names go first."""
    if set(ids[0]).isdisjoint(ids[1]):
        return [{key: key for key in side} for side in ids]
    return [
        {key: (name, key) if request.in_python else f"{name} {key}" for key in side}
        for name, side in zip(names, ids, strict=True)
    ]


def settle_sides(records: Records, request: Request) -> None:
    """Leave out the nodes that are on neither side, or point out sides that are not marked."""
    if records.sides:
        if astray := [node for node, data in records.nodes.items() if "bipartite" not in data]:
            warn(
                f"{request.name}: {len(astray):,} nodes with no edge, such as {astray[0]!r}, are "
                "on neither side, and are left out. To keep them, give them a column bipartite, "
                "of 0 and 1."
            )
            records.nodes = {n: data for n, data in records.nodes.items() if "bipartite" in data}
    elif request.two_mode is None and not _shared(records):
        marked = any("bipartite" in data or "type" in data for data in records.nodes.values())
        # With no more links than nodes, the two ends may keep apart by chance.
        if not marked and _pair_count(records) > len(records.ends.values):
            warn(
                f"{request.name}: no node is both a source and a target. If they are two kinds of "
                "node that cannot link among themselves, pass bipartite=True, or give a table of "
                "nodes a column bipartite, of 0 and 1; if not, pass bipartite=False."
            )

"""A timeline as dynamic GEXF: every node, link and value has the timestamps of its windows."""

import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np

from ...analysis.timeline import Course
from ...core.network import sums_by
from ...kernels.rows import NO_INTEGER
from ..atomic import check_writable, replacing
from ..graph import ColumnGraph, Values
from ..suggested import PREFIX
from .columns import renamed, texts
from .parallel import Roles
from .scene import build_scene

_DYNAMIC = {f"{PREFIX}community": "integer", f"{PREFIX}exposure": "double"}


def target(path: str | os.PathLike[str]) -> Path:
    """The file to write, or an error that says why it cannot be written."""
    path = Path(path)
    if path.suffix.lower() != ".gexf":
        raise ValueError(f"a timeline is written as GEXF; end the name {str(path)!r} in .gexf.")
    check_writable(path)
    return path


def write(
    path: str | os.PathLike[str],
    course: Course,
    windows: list[tuple[Any, Any]],
    nodes: list[Any],
    columns: dict[Any, Any],
) -> Path:
    """``columns`` are the nodes' own attributes."""
    path = target(path)
    with replacing(path) as file:
        file.writelines(line.encode() for line in _lines(course, windows, nodes, columns))
    return path


def _lines(
    course: Course, windows: list[tuple[Any, Any]], nodes: list[Any], columns: dict[Any, Any]
) -> Iterator[str]:
    labels, network, links = course.labels, course.network, course.links
    dated = isinstance(windows[0][0], datetime)
    starts = [it.isoformat(timespec="milliseconds") if dated else repr(it) for it, _ in windows]
    stamps = [f'timestamp="{start}"' for start in starts]
    # GEXF has one look for a node: that of the window in which it is most exposed.
    usual = (
        labels[course.exposure.argmax(axis=0), np.arange(len(nodes))],
        course.exposure.max(axis=0),
    )
    own = {name: it for name, it in columns.items() if not str(name).startswith(PREFIX)}
    own |= {name: values.tolist() for name, values in zip(_DYNAMIC, usual, strict=True)}
    ends = network.src.astype(np.int64), network.dst.astype(np.int64)
    scene = build_scene(ColumnGraph(network.directed, nodes, own, *ends, {}), None, PREFIX, Roles())
    static = [column for column in scene.node_columns if column.name not in _DYNAMIC]

    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n'
    yield f'<graph defaultedgetype="{scene.direction}" mode="dynamic" '
    yield f'timeformat="{"dateTime" if dated else "double"}" timerepresentation="timestamp">\n'
    yield '<attributes class="node" mode="dynamic">\n'
    for at, (name, kind) in enumerate(_DYNAMIC.items()):
        yield f'<attribute id="{at}" title="{name}" type="{kind}"/>\n'
    yield '</attributes>\n<attributes class="node" mode="static">\n' * bool(static)
    for at, (name, kind, _) in enumerate(renamed(static, "id, label, viz, timeset"), 2):
        yield f'<attribute id="{at}" title={quoteattr(name)} type="{kind}"/>\n'
    yield "</attributes>\n<nodes>\n"

    ids, (positions, sizes) = list(map(quoteattr, scene.ids)), scene.place()
    cells = [_texts(column.cells) for column in static]
    for i, label in enumerate(scene.labels):
        there = np.flatnonzero(labels[:, i] >= 0).tolist()
        yield f"<node id={ids[i]} label={quoteattr(label)}><attvalues>"
        for t in there:
            yield f'<attvalue for="0" value="{labels[t, i]}" {stamps[t]}/>'
            yield f'<attvalue for="1" value="{course.exposure[t, i]:.4f}" {stamps[t]}/>'
        for at, values in enumerate(cells, 2):
            yield f'<attvalue for="{at}" value={quoteattr(values[i])}/>' * bool(values[i])
        yield "</attvalues>" + _spells(there, stamps)
        yield '<viz:color r="{}" g="{}" b="{}"/>'.format(*scene.look.colors[i])
        yield '<viz:position x="{}" y="{}" z="{}"/>'.format(*positions[i])
        yield f'<viz:size value="{sizes[i]}"/></node>\n'

    yield "</nodes>\n<edges>\n"
    order = np.argsort(links.edge, kind="stable")
    start = np.searchsorted(links.edge[order], np.arange(len(network.src) + 1)).tolist()
    window, weight = links.window[order].tolist(), sums_by(links.edge, links.weight)
    for e in np.flatnonzero(weight).tolist():
        yield f'<edge id="{e}" source={ids[network.src[e]]} target={ids[network.dst[e]]} '
        yield f'weight="{weight[e]:.12g}">'
        yield _spells(window[start[e] : start[e + 1]], stamps) + "</edge>\n"
    yield "</edges>\n</graph>\n</gexf>\n"


def _spells(windows: list[int], stamps: list[str]) -> str:
    spells = "".join(f"<spell {stamps[t]}/>" for t in windows)
    return spells and f"<spells>{spells}</spells>"


def _texts(cells: Values) -> list[str]:
    return texts(None if value == NO_INTEGER else value for value in cells.tolist())

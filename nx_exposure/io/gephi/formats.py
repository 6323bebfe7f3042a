"""The text of GEXF 1.3, GraphML and Gephi's two tables, a line at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence

from .columns import Column, column, number, renamed
from .scene import Scene

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "\t\n\r"}
)
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,;"\s#]')
_SUGGESTED = (0, 0, 0)  # Black is no community's colour.


def gexf(scene: Scene) -> Iterator[str]:
    """Yield a GEXF file. Attributes go by generated ids, so ``start`` or ``type`` is harmless."""
    nodes = renamed(scene.node_columns, "id label viz timeset")
    # NetworkX cannot read an edge attribute named "key".
    edges = renamed(scene.edge_columns, "id label weight key timeset")
    ids = [_xml(text) for text in scene.ids]
    yield _DECLARATION
    yield '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n'
    yield "<meta><creator>nx-exposure</creator></meta>\n"
    yield f'<graph defaultedgetype="{_direction(scene)}" mode="static">\n'
    for owner, columns in (("node", nodes), ("edge", edges)):
        if columns:
            yield f'<attributes class="{owner}" mode="static">\n'
            for i, (name, kind, _) in enumerate(columns):
                yield f'<attribute id="{owner[0]}{i}" title="{_xml(name)}" type="{kind}"/>\n'
            yield "</attributes>\n"

    yield "<nodes>\n"
    values = _cells(nodes, len(ids), '<attvalue for="n{}" value="', '"/>')
    for id_, label, data, (r, g, b), (x, y, z), size in zip(
        ids, scene.labels, values, scene.colors, *scene.place(), strict=True
    ):
        yield (
            f'<node id="{id_}" label="{_xml(label)}">{_attvalues(data)}'
            f'<viz:color r="{r}" g="{g}" b="{b}"/><viz:position x="{x}" y="{y}" z="{z}"/>'
            f'<viz:size value="{size}"/></node>\n'
        )
    yield "</nodes>\n<edges>\n"
    real = len(scene.src) - scene.n_suggested
    marked = '<viz:color r="{}" g="{}" b="{}"/><viz:shape value="dashed"/>'.format(*_SUGGESTED)
    values = _cells(edges, len(scene.src), '<attvalue for="e{}" value="', '"/>')
    rows = zip(
        scene.edge_ids, scene.src, scene.dst, scene.weights, scene.edge_labels, values, strict=True
    )
    for e, (id_, i, j, weight, text, data) in enumerate(rows):
        extra = f' weight="{weight}"' if weight else ""
        if text:
            extra += f' label="{_xml(text)}"'
        yield (
            f'<edge id="{_xml(id_)}" source="{ids[i]}" target="{ids[j]}"{extra}>'
            f"{_attvalues(data)}{marked if e >= real else ''}</edge>\n"
        )
    yield "</edges>\n</graph>\n</gexf>\n"


def graphml(scene: Scene) -> Iterator[str]:
    """Yield a GraphML file, with the look under the names that Gephi's importer knows."""
    positions, sizes = scene.place()
    look = [column(axis, [p[i] for p in positions]) for i, axis in enumerate("xyz")]
    # Coordinates that already are the position are not written twice.
    own = [
        c
        for c in scene.node_columns
        if not any(c.name == axis.name and _same_numbers(c, axis) for axis in look)
    ]
    look += [column(part, [color[i] for color in scene.colors]) for i, part in enumerate("rgb")]
    nodes = [Column("label", "string", scene.labels), *look, column("size", sizes)]
    nodes += renamed(own, "id label x y z xpos ypos size r g b color d3 timeset")
    edges = _edge_basics(scene, "label", "weight")
    edges += renamed(scene.edge_columns, "id edgeid label edgelabel weight r g b color d7 timeset")
    ids = [_xml(text) for text in scene.ids]
    yield _DECLARATION
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, columns in (("node", nodes), ("edge", edges)):
        for i, (name, kind, _) in enumerate(columns):
            yield (
                f'<key id="{owner[0]}{i}" for="{owner}" attr.name="{_xml(name)}" '
                f'attr.type="{"int" if kind == "integer" else kind}"/>\n'
            )
    yield f'<graph edgedefault="{_direction(scene)}">\n'
    for id_, data in zip(ids, _cells(nodes, len(ids), '<data key="n{}">', "</data>"), strict=True):
        yield f'<node id="{id_}">{data}</node>\n'
    values = _cells(edges, len(scene.src), '<data key="e{}">', "</data>")
    for id_, i, j, data in zip(scene.edge_ids, scene.src, scene.dst, values, strict=True):
        yield f'<edge id="{_xml(id_)}" source="{ids[i]}" target="{ids[j]}">{data}</edge>\n'
    yield "</graph>\n</graphml>\n"


def node_table(scene: Scene) -> Iterator[str]:
    """Yield Gephi's node table."""
    own = renamed(scene.node_columns, "id label source target timeset")
    basics = [Column("Id", "string", scene.ids), Column("Label", "string", scene.labels)]
    return _table(basics + own)


def edge_table(scene: Scene) -> Iterator[str]:
    """Yield Gephi's edge table."""
    ids = [_csv(text) for text in scene.ids]
    basics = [
        Column("Source", "quoted", [ids[i] for i in scene.src]),
        Column("Target", "quoted", [ids[j] for j in scene.dst]),
        Column("Type", "quoted", [_direction(scene).title()] * len(scene.src)),
        Column("Id", "string", scene.edge_ids),
        *_edge_basics(scene, "Label", "Weight"),
    ]
    own = renamed(scene.edge_columns, "source target type kind id label weight timeset")
    return _table(basics + own)


def _direction(scene: Scene) -> str:
    return "directed" if scene.directed else "undirected"


def _edge_basics(scene: Scene, label: str, weight: str) -> list[Column]:
    both = Column(label, "string", scene.edge_labels), Column(weight, "double", scene.weights)
    return [c for c in both if any(c.cells)]


def _same_numbers(given: Column, written: Column) -> bool:
    pairs = zip(given.cells, written.cells, strict=True)
    return all(a is None or number(a) == number(b) for a, b in pairs)


def _xml(text: str) -> str:
    return text if text.isalnum() else text.translate(_ENTITIES)


def _attvalues(data: str) -> str:
    return f"<attvalues>{data}</attvalues>" if data else ""


def _cells(columns: Sequence[Column], rows: int, opening: str, closing: str) -> Iterable[str]:
    """Return the XML of each row's attributes; ``opening`` takes the column's number."""

    def wrap(c: Column, start: str) -> Iterator[str]:
        if c.kind == "string":
            return (f"{start}{_xml(cell)}{closing}" if cell else "" for cell in c.cells)
        return (f"{start}{cell}{closing}" if cell else "" for cell in c.cells)

    wrapped = [wrap(c, opening.format(i)) for i, c in enumerate(columns)]
    return map("".join, zip(*wrapped, strict=True)) if columns else [""] * rows


def _csv(text: str | None) -> str:
    if not text or text.isalnum():
        return text or ""
    if _FORMULA.match(text) and number(text) is None:
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _table(columns: Sequence[Column]) -> Iterator[str]:
    yield ",".join(_csv(c.name) for c in columns) + "\n"
    cells = [
        map(_csv, c.cells) if c.kind == "string" else (cell or "" for cell in c.cells)
        for c in columns
    ]
    for row in zip(*cells, strict=True):
        yield ",".join(row) + "\n"

"""The bytes of GEXF 1.3 and GraphML, a block of rows at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.network import Floats
from ...graphs.coded import Coded
from ...kernels.rows import NO_INTEGER, Field
from ..graph import Values
from .blocks import rows
from .columns import Column, numbers, renamed
from .scene import EDGE_GREYS, Scene

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ENTITIES |= {c: f"&#{ord(c)};" for c in "\t\n\r"}
_EDGE_LOOKS = [
    f'<viz:color r="{grey}" g="{grey}" b="{grey}"/>{shape}'
    for grey, shape in zip(EDGE_GREYS, ("", '<viz:shape value="dashed"/>'), strict=True)
]


def gexf(scene: Scene) -> Iterator[bytes]:
    """Yield a GEXF file. Attributes go by number, so ``start`` or ``type`` is harmless.

    Gephi Lite shows an attribute's title only if its id is a number.
    """
    nodes = renamed(scene.node_columns, "id, label, viz, timeset")
    # NetworkX cannot read an edge attribute named "key".
    edges = renamed(scene.edge_columns, "id, label, weight, key, timeset")
    mode, records = 'mode="static"', []
    if scene.times is not None:
        mode = f'mode="dynamic" timeformat="{scene.times.form}" timerepresentation="timestamp"'
        mode += "" if scene.times.form == "double" else ' timezone="UTC"'
        records.append(_xml_field(' timestamp="', scene.times.cells, '"'))
    if scene.kinds is not None:
        records.append(_xml_field(' kind="', scene.kinds.cells, '"'))
    head = [
        _DECLARATION,
        '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n',
        "<meta><creator>nx-exposure</creator></meta>\n",
        f'<graph defaultedgetype="{scene.direction}" {mode}>\n',
    ]
    for owner, columns in (("node", nodes), ("edge", edges)):
        if columns:
            head.append(f'<attributes class="{owner}">\n')
            for i, (name, kind, _) in enumerate(columns):
                head.append(f'<attribute id="{i}" title="{_xml(name)}" type="{kind}"/>\n')
            head.append("</attributes>\n")
    yield "".join([*head, "<nodes>\n"]).encode()

    positions, sizes = scene.place()
    fields = [
        _xml_field('<node id="', Coded.of(scene.ids), '"'),
        _xml_field(' label="', Coded.of(scene.labels), '"'),
        Field(">"),
        *_attvalues(nodes),
        Field("<viz:color"),
        *(Field(f' {part}="', scene.look.colors[:, i], '"') for i, part in enumerate("rgb")),
        Field("/><viz:position"),
        *(Field(f' {axis}="', positions[:, i], '"') for i, axis in enumerate("xyz")),
        Field('/><viz:size value="', sizes, '"/></node>\n'),
    ]
    yield from rows(fields, len(scene.ids))
    yield b"</nodes>\n<edges>\n"
    fields = [
        *_edge_start(scene),
        *(_xml_field(f' {c.name}="', c.cells, '"') for c in scene.edge_basics("label", "weight")),
        *records,
        Field(">"),
        *_attvalues(edges),
    ]
    if scene.suggested.any():
        fields.append(Field("", scene.suggested.astype(np.int64), "", _EDGE_LOOKS))
    yield from rows([*fields, Field("</edge>\n")], len(scene.src))
    yield b"</edges>\n</graph>\n</gexf>\n"


def graphml(scene: Scene) -> Iterator[bytes]:
    """Yield a GraphML file, with the look under the names that Gephi's importer knows."""
    positions, sizes = scene.place()
    axes = dict(zip("xyz", positions.T, strict=True))
    # Coordinates that already are the position are not written twice.
    own = [c for c in scene.node_columns if not (c.name in axes and _agrees(c, axes[c.name]))]
    nodes = [
        Column("label", "string", Coded.of(scene.labels)),
        *(Column(axis, "double", values) for axis, values in axes.items()),
        *(Column(part, "integer", scene.look.colors[:, i]) for i, part in enumerate("rgb")),
        Column("size", "double", sizes),
    ]
    shared = "id, label, r, g, b, color, timeset"
    nodes += renamed(own, f"{shared}, nodelabel, x, y, z, xpos, ypos, zpos, size, d3")
    edges = scene.edge_basics("label", "weight")
    if scene.suggested.any():
        greys = np.array(EDGE_GREYS)[scene.suggested.astype(np.int64)]
        edges += [Column(part, "integer", greys) for part in "rgb"]
    edges += renamed(scene.edge_columns, f"{shared}, edgeid, edgelabel, weight, edge weight, d7")
    head = [_DECLARATION, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n']
    for owner, columns in (("node", nodes), ("edge", edges)):
        for i, (name, kind, _) in enumerate(columns):
            head.append(
                f'<key id="{owner[0]}{i}" for="{owner}" attr.name="{_xml(name)}" '
                f'attr.type="{"int" if kind == "integer" else kind}"/>\n'
            )
    yield "".join([*head, f'<graph edgedefault="{scene.direction}">\n']).encode()
    start = _xml_field('<node id="', Coded.of(scene.ids), '">')
    yield from rows([start, *_data(nodes, "n"), Field("</node>\n")], len(scene.ids))
    fields = [*_edge_start(scene), Field(">"), *_data(edges, "e"), Field("</edge>\n")]
    yield from rows(fields, len(scene.src))
    yield b"</graph>\n</graphml>\n"


def _agrees(given: Column, written: Floats) -> bool:
    """Tell whether every cell that holds something holds the number that is written."""
    cells = given.cells
    if isinstance(cells, Coded):
        empty = ~cells.flags(bool)
    else:
        empty = np.isnan(cells) if given.kind == "double" else cells == NO_INTEGER
    return bool((empty | (numbers(cells) == written)).all())


def _xml(text: str) -> str:
    for character, entity in _ENTITIES.items():
        text = text.replace(character, entity)
    return text


def _all_xml(texts: list[str]) -> list[str]:
    joined = "".join(texts)
    return list(map(_xml, texts)) if any(c in joined for c in _ENTITIES) else texts


def _xml_field(before: str, cells: Values, after: str) -> Field:
    if not isinstance(cells, Coded):
        return Field(before, cells, after)
    return Field(before, cells.codes, after, _all_xml(cells.values))


def _edge_start(scene: Scene) -> list[Field]:
    ids = _all_xml(scene.ids)
    return [
        _xml_field('<edge id="', scene.edge_ids, '"'),
        Field(' source="', scene.src, '"', ids),
        Field(' target="', scene.dst, '"', ids),
    ]


def _attvalues(columns: Sequence[Column]) -> list[Field]:
    fields = [
        _xml_field(f'<attvalue for="{i}" value="', c.cells, '"/>') for i, c in enumerate(columns)
    ]
    return [Field("<attvalues>"), *fields, Field("</attvalues>")] if fields else []


def _data(columns: Sequence[Column], letter: str) -> list[Field]:
    return [
        _xml_field(f'<data key="{letter}{i}">', c.cells, "</data>") for i, c in enumerate(columns)
    ]

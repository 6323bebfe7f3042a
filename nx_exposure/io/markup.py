"""GEXF and GraphML."""

import io
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from nx_exposure.io.records import Records

_LINE = " line"  # No XML attribute can have this name.
_GEXF_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: text.strip().lower() in ("true", "1"),
}
Declared = dict[str, tuple[str, Callable[[str], Any], str | None]]


def parse_xml(text: str) -> Records:
    """Read GEXF or GraphML, whichever the root element names."""
    root = _tree(text)
    if root.tag not in ("gexf", "graphml"):
        raise ValueError(f"the XML root is <{root.tag}>. Export the network as GEXF or GraphML.")
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise ValueError(f"the file holds {len(graphs)} graphs. Save one graph to a file.")
    _check_ids(graphs[0])
    if root.tag == "gexf":
        return _gexf(graphs[0])
    _check_numbers(root)
    return _graphml(text, graphs[0])


def _tree(text: str) -> Element:
    """Parse without namespaces or entities, keeping the line of each element."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser, builder = expat.ParserCreate(), TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        attributes[_LINE] = str(parser.CurrentLineNumber + skipped)
        builder.start(tag.rpartition(":")[2], attributes)

    def refuse(*_: object) -> None:
        raise ValueError(
            f"line {parser.CurrentLineNumber + skipped} declares an XML entity, which can expand "
            "without limit. Remove the DOCTYPE and write the text in full."
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno + skipped} is not valid XML ({expat.ErrorString(error.code)}). "
            "The file may be cut short, or hold a bare & or <. Export it again."
        ) from None
    return builder.close()


def _check_ids(graph: Element) -> None:
    """Refuse repeated and undeclared nodes, which NetworkX merges and invents."""
    ids = set()
    for node in graph.iter("node"):
        key = node.get("id")
        if key is None or key in ids:
            raise ValueError(
                f"the node on line {node.get(_LINE)} has the id {key!r}. Give it one of its own."
            )
        ids.add(key)
    for edge in graph.iter("edge"):
        for end in ("source", "target"):
            if edge.get(end) not in ids:
                raise ValueError(
                    f"the edge on line {edge.get(_LINE)} has the {end} {edge.get(end)!r}, which "
                    "is no node's id. Add the node, or remove the edge."
                )


def _convert(kind: Callable[[str], Any], text: str, name: str, element: Element) -> Any:
    try:
        return kind(text)
    except ValueError:
        raise ValueError(
            f"line {element.get(_LINE)} has {text!r} for {name!r}, which does not fit its "
            "declared type. Correct the value or the type."
        ) from None


def _gexf(graph: Element) -> Records:
    """Read any GEXF version. NetworkX refuses Gephi's namespaces, lists and mixed edges."""
    declared: dict[str, Declared] = {"node": {}, "edge": {}}
    for group in graph.findall("attributes"):
        for item in group.findall("attribute"):
            key = item.get("id", "")
            kind = _GEXF_TYPES.get(item.get("type", "").lower(), str)
            entry = item.get("title") or key, kind, item.findtext("default")
            declared.setdefault(group.get("class", "node"), {})[key] = entry
    default = graph.get("defaultedgetype", "undirected")
    records = Records(directed=default.lower() == "directed")
    for node in graph.iter("node"):
        records.nodes[node.get("id")] = _gexf_data(node, declared["node"])
    for edge in graph.iter("edge"):
        direction = edge.get("type", default).lower()
        if direction not in ("directed", "undirected", "mutual"):
            raise ValueError(
                f"the edge on line {edge.get(_LINE)} has the type {direction!r}. "
                "Write directed or undirected."
            )
        data = _gexf_data(edge, declared["edge"])
        ends = edge.get("source"), edge.get("target")
        records.add_edge(*ends, data, direction == "directed", int(edge.attrib[_LINE]))
    return records


def _gexf_data(element: Element, declared: Declared) -> dict[str, Any]:
    """Return an element's attributes, with its looks under ``viz`` as NetworkX keeps them."""
    data: dict[str, Any] = {
        title: _convert(kind, default, title, element)
        for title, kind, default in declared.values()
        if default
    }
    for key in ("label", "weight", "kind", "pid", "start", "end"):
        if key in element.attrib:
            data[key] = element.get(key)
    viz: dict[str, Any] = {}
    for child in element:
        if child.tag == "attvalues":
            seen = set()
            for item in child:
                key, text = item.get("for") or item.get("id", ""), item.get("value", "")
                title, kind, _ = declared.get(key, (key, str, None))
                if key in seen and title.lower() == "weight":
                    raise ValueError(
                        f"the weight on line {item.get(_LINE)} changes over time. "
                        "Export one period, or the totals, as a static graph."
                    )
                seen.add(key)
                if text or kind is str:
                    data[title] = _convert(kind, text, title, item)
        elif child.tag == "position":
            viz["position"] = {a: _convert(float, child.get(a, "0"), a, child) for a in "xyz"}
        elif child.tag == "color":
            viz["color"] = _gexf_color(child)
        elif child.tag in ("size", "thickness"):
            viz[child.tag] = _convert(float, child.get("value", "1"), child.tag, child)
        elif child.tag == "shape":
            viz["shape"] = child.get("value", "disc")
    if viz:
        data["viz"] = viz
    return data


def _gexf_color(element: Element) -> dict[str, float]:
    if code := element.get("hex"):
        value = _convert(lambda text: int(text.lstrip("#")[:6], 16), code, "hex", element)
        color = {"r": value >> 16, "g": value >> 8 & 255, "b": value & 255}
    else:
        color = {c: _convert(int, element.get(c, "0"), c, element) for c in "rgb"}
    return color | {"a": _convert(float, element.get("a", "1"), "a", element)}


def _check_numbers(root: Element) -> None:
    """Find the line of a bad number in GraphML, which NetworkX does not report."""
    kinds = {"int": int, "long": int, "float": float, "double": float}
    keys = {key.get("id"): key for key in root.findall("key") if key.get("attr.type") in kinds}
    for item in root.iter("data"):
        key = keys.get(item.get("key"))
        if key is not None and item.text and not len(item):
            _convert(kinds[key.attrib["attr.type"]], item.text, key.get("attr.name", ""), item)


def _graphml(text: str, element: Element) -> Records:
    import networkx as nx

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NetworkX remarks on ports and untyped keys.
            reader = nx.GraphMLReader(force_multigraph=True)
            graphs = list(reader(string=text.lstrip()))
            graph = graphs[0] if graphs else _graphml_without_namespace(text)
    except (nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, SyntaxError) as e:
        raise ValueError(f"this is not valid GraphML ({e}). Export it again.") from None
    edges = list(element.iter("edge"))
    if graph.number_of_edges() != len(edges):
        raise ValueError(
            f"only {graph.number_of_edges()} of {len(edges)} edges can be read: some repeat an "
            "id or lie in nested graphs. Export a flat graph with distinct edge ids."
        )
    lines = {(e.get("source"), e.get("target")): int(e.attrib[_LINE]) for e in reversed(edges)}
    records = Records(directed=graph.is_directed())
    for node, data in graph.nodes(data=True):
        records.nodes[node] = graph.graph.get("node_default", {}) | data
    for u, v, data in graph.edges(data=True):
        line = (lines.get((u, v)) or lines.get((v, u), 0)) if graph.number_of_edges(u, v) < 2 else 0
        records.add_edge(u, v, graph.graph.get("edge_default", {}) | data, records.directed, line)
    return records


def _graphml_without_namespace(text: str) -> Any:
    import networkx as nx

    return nx.read_graphml(io.BytesIO(text.lstrip().encode()), force_multigraph=True)

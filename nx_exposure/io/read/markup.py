"""GEXF and GraphML."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...graphs.doubts import warn
from ...graphs.tables.records import Edge, Nodes, Records, Request

_LINE = " line"  # No XML attribute can have this name.
_OTHER_XML = {"graph": "XGMML, a format", "html": "a web page", "sbml": "SBML, a format"}
_OTHER_XML |= {"rdf": "RDF or BioPAX, a format", "pathway": "KGML, a format"}


def _float(text: str) -> float:
    """graph-tool writes its numbers in hexadecimal."""
    try:
        return float.fromhex(text) if "0x" in text else float(text)
    except OverflowError:
        raise ValueError(text) from None


_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), _float),
    "boolean": lambda text: text.strip().lower() in ("true", "1"),
}
Declared = dict[str, tuple[str, Callable[[str], Any], str | None]]


def parse_xml(text: str, request: Request) -> Records:
    """Read GEXF or GraphML, whichever the root element names."""
    root = _tree(text)
    if root.tag not in ("gexf", "graphml"):
        kind = _OTHER_XML.get(root.tag.lower(), "a format")
        raise ValueError(
            f"the XML root is <{root.tag}>, as in {kind} that is not read. "
            "Export the network as GEXF or GraphML."
        )
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise ValueError(f"the file holds {len(graphs)} graphs. Save one graph to a file.")
    _check_ids(graphs[0])
    records = _gexf(graphs[0], request) if root.tag == "gexf" else _graphml(root, graphs[0])
    records.layout = "GEXF" if root.tag == "gexf" else "GraphML"
    return records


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
    """Refuse repeated and undeclared nodes."""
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


def _defaults(element: Element, declared: Declared) -> dict[str, Any]:
    return {
        title: _convert(kind, default, title, element)
        for title, kind, default in declared.values()
        if default
    }


def _gexf(graph: Element, request: Request) -> Records:
    """Read any GEXF version. NetworkX refuses Gephi's namespaces, lists and mixed edges."""
    declared: dict[str, Declared] = {"node": {}, "edge": {}}
    for group in graph.findall("attributes"):
        for item in group.findall("attribute"):
            key = item.get("id", "")
            kind = _TYPES.get(item.get("type", "").lower(), str)
            entry = item.get("title") or key, kind, item.findtext("default")
            declared.setdefault(group.get("class", "node"), {})[key] = entry
    default = graph.get("defaultedgetype", "undirected")
    nodes: Nodes = {
        node.get("id"): _gexf_data(node, declared["node"]) for node in graph.iter("node")
    }
    edges = []
    for edge in graph.iter("edge"):
        direction = edge.get("type", default).lower()
        if direction not in ("directed", "undirected", "mutual"):
            raise ValueError(
                f"the edge on line {edge.get(_LINE)} has the type {direction!r}. "
                "Write directed or undirected."
            )
        data = _gexf_data(edge, declared["edge"])
        ends = edge.get("source"), edge.get("target")
        for spell in _spells(edge, data, declared["edge"], request):
            edges.append(Edge(*ends, spell, direction == "directed", int(edge.attrib[_LINE])))
    _point_out_changes(graph, declared, request)
    return Records.listing(nodes, edges, default.lower() == "directed")


def _start(element: Element) -> str | None:
    keys = ("start", "timestamp", "startopen", "intervals")
    return next(filter(None, map(element.get, keys)), None)


def _in_time(values: Element) -> list[Element]:
    """Order the values of attributes by their starts, which are numbers or ISO dates."""

    def moment(item: Element) -> tuple[float, str]:
        start = _start(item)
        try:
            return float(start or "-inf"), ""
        except ValueError:
            return math.inf, start or ""

    return sorted(values, key=moment)


def _key(item: Element) -> str:
    return item.get("for") or item.get("id", "")


def _title(item: Element, declared: Declared) -> str:
    return declared[_key(item)][0] if _key(item) in declared else _key(item)


def _spells(
    edge: Element, data: dict[str, Any], declared: Declared, request: Request
) -> list[dict[str, Any]]:
    """Give an edge once for each weight that it has in time, or for each spell if times count."""
    if not len(edge) and request.time is None:
        return [data]
    values = edge.findall("attvalues/attvalue")
    weights = [item for item in values if _title(item, declared).lower() == "weight"]
    spells = [(edge, data)]
    if len(weights) > 1 or (weights and _start(weights[0])):
        rest = {key: value for key, value in data.items() if key.lower() != "weight"}
        spells = [(item, rest | {"weight": item.get("value")}) for item in weights]
    elif request.time is not None:
        spells = [(spell, data) for spell in edge.findall("spells/spell")] or spells
    own = any(title == request.time for title, *_ in declared.values())
    if own or request.time not in ("time", "start", "timestamp"):
        return [spell for _, spell in spells]
    return [spell | {str(request.time): _times(item)} for item, spell in spells]


def _times(element: Element) -> Any:
    """Return the start of an element, or all of its timestamps."""
    if stamps := element.get("timestamps", "").strip("<[]>"):
        return tuple(map(str.strip, stamps.split(",")))
    return _start(element)


def _point_out_changes(graph: Element, declared: dict[str, Declared], request: Request) -> None:
    """Warn once of the attributes that have several values on one element."""
    changing = set()
    for tag in ("node", "edge"):
        for values in graph.iterfind(f".//{tag}/attvalues"):
            counts = Counter(_title(item, declared[tag]) for item in values)
            changing |= {title for title, count in counts.items() if count > 1}
    weights = {title for title in changing if title.lower() == "weight"}
    if weights and request.time is None:
        warn(
            f"{request.name}: weights change over time, and each edge has the sum of its own. "
            "To keep them apart, pass time='start'."
        )
    if others := sorted(changing - weights):
        warn(f"{request.name}: {others[:10]} change over time, and the latest values are read.")


def _gexf_data(element: Element, declared: Declared) -> dict[str, Any]:
    """Return an element's attributes, with its looks under ``viz`` as NetworkX keeps them."""
    data = _defaults(element, declared)
    for key in ("label", "weight", "kind", "pid", "start", "end"):
        if key in element.attrib:
            data[key] = element.get(key)
    viz: dict[str, Any] = {}
    for child in element:
        if child.tag == "attvalues":
            for item in _in_time(child):
                key, text = _key(item), item.get("value", "")
                title, kind, _ = declared.get(key, (key, str, None))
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


def _graphml(root: Element, graph: Element) -> Records:
    """Read GraphML. NetworkX names no line, and refuses mixed edges and repeated edge ids."""
    if (hyperedge := graph.find(".//hyperedge")) is not None:
        raise ValueError(f"line {hyperedge.get(_LINE)} has a hyperedge. Write it as edges.")
    declared: dict[str, Declared] = {"node": {}, "edge": {}}
    for key in root.findall("key"):
        name = key.get("id", "")
        title = key.get("attr.name") or name
        kind = _TYPES.get(key.get("attr.type", "").lower(), str)
        for owner, entries in declared.items():
            if key.get("for", "all") in (owner, "all"):
                entries[name] = title, kind, key.findtext("default")
            else:  # Some programs declare a key for nodes, and use it on edges too.
                entries.setdefault(name, (title, kind, None))
    nodes: Nodes = {
        node.get("id"): _graphml_data(node, declared["node"]) for node in graph.iter("node")
    }
    directed = graph.get("edgedefault", "").lower() == "directed"
    edges = []
    for edge in graph.iter("edge"):
        data = _graphml_data(edge, declared["edge"])
        arc = _TYPES["boolean"](edge.get("directed", str(directed)))
        edges.append(
            Edge(edge.get("source"), edge.get("target"), data, arc, int(edge.attrib[_LINE]))
        )
    return Records.listing(nodes, edges, directed)


def _graphml_data(element: Element, declared: Declared) -> dict[str, Any]:
    data = _defaults(element, declared)
    for item in element.findall("data"):
        if item.get("key") not in declared:
            raise ValueError(
                f"line {item.get(_LINE)} uses the key {item.get('key')!r}, which is not declared. "
                "Add a <key> for it, or export the file again."
            )
        title, kind, _ = declared[item.attrib["key"]]
        if len(item):  # yEd keeps labels and positions in elements of its own.
            if label := item.findtext(f".//{element.tag.title()}Label", "").strip():
                data.setdefault("label", label)
            if (box := item.find(".//Geometry")) is not None:
                data |= {axis: _convert(float, box.get(axis, "0"), axis, box) for axis in "xy"}
        elif item.text and (kind is str or item.text.strip()):
            data[title] = _convert(kind, item.text, title, item)
    return data

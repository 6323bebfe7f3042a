"""JSON that lists nodes and edges. NetworkX reads its own dialect, one key at a time."""

import json
import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from ...graphs.tables.records import Edge, Nodes, Records
from ...graphs.titles import is_arc, named_ends, paired_ends
from .lists import literal

_COMMENTS = re.compile(r"\A(?:\s|//.*+|#.*+|/\*[\s\S]*?\*/)*+")
_NESTED = ("data", "attributes", "metadata")
_ID_KEYS = ("id", "_id", "key", "name", "label", "Label")


def parse_json(text: str) -> Records:
    """Read the JSON of NetworkX, D3, Cytoscape, Graphology, vis and Kumu, or lists of edges."""
    try:
        graph = _graph(_load(_COMMENTS.sub(lambda above: "\n" * above[0].count("\n"), text)))
        listed = graph.get("nodes") or []
        if isinstance(listed, dict):
            listed = [_flat(data) | {"id": node} for node, data in listed.items()]
        items = [_flat(item) if isinstance(item, dict) else {"id": item} for item in _list(listed)]
        nodes = _nodes(items)
        directed = _direction(graph)
        edges = [_edge(item, bool(directed)) for item in _edge_items(graph, list(nodes))]
    except RecursionError:
        raise ValueError("the JSON is nested too deeply. Export it again.") from None
    if any(edge.arc for edge in edges):
        directed = True
    return Records.listing(nodes, _resolved(edges, nodes), directed)


def _load(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # One edge a line.
            lines = [line for line in text.split("\n") if line.strip()]
            if all(line.rstrip().endswith("}") for line in lines) and len(lines) > 1:
                return _load("[" + ",\n".join(lines) + "]")
        with suppress(ValueError, SyntaxError, TypeError, MemoryError):  # As Python prints it.
            return json.loads(json.dumps(literal(text.strip())))
        raise ValueError(
            f"line {error.lineno} is not valid JSON ({error.msg}). The file may be cut short."
        ) from None


def _graph(document: Any) -> dict[str, Any]:
    """Find the object that holds the nodes and the edges."""
    if isinstance(document, list):
        items = [_flat(item) for item in document if isinstance(item, dict) and "data" in item]
        if items:  # Cytoscape.js may mix both in one list.
            edges = [item for item in items if "source" in item]
            return {"nodes": [item for item in items if "source" not in item], "edges": edges}
        return {"edges": document}
    if not isinstance(document, dict):
        raise ValueError("the JSON is a single value, and no network.")
    if "connections" in document and not document.keys() & {"edges", "links"}:
        nodes = document.get("elements") or document.get("nodes")
        return document | {"nodes": nodes, "edges": document["connections"]}
    if document.keys() & {"edges", "links", "adjacency", "nodes"}:
        return document
    for key in ("elements", "graph", "network"):
        if document.get(key) and isinstance(document[key], dict | list):
            return document | _graph(document[key])
    if len(graphs := _list(document.get("graphs", []))) == 1:
        return _graph(graphs[0])
    raise ValueError(
        f"the JSON has the keys {list(document)[:10]}, and a network in node-link form has "
        "'nodes', and 'edges' or 'links'."
    )


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"the JSON has {value!r:.60} where a list of nodes or edges belongs.")
    return value


def _flat(item: Any) -> dict[str, Any]:
    """Lift the attributes that some dialects keep in an object of their own."""
    if not isinstance(item, dict):
        raise ValueError(f"the JSON has {item!r:.60} where a node or an edge belongs.")
    flat = {key: value for key, value in item.items() if value is not None}
    for key in _NESTED:
        if isinstance(flat.get(key), dict):
            flat = flat.pop(key) | flat
    return flat


def _id(value: Any) -> Hashable:
    if isinstance(value, dict):  # D3 puts a node in the place of its id.
        value = next((value[key] for key in (*_ID_KEYS, "index") if key in value), None)
    if value is None or isinstance(value, dict) or value != value:
        raise ValueError("the JSON has a node or an end of an edge without an id.")
    return tuple(map(_id, value)) if isinstance(value, list) else value


def _nodes(items: list[dict[str, Any]]) -> Nodes:
    key = next((key for key in _ID_KEYS if all(key in item for item in items)), None)
    ids = [_id(item[key]) for item in items] if key else list(range(len(items)))
    if key in _ID_KEYS[3:] and len(set(ids)) < len(ids):
        key, ids = None, list(range(len(items)))
    nodes: Nodes = {}
    for node, item in zip(ids, items, strict=True):
        if node in nodes:
            raise ValueError(f"two nodes have the id {node!r:.60}. Give each one of its own.")
        nodes[node] = {name: value for name, value in item.items() if name != key}
        if "SUID" in item and "name" in item:  # Cytoscape's ids are serial numbers.
            nodes[node].setdefault("label", item["name"])
    return nodes


def _direction(graph: dict[str, Any]) -> bool | None:
    options = graph.get("options")
    kind = options.get("type") if isinstance(options, dict) else None
    if kind in ("directed", "undirected", "mixed"):
        return bool(kind != "undirected")
    return graph["directed"] if isinstance(graph.get("directed"), bool) else None


def _edge_items(graph: dict[str, Any], nodes: list[Hashable]) -> list[Any]:
    if "adjacency" not in graph:
        if not graph.keys() & {"edges", "links"}:
            raise ValueError(f"the JSON has no 'edges' or 'links' among {list(graph)[:10]}.")
        return _list(graph.get("edges") or graph.get("links") or [])
    items = []
    for node, neighbours in zip(nodes, _list(graph["adjacency"]), strict=False):
        for data in map(_flat, _list(neighbours)):
            items.append({"source": node, "target": data.pop("id", None), **data})
    return items


def _edge(item: Any, directed: bool) -> Edge:
    if isinstance(item, list) and len(item) in (2, 3):
        rest = item[2] if item[2:] and isinstance(item[2], dict) else {"weight": (*item, None)[2]}
        item = rest | {"source": item[0], "target": item[1]}
    data = _flat(item)
    keys = ["source", "target"]
    if not ("source" in data and "target" in data):
        ends = named_ends(list(data)) or paired_ends(list(data))
        if ends is None:
            raise ValueError(f"the JSON edge {item!r:.80} has no 'source' and 'target'.")
        keys = [list(data)[end] for end in ends]
    u, v = (_id(data.pop(key)) for key in keys)
    if isinstance(data.get("directed"), bool):
        directed = data.pop("directed")
    elif is_arc(data.get("direction")) is not None:
        directed = bool(is_arc(data.pop("direction")))
    return Edge(u, v, data, directed and data.pop("undirected", False) is not True)


def _resolved(edges: list[Edge], nodes: Nodes) -> list[Edge]:
    """Find each end among the nodes: by its id, by the id's text, or as D3 does, by position."""
    ends = {end for edge in edges for end in edge[:2]}
    if not nodes or ends <= nodes.keys():
        return edges
    by_text = {str(data.get("label")): node for node, data in nodes.items() if "label" in data}
    by_text = by_text if len(by_text) == len(nodes) and all(type(e) is str for e in ends) else {}
    by_text |= {str(node): node for node in nodes}
    found: dict[Any, Hashable] = {end: by_text[str(end)] for end in ends if str(end) in by_text}
    if len(found) < len(ends):
        if not all(type(end) is int and 0 <= end < len(nodes) for end in ends):
            stray = next(end for edge in edges for end in edge[:2] if end not in found)
            raise ValueError(
                f"an edge has the end {stray!r:.60}, which is no node's id. Add the node, or "
                "remove the edge."
            )
        found = dict(enumerate(nodes))
    return [edge._replace(source=found[edge.source], target=found[edge.target]) for edge in edges]

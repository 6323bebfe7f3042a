"""GML, through NetworkX's parser."""

import re
from typing import Any

from ...graphs.tables.records import Edge, Records

GML_START = re.compile(r'^(?:[ \t]*\w+[ \t]+"[^"\n]*")?[ \t]*graph\s*\[', re.MULTILINE)
_DIALECT = re.compile(
    r'"[^"]*"|#.*|(?<=\s)(?:(?P<whole>[-+]?\d+)(?P<exponent>[eE][-+]?\d+)'
    r"|(?P<special>NaN|[-+]?Inf))(?=[\s\]])|(?<=[\s\[])(?P<key>_\w*)"
)
_UNDERSCORE = "underscore0"


def parse_gml(text: str) -> Records:
    """Read GML, with repeated edges whether or not the file declares them."""
    import networkx as nx

    start = GML_START.search(text)
    if start is None:
        raise ValueError("no line starts 'graph [', so this is not GML. Export it again.")
    text = f"{text[: start.end()]} multigraph 1 {text[start.end() :]}"
    text = _DIALECT.sub(_as_networkx_reads, text)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, LookupError) as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
        raise ValueError(f"this is not valid GML: {cause[:200]}. Export it again.") from None
    except RecursionError:
        raise ValueError("the GML lists are nested too deeply. Export it again.") from None
    directed = graph.is_directed()
    edges = [Edge(u, v, _restored(data), directed) for u, v, data in graph.edges(data=True)]
    nodes = {node: _restored(data) for node, data in graph.nodes(data=True)}
    records = Records.listing(nodes, edges, directed)
    records.name_nodes_by_label()
    return records


def _as_networkx_reads(token: re.Match[str]) -> str:
    """Respell igraph's 1e-05 and NaN, and the keys such as _pos that graph-tool writes."""
    if token["whole"]:
        return f"{token['whole']}.0{token['exponent']}"
    if token["key"]:
        return _UNDERSCORE + token["key"]
    return "" if token[0].startswith("#") else token[0].upper() if token["special"] else token[0]


def _restored(data: dict[str, Any]) -> dict[str, Any]:
    return {key.removeprefix(_UNDERSCORE): value for key, value in data.items()}

"""GML, through NetworkX's parser."""

import re

from .records import Edge, Records

GML_START = re.compile(r'^(?:[ \t]*\w+[ \t]+"[^"\n]*")?[ \t]*graph\s*\[', re.MULTILINE)
_EXPONENT = re.compile(r'"[^"]*"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)(?=[\s\]])')


def parse_gml(text: str) -> Records:
    """Read GML, with repeated edges whether or not the file declares them."""
    import networkx as nx

    start = GML_START.search(text)
    if start is None:
        raise ValueError("no line starts 'graph [', so this is not GML. Export it again.")
    text = f"{text[: start.end()]} multigraph 1 {text[start.end() :]}"
    # NetworkX reads 1e-05, which igraph writes, as the number 1 and an attribute e of -5.
    text = _EXPONENT.sub(lambda m: f"{m[1]}.0{m[2]}" if m[1] else m[0], text)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, LookupError) as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
        raise ValueError(f"this is not valid GML: {cause[:200]}. Export it again.") from None
    except RecursionError:
        raise ValueError("the GML lists are nested too deeply. Export it again.") from None
    directed = graph.is_directed()
    edges = [Edge(u, v, data, directed) for u, v, data in graph.edges(data=True)]
    records = Records.listing(dict(graph.nodes(data=True)), edges, directed)
    records.name_nodes_by_label()
    return records

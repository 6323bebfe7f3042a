"""Formats of a few words a line: Cytoscape's SIF, LGL, and NetworkX's lists with attributes."""

import ast
import re
from collections.abc import Iterator
from typing import Any

from ...graphs.tables.records import Edge, Nodes, Records

_WITH_ATTRIBUTES = re.compile(r"(?:#.*\n|\n)*+[^{\n]+?([\t ,;|]) *\{('.*)?\} *(\n|$)")
_NUMPY_TYPE = re.compile(r"(np|numpy)\.(u?int|float)\d+|(np|numpy)\.str_")
_NUMPY_CONSTANTS = {"np.True_": True, "np.False_": False, "nan": float("nan"), "inf": float("inf")}


def parse_sif(text: str) -> Records:
    """Read a source, a relation and any number of targets a line. A repeat is ignored."""
    separator = "\t" if "\t" in text else None  # With tabs, a name may hold spaces.
    nodes: Nodes = {}
    edges: dict[tuple[str, str, str], Edge] = {}
    for line, content in _lines(text, comments=True):
        source, *rest = filter(None, map(str.strip, content.split(separator)))
        if len(rest) == 1:
            raise ValueError(
                f"line {line} ({content[:60]!r}) has a relation and no target. If each line is "
                "two nodes, pass format='table'."
            )
        nodes.setdefault(source, {})
        for target in rest[1:]:
            edge = Edge(source, target, {"interaction": rest[0]}, line=line)
            edges.setdefault((source, rest[0], target), edge)
    if not edges and any("," in str(node) or ";" in str(node) for node in nodes):
        raise ValueError("SIF parts its names by tabs or spaces. Pass format='table'.")
    return Records.listing(nodes, list(edges.values()), None)


def parse_lgl(text: str) -> Records:
    """Read ``# node`` above its neighbours. igraph's reader needs a file on disk, unpacked."""
    nodes: Nodes = {}
    edges, source = [], None
    for line, content in _lines(text, comments=False):
        words = content.removeprefix("#").split()
        if content.startswith("#") and len(words) == 1:
            source = words[0]
            nodes.setdefault(source, {})
        elif source is not None and not content.startswith("#") and len(words) <= 2:
            edges.append(
                Edge(source, words[0], dict(zip(["weight"], words[1:], strict=False)), line=line)
            )
        else:
            raise ValueError(
                f"line {line} ({content[:60]!r}) is not LGL, which has '# node' above lines of a "
                "neighbour and perhaps a weight."
            )
    return Records.listing(nodes, edges, None)


def has_attributes(text: str) -> bool:
    """Tell whether lines end in a dictionary, as ``nx.write_edgelist`` writes by default."""
    return _WITH_ATTRIBUTES.match(text[:100_000]) is not None


def parse_with_attributes(text: str) -> Records:
    """Read ``u v {'weight': 2}``. NetworkX refuses NumPy's numbers, which it writes itself."""
    found = _WITH_ATTRIBUTES.match(text[:100_000])
    separator = found[1] if found and found[1] != " " else None
    edges = []
    for line, content in _lines(text, comments=True):
        try:
            u, v, data = map(str.strip, content.split(separator, 2))
            attributes = {str(key): value for key, value in literal(data).items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise ValueError(
                f"line {line} ({content[:60]!r}) is not two names and a dictionary of plain "
                "values. Save the graph as GraphML."
            ) from None
        edges.append(Edge(u, v, attributes, line=line))
    records = Records.listing({}, edges, None)
    records.layout = "an edge list of NetworkX"
    return records


def _lines(text: str, comments: bool) -> Iterator[tuple[int, str]]:
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content and not (comments and content.startswith("#")):
            yield line, content


def literal(text: str) -> Any:
    """Return a Python literal, without running anything in it."""
    if text == "{}":
        return {}
    tree = ast.parse(text, mode="eval")
    return ast.literal_eval(_PlainNumbers().visit(tree) if "n" in text else tree)


class _PlainNumbers(ast.NodeTransformer):
    """Rewrites ``np.float64(2.0)`` as ``2.0``."""

    def visit_Call(self, node: ast.Call) -> Any:
        plain = len(node.args) == 1 and _NUMPY_TYPE.fullmatch(ast.unparse(node.func))
        return self.visit(node.args[0]) if plain else node

    def visit_Name(self, node: ast.expr) -> ast.expr:
        name = ast.unparse(node)
        return ast.Constant(_NUMPY_CONSTANTS[name]) if name in _NUMPY_CONSTANTS else node

    visit_Attribute = visit_Name

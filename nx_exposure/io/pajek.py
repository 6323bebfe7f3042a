"""Pajek networks. NetworkX refuses two-mode files, and igraph cannot mix arcs with edges."""

import re
from typing import Any

from .records import Edge, Nodes, Records
from .text import MAX_DECLARED_NODES
from .values import is_number

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def parse_pajek(text: str) -> Records:
    """Read one network: its vertices, then edges, arcs, lists of either, or a matrix."""
    nodes: Nodes = {}
    edges = []
    section, n, first_mode, row, described = "", -1, 0, 0, set()
    for line, content in enumerate(text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(content)]
        if not words or content.lstrip().startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            _check_matrix_end(section, row, first_mode or n, line)
            section, row = words[0].lower(), 0
            if section == "*vertices" and n < 0:
                n, first_mode = _sizes(words, line)
                nodes = {
                    i: {"bipartite": int(i > first_mode)} if first_mode else {}
                    for i in range(1, n + 1)
                }
            elif section not in (_SECTIONS if n >= 0 else ("*network",)):
                raise ValueError(
                    f"line {line} starts {words[0]!r}, which does not belong here. Save one "
                    "network alone: *Vertices, then *Edges, *Arcs or *Matrix."
                )
        elif section == "*vertices":
            node = _vertex(words[0], n, line)
            if node in described:
                raise ValueError(f"line {line} repeats vertex {node}. Is *Edges missing above it?")
            described.add(node)
            nodes[node] |= _vertex_data(words)
        elif section == "*matrix":
            row += 1
            if len(words) != n - first_mode or row > (first_mode or n):
                raise ValueError(f"line {line} does not fit the matrix that *Vertices declares.")
            for column, word in enumerate(words, first_mode + 1):
                if not re.fullmatch(r"0+(\.0*)?", word):
                    edges.append(Edge(row, column, {"weight": word}, not first_mode, line))
        elif section.endswith("list"):
            u, *others = (_vertex(word, n, line) for word in words)
            for v in others:
                edges.append(Edge(u, v, {}, section == "*arcslist", line))
        elif section in _SECTIONS and len(words) > 1:
            u, v = (_vertex(word, n, line) for word in words[:2])
            # Drawing options come in pairs, such as "c Blue", and may take the weight's place.
            weighted = len(words) == 3 or (len(words) > 3 and not words[2].isalpha())
            data = {"weight": words[2]} if weighted else {}
            edges.append(Edge(u, v, data, section == "*arcs", line))
        else:
            raise ValueError(
                f"line {line} ({content[:60]!r}) is not part of a Pajek network. "
                "Start with *Vertices, and give each edge two vertex numbers."
            )
    _check_matrix_end(section, row, first_mode or n, line)
    if n < 0:
        raise ValueError("there is no *Vertices line, so this is not a Pajek network.")
    records = Records.listing(nodes, edges, False)
    records.name_nodes_by_label()
    return records


def _check_matrix_end(section: str, rows: int, expected: int, line: int) -> None:
    if section == "*matrix" and rows != expected:
        raise ValueError(f"the matrix ends at line {line}, after {rows} of its {expected} rows.")


def _sizes(words: list[str], line: int) -> tuple[int, int]:
    sizes = [int(word) for word in words[1:3] if word.isdecimal()]
    if not sizes or len(sizes) != len(words[1:3]) or sizes[-1] > sizes[0]:
        raise ValueError(f"line {line} should give the number of vertices, as in '*Vertices 34'.")
    if sizes[0] > MAX_DECLARED_NODES:
        raise ValueError(
            f"line {line} declares {sizes[0]:,} vertices, above the limit of "
            f"{MAX_DECLARED_NODES:,}. Correct it, or load the file with igraph."
        )
    return sizes[0], sizes[1] if len(sizes) > 1 else 0


def _vertex(word: str, n: int, line: int) -> int:
    if not (word.isdecimal() and 1 <= int(word) <= n):
        raise ValueError(f"line {line} has {word[:60]!r} for a vertex. Use a number from 1 to {n}.")
    return int(word)


def _vertex_data(words: list[str]) -> dict[str, Any]:
    data: dict[str, Any] = {"label": words[1]} if len(words) > 1 else {}
    for axis, word in zip("xyz", words[2:], strict=False):
        if not is_number(word):
            break
        try:
            data[axis] = float(word.replace(",", "."))
        except ValueError:
            break
    return data

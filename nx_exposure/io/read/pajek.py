"""Pajek networks and projects. NetworkX refuses two modes, and igraph arcs mixed with edges."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...graphs.doubts import warn
from ...graphs.tables.records import Edge, Nodes, Records, Request
from ...graphs.tables.values import is_number, is_zero
from .limits import check_nodes

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_TIMES = re.compile(r"\s\[\s*(\d[-\d*,\s]*)\]\s*$")
_ENTITY = re.compile(r"&(#\d{1,7}|#x[\da-f]{1,6}|amp|quot|lt|gt|apos);", re.IGNORECASE)
# Infomap's own sections. Those of layers start each row with one, or put one before each end.
_LAYERED = {"*intra": (1, 2, 3), "*multilayer": (1, 3, 4), "*multiplex": (1, 3, 4)}
_STATES = ("*states", "*bipartite", "*paths")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", "*links", "*inter")
_COLUMNS = ("*partition", "*vector")
_PARTS = ("*network", *_COLUMNS, "*permutation", "*cluster", "*hierarchy")

Line = tuple[int, list[str], tuple[int, ...]]  # Its number, its words, and its times.


@dataclass
class _Section:
    line: int
    words: list[str]
    rows: list[Line] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.words[0].lower()


def parse_pajek(text: str, request: Request) -> Records:
    """Read the first network, with the partitions and vectors that fit it as node attributes."""
    parts = _parts(text)
    networks = [sections for head, *sections in parts if head.kind == "*network" and sections]
    if not networks or networks[0][0].kind != "*vertices":
        raise ValueError("there is no *Vertices line first, so this is not a Pajek network.")
    if len(networks) > 1:
        warn(
            f"{request.name}: the project holds {len(networks)} networks, and the first is read. "
            f"The next starts on line {networks[1][0].line}; save it alone to read it."
        )
    vertices, *links = networks[0]
    n, first_mode = _sizes(vertices)
    nodes = _vertices(vertices, n, first_mode)
    for head, *sections in parts:
        if head.kind in _COLUMNS and sections and len(sections[0].rows) == n:
            _add_column(nodes, head, sections[0])
    relations: dict[str, str] = {}
    edges = []
    for section in links:
        if section.kind in _STATES:
            raise ValueError(
                f"line {section.line} starts {section.words[0]}, a part of Infomap's format that "
                "is not read. Export the network as CSV, GEXF or GraphML."
            )
        if section.kind not in (*_LINKS, *_LAYERED):
            raise ValueError(
                f"line {section.line} starts {section.words[0]!r}, which does not belong here. A "
                "network is *Vertices, then *Edges, *Arcs or *Matrix."
            )
        number = re.match(r":\s*(\d+)\s*(.*)", " ".join(section.words[1:]))
        if number and number[2]:
            relations[number[1]] = number[2]
        for edge in _links(section, n, first_mode):
            if "time" in edge.data and request.time is None:
                edge.data["time"] = edge.data["time"][0]
            if relation := edge.data.get("relation") or (number and number[1]):
                edge.data["relation"] = relations.get(relation, relation)
            edges.append(edge)
    records = Records.listing(nodes, edges, False)
    records.relation = "relation" if "relation" in records.columns else None
    records.name_nodes_by_label()
    return records


def _parts(text: str) -> list[list[_Section]]:
    """Split a project into its networks, partitions and so on: a head, and then its sections."""
    parts = [[_Section(0, ["*network"])]]
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        times = _TIMES.search(content) if content.endswith("]") else None
        found = _WORD.findall(content[: times.start()] if times else content)
        words = [quoted or bare for quoted, bare in found]
        if not words or content.startswith(("%", "#")):
            continue
        if not content.startswith("*"):
            if len(parts[-1]) == 1 and parts[-1][0].kind == "*network":
                raise _stray(line, words)
            # A span such as 4-9 counts as its start.
            starts = re.findall(r"(?:^|,)\s*(\d+)", times[1]) if times else ()
            parts[-1][-1].rows.append((line, words, tuple(map(int, starts))))
        elif words[0].lower() in _PARTS:
            parts.append([_Section(line, words)])
        else:
            kind, colon, number = words[0].partition(":")
            parts[-1].append(_Section(line, [kind, *[colon + number] * bool(colon), *words[1:]]))
    return parts


def _stray(line: int, words: list[str]) -> ValueError:
    return ValueError(
        f"line {line} ({' '.join(words)[:60]!r}) is not part of a Pajek network. "
        "Start with *Vertices, and give each edge two vertex numbers."
    )


def _sizes(section: _Section) -> tuple[int, int]:
    sizes = [int(word) for word in section.words[1:3] if word.isdecimal()]
    if not sizes or len(sizes) != len(section.words[1:3]) or sizes[-1] > sizes[0]:
        raise ValueError(
            f"line {section.line} should give the number of vertices, as in '*Vertices 34'."
        )
    check_nodes(sizes[0], f"line {section.line}")
    return sizes[0], sizes[1] if len(sizes) > 1 else 0


def _vertices(section: _Section, n: int, first_mode: int) -> Nodes:
    nodes: Nodes = {
        i: {"bipartite": int(i > first_mode)} if first_mode else {} for i in range(1, n + 1)
    }
    described = set()
    for line, words, _ in section.rows:
        node = _vertex(words[0], n, line)
        if node in described:
            raise ValueError(f"line {line} repeats vertex {node}. Is *Edges missing above it?")
        described.add(node)
        nodes[node] |= _vertex_data(words)
    return nodes


def _add_column(nodes: Nodes, head: _Section, values: _Section) -> None:
    title = re.sub(r"\.(clu|vec)$", "", " ".join(head.words[1:]), flags=re.I) or head.kind[1:]
    kind = int if head.kind == "*partition" else float
    for data, (line, words, _) in zip(nodes.values(), values.rows, strict=True):
        try:
            data.setdefault(title, kind(words[0]))
        except ValueError:
            raise ValueError(f"line {line} has {words[0][:60]!r} where a number belongs.") from None


def _links(section: _Section, n: int, first_mode: int) -> Iterator[Edge]:
    if section.kind == "*matrix":
        yield from _matrix(section, n, first_mode)
        return
    arc = section.kind.startswith("*arcs")
    # Moves between the layers join a node to itself.
    for line, words, times in () if section.kind == "*inter" else section.rows:
        data: dict[str, Any] = {"time": times} if times else {}
        if section.kind in _LAYERED:
            data["relation"] = words[0]
            words = [words[at] for at in _LAYERED[section.kind] if at < len(words)] or words
        if words[0].endswith(":") and len(words) > 1:
            data["relation"], words = words[0][:-1], words[1:]
        if section.kind.endswith("list"):
            u, *others = (_vertex(word.removeprefix("-"), n, line) for word in words)
            yield from (Edge(u, v, dict(data), arc, line) for v in others)
            continue
        if len(words) < 2:
            raise _stray(line, words)
        # Drawing options come in pairs, such as "c Blue", and may take the weight's place.
        if len(words) == 3 or (len(words) > 3 and not words[2].isalpha()):
            data["weight"] = words[2]
        yield Edge(_vertex(words[0], n, line), _vertex(words[1], n, line), data, arc, line)


def _matrix(section: _Section, n: int, first_mode: int) -> Iterator[Edge]:
    expected = first_mode or n
    for row, (line, words, _) in enumerate(section.rows, 1):
        if len(words) != n - first_mode or row > expected:
            raise ValueError(f"line {line} does not fit the matrix that *Vertices declares.")
        for column, word in enumerate(words, first_mode + 1):
            if not is_zero(word):
                yield Edge(row, column, {"weight": word}, not first_mode, line)
    if len(section.rows) < expected:
        raise ValueError(
            f"the matrix on line {section.line} ends after {len(section.rows)} of its "
            f"{expected} rows."
        )


def _vertex(word: str, n: int, line: int) -> int:
    if not (word.isdecimal() and 1 <= int(word) <= n):
        raise ValueError(f"line {line} has {word[:60]!r} for a vertex. Use a number from 1 to {n}.")
    return int(word)


def _vertex_data(words: list[str]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    if len(words) > 1:
        data["label"] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), words[1])
    for axis, word in zip("xyz", words[2:], strict=False):
        if not is_number(word):
            break
        try:
            data[axis] = float(word.replace(",", "."))
        except ValueError:
            break
    return data

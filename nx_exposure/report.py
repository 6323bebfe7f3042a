"""The command's results, as JSON for scripts and as text for people."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .graphs.results import node_columns
from .io.graph import ColumnGraph
from .model import ExposureModel

Links = Sequence[tuple[Any, Any, float]]


def as_json(graph: ColumnGraph, model: ExposureModel, links: Links, files: list[Path]) -> str:
    """Return one object with the fit, the results for each node, the suggestions and the files."""
    nodes = graph.nodes
    found = node_columns(model, memberships=False)
    degree = np.bincount(np.concatenate([graph.src, graph.dst]), minlength=len(nodes))
    members: list[list[Any]] = [[] for _ in range(max(found["community"], default=-1) + 1)]
    # A leading member has many links, and has them in this community.
    for i in np.argsort(-degree * np.array(found["strength"]), kind="stable").tolist():
        members[found["community"][i]].append(nodes[i])
    columns = {
        "id": nodes,
        "label": _labels(graph),
        **{name: found[name] for name in ("community", "strength", "exposure")},
        "degree": degree.tolist(),
    }
    rows = zip(*columns.values(), strict=True)
    results = {
        "n_nodes": len(nodes),
        "n_edges": len(graph.src),
        "directed": graph.directed,
        "k": model.k,
        "converged": model.converged,
        "log_likelihood": model.log_likelihood,
        "summary": model.summary(),
        "communities": members,
        "nodes": [dict(zip(columns, row, strict=True)) for row in rows],
        "suggestions": [{"source": u, "target": v, "score": score} for u, v, score in links],
        "files": list(map(str, files)),
    }
    return json.dumps(results)


def as_text(graph: ColumnGraph, model: ExposureModel, links: Links, files: list[Path]) -> str:
    """Return the model's summary, the suggestions and the files."""
    lines = [model.summary()]
    if links:
        name = dict(zip(graph.nodes, _labels(graph), strict=True))
        joint = "->" if graph.directed else "--"
        lines += ["", "Suggested links, by the chance that the pair would link and never met:"]
        for u, v, score in links:
            lines.append(f"{score:>9.3f}  {_printable(f'{name[u]} {joint} {name[v]}')}")
    if files:
        lines += ["", "Wrote " + " and ".join(map(str, files))]
    return "\n".join(lines)


def _labels(graph: ColumnGraph) -> list[str]:
    given = graph.node_columns.get("label") or graph.node_columns.get("Label") or graph.nodes
    return [str(label or node) for label, node in zip(given, graph.nodes, strict=True)]


def _printable(label: str) -> str:
    """Keep a label on one line, and its control characters away from the terminal."""
    return label if label.isprintable() else repr(label)[1:-1]

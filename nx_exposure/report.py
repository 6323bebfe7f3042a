"""The command's results, as data for scripts and as text for people."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .model import ExposureModel
from .partition import strengths


def collect(
    G: Any, model: ExposureModel, links: Iterable[tuple[Any, Any, float]], files: Iterable[Path]
) -> dict[str, Any]:
    """Return the results for the NetworkX graph ``G`` in JSON's types."""
    nodes = list(model.nodes)
    degree = np.array([d for _, d in G.degree(nodes)])
    strength = strengths(model._fit.shares)
    labels = model.labels.tolist()
    members: list[list[Any]] = [[] for _ in range(max(labels, default=-1) + 1)]
    # A leading member has many links, and has them in this community.
    for i in np.argsort(-degree * strength, kind="stable"):
        members[labels[i]].append(nodes[i])
    rows = zip(nodes, labels, strength.tolist(), model.mu.tolist(), degree.tolist(), strict=True)
    return {
        "n_nodes": len(nodes),
        "n_edges": G.number_of_edges(),
        "directed": G.is_directed(),
        "k": int(model.k),
        "converged": bool(model.converged),
        "log_likelihood": float(model.log_likelihood),
        "summary": str(model.summary()),
        "communities": members,
        "nodes": [
            {
                "id": node,
                "label": str(G.nodes[node].get("label") or G.nodes[node].get("Label") or node),
                "community": community,
                "strength": share,
                "exposure": mu,
                "degree": d,
            }
            for node, community, share, mu, d in rows
        ],
        "suggestions": [{"source": u, "target": v, "score": float(s)} for u, v, s in links],
        "files": [str(path) for path in files],
    }


def as_text(results: dict[str, Any]) -> str:
    """Lay out the output of `collect`: the model's summary, the suggestions and the files."""
    lines = [results["summary"].rstrip()]
    if results["suggestions"]:
        name = {node["id"]: node["label"] for node in results["nodes"]}
        joint = "->" if results["directed"] else "--"
        lines += ["", "Suggested links, by the chance that the pair would link and never met:"]
        for link in results["suggestions"]:
            pair = f"{name[link['source']]} {joint} {name[link['target']]}"
            lines.append(f"{link['score']:>9.3f}  {_printable(pair)}")
    if results["files"]:
        lines += ["", "Wrote " + " and ".join(results["files"])]
    return "\n".join(lines)


def _printable(label: str) -> str:
    """Keep a label on one line, and its control characters away from the terminal."""
    return label if label.isprintable() else repr(label)[1:-1]

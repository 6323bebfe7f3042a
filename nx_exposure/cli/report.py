"""The command's results, as JSON for scripts and as text for people."""

import json
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.counts import contradiction
from ..analysis.hidden_links import measured_hidden_links
from ..analysis.intervals import Uncertainty
from ..core.network import Floats
from ..display import summary
from ..display.summary.communities import returned_share
from ..display.summary.design import LEVEL, never_seen
from ..display.summary.forecast import outlook
from ..display.summary.words import printable
from ..fitted import explained, partition, quality
from ..fitted.attributes import node_columns
from ..fitted.record import Record
from ..fitted.traits import traits_of
from ..io.graph import ColumnGraph

Links = Sequence[tuple[Any, Any, float]]

_NODES_SHOWN = 5
_EFFECTS_SHOWN = 12
_STABLE = 0.9
_NODE_KEYS = "community", "strength", "exposure", "full_degree"
_RANKINGS = {
    "hidden": "the chance that the pair would link and never met",
    "link": "the chance of a link",
    "affinity": "the rate at which the pair would link, had it met",
    "new": "the chance of a first link in the records still to come",
}
# Two nodes that were not sampled may well have met.
_UNSEEN = "the chance that the pair would link and was not seen"


def as_json(
    graph: ColumnGraph,
    record: Record,
    links: Links,
    files: list[Path],
    sure: Uncertainty | None,
    by: str = "hidden",
    effort: float = 1.0,
) -> str:
    """Return one object with the fit, the results for each node, the suggestions and the files."""
    nodes = graph.nodes
    found = node_columns(record, memberships=False)
    degree = np.bincount(np.concatenate([graph.src, graph.dst]), minlength=len(nodes))
    figures = quality.community_figures(record)
    members: list[list[Any]] = [[] for _ in range(figures.number.max(initial=-1) + 1)]
    for number, ranked in zip(figures.number.tolist(), figures.members, strict=True):
        members[number] = [nodes[i] for i in ranked.tolist()]
    columns = {
        "id": nodes,
        "label": _labels(record),
        **{name: found[name] for name in _NODE_KEYS if name in found},
        "degree": degree.tolist(),
    }
    group, side = record.network.group, record.network.side
    if group is not None:
        columns["group"] = [record.legend.groups[g] for g in group.tolist()]
    if side is not None:
        columns["side"] = side.tolist()
    if sure is not None:
        columns |= sure._columns()
    rows = zip(*columns.values(), strict=True)
    results: dict[str, Any] = {
        "n_nodes": len(nodes),
        "n_edges": len(graph.src),
        "n_unlinked": int(np.count_nonzero(partition.degrees(record.network) == 0)),
        "directed": graph.directed,
        "sides": None if side is None else np.bincount(side).tolist(),
        "k": record.k,
        "converged": bool(record.fit.converged),
        "log_likelihood": record.fit.log_likelihood,
        "modularity": quality.modularity(record),
        "reciprocity": returned_share(record) if record.directed else None,
        "forecast": ahead._asdict() if (ahead := outlook(record, asked=by == "new")) else None,
        "hidden_links": _hidden_links(record),
        "contradiction": ratios._asdict() if (ratios := contradiction(record)) else None,
        "never_seen": [nodes[i] for i in never_seen(record)],
        "summary": _summary(record, by),
        "meeting": None if group is None else _meeting(record),
        "effects": _effects(record),
        "communities": members,
        "levels": [level.tolist() for level in record.levels],
        "community_table": _community_table(record, figures),
        "nodes": [dict(zip(columns, row, strict=True)) for row in rows],
        "ranked_by": by,
        "suggestions": [{"source": u, "target": v, "score": score} for u, v, score in links],
        "files": list(map(str, files)),
    }
    if sure is not None:
        _add_intervals(results, sure, _of_links(sure, links, by, effort))
    return json.dumps(results)


def as_text(
    graph: ColumnGraph,
    record: Record,
    links: Links,
    files: list[Path],
    sure: Uncertainty | None,
    by: str = "hidden",
    effort: float = 1.0,
) -> str:
    """Return the model's summary, the suggestions and the files."""
    lines = [_summary(record, by)]
    if sure is not None:
        lines += _how_sure(record, sure)
    if links:
        name = dict(zip(graph.nodes, _labels(record), strict=True))
        joint = "->" if graph.directed else "--"
        surveyed = by == "hidden" and record.network.sampled is not None
        brackets = "" if sure is None else f", with {sure.level:.0%} intervals"
        lines += ["", f"Suggested links, by {_UNSEEN if surveyed else _RANKINGS[by]}{brackets}:"]
        spans = [""] * len(links)
        if sure is not None:
            spans = [
                f" ({low:.3f} to {high:.3f})" for low, high in _of_links(sure, links, by, effort)
            ]
        for (u, v, score), span in zip(links, spans, strict=True):
            lines.append(f"{score:>9.3f}{span}  {printable(name[u])} {joint} {printable(name[v])}")
    if files:
        lines += ["", "Wrote " + ", ".join(map(str, files))]
    return "\n".join(lines)


def _how_sure(record: Record, sure: Uncertainty) -> list[str]:
    labels = _labels(record)
    linked = np.flatnonzero(partition.has_links(record.fit.shares))
    if not len(linked):
        return []

    def lowest(values: Any) -> list[int]:
        return list(linked[np.argsort(values[linked], kind="stable")[:_NODES_SHOWN]])

    def line(value: float, ends: Any, name: str) -> str:
        return f"{value:>9.3g} ({ends[0]:.3g} to {ends[1]:.3g})  {printable(name)}"

    lines = []
    if not record.known_exposure:
        lines += [
            "",
            f"Least exposed nodes, with {sure.level:.0%} intervals (as in all brackets below):",
        ]
        for i in lowest(record.mu):
            low, high = sure.mu[i]
            lines.append(f"{record.mu[i]:>9.3f} ({low:.3f} to {high:.3f})  {printable(labels[i])}")
    if record.legend.terms:
        effects = zip(explained.effects(record), sure._effects()[0], strict=True)
        fitted = list(effects)[: len(record.legend.terms)]
        strongest = sorted(fitted, key=lambda row: -abs(row[0].per_sd))[:_EFFECTS_SHOWN]
        lines += ["", "Strongest effects on the log-odds of exposure:"]
        lines += [line(effect.per_unit, ends, effect.name) for effect, ends in strongest]
    stable = np.count_nonzero(sure.stability >= _STABLE)
    lines += [
        "",
        f"Nodes with a stability of {_STABLE:.0%} or more: {stable:,} of {len(linked):,}.",
    ]
    if shaky := [i for i in lowest(sure.stability) if sure.stability[i] < _STABLE]:
        listed = ", ".join(f"{printable(labels[i])} ({sure.stability[i]:.0%})" for i in shaky)
        lines.append(f"Least stable: {listed}.")
    return lines


def _add_intervals(results: dict[str, Any], sure: Uncertainty, of_links: Any) -> None:
    results["level"] = sure.level
    for rows, ends in (
        (results["suggestions"], of_links),
        (results["effects"], sure._effects()[0].tolist()),
    ):
        for row, (low, high) in zip(rows, ends, strict=True):
            row.update(low=_known(low), high=_known(high))
    if results["meeting"] is not None:
        for name, table in zip(("low", "high"), sure._meeting().T.tolist(), strict=True):
            results["meeting"][name] = [list(map(_known, row)) for row in table]


def _of_links(sure: Uncertainty, links: Links, by: str, effort: float) -> Any:
    intervals: dict[str, Callable[[Any], Floats]] = {
        "hidden": sure.hidden_link_probability,
        "link": sure.link_probability,
        "affinity": sure.affinity,
        "new": lambda pairs: sure.new_link_probability(pairs, effort),
    }
    return intervals[by]([(u, v) for u, v, _ in links]).tolist()


def _summary(record: Record, by: str) -> str:
    """The command's user finds the whole tables in the JSON, and has no methods to call."""
    text = summary.as_text(record, forecast_asked=by == "new")
    text = text.replace("homophily()", "--homophily")
    return re.sub(r"\b(meeting_table|covariate_effects)\(\)", "--json", text)


def _community_table(record: Record, figures: quality.CommunityFigures) -> list[dict[str, Any]]:
    columns = {
        "community": figures.number,
        "size": figures.size,
        "mean_exposure": figures.exposure,
        "density": figures.density,
        "conductance": figures.conductance,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    table: list[dict[str, Any]] = [
        dict(zip(columns, map(_known, row), strict=True)) for row in rows
    ]
    traits = traits_of(record, record.shown)
    return [
        row | {"description": ", ".join(map(str, traits.get(row["community"], ())))}
        for row in table
    ]


def _hidden_links(record: Record) -> dict[str, float] | None:
    """Only where their number is measured."""
    if not record.known_exposure:
        return None
    return measured_hidden_links(record, LEVEL)._asdict() | {"level": LEVEL}


def _meeting(record: Record) -> dict[str, Any]:
    means, _ = explained.mean_meeting(record)
    return {
        "attribute": record.legend.grouped_by,
        "groups": record.legend.groups,
        "table": [list(map(_known, row)) for row in means.tolist()],
    }


def _effects(record: Record) -> list[dict[str, Any]]:
    rows = explained.effects(record) if record.legend.terms or record.legend.constant else []
    return [
        {"covariate": name, "effect": _known(unit), "effect_per_sd": _known(sd), "against": against}
        for name, unit, sd, against in rows
    ]


def _known(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def _labels(record: Record) -> list[str]:
    return list(map(record.index.title, range(len(record.mu))))

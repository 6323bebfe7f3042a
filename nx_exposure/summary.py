"""A fitted model in words, and as a table for notebooks."""

import html
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from . import identifiability, partition

if TYPE_CHECKING:
    from .model import ExposureModel

_COMMUNITIES_SHOWN = 12
_NODES_SHOWN = 5
_HEADINGS = ("Community", "Nodes", "Mean exposure", "Leading members")


def headline(model: "ExposureModel") -> str:
    kind = "directed edge" if model.directed else "edge"
    found = partition.count_populated(model._fit.shares, model.labels)
    return (
        f"{_counted(len(model.nodes), 'node')}, {_counted(len(model._network.src), kind)}, "
        f"{_counted(found, 'community', 'communities')}"
    )


def as_text(model: "ExposureModel") -> str:
    lines = [f"Exposure model: {headline(model)}.", _ending(model)]
    if held := len(model._network.held_src):
        lines.append(f"Held out of the fit: {_counted(held, 'pair')}.")
    lines += [textwrap.fill(reason, 100) for reason in model._fit.reasons]
    if rows := _community_rows(model):
        lines += ["", *(f"{a:>9}  {b:>7}  {c:>13}  {d}" for a, b, c, d in [_HEADINGS, *rows])]
    lines += _not_listed(model)

    linked = np.flatnonzero(partition.has_links(model._fit.shares))
    least = linked[np.argsort(model.mu[linked], kind="stable")[:_NODES_SHOWN]]
    least = least[model.mu[least] < 0.995]
    lines.append("")
    if len(least):
        listed = ", ".join(f"{_title(model, row)} ({model.mu[row]:.2f})" for row in least)
        lines.append(f"Least exposed nodes: {listed}.")
    elif len(linked):
        lines.append("Every node with a link is fully exposed.")
    hidden, exact = model._scores.expected_hidden_links()
    amount = f"{hidden:,.0f}" if exact else f"about {float(f'{hidden:.2g}'):,.0f} (from a sample)"
    lines.append(f"Expected hidden links (pairs that would link, and never met): {amount}.")
    if verdict := identifiability.verdict(model):
        lines.append(textwrap.fill(verdict, 100))
    return "\n".join(lines)


def as_html(model: "ExposureModel") -> str:
    def row(cells: tuple[str, ...], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in _community_rows(model))
    notes = html.escape(" ".join([*_not_listed(model), _ending(model)]))
    return (
        f"<div><p><b>ExposureModel</b>: {headline(model)}</p>"
        f"<table><thead>{row(_HEADINGS, 'th')}</thead><tbody>{body}</tbody></table>"
        f"<p>{notes}</p></div>"
    )


def _ending(model: "ExposureModel") -> str:
    return (
        f"{'Converged' if model.converged else 'Not converged'} after "
        f"{_counted(model.n_iter, 'pass', 'passes')}; log-likelihood "
        f"{model.log_likelihood:,.1f} ({model.likelihood})."
    )


def _community_rows(model: "ExposureModel") -> list[tuple[str, str, str, str]]:
    degree = partition.degrees(model._network)
    strength = partition.strengths(model._fit.shares)
    rows = []
    for c in range(
        min(partition.count_populated(model._fit.shares, model.labels), _COMMUNITIES_SHOWN)
    ):
        members = np.flatnonzero(model.labels == c)
        links = strength[members] * degree[members]
        leaders = members[np.argsort(-links, kind="stable")[:_NODES_SHOWN]]
        names = ", ".join(_title(model, row) for row in leaders)
        rows.append((str(c), f"{len(members):,}", f"{model.mu[members].mean():.2f}", names))
    return rows


def _not_listed(model: "ExposureModel") -> list[str]:
    notes = []
    more = partition.count_populated(model._fit.shares, model.labels) - _COMMUNITIES_SHOWN
    if more > 0:
        notes.append(f"Not shown: {_counted(more, 'smaller community', 'smaller communities')}.")
    if alone := int(np.count_nonzero(~partition.has_links(model._fit.shares))):
        notes.append(f"With no link, and so in a community apart: {_counted(alone, 'node')}.")
    return notes


def _title(model: "ExposureModel", row: int) -> str:
    # Control characters in a label would act on the terminal that shows it.
    title = model._index.title(row)
    title = title if len(title) <= 40 else title[:37] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in title)


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"

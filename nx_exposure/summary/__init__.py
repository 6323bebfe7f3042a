"""A fitted model in words, and as a table for notebooks."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .. import identifiability, partition
from .known import sections
from .words import counted, html_paragraph, html_table, printable

if TYPE_CHECKING:
    from ..model import ExposureModel

_COMMUNITIES_SHOWN = 12
_NODES_SHOWN = 5


def headline(model: "ExposureModel") -> str:
    kind = "directed edge" if model.directed else "edge"
    found = partition.count_populated(model._fit.shares, model.labels)
    return (
        f"{counted(len(model.nodes), 'node')}, {counted(len(model._network.src), kind)}, "
        f"{counted(found, 'community', 'communities')}"
    )


def as_text(model: "ExposureModel") -> str:
    lines = [f"Exposure model: {headline(model)}.", *_ending(model)]
    if held := len(model._network.held_src):
        lines.append(f"Held out of the fit: {counted(held, 'pair')}.")
    lines += [textwrap.fill(reason, 100) for reason in model._fit.reasons]
    if rows := _community_rows(model):
        headings = _headings(model)
        widths = [max(len(heading), 7) for heading in headings]
        lines.append("")
        for *numbers, names in [headings, *rows]:
            lines.append("  ".join([*map(str.rjust, numbers, widths), names]))
    lines += _not_listed(model)
    for section in sections(model):
        lines += ["", section.as_text()]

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
    # The classes stop a notebook from typesetting what lies between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>ExposureModel</b>: {headline(model)}</p>"
        f"{html_table(_headings(model), _community_rows(model))}"
        f"{html_paragraph([*_not_listed(model), *_ending(model)])}"
        f"{''.join(section.as_html() for section in sections(model))}</div>"
    )


def _ending(model: "ExposureModel") -> list[str]:
    if not model.n_iter:
        return []
    about = "about " if model._fit.engine == "linear" else ""
    return [
        f"{'Converged' if model.converged else 'Not converged'} after "
        f"{counted(model.n_iter, 'pass', 'passes')}; log-likelihood "
        f"{about}{model.log_likelihood:,.1f} ({model.likelihood})."
    ]


def _headings(model: "ExposureModel") -> list[str]:
    sides = [] if model._network.side is None else ["Side 0", "Side 1"]
    return ["Community", "Nodes", *sides, "Mean exposure", "Leading members"]


def _community_rows(model: "ExposureModel") -> list[list[str]]:
    shares, side = model._fit.shares, model._network.side
    links = partition.strengths(shares) * partition.degrees(model._network)
    rows = []
    for c in range(min(partition.count_populated(shares, model.labels), _COMMUNITIES_SHOWN)):
        members = np.flatnonzero(model.labels == c)
        ranked = members[np.argsort(-links[members], kind="stable")]
        sizes, leaders = [len(members)], [ranked[:_NODES_SHOWN]]
        if side is not None:
            by_side = [ranked[side[ranked] == s] for s in (0, 1)]
            sizes += map(len, by_side)
            leaders = [part[: _NODES_SHOWN // 2] for part in by_side if len(part)]
        names = "; ".join(", ".join(_title(model, row) for row in part) for part in leaders)
        rows.append([str(c), *(f"{n:,}" for n in sizes), f"{model.mu[members].mean():.2f}", names])
    return rows


def _not_listed(model: "ExposureModel") -> list[str]:
    notes, found = [], partition.count_populated(model._fit.shares, model.labels)
    if (more := found - _COMMUNITIES_SHOWN) > 0:
        notes.append(f"Not shown: {counted(more, 'smaller community', 'smaller communities')}.")
    if 0 < found < model.k:
        notes.append(f"Fitted, but no node's main community: {model.k - found:,} of k = {model.k}.")
    if alone := int(np.count_nonzero(~partition.has_links(model._fit.shares))):
        notes.append(
            f"With no link, and so each in a community of its own: {counted(alone, 'node')}."
        )
    return notes


def _title(model: "ExposureModel", row: int) -> str:
    return printable(model._index.title(row))

"""The parts of a summary that describe what the user knew of who could meet."""

import math
from typing import Any

import numpy as np

from ...analysis.counts import contradiction
from ...core.network import Floats
from ...fitted.explained import clear_effects, effects, group_name, groups_differ, mean_meeting
from ...fitted.record import Record
from ..colors import side_titles
from . import curves
from .words import Section, counted, printable

_GROUPS_SHOWN = 10
_EXTREMES_SHOWN = 3
_EFFECTS_SHOWN = 12
_CELL_WIDTH = 6


def sections(record: Record, refit: bool) -> list[Section]:
    legend, found = record.legend, []
    if (side := record.network.side) is not None:
        found.append(_sides(record, int(side.sum())))
    if legend.groups:
        found.append(_groups(record, refit))
    found += curves.sections(record)
    if ratios := contradiction(record):
        found.append(_contradicted(*ratios))
    if legend.terms or legend.constant:
        found.append(_covariates(record))
    return found


def _sides(record: Record, second: int) -> Section:
    one, other = (
        printable(title) if title.startswith("side ") else f"the side of {printable(title)}"
        for title in side_titles(record)
    )
    return Section(
        f"Two-mode graph: {counted(record.network.n - second, 'node')} on {one} and {second:,} on "
        f"{other}. Pairs within a side are impossible, and are never suggested."
    )


def _contradicted(fitted: float, by_counts: float) -> Section:
    return Section(
        "The counts contradict what was given as exposure. By the fit, the pairs with a low chance "
        f"meet {fitted:.2f} times as often as the others; by the counts on their links, "
        f"{by_counts:.2f} times. So the links also differ in affinity, and the chances to meet and "
        "the hidden links are off.",
        advice=["For an attribute, homophily() tells opportunity from preference."],
    )


def _groups(record: Record, refit: bool) -> Section:
    """Chances to meet depend on what exposure gains, which only a further fit shows."""
    legend = record.legend
    by = printable(group_name(legend.grouped_by))
    opening = f"Known groups: {len(legend.groups):,}, by {by}."
    if not refit:
        return Section(opening)
    means, pairs = mean_meeting(record)
    names = [printable(group_name(label), 20) for label in legend.groups]
    within = np.eye(len(names), dtype=bool) & (pairs > 0)
    across = np.triu(pairs > 0, 1)
    parts = [(where, at) for where, at in (("within", within), ("across", across)) if at.any()]
    if parts:
        averages = (
            f"{_chance(np.average(means[at], weights=pairs[at]))} {where} groups"
            for where, at in parts
        )
        opening += f" The mean chance that a pair meets is {' and '.join(averages)}."
    if len(parts) == 2 and not groups_differ(record):
        opening += " That difference could be chance."

    table, notes, advice = [], [], []
    if len(names) <= _GROUPS_SHOWN:
        headings = names
        if max(map(len, names)) > _CELL_WIDTH:
            headings = [f"({letter})" for letter in "abcdefghij"[: len(names)]]
            names = [f"{letter} {name}" for letter, name in zip(headings, names, strict=True)]
        table = [["", *headings]]
        table += [[name, *map(_chance, row)] for name, row in zip(names, means, strict=True)]
    else:
        for where, at in parts:
            notes += _extremes(where, means, at, names)
        advice.append("meeting_table() has every pair of groups.")
    if legend.groups[-1] is None:
        count = int(np.count_nonzero(record.network.group == len(names) - 1))
        notes.append(f"With no value, and so in the group (missing): {counted(count, 'node')}.")
    return Section(opening, table, notes, advice=advice)


def _extremes(where: str, means: Floats, at: Any, names: list[str]) -> list[str]:
    first, second = np.nonzero(at)
    order = np.argsort(means[at], kind="stable")

    def listed(chosen: Any) -> str:
        return ", ".join(
            f"{names[g] if g == h else f'{names[g]} with {names[h]}'} ({_chance(means[g, h])})"
            for g, h in zip(first[chosen], second[chosen], strict=True)
        )

    return [
        f"Highest {where}: {listed(order[::-1][:_EXTREMES_SHOWN])}.",
        f"Lowest {where}: {listed(order[:_EXTREMES_SHOWN])}.",
    ]


def _chance(value: float) -> str:
    return "-" if math.isnan(value) else "<0.001" if 0 < value < 0.0005 else f"{value:.3f}"


def _covariates(record: Record) -> Section:
    legend = record.legend
    constant = ", ".join(map(printable, legend.constant))
    fixed = f"No effect can be estimated for values that do not vary: {constant}."
    if not legend.terms:
        return Section(fixed)
    fitted = list(zip(legend.terms, effects(record), clear_effects(record), strict=False))
    fitted.sort(key=lambda row: (not row[2], -abs(row[1].per_sd)))
    notes = []
    for term, effect, clear in fitted[:_EFFECTS_SHOWN]:
        name, sign = printable(effect.name), "higher" if effect.per_sd > 0 else "lower"
        if not clear:
            notes.append(f"- {name}: no effect that can be told from zero.")
        elif term.kind == "number":
            notes.append(
                f"- {name}: {sign} exposure as it rises, {effect.per_unit:+.3g} a unit and "
                f"{effect.per_sd:+.2f} a standard deviation."
            )
        else:
            against = printable(effect.against)
            notes.append(f"- {name}: {sign} exposure than {against}, {effect.per_unit:+.2f}.")
    if (more := len(fitted) - _EFFECTS_SHOWN) > 0:
        notes.append(f"Not shown: {counted(more, 'weaker effect')}.")
    if constant:
        notes.append(fixed)
    notes += _missing_values(record)
    notes.append(
        "A covariate's effect on exposure is told from an effect on affinity only as far as "
        "exposure is told from degree, and neither shows a cause."
    )
    opening = "How exposure goes with each covariate, in log-odds, strongest first:"
    return Section(opening, (), notes, advice=["covariate_effects() has them all."] * (more > 0))


def _missing_values(record: Record) -> list[str]:
    terms, n = record.legend.terms, record.network.n
    numbers = [
        f"{printable(term.attribute)} ({counted(round(term.mean * n), 'node')})"
        for term in terms
        if term.kind == "missing"
    ]
    categories = dict.fromkeys(
        printable(term.attribute)
        for term in terms
        if term.kind == "level" and None in (term.level, term.reference)
    )
    return [
        f"{treatment}: {', '.join(names)}."
        for treatment, names in (
            ("Missing numbers are set to the mean, and have an effect of their own", numbers),
            ("Missing categories are a level of their own", categories),
        )
        if names
    ]

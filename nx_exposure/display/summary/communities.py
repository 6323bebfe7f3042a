"""The parts of a summary that describe the communities, and how the links lie among them."""

from dataclasses import replace

import numpy as np

from ...fitted import partition, quality
from ...fitted.attributes import shown_level, shows_own_partition
from ...fitted.explained import group_name
from ...fitted.record import Record
from ...fitted.traits import Trait, in_brief, traits_of
from ..colors import side_titles
from . import choice
from .words import Section, counted, percent, printable

_COMMUNITIES_SHOWN = 12
_MEMBERS_SHOWN = 5
_LAYERS_SHOWN = 12
_LARGEST_SHOWN = 3


def sections(record: Record, refit: bool = True) -> list[Section]:
    """Without ``refit``, this leaves out the levels, which take a further search."""
    found = [_communities(record)]
    if refit and len(record.levels) > 1:
        found.append(_levels(record))
    if record.legend.layers:
        found.append(_layers(record))
    if record.directed and record.network.totals.links:
        share = percent(returned_share(record))
        found.append(Section(f"Reciprocity: {share} of the arcs are returned."))
    return found


def has_evidence(record: Record) -> bool:
    """Whether the fit's reasons weigh the evidence for its communities, as the default's do."""
    return record.fit.options.get("method") == "auto"


def returned_share(record: Record) -> float:
    """The share of the arcs for which there is an arc back."""
    totals = record.network.totals
    return totals.returned / max(totals.links, 1)


def _communities(record: Record) -> Section:
    found = partition.count_populated(record.fit.shares, record.shown)
    if not shows_own_partition(record):
        own = shown_level(replace(record, level=None))
        sentences = [f"These communities are level {record.level}. Exposure is from level {own}."]
    else:
        sentences = choice.sentences(record) if has_evidence(record) else []
    if found > 1:
        modularity, linking = _linking(record)
        sentences.append(
            f"Their modularity is {modularity:.2f}, where 0 is chance and 1 is full separation."
        )
        if linking == "across":
            sentences.append("These groups link across: members avoid their own group.")
    if not found:
        return Section(" ".join(sentences), notes=_not_listed(record, found))
    sides = () if record.network.side is None else side_titles(record)
    traits = traits_of(record, record.shown)
    headings = ["Community", "Nodes", *(printable(side[:1].upper() + side[1:]) for side in sides)]
    headings += ["Mean exposure"] * (not record.known_exposure)
    headings += [*["Set apart by"] * bool(traits), "Leading members"]
    notes = [*_about(traits, bool(sides)), *_not_listed(record, found)]
    table = [headings, *_rows(record, traits)]
    names = tuple(range(len(headings) - 1 - bool(traits), len(headings)))
    return Section(" ".join(sentences), table, notes, names)


def _about(traits: dict[int, list[Trait]], two_mode: bool) -> list[str]:
    names = dict.fromkeys(printable(it.category.name) for row in traits.values() for it in row)
    whose = "a community's members" + " on one side" * two_mode
    return [f"Percentages are of {whose}, by {', '.join(names)}."] if names else []


def _levels(record: Record) -> Section:
    table = [["Level", "Communities", "Modularity", "The largest"]]
    for level, labels in enumerate(record.levels):
        sizes = np.bincount(labels[partition.has_links(record.fit.shares)])
        traits, largest = traits_of(record, labels), np.argsort(-sizes, kind="stable")
        parts = [
            f"{sizes[c]:,}" + (f" ({printable(in_brief(traits[c], 30))})" if c in traits else "")
            for c in largest[: min(_LARGEST_SHOWN, np.count_nonzero(sizes))].tolist()
        ]
        modularity = quality.modularity(record.at_level(level))
        numbers = f"{np.count_nonzero(sizes):,}", f"{round(modularity, 2) + 0:.2f}"
        table.append([str(level), *numbers, ", ".join(parts)])
    return Section(
        f"Levels: {len(record.levels)}, each of which divides the one before. The communities "
        f"above are level {shown_level(record)}.",
        table,
        names=3,
    )


def _linking(record: Record) -> tuple[float, str]:
    """The modularity, and its sign in words, if it is two standard errors from zero.

    The share of the links that lie within groups has a standard error of at most 1 / (2 √links).
    """
    modularity, links = quality.modularity(record), record.network.totals.links
    if modularity**2 * links <= 1:
        return modularity, "no clear way"
    return modularity, "within" if modularity > 0 else "across"


def _layers(record: Record) -> Section:
    network, legend = record.network, record.legend
    assert network.layers is not None
    links = np.count_nonzero(network.layers, axis=1)
    table = [["Layer", "Links", "Modularity", "Groups link"]]
    for layer in np.argsort(-links, kind="stable")[:_LAYERS_SHOWN].tolist():
        alone = replace(record, network=replace(network, weight=network.layers[layer]))
        modularity, linking = _linking(alone)
        name = printable(group_name(legend.layers[layer]))
        table.append([name, f"{links[layer]:,}", f"{round(modularity, 2) + 0:.2f}", linking])
    more = len(links) - _LAYERS_SHOWN
    return Section(
        f"Layers: {len(links):,}, by {printable(legend.layered_by)}. They share the communities, "
        "and each links them in its own way.",
        table,
        [f"Not shown: {counted(more, 'smaller layer')}."] if more > 0 else [],
    )


def _rows(record: Record, traits: dict[int, list[Trait]]) -> list[list[str]]:
    side, figures, rows = record.network.side, quality.community_figures(record), []
    linked = np.flatnonzero(
        np.isin(figures.number, partition.populated(record.fit.shares, record.shown))
    )
    for at in np.sort(
        linked[np.argsort(-figures.size[linked], kind="stable")[:_COMMUNITIES_SHOWN]]
    ):
        ranked = figures.members[at]
        sizes, leaders = [len(ranked)], [ranked[: _MEMBERS_SHOWN - 2 * bool(traits)]]
        if side is not None:
            by_side = [ranked[side[ranked] == s] for s in (0, 1)]
            sizes += map(len, by_side)
            leaders = [part[: _MEMBERS_SHOWN // 2] for part in by_side if len(part)]
        names = "; ".join(
            ", ".join(printable(record.index.title(row)) for row in part) for part in leaders
        )
        numbers = [str(figures.number[at]), *(f"{n:,}" for n in sizes)]
        described = ", ".join(
            printable(in_brief([it], 36), 50) for it in traits.get(figures.number[at], ())
        )
        numbers += [f"{figures.exposure[at]:.2f}"] * (not record.known_exposure)
        rows.append([*numbers, *[described] * bool(traits), names])
    return rows


def _not_listed(record: Record, found: int) -> list[str]:
    notes = []
    if (more := found - _COMMUNITIES_SHOWN) > 0:
        notes.append(f"Not shown: {counted(more, 'smaller community', 'smaller communities')}.")
    if 0 < found < record.k and shows_own_partition(record):
        notes.append(
            f"Fitted, but no node's main community: {record.k - found:,} of k = {record.k}."
        )
    if alone := int(np.count_nonzero(~partition.has_links(record.fit.shares))):
        notes.append(
            f"With no link, and so each in a community of its own: {counted(alone, 'node')}."
        )
    return notes

"""The parts of a summary for known exposure: what was seen, what is hidden, what is unknowable."""

import numpy as np
from scipy import sparse

from ...analysis.counts import contradiction
from ...analysis.hidden_links import measured_hidden_links
from ...fitted import partition
from ...fitted.record import Record
from .words import Section, counted, printable, rounded_count

LEVEL = 0.9
_NODES_SHOWN = 5


def sections(record: Record, refit: bool) -> list[Section]:
    sets = _separate_sets(record)
    notes = _hidden_links(record, sets) if refit else []
    return [Section(_what_was_seen(record), (), [*notes, *_unknowable(record, sets)])]


def never_seen(record: Record) -> list[int]:
    """The nodes of which the design shows no pair."""
    network = record.network
    if not network.has_design:
        return []
    seen = np.zeros(network.n, bool)
    seen[network.src] = seen[network.dst] = True
    if network.met is not None:
        seen[np.concatenate(np.divmod(network.met, network.n))] = True
    if network.sampled is not None:
        side = network.side
        seen |= network.sampled | (
            True if side is None else np.isin(1 - side, side[network.sampled])
        )
    rows: list[int] = np.flatnonzero(~seen).tolist()
    return rows


def _separate_sets(record: Record) -> int:
    """Into how many sets the pairs that met fall, with no pair seen between two sets."""
    network = record.network
    # A sampled node was seen with every node that it could link to.
    if network.met is None or network.sampled is not None:
        return 1
    from scipy.sparse.csgraph import connected_components

    i, j = map(np.append, np.divmod(network.met, network.n), (network.src, network.dst))
    seen = sparse.coo_array((np.ones(len(i)), (i, j)), shape=(network.n, network.n))
    _, labels = connected_components(seen, directed=False)
    return int(np.count_nonzero(np.bincount(labels) > 1))


def _what_was_seen(record: Record) -> str:
    network, parts = record.network, []
    if network.sampled is not None:
        links = "outgoing links" if network.directed else "links"
        parts.append(
            f"{int(network.sampled.sum()):,} of {network.n:,} nodes had their {links} recorded"
        )
    if network.met is not None:
        parts.append(f"{counted(len(network.met), 'pair is', 'pairs are')} listed as having met")
    if network.has_ratios:
        parts.append("what you said of who could meet sets each pair's chance")
    return f"Exposure is known: {'; '.join(parts)}."


def _hidden_links(record: Record, sets: int) -> list[str]:
    count = measured_hidden_links(record, LEVEL)
    if not count.expected:
        return ["No link is hidden: every pair that could link was seen."]
    expected, low, high = map(rounded_count, count)
    basis = "This is measured, and rests on no convention."
    if contradiction(record):
        basis = "This takes the given exposure for fact, against the counts."
    elif sets > 1:
        basis = "This is measured only within the sets of nodes that met."
    finding = (
        f"Hidden links (pairs that would link, and were not seen): about {expected}, with a "
        f"{LEVEL:.0%} interval of {low} to {high}. {basis}"
    )
    premise = "The count takes the pairs that were not seen to link like those that were"
    if record.network.has_ratios:
        premise += ", and those with the best chance to have all met"
    return [finding, f"{premise}."]


def _unknowable(record: Record, sets: int) -> list[str]:
    network, notes = record.network, []
    if sets > 1:
        notes.append(
            f"Unknowable: the nodes met in {sets:,} separate sets. The data say nothing of links "
            "between two sets, and the communities may only show who met."
        )
    unseen = never_seen(record)
    if unseen:
        names = ", ".join(printable(record.index.title(row)) for row in unseen[:_NODES_SHOWN])
        notes.append(
            f"Unknowable: nobody could have seen a link of {counted(len(unseen), 'node')} "
            f"({names}{', ...' * (len(unseen) > _NODES_SHOWN)}). The data say nothing of their "
            "communities or hidden links."
        )
    if network.sampled is None or network.sampled.all():
        return notes
    linked = partition.has_links(record.fit.shares)
    if unnamed := int(np.count_nonzero(~linked & ~network.sampled)) - len(unseen):
        notes.append(
            f"Not sampled and named by nobody, so of unknown community: {counted(unnamed, 'node')}."
        )
    if blind := len(np.setdiff1d(record.labels[linked], record.labels[network.sampled])):
        notes.append(
            "With no sampled member, so that the links within are a guess: "
            f"{counted(blind, 'community', 'communities')}."
        )
    if network.directed:
        notes.append("How many links an unsampled node sends is inferred from those it receives.")
    return notes

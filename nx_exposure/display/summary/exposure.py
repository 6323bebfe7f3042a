"""The parts of a summary that describe exposure and hidden links."""

import numpy as np

from ...analysis.verdict import verdict
from ...core.sharded import ShardedNetwork
from ...fitted import partition
from ...fitted.record import Record
from . import design
from .words import Section, printable, rounded_count

_NODES_SHOWN = 5
# An exposure from here on is printed as 1.00.
_FULL = 0.995
_VERDICTS = {
    "can": "its links are explained clearly better if some nodes met fewer others.",
    "can only partly": (
        "its links are explained a little better if some nodes met fewer others. Take exposures "
        "as rough. Use hidden links as a ranking; do not quote their number."
    ),
    "cannot": (
        "its links are explained about as well if some nodes just link less. Use hidden links as a "
        "ranking; do not quote their number."
    ),
}


def sections(record: Record, refit: bool) -> list[Section]:
    """Without ``refit``, only what takes no further fit."""
    if not partition.has_links(record.fit.shares).any():
        return []
    found = design.sections(record, refit) if record.known_exposure else [_exposure(record)]
    hides = bool((record.mu < 1).any())
    if not refit:
        more = "summary() says more of who met and of the hidden links, which takes longer."
        if isinstance(record.network, ShardedNetwork):
            more = (
                "A fit on a cluster does not test whether the graph can tell exposure from degree. "
                "Use hidden links as a ranking."
            )
        return found + [Section(more)] * (hides or record.known_exposure)
    return [*found, _how_far_to_trust(record)] if hides else found


def _exposure(record: Record) -> Section:
    linked = np.flatnonzero(partition.has_links(record.fit.shares))
    least = linked[np.argsort(record.mu[linked], kind="stable")[:_NODES_SHOWN]]
    listed = ", ".join(
        f"{printable(record.index.title(row))} ({record.mu[row]:.2f})"
        for row in least[record.mu[least] < _FULL]
    )
    notes = [
        f"Least exposed nodes: {listed}." if listed else "Every node with a link is fully exposed."
    ]
    return Section("Exposure is how readily a node meets others, from 0 to 1.", (), notes)


def _how_far_to_trust(record: Record) -> Section:
    measured, conventions = ["each pair's chance of a link"], []
    if record.legend.groups or record.fit.explanation.curves:
        measured.append("how it depends on what you said of who could meet")
        conventions.append("that such differences are in exposure, and not in affinity")
    answer = verdict(record)
    sentence = f"This graph {answer} tell exposure from degree: {_VERDICTS[answer]}"
    if answer == "can":
        measured.append("the nodes' exposures")
    elif record.fit.exposure_shape:
        conventions.insert(0, "the level of exposure, which rests mostly on the prior")
    if record.scores.eta:
        conventions.append("that nodes which are close in the network have more often met")
    notes = [f"Measured: {'; '.join(measured)}."]
    if answer == "can":
        hidden = rounded_count(record.scores.expected_hidden_links()[0])
        notes.insert(0, f"Hidden links (pairs that would link, and never met): about {hidden}.")
    if conventions:
        notes.append(f"Convention: {'; '.join(conventions)}.")
    return Section(sentence, (), notes)

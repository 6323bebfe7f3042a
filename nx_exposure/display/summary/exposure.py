"""The parts of a summary that describe exposure, hidden links and the links still to come."""

import numpy as np

from ...analysis.verdict import verdict
from ...fitted import partition
from ...fitted.record import Record
from ...scores import forecast
from .words import Section, percent, printable, rounded

_NODES_SHOWN = 5
# An exposure from here on is printed as 1.00.
_FULL = 0.995
_VERDICTS = {
    "can": "its links are explained clearly better if some nodes met fewer others.",
    "can only partly": (
        "its links are explained a little better if some nodes met fewer others. Take exposures "
        "and the number of hidden links as rough."
    ),
    "cannot": (
        "its links are explained about as well if some nodes just link less. Use hidden links as a "
        "ranking; do not quote their number."
    ),
}


def sections(record: Record) -> list[Section]:
    if not partition.has_links(record.fit.shares).any():
        return []
    found = [_exposure(record)]
    if (record.mu < 1).any():
        found.append(_how_far_to_trust(record))
    return [*found, *_forecast(record)]


def _exposure(record: Record) -> Section:
    linked = np.flatnonzero(partition.has_links(record.fit.shares))
    least = linked[np.argsort(record.mu[linked], kind="stable")[:_NODES_SHOWN]]
    listed = ", ".join(
        f"{printable(record.index.title(row))} ({record.mu[row]:.2f})"
        for row in least[record.mu[least] < _FULL]
    )
    hidden, exact = record.scores.expected_hidden_links()
    amount = f"{hidden:,.0f}" if exact else f"about {_count(hidden)} (from a sample)"
    notes = [
        f"Least exposed nodes: {listed}." if listed else "Every node with a link is fully exposed.",
        f"Expected hidden links (pairs that would link, and never met): {amount}.",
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
    if eta := record.scores.structure:
        conventions.append(
            f"that nodes which are close in the network have more often met (eta = {eta:.2f})"
        )
    notes = [f"Measured: {'; '.join(measured)}."]
    if conventions:
        notes.append(f"Convention, on which the hidden links depend: {'; '.join(conventions)}.")
    return Section(sentence, (), notes)


def _forecast(record: Record) -> list[Section]:
    if (ahead := record.forecast.get()) is None:
        return []
    new = forecast.expected_new_links(record.scores, ahead, 1.0)
    complete = min(max(forecast.completeness(record.scores, ahead), 0), 1)
    timed = record.network.times is not None
    premise = "" if timed else ", if the weights count records"
    bursts = ", counting a pair's burst of records as one" if timed else ""
    return [
        Section(
            f"Forecast{premise}: as many records again would reveal about {_count(new)} new "
            f"link{'s' * (_count(new) != '1')}. The sample is {percent(complete)} complete: that "
            f"share of the next records would fall on links that are already known{bursts}."
        )
    ]


def _count(expected: float) -> str:
    return rounded(round(expected))

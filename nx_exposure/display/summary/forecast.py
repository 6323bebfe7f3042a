"""The part of a summary that describes the links still to come."""

from typing import NamedTuple

from ...fitted.record import Record
from ...scores.forecast import completeness, expected_new_links
from .words import Section, percent, rounded_count


class Outlook(NamedTuple):
    """What as many records again would reveal."""

    new_links: float
    completeness: float


def outlook(record: Record, asked: bool) -> Outlook | None:
    """Whole weights may be ratings or minutes, so only a log gets a forecast unasked."""
    if not (asked or record.network.times is not None) or (ahead := record.forecast.get()) is None:
        return None
    return Outlook(
        expected_new_links(record.scores, ahead, 1.0), completeness(record.scores, ahead)
    )


def sections(record: Record, asked: bool) -> list[Section]:
    if (found := outlook(record, asked)) is None:
        return []
    new, complete = rounded_count(found.new_links), percent(min(max(found.completeness, 0), 1))
    timed = record.network.times is not None
    premise = "" if timed else ", if the weights count records"
    bursts = ", counting a pair's burst of records as one" if timed else ""
    return [
        Section(
            f"Forecast{premise}: as many records again would reveal about {new} new "
            f"link{'s' * (new != '1')}. The sample is {complete} complete: that share of the next "
            f"records would fall on links that are already known{bursts}."
        )
    ]

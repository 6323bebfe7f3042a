"""A timeline in words."""

from datetime import datetime
from typing import Any

import numpy as np

from ..analysis.events import Event
from ..analysis.timeline import Course
from .summary.words import Section, counted

_ROWS_SHOWN = 40


def window_names(windows: list[tuple[Any, Any]]) -> list[str]:
    """The start of each window, in as few digits as tell them apart."""
    starts = [start for start, _ in windows]
    if isinstance(starts[0], datetime):
        forms = [[it.isoformat(" ")[:length] for it in starts] for length in (10, 16, 19, 26)]
    else:
        forms = [[f"{it:,.{digits}f}" for it in starts] for digits in range(16)]
    return next((names for names in forms if len(set(names)) == len(names)), forms[-1])


def headline(course: Course) -> str:
    count, n = course.labels.shape
    k = counted(int(course.labels.max()) + 1, "community", "communities")
    sizes = counted(n, "node"), counted(count, "window"), k, counted(len(course.events), "event")
    return ", ".join(sizes)


def summary(course: Course, windows: list[tuple[Any, Any]]) -> str:
    names, labels = window_names(windows), course.labels
    links = np.bincount(course.links.window, minlength=len(labels))
    table = [["Window", "From", "Links", "Nodes", "Communities", "Moved", "Exposure"]]
    for t, row in enumerate(labels[:_ROWS_SHOWN]):
        there, before = row >= 0, labels[max(t - 1, 0)]
        counts = (
            links[t],
            there.sum(),
            len(set(row[there])),
            (row != before)[there & (before >= 0)].sum(),
        )
        exposure = f"{course.exposure[t, there].mean():.2f}" if there.any() else "-"
        table.append([str(t), names[t], *(f"{count:,}" for count in counts), exposure])
    more = len(labels) - _ROWS_SHOWN
    notes = [f"Not shown: {counted(more, 'later window')}."] * (more > 0)
    if not links.all():
        notes.append(
            f"Windows with no record: {np.count_nonzero(links == 0):,}. Nodes keep their "
            "communities through them, at a low exposure."
        )
    events = [f"- Window {e.window}, from {names[e.window]}: {_said(e)}." for e in course.events]
    if (more := len(events) - _ROWS_SHOWN) > 0:
        events[_ROWS_SHOWN:] = [f"Not shown: {counted(more, 'later event')}."]
    opening = "Events:" if events else "No community is born, dies, splits or merges."
    sections = (
        Section(f"Timeline: {headline(course)}.", table, notes, 1),
        Section(opening, (), events),
    )
    return "\n\n".join(section.as_text() for section in sections)


def _said(event: Event) -> str:
    before, after = (" and ".join(map(str, numbers)) for numbers in (event.before, event.after))
    return {
        "birth": f"community {after} is born",
        "death": f"community {before} dies",
        "split": f"community {before} splits into {after}",
        "merge": f"communities {before} merge into {after}",
    }[event.kind]

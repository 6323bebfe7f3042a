"""From an edge attribute of numbers, dates or date strings to the times of a log."""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from datetime import time as time_of_day
from itertools import repeat
from typing import Any

import numpy as np

from ..core.network import EdgeTimes, Floats, distinct
from .dates import UnclearOrder, date_reader, dates_in_digits
from .doubts import warn
from .missing import as_number
from .nodes import Rows

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Gephi wraps a time, or an interval that starts and ends with it.
_WRAPPED = re.compile(r"<\[([^,;]*)(, ?\1)?\]>")
_UNKNOWN = ("NA", "N/A", "NaT", "NULL", "null", "None", "<empty>")
# So many of a column's numbers nearly always show that they are no dates.
_GLANCE = 50

Refusal = Callable[[int, str], ValueError]


def as_times(values: Sequence[Any], refusal: Refusal) -> tuple[Floats, bool]:
    """Each time as a number, NaN if missing; and whether they are dates, in seconds since 1970.

    A date with no time zone counts as UTC. ``refusal`` makes the error about one of the values.
    """
    kinds = set(map(type, values))
    if kinds <= {int, float, type(None)}:
        with suppress(OverflowError):
            numbers = np.array(values, np.float64)
            if not (np.isinf(numbers).any() or _may_be_dates(numbers)):
                return numbers, False
    refused = {
        kind for kind in kinds if issubclass(kind, bool | tuple) or not issubclass(kind, Hashable)
    }
    if refused:
        row = next(row for row, value in enumerate(values) if type(value) in refused)
        raise refusal(row, ", which is not one time. Give each record an edge of its own.")
    first_rows: dict[Hashable, int] = {}
    for row, value in enumerate(values):
        first_rows.setdefault(value, row)
    first_rows.pop(None, None)
    try:
        times, dated = _times_of(first_rows, refusal)
    except UnclearOrder as unclear:
        raise refusal(
            next(row for value, row in first_rows.items() if _bare(value) == unclear.args[0]),
            ", and no date shows whether the day or the month comes first. Write the dates as "
            "'2024-03-14', or convert them.",
        ) from None
    return np.fromiter(map(times.get, values, repeat(math.nan)), np.float64, len(values)), dated


def _may_be_dates(numbers: Floats) -> bool:
    # The greatest have the most digits.
    first = np.unique(numbers[~np.isnan(numbers)])[-_GLANCE:].tolist()
    try:
        return dates_in_digits(first) is not None
    except UnclearOrder:
        return True


def _bare(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    wrapped = _WRAPPED.fullmatch(value)
    return None if value in _UNKNOWN else wrapped[1] if wrapped else value


def _times_of(first_rows: dict[Hashable, int], refusal: Refusal) -> tuple[dict[Any, float], bool]:
    """The time of each distinct value that has one, and whether they are dates."""
    bare = {value: it for value in first_rows if (it := _bare(value)) is not None and it == it}
    numbers = all(as_number(value) is not None for value in bare.values())
    if numbers and (found := dates_in_digits(list(bare.values()))):
        dates, layout = found
        if not layout.startswith("yyyy"):
            warn(
                f"times such as {next(iter(bare))!r} are read as dates of the form {layout}. "
                "If they are plain numbers, subtract the least of them from each."
            )
        return {value: it.timestamp() for value, it in zip(bare, dates, strict=True)}, True
    read = date_reader(value for value in bare.values() if isinstance(value, str))
    times: dict[Any, float] = {}
    examples: dict[bool, Any] = {}
    for value, plain in bare.items():
        row = first_rows[value]
        time, dated = _time(plain, read)
        if time is None or math.isinf(time):
            raise refusal(
                row,
                "; a time must be a finite number, a date, or text such as '2024-03-14' or "
                "'2024-03-14 09:30'. Use None for a time that is not known.",
            )
        times[value] = time
        if not math.isnan(time):
            examples.setdefault(dated, value)
        if len(examples) > 1:
            other = examples[not dated]
            raise refusal(row, f", but another has {other!r:.60}. Use only numbers, or only dates.")
    return times, True in examples


def distinct_records(edge: Rows, time: Floats) -> EdgeTimes:
    """Sort the records that have a time, and drop repeats."""
    timed = ~np.isnan(time)
    moments, rank = np.unique(time[timed], return_inverse=True)
    edge, rank = np.divmod(distinct(edge[timed] * len(moments) + rank), max(len(moments), 1))
    return EdgeTimes(edge.astype(np.int32), moments[rank])


def _time(value: Any, read: Callable[[str], datetime | timedelta]) -> tuple[float | None, bool]:
    """A value as a number, or ``None`` if it is no time; and whether it is a date."""
    if (number := as_number(value)) is not None:
        return number, False
    if isinstance(value, np.datetime64):
        return float(value.astype("datetime64[us]").astype(np.int64)) / 1e6, True
    if isinstance(value, str | time_of_day):
        try:
            value = read(str(value))
        except (ValueError, OverflowError):
            return None, False
    if isinstance(value, timedelta):
        return value.total_seconds(), False
    # A period of pandas counts as its start.
    value = getattr(value, "start_time", value)
    if not isinstance(value, date):
        return None, False
    moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    return (
        (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH
    ).total_seconds(), True

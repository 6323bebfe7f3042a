"""Dates as people and programs write them. A column settles together how its dates are read."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

# Two digits from this one on are a year of the last century, as in POSIX.
_LAST_CENTURY = 69
# Bare numbers are dates only if all of them are, within these years, and at least this many differ.
_YEARS = range(1900, 2101)
_LEAST_DATES = 3
# Of six digits, any two can be a year, so the dates must also lie this close together.
_SHORT_SPAN = timedelta(days=15 * 365)

_TRIPLE = re.compile(r"(?<![\w:.+/-])(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_CLOCK = re.compile(
    r"(?<![\d+])(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?(?! \d\d:)", re.I
)
_MIDNIGHT = "00:00:00"
_DIGITS = {
    6: ("yyyymm", "mmyyyy", "ddmmyy", "mmddyy", "yymmdd"),
    8: ("yyyymmdd", "ddmmyyyy", "mmddyyyy"),
    12: ("yyyymmddHHMM", "ddmmyyyyHHMM", "mmddyyyyHHMM"),
    14: ("yyyymmddHHMMSS", "ddmmyyyyHHMMSS", "mmddyyyyHHMMSS"),
}
_RESPELLINGS: tuple[tuple[str, Any], ...] = (
    # JavaScript's GMT+0100 (CET) is ahead of UTC, and dateutil takes it to be behind.
    (r"(GMT|UTC)(?=[-+]\d)| \(.*\)$|\[\w+/\w+\]$", ""),
    (r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]", r"\1-\2-\3 "),
    (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),
    (r"(?<=/\d{4}):", " "),  # A web server's log.
    (r"^([^\W\d]{3,})-(\d\d)$", r"1 \1 \2"),  # Excel's Nov-23.
    (r"^Q([1-4])[-/ ]?(\d{4})$", r"\2Q\1"),
    (r"^(\d{4})[- ]?Q([1-4])$", lambda found: f"{found[1]}-{3 * int(found[2]) - 2}-1"),
)
# In hours. An abbreviation with several meanings, such as IST, is left out, and so refused.
_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONES |= {"UT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_ZONES |= {"EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11}
# In German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "januar janvier janv enero ene janeiro gennaio gen januari",
    "februar février févr febrero fevereiro fev febbraio februari",
    "märz mär mrz mars marzo março maart mrt",
    "avril avr abril abr aprile",
    "mai mayo maio maggio mag mei",
    "juni juin junio junho giugno giu",
    "juli juillet juil julio julho luglio lug",
    "août agosto ago augustus",
    "septembre septiembre setembro set settembre",
    "oktober okt octobre octubre outubro out ottobre ott",
    "novembre noviembre novembro",
    "dezember dez décembre déc diciembre dic dezembro dicembre",
)


class UnclearOrder(ValueError):
    """No date of a column shows whether the day or the month comes first; ``args[0]`` is one."""


def dates_in_digits(values: Sequence[Any]) -> tuple[list[datetime], str] | None:
    """Read distinct numbers such as 01112023 or 11.2023 as dates, and name their layout.

    Return ``None`` unless all are dates. A zero in front, or behind the point, may have been lost.
    """
    texts = [str(value).strip().removesuffix(".0") for value in values]
    if len(texts) < _LEAST_DATES:
        return None
    if all(re.fullmatch(r"\d\d?\.\d{1,4}", text) for text in texts):
        full = any(text[-5:-4] == "." for text in texts)
        texts = [f"{float(text):07.4f}".replace(".", "") for text in texts]
        layouts: Sequence[str] = ["mmyyyy"] * full
    elif all(text.isascii() and text.isdecimal() for text in texts):
        width = max(map(len, texts))
        width += width == 7
        layouts = _DIGITS.get(width, ()) if min(map(len, texts)) >= width - 1 else ()
        texts = [text.zfill(width) for text in texts]
    else:
        return None
    readings = {}
    for layout in layouts:
        with suppress(ValueError):
            dates = [_from_digits(text, layout) for text in texts]
            if "yyyy" in layout or _span(dates) < _SHORT_SPAN:
                readings[layout] = dates
    if not readings:
        return None
    sure = next((layout for layout in readings if "yyyy" in layout and len(layout) == 6), None)
    layout = sure or _likeliest(readings, values)
    return readings[layout], layout


def _from_digits(text: str, layout: str) -> datetime:
    year, month, day, *clock = (text[layout.find(c) : layout.rfind(c) + 1] for c in "ymdHMS")
    moment = _date(year, month, day or "1")
    if moment.year not in _YEARS:
        raise ValueError(text)
    hour, minute, second = (int(field or 0) for field in clock)
    return moment.replace(hour=hour, minute=minute, second=second)


def _date(year: str, month: str, day: str) -> datetime:
    century = 0 if len(year) == 4 else 1900 if int(year) >= _LAST_CENTURY else 2000
    return datetime(century + int(year), int(month), int(day), tzinfo=UTC)


def _span(dates: list[datetime]) -> timedelta:
    return max(dates) - min(dates)


def _likeliest(readings: dict[str, list[datetime]], values: Sequence[Any]) -> str:
    """Choose among layouts that fit every date. Days read as years scatter a log over decades."""
    first, *others = readings
    year_first = next((layout for layout in others if layout[0] == "y"), None)
    if year_first and 2 * _span(readings[year_first]) < _span(readings[first]):
        return year_first
    for other in (other for other in others if other[0] == "m" and first[0] == "d"):
        for value, one, another in zip(values, readings[first], readings[other], strict=True):
            if one != another:
                raise UnclearOrder(value)
    return first


def date_reader(texts: Iterable[str]) -> Callable[[str], datetime | timedelta]:
    """Return what reads each of a column's texts, or raises ``ValueError``.

    A time of day alone gives the time since midnight. A date with no zone counts as UTC.
    """
    order = _order_of_fields(texts)

    @cache
    def day(text: str) -> datetime:
        for pattern, replacement in _RESPELLINGS:
            text = re.sub(pattern, replacement, text)
        return _parsed(_TRIPLE.sub(lambda found: f"{_ordered(found, order):%Y-%m-%d}", text))

    def read(text: str) -> datetime | timedelta:
        text = text.strip()
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        if not (clock := _CLOCK.search(text)):
            return day(text)
        # The library is slow, so it reads each day once, and the time is added to that.
        hour, second = int(clock[1]), float((clock[3] or "0").replace(",", "."))
        alone = clock[0] == text
        if hour > (12 if clock[4] else 99 if alone else 24):
            raise ValueError(text)
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "p")
        since = timedelta(hours=hour, minutes=int(clock[2]), seconds=second)
        return since if alone else day(text.replace(clock[0], _MIDNIGHT, 1)) + since

    return read


def _order_of_fields(texts: Iterable[str]) -> str:
    """Return where dates such as 3/4/24 have their day, month and year."""
    found = {triple[0]: triple for text in texts if (triple := _TRIPLE.search(text))}
    readings: dict[str, list[datetime]] = {"dmy": [], "mdy": [], "ymd": []}
    for order, dates in readings.items():
        with suppress(ValueError):
            dates.extend(_ordered(triple, order) for triple in found.values())
    most = max(map(len, readings.values()))
    readings = {order: dates for order, dates in readings.items() if len(dates) == most}
    if not found or most < len(found):
        return next(iter(readings))
    # Those who write points put the day first.
    if "dmy" in readings and any(triple[2] == "." for triple in found.values()):
        readings.pop("mdy", None)
    return _likeliest(readings, [triple.string for triple in found.values()])


def _ordered(triple: re.Match[str], order: str) -> datetime:
    fields = dict(zip(order, triple.group(1, 3, 4), strict=True))
    if len(fields["y"]) < 2:
        raise ValueError(triple[0])
    return _date(fields["y"], fields["m"], fields["d"])


def _parsed(text: str) -> datetime:
    """Read a date with dateutil, which would fill in a missing year, and ignore a strange zone."""
    try:
        one, other = (_parser().parse(text, datetime(y, 1, 1), tzinfos=_offset) for y in (4, 8))
    except ArithmeticError:
        raise ValueError(text) from None
    if one != other or one.year < 1000:
        raise ValueError(text)
    moment: datetime = one if one.tzinfo else one.replace(tzinfo=UTC)
    return moment


def _offset(zone: str | None, seconds: int | None) -> int:
    if seconds is None and zone and zone not in _ZONES:
        raise ValueError(zone)
    return 3600 * _ZONES.get(zone or "", 0) if seconds is None else seconds


@cache
def _parser() -> Any:
    from dateutil.parser import parser, parserinfo

    class Languages(parserinfo):
        JUMP = [*parserinfo.JUMP, "de", "uhr"]  # noqa: RUF012
        MONTHS = [  # noqa: RUF012
            (*english, *others.split())
            for english, others in zip(parserinfo.MONTHS, _MONTHS, strict=True)
        ]

    return parser(Languages())

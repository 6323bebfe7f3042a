"""Dates in any spelling give the times that ISO 8601 gives."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from nx_exposure.graphs.times import as_times

pytestmark = pytest.mark.filterwarnings("error")

MOMENTS = [dt.datetime(2023, 11, 1, 6, 5, 9) + dt.timedelta(hours=173 * i) for i in range(24)]
MARCH_14 = dt.datetime(2024, 3, 14, tzinfo=dt.UTC).timestamp()


def read(values):
    return as_times(values, lambda at, why: ValueError(f"{values[at]!r}{why}"))


def meant(moments, spelling):
    """The seconds of what a spelling keeps of each moment, by the standard library."""
    kept = (dt.datetime.strptime(moment.strftime(spelling), spelling) for moment in moments)
    return [moment.replace(tzinfo=dt.UTC).timestamp() for moment in kept]


SPELLINGS = [
    *("%m/%d/%y", "%d/%m/%y", "%d.%m.%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%Y.%m.%d", "%Y%m%d"),
    *("%b %Y", "%B %Y", "%b-%y", "%m/%Y", "%Y/%m", "%Y%m", "%A, %B %d, %Y", "%Y年%m月%d日"),
    *("%Y-%m-%d %H:%M:%S UTC", "%a, %d %b %Y %H:%M:%S +0000", "%a %b %d %H:%M:%S +0000 %Y"),
    *("<[%Y-%m-%dT%H:%M:%SZ]>", "%d/%b/%Y:%H:%M:%S +0000", "%m/%d/%y, %I:%M %p", "%H:%M %d/%m/%Y"),
    *("%Y:%m:%d %H:%M:%S", "%Y%m%d%H%M%S", "%b %d, %Y at %I:%M%p", "%d. %m. %Y", "%Y%m%dT%H%M%S"),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_gives_the_moments_that_it_was_written_from(spelling):
    times, dated = read([moment.strftime(spelling) for moment in MOMENTS])
    assert (times.tolist(), dated) == (meant(MOMENTS, spelling), True)


@pytest.mark.parametrize("kind", [str, float])
@pytest.mark.parametrize("spelling", ["%d%m%Y", "%m%d%Y", "%m.%Y", "%m%Y", "%d%m%y", "%y%m%d"])
def test_dates_that_look_like_numbers_are_dates_with_or_without_their_zeros(spelling, kind):
    with pytest.warns(UserWarning, match="read as dates"):
        times, dated = read([kind(moment.strftime(spelling)) for moment in MOMENTS])
    assert (times.tolist(), dated) == (meant(MOMENTS, spelling), True)


@given(st.integers(0, 10**13), st.integers(1, 10**4), st.sampled_from([1, 0.01]))
def test_a_long_count_stays_numbers(start, step, unit):
    numbers = [(start + step * i) * unit for i in range(400)]
    times, dated = read(numbers)
    assert (times.tolist(), dated) == (numbers, False)


@pytest.mark.parametrize(
    ("value", "hours"),
    [
        ("Thu Mar 14 2024 10:00:00 GMT+0100 (Central European Standard Time)", 9),
        ("14 Mar 2024 04:00 EST", 9),
        ("2024/03/14 2:00:00 PM GMT+5", 9),
        ("2024-03-14T10:00:00+01:00[Europe/Paris]", 9),
        ("<[2024-03-14 09:00, 2024-03-14 09:00]>", 9),
        ("14. März 2024", 0),
        ("14 de marzo de 2024", 0),
        ("March 14th, 2024", 0),
        ("2024-Q2", 18 * 24),
    ],
)
def test_zones_and_other_languages_are_read(value, hours):
    assert read([value])[0].tolist() == [MARCH_14 + 3600 * hours]


def test_times_of_day_are_seconds_since_midnight():
    times, dated = read(["09:30", "1:00:07 pm", dt.time(0, 1)])
    assert (times.tolist(), dated) == ([34200, 46807, 60], False)


def test_marks_of_a_missing_time_stay_countable():
    assert_array_equal(read(["NA", "2024-03-14", "<empty>"])[0], [np.nan, MARCH_14, np.nan])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["Mar 14"], "a time must be"),
        (["Monday"], "a time must be"),
        (["2024-03-14 09:30 IST"], "a time must be"),
        (["<[1, 2, 3]>"], "a time must be"),
        (["01/02/24", "03/04/24"], "whether the day or the month"),
        ([1022024, 3042024, 5062024], "whether the day or the month"),
        (["2024-03-14", "09:30"], "only numbers, or only dates"),
    ],
)
def test_what_is_not_plainly_a_time_is_refused(values, words):
    with pytest.raises(ValueError, match=words):
        read(values)

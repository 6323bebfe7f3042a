"""Cutting the time of a log into windows."""

import re
from bisect import bisect_left
from datetime import timedelta
from numbers import Integral
from typing import Any

import numpy as np

from ..core.network import Floats, Longs, Network, distinct, pair_keys

MOST_WINDOWS = 2_000
# By default, as many windows as a picture can show, while a node that is seen in one has this many
# partners there on average. With fewer, a change could not be dated to its window.
MOST_CHOSEN, FEWEST_PARTNERS = 20, 3

_SECONDS = {"s": 1, "min": 60, "h": 3_600, "H": 3_600, "d": 86_400, "D": 86_400, "W": 604_800}
_MONTHS = {"M": 1, "MS": 1, "ME": 1, "Y": 12, "YS": 12, "YE": 12}
_LENGTH = re.compile(rf"(\d+(?:\.\d+)?)? ?({'|'.join(_SECONDS)})|(\d*) ?({'|'.join(_MONTHS)})")


def boundaries(network: Network, windows: Any) -> Floats:
    """The start of each window, and the end of the last. A log of one moment has one window."""
    assert network.times is not None
    first, last = float(network.times.time.min()), float(network.times.time.max())
    if windows is None:
        windows = _chosen(network, first, last)
    if isinstance(windows, Integral) and not isinstance(windows, bool) and int(windows) > 0:
        return np.linspace(first, last, _limited(int(windows), windows) + 1 if last > first else 2)
    seconds, months = _length(windows)
    if months:
        start, end = np.floor([first, last]).astype("datetime64[s]").astype("datetime64[M]")
        start -= start.astype(np.int64) % 12 if months % 12 == 0 else 0
        steps = np.arange(_limited((end - start).astype(np.int64) // months + 1, windows) + 1)
        return (start + months * steps).astype("datetime64[s]").astype(np.float64)
    # Days start at midnight, and hours on the hour.
    first -= first % max(
        (unit for unit in (1, 60, 3_600, 86_400) if unit <= seconds), default=seconds
    )
    return first + seconds * np.arange(_limited((last - first) // seconds + 1, windows) + 1)


def window_of(time: Floats, edges: Floats) -> Longs:
    """A window holds its start, and the last one also its end."""
    return np.searchsorted(edges[1:-1], time, "right")


def _length(windows: Any) -> tuple[float, int]:
    """A length in seconds, or else in calendar months."""
    seconds, months = 0.0, 0
    if isinstance(windows, timedelta | np.timedelta64):
        seconds = float(np.timedelta64(windows) / np.timedelta64(1, "s"))
    elif isinstance(windows, str) and (parts := _LENGTH.fullmatch(windows.strip())):
        seconds = float(parts[1] or 1) * _SECONDS.get(parts[2], 0)
        months = int(parts[3] or 1) * _MONTHS.get(parts[4], 0)
    if not (seconds > 0 or months):
        raise ValueError(
            f"windows={windows!r:.60} is not allowed; pass a whole number above 0, or a length "
            "such as '7D', in s, min, h, D, W, M (months) or Y."
        )
    return seconds, months


def _limited(count: float, windows: Any) -> int:
    if count > MOST_WINDOWS:
        raise ValueError(
            f"windows={windows!r:.60} gives {count:,.0f} windows, and the limit is "
            f"{MOST_WINDOWS:,}. Ask for fewer, or longer ones."
        )
    return int(count)


def _chosen(network: Network, first: float, last: float) -> int:
    assert network.times is not None
    (edge, time), n = network.times, network.n
    pair = pair_keys(network.src, network.dst, n)[edge]

    def too_sparse(count: int) -> bool:
        window = window_of(time, np.linspace(first, last, count + 1))
        pair_in, window = np.divmod(distinct(pair * count + window), count)
        seen = distinct(np.concatenate([end * count + window for end in np.divmod(pair_in, n)]))
        return 2 * len(window) < FEWEST_PARTNERS * len(seen)

    return 1 + bisect_left(
        range(2, min(MOST_CHOSEN, len(np.unique(time))) + 1), True, key=too_sparse
    )

"""Lists of edges in which pairs appear from both ends."""

from typing import NamedTuple

import numpy as np

from ..core.network import Floats, among, distinct, pair_keys
from .nodes import Rows


class Returns(NamedTuple):
    """A list's distinct arcs, its pairs that have both arcs, and its rows, all without loops."""

    mirrored: bool
    arcs: int
    returned: int
    rows: int


def is_mirrored(src: Rows, dst: Rows, weights: Floats, n: int) -> bool:
    """Tell whether every edge is listed from each end with the same weight, as SNAP does."""
    up, down = src < dst, src > dst
    if up.sum() != down.sum():
        return False
    group = np.unique(pair_keys(src, dst, n), return_inverse=True)[1]
    return np.array_equal(np.bincount(group, weights * up), np.bincount(group, weights * down))


def undirected_weights(
    src: Rows, dst: Rows, weights: Floats | None, n: int, may_be_arcs: bool
) -> tuple[Floats, str | None]:
    """Return what each row adds to its undirected edge, and why the rows may be arcs instead."""
    each = np.ones(len(src)) if weights is None else weights
    if is_mirrored(src, dst, each, n):
        return np.where(src == dst, each, each / 2), None
    if not may_be_arcs:
        return each, None
    keys = pair_keys(src, dst, n)
    # The last bit tells the two arcs of a pair apart, and sorts them next to each other.
    listed = distinct((2 * keys + (src > dst))[src != dst]) // 2
    returned = listed[1:][listed[1:] == listed[:-1]]
    returns = Returns(False, len(listed), len(returned), int(np.count_nonzero(src != dst)))
    once, doubt = reading(returns, weights is not None, may_be_arcs)
    return np.where(among(keys, returned), 0.5, 1.0) if once else each, doubt


def reading(returns: Returns, weighted: bool, may_be_arcs: bool) -> tuple[bool, str | None]:
    """Tell whether a pair that is listed from both ends counts once, and why that is in doubt.

    A mirrored list counts each edge once. So does a list of distinct arcs without weights, in
    which a returned arc is no second meeting. Any other repeats add up.
    """
    mirrored, arcs, returned, rows = returns
    # A log repeats its rows, and either end may come first in it without any meaning.
    if mirrored or not may_be_arcs or not returned or arcs == 2 or 2 * arcs <= rows:
        return mirrored, None
    once = not weighted and arcs == rows
    outcome = "counts once" if once else "has the sum of its rows' weights"
    return once, (
        f"{returned:,} of the {arcs - returned:,} pairs are listed from both ends, so "
        f"the edges may be directed. They are read as undirected, and such a pair {outcome}."
    )

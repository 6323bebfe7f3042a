"""Surveys of every pair: who did not answer, and the pairs listed one a row with 0 or 1."""

from itertools import compress
from typing import Any

import numpy as np

from ...core.network import distinct, pair_keys
from .. import titles
from ..coded import Flags
from ..doubts import warn
from ..returned import is_mirrored
from .records import ANSWERED, Records, Request
from .values import as_flag, is_missing, is_number

# A list is complete if it has this share of all pairs, and too many rows to be so by chance.
_NEARLY_ALL = 0.9
_LEAST_ROWS = 10


def unanswered_rows(gaps: Flags, diagonal: Flags) -> Flags:
    """Tell which rows of a matrix hold nothing, as those of people who did not answer."""
    silent = np.asarray((gaps | diagonal).all(axis=1))
    return silent & (gaps.shape[1] > 2) & (not silent.all())


def mark_answers(records: Records, asked: list[Any], silent: list[Any], request: Request) -> None:
    if silent:
        answered = set(asked) - set(silent)
        for node, data in records.nodes.items():
            data[ANSWERED] = node in answered
        records.has_unanswered = True
        point_out_unanswered(silent, request)


def point_out_unanswered(silent: list[Any], request: Request) -> None:
    """Say who is taken not to have answered, and what follows for a fit."""
    effect = f"Pass sampled={ANSWERED!r} to fit, so that it treats"
    if request.fitted:
        effect = f"By default, the fit takes that as sampled={ANSWERED!r}, and treats"
    warn(
        f"{request.name}: the nodes whose rows are missing did not answer: {len(silent):,}, such "
        f"as {silent[0]!r}. Their attribute {ANSWERED!r} is false. {effect} their links as "
        "unknown. If they named nobody, write 0 in their rows."
    )


def keep_linked_pairs(records: Records, request: Request) -> None:
    """Read a list of all pairs as the matrix that it is, if one column tells which are linked."""
    nodes, m = records.ends.values, len(records.lines)
    n, (src, dst) = len(nodes), (records.ends.codes[end::2].astype(np.int64) for end in (0, 1))
    starts, ends = (np.bincount(side, minlength=n) > 0 for side in (src, dst))
    arcs = _NEARLY_ALL * (starts.sum() * ends.sum() - (starts & ends).sum())
    pairs = _NEARLY_ALL * n * (n - 1) / 2
    if min(starts.sum(), ends.sum()) < 3 or m < max(min(arcs, pairs), _LEAST_ROWS):
        return
    if len(distinct(src * n + dst)) < m:  # A log, which comes to every pair in time.
        return
    ordered = np.count_nonzero(src != dst) >= arcs
    complete = ordered or len(distinct(pair_keys(src, dst, n)[src != dst])) >= pairs
    if not complete or (title := _column_of_entries(records)) is None:
        return
    warn(
        f"{request.name}: the table lists nearly every pair, so {title!r} is read as the entries "
        "of a matrix, where 0 is no edge. If those pairs met without linking, "
        f"pass weight={title!r}."
    )
    records.nodes = {node: {} for node in nodes} | records.nodes
    column, records.titles["weight"] = records.columns[title], title
    gaps = column.flags(is_missing)
    linked = ~gaps & column.flags(lambda value: as_flag(value) != 0)
    if ordered and (starts & ends).any():
        silent = starts & (np.bincount(src[~gaps & (src != dst)], minlength=n) == 0)
        mark_answers(records, [*compress(nodes, starts)], [*compress(nodes, silent)], request)
        both = linked & ~silent[dst]
        directed = not is_mirrored(src[both], dst[both], column.codes[both] + 1.0, n)
        records.arcs = np.full(m, directed)
        linked &= directed | (src <= dst) | silent[dst]
    records.keep(np.flatnonzero(linked))


def _column_of_entries(records: Records) -> str | None:
    """Return the one column with a 0 or a no in it. Under ``weight``, a 0 has its own meaning."""
    usual = titles.weight_title(records.columns)
    found = {}
    for title in records.columns if usual is None else [usual] * (usual.casefold() != "weight"):
        filled = [value for value in records.columns[title].values if not is_missing(value)]
        flags = list(map(as_flag, filled))
        amounts = all(map(is_number, filled)) or None not in flags
        if amounts and 0 in flags and (titles.may_be_weights(title) or titles.is_layer(title)):
            found[title] = None not in flags
    chosen = [title for title in found if found[title]] or list(found)
    return chosen[0] if len(chosen) == 1 else None

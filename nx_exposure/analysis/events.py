"""From each window's partition to numbers that stay put, and to births, deaths, splits, merges."""

from collections import defaultdict
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.network import Floats, Longs, sums_by

# One or two nodes that come, go or change sides are no event.
FEWEST_NODES = 3
# A birth or a death needs a silence before or after it that has at most this chance otherwise.
BY_CHANCE = 1e-3


class Event(NamedTuple):
    """A change from the window before ``window``, with the numbers of the communities in it."""

    window: int
    kind: Literal["birth", "death", "split", "merge"]
    before: tuple[int, ...]
    after: tuple[int, ...]


class Flows(NamedTuple):
    """How many nodes enter a community in a window, from each one, or from -1; sorted."""

    window: Longs
    before: Longs
    after: Longs
    size: Floats

    def plus(self, other: "Flows", sign: int = 1) -> "Flows":
        columns: Any = map(np.append, self, other._replace(size=sign * other.size))
        return _added_up(*columns)


def flows_of(labels: Longs, earlier: Longs | None = None) -> Flows:
    """The flows into each row of ``labels`` from the row above it, there or in ``earlier``."""
    before = np.roll(labels if earlier is None else earlier, 1, axis=0)
    before[0], there = -1, labels >= 0
    window = np.nonzero(there)[0]
    return _added_up(window, before[there], labels[there], np.ones(len(window)))


def _added_up(window: Longs, before: Longs, after: Longs, size: Floats) -> Flows:
    width = int(max(before.max(initial=0), after.max(initial=0))) + 2
    keys, part = np.unique((window * width + before + 1) * width + after, return_inverse=True)
    size = sums_by(part, size)
    keys, size = keys[size > 0], size[size > 0]
    return Flows(keys // width**2, keys // width % width - 1, keys % width, size)


def _majorities(flows: Flows) -> tuple[Longs, Longs, Floats, Floats]:
    """The flows of nodes that stay in the log, largest first; their shares of source and target."""
    order = np.argsort(-flows.size, kind="stable")
    order = order[flows.before[order] >= 0]
    before, after, size = flows.before[order], flows.after[order], flows.size[order]
    return before, after, size / sums_by(before, size)[before], size / sums_by(after, size)[after]


def renumbered(labels: Longs) -> Longs:
    """Hand each number on along the largest flow that is most of its source or of its target.

    Other communities get new numbers, the largest first. No number is used again.
    """
    numbered, used = np.full_like(labels, -1), 0
    for t, row in enumerate(labels):
        size = np.bincount(row[row >= 0])
        number, taken = np.full(len(size) + 1, -1), set()
        flows = flows_of(np.stack([numbered[t - 1], row]))
        entering = Flows(*(column[flows.window == 1] for column in flows))
        for a, b, *shares in zip(*(it.tolist() for it in _majorities(entering)), strict=True):
            if max(shares) > 0.5 and number[b] < 0 and a not in taken:
                number[b] = a
                taken.add(a)
        new = np.flatnonzero((number[:-1] < 0) & (size > 0))
        number[new[np.argsort(-size[new], kind="stable")]] = used + np.arange(len(new))
        numbered[t], used = number[row], used + len(new)
    return numbered


def events_of(labels: Longs, degree: Floats) -> list[Event]:
    """The events of `renumbered` labels. ``degree`` is each node's in each window."""
    k, (window, node) = int(labels.max(initial=-1)) + 1, np.nonzero(labels >= 0)
    cell, shape = window * k + labels[window, node], (len(labels), k)
    size = np.bincount(cell, minlength=len(labels) * k).reshape(shape)
    total, alive = degree.sum(axis=1), size > 0
    links, life = sums_by(labels[window, node], degree[window, node], k) / 2, total @ alive
    large, flows, events = size.max(axis=0) >= FEWEST_NODES, flows_of(labels), []
    for t in range(1, len(labels)):
        chosen = (flows.window == t) & (flows.size >= FEWEST_NODES)
        parts, sources = defaultdict(list), defaultdict(list)
        for _, a, b, count in zip(*(column[chosen].tolist() for column in flows), strict=True):
            if a >= 0 and 2 * count > size[t, b]:
                parts[a].append(b)
            if a >= 0 and 2 * count > size[t - 1, a]:
                sources[b].append(a)
        found = [Event(t, "split", (a,), tuple(bs)) for a, bs in parts.items() if bs[1:]]
        found += [Event(t, "merge", tuple(as_), (b,)) for b, as_ in sources.items() if as_[1:]]
        named = {number for event in found for number in event.before + event.after}
        for c in np.flatnonzero((alive[t] != alive[t - 1]) & large).tolist():
            unseen = total[:t] if alive[t, c] else total[t:]
            # Its first link could fall anywhere, and the others all fell within its life.
            chance = ((life[c] + 1) / (life[c] + 1 + unseen.sum())) ** max(links[c] - 1, 0)
            if c not in named and chance <= BY_CHANCE:
                born = alive[t, c]
                found.append(Event(t, "birth", (), (c,)) if born else Event(t, "death", (c,), ()))
        events += found
    return events

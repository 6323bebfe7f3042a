"""Each node's community in each window; docs/timeline.md gives the model.

A link stays within its node's community with the chance ``cohesion``, and otherwise goes to anyone.
Either way its other end is drawn by the degrees of that window, so a node with no link there is no
evidence of anything. The labels raise that log-likelihood, less the nats that describe their
changes, by two exact moves along time: of one node, and of a set of nodes.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from ..core.network import Floats, Longs, sums_by
from .events import Flows, flows_of, renumbered

# Beside its present community, a node may move to this many: those that it has most links to.
CHOICES = 3
# Nodes settle in two or three sweeps; the limit ends those that go on swapping places.
SWEEPS = 6
# Where one community holds nearly all, the links say nothing of cohesion. Near 0, any set of nodes
# with a slight excess of links would pass for a community.
LEAST_COHESION = 0.25


class Arcs(NamedTuple):
    """The links of each window, in order and in both directions. Weights vary as Poisson counts."""

    window: Longs
    node: Longs
    partner: Longs
    weight: Floats

    def at(self, chosen: Any) -> "Arcs":
        return Arcs(*(column[chosen] for column in self))


class Tracker:
    """Improves ``labels``, which is windows x nodes, and -1 outside a node's stay in the log."""

    def __init__(self, arcs: Arcs, labels: Longs, seed: int) -> None:
        self._by_window, self._arcs = arcs, arcs.at(np.argsort(arcs.node, kind="stable"))
        self._start = np.searchsorted(self._arcs.node, np.arange(labels.shape[1] + 1))
        self._total = sums_by(arcs.window, arcs.weight, len(labels))
        self._rng, self.cohesion = np.random.default_rng(seed), 0.5
        self._adopt(labels)
        self._estimate_cohesion()

    def move_nodes(self) -> None:
        """Give each node its likeliest path. Half move at a time, or two could swap for ever."""
        self._adopt(renumbered(self.labels))
        for _ in range(SWEEPS):
            before = self.labels
            for nodes in np.array_split(self._rng.permutation(before.shape[1]), 2):
                labels = self.labels.copy()
                labels[:, nodes] = self._paths(nodes)
                self._adopt(labels)
            if np.array_equal(before, self.labels):
                break
        self._estimate_cohesion()

    def move_sets(self, found: Longs, first: int, end: int) -> None:
        """Try as communities the sets that were found in these windows.

        Each is tried first without its stray nodes: as the communities that it holds most of.
        """
        own = self.labels[first:end].max(axis=0)
        own = np.where(self.labels[(first + end) // 2] < 0, own, self.labels[(first + end) // 2])
        seen = found >= 0
        keys, shared = np.unique(found[seen] * self._k + own[seen], return_counts=True)
        number, community = np.divmod(keys, self._k)
        most = _heaviest(community, number, shared.astype(np.float64), self._k + 1)[:, 0]
        rest = np.bincount(own[seen])[community] - shared
        naming = sums_by(number, -np.log(rest + shared + 1) - betaln(shared + 1, rest + 1))
        self._try_sets(most[own], 0, first, end)
        self._try_sets(found, naming, first, end)

    def _try_sets(self, sets: Longs, naming: Floats | int, first: int, end: int) -> None:
        """Weighing a set in every window takes time, so most are dropped after a look nearby.

        Noise can give a set a gain where it was found, but less than the nats of ``naming`` its
        nodes, and none in the windows before or after.
        """
        low, high = max(2 * first - end, 0), min(2 * end - first, len(self.labels))
        arcs = self._by_window.at(slice(*np.searchsorted(self._by_window.window, [low, high])))
        gains = self._gains(sets, arcs.at(sets[arcs.node] >= 0), low, high)
        before, inside, after = (it.sum(axis=0) for it in np.split(gains, [first - low, end - low]))
        promise = np.minimum(inside, np.maximum(inside - naming, np.maximum(before, after)))
        chosen = np.argsort(-promise, kind="stable")[: np.count_nonzero(promise > self._price)]
        for number in chosen:
            self._move_set(sets == number)

    def _adopt(self, labels: Longs) -> None:
        """Tally the weight at each community's nodes in each window, and the part within it."""
        window, node, partner, weight = self._arcs
        self.labels, self._k = labels, int(labels.max()) + 1
        own, size = labels[window, node], len(labels) * self._k
        inside = weight * (own == labels[window, partner])
        self._volume = sums_by(window * self._k + own, weight, size).reshape(-1, self._k)
        self._within = sums_by(window * self._k + own, inside, size).reshape(-1, self._k)
        self._flows = flows_of(labels)
        # The nats that name one change: when it is, and in which community.
        self._price = float(np.log(np.count_nonzero(self._volume) + 1))

    def _lift(self, window: Any, volume: Floats) -> Floats:
        """The rate of the links that stay in a community, over that of those that go anywhere."""
        odds = self.cohesion / (1 - self.cohesion)
        return odds * self._total[window] / np.maximum(volume, 1e-9)

    def _log_likelihood(self, window: Any, within: Floats, volume: Floats) -> Floats:
        return within / 2 * np.log1p(self._lift(window, volume))

    def _estimate_cohesion(self) -> None:
        window, label = np.nonzero(self._within)
        for _ in range(30):
            lift = self._lift(window, self._volume[window, label])
            stayed = self._within[window, label] @ (lift / (1 + lift))
            self.cohesion = max(float((stayed + 1) / (self._total.sum() + 2)), LEAST_COHESION)

    def _arcs_of(self, nodes: Longs) -> tuple[Arcs, Longs]:
        """The arcs from these nodes, and the place in ``nodes`` of each one's source."""
        lengths = self._start[nodes + 1] - self._start[nodes]
        place = np.repeat(np.arange(len(nodes)), lengths)
        offset = self._start[nodes] - np.cumsum(lengths) + lengths
        return self._arcs.at(offset[place] + np.arange(len(place))), place

    def _paths(self, nodes: Longs) -> Longs:
        """The best labels of these nodes, each given all the others'."""
        (window, _, partner, weight), place = self._arcs_of(nodes)
        now, theirs = self.labels[:, nodes], self.labels[window, partner]
        choices = _heaviest(place, theirs, weight, len(nodes))
        states = np.dstack([now, np.where(now[..., None] < 0, -1, choices)])
        states = np.where(states < 0, now[..., None], states)

        cell = window * len(nodes) + place
        links = np.column_stack(
            [sums_by(cell, weight * (it == theirs), now.size) for it in states[window, place].T]
        ).reshape(states.shape)
        degree = sums_by(cell, weight, now.size).reshape(*now.shape, 1)
        t, own = np.arange(len(now))[:, None, None], states == now[..., None]
        within = self._within[t, states] - 2 * links * own
        volume = self._volume[t, states] - degree * own
        gains = self._log_likelihood(t, within + 2 * links, volume + degree)
        gains -= self._log_likelihood(t, within, volume)

        # Good and Turing's estimate of the chance that a node goes where no other does.
        flows = self._flows
        alone = (flows.size == 1) & (flows.before >= 0) & (flows.before != flows.after)
        stray = (
            (alone.sum() + 1) / flows.size.sum() / max(np.count_nonzero(self._volume) / len(now), 1)
        )
        ends = np.searchsorted(flows.window, np.arange(len(now) + 1))

        def transitions(t: int) -> Floats:
            """From where the other nodes of a community go, and one more that stays."""
            _, a, b, size = (column[ends[t] : ends[t + 1]] for column in flows)
            before = states[t - 1, :, :, None] if t else np.full((len(nodes), 1, 1), -1)
            after, width = states[t, :, None, :], self._k + 1
            keys, wanted = np.append(a * width + b, width**2), before * width + after
            at = np.searchsorted(keys, wanted)
            was = before == before[:, :1]
            together = np.append(size, 0)[at] * (keys[at] == wanted) - (was & own[t, :, None, :])
            others = sums_by(a + 1, size, width)[before + 1] - was
            chance = (together + (before == after)) / np.maximum(others + 1, 1) + stray
            return np.log(np.where(after < 0, 1, chance))

        return np.take_along_axis(states, _viterbi(gains, transitions)[..., None], 2)[..., 0]

    def _gains(self, sets: Longs, arcs: Arcs, first: int, end: int) -> Floats:
        """Windows x sets: what the log-likelihood gains if that set alone becomes a community."""
        window, node, partner, weight = arcs
        shape = end - first, int(sets.max(initial=0)) + 1
        own, cell = self.labels[window, node], (window - first) * shape[1] + sets[node]
        joined, parted = sets[node] == sets[partner], own == self.labels[window, partner]
        new = (sums_by(cell, it, shape[0] * shape[1]) for it in (weight * joined, weight))
        gains = self._log_likelihood(np.arange(first, end).repeat(shape[1]), *new)
        # Each community that the set draws on keeps the rest of its nodes.
        keys, part = np.unique(cell * self._k + own, return_inverse=True)
        cell, own = np.divmod(keys, self._k)
        t = first + cell // shape[1]
        within, volume = self._within[t, own], self._volume[t, own]
        lost = sums_by(part, weight * parted * (2 - joined))
        rest = self._log_likelihood(t, within - lost, volume - sums_by(part, weight))
        gains += sums_by(cell, rest - self._log_likelihood(t, within, volume), len(gains))
        return gains.reshape(shape)

    def _move_set(self, member: Any) -> None:
        """Make these nodes a community in the windows where that pays for the changes."""
        nodes = np.flatnonzero(member)
        old, arcs = self.labels[:, nodes], self._arcs_of(nodes)[0]
        gain = self._gains(member.astype(np.int64) - 1, arcs, 0, len(old))[:, 0]
        new = np.where(old < 0, -1, self._k)
        others = self._flows.plus(flows_of(old), -1)
        costs = np.array(
            [
                [self._description(others.plus(flows_of(after, before))) for after in (old, new)]
                for before in (old, new)
            ]
        )
        gains = np.column_stack([np.zeros(len(gain)), gain - 1e-6])[:, None]  # A tie moves nothing.
        moved = _viterbi(gains, lambda t: -costs[None, : 2 if t else 1, :, t])[:, 0] > 0
        if (old[moved] >= 0).any():
            labels = self.labels.copy()
            labels[:, nodes] = np.where(moved[:, None], new, old)
            self._adopt(labels)

    def _description(self, flows: Flows) -> Floats:
        """The nats that give each window's communities from those of the one before."""
        count, width = len(self.labels), self._k + 2
        nats = sums_by(flows.window, 2 * self._price - gammaln(flows.size), count)
        # A community that goes on whole is one flow, one source and one target, and costs nothing.
        sources, part = np.unique(flows.window * width + flows.before + 1, return_inverse=True)
        nats += sums_by(sources // width, gammaln(sums_by(part, flows.size)) - self._price, count)
        targets = np.unique(flows.window * width + flows.after)
        return nats - self._price * np.bincount(targets // width, minlength=count)


def _heaviest(row: Longs, label: Longs, weight: Floats, rows: int) -> Longs:
    """The `CHOICES` labels with the most weight in each row, filled up with -1."""
    width = int(label.max(initial=0)) + 1
    keys, part = np.unique(row * width + label, return_inverse=True)
    row, label = np.divmod(keys[np.lexsort((-sums_by(part, weight), keys // width))], width)
    rank = np.arange(len(row)) - np.searchsorted(row, row)
    found, kept = np.full((rows, CHOICES), -1), rank < CHOICES
    found[row[kept], rank[kept]] = label[kept]
    return found


def _viterbi(gains: Floats, transitions: Any) -> Longs:
    """The best path of each chain. ``gains`` is windows x chains x states; ties go to the first.

    ``transitions(t)`` is chains x states before x states, with one state before the first window.
    """
    best, back = np.zeros((gains.shape[1], 1)), np.empty(gains.shape, np.int8)
    for t, gain in enumerate(gains):
        reached = best[:, :, None] + transitions(t)
        back[t], best = reached.argmax(axis=1), reached.max(axis=1) + gain
    path, chains = np.empty(gains.shape[:2], np.int64), np.arange(gains.shape[1])
    path[-1] = best.argmax(axis=1)
    for t in range(len(gains) - 1, 0, -1):
        path[t - 1] = back[t, chains, path[t]]
    return path

# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The evidence for a planted partition, and the moves that raise it.

`inference.search.criterion` defines the evidence, and the `Units` that move: nodes or groups.
Every quantity comes twice, for the weights and for the number of links.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint64_t

include "graph.pxi"

cdef enum:
    ROUNDS = 20

# Evidence takes logarithms, so it is computed only for the groups to which a unit has this share of
# its largest weight beyond chance. A link is seldom worth thrice as much in one as in another.
cdef double RIVAL = 1.0 / 3


cdef struct Tally:
    # Of a group: what lies within it. Of a part: what lies between its groups, and their number.
    double weight, links, expected, pairs, count


cdef struct Group:
    Tally within
    double evidence
    int64_t part
    float weight, links, expected, pairs  # to the unit that is being moved


cdef struct Units:
    Graph graph, listed
    const float *links
    const float *listed_pairs
    const int64_t *mass_start
    const int32_t *kind
    const double *mass  # theta, and the number of nodes
    const double *table
    int64_t kinds
    const Tally *own
    int64_t own_step  # 0 where all units share one tally
    const int32_t *part
    const Tally *totals  # of each part, with its number of nodes
    const double *log_factorial


cdef struct State:
    int32_t *label
    Group *groups
    double *reach  # for each group and kind, the sum of c times the group's mass
    Tally *between
    float *lead
    int32_t *touched
    double least
    bint keep


cdef inline double gained(const Tally *t) noexcept nogil:
    """The log-likelihood that a rate of their own gains for some pairs."""
    cdef double gain = t.weight * log(t.weight / max(t.expected, 1e-9)) if t.weight > 1e-6 else 0
    return gain + saturation(t)


cdef inline double saturation(const Tally *t) noexcept nogil:
    """What Bernoulli links gain on Poisson ones: a nat each in a clique, and 0 if sparse."""
    if t.links < 0.5 or t.links >= t.pairs:
        return max(min(t.links, t.pairs), 0)
    return t.links + (t.pairs - t.links) * log(1 - t.links / t.pairs)


cdef inline double group_evidence(const Units *u, const Tally *t) noexcept nogil:
    return gained(t) - log(1 + max(t.weight, 0)) / 2 + u.log_factorial[<int64_t>t.count]


cdef inline double part_evidence(const Units *u, const Tally *t, int32_t part) noexcept nogil:
    """The terms that depend on the partition, and belong to no one group."""
    cdef int64_t n = <int64_t>u.totals[part].count, k = <int64_t>t.count
    cdef const double *f = u.log_factorial
    return (log(1 + u.totals[part].weight) / 2 if k == 1 else gained(t)) + f[k] + f[k-1] + f[n-k]


cdef inline Tally plus(const Tally *a, const Tally *b, double sign) noexcept nogil:
    return Tally(a.weight + sign * b.weight, a.links + sign * b.links,
                 a.expected + sign * b.expected, a.pairs + sign * b.pairs, a.count + sign * b.count)


cdef Units units_of(units):
    cdef const float[::1] links = units.links, listed_pairs = units.listed_pairs
    cdef const int64_t[::1] start = units.mass[0]
    cdef const int32_t[::1] kind = units.mass[1], part = units.part
    cdef const double[:, ::1] mass = units.mass[2], table = units.table
    cdef const double[:, :] own = units.own
    cdef const double[:, ::1] totals = units.totals
    cdef const double[::1] log_factorial = units.log_factorial
    return Units(
        view(units.graph), view(units.listed), &links[0], &listed_pairs[0], &start[0], &kind[0],
        &mass[0, 0], &table[0, 0], table.shape[0], <const Tally *>&own[0, 0],
        own.strides[0] != 0, &part[0], <const Tally *>&totals[0, 0], &log_factorial[0],
    )


def climb(units, labels, uint64_t seed, int rounds=ROUNDS, double least=1e-6, bint keep=False,
          bint judge=True):
    """Move units to the adjacent groups that raise the evidence, and judge the result.

    A move must gain ``least``; and with ``keep``, it must not empty a group.

    Returns the labels; the tally and the part of each group; and the evidence and the score of
    each part. Without ``judge``, returns the labels alone, and the groups keep their numbers.
    """
    cdef Units u = units_of(units)
    moved = np.array(labels, np.int32)
    cdef int32_t[::1] label = moved
    cdef int64_t n = u.graph.n, k = count_groups(&label[0], n), i, moves = 1
    cdef double[:, ::1] groups = np.zeros((k, sizeof(Group) // 8))
    cdef double[:, ::1] reach = np.zeros((k, 2 * u.kinds)), between = units.totals.copy()
    cdef int32_t[:, ::1] work = np.empty((3, n + 2), np.int32)
    cdef float[::1] lead = np.zeros(n, np.float32)
    cdef State s = State(&label[0], <Group *>&groups[0, 0], &reach[0, 0], <Tally *>&between[0, 0],
                         &lead[0], &work[2, 0], least, keep)
    with nogil:
        for i in range(between.shape[0]):
            s.between[i].count = 0
        assemble(&u, &s, k)
        if rounds:
            shuffle(&work[0, 0], &work[1, 0], n, seed)
    while moves and rounds:
        with nogil:
            moves = 0
            for i in range(n):
                if lead[work[0, i]] <= 0:
                    moves += visit(&u, &s, work[0, i])
        rounds -= 1
        PyErr_CheckSignals()
    if not judge:
        return moved
    return moved, *judged(&u, &s, k, between.shape[0], &work[0, 0])


cdef void assemble(const Units *u, State *s, int64_t k) noexcept nogil:
    """Tally the groups, and give each unit a lead that holds whatever its other links join."""
    cdef int64_t i, e
    cdef int32_t label
    cdef float inside, weight, links, total
    cdef Tally tie
    cdef Group *group
    for i in range(u.graph.n):
        spread(u, s, i, s.label[i], 1)
    for i in range(u.graph.n):
        label, weight, links, total = s.label[i], 0, 0, 0
        for e in range(u.graph.start[i], u.graph.start[i + 1]):
            inside = s.label[u.graph.partner[e]] == label
            weight += u.graph.weight[e] * inside
            links += u.links[e] * inside
            total += u.graph.weight[e]
        tie = own_tie(u, s, i)
        tie.weight, tie.links = weight, links
        for e in range(u.listed.start[i], u.listed.start[i + 1]):
            inside = s.label[u.listed.partner[e]] == label
            tie.expected += u.listed.weight[e] * inside
            tie.pairs += u.listed_pairs[e] * inside
        s.lead[i] = <float>(RIVAL * (weight - tie.expected) - (total - weight))
        group = &s.groups[label]
        group.within = plus(&group.within, u.own + i * u.own_step, 1)
        group.within, group.part = plus(&group.within, &tie, 0.5), u.part[i]
    for i in range(k):
        group = &s.groups[i]
        if group.within.count:
            tie, group.evidence = group.within, group_evidence(u, &group.within)
            tie.count = -1
            s.between[group.part] = plus(&s.between[group.part], &tie, -1)


cdef inline void add_unlisted(const Units *u, const State *s, int64_t i, int32_t label,
                              Tally *tie) noexcept nogil:
    """Add what unit i expects with a group, were no pair listed."""
    cdef const double *reach = s.reach + 2 * u.kinds * label
    cdef int64_t e
    for e in range(u.mass_start[i], u.mass_start[i + 1]):
        tie.expected += u.mass[2 * e] * reach[2 * u.kind[e]]
        tie.pairs += u.mass[2 * e + 1] * reach[2 * u.kind[e] + 1]


cdef inline void spread(const Units *u, State *s, int64_t i, int32_t label,
                        double sign) noexcept nogil:
    """Add the mass of unit i to the reach of a group, or take it away."""
    cdef double *reach = s.reach + 2 * u.kinds * label
    cdef const double *row
    cdef double theta, nodes
    cdef int64_t e, kind
    for e in range(u.mass_start[i], u.mass_start[i + 1]):
        row, theta, nodes = u.table + u.kinds * u.kind[e], u.mass[2 * e], u.mass[2 * e + 1]
        for kind in range(u.kinds):
            reach[2 * kind] += sign * theta * row[kind]
            reach[2 * kind + 1] += sign * nodes * row[kind]


cdef inline void transfer(const Units *u, State *s, int64_t i, int32_t label, const Tally *tie,
                          double sign) noexcept nogil:
    """Count unit i in a group, or no longer. ``tie`` is what lies between the two."""
    cdef Tally *within = &s.groups[label].within
    cdef Tally *between = &s.between[u.part[i]]
    between.count -= within.count > 0
    within[0] = plus(within, tie, sign)
    within[0] = plus(within, u.own + i * u.own_step, sign)
    between[0] = plus(between, tie, -sign)
    between.count += within.count > 0


cdef inline Tally tie_to(const Units *u, const State *s, int64_t i, int32_t label) noexcept nogil:
    cdef const Group *group = &s.groups[label]
    cdef Tally tie = Tally(group.weight, group.links, group.expected, group.pairs, 0)
    add_unlisted(u, s, i, label, &tie)
    return tie


cdef inline Tally own_tie(const Units *u, const State *s, int64_t i) noexcept nogil:
    """What lies between unit i and the rest of its group."""
    cdef Tally tie = tie_to(u, s, i, s.label[i])
    cdef int64_t e, f
    cdef double c
    for e in range(u.mass_start[i], u.mass_start[i + 1]):
        for f in range(u.mass_start[i], u.mass_start[i + 1]):
            c = u.table[u.kinds * u.kind[e] + u.kind[f]]
            tie.expected -= c * u.mass[2 * e] * u.mass[2 * f]
            tie.pairs -= c * u.mass[2 * e + 1] * u.mass[2 * f + 1]
    return tie


cdef inline int64_t gather(const Units *u, State *s, int64_t i) noexcept nogil:
    """Sum the row of unit i by group, and list the other groups that it has weight to."""
    cdef int64_t e, count = 0
    cdef int32_t label, old = s.label[i]
    cdef Group *group
    for e in range(u.graph.start[i], u.graph.start[i + 1]):
        label = s.label[u.graph.partner[e]]
        group, s.touched[count] = &s.groups[label], label
        count += (group.weight == 0) & (label != old) & (u.graph.weight[e] > 0)
        group.weight += u.graph.weight[e]
        group.links += u.links[e]
    for e in range(u.listed.start[i], u.listed.start[i + 1]):
        group = &s.groups[s.label[u.listed.partner[e]]]
        group.expected += u.listed.weight[e]
        group.pairs += u.listed_pairs[e]
    return count


cdef inline void clear(const Units *u, State *s, int64_t i, int64_t count) noexcept nogil:
    cdef int64_t e
    cdef Group *group
    s.touched[count] = s.label[i]
    for e in range(count + 1):
        s.groups[s.touched[e]].weight = s.groups[s.touched[e]].links = 0
    for e in range(u.listed.start[i], u.listed.start[i + 1]):
        group = &s.groups[s.label[u.listed.partner[e]]]
        group.expected = group.pairs = 0


cdef bint visit(const Units *u, State *s, int64_t i) noexcept nogil:
    """Move unit i if that gains enough."""
    cdef int64_t e, count = gather(u, s, i)
    cdef int32_t old = s.label[i], best = old, label, part = u.part[i]
    cdef Tally left = own_tie(u, s, i), joined = left, tie, within, between, rest
    cdef double excess = left.weight - left.expected, other = -1e30, bar, gain, most, stay
    for e in range(count):
        tie = tie_to(u, s, i, s.touched[e])
        other = max(other, tie.weight - tie.expected)
    bar = max(excess, other)
    bar -= (1 - RIVAL) * abs(bar)
    s.lead[i] = <float>max(bar - other, 1e-20)
    if other >= bar:
        within = plus(&s.groups[old].within, &left, -1)
        within = plus(&within, u.own + i * u.own_step, -1)
        stay = group_evidence(u, &within) if within.count else 0
        most = s.groups[old].evidence - stay + part_evidence(u, &s.between[part], part)
        most += s.least if within.count or not s.keep else 1e300
        rest = plus(&s.between[part], &left, 1)
        rest.count -= not within.count
        for e in range(count):
            label = s.touched[e]
            tie = tie_to(u, s, i, label)
            if tie.weight - tie.expected >= bar:
                between, within = plus(&rest, &tie, -1), plus(&s.groups[label].within, &tie, 1)
                within = plus(&within, u.own + i * u.own_step, 1)
                gain = group_evidence(u, &within) - s.groups[label].evidence
                gain += part_evidence(u, &between, part)
                if gain > most:
                    best, most, joined = label, gain, tie
    clear(u, s, i, count)
    if best == old:
        return False
    transfer(u, s, i, old, &left, -1)
    transfer(u, s, i, best, &joined, 1)
    spread(u, s, i, old, -1)
    spread(u, s, i, best, 1)
    s.label[i], s.groups[old].evidence = best, stay
    s.groups[best].evidence = group_evidence(u, &s.groups[best].within)
    # A unit is visited again once its neighbours' moves have used up its group's lead.
    for e in range(u.graph.start[i], u.graph.start[i + 1]):
        label = s.label[u.graph.partner[e]]
        s.lead[u.graph.partner[e]] -= u.graph.weight[e] * (label != best)
    return True


cdef tuple judged(const Units *u, State *s, int64_t k, int64_t parts, int32_t *number):
    """Number the groups without gaps, and sum up each part."""
    cdef int64_t i, n, count = 0
    for i in range(k):
        number[i] = <int32_t>count
        count += s.groups[i].within.count > 0
    arrays = np.empty((count, 5)), np.empty(count, np.int32), np.zeros(parts), np.zeros(parts)
    cdef double[:, ::1] tallies = arrays[0]
    cdef int32_t[::1] part = arrays[1]
    cdef double[::1] evidence = arrays[2], score = arrays[3]
    for i in range(u.graph.n):
        s.label[i] = number[s.label[i]]
    for i in range(k):
        if s.groups[i].within.count:
            (<Tally *>&tallies[number[i], 0])[0] = s.groups[i].within
            part[number[i]] = <int32_t>s.groups[i].part
            evidence[s.groups[i].part] += s.groups[i].evidence
    for i in range(parts):
        n = <int64_t>u.totals[i].count
        evidence[i] += part_evidence(u, &s.between[i], <int32_t>i) - saturation(&u.totals[i])
        evidence[i] -= u.log_factorial[n] + u.log_factorial[n - 1]
        score[i] = evidence[i] + max(s.between[i].expected - s.between[i].weight, 0)
        if s.between[i].count == 1:
            evidence[i] = score[i] = 0
    return arrays


def summed_mass(mass, const int32_t[::1] labels, int64_t groups, int64_t kinds):
    """Sum the rows of each group, in a sparse matrix (row starts, kinds, pairs of values)."""
    cdef const int64_t[::1] start = mass[0]
    cdef const int32_t[::1] kind = mass[1]
    cdef const double[:, ::1] value = mass[2]
    cdef int64_t size = min(kind.shape[0], groups * kinds), i, e, group, count = 0
    arrays = np.zeros(groups + 1, np.int64), np.empty(size, np.int32), np.zeros((size, 2))
    cdef int64_t[::1] new_start = arrays[0], end = np.zeros(kinds, np.int64)
    cdef int32_t[::1] new_kind = arrays[1], head = np.empty(groups, np.int32)
    cdef int32_t[::1] following = np.empty(labels.shape[0], np.int32)
    cdef double[:, ::1] sums = arrays[2]
    with nogil:
        list_members(&labels[0], labels.shape[0], groups, &head[0], &following[0])
        for group in range(groups):
            i = head[group]
            while i >= 0:
                for e in range(start[i], start[i + 1]):
                    if end[kind[e]] <= new_start[group]:
                        new_kind[count] = kind[e]
                        count += 1
                        end[kind[e]] = count
                    sums[end[kind[e]] - 1, 0] += value[e, 0]
                    sums[end[kind[e]] - 1, 1] += value[e, 1]
                i = following[i]
            new_start[group + 1] = count
    return arrays[0], arrays[1][:count], arrays[2][:count]

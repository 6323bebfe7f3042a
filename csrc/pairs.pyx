# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The E-step over many pairs with no link, which are given as segments and never listed.

A column is a list of nodes. A segment pairs one of them with the first so many of the others. Each
segment has its own sums, which join those of its node in the order of the segments. So the result
does not depend on the number of threads.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t

include "model.pxi"
include "threads.pxi"


cdef extern from "pairs.h" nogil:
    ctypedef struct Segments:
        Model model
        const int32_t *rank
        const int32_t *length
        const int32_t *skipped
        const int64_t *skip_first
        const int64_t *skip_end
        const int64_t *sums_at
        const double *scale
        const double *inverse_scale
        double subtracted
        double *sums
        int once

    ctypedef struct Task:
        const int32_t *members
        int64_t first, end, longest
        double log_likelihood
        double *far_sums
        int failed

    ctypedef void *TaskLoop
    TaskLoop find_loop(const char *name)
    void run_task(TaskLoop loop, const Segments *segments, Task *task)


cdef enum:
    TASK = 256  # segments that repay the copying of their partners

# Work is counted in multiply-adds. A batch is what a thread does between looks at Ctrl-C.
cdef double WORK_PER_PAIR = 16, WORK_PER_SEGMENT = 1000, WORK_PER_THREAD = 2e6, WORK_PER_BATCH = 1e9


cdef struct Batch:
    TaskLoop loop
    const Segments *segments
    Task *tasks
    int64_t count


def instruction_sets():
    """Return the names of the instruction sets that this machine runs, best first."""
    names = ("avx512", "avx2", "portable", "scalar")
    return tuple([name for name in names if find_loop(name.encode()) != NULL])


cdef str BEST = instruction_sets()[0]


def add_segments(sums, rates, exposure, segments, double subtracted, int n_threads=1, isa=None):
    """Add the term ``log(1 - m p) + subtracted * m * rate`` of each pair in the segments.

    The arguments are as in `e_step.add_listed`; ``segments`` is an
    `inference.em.active_set.Segments`, and ``isa`` one of `instruction_sets`. The work is in single
    precision. In ``p`` a rate above 40 counts as 40, which keeps every sum finite; where m is 1,
    the log-likelihood has the whole rate.
    """
    cdef const int32_t[::1] members = segments.members, rank = segments.rank
    cdef const int32_t[::1] length = segments.length, skipped = segments.skipped
    cdef const int64_t[::1] column_start = segments.column_start, start = segments.start
    cdef const int64_t[::1] skip_first = segments.skip_first, skip_end = segments.skip_end
    cdef Model model = read_model(rates, exposure)
    cdef Sums out = read_sums(sums, segments.first, model.start)
    cdef TaskLoop loop = find_loop((BEST if isa is None else isa).encode())
    if loop == NULL:
        raise ValueError(f"isa is {isa!r}; on this machine pass one of {instruction_sets()}.")

    cdef int64_t columns = start.shape[0] - 1, count = 0, column, size, parts, part, g, i, terms
    cdef int64_t[::1] sums_at = np.zeros(rank.shape[0] + 1, np.int64)
    cdef double[::1] work = np.zeros(columns + rank.shape[0] // TASK + 1)
    cdef uint8_t[::1] memory = np.zeros(work.shape[0] * sizeof(Task), np.uint8)
    cdef Task *tasks = <Task *>&memory[0]
    for column in range(columns):
        size = start[column + 1] - start[column]
        parts = (size + TASK - 1) // TASK
        for part in range(parts):
            tasks[count].members = &members[column_start[column]]
            tasks[count].first = start[column] + size * part // parts
            tasks[count].end = start[column] + size * (part + 1) // parts
            for g in range(tasks[count].first, tasks[count].end):
                i = tasks[count].members[rank[g]]
                terms = model.directions * (model.start[i + 1] - model.start[i] + 1)
                sums_at[g + 1] = sums_at[g] + terms + 3
                tasks[count].longest = max(tasks[count].longest, length[g])
                work[count] += WORK_PER_SEGMENT + length[g] * (WORK_PER_PAIR + 2 * terms)
            count += 1

    cdef double[::1] by_segment = np.zeros(sums_at[rank.shape[0]])
    cdef double[:, ::1] scale = column_scales(&model)
    # The factorised sums are in double precision. No fit may gain by the rounding of these.
    cdef Segments packed = Segments(
        model, &rank[0], &length[0], &skipped[0], &skip_first[0], &skip_end[0], &sums_at[0],
        &scale[0, 0], &scale[1, 0], subtracted * (1 - 4e-7), &by_segment[0], segments.once,
    )
    cdef Batch batch = Batch(loop, &packed, tasks, 0)
    cdef int64_t done = 0, end
    cdef double total
    cdef bint failed = False
    while done < count:
        end, total = done, 0
        while end < count and (total < n_threads * WORK_PER_BATCH or end - done < n_threads):
            total += work[end]
            end += 1
        batch.tasks, batch.count = tasks + done, end - done
        in_parallel(do_task, &batch, batch.count, <int>min(n_threads, 1 + total / WORK_PER_THREAD))
        for part in range(done, end):
            failed |= tasks[part].failed
            if not failed:
                merge(&packed, tasks + part, &out)
            free(tasks[part].far_sums)
        if failed:
            raise MemoryError
        done = end
        PyErr_CheckSignals()


cdef object column_scales(const Model *model):
    """The largest membership of each column, and then the largest activity; and their inverses."""
    scales = np.full((2, model.k + 1), 1e-100)
    cdef double[:, ::1] scale = scales
    cdef int64_t d, e, column
    cdef double most = 1e-100
    for d in range(model.directions):
        for e in range(model.stored):
            column = model.column[e]
            scale[0, column] = max(scale[0, column], model.x[d * model.stored + e])
        for e in range(model.n):
            most = max(most, model.activity[d * model.n + e])
    scale[0, model.k] = most
    for e in range(model.k + 1):
        scale[1, e] = 1 / scale[0, e]
    return scales


cdef void do_task(void *context, int64_t index) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    # Threads end together if the longest tasks go first. In a triangle of pairs those are the last.
    index = batch.count - 1 - index if batch.segments.once else index
    run_task(batch.loop, batch.segments, batch.tasks + index)


cdef void merge(const Segments *segments, const Task *task, Sums *out) noexcept nogil:
    cdef const double *found
    cdef int64_t g, t
    cdef double total = task.log_likelihood
    for g in range(task.first, task.end):
        found = segments.sums + segments.sums_at[g]
        total += add_to_node(segments, task.members[segments.rank[g]], found, out)[0]
    found = task.far_sums
    for t in range(task.longest if segments.once else 0):
        found = add_to_node(segments, task.members[t], found, out)
    out.totals[<int>LOG_LIKELIHOOD] += total if segments.once else total / 2


cdef inline const double *add_to_node(const Segments *segments, int64_t i, const double *found,
                                      Sums *out) noexcept nogil:
    """Add a node's sums, and return where they end."""
    cdef const Model *model = &segments.model
    cdef const double *scale = segments.scale
    cdef int64_t row = i - out.first, d, e
    for d in range(model.directions):
        for e in range(model.start[i], model.start[i + 1]):
            out.down[d * out.stored + e - out.offset] += found[0] * scale[model.column[e]]
            found += 1
        out.down_activity[d * out.rows + row] += found[0] * scale[model.k]
        found += 1
    out.gradient[row] += found[0]
    out.curvature[row] += found[1]
    return found + 2


def strong_lengths(const int64_t[::1] start, const double[::1] value, double least):
    """For each entry, how many in its column give with it a product above ``least``.

    Each column is sorted from its largest value down, so those are the first ones.
    """
    lengths = np.empty(value.shape[0], np.int32)
    cdef int32_t[::1] length = lengths
    cdef int64_t column, at, end
    with nogil:
        for column in range(start.shape[0] - 1):
            end = start[column + 1]
            for at in range(start[column], start[column + 1]):
                while end > start[column] and not value[at] * value[end - 1] > least:
                    end -= 1
                length[at] = <int32_t>(end - start[column])
    return lengths


def skipped_partners(int64_t n, const int32_t[::1] members, const int64_t[::1] column_first,
                     const int32_t[::1] node, const int32_t[::1] length, met, known):
    """Find the partners that segments must skip, and mark the pairs in ``met`` that they cover.

    Segment ``g`` pairs ``node[g]`` with ``length[g]`` members from ``column_first[g]`` on, and the
    segments are in the order of their nodes. It skips the pairs in ``met`` and ``known``, and those
    of its node's earlier segments.

    Returns where each segment's skipped ranks start, those ranks, and the marks.
    """
    cdef const int64_t[::1] met_start = met.start, known_start = known.start
    cdef const int32_t[::1] met_partner = met.partner, known_partner = known.partner
    cdef int64_t first = met.first, g = 0, count = 0, at, row
    starts, marks = np.zeros(node.shape[0] + 1, np.int64), np.zeros(met_partner.shape[0], np.uint8)
    ranks = np.empty(met_partner.shape[0] + 1, np.int32)
    cdef int64_t[::1] start = starts
    cdef uint8_t[::1] mark = marks
    cdef int32_t[::1] skipped = ranks
    # Twice the last row that listed each node; and one more if a segment of that row has it.
    cdef int64_t[::1] seen = np.full(n, -1, np.int64)
    cdef const int32_t *partner
    while g < node.shape[0]:
        row = node[g] - first
        for at in range(met_start[row], met_start[row + 1]):
            seen[met_partner[at]] = 2 * row
        for at in range(known_start[row], known_start[row + 1]):
            seen[known_partner[at]] = 2 * row
        while g < node.shape[0] and node[g] == first + row:
            if count + length[g] > skipped.shape[0]:
                skipped = ranks = np.append(ranks, np.empty(count // 2 + length[g], np.int32))
            partner = &members[column_first[g]]
            for at in range(length[g]):
                skipped[count] = <int32_t>at
                count += seen[partner[at]] >= 2 * row
                seen[partner[at]] = 2 * row + 1
            g += 1
            start[g] = count
        for at in range(met_start[row], met_start[row + 1]):
            mark[at] = seen[met_partner[at]] & 1
    return starts, ranks[:count].copy(), marks

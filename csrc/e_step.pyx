# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The E-step's sums over listed pairs, and over all pairs in the limit of small rates.

A pair is listed in the rows of both its nodes. A job thus writes only its own rows' sums, and the
jobs depend on the list alone, so the result is the same on any number of threads.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

include "model.pxi"
include "threads.pxi"


cdef extern from "listed.h" nogil:
    ctypedef struct Likelihood:
        double weight_power, kappa, reciprocity

    ctypedef struct List:
        const int64_t *start
        const int32_t *partner
        const uint8_t *exact
        const float *count
        const double *multiplier
        int64_t exact_step, count_step, channel_step

    ctypedef union Word:
        double real

    ctypedef struct Work:
        Model model
        List list
        Sums sums
        Likelihood likelihood
        double subtracted
        const Word *records
        const uint32_t *record_at

    ctypedef int (*RowLoop)(const Work *, int64_t, int64_t, double *) noexcept nogil
    RowLoop find_row_loop(int portable)
    int64_t place_records(const Model *model, uint32_t *record_at)
    void pack_records(const Model *model, Word *records, const uint32_t *record_at)


cdef enum:
    JOB = 4096  # pairs that repay a job
    THREAD = 8192  # and a thread


cdef struct Jobs:
    Work work
    RowLoop loop
    const int64_t *first_row
    double *totals  # for each job; and after them, whether it ran


def add_listed(sums, rates, exposure, pairs, likelihood, double subtracted, int n_threads=1,
               bint portable=False):
    """Add the terms of listed pairs to the sums of their rows.

    Parameters
    ----------
    sums : inference.em.engines.Sums
        For the rows of ``pairs``.
    rates : inference.em.parameters.Rates
    exposure : core.exposure.Exposure
    pairs : inference.observations.PairList
        With ``counts``, pairs that met; without, pairs with no link, whose rates have one layer.
    likelihood : (tau, kappa, rho)
    subtracted : float
        The multiple of ``m`` times the rate that `add_factorised` takes from every pair.
    """
    cdef const int64_t[::1] start = pairs.start
    cdef const int32_t[::1] partner = pairs.partner
    cdef const uint8_t[:] exact = pairs.exact
    cdef const float[:, :] count = pairs.counts
    cdef const double[::1] multiplier = pairs.multiplier
    cdef Jobs jobs
    cdef Work *work = &jobs.work
    work.model = read_model(rates, exposure)
    work.sums = read_sums(sums, pairs.first, work.model.start)
    work.likelihood = Likelihood(likelihood[0], likelihood[1], likelihood[2])
    work.subtracted = subtracted
    work.list = List(&start[0], &partner[0], &exact[0], NULL, NULL, exact.strides[0], 0, 0)
    if count is not None:
        work.list.count = &count[0, 0]
        work.list.channel_step, work.list.count_step = count.strides[0] // 4, count.strides[1] // 4
    if multiplier is not None:
        work.list.multiplier = &multiplier[0]

    cdef uint32_t[::1] record_at = np.empty(work.model.n, np.uint32)
    cdef int64_t words = place_records(&work.model, &record_at[0]), job, total
    if words >= 1LL << 32:
        raise MemoryError(f"{work.model.stored:,} memberships are too many. Pass a smaller k.")
    cdef double[::1] records = np.empty(words)
    with nogil:
        pack_records(&work.model, <Word *>&records[0], &record_at[0])
    work.records, work.record_at = <Word *>&records[0], &record_at[0]

    cdef int64_t[::1] first_row = cut_into_jobs(start)
    cdef double[:, ::1] totals = np.zeros((first_row.shape[0] - 1, TOTALS + 1))
    jobs.loop, jobs.first_row, jobs.totals = find_row_loop(portable), &first_row[0], &totals[0, 0]
    in_parallel(do_job, &jobs, totals.shape[0], min(n_threads, 1 + partner.shape[0] // THREAD))
    for job in range(totals.shape[0]):
        if not totals[job, <int>TOTALS]:
            raise MemoryError
        for total in range(<int>TOTALS):
            work.sums.totals[total] += totals[job, total] / 2


cdef object cut_into_jobs(const int64_t[::1] start):
    """The first row of each job, and then the number of rows."""
    cdef int64_t n = start.shape[0] - 1, size = max(<int64_t>JOB, start[n] // 256), i, count = 0
    firsts = np.zeros(start[n] // size + 2, np.int64)
    cdef int64_t[::1] first = firsts
    for i in range(1, n + 1):
        if i == n or start[i] - start[first[count]] >= size:
            count += 1
            first[count] = i
    return firsts[:count + 1]


cdef void do_job(void *context, int64_t job) noexcept nogil:
    cdef const Jobs *jobs = <Jobs *>context
    cdef double *totals = jobs.totals + job * (TOTALS + 1)
    totals[<int>TOTALS] = jobs.loop(
        &jobs.work, jobs.first_row[job], jobs.first_row[job + 1], totals
    )


def add_factorised(sums, rates, exposure, cells, double scale):
    """Add to the sums of all rows, as if every pair had the term ``-scale * m * rate``.

    ``rates`` has one layer, and ``cells`` is an `inference.em.engines.Cells`. Every pair counts
    as unlisted.
    """
    cdef Model model = read_model(rates, exposure)
    cdef Sums out = read_sums(sums, 0, model.start)
    cdef const int32_t[::1] of_entry = cells.of_entry, of_node = cells.of_node, kind = cells.kind
    cdef const int64_t[::1] start = cells.start
    cdef double[:, ::1] by_cell = np.empty((2, kind.shape[0]))
    cdef double *mass = &by_cell[0, 0]
    cdef double *reach = &by_cell[1, 0]
    cdef const double *x
    cdef const double *activity
    cdef int64_t own, far, i, e
    cdef double mu, itself, weight, partners, expected, total = 0
    with nogil:
        for own in range(model.directions):
            far = model.directions - 1 - own
            x, activity = model.x + far * model.stored, model.activity + far * model.n
            for e in range(kind.shape[0]):
                mass[e] = 0
            for i in range(model.n):
                mass[of_node[i]] += model.mu[i] * activity[i]
                for e in range(model.start[i], model.start[i + 1]):
                    mass[of_entry[e]] += model.mu[i] * x[e]
            through_table(&model, &start[0], &kind[0], mass, reach)
            for i in range(model.n):
                mu = model.mu[i]
                itself = model.table[model.kind[i] * (model.kinds + 1)]
                weight = scale * model.unlisted * mu
                partners = weight * (reach[of_node[i]] - itself * (mu * activity[i]))
                out.down_activity[own * model.n + i] += partners
                expected = model.background[0] * model.activity[own * model.n + i] * partners
                for e in range(model.start[i], model.start[i + 1]):
                    partners = weight * (reach[of_entry[e]] - itself * (mu * x[e]))
                    out.down[own * model.stored + e] += partners
                    expected += model.left[own * model.stored + e] * partners
                out.gradient[i] += expected
                total += expected
    # Listed pairs are summed here and taken out again. No fit may gain by the rounding.
    out.totals[<int>LOG_LIKELIHOOD] -= total * (0.5 + 1e-13)


cdef void through_table(const Model *model, const int64_t *start, const int32_t *kind,
                        const double *mass, double *reach) noexcept nogil:
    """For each cell, the sum of c times the mass of the cells in its column."""
    cdef int64_t column, cell, other, end
    cdef const double *table
    cdef double even, odd
    for column in range(model.k + 1):
        end = start[column + 1]
        for cell in range(start[column], end):
            table = model.table + kind[cell] * model.kinds
            # Two sums, so that each addition need not wait for the last.
            even, odd = table[kind[end - 1]] * mass[end - 1] * ((end - start[column]) % 2), 0
            for other in range(start[column], end - 1, 2):
                even += table[kind[other]] * mass[other]
                odd += table[kind[other + 1]] * mass[other + 1]
            reach[cell] = even + odd

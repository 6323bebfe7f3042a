# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The sums over all pairs that were not seen to meet.

The nodes are cut into blocks, and each pair of blocks is a task. A task works in single
precision (pairs_vector.h) and keeps its sums apart. They join the double-precision totals in
the order of the tasks, so the result does not depend on the number of threads.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_MAX
from libc.math cimport frexp, ldexp
from libc.stdint cimport int32_t, int64_t, uintptr_t

include "pairs_threads.pxi"


cdef extern from "pairs.h" nogil:
    enum: TILE

    ctypedef struct Entry:
        int32_t offset
        float value

    ctypedef struct Packed:
        int64_t n, k
        float *b
        float *mu
        float *unexposed
        Entry *rows
        Entry *columns
        int64_t *row_start
        int64_t *column_start
        const int64_t *indptr
        const int32_t *indices

    ctypedef struct Task:
        int64_t first[2]
        int64_t count[2]
        float *sums[2]
        double loglik

    ctypedef void (*TaskLoop)(const Packed *, Task *) noexcept nogil
    TaskLoop find_loop(const char *name)
    void run_task(TaskLoop loop, const Packed *packed, Task *task)


# An entry of a this far below the largest of its column counts as zero.
cdef double NEGLIGIBLE = 1e-18
# Keeps the scaled b, and sums of rates, inside single precision.
cdef double SMALLEST = 1e-36, LARGEST = 1e30
# Work is counted in multiply-adds. A batch is what a thread does between looks at Ctrl-C.
cdef double WORK_PER_PAIR = 40, WORK_PER_THREAD = 1e7, WORK_PER_BATCH = 1e9


cdef struct Batch:
    TaskLoop loop
    Packed *packed
    Task *tasks
    int64_t n_tasks
    int64_t block  # tiles in a block
    double *totals  # laid out as the sums of a task are


@cython.final
cdef class _Memory:
    """Owns buffers that start on a cache line."""

    cdef list buffers

    def __cinit__(self):
        self.buffers = []

    cdef void *take(self, int64_t size, bint zeroed=False) except NULL:
        cdef bytearray small
        cdef unsigned char[::1] large
        cdef uintptr_t address
        # A bytearray is quicker to make; NumPy leaves large buffers untouched until used.
        if size < 16384:
            small = bytearray(size + 64)
            self.buffers.append(small)
            address = <uintptr_t><char *>small
        else:
            array = (np.zeros if zeroed else np.empty)(size + 64, np.uint8)
            self.buffers.append(array)
            large = array
            address = <uintptr_t>&large[0]
        return <void *>(address + 64 - address % 64)


def instruction_sets():
    """Return the names of the instruction sets that this machine runs, best first."""
    names = ("avx512", "avx2", "portable", "scalar")
    return tuple([name for name in names if find_loop(name.encode()) != NULL])


cdef str BEST = instruction_sets()[0]


def pair_sums(const double[:, ::1] a, const double[:, ::1] b, const double[::1] mu,
              const int64_t[::1] indptr, const int32_t[::1] indices, int n_threads=1, isa=None):
    """Sum over all pairs but the listed ones, in memory that grows with N K.

    Write ``p = 1 - exp(-a[i] @ b[j])`` and ``m = mu[i] * mu[j]``. Rates above 40 count as 40,
    which keeps every sum finite; where m is 1, ``loglik`` has the whole rate.

    Parameters
    ----------
    a, b : ndarray of shape (N, K)
        Non-negative factors whose product ``a @ b.T`` is symmetric. Zeros in `a` save time.
    mu : ndarray of shape (N,)
        Exposures, from 0 to 1.
    indptr, indices : ndarray
        The pairs to skip, as a symmetric CSR pattern with sorted rows. So is the diagonal.
    n_threads : int
        The most threads to use. The result is the same, bit for bit, with any number.
    isa : str, optional
        One of `instruction_sets`; the best by default.

    Returns
    -------
    qa : ndarray of shape (N, K)
        The sum over j of ``Q * a[j]``, with ``Q = m (1 - p) / (1 - m p)``.
    slope, curve : ndarray of shape (N,)
        The sums over j of ``mu[j] p / (1 - m p)`` and of its square.
    loglik : float
        The sum over i < j of ``log(1 - m p)``.
    """
    cdef int64_t n = a.shape[0], k = a.shape[1], i, c
    cdef Packed packed
    cdef Batch batch
    cdef const double *total
    batch.loop = find_loop((BEST if isa is None else isa).encode())
    if batch.loop == NULL:
        raise ValueError(f"isa is {isa!r}; on this machine pass one of {instruction_sets()}.")
    if b.shape[0] != n or b.shape[1] != k or mu.shape[0] != n or indptr.shape[0] != n + 1:
        raise ValueError(
            f"a has shape {(n, k)}, b {(b.shape[0], b.shape[1])}, mu {mu.shape[0]} entries and "
            f"indptr {indptr.shape[0]}; pass shapes (N, K), (N, K), (N,) and (N + 1,)."
        )
    check_pattern(indptr, indices)
    arrays = np.empty((n, k)), np.empty(n), np.empty(n)
    if n == 0:
        return (*arrays, 0.0)

    cdef _Memory memory = _Memory()
    cdef double *scale = <double *>memory.take(k * sizeof(double), zeroed=True)
    packed.n, packed.k = n, k
    packed.indptr, packed.indices = &indptr[0], &indices[0]
    pack_exposures(&packed, mu, memory)
    pack_factors(&packed, &a[0, 0], &b[0, 0], scale, memory)
    batch.packed = &packed
    loglik = sum_blocks(&batch, max(n_threads, 1), memory)

    cdef double[:, ::1] qa = arrays[0]
    cdef double[::1] slope = arrays[1], curve = arrays[2]
    with nogil:
        for i in range(n):
            total = batch.totals + i // TILE * (k + 2) * TILE + i % TILE
            for c in range(k):
                qa[i, c] = total[c * TILE] * scale[c]
            slope[i], curve[i] = total[k * TILE], total[(k + 1) * TILE]
    return (*arrays, loglik)


cdef int check_pattern(const int64_t[::1] indptr, const int32_t[::1] indices) except -1:
    cdef int64_t n = indptr.shape[0] - 1, i, at
    cdef int disorder = 0
    for i in range(n):
        if not 0 <= indptr[i] <= indptr[i + 1] <= indices.shape[0]:
            raise ValueError(f"indptr falls or leaves indices at row {i}; pass a CSR pattern.")
        if indptr[i] == indptr[i + 1]:
            continue
        for at in range(indptr[i] + 1, indptr[i + 1]):
            disorder |= indices[at] <= indices[at - 1]
        if disorder or indices[indptr[i]] < 0 or indices[indptr[i + 1] - 1] >= n:
            raise ValueError(f"row {i} of indices must rise strictly, within 0 to {n - 1}.")
    return 0


cdef inline int64_t count_tiles(int64_t n) noexcept nogil:
    return (n + TILE - 1) // TILE


cdef int pack_exposures(Packed *packed, const double[::1] mu, _Memory memory) except -1:
    cdef int64_t padded = count_tiles(packed.n) * TILE, i
    cdef double value
    packed.mu = <float *>memory.take(padded * sizeof(float))
    packed.unexposed = <float *>memory.take(padded * sizeof(float))
    for i in range(padded):
        value = mu[i] if i < packed.n else 0
        if not 0 <= value <= 1:
            raise ValueError(f"mu[{i}] is {value}; exposures must lie between 0 and 1.")
        packed.mu[i] = value if value > SMALLEST else 0
        packed.unexposed[i] = 1 - value
    return 0


cdef int pack_factors(Packed *packed, const double *a, const double *b, double *scale,
                      _Memory memory) except -1:
    """Divide each column of a by a power of two, written to `scale`, and multiply b by it."""
    cdef int64_t n = packed.n, k = packed.k, tiles = count_tiles(n), nonzeros = 0, i, c
    cdef int exponent, valid = 1
    with nogil:
        for i in range(n):
            for c in range(k):
                scale[c] = max(scale[c], a[i * k + c])
        for i in range(n * k):
            nonzeros += a[i] > 0
            valid &= (a[i] >= 0) & (a[i] <= DBL_MAX) & (b[i] >= 0) & (b[i] <= DBL_MAX)
        for c in range(k):
            frexp(scale[c], &exponent)
            scale[c] = ldexp(1, min(max(exponent, -900), 900))
    if not valid:
        raise ValueError("a or b has a negative or non-finite entry; all must be at least 0.")
    packed.b = <float *>memory.take(tiles * k * TILE * sizeof(float), zeroed=True)
    # The spare entry takes the write that follows the last nonzero.
    packed.rows = <Entry *>memory.take((nonzeros + 1) * sizeof(Entry))
    packed.columns = <Entry *>memory.take((nonzeros + 1) * sizeof(Entry))
    packed.row_start = <int64_t *>memory.take((tiles * TILE + 1) * sizeof(int64_t), zeroed=True)
    packed.column_start = <int64_t *>memory.take((tiles * k + 1) * sizeof(int64_t), zeroed=True)
    cdef double *inverse = <double *>memory.take(k * sizeof(double))
    with nogil:
        for c in range(k):
            inverse[c] = 1 / scale[c]
        for i in range(tiles):
            pack_tile(packed, i, a, b, scale, inverse)
    return 0


cdef void pack_tile(Packed *packed, int64_t tile, const double *a, const double *b,
                    const double *scale, const double *inverse) noexcept nogil:
    cdef int64_t k = packed.k, row = tile * TILE, height = min(packed.n - row, <int64_t>TILE)
    cdef int64_t at = packed.row_start[row], i, c, count
    cdef int64_t *column_end = packed.column_start + tile * k + 1
    cdef double value
    cdef bint kept
    for i in range(TILE):
        for c in range(k if i < height else 0):
            value = b[(row + i) * k + c] * scale[c]
            packed.b[(tile * k + c) * TILE + i] = min(value, LARGEST) if value > SMALLEST else 0
            value = a[(row + i) * k + c] * inverse[c]
            kept = value > NEGLIGIBLE
            packed.rows[at] = Entry(c * TILE, max(value, NEGLIGIBLE))
            column_end[c] += kept
            at += kept
        packed.row_start[row + i + 1] = at

    # A counting sort by column: each count becomes a start, which then moves up to the end.
    at = packed.row_start[row]
    for c in range(k):
        count = column_end[c]
        column_end[c] = at
        at += count
    for i in range(height):
        for at in range(packed.row_start[row + i], packed.row_start[row + i + 1]):
            c = packed.rows[at].offset // TILE
            packed.columns[column_end[c]] = Entry(i * TILE, packed.rows[at].value)
            column_end[c] += 1


cdef double sum_blocks(Batch *batch, int n_threads, _Memory memory) except? 1:
    """Run every task, a batch at a time; fill the totals and return the log-likelihood."""
    cdef int64_t n = batch.packed.n, k = batch.packed.k, tiles = count_tiles(n)
    # Large blocks make merging cheap beside the pairs; several keep the threads level.
    cdef int64_t block = min(max((tiles + 5) // 6, 4), 16, tiles)
    cdef int64_t blocks = (tiles + block - 1) // block, left = blocks * (blocks + 1) // 2
    cdef int64_t size = block * (k + 2) * TILE, row = 0, column = 0, t
    cdef double per_pair = WORK_PER_PAIR + 3.0 * batch.packed.row_start[n] / n, loglik = 0
    n_threads = <int>min(n_threads, left, 1 + 0.5 * n * n * per_pair / WORK_PER_THREAD)
    cdef double per_thread = WORK_PER_BATCH / ((block * TILE) ** 2 * max(per_pair, k))
    cdef int64_t slots = 1
    if n_threads > 1:
        slots = min(left, n_threads * <int64_t>min(max(per_thread, 1), 16))

    cdef float *sums = <float *>memory.take(slots * 2 * size * sizeof(float))
    cdef Task *task
    batch.block = block
    batch.tasks = <Task *>memory.take(slots * sizeof(Task))
    batch.totals = <double *>memory.take(tiles * (k + 2) * TILE * sizeof(double), zeroed=True)
    while left:
        batch.n_tasks = min(left, slots)
        left -= batch.n_tasks
        for t in range(batch.n_tasks):
            task = batch.tasks + t
            task.first[0], task.count[0] = row, min(block, tiles - row)
            task.first[1], task.count[1] = column, min(block, tiles - column)
            task.sums[0], task.sums[1] = sums + 2 * t * size, sums + (2 * t + 1) * size
            column += block
            if column >= tiles:
                row += block
                column = row
        in_parallel(do_task, batch, batch.n_tasks, n_threads)
        in_parallel(merge_block, batch, blocks, n_threads if slots * size > 500_000 else 1)
        for t in range(batch.n_tasks):
            loglik += batch.tasks[t].loglik
        PyErr_CheckSignals()
    return loglik


cdef void do_task(void *context, int64_t index) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    run_task(batch.loop, batch.packed, batch.tasks + index)


cdef void merge_block(void *context, int64_t index) noexcept nogil:
    cdef Batch *batch = <Batch *>context
    cdef int64_t stride = (batch.packed.k + 2) * TILE, first = index * batch.block, t, side, at
    cdef double *totals = batch.totals + first * stride
    cdef const float *sums
    for t in range(batch.n_tasks):
        for side in range(2):
            if batch.tasks[t].first[side] == first:
                sums = batch.tasks[t].sums[side]
                for at in range(batch.tasks[t].count[side] * stride):
                    totals[at] += sums[at]

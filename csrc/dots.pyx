# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Products of pairs of rows of two sparse matrices.

A matrix is the triple (row starts, columns, values), with rising columns in each row. One row is
spread over a dense buffer, where it stays while the next pair has the same first end.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

include "prefetch.pxi"
include "sparse.pxi"

cdef enum:
    AHEAD = 8


cdef inline void fetch_ahead(
    const int64_t* rows, const int64_t* start, const int32_t* column, const double* value
) noexcept nogil:
    """Rows come in any order, so the time goes on waiting for memory unless it is asked early."""
    cdef int64_t first = start[rows[AHEAD]]
    prefetch(start + rows[2 * AHEAD])
    prefetch(column + first)
    prefetch(value + first)
    prefetch(value + start[rows[AHEAD] + 1])


cdef check_rows(rows, Py_ssize_t count):
    rows = np.asarray(rows)
    if len(rows) and not 0 <= rows.min() <= rows.max() < count:
        raise IndexError(f"a row is outside 0..{count - 1}")


def row_dots(left, right, Py_ssize_t width, const int64_t[::1] i, const int64_t[::1] j):
    """Return ``left[i[t]] @ right[j[t]]`` for each t. The matrices have `width` columns."""
    cdef Matrix one = Matrix(left), other = Matrix(right)
    if i.shape[0] != j.shape[0]:
        raise ValueError("the two ends differ in length")
    one.check(i)
    other.check(j)

    result = np.empty(i.shape[0])
    cdef double[::1] out = result, spread = np.zeros(width)
    cdef Py_ssize_t t, at, first, second, held = -1
    cdef double total
    with nogil:
        for t in range(i.shape[0]):
            if t + 2 * AHEAD < i.shape[0]:
                fetch_ahead(&i[t], &one.start[0], &one.column[0], &one.value[0])
                fetch_ahead(&j[t], &other.start[0], &other.column[0], &other.value[0])
            first, second = one.length(i[t]), other.length(j[t])
            if second > HUB * first:
                out[t] = one.searched(i[t], other, j[t])
                continue
            if i[t] != held:
                if first > HUB * second:
                    out[t] = other.searched(j[t], one, i[t])
                    continue
                if held >= 0:
                    for at in range(one.start[held], one.start[held + 1]):
                        spread[one.column[at]] = 0
                held = i[t]
                for at in range(one.start[held], one.start[held + 1]):
                    spread[one.column[at]] = one.value[at]
            total = 0
            for at in range(other.start[j[t]], other.start[j[t] + 1]):
                total += spread[other.column[at]] * other.value[at]
            out[t] = total
    return result


def drawn_columns(matrix, const int64_t[::1] rows, const double[::1] luck):
    """A column from each of `rows`, in proportion to its value; `luck` is uniform from 0 to 1.

    No row that is drawn from may be empty.
    """
    cdef Matrix drawn = Matrix(matrix)
    drawn.check(rows)
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] out = result
    cdef double[::1] running = np.empty(drawn.value.shape[0] + 1)
    cdef Py_ssize_t row, t, at, size, half
    cdef double total
    with nogil:
        for row in range(drawn.start.shape[0] - 1):
            total = 0
            for at in range(drawn.start[row], drawn.start[row + 1]):
                total += drawn.value[at]
                running[at] = total
        for t in range(rows.shape[0]):
            at = drawn.start[rows[t]]
            size = drawn.start[rows[t] + 1] - at
            total = running[at + size - 1] * luck[t]
            while size > 1:
                half = size // 2
                at += half * (running[at + half - 1] <= total)
                size -= half
            out[t] = drawn.column[at]
    return result


def largest_terms(
    left,
    right,
    const double[:, ::1] floors,
    const double[:, ::1] bases,
    Py_ssize_t k,
    const int64_t[::1] i,
    const int64_t[::1] j,
):
    """Return the community with the largest part of each pair's product, or -1 if it is 0.

    The two sides are ``left + outer(floors[0], bases[0])``, and likewise `right`. Column c
    belongs to community ``c % k``. Of equal parts, the first wins.
    """
    cdef const int64_t[::1] left_start = left[0], right_start = right[0]
    cdef const int32_t[::1] left_column = left[1], right_column = right[1]
    cdef const double[::1] left_value = left[2], right_value = right[2]
    cdef Py_ssize_t width = bases.shape[1]
    if i.shape[0] != j.shape[0] or width not in (k, 2 * k) or k < 1:
        raise ValueError("the two ends differ in length, or the columns do not fit k")
    check_rows(i, min(left_start.shape[0] - 1, floors.shape[1]))
    check_rows(j, min(right_start.shape[0] - 1, floors.shape[1]))

    # Where neither row has an entry, the same community is the largest for every pair.
    cdef Py_ssize_t common = np.multiply(bases[0], bases[1]).reshape(-1, k).sum(axis=0).argmax()
    result = np.empty(i.shape[0], dtype=np.int64)
    cdef int64_t[::1] out = result
    cdef double[:, ::1] spread = np.zeros((2, width))
    cdef int32_t[::1] touched = np.empty(2 * width + 1, dtype=np.int32)
    cdef double[::1] parts = np.empty(2 * width + 1)
    cdef Py_ssize_t t, at, count, c, community, best
    cdef double part, most, first, second
    with nogil:
        for t in range(i.shape[0]):
            if t + 2 * AHEAD < i.shape[0]:
                fetch_ahead(&i[t], &left_start[0], &left_column[0], &left_value[0])
                fetch_ahead(&j[t], &right_start[0], &right_column[0], &right_value[0])
                prefetch(&floors[0, i[t + AHEAD]])
                prefetch(&floors[1, j[t + AHEAD]])
            touched[0], count = common, 1
            for at in range(left_start[i[t]], left_start[i[t] + 1]):
                spread[0, left_column[at]] = left_value[at]
                touched[count] = left_column[at]
                count += 1
            for at in range(right_start[j[t]], right_start[j[t] + 1]):
                spread[1, right_column[at]] = right_value[at]
                touched[count] = right_column[at]
                count += 1
            first, second, best, most = floors[0, i[t]], floors[1, j[t]], k, 0
            for at in range(count):
                community = touched[at] - k if touched[at] >= k else touched[at]
                c = community
                part = (spread[0, c] + first * bases[0, c]) * (spread[1, c] + second * bases[1, c])
                if width > k:
                    c += k
                    part += (
                        (spread[0, c] + first * bases[0, c]) * (spread[1, c] + second * bases[1, c])
                    )
                parts[at] = part
                most = max(most, part)
            for at in range(count):
                community = touched[at] - k if touched[at] >= k else touched[at]
                best = min(best, community + k * (parts[at] != most))
            for at in range(count):
                spread[0, touched[at]] = spread[1, touched[at]] = 0
            out[t] = best if most > 0 else -1
    return result


def side_by_side(matrices, const int64_t[::1] first_column, const double[:, ::1] scales):
    """Join matrices with the same rows. Row i of matrix m is multiplied by ``scales[m, i]``."""
    cdef Py_ssize_t n = scales.shape[1], m, i, at, place
    start = np.sum([matrix[0] for matrix in matrices], axis=0)
    arrays = start, np.empty(start[n], np.int32), np.empty(start[n])
    cdef int64_t[::1] filled = start.copy()
    cdef int32_t[::1] column = arrays[1]
    cdef double[::1] value = arrays[2]
    cdef Matrix part
    for m in range(len(matrices)):
        part = Matrix(matrices[m])
        with nogil:
            for i in range(n):
                place = filled[i]
                for at in range(part.start[i], part.start[i + 1]):
                    column[place] = <int32_t>(part.column[at] + first_column[m])
                    value[place] = part.value[at] * scales[m, i]
                    place += 1
                filled[i] = place
    return arrays

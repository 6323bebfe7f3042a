# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Each node's most similar nodes; and the rates of linked pairs, with their own link left out.

A matrix is the triple (row starts, columns, values), with rising columns in each row.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

include "sparse.pxi"


cdef double largest_left_out(double* values, Py_ssize_t size, Py_ssize_t kept) noexcept nogil:
    """The value that has `kept` others before it, in falling order. This reorders `values`."""
    cdef Py_ssize_t low = 0, high = size, above, equal, at
    cdef double pivot, value
    while True:
        # The values are swapped whatever they are, since a branch here cannot be predicted.
        pivot, above = values[(low + high) // 2], low
        for at in range(low, high):
            value = values[at]
            values[at], values[above] = values[above], value
            above += value > pivot
        if kept < above:
            high = above
            continue
        equal = above
        for at in range(above, high):
            value = values[at]
            values[at], values[equal] = values[equal], value
            equal += value >= pivot
        if kept < equal:
            return pivot
        low = equal


def most_similar(adjacency, const double[::1] allocation, Py_ssize_t kept, Py_ssize_t first,
                 Py_ssize_t last):
    """Return the lengths, columns and values of rows `first` to `last` of the similarities.

    The similarity of i and x is the sum over l of ``a[i, l] * a[l, x] * allocation[l]``. The
    largest one that is not among the `kept` best of its row is taken off all of them.
    """
    cdef Matrix a = Matrix(adjacency)
    cdef Py_ssize_t n = a.start.shape[0] - 1, i, e, at, t, count, size = 0, begun
    arrays = (
        np.zeros(last - first, np.int64),
        np.empty((last - first) * kept + 1, np.int32),
        np.empty((last - first) * kept + 1),
    )
    cdef int64_t[::1] length = arrays[0]
    cdef int32_t[::1] column = arrays[1], reached = np.empty(n + 1, np.int32)
    cdef double[::1] value = arrays[2], total = np.zeros(n), found = np.empty(n + 1)
    cdef double step, least
    cdef int32_t x
    with nogil:
        for i in range(first, last):
            # Starting above 0 keeps a node from being listed as similar to itself.
            count, total[i], begun = 0, 1, size
            for e in range(a.start[i], a.start[i + 1]):
                step = a.value[e] * allocation[a.column[e]]
                if step <= 0:
                    continue
                for at in range(a.start[a.column[e]], a.start[a.column[e] + 1]):
                    x = reached[count] = a.column[at]
                    count += total[x] == 0
                    total[x] += step * a.value[at]
            least = 0
            if count > kept:
                for t in range(count):
                    found[t] = total[reached[t]]
                # Sums that are equal but for rounding go out together.
                least = largest_left_out(&found[0], count, kept) * (1 + 1e-12)
            for t in range(count):
                x = column[size] = reached[t]
                size += total[x] > least
            sort_columns(&column[begun], size - begun)
            for t in range(begun, size):
                value[t] = total[column[t]] - least
            for t in range(count):
                total[reached[t]] = 0
            total[i], length[i - first] = 0, size - begun
    return arrays[0], arrays[1][:size], arrays[2][:size]


cdef inline void sort_columns(int32_t* column, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t t, at
    cdef int32_t moved
    for t in range(1, size):
        moved, at = column[t], t
        while at and column[at - 1] > moved:
            column[at] = column[at - 1]
            at -= 1
        column[at] = moved


def step_without_link(similar, adjacency, const double[::1] strength, const int64_t[::1] i,
                      const int64_t[::1] j, const double[::1] through):
    """The chance of a step from i to a similar node x, and on to j, were i and j not linked.

    Each x loses the similarity that it owes to j, which is ``through[t] * a[j, x]``.
    """
    cdef Matrix s = Matrix(similar), a = Matrix(adjacency)
    s.check(i)
    a.check(j)
    result = np.zeros(i.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t t, e, at, end
    cdef double link, left, total, onward, whole
    with nogil:
        for t in range(i.shape[0]):
            at, end, total, onward, whole = a.start[j[t]], a.start[j[t] + 1], 0, 0, 0
            for e in range(s.start[i[t]], s.start[i[t] + 1]):
                at = a.first_from(at, end, s.column[e])
                link = a.value[at] if at < end and a.column[at] == s.column[e] else 0
                left = max(s.value[e] - through[t] * link, 0)
                whole += s.value[e]
                total += left
                onward += left * link / strength[s.column[e]]
            # What rounding leaves of a row that was all owed to j is no similarity.
            out[t] = onward / total if total > 1e-9 * whole else 0
    return result


def expected_links(left, right, const int64_t[::1] i, const int64_t[::1] j,
                   const double[::1] weight):
    """Share each link among the columns by their parts of its rate; return each entry's sum."""
    cdef Matrix one = Matrix(left), other = Matrix(right)
    one.check(i)
    other.check(j)
    arrays = np.zeros(one.value.shape[0]), np.zeros(other.value.shape[0])
    cdef double[::1] on_left = arrays[0], on_right = arrays[1]
    cdef Common common = Common(one, other)
    cdef Py_ssize_t t, at
    cdef double share
    with nogil:
        for t in range(i.shape[0]):
            common.find(i[t], j[t])
            for at in range(common.size):
                share = weight[t] * common.part[at] / common.rate
                on_left[common.left[at]] += share
                on_right[common.right[at]] += share
    return arrays


def rates_without_link(left, right, const double[::1] on_left, const double[::1] on_right,
                       const int64_t[::1] i, const int64_t[::1] j, const double[::1] weight):
    """Each link's rate, once its share of `expected_links` is taken out of both of its rows."""
    cdef Matrix one = Matrix(left), other = Matrix(right)
    one.check(i)
    other.check(j)
    result = np.zeros(i.shape[0])
    cdef double[::1] out = result
    cdef Common common = Common(one, other)
    cdef Py_ssize_t t, at
    cdef double share
    with nogil:
        for t in range(i.shape[0]):
            common.find(i[t], j[t])
            for at in range(common.size):
                share = weight[t] * common.part[at] / common.rate
                out[t] += (
                    common.part[at]
                    * max(1 - share / (on_left[common.left[at]] + 1e-300), 0)
                    * max(1 - share / (on_right[common.right[at]] + 1e-300), 0)
                )
    return result


@cython.final
cdef class Common:
    """The columns that two rows share: their places in each matrix, and their parts of the rate."""

    cdef Matrix one, other
    cdef int64_t[::1] left, right
    cdef double[::1] part
    cdef Py_ssize_t size
    cdef double rate

    def __init__(self, Matrix one, Matrix other):
        longest = np.diff(one.start).max(initial=0) + 1
        self.one, self.other, self.part = one, other, np.empty(longest)
        self.left, self.right = np.empty((2, longest), np.int64)

    cdef inline void find(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t e, at = self.other.start[j], end = self.other.start[j + 1]
        self.size, self.rate = 0, 1e-300
        for e in range(self.one.start[i], self.one.start[i + 1]):
            at = self.other.first_from(at, end, self.one.column[e])
            if at < end and self.other.column[at] == self.one.column[e]:
                self.left[self.size], self.right[self.size] = e, at
                self.part[self.size] = self.one.value[e] * self.other.value[at]
                self.rate += self.part[self.size]
                self.size += 1

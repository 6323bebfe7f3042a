# A sparse matrix by row, with rising columns. The file that includes this imports its names.

cdef enum:
    # A row this many times as long as another is searched, and not walked.
    HUB = 16


@cython.final
cdef class Matrix:
    cdef const int64_t[::1] start
    cdef const int32_t[::1] column
    cdef const double[::1] value

    def __init__(self, matrix):
        self.start, self.column, self.value = matrix

    cdef check(self, rows):
        rows, count = np.asarray(rows), self.start.shape[0] - 1
        if len(rows) and not 0 <= rows.min() <= rows.max() < count:
            raise IndexError(f"a row is outside 0..{count - 1}")

    cdef inline Py_ssize_t first_from(
        self, Py_ssize_t at, Py_ssize_t end, int32_t wanted
    ) noexcept nogil:
        """The first entry before `end` whose column is at least `wanted`, or else `end`.

        Steps that double pass a hub's row in logarithmic time, and cost little on a short one.
        """
        cdef Py_ssize_t step = 1
        if at == end or self.column[at] >= wanted:
            return at
        while at + step < end and self.column[at + step] < wanted:
            at += step
            step *= 2
        while step > 1:
            step //= 2
            at += step * (at + step < end and self.column[at + step] < wanted)
        return at + 1

    cdef inline Py_ssize_t length(self, Py_ssize_t row) noexcept nogil:
        return self.start[row + 1] - self.start[row]

    cdef inline double searched(self, Py_ssize_t i, Matrix many, Py_ssize_t j) noexcept nogil:
        """The product of a short row with a long one, in which its columns are looked up."""
        cdef Py_ssize_t e, at = many.start[j], end = many.start[j + 1]
        cdef double total = 0
        for e in range(self.start[i], self.start[i + 1]):
            at = many.first_from(at, end, self.column[e])
            if at < end and many.column[at] == self.column[e]:
                total += self.value[e] * many.value[at]
        return total

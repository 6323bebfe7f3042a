# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Joining columns into the rows of a text file, with no Python object for a cell."""

import numpy as np

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs, fma
from libc.stdint cimport INT64_MIN, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset, strlen

cdef enum:
    NUMBER_BYTES = 32
    SLACK = 32
    MOST_POWER = 300
    ADD_DOT_0 = 2  # Python's flag for "1.0" in place of "1".

cdef enum Kind:
    FLOATS, INTEGERS, TEXTS, NOTHING

# A field as it is read without the GIL. Its texts have SLACK spare bytes after them.
cdef struct Part:
    Kind kind
    const char* before
    const char* after
    const char* letters
    Py_ssize_t before_size, after_size
    const double* floats
    const int64_t* integers
    const int64_t* offsets

cdef union Bits:
    double number
    uint64_t bits

NO_INTEGER = INT64_MIN

cdef bytes PAIR_TEXT = "".join([f"{pair:02}" for pair in range(100)]).encode()
cdef const char* PAIRS = PAIR_TEXT

# Ten to the power p - MOST_POWER is HIGH[p] + LOW[p], to about 106 bits.
cdef double[2 * MOST_POWER + 1] HIGH, LOW


def _fill_powers():
    cdef object ten = 10  # Python's integers are exact at any size.
    for p in range(2 * MOST_POWER + 1):
        top, bottom = ten ** max(p - MOST_POWER, 0), ten ** max(MOST_POWER - p, 0)
        a, b = (top / bottom).as_integer_ratio()
        HIGH[p], LOW[p] = top / bottom, (top * b - a * bottom) / (bottom * b)


_fill_powers()


@cython.final
cdef class Field:
    """One part of every row: a cell between ``before`` and ``after``, or nothing if it is empty.

    ``cells`` are floats (NaN is empty), integers (``NO_INTEGER`` is empty), or indices into
    ``texts``. Without cells, every row gets ``before``.
    """

    cdef Part part
    cdef list owned
    cdef Py_ssize_t length

    def __init__(self, str before, cells=None, str after="", list texts=None):
        cdef const double[::1] floats
        self.owned = []
        self.part.before, self.part.before_size = self.own_text(before), len(before.encode())
        self.part.after, self.part.after_size = self.own_text(after), len(after.encode())
        if cells is None:
            self.part.kind = NOTHING
            return
        self.length = len(cells)
        if cells.dtype.kind == "f":
            self.owned.append(np.ascontiguousarray(cells, np.float64))
            floats = self.owned[len(self.owned) - 1]
            self.part.kind, self.part.floats = FLOATS, &floats[0]
            return
        self.part.kind, self.part.integers = INTEGERS, self.own_integers(cells)
        if texts is not None:
            if self.length and not 0 <= cells.min() <= cells.max() < len(texts):
                raise IndexError("a cell points outside the texts")
            letters = "".join(texts)
            encoded = texts if letters.isascii() else map(str.encode, texts)
            sizes = np.fromiter(map(len, encoded), np.int64, len(texts))
            self.part.kind, self.part.letters = TEXTS, self.own_text(letters)
            self.part.offsets = self.own_integers(np.append(0, sizes.cumsum()))

    cdef const char* own_text(self, str text) except NULL:
        cdef bytes padded = text.encode() + bytes(<int>SLACK)
        self.owned.append(padded)
        return padded

    cdef const int64_t* own_integers(self, values) except? NULL:
        array = np.ascontiguousarray(values, np.int64)
        cdef const int64_t[::1] view = array
        self.owned.append(array)
        return &view[0]


def join(list fields, Py_ssize_t start, Py_ssize_t stop):
    """Return the rows from ``start`` up to ``stop`` in UTF-8.

    A float reads as its ``repr``, but is 0 below 1e-300, where igraph may refuse it, and has Java's
    name for infinity, which Gephi needs. Calls on several threads run side by side.
    """
    cdef Py_ssize_t count = len(fields), room = SLACK, row, at
    cdef unsigned char[::1] memory = np.empty((count + 1) * sizeof(Part), np.uint8)
    cdef Part* parts = <Part*>&memory[0]
    cdef Field field
    for at in range(count):
        field = fields[at]
        if field.part.kind != NOTHING and not 0 <= start <= stop <= field.length:
            raise IndexError("the rows lie outside a column")
        parts[at] = field.part
    with nogil:
        for at in range(count):
            room += _room(parts + at, start, stop)
    cdef char[::1] buffer = np.empty(room, np.int8)
    cdef char* out = &buffer[0]
    with nogil:
        for row in range(start, stop):
            for at in range(count):
                out = _put_part(out, parts + at, row)
    return (&buffer[0])[:out - &buffer[0]]


cdef Py_ssize_t _room(const Part* part, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t row, total = (part.before_size + part.after_size) * (stop - start)
    if part.kind != TEXTS:
        return total + (part.kind != NOTHING) * NUMBER_BYTES * (stop - start)
    for row in range(start, stop):
        total += part.offsets[part.integers[row] + 1] - part.offsets[part.integers[row]]
    return total


cdef inline char* _put_part(char* out, const Part* part, Py_ssize_t row) except NULL nogil:
    cdef char* cell = _put_padded(out, part.before, part.before_size)
    cdef char* end = cell
    cdef const int64_t* offset
    if part.kind == NOTHING:
        return end
    if part.kind == FLOATS:
        end = _put_float(cell, part.floats[row])
    elif part.kind == TEXTS:
        offset = part.offsets + part.integers[row]
        end = _put_padded(cell, part.letters + offset[0], offset[1] - offset[0])
    elif part.integers[row] != INT64_MIN:
        end = _put_integer(cell, part.integers[row])
    return out if end == cell else _put_padded(end, part.after, part.after_size)


cdef inline char* _put_padded(char* out, const char* text, Py_ssize_t length) noexcept nogil:
    """Copy a text with ``SLACK`` bytes to spare at both ends. A fixed size needs no call."""
    if length > SLACK:
        return _put(out, text, length)
    memcpy(out, text, SLACK)
    return out + length


cdef inline char* _put(char* out, const char* text, Py_ssize_t length) noexcept nogil:
    memcpy(out, text, length)
    return out + length


cdef inline void _put_eight(char* out, uint32_t value) noexcept nogil:
    cdef uint32_t high = value // 10000, low = value % 10000
    memcpy(out, PAIRS + 2 * (high // 100), 2)
    memcpy(out + 2, PAIRS + 2 * (high % 100), 2)
    memcpy(out + 4, PAIRS + 2 * (low // 100), 2)
    memcpy(out + 6, PAIRS + 2 * (low % 100), 2)


cdef char* _put_integer(char* out, int64_t value) noexcept nogil:
    """Write up to 20 bytes, and spoil those after them, up to ``NUMBER_BYTES`` in all."""
    cdef char[48] digits
    cdef int first = 24
    cdef uint64_t rest = -value if value < 0 else value
    if value < 0:
        out = _put(out, b"-", 1)
    while rest or first == 24:
        first -= 8
        _put_eight(&digits[first], rest % 100000000U)
        rest //= 100000000U
    while first < 23 and digits[first] == 48:
        first += 1
    memcpy(out, &digits[first], 24)  # A copy of fixed size needs no call.
    return out + 24 - first


cdef char* _put_float(char* out, double x) except NULL nogil:
    if x != x:
        return out
    if fabs(x) < 1e-300:
        return _put(out, b"0.0", 3)
    if x < 0:
        out, x = _put(out, b"-", 1), -x
    if x == INFINITY:
        return _put(out, b"Infinity", 8)
    if x < 1e15 and x == <int64_t>x:
        return _put(_put_integer(out, <int64_t>x), b".0", 2)
    cdef int power = 0
    cdef int64_t digits = _shortest(x, &power)
    if digits:
        return _put_decimal(out, digits, power)
    return _put_repr(out, x)


cdef char* _put_repr(char* out, double x) except NULL with gil:
    cdef char* text = PyOS_double_to_string(x, b"r", 0, ADD_DOT_0, NULL)
    out = _put(out, text, strlen(text))
    PyMem_Free(text)
    return out


cdef int64_t _shortest(double x, int* power) noexcept nogil:
    """Return the fewest digits ``d`` for which ``d * 10**power`` reads as ``x``, or 0 in doubt.

    ``x`` is scaled to 17 digits before the point, exactly to 1e-13. The nearest multiple of 100,
    of 10 or of 1 is the answer if it lies within half the gap between floats. At most one
    multiple of 100 can, so it also stands for every shorter answer.
    """
    cdef Bits parts
    parts.number = x
    if not 1e-270 < x < 1e270:
        return 0
    cdef bint power_of_two = parts.bits << 12 == 0
    cdef int exponent = <int>(parts.bits >> 52) - 1023
    cdef int p = 2 * MOST_POWER + 16 - <int>(MOST_POWER + exponent * 0.30102999566398120)
    p -= x * HIGH[p] >= 1e17
    power[0] = MOST_POWER - p
    cdef double high = x * HIGH[p]
    cdef double low = fma(x, HIGH[p], -high) + x * LOW[p] + 100  # Above 0, a cast rounds down.
    cdef int64_t whole = <int64_t>high + <int64_t>low - 100, digits
    low -= <int64_t>low
    parts.bits = <uint64_t>(exponent + 1023 - 53) << 52
    cdef double reach = parts.number * HIGH[p]
    if power_of_two:  # The gap below it is half of that above.
        return max(_nearest(whole, low, reach / 2, 100), 0)
    digits = _nearest(whole, low, reach, 100)
    if digits < 0:
        digits = _nearest(whole, low, reach, 10)
    if digits < 0:
        digits = _nearest(whole, low, reach, 1)
    return max(digits, 0)


cdef inline int64_t _nearest(int64_t whole, double part, double reach, int64_t step) noexcept nogil:
    """Return the multiple of ``step`` nearest to ``whole + part``: -1 out of reach, 0 in doubt."""
    cdef double above = whole % step + part
    cdef double distance = step / 2.0 - fabs(above - step / 2.0)
    if fabs(distance - reach) < 1e-6 or fabs(2 * above - step) < 1e-6:
        return 0
    return (whole // step + (2 * above > step)) * step if distance < reach else -1


cdef char* _put_decimal(char* out, int64_t digits, int power) noexcept nogil:
    """Write ``digits * 10**power`` with the point and the exponent where Python puts them."""
    cdef char[NUMBER_BYTES] text
    cdef int count = _put_integer(text, digits) - &text[0], point = count + power
    while text[count - 1] == 48:
        count -= 1
    if not -4 < point <= 16:
        out = _put(out, text, 1)
        if count > 1:
            out = _put(_put(out, b".", 1), &text[1], count - 1)
        out = _put(out, b"e-0" if point < 1 else b"e+0", 3 if -10 < point - 1 < 10 else 2)
        return _put_integer(out, 1 - point if point < 1 else point - 1)
    if point <= 0:
        return _put(_put(out, b"0.000", 2 - point), text, count)
    if point >= count:
        memset(_put(out, text, count), 48, point - count)
        return _put(out + point, b".0", 2)
    return _put(_put(_put(out, text, point), b".", 1), &text[point], count - point)

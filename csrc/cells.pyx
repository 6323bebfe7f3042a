# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Splitting a table in UTF-8 into cells, with one Python string for each distinct cell."""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memmove

include "prefetch.pxi"

cdef enum:
    NEWLINE = 10
    SPACE = 32
    QUOTE = 34
    BATCH = 64

cdef packed struct Slot:
    uint32_t digest
    int32_t code  # 0 marks a free slot.
    uint32_t start
    uint32_t length


def split(bytes text, unsigned char separator):
    """Return ``(texts, cells, widths, lines)``: cell ``c`` of the table is ``texts[cells[c]]``.

    Row ``r`` has ``widths[r]`` cells and starts on line ``lines[r]``; ``texts[0]`` is empty. Quotes
    work as in CSV, and spaces before a cell or after its closing quote are skipped. A line of
    spaces is no row. If a quote is not closed, ``ValueError`` carries the line of its row.
    """
    cdef bytearray buffer = bytearray(text)
    buffer.append(NEWLINE)
    cdef unsigned char* data = buffer
    cdef Py_ssize_t size = len(buffer), most_rows = 0, most_cells = 0, at
    for at in range(size):
        most_rows += data[at] == NEWLINE
        most_cells += data[at] == separator
    cdef int32_t[::1] cells = np.empty(most_rows + most_cells, np.int32)
    cdef int64_t[::1] widths = np.empty(most_rows, np.int64)
    cdef int64_t[::1] lines = np.empty(most_rows, np.int64)
    cdef _Vocabulary vocabulary = _Vocabulary(cells)
    cdef Py_ssize_t n_rows = 0, line = 1, width = 0, start, end
    at = 0
    while at < size:
        while data[at] == SPACE:
            at += 1
        if width == 0:
            lines[n_rows] = line
        start = end = at
        if data[at] == QUOTE:
            # The cell moves down over its quotes, so that equal cells have equal bytes.
            at += 1
            while at < size and (data[at] != QUOTE or data[at + 1] == QUOTE):
                line += data[at] == NEWLINE
                data[end] = data[at]
                end += 1
                at += 1 + (data[at] == QUOTE)
            at += 1
            while at < size and data[at] == SPACE and separator != SPACE:
                at += 1
            if at >= size or (data[at] != separator and data[at] != NEWLINE):
                raise ValueError(lines[n_rows])
        else:
            while data[at] != separator and data[at] != NEWLINE:
                at += 1
            end = at
        if at > start or (separator != SPACE and (width or data[at] != NEWLINE)):
            vocabulary.add(data, start, end - start)
            width += 1
        if data[at] == NEWLINE:
            widths[n_rows] = width
            n_rows += width > 0
            width = 0
            line += 1
            if line % 65536 == 0:
                PyErr_CheckSignals()
        at += 1
    vocabulary.flush(data)
    rows = np.asarray(widths)[:n_rows], np.asarray(lines)[:n_rows]
    return vocabulary.texts, np.asarray(cells)[:vocabulary.n_codes], *rows


@cython.final
cdef class _Vocabulary:
    """Numbers runs of bytes in the order in which they first come, by open addressing.

    Each new run moves to the front of the data, which is spent, so that all stay in the cache.
    Runs wait in a batch while their slots are fetched from memory.
    """

    cdef list texts
    cdef Slot[::1] slots
    cdef uint64_t seed
    cdef int32_t[::1] codes
    cdef Slot[BATCH] waiting
    cdef Py_ssize_t kept, n_codes, n_waiting

    def __init__(self, codes):
        self.codes = codes
        self.texts = [""]
        self.slots = _free_slots(1024)
        # Python's hash differs between processes, so no file collides every time it is read.
        self.seed = <uint64_t><int64_t>hash("seed")

    cdef int add(self, unsigned char* data, Py_ssize_t start, Py_ssize_t length) except -1:
        cdef uint64_t state = self.seed
        cdef Py_ssize_t i
        for i in range(start, start + length):
            state = (state ^ data[i]) * 0x9E3779B97F4A7C15ULL
            state ^= state >> 29
        prefetch(&self.slots[(state >> 32) & (self.slots.shape[0] - 1)])
        self.waiting[self.n_waiting] = Slot(state >> 32, 0, start, length)
        self.n_waiting += 1
        return self.flush(data) if self.n_waiting == BATCH else 0

    cdef int flush(self, unsigned char* data) except -1:
        cdef Py_ssize_t i
        for i in range(self.n_waiting):
            prefetch(data + self.slots[self.waiting[i].digest & (self.slots.shape[0] - 1)].start)
        for i in range(self.n_waiting):
            self.codes[self.n_codes + i] = self.code(data, self.waiting[i])
        self.n_codes += self.n_waiting
        self.n_waiting = 0
        return 0

    cdef int32_t code(self, unsigned char* data, Slot run) except -1:
        if run.length == 0:
            return 0
        cdef uint32_t digest = run.digest, start = run.start, length = run.length
        cdef Py_ssize_t mask = self.slots.shape[0] - 1, i = digest & mask
        cdef Slot* slot
        while self.slots[i].code:
            slot = &self.slots[i]
            if (slot.digest == digest and slot.length == length
                    and memcmp(data + slot.start, data + start, length) == 0):
                return slot.code
            i = (i + 1) & mask
        cdef int32_t code = len(self.texts)
        self.texts.append(PyUnicode_DecodeUTF8(<const char*>data + start, length, NULL))
        self.slots[i] = Slot(digest, code, self.kept, length)
        memmove(data + self.kept, data + start, length)
        self.kept += length
        if 2 * <Py_ssize_t>code > mask:
            self.grow()
        return code

    cdef int grow(self) except -1:
        cdef Slot[::1] old = self.slots
        self.slots = _free_slots(2 * old.shape[0])
        cdef Py_ssize_t mask = self.slots.shape[0] - 1, i, j
        for i in range(old.shape[0]):
            if old[i].code:
                j = old[i].digest & mask
                while self.slots[j].code:
                    j = (j + 1) & mask
                self.slots[j] = old[i]
        return 0


cdef _free_slots(Py_ssize_t count):
    return np.zeros(count, "u4,i4,u4,u4")

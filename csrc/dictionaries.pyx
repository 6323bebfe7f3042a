# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Reading and writing the dictionaries of a NetworkX graph, with one visit to each."""

import numpy as np

from cpython.list cimport PyList_GET_ITEM
from libc.stdint cimport int64_t

include "prefetch.pxi"

cdef enum:
    # A graph's dictionaries lie all over the memory, so each is asked for this many turns early.
    AHEAD = 8


def adjacency_edges(adjacency, rows, bint numbered, bint directed):
    """Return the sources, the targets and the dictionaries of a simple graph's edges.

    ``adjacency`` yields each node with its neighbours, and ``rows`` has each node's number. Nodes
    that are ``numbered`` are their own. An undirected edge is listed at its lower end.
    """
    cdef list neighbours = list(adjacency), data = []
    cdef int64_t size = sum([len(adjacent) for _, adjacent in neighbours]), count = 0, i, j
    ends = np.empty((2, size), np.int64)
    cdef int64_t[:, ::1] end = ends
    for node, adjacent in neighbours:
        i = rows[node]
        for other in adjacent:
            j = other if numbered and type(other) is int else rows[other]
            if directed or i <= j:
                if count == size:
                    raise RuntimeError("the graph changed while it was being read.")
                end[0, count], end[1, count] = i, j
                data.append(adjacent[other])
                count += 1
    return ends[0, :count].copy(), ends[1, :count].copy(), data


def fill(list targets, dict columns):
    """Give each target its value from each of the ``columns``, which are lists by name."""
    cdef list names = list(columns), values = list(columns.values()), column
    cdef Py_ssize_t size = len(targets), at, name
    for column in values:
        if len(column) != size:
            raise ValueError(f"a column has {len(column)} values for {size} rows.")
    for at in range(size):
        if at + AHEAD < size:
            prefetch(PyList_GET_ITEM(targets, at + AHEAD))
        target = targets[at]
        for name in range(len(names)):
            target[names[name]] = (<list>values[name])[at]

"""Lists of pairs by row, beside dense masks."""

import numpy as np
from drawn import ends_of, generators, symmetric
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import connected_components

from nx_exposure.kernels.pair_lists import by_row, components

sizes, densities = st.integers(1, 40), st.sampled_from([0, 0.04, 0.3, 1])


def rows_of(pairs):
    i, j = ends_of(pairs)
    return np.searchsorted(i, np.arange(len(pairs) + 1)), j


@given(generators, sizes, densities)
def test_each_pair_stands_in_two_sorted_rows_and_names_its_source(rng, n, density):
    pairs = symmetric(rng.random((n, n)) < density)
    low, high = ends_of(np.triu(pairs))
    start, partner, source = by_row(n, low, high)
    assert_array_equal(start, rows_of(pairs)[0])
    assert_array_equal(partner, rows_of(pairs)[1])
    assert_array_equal(np.append(low, high)[source], pairs.nonzero()[0])
    assert_array_equal(np.append(high, low)[source], partner)


@given(generators, sizes, st.integers(0, 40))
def test_components_are_those_of_scipy(rng, n, edges):
    ends, A = rng.integers(n, size=(2, edges), dtype=np.int32), np.zeros((n, n))
    A[tuple(ends)] = 1
    assert_array_equal(components(n, *ends), connected_components(A, directed=False)[1])

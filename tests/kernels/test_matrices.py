"""The edges of a matrix, beside those of its dense form."""

import numpy as np
import pytest
from drawn import generators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array

from nx_exposure.kernels.matrices import matrix_edges


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("change", [None, 0, 2, 1 + 1e-14])
@given(generators, st.integers(1, 12), st.sampled_from([0, 0.2, 1]))
def test_one_entry_that_differs_from_its_mirror_gives_direction(index, change, rng, n, density):
    dense = np.triu(rng.uniform(1, 2, (n, n)) * (rng.random((n, n)) < density))
    dense += dense.T
    if change is not None:
        dense[rng.integers(n), rng.integers(n)] *= change
    matrix = csr_array(dense)
    layout = matrix.indptr.astype(index), matrix.indices.astype(index)
    directed, src, dst, weight = matrix_edges(*layout, matrix.data)
    assert directed == (not np.allclose(dense, dense.T, 1e-12, 0))
    assert_array_equal([src, dst], np.nonzero(dense if directed else np.triu(dense)))
    assert_array_equal(weight, dense[src, dst])

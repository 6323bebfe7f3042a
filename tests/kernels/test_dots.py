"""Products of sparse rows, beside dense ones."""

import numpy as np
import pytest
from drawn import generators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array

from nx_exposure.core.factors import kernel_form
from nx_exposure.kernels.dots import drawn_columns, largest_terms, row_dots, side_by_side

shapes = st.tuples(st.integers(1, 20), st.integers(1, 6))
fills, lengths = st.sampled_from([0, 0.3, 1]), st.integers(0, 80)


def draw(rng, shape, filled):
    """Two matrices of whole numbers, whose products are exact and often equal."""
    dense = rng.integers(1, 4, (2, *shape)) * (rng.random((2, *shape)) < filled)
    return dense, [kernel_form(csr_array(matrix)) for matrix in dense]


@given(generators, shapes, fills, lengths)
def test_row_dots_are_entries_of_the_product(rng, shape, filled, length):
    (left, right), sparse = draw(rng, shape, filled)
    i, j = rng.integers(shape[0], size=(2, length))
    assert_array_equal(row_dots(*sparse, shape[1], i, j), (left @ right.T)[i, j])


@pytest.mark.parametrize("directions", [1, 2])
@given(generators, shapes, fills, lengths)
def test_the_largest_term_is_that_of_the_dense_rows(directions, rng, shape, filled, length):
    n, k = shape
    dense, sparse = draw(rng, (n, k * directions), filled)
    floors, bases = (rng.integers(3, size=(2, size)) / 2 for size in (n, k * directions))
    left, right = dense + floors[:, :, None] * bases[:, None]
    i, j = rng.integers(n, size=(2, length))
    parts = (left[i] * right[j]).reshape(length, directions, k).sum(axis=1)
    expected = np.where(parts.any(axis=1), parts.argmax(axis=1), -1)
    assert_array_equal(largest_terms(*sparse, floors, bases, k, i, j), expected)


@pytest.mark.parametrize(
    ("i", "j", "error"),
    [([0], [3], IndexError), ([-1], [0], IndexError), ([0], [0, 1], ValueError)],
)
def test_rows_that_are_not_there_are_refused(i, j, error):
    sparse, ends = draw(np.random.default_rng(0), (3, 2), 1)[1], (np.array(i), np.array(j))
    with pytest.raises(error):
        row_dots(*sparse, 2, *ends)
    with pytest.raises(error):
        largest_terms(*sparse, np.ones((2, 3)), np.ones((2, 2)), 2, *ends)


@given(generators)
def test_a_hubs_row_gives_the_same_products_from_either_side(rng):
    dense = rng.integers(1, 4, (12, 200)) * (
        rng.random((12, 200)) < rng.choice([0.01, 0.9], (12, 1))
    )
    sparse, (i, j) = kernel_form(csr_array(dense)), rng.integers(12, size=(2, 80))
    assert_array_equal(row_dots(sparse, sparse, 200, i, j), (dense @ dense.T)[i, j])


@given(generators, shapes, fills)
def test_matrices_side_by_side_are_the_dense_ones_scaled(rng, shape, filled):
    dense, sparse = draw(rng, shape, filled)
    scales = rng.integers(1, 5, (2, shape[0])) / 2
    start, column, value = side_by_side(sparse, np.array([0, shape[1]]), scales)
    found = csr_array((value, column, start), shape=(shape[0], 2 * shape[1]))
    assert found.has_canonical_format
    assert_array_equal(found.toarray(), np.hstack(dense * scales[:, :, None]))


@given(generators, shapes, lengths)
def test_a_column_is_drawn_where_the_running_sum_passes_the_luck(rng, shape, length):
    dense = draw(rng, shape, 0.5)[0][0]
    dense[:, -1] += 1
    rows, luck = rng.integers(shape[0], size=length), rng.random(length)
    passed = dense[rows].cumsum(axis=1) > (luck * dense[rows].sum(axis=1))[:, None]
    found = drawn_columns(kernel_form(csr_array(dense)), rows, luck)
    assert_array_equal(found, passed.argmax(axis=1))

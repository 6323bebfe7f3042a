"""Arrays under the recycling allocator behave as NumPy's own do."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from nx_exposure.kernels.recycling import Recycling, spare_bytes

SIZE = 2**21
steps = st.tuples(st.sampled_from(["zeros", "fill", "drop", "resize"]), st.integers(0, 3))


def test_a_freed_array_serves_the_next_of_its_size_and_is_cleared_for_zeros():
    with Recycling():
        place = np.ones(SIZE).ctypes.data
        assert spare_bytes() == 8 * SIZE
        zeros = np.zeros(SIZE)
        assert (zeros.ctypes.data, zeros.any(), spare_bytes()) == (place, False, 0)


def test_new_memory_displaces_as_much_spare():
    with Recycling():
        np.ones(SIZE) + np.ones(SIZE)
        other = np.ones(2 * SIZE)
        assert (spare_bytes(), other.sum()) == (0, 2 * SIZE)


def test_nothing_is_kept_after_the_end_even_of_an_error():
    with pytest.raises(MemoryError), Recycling():
        survivor = np.ones(SIZE)
        with Recycling():
            np.ones(SIZE)
        np.empty(2**59)
    assert survivor.all()
    del survivor
    np.ones(SIZE)
    assert spare_bytes() == 0


def test_other_threads_keep_their_allocator():
    with ThreadPoolExecutor(1) as pool, Recycling():
        assert pool.submit(lambda: np.ones(SIZE).sum()).result() == SIZE
        assert spare_bytes() == 0


def played(script):
    arrays = []
    for number, (step, size) in enumerate(script):
        size *= SIZE // 2
        if step in ("zeros", "fill"):
            arrays.append(np.zeros(size) if step == "zeros" else np.full(size, number + 1.0))
        elif arrays and step == "drop":
            del arrays[number % len(arrays)]
        elif arrays:
            arrays[-1].resize(size, refcheck=False)
    return arrays


@settings(max_examples=10)
@given(st.lists(steps, min_size=5, max_size=15))
def test_any_history_gives_the_arrays_that_numpy_gives(script):
    with Recycling():
        found = played(script)
    for one, expected in zip(found, played(script), strict=True):
        assert_array_equal(one, expected)


def test_more_blocks_than_can_be_kept():
    with Recycling():
        assert len({array.ctypes.data for array in [np.empty(SIZE) for _ in range(100)]}) == 100
        assert 0 < spare_bytes() < 100 * 8 * SIZE

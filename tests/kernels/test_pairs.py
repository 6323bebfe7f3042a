import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import twin
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure.kernels.pairs import instruction_sets, pair_sums

every_isa = pytest.mark.parametrize("isa", instruction_sets())
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and interval timers")


def problem(n, k, *, scale=1.0, filled=1.0, skipped=0.05, seed=0):
    rng = np.random.default_rng(seed)
    u = rng.gamma(0.5, size=(n, k)) * (rng.random((n, k)) < filled)
    w = np.diag(rng.random(k)) + 0.01
    upper = np.triu(rng.random((n, n)) < skipped, 1)
    pattern = upper | upper.T
    indptr = np.concatenate([[0], np.cumsum(pattern.sum(axis=1))]).astype(np.int64)
    return [u, u @ w * scale, rng.random(n), indptr, pattern.nonzero()[1].astype(np.int32)]


def assert_matches_twin(arguments, isa, rtol=5e-6, loglik_rtol=1e-7):
    *sums, loglik = pair_sums(*arguments, isa=isa)
    *expected, expected_loglik = twin.pair_sums(*arguments)
    for found, wanted in zip(sums, expected, strict=True):
        assert_allclose(found, wanted, rtol=rtol, atol=1e-30)
    assert_allclose(loglik, expected_loglik, rtol=loglik_rtol)


def assert_identical(first, second):
    for one, other in zip(first, second, strict=True):
        assert_array_equal(one, other)


@every_isa
def test_two_nodes_give_the_sums_worked_out_by_hand(isa):
    a = np.ones((2, 1))  # p = 1/2 and m = 1/2
    nothing = np.zeros(3, np.int64), np.zeros(0, np.int32)
    qa, slope, curve, loglik = pair_sums(a, a * np.log(2), np.array([1, 0.5]), *nothing, isa=isa)
    found = [*qa.ravel(), *slope, *curve, loglik]
    assert_allclose(found, [1 / 3, 1 / 3, 1 / 3, 2 / 3, 1 / 9, 4 / 9, np.log(0.75)], rtol=1e-6)


@every_isa
@pytest.mark.parametrize(("n", "k"), [(0, 2), (1, 1), (5, 0), (63, 1), (64, 3), (65, 7), (600, 10)])
@pytest.mark.parametrize("filled", [0.3, 1])
def test_sums_match_the_twin_at_the_edges_of_tiles_and_blocks(isa, n, k, filled):
    assert_matches_twin(problem(n, k, filled=filled), isa)


@every_isa
@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1, 30, 1e6])
@pytest.mark.parametrize("exposure", ["mixed", "one", "nearly one", "small"])
def test_precision_holds_for_extreme_rates_and_exposures(isa, scale, exposure):
    arguments = problem(200, 4, scale=scale)
    mu = arguments[2]
    arguments[2] = {
        "mixed": np.clip(2 * mu - 0.5, 0, 1),
        "one": np.ones_like(mu),
        "nearly one": 1 - 1e-9 * mu,
        "small": 1e-3 * (1 + mu),
    }[exposure]
    # The rounding of a rate near 40 is magnified 80 times in curve.
    assert_matches_twin(arguments, isa, rtol=3e-5)


@every_isa
def test_hundreds_of_sparse_columns_match_the_twin(isa):
    assert_matches_twin(problem(300, 250, filled=0.01), isa)


@every_isa
def test_the_balance_between_the_factors_does_not_matter(isa):
    a, b, *rest = problem(100, 3)
    balance = np.array([1e-60, 1, 1e60])
    assert_matches_twin([a * balance, b / balance, *rest], isa)


@every_isa
def test_directed_factors_match_the_twin(isa):
    u, _, *rest = problem(150, 3)
    v, w = problem(150, 3, seed=1)[0], np.random.default_rng(2).random((3, 3))
    assert_matches_twin([np.hstack([u, v]), np.hstack([v @ w.T, u @ w]), *rest], isa)


@every_isa
def test_sums_are_finite_for_rates_beyond_single_precision(isa):
    a, b, mu, *rest = problem(300, 3, scale=1e200)
    assert all(np.isfinite(x).all() for x in pair_sums(a, b, np.ones_like(mu), *rest, isa=isa))


@settings(max_examples=40, deadline=None)
@given(
    st.integers(1, 280),
    st.integers(1, 20),
    st.sampled_from([0, 0.2, 1]),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from(instruction_sets()),
)
def test_any_shape_and_pattern_matches_the_twin(n, k, filled, skipped, isa):
    arguments = problem(n, k, filled=filled, skipped=skipped)
    assert_matches_twin(arguments, isa, rtol=1e-5, loglik_rtol=1e-6)


@every_isa
@pytest.mark.parametrize(("k", "filled"), [(5, 1), (200, 0.02)])
def test_the_number_of_threads_changes_no_bit(isa, k, filled):
    arguments = problem(1300, k, filled=filled)
    alone = pair_sums(*arguments, 1, isa)
    for n_threads in (2, 3, 64):
        assert_identical(pair_sums(*arguments, n_threads, isa), alone)


def test_calls_from_several_threads_do_not_interfere():
    arguments = problem(900, 5)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: pair_sums(*arguments, 2), range(20)):
            assert_identical(result, pair_sums(*arguments))


def test_subnormal_numbers_survive_a_call():
    pair_sums(*problem(70, 2))
    assert (np.array([1e-308]) / 1024).view(np.int64)[0] > 0


def test_memory_grows_with_the_nodes_and_not_the_pairs():
    n = 8000
    a = np.full((n, 4), 0.1)
    tracemalloc.start()
    pair_sums(a, a, np.full(n, 0.5), np.zeros(n + 1, np.int64), np.zeros(0, np.int32), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * a.nbytes


@pytest.mark.parametrize(
    ("position", "spoil", "message"),
    [
        (0, lambda a: -a, "negative"),
        (1, lambda b: b * np.nan, "non-finite"),
        (0, lambda a: a + np.inf, "non-finite"),
        (1, lambda b: b[1:], "shape"),
        (2, lambda mu: mu + 1, "between 0 and 1"),
        (3, lambda indptr: indptr + 10**6, "indptr"),
        (4, lambda indices: indices[::-1].copy(), "rise strictly"),
        (4, lambda indices: indices + 50, "within 0 to 49"),
    ],
)
def test_bad_input_is_refused(position, spoil, message):
    arguments = problem(50, 2)
    arguments[position] = spoil(arguments[position])
    with pytest.raises(ValueError, match=message):
        pair_sums(*arguments)


def test_an_unknown_instruction_set_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="scalar"):
        pair_sums(*problem(5, 1), isa="mmx")


def run_script(body):
    prelude = """
import os, signal, time
import numpy as np
from nx_exposure.kernels.pairs import pair_sums
def run(n):
    a, skip = np.full((n, 4), 0.1), (np.zeros(n + 1, np.int64), np.zeros(0, np.int32))
    return pair_sums(a, a, np.full(n, 0.5), *skip, 2)[3]
"""
    subprocess.run([sys.executable, "-c", prelude + body], check=True, timeout=60)


@posix
def test_a_forked_child_gets_the_same_answer():
    run_script("""
before = run(2000)
if os.fork() == 0:
    signal.alarm(30)
    os._exit(run(2000) != before)
assert os.wait()[1] == 0
""")


@posix
def test_an_interrupt_is_answered_within_a_second():
    run_script("""
signal.signal(signal.SIGALRM, signal.default_int_handler)
start = time.monotonic()
try:
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    run(300_000)
except KeyboardInterrupt:
    pass
assert 0.3 <= time.monotonic() - start < 1.3
""")

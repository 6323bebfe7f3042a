"""The sums over all pairs, on every instruction set, beside dense NumPy."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from drawn import dense_pairs, dense_rows, generators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure.core.exposure import Exposure, ExposureFactor
from nx_exposure.core.factors import Support
from nx_exposure.inference.em.active_set import all_pairs
from nx_exposure.inference.em.engines import Sums
from nx_exposure.inference.em.parameters import Rates
from nx_exposure.inference.observations import PairList
from nx_exposure.kernels.pairs import add_segments, instruction_sets, strong_lengths

every_isa = pytest.mark.parametrize("isa", instruction_sets())
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and interval timers")


def problem(n, k, *, scale=1.0, filled=1.0, skipped=0.05, kinds=1, seed=0):
    rng = np.random.default_rng(seed)
    u = rng.gamma(0.5, size=(n, k)) * (rng.random((n, k)) < filled)
    w = np.diag(rng.random(k)) + 0.01 * (filled == 1)
    upper = np.triu(rng.random((n, n)) < skipped, 1)
    pattern = upper | upper.T
    indptr = np.concatenate([[0], np.cumsum(pattern.sum(axis=1))]).astype(np.int64)
    mu, kind = rng.random(n), rng.integers(kinds, size=n, dtype=np.int32)
    # Some kinds never meet, as within a side, and some always do.
    table = np.clip(rng.uniform(-0.2, 1.2, (kinds, kinds)), 0, 1) if kinds > 1 else np.ones((1, 1))
    table = np.triu(table) + np.triu(table, 1).T
    return [u, u @ w * scale, mu, kind, table, indptr, pattern.nonzero()[1].astype(np.int32)]


def plain(n):
    """One kind of node, and no pair to skip."""
    return np.zeros(n, np.int32), np.ones((1, 1)), np.zeros(n + 1, np.int64), np.zeros(0, np.int32)


def pair_sums(a, b, mu, kind, table, start, skipped, n_threads=1, isa=None):
    """Over all pairs but the skipped ones, whose rates are ``a @ b.T``. Zeros are not stored."""
    (n, k), stored = a.shape, a > 0
    support, exposure = (
        Support.of_keys(n, k, np.flatnonzero(stored)),
        Exposure(mu, ExposureFactor(kind, table)),
    )
    rates = Rates(support, b[stored][None, None], a[stored][None], a.sum(axis=1)[None], np.zeros(1))
    segments = all_pairs(n, PairList(start, skipped, None), PairList(0 * start, skipped[:0], None))
    sums = Sums.zeros(rates, 0, n)
    add_segments(sums, rates, exposure, segments, 0, n_threads, isa)
    return dense_rows(support, sums.down[0]), sums.gradient, sums.curvature, sums.totals[0]


def dense_sums(a, b, mu, kind, table, *skipped):
    rate, counted = a @ b.T, ~(dense_pairs(skipped) | np.eye(len(mu), dtype=bool))
    partner = mu * table[np.ix_(kind, kind)]
    m, p = mu[:, None] * partner, -np.expm1(-rate)
    met_in_vain = m * np.exp(-np.minimum(rate, 40))
    # 1 - m p, as a sum in which nothing cancels.
    no_link = (1 - mu)[:, None] + mu[:, None] * (1 - partner) + met_in_vain
    odds = m * p / no_link * counted
    logs = np.where(no_link > 0.5, np.log1p(-np.minimum(m * p, 0.5)), np.log(no_link))
    loglik = np.where(m == 1, -rate, logs)[counted].sum() / 2
    return (
        (met_in_vain / no_link * counted) @ a * (a > 0),
        odds.sum(axis=1),
        (odds**2).sum(axis=1),
        loglik,
    )


def assert_matches_twin(arguments, isa, rtol=5e-6, loglik_rtol=1e-7):
    *sums, loglik = pair_sums(*arguments, isa=isa)
    *expected, expected_loglik = dense_sums(*arguments)
    for found, wanted in zip(sums, expected, strict=True):
        assert_allclose(found, wanted, rtol=rtol, atol=1e-30)
    assert_allclose(loglik, expected_loglik, rtol=loglik_rtol)


def assert_identical(first, second):
    for one, other in zip(first, second, strict=True):
        assert_array_equal(one, other)


@every_isa
def test_two_nodes_give_the_sums_worked_out_by_hand(isa):
    a = np.ones((2, 1))  # p = 1/2 and m = 1/2
    qa, gradient, curvature, loglik = pair_sums(
        a, a * np.log(2), np.array([1, 0.5]), *plain(2), isa=isa
    )
    found = [*qa.ravel(), *gradient, *curvature, loglik]
    assert_allclose(found, [1 / 3] * 4 + [1 / 9] * 2 + [np.log(0.75)], rtol=1e-6)


@every_isa
@pytest.mark.parametrize(("n", "k"), [(1, 1), (31, 1), (64, 3), (193, 7), (512, 2), (513, 10)])
@pytest.mark.parametrize("filled", [0.3, 1])
def test_sums_match_the_twin_at_the_edges_of_tiles_and_tasks(isa, n, k, filled):
    assert_matches_twin(problem(n, k, filled=filled), isa)


@every_isa
@pytest.mark.parametrize(
    ("n", "kinds"), [(3, 9), (65, 2), (256, 3), (600, 2), (600, 7), (600, 500)]
)
@pytest.mark.parametrize("filled", [0.3, 1])
def test_kinds_may_come_in_any_order_and_number(isa, n, kinds, filled):
    assert_matches_twin(problem(n, 3, filled=filled, kinds=kinds), isa)


@every_isa
@pytest.mark.parametrize("kinds", [1, 4])
@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1, 30, 1e6])
@pytest.mark.parametrize("exposure", ["mixed", "one", "nearly one", "small"])
def test_precision_holds_for_extreme_rates_and_exposures(isa, kinds, scale, exposure):
    arguments = problem(200, 4, scale=scale, kinds=kinds)
    mu = arguments[2]
    arguments[2] = {
        "mixed": np.clip(2 * mu - 0.5, 0, 1),
        "one": np.ones_like(mu),
        "nearly one": 1 - 1e-9 * mu,
        "small": 1e-3 * (1 + mu),
    }[exposure]
    # The rounding of a rate near 40 is magnified 80 times in the curvature.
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
    u, _, *rest = problem(150, 3, kinds=3)
    v, w = problem(150, 3, seed=1)[0], np.random.default_rng(2).random((3, 3))
    assert_matches_twin([np.hstack([u, v]), np.hstack([v @ w.T, u @ w]), *rest], isa)


@every_isa
def test_sums_are_finite_for_rates_beyond_single_precision(isa):
    a, b, mu, *rest = problem(300, 3, scale=1e200)
    assert all(np.isfinite(x).all() for x in pair_sums(a, b, np.ones_like(mu), *rest, isa=isa))


@given(
    st.integers(1, 280),
    st.integers(1, 20),
    st.sampled_from([0, 0.2, 1]),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from([1, 2, 5, 70]),
    st.integers(0, 2**32),
)
@every_isa
def test_any_shape_and_pattern_matches_the_twin(isa, n, k, filled, skipped, kinds, seed):
    arguments = problem(n, k, filled=filled, skipped=skipped, kinds=kinds, seed=seed)
    assert_matches_twin(arguments, isa, rtol=1e-5, loglik_rtol=1e-6)


@every_isa
@pytest.mark.parametrize(("k", "filled", "kinds"), [(5, 1, 1), (5, 1, 9), (200, 0.02, 2)])
def test_the_number_of_threads_changes_no_bit(isa, k, filled, kinds):
    arguments = problem(1300, k, filled=filled, kinds=kinds)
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
    pair_sums(a, a, np.full(n, 0.5), *plain(n), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * a.nbytes


@given(generators, st.sampled_from([0, 0.25, 0.5, 2]))
def test_an_entry_pairs_with_those_whose_product_is_above_the_bar(rng, least):
    # Quarters make products that equal the bar, and those are not above it.
    columns = [np.sort(rng.integers(1, 5, size))[::-1] / 4 for size in rng.integers(9, size=5)]
    start = np.cumsum([0, *map(len, columns)])
    expected = np.concatenate([(np.outer(x, x) > least).sum(axis=1) for x in columns])
    assert_array_equal(strong_lengths(start, np.concatenate(columns), least), expected)


def test_an_unknown_instruction_set_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="scalar"):
        pair_sums(*problem(5, 1), isa="mmx")


def run_script(body):
    prelude = f"""
import os, signal, sys
import numpy as np
sys.path[:0] = {[str(folder) for folder in Path(__file__).parents[:2]]}
from test_pairs import pair_sums, plain
def run(n):
    a = np.full((n, 4), 0.1)
    return pair_sums(a, a, np.full(n, 0.5), *plain(n), 2)[3].item()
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
def test_an_interrupt_stops_a_pass_that_would_outlast_the_script():
    run_script("""
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 1.5)
    run(500_000)
except KeyboardInterrupt:
    raise SystemExit(0)
raise SystemExit("the pass ran to its end")
""")

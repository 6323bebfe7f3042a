"""Executors give the local result, and are sent the graph sparingly."""

import multiprocessing
import os
import pickle
import platform
import time
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal

import nx_exposure as nxe
from nx_exposure.core import workers
from nx_exposure.core.workers import Workers

PAPER = {"k": 2, "method": "paper", "n_init": 4, "max_iter": 20, "tol": 0}


class Metered(Executor):
    """An executor of an unknown class, which notes the size of every task."""

    def __init__(self, pool):
        self.pool, self.sizes = pool, []

    def submit(self, function, /, *arguments):
        self.sizes.append(len(pickle.dumps(arguments)))
        return self.pool.submit(function, *arguments)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.Client(**layout, dashboard_address="127.0.0.1:0") as client:
        yield client


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


def assert_same_starts(G, executor, **options):
    local, spread = (nxe.fit(G, executor=it, **PAPER, **options) for it in (None, executor))
    assert_array_equal(spread.u, local.u)
    assert_array_equal(spread.history, local.history)


@pytest.mark.parametrize("kind", ["threads", "processes", "client"])
def test_starts_and_folds_give_the_local_result(karate, kind, request):
    executor = request.getfixturevalue(kind)
    for engine in ("exact", "linear"):
        assert_same_starts(karate, executor, engine=engine)
    local, spread = (nxe.cross_validate(karate, folds=3, executor=it) for it in (None, executor))
    assert_array_equal(spread.auc, local.auc)
    assert_array_equal(spread.log_likelihood, local.log_likelihood)


@pytest.mark.parametrize("options", [{}, PAPER | {"n_init": 1}], ids=["default", "one start"])
def test_work_that_cannot_be_split_stays_here(karate, threads, options):
    executor = Metered(threads)
    nxe.fit(karate, executor=executor, **options).link_probability([(0, 9)])
    assert executor.sizes == []


def test_a_worker_of_any_executor_is_sent_the_shared_value_once():
    shared = np.arange(100_000)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for sign in (1, -1):
            executor = Metered(pool)
            with Workers(sign * shared, executor) as spread:
                assert list(spread.map(np.take, range(20))) == [sign * i for i in range(20)]
            assert sum(size > shared.nbytes for size in executor.sizes) == 1


def test_threads_are_sent_nothing_and_nothing_is_kept(threads):
    executor = Metered(threads)
    with Workers(np.arange(100_000), executor) as spread:
        assert list(spread.map(np.take, range(5))) == list(range(5))
    assert max(executor.sizes) < 1000
    assert workers._own == {}


@pytest.mark.parametrize("kind", ["processes", "client"])
def test_the_error_of_a_task_reaches_the_caller(kind, request):
    with Workers(np.arange(3), request.getfixturevalue(kind)) as spread, pytest.raises(IndexError):
        list(spread.map(np.take, [0, 5, 1]))


@pytest.mark.parametrize("wrapped", [False, True])
def test_dask_takes_a_large_value_without_a_warning_and_uses_both_workers(client, wrapped):
    def where(shared, item):
        time.sleep(0.05)
        return os.getpid(), shared[item]

    executor = client.get_executor() if wrapped else client
    with warnings.catch_warnings(), Workers(np.arange(1_500_000), executor) as spread:
        warnings.filterwarnings("error", "Sending large graph")
        pids, values = zip(*spread.map(where, [0, 700_000, 1_499_999, 1]), strict=True)
    assert values == (0, 700_000, 1_499_999, 1)
    assert len(set(pids)) == 2


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the thresholds are glibc's")
def test_a_task_on_dask_reuses_freed_memory_and_leaves_the_worker_as_it_was(client):
    def page_faults(*_):
        import resource

        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(100):
            np.ones(400_000)
        return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

    with Workers(None, client) as spread:
        ours = max(spread.map(page_faults, range(2)))
    assert 10 * ours < client.submit(page_faults).result()


def test_dask_gives_the_local_result_though_a_worker_is_killed(karate, client, monkeypatch):
    from distributed import wait

    pids, submit, futures = client.run(os.getpid), client.map, []

    def submit_and_kill(*args, **kwargs):
        first, made = not futures, submit(*args, **kwargs)
        futures.extend(made)
        if first:
            wait(futures[0])
            holder = client.who_has(futures[:1])[futures[0].key][0]
            psutil.Process(pids[holder]).kill()
        return made

    monkeypatch.setattr(client, "map", submit_and_kill)
    assert_same_starts(karate, client)
    assert len(futures) == 4


def test_something_that_is_no_executor_is_refused(karate):
    with pytest.raises(TypeError, match="executor=4"):
        nxe.fit(karate, executor=4)

"""Time a whole EM pass on the exact engine, beside a lean pass of the same model in dense NumPy.

Run ``python benchmarks/exact_pass.py``. A pass gives the log-likelihood and updates u, w and mu.
NumPy makes the paper's. The default method adds priors, and stores fewer memberships. The library's
time is the median gap between the passes of a real fit. Each contender keeps its best round.
"""

import argparse
import time
from functools import partial
from itertools import product
from unittest import mock

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from nx_exposure.core.network import Floats, Network, distinct, pair_keys
from nx_exposure.inference.em import engines
from nx_exposure.inference.fitting import fit_network
from nx_exposure.inference.result import Fit, Settings
from nx_exposure.kernels.pairs import add_segments, instruction_sets

PASSES = 12


def dense_pass(
    network: Network, u: Floats, w: Floats, mu: Floats, work: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """Work in place in three N x N buffers made beforehand, with the sums left to BLAS."""
    n, i, j, count, left = network.n, network.src, network.dst, network.weight, u @ w
    skip = np.concatenate([i, j, np.arange(n)]), np.concatenate([j, i, np.arange(n)])
    e, p, no_link = work
    np.matmul(-left, u.T, out=e)
    rate = -e[i, j]
    e[skip] = 0
    np.exp(e, out=e)
    np.subtract(1, e, out=p)
    p *= mu
    np.multiply(p, -mu[:, None], out=no_link)
    no_link += 1
    p /= no_link
    e /= no_link
    e[skip] = 0
    total = np.log(no_link, out=no_link).sum() / 2
    total += (np.log(mu[i] * mu[j]) + count * np.log(rate) - rate - gammaln(count + 1)).sum()

    met, ratio = (csr_array((x, (i, j)), shape=(n, n)) for x in (np.ones(len(i)), count / rate))
    up = ratio @ u + ratio.T @ u
    down = mu[:, None] * (e @ (mu[:, None] * u)) + met @ u + met.T @ u
    meetings = np.bincount(np.append(i, j), minlength=n)
    new_mu = np.minimum(meetings / (p @ np.ones(n)), 1)
    return float(total), u * (up @ w) / (down @ w), w * (u.T @ up) / (u.T @ down), new_mu


def library_pass(
    network: Network, k: int, method: str, isa: str, threads: int
) -> tuple[float, Fit]:
    ticks: list[float] = []
    settings = Settings(
        k=k,
        method=method,
        engine="exact",
        n_init=1,
        max_iter=PASSES,
        tol=0,
        n_threads=threads,
        on_pass=lambda: ticks.append(time.perf_counter()),
    )
    with mock.patch.object(engines, "add_segments", partial(add_segments, isa=isa)):
        fit = fit_network(network, settings)
    return float(np.median(np.diff(ticks))), fit


def planted(n: int, k: int, degree: int) -> Network:
    rng = np.random.default_rng(0)
    i, j = rng.integers(n // k * k, size=(2, n * degree // 2))
    j = np.where(rng.random(len(j)) < 0.8, j - j % k + i % k, j)
    src, dst = (end.astype(np.int32) for end in np.divmod(distinct(pair_keys(i, j, n)[i != j]), n))
    return Network(n, False, src, dst, rng.geometric(0.7, len(src)).astype(np.float64))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=4000)
    parser.add_argument("-k", type=int, default=10)
    parser.add_argument("--degree", type=int, default=20)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    n, k = options.nodes, options.k
    network, work = planted(n, k, options.degree), np.ones((3, n, n))

    best, vectors = {"dense NumPy": np.inf}, [x for x in instruction_sets() if x != "scalar"]
    for _ in range(options.rounds):
        for method, isa, threads in product(
            ("auto", "paper"), vectors, sorted({1, options.threads})
        ):
            seconds, fit = library_pass(network, k, method, isa, threads)
            name = f"{method}, {isa}, {threads} thread(s)"
            best[name] = min(best.get(name, np.inf), seconds)
        for _ in range(2):
            parameters, start = (fit.u.dense(), fit.dense_w(), fit.mu), time.perf_counter()
            log_likelihood, *_ = dense_pass(network, *parameters, work)
            best["dense NumPy"] = min(best["dense NumPy"], time.perf_counter() - start)
        np.testing.assert_allclose(log_likelihood, fit.log_likelihood, rtol=1e-5)
        # BLAS threads spin for a while after their work, and would hold a core.
        time.sleep(0.2)

    print(f"N = {n}, K = {k}, mean degree {2 * len(network.src) / n:.0f}")
    for name, seconds in best.items():
        print(f"{name:32}{seconds * 1e3:10.3f} ms{best['dense NumPy'] / seconds:8.1f} x")


if __name__ == "__main__":
    main()

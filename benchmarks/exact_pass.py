"""Time the all-pairs pass beside a lean dense NumPy pass that computes the same sums.

Run ``python benchmarks/exact_pass.py``. The contenders take turns, and each keeps its best time.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from nx_exposure.kernels.pairs import instruction_sets, pair_sums

Floats = NDArray[np.float64]
Sums = tuple[Floats, Floats, Floats, Floats, float]


def dense_pass(a: Floats, b: Floats, mu: Floats, skip: NDArray[np.intp], work: Floats) -> Sums:
    """Work in place in three N x N buffers made beforehand, with the sums left to BLAS."""
    e, p, no_link = work
    np.matmul(-a, b.T, out=e)
    e.ravel()[skip] = 0
    np.exp(e, out=e)
    np.subtract(1, e, out=p)
    np.multiply(p, mu, out=p)
    np.multiply(p, -mu[:, None], out=no_link)
    no_link += 1
    p /= no_link
    e /= no_link
    e.ravel()[skip] = 0
    qa = mu[:, None] * (e @ (mu[:, None] * a))
    loglik = np.log(no_link, out=no_link).sum() / 2
    load, curve = mu * (p @ np.ones(len(mu))), mu**2 * np.einsum("ij,ij->i", p, p)
    return qa, load, curve, np.full((1, 1), load.sum() / 2), float(loglik)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=4000)
    parser.add_argument("-k", type=int, default=10)
    parser.add_argument("--degree", type=int, default=20)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=10)
    options = parser.parse_args()
    n = options.nodes

    rng = np.random.default_rng(0)
    a, mu = rng.gamma(0.5, size=(n, options.k)), rng.beta(2, 2, n)
    b = a * (options.degree * n / np.sum((mu @ a) ** 2))
    ends = rng.integers(n, size=(2, n * options.degree // 2))
    edges = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n))
    edges = edges + edges.T
    edges.sort_indices()
    pattern = edges.indptr.astype(np.int64), edges.indices.astype(np.int32)
    skip = np.ravel_multi_index((edges + sparse.identity(n)).nonzero(), (n, n))

    contenders: dict[str, Callable[[], Sums]] = {
        "dense NumPy": partial(dense_pass, a, b, mu, skip, np.empty((3, n, n)))
    }
    one_kind = np.zeros(n, np.int32), np.ones((1, 1))
    for isa in instruction_sets():
        for threads in sorted({1, options.threads}):
            run = partial(pair_sums, a, b, mu, *one_kind, *pattern, threads, isa)
            contenders[f"{isa}, {threads} thread(s)"] = run

    expected = contenders["dense NumPy"]()
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(options.rounds):
        for name, contender in contenders.items():
            for _ in range(2):
                start = time.perf_counter()
                sums = contender()
                best[name] = min(best[name], time.perf_counter() - start)
            for found, wanted in zip(sums, expected, strict=True):
                np.testing.assert_allclose(found, wanted, rtol=1e-5)
            # BLAS threads spin for a while after their work, and would hold a core.
            time.sleep(0.2 if name == "dense NumPy" else 0)

    print(f"N = {n}, K = {options.k}, mean degree {options.degree}")
    for name, seconds in best.items():
        print(f"{name:24}{seconds * 1e3:10.3f} ms{best['dense NumPy'] / seconds:8.1f} x")


if __name__ == "__main__":
    main()

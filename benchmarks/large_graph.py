"""Time the default call beside igraph's Leiden on a planted graph.

python benchmarks/large_graph.py [--edges 1000000]
"""

import argparse
import resource
import time
from collections.abc import Callable

import igraph as ig
import numpy as np

import nx_exposure as nxe

GROUPS = 20


def planted(edges: int) -> tuple[ig.Graph, list[int]]:
    """Ten edges a node; the groups hold about 80% of them."""
    rng = np.random.default_rng(0)
    n = edges // 10 // GROUPS * GROUPS
    src, dst = rng.integers(n, size=(2, edges))
    inside = rng.random(edges) < (0.8 * GROUPS - 1) / (GROUPS - 1)
    dst = np.where(inside, dst - dst % GROUPS + src % GROUPS, dst)
    return ig.Graph(n, np.column_stack([src, dst])).simplify(), (np.arange(n) % GROUPS).tolist()


def timed(name: str, call: Callable[[], ig.VertexClustering], truth: list[int]) -> float:
    """Print one method's row, and return its CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    found = call()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    nmi = ig.compare_communities(truth, found, "nmi")
    print(f"{name:12} wall {wall:.1f} s, CPU {cpu:.1f} s, {len(found)} groups, NMI {nmi:.3f}")
    return cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    g, truth = planted(parser.parse_args().edges)
    peer = timed("Leiden", lambda: g.community_leiden("modularity", n_iterations=2), truth)
    ours = timed("nx-exposure", lambda: nxe.communities(g), truth)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"CPU time over Leiden's: {ours / peer:.1f}; peak memory {peak:.2f} GiB")


if __name__ == "__main__":
    main()

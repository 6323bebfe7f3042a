"""Time a default fit of a matrix beside NetworKit's Louvain and igraph's Leiden; draw the scaling.

    python benchmarks/large_graph.py [--edges 1e5 1e6 1e7] [--data FOLDER]

Each method runs in a process of its own, on its own kind of graph. A time is the median of three,
except above two million edges. It needs ``pip install networkit``.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array, triu

import nx_exposure as nxe

REAL = {"musae_github": "musae_github/edges.csv", "ca-CondMat": "ca-CondMat/CA-CondMat.txt"}
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "scaling.png"


def planted_ends(edges: int, groups: int, each: int) -> tuple[int, np.ndarray, np.ndarray]:
    """With ``each`` edges a node. Node i is in group i % groups; the groups hold 80% of them."""
    rng = np.random.default_rng(0)
    n = edges // each // groups * groups
    src, dst = rng.integers(n, size=(2, edges), dtype=np.int32)
    inside = rng.random(edges) < (0.8 * groups - 1) / (groups - 1)
    return n, src, np.where(inside, dst - dst % groups + src % groups, dst)


def planted(edges: int, groups: int, each: int = 10) -> ig.Graph:
    return as_igraph(planted_matrix(edges, groups, each))


def planted_matrix(edges: int, groups: int, each: int = 10) -> csr_array:
    n, src, dst = planted_ends(edges, groups, each)
    return simple(coo_array((np.ones(edges), (src, dst)), shape=(n, n)))


def simple(matrix: coo_array) -> csr_array:
    """Without loops, weights or direction."""
    upper = triu(matrix + matrix.T, 1, "csr") > 0
    return csr_array(upper + upper.T, dtype=float)


def as_igraph(matrix: csr_array) -> ig.Graph:
    upper = triu(matrix)
    return ig.Graph(matrix.shape[0], zip(map(int, upper.row), map(int, upper.col), strict=True))


def as_networkit(matrix: csr_array) -> object:
    import networkit as nk

    upper, graph = triu(matrix), nk.Graph(matrix.shape[0], weighted=True)
    ends = upper.row.astype(np.uint64), upper.col.astype(np.uint64)
    graph.addEdges((upper.data.astype(float), ends))
    return graph


def louvain_in_networkit(graph: object) -> object:
    import networkit as nk

    return nk.community.PLM(graph, refine=True).run()


def measure(source: str, groups: int, each: int, method: str) -> dict[str, float]:
    """Run one method on a planted graph with ``source`` edges, or on the file of that name."""
    from sklearn.metrics import adjusted_mutual_info_score

    if groups:
        matrix = planted_matrix(int(source), groups, each)
    else:
        matrix = simple(nx.to_scipy_sparse_array(nxe.read_graph(source), weight=None))
    convert, run, labels_of = {
        "networkit": (as_networkit, louvain_in_networkit, lambda x: x.getPartition().getVector()),
        "leiden": (as_igraph, lambda g: g.community_leiden("modularity"), lambda x: x.membership),
        "ours": (csr_array, lambda matrix: nxe.fit(matrix).labels, list),
    }[method]
    # A first call loads what the method needs.
    run(convert(planted_matrix(1000, 2)))
    graph, seconds = convert(matrix), []
    for _ in range(1 if matrix.nnz > 4e6 else 3):
        start = time.perf_counter()
        found = run(graph)
        seconds.append(time.perf_counter() - start)
    labels = labels_of(found)
    ami = adjusted_mutual_info_score(np.arange(len(labels)) % groups, labels) if groups else np.nan
    return {"seconds": np.median(seconds), "k": len(set(labels)), "ami": ami}


def row(title: str, source: object, groups: int, each: int = 10) -> list[float]:
    """Print and return the times of NetworKit, Leiden, and ours on one thread and on two."""
    runs = []
    for method, threads in zip(("networkit", "leiden", "ours", "ours"), "2212", strict=True):
        command = [sys.executable, __file__, "--one", *map(str, (source, groups, each)), method]
        environment = os.environ | {"OMP_NUM_THREADS": threads}
        runs.append(json.loads(subprocess.check_output(command, env=environment)))
    peer, ours, seconds = runs[0], runs[-1], [run["seconds"] for run in runs]
    print(
        f"| {title} | {' | '.join(f'{x:.3g}' for x in seconds)} | {seconds[-1] / seconds[0]:.2g} "
        f"| {peer['k']}, {ours['k']} | {peer['ami']:.3f}, {ours['ami']:.3f} |",
        flush=True,
    )
    return seconds


def bytes_an_edge(matrix: csr_array) -> float:
    nxe.fit(planted_matrix(1000, 2))
    tracemalloc.start()
    nxe.fit(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (matrix.nnz / 2)


def seconds_with_layers(layers: int) -> float:
    """The same 20,000 edges, dealt at random among the layers."""
    _, src, dst = planted_ends(20_000, 10, 10)
    layer = np.random.default_rng(0).integers(layers, size=len(src))
    table = pd.DataFrame({"source": src, "target": dst, "layer": layer})[src != dst]
    start = time.perf_counter()
    nxe.fit(table, layer="layer")
    return time.perf_counter() - start


def draw(edges: list[int], times: np.ndarray) -> None:
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    names = (
        "NetworKit's Louvain",
        "igraph's Leiden",
        "nx-exposure, one thread",
        "nx-exposure, two threads",
    )
    for name, seconds, color, marker in zip(
        names, times.T, ("0.2", "0.6", "#E69F00", "#0072B2"), "Ds^o", strict=True
    ):
        left.loglog(edges, seconds, color=color, marker=marker, label=name)
    left.set(xlabel="Edges", ylabel="Seconds")
    left.legend(frameon=False)
    right.semilogx(edges, times[:, 2] / times[:, 3], color="#0072B2", marker="o")
    right.axhline(1, color="0.6", linestyle="--", linewidth=1)
    right.set(xlabel="Edges", ylabel="Speed-up from a second thread", ylim=(0.8, 2))
    figure.savefig(PICTURE, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=float, nargs="+", default=[1e5, 1e6, 1e7])
    parser.add_argument("--data", type=Path, help="a folder with " + " and ".join(REAL.values()))
    parser.add_argument("--one", nargs=4, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one[0], int(args.one[1]), int(args.one[2]), args.one[3])))
        return
    print("| Graph | NetworKit | Leiden | One thread | Two | Over NetworKit | k | AMI |")
    print("|---" * 8 + "|")
    edges, files = [int(count) for count in args.edges], REAL if args.data else {}
    times = np.array([row(f"{count:,} edges", count, 20) for count in edges])
    others = [row("900,000 edges in 200 groups", 900_000, 200, each=30)]
    others += [row(name, args.data / file, 0) for name, file in files.items()]
    draw(edges, times)
    middle = len(edges) // 2
    ratios = [seconds[-1] / seconds[0] for seconds in (times[middle], *others)]
    print(
        f"Over NetworKit, geometric mean with {edges[middle]:,} edges for the 20 groups:", end=" "
    )
    print(f"{np.exp(np.log(ratios).mean()):.2f}")
    print(f"A second thread, at that size: {times[middle, 2] / times[middle, 3]:.2f}")
    print(
        f"Growth of our time from each size to the next: {(times[1:, 3] / times[:-1, 3]).round(1)}"
    )
    print(f"Peak bytes an edge: {bytes_an_edge(planted_matrix(edges[middle], 20)):.0f}")
    _, ten, hundred = map(seconds_with_layers, (2, 10, 100))
    print(f"A hundred layers over ten: {hundred / ten:.1f}")


if __name__ == "__main__":
    main()

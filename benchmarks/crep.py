"""Time whole fits of email-Eu-core (directed, k = 10, 5 starts) beside probinet's CRep.

probinet is no dependency of ours, so it gets an environment of its own:

    python -m venv build/crep && build/crep/bin/pip install probinet==1.1
    python benchmarks/crep.py email-Eu-core.txt.gz --crep-python build/crep/bin/python

The file is at https://snap.stanford.edu/data/email-Eu-core.html. Each fit runs in a fresh
process, on the same arcs, with its own default stopping rule. Imports and reading are not timed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np

K, STARTS = 10, 5
OURS = {"default": {}, "paper": {"method": "paper"}}


def prepare_crep(G: nx.DiGraph) -> Callable[[int], int]:
    from probinet.input.loader import build_adjacency_from_file
    from probinet.models.crep import CRep

    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "arcs.txt")
        table.write_text("source target w\n" + "".join(f"{i} {j} 1\n" for i, j in G.edges))
        data = build_adjacency_from_file(table, force_dense=False)

    def fit(starts: int, **limits: int) -> int:
        model = CRep(num_realizations=starts, **limits)
        model.fit(data, K=K, out_inference=False, rng=np.random.default_rng(0))
        return int(model.final_it)

    fit(1, max_iter=2)  # Lets numba compile before the clock starts.
    return fit


def prepare_ours(G: nx.DiGraph, options: dict) -> Callable[[int], int]:
    import nx_exposure as nxe

    def fit(starts: int, **limits: int) -> int:
        return nxe.fit(G, K, n_init=starts, progress=False, **options, **limits).n_iter

    fit(1, max_iter=2, tol=0)  # Loads the lazy imports before the clock starts.
    return fit


def measure(name: str, path: str) -> dict[str, float]:
    G = nx.read_edgelist(path, create_using=nx.DiGraph, nodetype=int)
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    G.remove_nodes_from(list(nx.isolates(G)))
    fit = prepare_crep(G) if name == "crep" else prepare_ours(G, OURS[name])
    wall, cpu = time.perf_counter(), time.process_time()
    passes = fit(STARTS)
    return {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu, "passes": passes}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("edges", help="the path of email-Eu-core.txt.gz")
    parser.add_argument("--crep-python", default=sys.executable, help="a Python with probinet")
    parser.add_argument("--only", choices=["crep", *OURS], help="time one fit here; print JSON")
    args = parser.parse_args()
    if args.only:
        print(json.dumps(measure(args.only, args.edges)))
        return

    print("| Fit | Wall, s | CPU, s | Passes of the best start | CRep's CPU time over ours |")
    print("|---|---|---|---|---|")
    results = {}
    for name in ["crep", *OURS]:
        python = args.crep_python if name == "crep" else sys.executable
        output = subprocess.check_output([python, __file__, args.edges, "--only", name])
        row = results[name] = json.loads(output.splitlines()[-1])
        print(
            f"| {name} | {row['wall']:.1f} | {row['cpu']:.1f} | {row['passes']} "
            f"| {results['crep']['cpu'] / row['cpu']:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

"""A fit on four single-threaded Dask workers on loopback, beside the local fit on the same cores.

    python benchmarks/cluster.py [--edges 4e6 16e6] [--nodes 2e5] [--limit 600MB] [--no-local]
    python benchmarks/cluster.py --edges 1e6 4e6     (quick)
    python benchmarks/cluster.py --data FOLDER

The first form fits planted graphs of 20 groups from Parquet parts. Each fit has fresh processes,
warmed up on a small graph. The scheduler runs in the caller, and counts in its memory. Traffic is
all that crossed the loopback interface. ``--limit`` is each worker's memory limit.

The second form compares the results on real networks. They are so small that their search would
run in one process, so it is also shown held to an eighth of their edges there, beside the local
fit with another seed.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import psutil
from distributed import Client

import nx_exposure as nxe

WORKERS, GROUPS, PART = 4, 20, 500_000


def write_parts(folder: Path, edges: int, nodes: int) -> None:
    """Node i is in group i % GROUPS. Degrees vary, and 70% of the edges are drawn within groups."""
    rng = np.random.default_rng(0)
    chance = rng.lognormal(0, 0.5, nodes // GROUPS)
    for number, first in enumerate(range(0, edges, PART)):
        size = min(PART, edges - first)
        place = rng.choice(len(chance), (2, size), p=chance / chance.sum())
        group = rng.integers(GROUPS, size=(2, size))
        group[1] = np.where(rng.random(size) < 0.7, group[0], group[1])
        low, high = np.sort(place * GROUPS + group, axis=0)
        pd.DataFrame({"source": low, "target": high}).to_parquet(folder / f"{number}.parquet")


def start(limit: str | None = None) -> Client:
    layout = {"n_workers": WORKERS, "threads_per_worker": 1, "memory_limit": limit}
    return Client(**layout, host="127.0.0.1", dashboard_address="127.0.0.1:0")


def peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def measure(folder: str, where: str, limit: str | None) -> dict[str, float]:
    from sklearn.metrics import normalized_mutual_info_score

    small = nx.to_pandas_edgelist(nx.karate_club_graph())
    client = start(limit) if where == "cluster" else None
    nxe.fit(dd.from_pandas(small, WORKERS) if client else small, executor=client)
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]

    def clocks() -> np.ndarray:
        cpu = sum(sum(process.cpu_times()[:2]) for process in processes)
        return np.array([time.perf_counter(), cpu, psutil.net_io_counters(True)["lo"].bytes_sent])

    before = clocks()
    model = nxe.fit((dd if client else pd).read_parquet(folder), weight=None, executor=client)
    found = dict(zip(("seconds", "cpu", "traffic"), clocks() - before, strict=True))
    found |= {"caller": peak(), "worker": max(client.run(peak).values()) if client else 0}
    found["nmi"] = normalized_mutual_info_score(np.array(model.nodes) % GROUPS, model.labels)
    if client:
        held = client.run(lambda dask_worker: dask_worker.state.nbytes)
        found["held"] = sum(held.values())
        client.close()
    return found | {"passes": model.n_iter}


def scaling(sizes: list[float], nodes: int, limit: str | None, local: bool) -> None:
    print("| Edges | Where | s | CPU s | Caller, MB | Worker, MB | Traffic, MB | Passes | NMI |")
    print("|---" * 9 + "|")
    runs = []
    for edges in map(int, sizes):
        with tempfile.TemporaryDirectory() as folder:
            write_parts(Path(folder), edges, nodes)
            for where in ("cluster", "local")[: 1 + local]:
                command = [sys.executable, __file__, "--one", folder, where]
                command += ["--limit", limit] if limit else []
                run = json.loads(subprocess.check_output(command))
                sizes_in_mb = (f"{run[key] / 1e6:.0f}" for key in ("caller", "worker", "traffic"))
                cells = [f"{edges:,}", where, f"{run['seconds']:.1f}", f"{run['cpu']:.1f}"]
                cells += [*sizes_in_mb, str(run["passes"]), f"{run['nmi']:.3f}"]
                print("| " + " | ".join(cells) + " |", flush=True)
                runs += [run] * (where == "cluster")
    print(f"\nThe last model keeps {runs[-1]['held'] / 1e6:.0f} MB on the workers.")
    if len(runs) > 1:
        for key in ("caller", "worker", "traffic"):
            slope = (runs[-1][key] - runs[0][key]) / (sizes[-1] - sizes[0])
            print(f"Bytes for each further edge, {key}: {slope:.1f}")


def real(folder: Path) -> None:
    from real_networks import labelled
    from sklearn.metrics import adjusted_mutual_info_score as ami

    print("| Network | AMI, local | Cluster | Held | Seed 1 | Correlation of mu | Held | Seed 1 |")
    print("|---" * 8 + "|")
    rows = []
    with start() as client:
        for name, G, truth in labelled(folder):
            frame, local = dd.from_pandas(nx.to_pandas_edgelist(G), 3), nxe.fit(G)
            models = [nxe.fit(frame, executor=client)]
            with patch("nx_exposure.sharded.graph.GATHERED", G.size() // 4):
                models.append(nxe.fit(frame, executor=client))
            models.append(nxe.fit(G, seed=1))
            rows.append([ami(truth, model.labels) for model in (local, *models)])
            rows[-1] += [np.corrcoef(local.mu, model.mu)[0, 1] for model in models]
            print(f"| {name} | " + " | ".join(f"{x:.3f}" for x in rows[-1]) + " |", flush=True)
    print("| Mean | " + " | ".join(f"{x:.3f}" for x in np.mean(rows, axis=0)) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=float, nargs="+", default=[4e6, 16e6])
    parser.add_argument("--nodes", type=float, default=2e5)
    parser.add_argument("--limit")
    parser.add_argument("--no-local", action="store_true")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(*args.one, args.limit)))
    elif args.data:
        real(args.data)
    else:
        scaling(args.edges, int(args.nodes), args.limit, not args.no_local)


if __name__ == "__main__":
    main()

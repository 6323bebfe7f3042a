"""Time the command's reading, fit and writing in one run, on a planted graph in a CSV table.

python benchmarks/files.py [--edges 1000000] [--folder DIR] [--library]
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from large_graph import planted

import nx_exposure as nxe
from nx_exposure.graphs.tables.records import Request
from nx_exposure.io.gephi import output_paths, write_columns
from nx_exposure.io.read import read_file
from nx_exposure.io.results import roles_of, with_results
from nx_exposure.model import record_of

SUFFIXES = ("gexf", "graphml", "csv")


def write_table(path: Path, edges: int) -> None:
    """Save the graph of large_graph.py with its rows shuffled and its nodes named by text."""
    pairs = np.random.default_rng(0).permutation(np.array(planted(edges, 20).get_edgelist()))
    np.savetxt(path, pairs, fmt="user%d", delimiter=",", header="Source,Target", comments="")


def export(graph: Any, table: Any, record: Any, paths: list[Path]) -> None:
    columns = with_results(graph, table, record, np.arange(len(graph.nodes)), "nxe_")
    write_columns(columns, paths, None, "nxe_", roles_of(record))


def timed(name: str, call: Callable[[], Any]) -> tuple[Any, float]:
    """Print one step's row, and return its result and its wall time."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = call()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:20} wall {wall:6.2f} s, CPU {cpu:6.2f} s", flush=True)
    return result, wall


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--folder", help="where the files go (default: the temporary folder)")
    parser.add_argument("--library", action="store_true", help="time the NetworkX route too")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        source = Path(folder, "edges.csv")
        write_table(source, args.edges)
        found, reading = timed("read", partial(read_file, source, Request(source.name)))
        graph = found.graph
        table = graph.edge_table()
        model, fitting = timed("fit", partial(nxe.fit, table, progress=False))
        print(f"  {len(graph.nodes):,} nodes, {len(graph.src):,} edges, k={model.k}")
        for suffix in SUFFIXES:
            paths = output_paths(Path(folder, f"out.{suffix}"))
            write = partial(export, graph, table, record_of(model), paths)
            _, writing = timed(f"write {suffix}", write)
            size = sum(path.stat().st_size for path in paths) / 2**20
            ratio = (reading + writing) / fitting
            print(f"  {size:.0f} MiB; reading and writing over the fit: {ratio:.2f}")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"peak memory {peak:.2f} GiB")
        if args.library:
            G, _ = timed("read_graph", partial(nxe.read_graph, source))
            timed("communities(model=)", partial(nxe.communities, G, model=model))
            timed("write_gephi gexf", partial(nxe.write_gephi, G, Path(folder, "library.gexf")))


if __name__ == "__main__":
    main()

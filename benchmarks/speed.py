"""Time the default calls on real networks, beside NetworKit, igraph and NetworkX.

    python benchmarks/speed.py FOLDER

Each time is the median of three calls on fresh copies of a NetworkX graph, so no fit is reused.
Each peer starts from its own kind of graph, made beforehand. It needs ``pip install networkit``.
"""

import argparse
import time
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import real_networks
from large_graph import as_networkit, louvain_in_networkit

import nx_exposure as nxe


def seconds(call, G):
    found = []
    for seed in range(3):
        fresh, start = G.copy(), time.perf_counter()
        call(fresh, seed)
        found.append(time.perf_counter() - start)
    return np.median(found)


def suggesting(G, seed):
    nxe.communities(G, seed=seed)
    nxe.suggest_links(G, 10, seed=seed)


def timings(G):
    g = ig.Graph(len(G), list(G.edges))
    weights = [weight for *_, weight in G.edges(data="weight", default=1)]
    matrix = nx.to_scipy_sparse_array(G)
    native = as_networkit(matrix)
    calls = {
        "NetworKit": lambda *_: louvain_in_networkit(native),
        "Louvain": lambda G, seed: nx.community.louvain_communities(G, seed=seed),
        "Leiden": lambda *_: g.community_leiden("modularity", weights=weights, n_iterations=-1),
        "From a matrix": lambda _, seed: nxe.fit(matrix, seed=seed).labels,
        "From NetworkX": lambda G, seed: nxe.communities(G, seed=seed),
        "With suggestions": suggesting,
    }
    return {name: 1000 * seconds(call, G) for name, call in calls.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    # The first calls load SciPy.
    suggesting(nx.karate_club_graph(), 0)
    networks = real_networks.labelled(parser.parse_args().folder)
    rows = pd.DataFrame({f"{name}, {G.size():,} edges": timings(G) for name, G, _ in networks}).T
    print(f"Milliseconds\n{rows.round(1).to_string()}")
    for peer in ("NetworKit", "Louvain"):
        ratios = np.exp(np.log(rows.div(rows[peer], axis=0)).mean())
        print(f"\nOver {peer}, geometric mean\n{ratios.round(2).to_string()}")


if __name__ == "__main__":
    main()

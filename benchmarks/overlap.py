"""Compare overlapping communities with the circles of two Facebook ego networks.

Usage: python benchmarks/overlap.py FOLDER [--cap SECONDS]

FOLDER holds 348.edges, 348.circles, 1912.edges and 1912.circles from SNAP's ego-Facebook.
"""

import argparse
import itertools
import random
import time
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np

import nx_exposure as nxe

SEEDS = range(3)
SMALLEST = 3


def members(bits):
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def clique_percolation(G, k, deadline):
    """Return the k-clique communities of a graph on 0..n-1, or None once past the deadline.

    NetworkX lists every maximal clique first. This visits only the (k - 2)-cliques: the k-cliques
    around one percolate exactly along the components of its common neighbourhood.
    """
    near = [sum(1 << j for j in G[i]) for i in range(len(G))]
    groups, owner, nodes = nx.utils.UnionFind(), {}, []

    def cores(core, common, size):
        if not size:
            yield core, common
            return
        for i in members(common >> core.bit_length() << core.bit_length()):
            yield from cores(core | 1 << i, common & near[i], size - 1)

    for core, left in cores(0, (1 << len(G)) - 1, k - 2):
        if time.process_time() > deadline:
            return None
        while left:
            component = [left.bit_length() - 1]
            left ^= 1 << component[0]
            for i in component:
                component.extend(members(near[i] & left))
                left &= ~near[i]
            if len(component) > 1:
                touched = {owner.setdefault(core | 1 << i, len(nodes)) for i in component}
                groups.union(len(nodes), *touched)
                nodes.append([*members(core), *component])
    return [{i for part in group for i in nodes[part]} for group in groups.to_sets()]


def scores(found, circles, n):
    """Return best-match F1 (both ways), the omega index, the count and the memberships a node."""
    a, b = (
        np.array([np.isin(np.arange(n), list(c)) for c in cover if len(c) >= SMALLEST], dtype=int)
        for cover in (found, circles)
    )
    f1 = 2 * (a @ b.T) / np.add.outer(a.sum(axis=1), b.sum(axis=1))
    x, y = ((cover.T @ cover)[np.triu_indices(n, 1)] for cover in (a, b))
    chance = sum(np.mean(x == count) * np.mean(y == count) for count in range(x.max() + 1))
    omega = (np.mean(x == y) - chance) / (1 - chance)
    return (f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2, omega, len(a), a.sum() / n


def read(folder, ego):
    named = nx.read_edgelist(folder / f"{ego}.edges")
    row = {name: i for i, name in enumerate(named)}
    lines = (folder / f"{ego}.circles").read_text().splitlines()
    circles = [{row[name] for name in line.split()[1:] if name in row} for line in lines]
    return nx.relabel_nodes(named, row), circles


def compare(G, circles, cap):
    def show(name, covers):
        f1, omega, count, each = np.mean([scores(c, circles, len(G)) for c in covers], axis=0)
        print(f"| {name} | {f1:.3f} | {omega:.3f} | {count:.0f} | {each:.2f} |", flush=True)

    print("| Method | F1 | Omega | Groups | Memberships a node |\n|---|---|---|---|---|")
    show("The circles", [circles])
    models = [nxe.fit(G, seed=seed, n_threads=1) for seed in SEEDS]
    for name, overlap in (("Ours, `overlap=True`", True), ("Ours, partition", False)):
        show(name, [nxe.communities(G, overlap=overlap, write=False, model=m) for m in models])
    graph, partitions = ig.Graph(len(G), list(G.edges)), []
    for seed in SEEDS:
        random.seed(seed)
        partitions.append(list(graph.community_leiden("modularity", n_iterations=-1)))
    show("Leiden", partitions)
    deadline = time.process_time() + cap
    for k in itertools.count(3):
        found = clique_percolation(G, k, deadline)
        if not found:
            print(f"k-clique percolation stopped at k = {k}; the cap is {cap:g} s for all k.")
            break
        show(f"{k}-clique percolation", [found])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cap", type=float, default=20, help="CPU seconds of percolation a graph")
    arguments = parser.parse_args()
    small = nx.gnp_random_graph(40, 0.3, seed=0)
    for k in (3, 4, 5):
        ours = set(map(frozenset, clique_percolation(small, k, np.inf)))
        assert ours == set(nx.community.k_clique_communities(small, k))
    for ego in (348, 1912):
        G, circles = read(arguments.folder, ego)
        print(f"\nEgo {ego}: {len(G):,} nodes, {G.size():,} edges")
        compare(G, circles, arguments.cap)


if __name__ == "__main__":
    main()

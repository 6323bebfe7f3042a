"""Recovery of planted communities by the default call, beside igraph's Leiden and Infomap.

python benchmarks/planted.py [--seeds 3]
"""

import argparse
import random
from collections.abc import Callable
from functools import partial

import igraph as ig
import networkx as nx
import numpy as np
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe

Case = tuple[nx.Graph, list[int]]


def blocks(sizes: list[int], within: float, across: float, seed: int) -> Case:
    chance = np.where(np.eye(len(sizes)), within, across).tolist()
    return nx.stochastic_block_model(sizes, chance, seed=seed), np.repeat(range(len(sizes)), sizes)


def lfr(seed: int) -> Case:
    sizes = {"min_community": 20, "max_community": 60}
    G = nx.LFR_benchmark_graph(
        1000, 2.5, 1.5, 0.35, average_degree=15, max_degree=50, **sizes, seed=seed
    )
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    return G, [min(G.nodes[node]["community"]) for node in G]


def noisy_weights(seed: int) -> Case:
    G, truth = blocks([100] * 4, 0.15, 0.01, seed)
    weights = np.random.default_rng(seed).lognormal(0, 1.5, G.size())
    nx.set_edge_attributes(G, dict(zip(G.edges, weights, strict=True)), "weight")
    return G, truth


CASES: dict[str, Callable[[int], Case]] = {
    "4 weak groups of 32": partial(blocks, [32] * 4, 0.29, 0.073),
    "2 sparse groups of 1,000": partial(blocks, [1000] * 2, 0.007, 0.001),
    "Groups of 300, 100, 30, 15 and 10": partial(blocks, [300, 100, 30, 15, 10], 0.4, 0.02),
    "LFR, 1,000 nodes, mixing 0.35": lfr,
    "A ring of 300 cliques of 8": lambda _: (nx.ring_of_cliques(300, 8), np.arange(2400) // 8),
    "4 groups with noisy weights": noisy_weights,
    "4 groups that link across": partial(blocks, [60] * 4, 0.02, 0.35),
    "A random graph of 1,000 nodes": partial(blocks, [1000], 0.008, 0),
}


def scores(case: Case, seed: int) -> list[tuple[float, int]]:
    G, truth = case
    g = ig.Graph(len(G), list(G.edges))
    weights = [weight for *_, weight in G.edges(data="weight", default=1)]
    random.seed(seed)
    labels = (
        nxe.fit(G, seed=seed).labels,
        g.community_leiden("modularity", weights=weights, n_iterations=-1).membership,
        g.community_infomap(edge_weights=weights).membership,
    )
    return [(ami(truth, found), len(set(found))) for found in labels]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(10, 10 + parser.parse_args().seeds)
    print("| Graph | Ours | Leiden | Infomap |\n|---|---|---|---|")
    for name, draw in CASES.items():
        means = np.mean([scores(draw(seed), seed) for seed in seeds], axis=0)
        print(
            f"| {name} | " + " | ".join(f"{a:.2f} ({k:.0f})" for a, k in means) + " |", flush=True
        )


if __name__ == "__main__":
    main()

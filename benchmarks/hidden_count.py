"""Measure how often the 90% interval holds the number of hidden links, under known exposure.

Usage: python benchmarks/hidden_count.py FOLDER [--draws N] [--only DESIGN]

Real networks lose links by a design, and the fit is told the design.
"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np
from real_networks import labelled

import nx_exposure as nxe

NETWORKS = "Football", "Political books", "Political blogs", "High school", "Email", "Caltech"


def survey(n, rng):
    """A third of the nodes report their links."""
    asked = rng.random(n) < 1 / 3
    return asked[:, None] | asked, {}, {"sampled": np.flatnonzero(asked).tolist()}


def tested(n, rng):
    """A random 40% of the pairs are tested."""
    met = np.triu(rng.random((n, n)) < 0.4, 1)
    return met | met.T, {}, {"met": nx.from_numpy_array(met, edge_attr=None)}


def offices(n, rng):
    """Across four offices, 15% of the pairs meet."""
    office = rng.integers(4, size=n)
    met = np.triu(rng.random((n, n)) < np.where(office[:, None] == office, 1, 0.15), 1)
    return met | met.T, {"office": office}, {"exposure_groups": "office", "exposure": "known"}


def distance(n, rng):
    """Meeting falls with distance in a square."""
    x, y = rng.random((2, n))
    met = np.triu(rng.random((n, n)) < np.exp(-8 * ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)))
    return met | met.T, {"x": x, "y": y}, {"exposure_positions": ("x", "y"), "exposure": "known"}


DESIGNS = {design.__name__: design for design in (survey, tested, offices, distance)}


def measure(whole, design, seed):
    """The ends of the interval, over the true count."""
    links = nx.to_numpy_array(whole, weight=None) > 0
    seen, attributes, options = design(len(links), np.random.default_rng(seed))
    G = nx.from_numpy_array(links & seen, edge_attr=None)
    for name, values in attributes.items():
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    ends = nxe.fit(G, n_threads=1, **options).uncertainty(draws=16).hidden_links()
    return ends / (whole.number_of_edges() - G.number_of_edges())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=5, help="for each network and design")
    parser.add_argument("--only", choices=DESIGNS)
    args = parser.parse_args()
    graphs = [G for name, G, _ in labelled(args.folder) if name in NETWORKS]
    print("| Design | Covered | Low end / truth | High end / truth |\n|---|---|---|---|")
    for name in [args.only] if args.only else DESIGNS:
        runs = [measure(G, DESIGNS[name], seed) for G in graphs for seed in range(args.draws)]
        low, high = np.transpose(runs)
        covered = np.mean((low <= 1) & (high >= 1))
        print(
            f"| {name} | {covered:.0%} | {np.median(low):.2f} | {np.median(high):.2f} |", flush=True
        )


if __name__ == "__main__":
    main()

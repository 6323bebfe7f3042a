"""Find and count the links that a known design hid from real networks.

Usage: python benchmarks/reconstruction.py FOLDER [--draws 3]

The fit is told the design. Its peer is walks of two and three steps, given the true chances.
"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from real_networks import labelled
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe

NETWORKS = "Football", "Political blogs", "High school", "Email", "Caltech", "UK MPs"


def survey(n, rng):
    """A third of the nodes report their links."""
    asked = rng.random(n) < 1 / 3
    return 1.0 * (asked[:, None] | asked), {"asked": asked}, {"sampled": "asked"}


def tested(n, rng):
    """A random 40% of the pairs are tested."""
    met = np.triu(rng.random((n, n)) < 0.4, 1)
    return 1.0 * (met | met.T), {}, {"met": met}


def offices(n, rng):
    """Across four offices, 15% of the pairs meet."""
    office = rng.integers(4, size=n)
    chance = np.where(office[:, None] == office, 1, 0.15)
    return chance, {"office": office}, {"exposure_groups": "office", "exposure": "known"}


def distance(n, rng):
    """Meeting falls with distance in a square."""
    x, y = rng.random((2, n))
    chance = np.exp(-8 * ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2))
    return chance, {"x": x, "y": y}, {"exposure_positions": ("x", "y"), "exposure": "known"}


def walks(seen, chance):
    """Each step is divided by the root of its degrees, and each end by its share of pairs met."""
    root = np.sqrt(seen.sum(axis=1) + 1)
    step, ends = seen / root / root[:, None], root / np.maximum(chance.mean(axis=1), 0.05)
    return (step + 0.7 * step @ step) @ step * ends * ends[:, None] * (1 - chance)


def measure(whole, groups, design, seed):
    links, rng = nx.to_numpy_array(whole, weight=None), np.random.default_rng(seed)
    chance, attributes, options = design(len(links), rng)
    met = np.triu(rng.random(chance.shape) < chance, 1)
    seen = links * (met | met.T)
    G = nx.from_numpy_array(seen, edge_attr=None)
    for name, values in attributes.items():
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    model, lost = nxe.fit(G, **options), np.triu(links - seen)
    size = max(20, int(lost.sum()) // 5)
    peer = np.triu(walks(seen, chance) * (1 - seen), 1).ravel()
    low, high = model.uncertainty(draws=16).hidden_links()
    count = (model.full_degree().sum() - seen.sum()) / 2 / lost.sum()
    return {
        "Top": np.mean([lost[a, b] for a, b, _ in nxe.suggest_links(G, size, model=model)]),
        "Walks": lost.ravel()[np.argpartition(-peer, size)[:size]].mean(),
        "Count off by": max(count, 1 / count),
        "Covered": low <= lost.sum() <= high,
        "AMI": ami(groups, model.labels),
        "Told nothing": ami(groups, nxe.fit(G).labels),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=3)
    arguments = parser.parse_args()
    networks = [data for name, *data in labelled(arguments.folder) if name in NETWORKS]
    rows = {
        design.__name__: pd.DataFrame(
            measure(*data, design, seed) for data in networks for seed in range(arguments.draws)
        ).mean()
        for design in (survey, tested, offices, distance)
    }
    print(pd.DataFrame(rows).T.to_string(float_format="%.3f"))


if __name__ == "__main__":
    main()

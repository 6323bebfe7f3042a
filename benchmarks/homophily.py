"""How often the 90% interval of homophily holds a planted preference of 1 or 2.

Usage: python benchmarks/homophily.py [--graphs N]

Six classes of 300 pupils are mostly of one gender, and a tenth of the pairs across classes meet.
The other structure has nothing to do with gender, and the fit is not told of it. Closure, which
links those who share partners, raises the ratio among pairs that met above the planted one.
"""

import argparse
import itertools

import networkx as nx
import numpy as np

import nx_exposure as nxe

NODES = 300
STRUCTURES = (
    "none",
    "communities",
    "two kinds of community",
    "communities and triangles",
    "closure",
)
READINGS = ("classes", "survey", "counts", "bursts", "nothing")


def same(values):
    return values[:, None] == values


def affinity(rng, structure):
    """Each pair's rate, before preference, with a mean near 1."""
    activity = rng.gamma(6, 1 / 6, NODES)
    rate = np.outer(activity, activity)
    if "communit" in structure:
        rate *= np.where(same(rng.integers(5, size=NODES)), 3.8, 0.3)
    if "two kinds" in structure:
        rate *= np.where(same(rng.integers(12, size=NODES)), 6.5, 0.5)
    return rate


def triangles(rng, gender, liking, count):
    """Whole triangles. Those of one gender are likelier, which gives pairs the ratio liking."""
    trios = rng.integers(NODES, size=(int(count * (2 * liking - 1)), 3))
    alike = (gender[trios] == gender[trios[:, :1]]).all(axis=1)
    trios = trios[alike | (rng.random(len(trios)) < 1 / (2 * liking - 1))]
    counts = np.zeros((NODES, NODES), np.int64)
    np.add.at(counts, (trios, np.roll(trios, 1, axis=1)), 1)
    return counts + counts.T


def draw(rng, structure, reading, liking):
    """A graph, and the options that tell a fit what ``reading`` knows of who met."""
    room = rng.integers(6, size=NODES)
    gender = rng.random(NODES) < np.where(room % 2, 0.85, 0.15)
    chance, options = np.where(same(room), 1, 0.1), {}
    if reading == "classes":
        options = {"exposure_groups": "room", "exposure": "known"}
    elif reading == "survey":
        asked = rng.random(NODES) < np.where(gender, 0.5, 0.1)
        chance, options = asked[:, None] | asked, {"sampled": np.flatnonzero(asked).tolist()}
    met, like = rng.random((NODES, NODES)) < chance, np.where(same(gender), liking, 1)
    scale = {"counts": 2, "bursts": 0.5, "survey": 0.1}.get(reading, 0.2)
    counts = np.triu(rng.poisson(scale * affinity(rng, structure) * like) * met, 1)
    if "triangles" in structure:
        counts += np.triu(triangles(rng, gender, liking, scale * NODES**2 / 12) * met, 1)
    if structure == "closure":
        # About a third of the links come from shared partners, among pairs that met.
        linked = np.sign(counts + counts.T).astype(float)
        shared = np.triu(linked @ linked * met * like, 1)
        counts += rng.poisson(shared * counts.sum() / 2 / shared.sum())
    if reading == "bursts":
        counts += rng.negative_binomial(np.maximum(counts, 1e-9) / 3, 0.05)
    G = nx.from_numpy_array(counts if reading in ("counts", "bursts") else np.sign(counts))
    for name, values in (("room", room), ("gender", gender)):
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    return G, options


def main(graphs):
    print(
        "| Told by | Structure | Truth | Estimate | High over low | Covered |"
        + "\n"
        + "|---" * 6
        + "|"
    )
    coverage = {}
    for reading, structure, liking in itertools.product(READINGS, STRUCTURES, (1, 2)):
        rows = []
        for seed in range(graphs):
            G, options = draw(
                np.random.default_rng([100 + seed, liking]), structure, reading, liking
            )
            it = nxe.homophily(G, "gender", nxe.fit(G, **options))
            rows.append((it.preference, it.high / it.low, it.low <= liking <= it.high))
        estimate, width, covered = np.mean(rows, axis=0)
        coverage.setdefault((structure, reading), []).append(covered)
        cells = reading, structure, liking, f"{estimate:.2f}", f"{width:.2f}", f"{covered:.0%}"
        print("|", " | ".join(map(str, cells)), "|")
    print("\n| Other structure |", " | ".join(READINGS), "|\n" + "|---" * 6 + "|")
    for structure in STRUCTURES:
        cells = (f"{np.mean(coverage[structure, reading]):.0%}" for reading in READINGS)
        print(f"| {structure} |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=25)
    main(parser.parse_args().graphs)

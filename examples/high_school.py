"""Do school classes, taken as known groups, help to predict Facebook friendships?

Usage: python examples/high_school.py FOLDER [--seeds N]

FOLDER holds metadata_2013.txt and Facebook-known-pairs_data_2013.csv.gz, from the high school data
of Mastrandrea, Fournet and Barrat, published by SocioPatterns.
"""

import argparse
import itertools
from pathlib import Path

import networkx as nx
import numpy as np

import nx_exposure as nxe

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--seeds", type=int, default=3, help="how many splits into five folds")
arguments = parser.parse_args()

# A row is two students, then 1 for friends or 0 for not. Nothing is known of the other pairs.
rows = np.loadtxt(arguments.folder / "Facebook-known-pairs_data_2013.csv.gz", dtype=int).tolist()
students = (arguments.folder / "metadata_2013.txt").read_text().splitlines()
class_of = {int(student): name for student, name, *_ in map(str.split, students)}

known = {frozenset((a, b)) for a, b, _ in rows}
G = nx.Graph()
G.add_nodes_from((student, {"class": class_of[student]}) for student in sorted(set().union(*known)))
G.add_edges_from((a, b) for a, b, friends in rows if friends)
unknown = [pair for pair in itertools.combinations(G, 2) if frozenset(pair) not in known]
print(f"{len(G)} students, {G.size():,} friendships, {len(known):,} known pairs\n")

print(nxe.fit(G, held_out=unknown, exposure_groups="class").summary())

# With one seed, both fits get the same folds, which hold only the known pairs.
print("\n| Fit | Log-likelihood a pair | AUC |\n|---|---|---|")
scores = {}
for name, groups in (("Without groups", None), ("Classes as groups", "class")):
    results = [
        nxe.cross_validate(G, seed=seed, held_out=unknown, exposure_groups=groups)
        for seed in range(arguments.seeds)
    ]
    scores[groups] = np.hstack([[result.log_likelihood, result.auc] for result in results])
    likelihood, auc = scores[groups].mean(axis=1)
    print(f"| {name} | {likelihood:.4f} | {auc:.3f} |")
better = scores["class"] > scores[None]
likelihood, auc = better.sum(axis=1)
print(f"| Folds in which groups do better, of {better.shape[1]} | {likelihood} | {auc} |")

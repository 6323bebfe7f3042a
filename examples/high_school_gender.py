"""Is a high school's segregation by gender a preference, or the work of its classes?

Usage: python examples/high_school_gender.py FOLDER [--plot FILE]

FOLDER holds metadata_2013.txt and High-School_data_2013.csv.gz, from the high school data of
Mastrandrea, Fournet and Barrat, published by SocioPatterns.
"""

import argparse
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np

import nx_exposure as nxe

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--plot", type=Path, help="where to draw the answer for links")
arguments = parser.parse_args()

# A row is a time, then two students who stood face to face for 20 seconds.
rows = np.loadtxt(arguments.folder / "High-School_data_2013.csv.gz", dtype=int, usecols=(1, 2))
G = nx.Graph()
G.add_weighted_edges_from(
    (*pair, n) for pair, n in Counter(map(tuple, np.sort(rows).tolist())).items()
)
for line in (arguments.folder / "metadata_2013.txt").read_text().splitlines():
    student, name, gender = line.split()
    if int(student) in G:
        G.add_node(int(student), classroom=name, gender=gender if gender in ("F", "M") else None)

classes = {"exposure_groups": "classroom", "exposure": "known"}
questions = {
    "Who has contact, from the graph alone": {"weight": None},
    "Who has contact, given the classes": {"weight": None, **classes},
    "For how long, given the classes": classes,
}
results = [nxe.homophily(G, "gender", nxe.fit(G, **options)) for options in questions.values()]
for question, result in zip(questions, results, strict=True):
    print(f"{question}:\n{result.summary()}\n")
if arguments.plot:
    nxe.plot.homophily(results[1]).figure.savefig(arguments.plot, dpi=150)

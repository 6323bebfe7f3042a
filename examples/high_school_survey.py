"""What would a survey of a third of a high school have said of the whole network?

Usage: python examples/high_school_survey.py FOLDER [--share 0.33] [--seed 0]

FOLDER holds High-School_data_2013.csv.gz, from the high school data of Mastrandrea, Fournet and
Barrat, published by SocioPatterns. Sensors saw every contact, so the answers can be checked.
"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np

import nx_exposure as nxe

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--share", type=float, default=1 / 3, help="of the students who answer")
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()

# A row is a time, then two students who stood face to face.
rows = np.loadtxt(arguments.folder / "High-School_data_2013.csv.gz", dtype=int, usecols=(1, 2))
school = nx.Graph(rows.tolist())
rng = np.random.default_rng(arguments.seed)
answered = {student for student in sorted(school) if rng.random() < arguments.share}
survey = nx.create_empty_copy(school)
survey.add_edges_from(school.edges(answered))

model = nxe.fit(survey, sampled=answered)
print(model.summary())
print(f"In truth, {school.size() - survey.size():,} links were hidden.\n")

best = nxe.suggest_links(survey, 100, model=model)
right = sum(school.has_edge(a, b) for a, b, _ in best)
print(f"Of the best {len(best)} suggestions, {right} are right. The first:")
print(model.explain(*best[0][:2]), "\n")

drawn = [model.draw_graph(seed) for seed in range(20)]
for statistic in (nx.density, nx.transitivity, nx.degree_assortativity_coefficient):
    low, high = np.quantile([statistic(G) for G in drawn], [0.05, 0.95])
    print(
        f"{statistic.__name__}: {statistic(survey):.3f} in the survey, {low:.3f} to {high:.3f} "
        f"in the draws, {statistic(school):.3f} in truth"
    )

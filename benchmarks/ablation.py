"""What each heuristic earns: the change in the scores of accuracy.py when it is taken out.

python benchmarks/ablation.py FOLDER [--seeds 2]
"""

import argparse
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import accuracy
import networkx as nx
import numpy as np

import nx_exposure as nxe
from nx_exposure.inference import tuning
from nx_exposure.inference.search import criterion, search, selection, spectral
from nx_exposure.scores import stack as stacking
from nx_exposure.scores import walks

_judge, _walk_rates = criterion.Criterion.judge, walks.walk_rates


def tuned(**numbers):
    return patch.multiple(tuning, **numbers)


def by_evidence_alone(self, labels):
    found = _judge(self, labels)
    return found._replace(score=found.evidence)


def without_walk(number):
    def rates(*arguments):
        return [walk for at, walk in enumerate(_walk_rates(*arguments)) if at != number]

    return patch.object(stacking, "walk_rates", rates)


def no_spectrum(*_):
    return spectral.Spectrum(np.empty(0), np.empty((0, 0)), np.empty(0, bool))


# Each heuristic, how to take it out, and the tasks that it can change.
SEARCH, SCORES = ("communities",), ("links", "hidden")
HEURISTICS = {
    "Six resolutions, not one": (tuned(RESOLUTIONS=(1.0,)), SEARCH),
    "Modularity in the criterion": (
        patch.object(criterion.Criterion, "judge", by_evidence_alone),
        SEARCH,
    ),
    "One link a pair in the criterion": (
        patch.object(criterion, "_saturation", lambda links, _: 0 * links),
        SEARCH,
    ),
    "Dividing groups again": (
        patch.object(search.Search, "_divided", lambda _, __, best: best),
        SEARCH,
    ),
    "The spectrum": (patch.object(selection, "residual_spectrum", no_spectrum), SEARCH),
    "The neighbours' vote": (tuned(NEIGHBOURS=0.0), SEARCH),
    "The whole stack": (patch("nx_exposure.api.fitting.learn_stack", lambda *_: None), SCORES),
    "Common neighbours": (without_walk(0), SCORES),
    "Walks into small groups": (without_walk(1), SCORES),
    "The power of the degrees": (tuned(DEGREE_POWER_PRECISION=1e6), SCORES),
    "The Brier score": (tuned(BRIER=0.0), SCORES),
    "The ceiling on the fit's rates": (tuned(RATE_CEILING=1e9), SCORES),
    "η": (tuned(STRUCTURE=0.0), ("met", "hidden")),
    "Levelling opportunity off": (tuned(ENOUGH_OPPORTUNITY=0.999), ("opportunity",)),
    "Partners at one time": (without_walk(2), ("times",)),
    "Recent activity": (tuned(HALF_LIFE=1e9), ("forecast",)),
    "Busy nodes": (tuned(BUSY_POWER=0.0), ("forecast",)),
}
OURS = "Ours", "AUC", "Top", "With"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    networks = {source: list(source(arguments.folder)) for _, source in accuracy.TASKS.values()}

    def measure(change, name):
        task, source = accuracy.TASKS[name]
        with change:
            return accuracy.scores(task, networks[source], arguments.seeds).filter(OURS).mean()

    whole = {name: measure(nullcontext(), name) for name in accuracy.TASKS}
    for title, (change, tasks) in HEURISTICS.items():
        gains = [
            f"{name} {column} {gain:+.3f}"
            for name in tasks
            for column, gain in (whole[name] - measure(change, name)).items()
        ]
        if tasks is SEARCH:
            with change:
                gains.append(f"500 cliques of 4 give {nxe.fit(nx.ring_of_cliques(500, 4)).k}")
        print(f"{title}: {'; '.join(gains)}", flush=True)


if __name__ == "__main__":
    main()

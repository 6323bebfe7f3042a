"""What each part earns: the change in the scores of accuracy.py when it is taken out.

python benchmarks/ablation.py FOLDER [PART ...] [--seeds 1]

A part is named by any word of its title. By default, all are measured.
"""

import argparse
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import accuracy
import numpy as np

import nx_exposure as nxe
from nx_exposure.inference import fitting
from nx_exposure.inference.search import criterion, search, spectral
from nx_exposure.scores import learning, scorer, terms

_best_of = search._best_of


def by_evidence_alone(found, *rest):
    return _best_of([one._replace(score=one.evidence) for one in found], *rest)


def no_spectrum(*_):
    return spectral.Spectrum(np.empty(0), np.empty((0, 0)), np.empty(0, bool))


def no_climb(_, start, __):
    return start


def without_walk(name):
    walk = getattr(terms, name)

    def silent(*arguments, **keywords):
        term = walk(*arguments, **keywords)
        factors = term.factors._replace(left=term.factors.left * 0.0)
        return term._replace(factors=factors, without_link=None)

    return patch.object(terms, name, silent)


# Each part, how to take it out, and the tasks that it can change.
SEARCH, SCORES = ("communities", "covers"), ("links", "hidden")
PARTS = {
    "The climb on the evidence": (patch.object(criterion.Units, "climbed", no_climb), SEARCH),
    "The second start": (patch.object(search, "DEFAULT_STARTS", 1), SEARCH),
    "Modularity in the score": (patch.object(search, "_best_of", by_evidence_alone), SEARCH),
    "The spectrum": (patch.object(fitting, "residual_spectrum", no_spectrum), SEARCH),
    "EM": (patch.object(nxe, "fit", partial(nxe.fit, max_iter=1, tol=0)), SEARCH + SCORES),
    "The whole stack": (patch.object(scorer.Scorer, "stack", lambda *_, **__: None), SCORES),
    "Common neighbours": (without_walk("common_neighbours"), SCORES),
    "Similar nodes": (without_walk("similar_nodes"), SCORES),
    "Learning the weights": (patch.object(learning, "minimise", lambda *x: x[-1].mean), SCORES),
}
OURS = "Ours", "AUC", "Top"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    chosen = {
        title: part
        for title, part in PARTS.items()
        if not arguments.parts or set(arguments.parts) & set(title.split())
    }
    tasks = {name: accuracy.TASKS[name] for _, names in chosen.values() for name in names}
    networks = {source: list(source(arguments.folder)) for source in {s for _, s in tasks.values()}}

    def ours_alone(G, seed):
        return {"Ours": nxe.fit(G, seed=seed).labels}

    def measure(change, name):
        task, source = tasks[name]
        with change, patch.object(accuracy, "partitions", ours_alone):
            return accuracy.scores(task, networks[source], arguments.seeds).filter(OURS).mean()

    whole = {name: measure(nullcontext(), name) for name in tasks}
    for title, (change, names) in chosen.items():
        gains = [
            f"{name} {column} {gain:+.3f}"
            for name in names
            for column, gain in (whole[name] - measure(change, name)).items()
        ]
        print(f"{title}: {'; '.join(gains)}", flush=True)


if __name__ == "__main__":
    main()

"""Check the summary's verdict, exposures and hidden links on graphs drawn from the model.

Usage: python benchmarks/calibration.py [--draws N]
"""

import argparse
from collections import Counter

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

import nx_exposure as nxe
from nx_exposure.analysis.verdict import verdict
from nx_exposure.evaluation.metrics import auc

N, K = 300, 3
# The affinity within a community, and the weight that the fit is given.
REGIMES = {
    "Strong, weighted": (10, "weight"),
    "Strong, unweighted": (10, None),
    "Weak, weighted": (0.5, "weight"),
}
# Exposures are Beta(2, beta).
BETAS = (0.5, 2, 5)


def draw(affinity, beta, seed):
    """A graph, its exposures, and the matrix of its hidden links.

    Nodes differ in activity here. In `synthetic_graph` they do not, so degree gives mu away.
    """
    rng = np.random.default_rng(seed)
    u = rng.dirichlet(np.full(K, 0.3), N) * rng.lognormal(0, 0.5, (N, 1))
    mu = rng.beta(2, beta, N)
    counts, met = np.triu(rng.poisson(affinity * u @ u.T), 1), rng.random((N, N)) < np.outer(mu, mu)
    return nx.from_numpy_array(counts * met), mu, (counts > 0) & ~met


def measure(affinity, weight, beta, seed):
    G, mu, hidden = draw(affinity, beta, seed)
    model = nxe.fit(G, weight=weight, n_threads=1)
    pairs = np.argwhere(np.triu(nx.to_numpy_array(G) == 0, 1))
    predicted, truth = model.hidden_link_probability(pairs), hidden[tuple(pairs.T)]
    ranks = (spearmanr(x, mu).statistic for x in (model.mu, [G.degree[i] for i in G]))
    count = predicted.sum() / truth.sum()
    return verdict(model._record), [*ranks, count, auc(predicted, truth)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=3, help="graphs for each setting")
    draws = parser.parse_args().draws
    print("| Affinities | Mean μ | Verdicts | Fitted μ | Degree | Count | AUC |")
    print("|---" * 7 + "|")
    for name, regime in REGIMES.items():
        for beta in BETAS:
            runs = [measure(*regime, beta, seed) for seed in range(draws)]
            answers, figures = zip(*runs, strict=True)
            cells = " | ".join(f"{mean:.2f}" for mean in np.mean(figures, axis=0))
            said = ", ".join(f"{answer} ({count})" for answer, count in Counter(answers).items())
            print(f"| {name} | {2 / (2 + beta):.2f} | {said} | {cells} |", flush=True)


if __name__ == "__main__":
    main()

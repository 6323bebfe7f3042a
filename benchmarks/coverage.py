"""Measure how often the 90% intervals hold the truth, on graphs drawn from the model.

Usage: python benchmarks/coverage.py [--graphs N] [--nodes N] [--only TEXT]

Prints coverage with mean width, for each setting; then stability against the nodes placed right.
"""

import argparse
import time
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

import nx_exposure as nxe

K, PAIRS, GROUPS, EFFECT = 3, 1000, 4, 0.6
STRONG, WEAK = 5.0, 0.6
BINS = [0, 0.5, 0.7, 0.9, 0.99, 1.001]


class Setting(NamedTuple):
    affinity: float
    weighted: bool
    law: tuple[float, float]
    varied: bool = True
    extra: str = ""

    def __str__(self):
        words = ["Strong" if self.affinity == STRONG else "Weak"]
        words += ["weighted" if self.weighted else "unweighted"]
        words += ["equal activity"] * (not self.varied) + [self.extra] * bool(self.extra)
        return f"{', '.join(words)} | Beta{self.law}"


SETTINGS = [
    Setting(affinity, weighted, law, varied)
    for affinity in (STRONG, WEAK)
    for weighted in (True, False)
    for law, varied in (((5, 2), True), ((2, 2), True), ((2, 5), True), ((2, 2), False))
] + [
    Setting(STRONG, True, (2, 2), extra="directed"),
    Setting(WEAK, False, (2, 2), extra="directed"),
    Setting(STRONG, True, (2, 2), extra="k chosen"),
    Setting(STRONG, True, (2, 2), extra="groups and a covariate"),
    Setting(STRONG, False, (2, 2), extra="groups and a covariate"),
]


def draw(setting, n, rng):
    """Return a graph, its memberships, and its true mu, affinities and chances of meeting."""
    directed, known = setting.extra == "directed", setting.extra.startswith("groups")
    shares = rng.dirichlet(np.full(K, 0.15), n)
    u, v = (shares * (rng.gamma(4, 1 / 4, (n, 1)) if setting.varied else 1) for _ in "uv")
    rate = setting.affinity * u @ (v if directed else u).T
    (a, b), x, group = setting.law, rng.normal(size=n), rng.integers(GROUPS, size=n)
    mean = 1 / (1 + b / a * np.exp(-EFFECT * known * x))
    mu = rng.beta((a + b) * mean, (a + b) * (1 - mean))
    m = np.outer(mu, mu) * np.where(known & (group[:, None] != group), 0.3, 1)
    met = np.triu(rng.random((n, n)) < m, 1)
    counts = rng.poisson(rate) * (met | met.T if directed else met)
    G = nx.from_numpy_array(counts, create_using=nx.DiGraph if directed else nx.Graph)
    for i in G:
        G.nodes[i].update(x=x[i], group=int(group[i]))
    return G, shares, mu, rate, m


def held(ends, truth):
    low, high = ends
    return np.mean((low <= truth) & (truth <= high)), np.mean(high - low)


def measure(setting, n, seed):
    rng = np.random.default_rng([seed, SETTINGS.index(setting)])
    G, shares, mu, rate, m = draw(setting, n, rng)
    known = {"exposure_groups": "group", "exposure_covariates": "x"}
    known = known if setting.extra.startswith("groups") else {}
    k, weight = None if setting.extra == "k chosen" else K, "weight" if setting.weighted else None
    model = nxe.fit(G, k, weight=weight, n_threads=1, **known)
    began = time.process_time()
    sure = model.uncertainty(0.9)
    seconds = time.process_time() - began

    # Pairs are non-edges with some affinity: the rest have scores that are all but 0.
    seen = nx.to_numpy_array(G.to_undirected()) + np.eye(n) > 0
    i, j = rng.permutation(np.argwhere(~seen & (rate > 0.05 * setting.affinity)))[:PAIRS].T
    pairs = list(zip(i.tolist(), j.tolist(), strict=True))
    p = -np.expm1(-rate[i, j])
    silent = m[i, j] * (1 - p) * (np.exp(-rate[j, i]) if G.is_directed() else 1)
    met = silent / (silent + 1 - m[i, j])
    cells = [
        held(sure.mu.T, mu),
        held(sure.link_probability(pairs).T, m[i, j] * p),
        held(sure.exposure_probability(pairs).T, met),
        held(sure.hidden_link_probability(pairs).T, p * (1 - met)),
    ]
    of_known = []
    if known:
        member = np.eye(GROUPS)[[G.nodes[i]["group"] for i in G]]
        apart = 1 - np.eye(n)
        table = (member.T @ (m * apart) @ member) / (member.T @ apart @ member)
        ends = [end.sort_index().sort_index(axis=1).to_numpy() for end in sure.meeting_table()]
        effect = sure.covariate_effects().loc["x"]
        of_known = [[held(ends, table), held((effect.low, effect.high), EFFECT)]]

    linked = np.array([degree > 0 for _, degree in G.degree])
    found, true = model.labels[linked], shares.argmax(axis=1)[linked]
    overlap = np.zeros((max(model.k, K), K))
    np.add.at(overlap, (found, true), 1)
    match = np.full(len(overlap), -1)
    rows, columns = linear_sum_assignment(-overlap)
    match[rows] = columns
    return cells, seconds, np.array([sure.stability[linked], match[found] == true]), of_known


def shown(cells):
    return " | ".join(f"{share:.0%} ({width:.2f})" for share, width in np.mean(cells, axis=0))


def main(graphs, n, only):
    print("| Graph | Law of μ | μ | Link | Exposure | Hidden link | Seconds |")
    print("|---|---|---|---|---|---|---|")
    placed, of_known = {STRONG: [], WEAK: []}, []
    for setting in (setting for setting in SETTINGS if only in str(setting)):
        runs = [measure(setting, n, seed) for seed in range(graphs)]
        cells, seconds, nodes, known = zip(*runs, strict=True)
        print(f"| {setting} | {shown(cells)} | {np.mean(seconds):.1f} |", flush=True)
        placed[setting.affinity] += nodes
        of_known += [row for rows in known for row in rows]
    if of_known:
        print(f"\nMeeting table | covariate's effect, on {len(of_known)} graphs: {shown(of_known)}")

    print("\n| Graphs | Stability | Nodes | Mean stability | Placed right |\n|---|---|---|---|---|")
    for name, nodes in zip(("Strong", "Weak"), placed.values(), strict=True):
        stability, right = np.hstack([np.empty((2, 0)), *nodes])
        bins = np.digitize(stability, BINS) - 1
        for b in np.unique(bins):
            print(
                f"| {name} | {BINS[b]} to {min(BINS[b + 1], 1)} | {(bins == b).sum():,} "
                f"| {stability[bins == b].mean():.0%} | {right[bins == b].mean():.0%} |"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=3, help="graphs for each setting")
    parser.add_argument("--nodes", type=int, default=150)
    parser.add_argument("--only", default="", help="run the settings whose row has this text")
    args = parser.parse_args()
    main(args.graphs, args.nodes, args.only)

"""Measure how often the 90% intervals hold the truth, on graphs drawn from the model.

Usage: python benchmarks/coverage.py [--graphs N] [--nodes N] [--only PATTERN]

Prints coverage with mean width, by setting and by kind; then how well stability is calibrated.
The interval score (Gneiting and Raftery 2007) is the width, plus 20 times the distance by which the
truth is missed. Lower is better, and no interval gains by being wide.
"""

import argparse
import re
import time
from collections import defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

import nx_exposure as nxe

K, PAIRS, GROUPS, EFFECT, RECIPROCITY, KAPPA = 3, 1000, 4, 0.6, 0.5, 1.0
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

    @property
    def kind(self):
        """The row of docs/uncertainty.md."""
        if self.extra:
            return "Directed" if self.extra in ("directed", "replies") else "Other inputs"
        if self.law == (2, 5):
            return "Low exposure"
        if self.affinity == WEAK:
            return "Weak"
        return "Strong, weighted" if self.weighted else "Strong, unweighted"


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
SETTINGS += [
    Setting(STRONG, True, (2, 2), extra=extra)
    for extra in ("bursts", "replies", "two modes", "layers", "places", "times", "opportunity")
]
OPTIONS = {
    "groups and a covariate": {"exposure_groups": "group", "exposure_covariates": "x"},
    "layers": {"layer": "layer"},
    "places": {"exposure_positions": ("east", "north")},
    "times": {"exposure_times": "time"},
}


class Truth(NamedTuple):
    """``rate`` is that of each arc, and ``total`` that of a link in either direction."""

    shares: np.ndarray
    mu: np.ndarray
    rate: np.ndarray
    total: np.ndarray
    m: np.ndarray


def draw(setting, n, rng):
    """Return a graph, the options that tell `fit` what is known of it, and the truth."""
    extra = setting.extra
    directed, known = extra in ("directed", "replies"), extra.startswith("groups")
    shares = rng.dirichlet(np.full(K, 0.15), n)
    u, v = (shares * (rng.gamma(4, 1 / 4, (n, 1)) if setting.varied else 1) for _ in "uv")
    rate = setting.affinity * u @ (v if directed else u).T
    (a, b), x, group = setting.law, rng.normal(size=n), rng.integers(GROUPS, size=n)
    mean = 1 / (1 + b / a * np.exp(-EFFECT * known * x))
    mu = rng.beta((a + b) * mean, (a + b) * (1 - mean))
    factor, attributes, options = exposure_factor(extra, group, rng)
    m = np.outer(mu, mu) * factor
    met = np.triu(rng.random((n, n)) < m, 1)
    counts = rng.poisson(rate) * (met | met.T if directed else met)
    total = rate + rate.T if directed else rate
    if extra == "replies":
        counts, rate = counts + rng.binomial(counts, RECIPROCITY).T, rate + RECIPROCITY * rate.T
    if extra == "bursts":
        counts = rng.negative_binomial(rate / KAPPA + 1e-12, np.exp(-KAPPA)) * met
    G = nx.from_numpy_array(counts, create_using=nx.DiGraph if directed else nx.Graph)
    if extra in ("layers", "times"):
        G = as_records(G, u, group % 2, rng)
    for name, values in ({"x": x, "group": group} | attributes).items():
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    return G, OPTIONS.get(extra, options), Truth(shares, mu, rate, total, m)


def exposure_factor(extra, group, rng):
    """Return c, with the node attributes or the options that tell of it."""
    n, half = len(group), group % 2
    if extra.startswith("groups"):
        return np.where(group[:, None] == group, 1, 0.3), {}, {}
    if extra == "two modes":
        return half[:, None] != half, {"bipartite": half}, {}
    if extra == "times":
        return np.where(half[:, None] == half, 1, 0.3), {}, {}
    if extra == "places":
        east, north = rng.random((2, n))
        distance = np.hypot(east[:, None] - east, north[:, None] - north)
        return np.minimum(np.exp(0.6 - 3 * distance), 1), {"east": east, "north": north}, {}
    if extra == "opportunity":
        listed = np.triu(rng.random((n, n)) < 0.4, 1)
        return np.where(listed | listed.T, 1, 0.2), {}, {"exposure_pairs": nx.Graph(listed)}
    return 1, {}, {}


def as_records(G, u, shift, rng):
    """An edge for each count, in the layer of a community and in the shift of one of its ends."""
    records = nx.empty_graph(len(G), nx.MultiGraph)
    for i, j, count in G.edges(data="weight"):
        for community in rng.choice(K, count, p=u[i] * u[j] / (u[i] @ u[j])):
            layer = int(rng.random() < (community + 1) / (K + 1))
            records.add_edge(i, j, layer=layer, time=rng.choice(shift[[i, j]]) + rng.random())
    return records


def held(ends, truth):
    """The coverage, the mean width and the interval score."""
    low, high = ends
    missed = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return np.mean(missed == 0), np.mean(high - low), np.mean(high - low + 20 * missed)


def measure(setting, n, seed):
    rng = np.random.default_rng([seed, SETTINGS.index(setting)])
    G, options, (shares, mu, rate, total, m) = draw(setting, n, rng)
    k, weight = None if setting.extra == "k chosen" else K, "weight" if setting.weighted else None
    model = nxe.fit(G, k, weight=weight, n_threads=1, **options)
    began = time.process_time()
    sure = model.uncertainty(0.9)
    seconds = time.process_time() - began

    # Pairs are non-edges with some affinity: the rest have scores that are all but 0.
    seen = nx.to_numpy_array(G.to_undirected()) + np.eye(n) + (m == 0) > 0
    i, j = rng.permutation(np.argwhere(~seen & (rate > 0.05 * setting.affinity)))[:PAIRS].T
    pairs = list(zip(i.tolist(), j.tolist(), strict=True))
    p = -np.expm1(-rate[i, j])
    silent = m[i, j] * np.exp(-total[i, j])
    met = silent / (silent + 1 - m[i, j])
    # With direction, the chance of an arc is that given none the other way.
    none_back = np.exp(-rate[j, i]) if G.is_directed() else 1
    link = (m[i, j] * none_back - silent) / (1 - m[i, j] * (1 - none_back))
    cells = [
        held(sure.mu.T, mu),
        held(sure.link_probability(pairs).T, link),
        held(sure.exposure_probability(pairs).T, met),
        held(sure.hidden_link_probability(pairs).T, p * (1 - met)),
    ]
    of_known = []
    if "exposure_groups" in options:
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
    means = np.mean(cells, axis=0)
    return " | ".join(f"{share:.0%} ({width:.2f}, {score:.2f})" for share, width, score in means)


def main(graphs, n, only):
    print("Cells give coverage (width, interval score).\n")
    print("| Graph | Law of μ | μ | Link | Exposure | Hidden link | Seconds |")
    print("|---|---|---|---|---|---|---|")
    placed, of_known, by_kind = {STRONG: [], WEAK: []}, [], defaultdict(list)
    for setting in (setting for setting in SETTINGS if re.search(only, str(setting))):
        runs = [measure(setting, n, seed) for seed in range(graphs)]
        cells, seconds, nodes, known = zip(*runs, strict=True)
        print(f"| {setting} | {shown(cells)} | {np.mean(seconds):.1f} |", flush=True)
        placed[setting.affinity] += nodes
        of_known += [row for rows in known for row in rows]
        by_kind[setting.kind] += cells
    by_kind["All"] = [cell for cells in by_kind.values() for cell in cells]
    for kind, cells in by_kind.items():
        print(f"| {kind} | {len(cells)} graphs | {shown(cells)} | |")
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
    parser.add_argument(
        "--only", default="", help="run the settings whose row matches this pattern"
    )
    args = parser.parse_args()
    main(args.graphs, args.nodes, args.only)

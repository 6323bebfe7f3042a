"""Measure known groups, covariates and two-mode graphs.

Usage: python benchmarks/known.py [PART ...] [--pollinators FILE] [--nodes N] [--seeds S]

The parts are offices, irrelevant, covariates and two-mode; by default, all. FILE is Memmott's
matrix of plants by pollinators, M_PL_017.csv. Times are CPU seconds on one thread.
"""

import argparse
import itertools
import random
import time
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
from scipy.special import expit
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import roc_auc_score

import nx_exposure as nxe

ENGINES = ("exact", "linear")
PLANTED = {"tenure": 0.2, "role=intern": -1.0, "noise": 0.0}
FOLDS = 5


def heading(title, *columns):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells):
    text = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(text)} |", flush=True)


def timed_fit(G, **options):
    start = time.process_time()
    model = nxe.fit(G, n_threads=1, **options)
    return model, time.process_time() - start


def by_block(labels, within, across):
    return np.where(labels[:, None] == labels, within, across)


def graph_of(weights, **columns):
    G = nx.from_numpy_array(np.triu(weights, 1))
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    return G


def leiden(G, seed):
    random.seed(seed)
    return ig.Graph(len(G), list(G.edges)).community_leiden("modularity", n_iterations=-1)


def compare_groupings(draws, groupings):
    """Fit each ``(graph, interests)`` plainly, then with each grouping, on both engines."""
    found = [leiden(G, seed) for seed, (G, _) in enumerate(draws)]
    scores = [ami(truth, c.membership) for (_, truth), c in zip(draws, found, strict=True)]
    row("Leiden", np.mean(scores), min(scores), [len(c) for c in found], "", "")
    for engine in ENGINES:
        times = {}
        for groups in (None, *groupings):
            scores, ks, times[groups] = [], [], 0.0
            for seed, (G, truth) in enumerate(draws):
                model, seconds = timed_fit(G, seed=seed, engine=engine, exposure_groups=groups)
                scores.append(ami(truth, model.labels))
                ks.append(model.k)
                times[groups] += seconds / len(draws)
            name, ratio = f"{engine}, {groups or 'no groups'}", times[groups] / times[None]
            row(name, np.mean(scores), min(scores), ks, times[groups], f"{ratio:.2f}")


GROUP_COLUMNS = ("Fit", "AMI with the interests", "Worst", "k", "Seconds", "Over a plain fit")


def offices(arguments):
    n, draws = arguments.nodes, []
    interest, office = np.arange(n) * 4 // n, np.arange(n) % 6
    chance = by_block(interest, 0.5, 0.05) * by_block(office, 0.9, 0.04)
    for seed in range(arguments.seeds):
        links = np.random.default_rng(seed).random((n, n)) < chance
        draws.append((graph_of(links.astype(int), offices=office), interest))
    heading(f"{n} nodes: 4 interests crossed with 6 offices", *GROUP_COLUMNS)
    compare_groupings(draws, ["offices"])


def irrelevant(arguments):
    n, draws = arguments.nodes, []
    interest = np.arange(n) * 4 // n
    counts = {f"{count} random groups": count for count in (6, min(300, n // 2))}
    for seed in range(arguments.seeds):
        rng = np.random.default_rng(seed)
        mu = rng.beta(4, 2, n)
        # Sparse enough that no fit is perfect, so that a loss would show.
        links = rng.random((n, n)) < np.outer(mu, mu) * by_block(interest, 90 / n, 12 / n)
        groups = {name: rng.permutation(n) % count for name, count in counts.items()}
        draws.append((graph_of(links.astype(int), **groups), interest))
    heading(f"{n} nodes: 4 interests, and groups that mean nothing", *GROUP_COLUMNS)
    compare_groupings(draws, counts)


def with_covariates(n, weighted, seed):
    rng = np.random.default_rng(seed)
    tenure, intern = rng.normal(10, 4, n), rng.random(n) < 0.3
    mean = expit(0.7 + PLANTED["tenure"] * (tenure - 10) + PLANTED["role=intern"] * intern)
    mu = rng.beta(10 * mean, 10 * (1 - mean))
    # Degrees vary for other reasons too, or mu could be read off them.
    activity = rng.gamma(5, 1 / 5, n)
    rate = np.outer(activity, activity) * by_block(np.arange(n) * 4 // n, 1, 0.02)
    weights = rng.poisson(rate * (2 if weighted else 0.4)) * (rng.random((n, n)) < np.outer(mu, mu))
    columns = {"tenure": tenure, "role": np.where(intern, "intern", "staff")}
    G = graph_of(weights if weighted else np.sign(weights), **columns, noise=rng.normal(size=n))
    return G, mu


def covariates(arguments):
    heading(
        f"{arguments.nodes} nodes: effects on the log-odds of exposure",
        *("Graph", *PLANTED, "Rank correlation of mu", "Without covariates", "Time over plain"),
    )
    row("Planted", *PLANTED.values(), "", "", "")
    names = ["tenure", "role", "noise"]
    for weighted, engine in itertools.product((True, False), ENGINES):
        results = []
        for seed in range(arguments.seeds):
            G, mu = with_covariates(arguments.nodes, weighted, seed)
            plain, before = timed_fit(G, seed=seed, engine=engine)
            model, after = timed_fit(G, seed=seed, engine=engine, exposure_covariates=names)
            ranks = [spearmanr(fit.mu, mu).statistic for fit in (model, plain)]
            effects = model.covariate_effects().effect[list(PLANTED)]
            results.append([*effects, *ranks, after / before])
        row(f"{'weighted' if weighted else 'unweighted'}, {engine}", *np.mean(results, axis=0))


def held_out_auc(G, pairs, seed):
    """The mean AUC over folds of ``pairs``, which are the same whether or not G is marked."""
    aucs = []
    for fold in np.array_split(np.random.default_rng(seed).permutation(len(pairs)), FOLDS):
        held = [pairs[at] for at in fold]
        model = nxe.fit(G, seed=seed, held_out=held, n_threads=1)
        aucs.append(roc_auc_score([G.has_edge(*p) for p in held], model.link_probability(held)))
    return np.mean(aucs)


def two_mode(arguments):
    graphs = {"Davis's women and events": nx.davis_southern_women_graph()}
    if arguments.pollinators:
        graphs["Memmott's plants and pollinators"] = nxe.read_graph(arguments.pollinators)
    else:
        print("\nThe pollinators are left out: pass --pollinators FILE.")
    for title, G in graphs.items():
        side = dict(G.nodes(data="bipartite"))
        pairs = [(a, b) for a in G for b in G if side[a] < side[b]]
        unmarked = G.copy()
        for node in unmarked:
            del unmarked.nodes[node]["bipartite"]
        columns = ("Communities", "With both sides", "Impossible among 20 suggestions", "Seconds")
        heading(title, "Fit", "AUC on possible pairs", *columns)
        for name, graph in (("Two-mode", G), ("Unmarked", unmarked)):
            auc = np.mean([held_out_auc(graph, pairs, seed) for seed in range(arguments.seeds)])
            model, seconds = timed_fit(graph)
            found = nxe.communities(graph, model=model, write=False)
            mixed = sum(len({side[node] for node in members}) == 2 for members in found)
            links = nxe.suggest_links(graph, 20, model=model)
            row(name, auc, len(found), mixed, sum(side[a] == side[b] for a, b, _ in links), seconds)
        model = nxe.fit(G, n_threads=1)
        print(f"\n{model.summary()}\n")
        for a, b, score in nxe.suggest_links(G, 5, model=model):
            print(f"{score:.3f}  {a} -- {b}")


def main():
    parts = {
        "offices": offices,
        "irrelevant": irrelevant,
        "covariates": covariates,
        "two-mode": two_mode,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--pollinators", type=Path)
    parser.add_argument("--nodes", type=int, default=600)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    # The first fit pays for imports, which would flatter the ratios of times.
    nxe.fit(nx.karate_club_graph(), n_threads=1)
    for name in arguments.parts or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()

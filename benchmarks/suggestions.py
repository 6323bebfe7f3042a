"""Time `suggest_links`, and measure its recall against the scores of all pairs.

    python benchmarks/suggestions.py [--nodes 100000] [--graph FILE]

The graph has 20 planted groups and ten edges a node, or comes from a file. Recall per node is taken
on a sample of nodes. Overall recall scores every row that a bound cannot rule out; where those are
too many, it scores the likeliest, and says "at most".
"""

import argparse
import time
from typing import Any

import numpy as np
from scipy import sparse

import nx_exposure as nxe

COUNT = 10
SAMPLED_NODES = 200
MOST_ENTRIES = 2 * 10**9


def planted_graph(n: int, groups: int, rng: np.random.Generator) -> Any:
    """Node i is in group i % groups, and 80% of the edges stay within a group."""
    activity = 1 + rng.pareto(2.5, n)
    src, dst = rng.choice(n, (2, 10 * n), p=activity / activity.sum())
    dst = np.where(rng.random(10 * n) < 0.8, (dst - dst % groups + src % groups) % n, dst)
    keep = src != dst
    matrix = sparse.csr_array((np.ones(keep.sum()), (src[keep], dst[keep])), shape=(n, n))
    return (matrix + matrix.T).sign()


def row_scores(model: Any, adjacency: Any, i: int, by: str) -> Any:
    """The scores of node i with every other that it has no edge to."""
    others = np.ones(len(model.nodes), bool)
    others[i] = others[adjacency[[i]].indices] = False
    j = np.flatnonzero(others)
    return getattr(model._record.scores, by)(np.full(len(j), i), j)


def recall(found: Any, scores: Any) -> float:
    """The share of the best scores that were found, counting ties as found."""
    best = np.sort(scores)[-COUNT:]
    return float((np.asarray(found) >= best[0] * (1 - 1e-12)).sum() / len(best))


def overall_recall(model: Any, adjacency: Any, found: list[float], by: str) -> str:
    scores = model._record.scores
    ranking = scores.cache[by][0]
    link = -np.expm1(-scores.link_function.rate(ranking.ceiling * ranking.scale.table.max()))
    ceiling = link if by == "link" else link ** (1 - scores.eta * (1 + scores.slope))
    if by == "affinity":
        ceiling = -np.log1p(-ceiling * (1 - 1e-15))
    count = np.count_nonzero(ceiling >= min(found) * (1 - 1e-9))
    rows = np.argsort(-ceiling)[: min(count, MOST_ENTRIES // scores.factors.right.nnz + 1)]
    best = [np.sort(row_scores(model, adjacency, i, by))[-2 * COUNT :] for i in rows]
    # An undirected pair is in two rows.
    value = recall(found, np.sort(np.concatenate(best))[:: -1 if model.directed else -2])
    return f"{'' if len(rows) == count else 'at most '}{value:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000)
    parser.add_argument("--groups", type=int, default=20)
    parser.add_argument("--graph")
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    if options.graph:
        G = nxe.read_graph(options.graph)
    else:
        G = planted_graph(options.nodes, options.groups, rng)
    model = nxe.fit(G)
    net = model._record.network
    adjacency = sparse.csr_array((np.ones(len(net.src)), (net.src, net.dst)), shape=(net.n, net.n))
    adjacency = adjacency if net.directed else adjacency + adjacency.T
    sample = rng.permutation(net.n)[:SAMPLED_NODES].tolist()
    began, entries = time.perf_counter(), model._record.scores.factors.right.nnz / net.n
    print(
        f"{model}; {time.perf_counter() - began:.2f} s for scores of {entries:.0f} entries a node"
    )
    print("| Ranking | Overall, s | Recall | Per node, s | Recall |\n|---|---|---|---|---|")
    for by in ("hidden", "affinity", "link"):
        began = time.perf_counter()
        overall = nxe.suggest_links(G, COUNT, by=by, model=model)
        between = time.perf_counter()
        each = nxe.suggest_links(G, COUNT, by=by, per_node=True, model=model)
        ended = time.perf_counter()
        found: dict[Any, list[float]] = {model.nodes[i]: [] for i in sample}
        for node, _, score in each:
            found.get(node, []).append(score)
        recalls = [
            recall(found[model.nodes[i]], row_scores(model, adjacency, i, by)) for i in sample
        ]
        whole = overall_recall(model, adjacency, [score for *_, score in overall], by)
        print(
            f"| {by} | {between - began:.2f} | {whole} "
            f"| {ended - between:.2f} | {np.mean(recalls):.3f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

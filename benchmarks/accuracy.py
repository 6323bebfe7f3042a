"""Score the default calls beside their peers on real networks.

    python benchmarks/accuracy.py FOLDER [TASK ...] [--seeds 3]

The tasks are communities, levels, covers, links, hidden, unseen, recommend, met, opportunity,
times and forecast. docs/accuracy.md says what each measures, and real_networks.py which
files FOLDER holds.
"""

import argparse
import random
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import real_networks
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import roc_auc_score

import nx_exposure as nxe


class Trial:
    """A graph that has lost some links, and the two ways to judge a search for them."""

    def __init__(self, G, lost, rng):
        self.G, self.lost = G, {frozenset(pair) for pair in lost}
        self.top = max(20, len(lost) // 5)
        drawn = rng.integers(len(G), size=(max(5 * len(lost), 20_000), 2)).tolist()
        others = [(a, b) for a, b in drawn if a != b and not G.has_edge(a, b)]
        self.pairs = [*lost, *(pair for pair in others if frozenset(pair) not in self.lost)]
        self.links = nx.to_scipy_sparse_array(G, range(len(G)), weight=None).sign().astype(float)

    @classmethod
    def thinned(cls, G, seed, by_exposure=False):
        """Lose a fifth of the links; or those of the pairs that planted exposures keep apart."""
        rng, pairs = np.random.default_rng(seed), np.array(nx.Graph(G).edges)
        kept = rng.beta(2, 1, len(G))[pairs].prod(axis=1) if by_exposure else 0.8
        lost, rest = pairs[rng.random(len(pairs)) > kept].tolist(), G.copy()
        rest.remove_edges_from(pair for pair in lost for _ in range(G.number_of_edges(*pair)))
        return cls(rest, lost, rng)

    def auc(self, scores):
        return roc_auc_score(np.arange(len(self.pairs)) < len(self.lost), scores)

    def precision(self, ranked):
        return sum(frozenset(row[:2]) in self.lost for row in ranked) / self.top

    def suggested(self, model, by):
        return self.precision(nxe.suggest_links(self.G, self.top, by=by, model=model))

    def walks(self):
        """The AUC of walks of two and three steps, each step divided by the root of its degrees."""
        root = np.sqrt(self.links.sum(axis=1) + 1)
        step = sparse.csr_array(self.links / root / root[:, None])
        i, j = np.transpose(self.pairs)
        walks = ((step + 0.7 * step @ step)[i] * step[j]).sum(axis=1)
        return self.auc(walks * root[i] * root[j])

    def allocation(self):
        """The precision of resource allocation."""
        A = self.links
        index = sparse.triu(sparse.csr_array(A / np.maximum(A.sum(axis=1), 1)) @ A, 1, "csr")
        index = sparse.coo_array(index - index * A)
        best = np.argsort(-index.data, kind="stable")[: self.top]
        return self.precision(np.transpose(index.coords)[best].tolist())


def for_igraph(G, seed):
    random.seed(seed)
    return ig.Graph(len(G), list(G.edges)), [w for *_, w in G.edges(data="weight", default=1)]


def partitions(G, seed):
    g, weights = for_igraph(G, seed)
    return {
        "Ours": nxe.fit(G, seed=seed).labels,
        "Leiden": g.community_leiden("modularity", weights=weights, n_iterations=-1).membership,
        "Infomap": g.community_infomap(edge_weights=weights).membership,
    }


def communities(G, groups, seed):
    return {name: ami(groups, found) for name, found in partitions(G, seed).items()}


def levels(G, groups, seed):
    """The AMI of the best level. The peers are Infomap's partition and every level of Louvain."""
    g, weights = for_igraph(G, seed)
    peers = [level.membership for level in g.community_multilevel(weights, return_levels=True)]
    peers.append(g.community_infomap(edge_weights=weights).membership)
    offered = {"Ours": nxe.fit(G, seed=seed).levels, "Peers": peers}
    best = {name: max(ami(groups, level) for level in found) for name, found in offered.items()}
    return best | {"Levels": len(offered["Ours"])}


def covers(G, groups, seed):
    """The F1 of each recorded group with its best community, and the reverse, on recorded nodes."""
    member = np.array([np.isin(range(len(G)), list(group)) for group in groups])
    recorded = member.any(axis=0)
    member = sparse.csr_array(member[:, recorded].astype(float))

    def best_match(labels):
        found = np.unique(np.asarray(labels)[recorded], return_inverse=True)[1]
        shared = (
            member @ sparse.csr_array((np.ones(len(found)), (range(len(found)), found)))
        ).toarray()
        f1 = 2 * shared / np.add.outer(member.sum(axis=1), np.bincount(found))
        return (f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2

    return {name: best_match(found) for name, found in partitions(G, seed).items()}


def links(G, groups, seed):
    trial = Trial.thinned(G, seed)
    model = nxe.fit(trial.G, seed=seed)
    return {
        "AUC": trial.auc(model.link_probability(trial.pairs)),
        "Walks": trial.walks(),
        "Top": trial.suggested(model, "link"),
        "Allocation": trial.allocation(),
    }


def hidden(G, groups, seed):
    trial = Trial.thinned(G, seed, by_exposure=True)
    model, plain = (nxe.fit(trial.G, seed=seed, exposure=flag) for flag in (True, False))
    return {
        "AUC": trial.auc(model.hidden_link_probability(trial.pairs)),
        "AUC, no exposure": trial.auc(plain.link_probability(trial.pairs)),
        "Top": trial.suggested(model, "hidden"),
        "Top, no exposure": trial.suggested(plain, "link"),
    }


def unseen(G, seed):
    return links(G, None, seed)


def recommend(chosen, seed):
    """The NDCG of twenty items a user, beside EASE (Steck, 2019), a dense regression."""
    lost = chosen & (np.random.default_rng(seed).random(chosen.shape) < 0.2)
    seen, users = (chosen & ~lost).astype(np.float32), len(chosen)
    model = nxe.fit(sparse.csr_array(seen), bipartite=True, seed=seed)
    found = nxe.suggest_links(None, 20, per_node=True, by="link", nbunch=range(users), model=model)
    inverse = np.linalg.inv(seen.T @ seen + 200 * np.eye(seen.shape[1], dtype=np.float32))
    ease = np.where(seen, -np.inf, seen @ (-inverse / inverse.diagonal()))
    lists = {
        "Ours": np.reshape([item - users for _, item, _ in found], (users, 20)),
        "EASE": np.argsort(-ease, axis=1)[:, :20],
    }
    discount, asked = 1 / np.log2(np.arange(20) + 2), lost.any(axis=1)
    ideal = (np.arange(20) < lost.sum(axis=1)[asked, None]) @ discount
    return {
        name: np.mean(np.take_along_axis(lost, best, 1)[asked] @ discount / ideal)
        for name, best in lists.items()
    }


def met(G, together, seed):
    pairs = np.array(list(nx.non_edges(G)))
    truth, degree = together[tuple(pairs.T)] > 0, np.array([G.degree[node] for node in G])
    return {
        "Ours": roc_auc_score(truth, nxe.fit(G, seed=seed).exposure_probability(pairs)),
        "Degree": roc_auc_score(truth, degree[pairs].prod(axis=1)),
    }


def gain_from(G, seed, **known):
    trial = Trial.thinned(G, seed)
    models = {"With": nxe.fit(trial.G, seed=seed, **known), "Without": nxe.fit(trial.G, seed=seed)}
    return {name: trial.auc(fit.link_probability(trial.pairs)) for name, fit in models.items()}


def opportunity(G, together, seed):
    return gain_from(G, seed, exposure_pairs=nx.from_numpy_array(together))


def as_graph(records, names):
    G = nx.empty_graph(len(names), nx.MultiGraph)
    rows = np.column_stack([np.searchsorted(names, records[:, :2]), records[:, 2]]).tolist()
    G.add_edges_from((a, b, {"time": time}) for a, b, time in rows)
    return G


def times(records, seed):
    return gain_from(as_graph(records, np.unique(records[:, :2])), seed, exposure_times="time")


def chao(records, effort):
    """The new links that Chao's estimator expects, from incidence in 30 equally long periods."""
    ends = np.sort(records[:, :2])
    log = pd.DataFrame({"a": ends[:, 0], "b": ends[:, 1], "t": pd.cut(records[:, 2], 30).codes})
    frequencies = log.groupby(["a", "b"]).t.nunique().value_counts()
    unseen = frequencies[1] ** 2 / (2 * frequencies[2])
    return unseen * (1 - np.exp(-effort * frequencies[1] / unseen))


def forecast(records, seed):
    past, future = np.array_split(records, 2)
    names = np.unique(past[:, :2])
    future = future[np.isin(future[:, :2], names).all(axis=1)]
    G, effort = as_graph(past, names), len(future) / len(past)
    new = list(nx.difference(nx.Graph(as_graph(future, names)), nx.Graph(G)).edges)
    trial = Trial(G, new, np.random.default_rng(seed))
    model = nxe.fit(G, exposure_times="time", seed=seed)
    total = model.new_link_probability(np.transpose(np.triu_indices(len(G), 1)), effort).sum()
    ours, peer = (np.exp(abs(np.log(count / len(new)))) for count in (total, chao(past, effort)))
    return {
        "Top": trial.suggested(model, "new"),
        "Allocation": trial.allocation(),
        "Count off by": ours,
        "Chao off by": peer,
    }


TASKS = {
    task.__name__: (task, source)
    for source, tasks in (
        (real_networks.labelled, (communities, levels, links, hidden)),
        (real_networks.covered, (covers,)),
        (real_networks.choices, (recommend,)),
        (real_networks.unseen, (unseen,)),
        (real_networks.sites, (met, opportunity)),
        (real_networks.logs, (times, forecast)),
    )
    for task in tasks
}


def scores(task, networks, seeds):
    """A row for each network, of the means over the seeds."""
    return pd.DataFrame(
        {
            name: pd.DataFrame(task(*data, seed) for seed in range(seeds)).mean()
            for name, *data in networks
        }
    ).T


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("tasks", nargs="*", default=list(TASKS), metavar="TASK")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.tasks) - set(TASKS):
        parser.error(f"no task is called {unknown.pop()!r}")
    for name in arguments.tasks:
        task, source = TASKS[name]
        rows = scores(task, source(arguments.folder), arguments.seeds)
        rows.loc["Mean"] = rows.mean()
        print(f"\n{name}\n{rows.to_string(float_format='%.3f')}", flush=True)


if __name__ == "__main__":
    main()

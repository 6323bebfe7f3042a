"""What a saved model must go on answering, and the script that records it for a release.

    python tests/released/answers.py FOLDER

writes a model of each kind, with its answers beside it. Run it once, when a version of the format
is released. The folders of earlier versions are never written again.
"""

import datetime
import itertools
import json
import sys
import zlib
from pathlib import Path

import networkx as nx
import numpy as np

import nx_exposure as nxe

SCORES = ("affinity", "exposure_probability", "link_probability", "hidden_link_probability")


def people(kind=nx.Graph, weighted=True):
    """Three cliques of six, joined in a ring and thinned, with an office and an age."""
    G = kind()
    G.add_nodes_from((i, {"office": "ab"[i % 2], "age": 20 + 7 * i % 11}) for i in range(18))
    for i, j in nx.ring_of_cliques(3, 6).to_directed().edges:
        if (3 * i + j) % 5 and (i < j or G.is_directed()):
            G.add_edge(i, j, weight=1 + weighted * (i * j % 4))
    return G


def visits(kind=nx.MultiGraph):
    """A log of 48 people in three clubs, who meet within two towns and in two seasons.

    Work links within a club, and trade across. No random generator is used, since a later NumPy
    may draw other numbers.
    """
    G = kind()
    for i in range(48):
        place = {"x": 50.0 * (i % 2) + i % 5, "y": float(i % 7)} if i else {}
        G.add_node(i, label=f"Person {i}", office="ab"[i // 24], age=20 + 7 * i % 11, **place)
    for i, j in itertools.permutations(G, 2):
        dice, season = zlib.crc32(bytes([i, j])) % 1000, i // 2 % 2
        met = (i % 2 == j % 2 and season == j // 2 % 2) or dice % 40 == 0
        if met and dice < (900 if i % 3 == j % 3 else 250):
            for visit in range(1 + dice % 3):
                day = datetime.date(2020, 1 + 6 * season + visit, 1 + dice % 28)
                G.add_edge(i, j, day=day, tie="work" if i % 3 == j % 3 else "trade")
    return G


def neighbours():
    """The hours that the people of each town in `visits` spent near each other."""
    pairs = itertools.combinations(range(48), 2)
    return nx.Graph((i, j, {"weight": 1 + (i + j) % 3}) for i, j in pairs if i % 2 == j % 2)


ALL_THAT_IS_KNOWN = {
    "exposure_groups": "office",
    "exposure_covariates": "age",
    "exposure_times": "day",
    "exposure_positions": ("x", "y"),
    "exposure_pairs": neighbours(),
}
# The graphs of a released kind stay as they are.
KINDS = {
    "pooled": (people(), {}),
    "unweighted": (people(weighted=False), {"k": 3, "held_out": [(0, 1), (2, 9)]}),
    "groups": (people(), {"exposure_groups": "office", "exposure_covariates": "age"}),
    "two_mode": (nx.davis_southern_women_graph(), {"k": 2}),
    "directed": (people(nx.DiGraph), {}),
    "paper": (people(), {"k": 3, "method": "paper"}),
    "no_exposure": (people(), {"k": 3, "exposure": False}),
    "times": (visits(), {"exposure_times": "day"}),
    "positions": (visits(), {"exposure_positions": ("x", "y")}),
    "pairs": (visits(), {"exposure_pairs": neighbours(), "resolution": 2.0}),
    "layers": (visits(), {"layer": "tie"}),
    "combined": (visits(nx.MultiDiGraph), {"k": 3, "layer": "tie", **ALL_THAT_IS_KNOWN}),
    "survey": (people(nx.DiGraph), {"sampled": range(0, 18, 2)}),
    "met": (visits(), {"met": neighbours(), "exposure_times": "day"}),
    "known": (people(), {"exposure_groups": ["office"], "exposure": "known"}),
}


def answers(model, G):
    """Numbers by name; nodes are given by their rows."""
    G, row = G.copy(), {node: i for i, node in enumerate(model.nodes)}
    pairs = list(itertools.product(model.nodes[::3], model.nodes[1::2]))
    pairs = pairs[::7] if G.is_multigraph() else pairs
    found = {name: getattr(model, name)(pairs) for name in SCORES}
    for name in ("u", "v", "w", "mu", "shares", "labels", "k", "weight_scale", "log_likelihood"):
        found[name] = getattr(model, name)
    for by in ("hidden", "affinity", "link"):
        found[f"best by {by}"] = [s for *_, s in nxe.suggest_links(G, 5, by=by, model=model)]
    cover = nxe.communities(G, overlap=True, model=model)
    found["cover"] = sorted((c, row[node]) for c, part in enumerate(cover) for node in part)
    for name in ("nxe_community", "nxe_affinity", "nxe_exposure"):
        found[f"edge {name}"] = [value for *_, value in G.edges(data=name)]
    found["node nxe_strength"] = [value for _, value in G.nodes(data="nxe_strength")]
    sure = model.uncertainty(draws=16)
    found["interval of mu"], found["stability"] = sure.mu, sure.stability
    found["interval of hidden"] = sure.hidden_link_probability(pairs[:8])
    found["levels"], found["full degree"] = model.levels, model.full_degree()
    if "group" in model.to_pandas():
        found["meeting"] = model.meeting_table()
    if model._record.legend.terms:
        found["effects"] = model.covariate_effects()["effect"]
    if G.is_multigraph():
        found["new_link_probability"] = model.new_link_probability(pairs, effort=2.0)
        found["best by new"] = [s for *_, s in nxe.suggest_links(G, 5, by="new", model=model)]
    for layer in model._record.legend.layers:
        found |= {f"{name} {layer}": getattr(model, name)(pairs, layer=layer) for name in SCORES}
    return {name: np.asarray(value).tolist() for name, value in found.items()}


def record(folder, names=tuple(KINDS)):
    folder.mkdir()
    for name in names:
        G, options = KINDS[name]
        model = nxe.fit(G, **options)
        model.save(folder / f"{name}.nxe")
        (folder / f"{name}.json").write_text(json.dumps(answers(model, G)) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

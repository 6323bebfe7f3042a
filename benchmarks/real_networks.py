"""The public networks that the benchmarks use, read from one folder.

The project does not distribute them. docs/accuracy.md credits each, and the paths below show where
its files belong.
"""

import warnings
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
from scipy.io import loadmat


def table(path, columns, **options):
    """Chosen columns as text. Without ``sep``, they are divided by white space."""
    options = {"sep": r"\s+", "header": None, "keep_default_na": False} | options
    return pd.read_csv(path, dtype=str, **options).iloc[:, list(columns)].to_numpy()


def with_groups(edges, groups, weighted=False):
    """The undirected graph of the linked nodes that have a group, numbered in a random order."""
    groups = dict(groups)
    log = nx.MultiGraph((a, b) for a, b in edges if a != b and a in groups and b in groups)
    names = np.random.default_rng(0).permutation(sorted(log)).tolist()
    number = {name: at for at, name in enumerate(names)}
    G = nx.empty_graph(len(names))
    for a, b in nx.Graph(log).edges:
        weight = {"weight": log.number_of_edges(a, b)} if weighted else {}
        G.add_edge(number[a], number[b], **weight)
    return G, [str(groups[name]) for name in names]


def gml(path, group="value"):
    with warnings.catch_warnings(action="ignore"):
        g = ig.Graph.Read_GML(str(path))
    return with_groups(g.get_edgelist(), enumerate(g.vs[group]))


def labelled(folder: Path):
    """Yield each network's name, its graph, and the group that its authors recorded by node."""

    def two_files(name, edges, nodes, ends=(0, 1), facts=(0, 1), weighted=False, **options):
        pairs = table(folder / name / edges, ends, **options)
        return with_groups(pairs, table(folder / name / nodes, facts, **options), weighted)

    contacts, csv = {"ends": (1, 2), "weighted": True}, {"sep": ",", "header": 0}
    school = "highschool2013", "High-School_data_2013.csv.gz", "metadata_2013.txt"
    email = "email-Eu-core", "email-Eu-core.txt.gz", "email-Eu-core-department-labels.txt.gz"
    yield "Football", *gml(folder / "football/football.gml")
    yield "Political books", *gml(folder / "polbooks/polbooks.gml")
    yield "Political blogs", *gml(folder / "polblogs/polblogs.gml")
    yield "High school", *two_files(*school, **contacts)
    yield (
        "Workplace",
        *two_files("workplace", "tij_InVS15.dat.gz", "metadata_InVS15.dat", **contacts),
    )
    yield "Email", *two_files(*email)
    yield "Cora", *two_files("cora", "graph.txt", "group.txt")
    yield "LastFM", *two_files("lastfm_asia", "edges.csv", "target.csv", **csv)

    campus = folder / "facebook100"
    dormitory = table(campus / "Caltech36.nodelist", [5], skiprows=1)[:, 0]
    caltech = ig.Graph.Read_Pajek(str(campus / "Caltech36.net")).get_edgelist()
    yield "Caltech", *with_groups(caltech, enumerate(dormitory))
    reed = loadmat(campus / "Reed98.mat")
    pairs = np.transpose(reed["A"].nonzero()).tolist()
    yield "Reed", *with_groups(pairs, enumerate(reed["local_info"][:, 5]))

    members = "twitter_uk_mps", "mp_edgelist.csv", "mp_vertices.csv"
    yield "UK MPs", *two_files(*members, facts=(0, 4), **csv)
    yield "Wiki", *two_files("wiki", "graph.txt", "group.txt")
    yield (
        "Flights",
        *two_files("openflights", "routes.dat", "airports.dat", (2, 4), (4, 3), sep=","),
    )
    yield "Adjectives and nouns", *gml(folder / "adjnoun/word_adjacencies.gml")


def covered(folder: Path):
    """Yield each network's name, its graph, and its recorded groups of three nodes or more."""
    files = {
        "Yeast complexes": ("yeast_complexes", "KroganCore.txt", "CYC_complexes.txt"),
        "Amazon products": ("amazon", "amazon-1.90.ungraph.txt", "amazon-1.90.cmty.txt"),
    }
    for name, (place, edges, groups) in files.items():
        named = nx.read_edgelist(folder / place / edges, data=[("weight", float)])
        order = np.random.default_rng(0).permutation(sorted(named)).tolist()
        number = {node: at for at, node in enumerate(order)}
        G = nx.empty_graph(len(order))
        G.update(nx.relabel_nodes(named, number))
        lines = (folder / place / groups).read_text().splitlines()
        cover = {frozenset(map(number.get, line.split())) - {None} for line in lines}
        yield name, G, [group for group in cover if len(group) >= 3]


def unseen(folder: Path):
    """Yield the name and the graph of each network that was kept out of view during design."""
    files = {
        "GrQc": ("ca-GrQc/CA-GrQc.txt", {"comment": "#"}),
        "CondMat": ("ca-CondMat/CA-CondMat.txt", {"comment": "#"}),
        "Facebook ego": ("facebook/1912.edges", {}),
    }
    for name, (file, options) in files.items():
        edges = table(folder / file, (0, 1), **options)
        yield name, with_groups(edges, dict.fromkeys(edges.ravel()))[0]
    yield "Network science", gml(folder / "netscience/netscience.gml", "id")[0]


def choices(folder: Path):
    """Yield a name, and which users listen to which of the artists that five or more do."""
    pairs = pd.DataFrame(table(folder / "lastfm_artists/user_artists.dat", (0, 1), skiprows=1))
    pairs = pairs[pairs.groupby(1)[1].transform("size") >= 5]
    yield "Artists", pd.crosstab(pairs[0], pairs[1]).to_numpy() > 0


def sites(folder: Path):
    """Yield each site's name, its graph of contacts, and the time that each pair shared a place."""
    for name, code in ("Workplace", "InVS15"), ("High school", "Thiers13"), ("SFHH", "SFHH"):
        with warnings.catch_warnings(action="ignore"):
            contact = np.load(folder / f"copresence/agg_mat_{code}.npy")
            together = np.load(folder / f"copresence/agg_mat_pres_{code}.npy")
        kept = np.flatnonzero(contact.any(axis=1) & together.any(axis=1))
        yield name, nx.from_numpy_array(contact[np.ix_(kept, kept)]), together[np.ix_(kept, kept)]


def logs(folder: Path):
    """Yield each log's name, and its records of two nodes and a time, the earliest first."""
    files = {
        "Hypertext": ("conferences/ht2009_contact_list.dat.gz", (1, 2, 0), {}),
        "SFHH": ("conferences/SFHH_tij.dat.gz", (1, 2, 0), {}),
        "Workplace": ("workplace/tij_InVS15.dat.gz", (1, 2, 0), {}),
        "Email": ("email_dept1/email-Eu-core-temporal-Dept1.txt", (0, 1, 2), {}),
        "College": ("collegemsg/CollegeMsg.txt", (0, 1, 2), {"skiprows": 1}),
        "Bitcoin": ("bitcoin_alpha/soc-sign-bitcoinalpha.csv.gz", (0, 1, 3), {"sep": ","}),
    }
    for name, (file, columns, options) in files.items():
        records = table(folder / file, columns, **options).astype(float).astype(np.int64)
        records = records[records[:, 0] != records[:, 1]]
        yield name, records[records[:, 2].argsort(kind="stable")]

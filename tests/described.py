"""A small network whose nodes have attributes of every kind, and a fit of it with two levels."""

from dataclasses import replace

import networkx as nx
import numpy as np

import nx_exposure as nxe


def parliament():
    """Two groups of ten. Node 0 sits with the nine Reds, and is Blue."""
    G = nx.barbell_graph(10, 0)
    G.remove_edges_from([(1, 2), (3, 4), (12, 13)])
    for node, data in G.nodes(data=True):
        red = 0 < node < 10
        data["party"] = "Red" if red else "Blue"
        data["seat"] = f"Seat {node}"
        data["followers"] = 1000 * node**2
        data["colour"] = "#cc0000" if red else "#0000cc"
        data["picture"] = f"http://example.org/{red}.jpg"
        data["handed"] = ["left", "right"][node % 2]
    return G


def with_levels(G):
    """The fit with two communities, each of which is halved in a second level."""
    record = nxe.fit(G, 2)._record
    return nxe.ExposureModel(replace(record, saved_levels=[record.labels, np.arange(20) // 5]))

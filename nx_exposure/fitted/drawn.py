"""The links that were seen and one draw of the hidden ones, as a NetworkX graph."""

from typing import Any

import numpy as np

from ..graphs.collector import collector_paused
from ..scores.whole import draw_hidden
from .record import Record

HIDDEN = "nxe_hidden"


@collector_paused()
def drawn_graph(record: Record, seed: int) -> Any:
    import networkx as nx

    network, nodes = record.network, record.nodes
    hidden = draw_hidden(record.scores, np.random.default_rng(seed))
    G = nx.DiGraph() if network.directed else nx.Graph()
    G.add_nodes_from(nodes)
    marks = {"bipartite": network.side, "name": record.index.names}
    for name, values in marks.items():
        if values is not None:
            plain = values.tolist() if isinstance(values, np.ndarray) else values
            nx.set_node_attributes(G, dict(zip(nodes, plain, strict=True)), name)
    seen = (
        part[network.weight > 0].tolist() for part in (network.src, network.dst, network.weight)
    )
    G.add_edges_from(
        (nodes[i], nodes[j], {"weight": weight, HIDDEN: False})
        for i, j, weight in zip(*seen, strict=True)
    )
    drawn = zip(*(end.tolist() for end in hidden), strict=True)
    G.add_edges_from(((nodes[i], nodes[j]) for i, j in drawn), **{HIDDEN: True})
    return G

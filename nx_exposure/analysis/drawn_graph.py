"""The links that were seen and one draw of the hidden ones, as a NetworkX graph."""

from typing import Any

import numpy as np

from ..fitted.record import Record
from ..graphs.collector import collector_paused
from ..scores.whole import draw_hidden
from .hidden_links import measured_hidden_links

HIDDEN = "nxe_hidden"
# The level of an interval that reaches one standard deviation each way.
_ONE_DEVIATION = 0.6827


@collector_paused()
def drawn_graph(record: Record, seed: int) -> Any:
    import networkx as nx

    network, nodes = record.network, record.nodes
    rng = np.random.default_rng(seed)
    hidden = draw_hidden(record.scores, rng, _error_of_the_count(record) ** rng.normal())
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


def _error_of_the_count(record: Record) -> float:
    """The factor by which the number of hidden links is unsure, where it is measured."""
    cache = record.scores.cache
    if record.known_exposure and "error of the count" not in cache:
        expected, _, high = measured_hidden_links(record, _ONE_DEVIATION)
        cache["error of the count"] = (high + 1) / (expected + 1)
    return float(cache.get("error of the count", 1.0))

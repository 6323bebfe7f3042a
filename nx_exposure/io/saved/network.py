"""The edges that a model was fitted to, and what the user knew beside them."""

import numpy as np

from ...core.network import EdgeTimes, Floats, Indices, Network, PairWeights, Totals, pair_keys
from ...core.sharded import ShardedNetwork
from ...graphs.known import Legend
from .archive import ANY_SIGN, POSITIVE, Reader, Writer

_ARRAYS = (
    "src", "dst", "weight", "held_src", "held_dst", "side", "group", "covariates", "layers",
    "positions", "sampled", "undated",
)  # fmt: skip


def write(out: Writer, network: Network) -> None:
    out.header["directed"] = bool(network.directed)
    if isinstance(network, ShardedNetwork):
        *counts, degrees = network.totals
        out.array("sharded.counts", np.array(counts, np.int64))
        out.array("sharded.degrees", degrees)
        out.array("sharded.labels", network.labels)
        out.array("sharded.sums", network.sums)
        return
    for name in _ARRAYS:
        out.array(name, getattr(network, name))
    out.array("met.keys", network.met)
    for name, columns in (("times", network.times), ("opportunity", network.opportunity)):
        if columns is not None:
            for part, column in columns._asdict().items():
                out.array(f"{name}.{part}", column)


def read(saved: Reader, n: int, legend: Legend) -> Network:
    directed = saved.value("directed", bool)
    if saved.has("sharded.counts"):
        return _without_edges(saved, n, directed)
    side = saved.array("side", (n,), (0, 1)) if saved.has("side") else None
    edges, held = _pairs(saved, "", n, side, not directed), _pairs(saved, "held_", n, side, True)
    if np.isin(pair_keys(*held, n), pair_keys(*edges, n)).any():
        raise ValueError("held_src and held_dst list an edge")
    weight = saved.array("weight", edges[0].shape)
    terms = len(legend.terms)
    return Network(
        n,
        directed,
        *edges,
        weight,
        *held,
        side=side,
        group=None if legend.grouped_by is None else _group(saved, n, len(legend.groups)),
        covariates=saved.array("covariates", (n, terms), ANY_SIGN) if terms else None,
        layers=_layers(saved, weight, len(legend.layers)) if legend.layers else None,
        times=None if legend.timed_by is None else _times(saved, len(weight)),
        positions=_positions(saved, n) if legend.placed_by else None,
        opportunity=_opportunity(saved, n) if saved.has("opportunity.keys") else None,
        sampled=saved.array("sampled", (n,), (0, 1)) == 1 if saved.has("sampled") else None,
        undated=saved.array("undated", weight.shape) if saved.has("undated") else None,
        met=saved.pair_keys("met.keys", n) if saved.has("met.keys") else None,
    )


def _without_edges(saved: Reader, n: int, directed: bool) -> ShardedNetwork:
    edges, links, returned = saved.array("sharded.counts", (3,), (0, n * n)).tolist()
    totals = Totals(edges, links, returned, saved.array("sharded.degrees", (n,), (0, 2 * n)))
    labels = saved.array("sharded.labels", (n,), (0, n - 1))
    sums = saved.array("sharded.sums", (4, int(labels.max(initial=-1)) + 1))
    return ShardedNetwork(n, directed, totals, labels, sums)


def _pairs(
    saved: Reader, prefix: str, n: int, side: Indices | None, one_way: bool
) -> tuple[Indices, Indices]:
    src = saved.array(f"{prefix}src", (None,), (0, n - 1))
    dst = saved.array(f"{prefix}dst", src.shape, (0, n - 1))
    keys = src.astype(np.int64) * n + dst
    if (src >= dst if one_way else src == dst).any() or (np.diff(keys) <= 0).any():
        raise ValueError(f"{prefix}src and {prefix}dst are out of order")
    if side is not None and (side[src] == side[dst]).any():
        raise ValueError(f"side puts both ends of a pair in {prefix}src on one side")
    return src, dst


def _group(saved: Reader, n: int, groups: int) -> Indices:
    group = saved.array("group", (n,), (0, groups - 1))
    if not np.bincount(group, minlength=groups).all():
        raise ValueError("group leaves a group empty")
    return group


def _layers(saved: Reader, weight: Floats, count: int) -> Floats:
    layers = saved.array("layers", (count, len(weight)))
    if not np.allclose(layers.sum(axis=0), weight, atol=0):
        raise ValueError("layers does not add up to weight")
    return layers


def _times(saved: Reader, edges: int) -> EdgeTimes:
    edge = saved.array("times.edge", (None,), (0, edges - 1))
    if (np.diff(edge) < 0).any():
        raise ValueError("times.edge is out of order")
    return EdgeTimes(edge, saved.array("times.time", edge.shape, ANY_SIGN))


def _positions(saved: Reader, n: int) -> Floats:
    positions = saved.array("positions", (n, None), None)
    if np.isinf(positions).any() or not positions.shape[1]:
        raise ValueError("positions has values out of range")
    return positions


def _opportunity(saved: Reader, n: int) -> PairWeights:
    keys = saved.pair_keys("opportunity.keys", n)
    return PairWeights(keys, saved.array("opportunity.weight", keys.shape, POSITIVE))

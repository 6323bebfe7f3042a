"""What the user knows of a graph: arrays for inference, and the names that go with them."""

from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.network import Indices, Network
from .attributes import NodeColumns, column, in_order, node_attributes, node_name
from .covariates import Term, encode_covariates
from .edges import EdgeTable, to_network
from .logs import Log
from .nodes import NodeIndex, Pairs
from .opportunity import encode_met, encode_opportunity
from .positions import encode_positions
from .sampled import encode_sampled
from .sides import sides_of

MAX_GROUPS = 2_000
# A longer list is more likely the nodes' values than the names of attributes.
_MOST_CROSSED = 8


@dataclass(frozen=True)
class Legend:
    """The user's names and units for the optional parts of a `Network`.

    ``groups`` has the label of each group; nodes without a value are in the last, ``None``.
    ``terms`` describes each column of covariates. ``constant`` names the covariates whose values
    do not vary, and so have no column.

    Times are the user's own numbers or, if ``dated``, seconds since 1970 in UTC. ``untimed``
    counts the records that had none. Positions are in the user's unit or, if ``geographic``, in
    kilometres. ``layers`` has the label of each layer. ``sampled_by`` names the attribute that
    marked the sampled nodes, if one did.
    """

    grouped_by: Hashable = None
    groups: tuple[Hashable, ...] = ()
    terms: tuple[Term, ...] = ()
    constant: tuple[Hashable, ...] = ()
    timed_by: Hashable = None
    dated: bool = False
    untimed: int = 0
    placed_by: tuple[Hashable, ...] = ()
    geographic: bool = False
    layered_by: Hashable = None
    layers: tuple[Hashable, ...] = ()
    sampled_by: Hashable = None


def network_to_fit(
    G: Any,
    table: EdgeTable,
    held_out: Pairs | None,
    groups: Any,
    covariates: Sequence[Hashable],
    *,
    times: Hashable | None = None,
    positions: Sequence[Hashable] = (),
    pairs: Any = None,
    layer: Hashable | None = None,
    sampled: Any = None,
    met: Any = None,
) -> tuple[Network, Legend]:
    """All that inference may see of ``G``, whose edges are ``table``, and the legend for it."""
    columns = node_attributes(G, table.nodes)
    grouped_by, group, labels = None, None, tuple[Hashable, ...]()
    if groups is not None:
        grouped_by, values = _group_values(columns, groups)
        group, labels = _encode_groups(values, grouped_by, table.nodes)
    matrix, terms, constant = encode_covariates(columns, covariates, table.nodes)
    side = sides_of(G, table)
    held = None if held_out is None else table.nodes.pairs(held_out, "held_out")
    if held is not None and side is not None:
        # Pairs within a side are in no sum anyway.
        across = side[held[0]] != side[held[1]]
        held = held[0][across], held[1][across]
    network = replace(to_network(table, held), side=side, group=group, covariates=matrix)
    legend = Legend(grouped_by, labels, terms, constant)
    if sampled is not None:
        marked, name = encode_sampled(sampled, columns, table.nodes)
        network, legend = replace(network, sampled=marked), replace(legend, sampled_by=name)
    if met is not None:
        network = replace(network, met=encode_met(met, table.nodes, side))
    if positions:
        points, geographic = encode_positions(columns, positions, table.nodes)
        network = replace(network, positions=points)
        legend = replace(legend, placed_by=tuple(positions), geographic=geographic)
    if pairs is not None:
        network = replace(network, opportunity=encode_opportunity(pairs, table.nodes, side))
    if times is None and layer is None:
        return network, legend
    log = Log(G, table, network)
    if times is not None:
        records, dated, untimed = log.times(times)
        network = replace(
            network, times=records, undated=untimed.astype(float) if untimed.any() else None
        )
        legend = replace(legend, timed_by=times, dated=dated, untimed=int(untimed.sum()))
    if layer is not None:
        weights, labels = log.layers(layer)
        network = replace(network, layers=weights)
        legend = replace(legend, layered_by=layer, layers=labels)
    return network, legend


def covariate_names(names: Any, argument: str = "exposure_covariates") -> tuple[Hashable, ...]:
    """The distinct names in an argument that lists node attributes. A lone name is one."""
    if names is None:
        return ()
    many = isinstance(names, Iterable) and not isinstance(names, str | bytes)
    listed = list(names) if many else [names]
    if isinstance(names, Set):
        listed.sort(key=repr)
    if hasattr(names, "items") or not all(map(_is_name, listed)):
        raise TypeError(
            f"{argument}={names!r:.60} is not allowed; put the values on the nodes, "
            "and pass a list of the names of those attributes."
        )
    return tuple(dict.fromkeys(listed))


def edge_attribute(argument: str, name: Any) -> Hashable | None:
    """The checked name of an edge attribute, or ``None``."""
    if name is not None and (not _is_name(name) or isinstance(name, bool)):
        raise TypeError(
            f"{argument}={name!r:.60} is not allowed; put the values in one edge attribute, and "
            "pass its name."
        )
    return name


def _group_values(columns: NodeColumns, given: Any) -> tuple[Hashable, list[Any]]:
    """The name of the groups, and each node's. Several attributes give tuples of their values."""
    several = isinstance(given, list | Set) or (
        isinstance(given, tuple) and all(map(_is_name, given)) and given not in columns
    )
    names = list(given) if several else [given]
    values_given = several and not all(
        isinstance(it, str) or it in columns for it in names if _is_name(it)
    )
    if values_given or not 0 < len(names) <= _MOST_CROSSED or not all(map(_is_name, names)):
        raise TypeError(
            f"exposure_groups={given!r:.60} is not allowed; put each node's group in a node "
            f"attribute, and pass its name, or a list of up to {_MOST_CROSSED} such names."
        )
    crossed = covariate_names(given) if several else (given,)
    values = [column(columns, name, "exposure_groups") for name in crossed]
    if len(crossed) == 1:
        return crossed[0], values[0]
    return crossed, list(zip(*values, strict=True))


def _encode_groups(
    values: list[Any], name: Hashable, nodes: NodeIndex
) -> tuple[Indices, tuple[Hashable, ...]]:
    seen: dict[Hashable, None] = {}
    for row, value in enumerate(values):
        try:
            seen[value] = None
        except TypeError:
            raise ValueError(
                f"{node_name(nodes, row)} has {name!r} = {value!r:.60}, which cannot label a "
                "group. Give each node one hashable label, such as text, a number or a tuple."
            ) from None
        if len(seen) > MAX_GROUPS:
            raise ValueError(
                f"exposure_groups={name!r} has more than {MAX_GROUPS:,} different values, which "
                "is the limit. Merge small groups, or pass a measurement as exposure_covariates."
            )
    labels = in_order(list(seen))
    if isinstance(name, tuple) and all(isinstance(label, tuple) for label in labels):
        orders = [in_order(list(dict.fromkeys(part))) for part in zip(*labels, strict=False)]
        labels.sort(key=lambda label: list(map(list.index, orders, label)))
    number = {label: at for at, label in enumerate(labels)}
    return np.array([number[value] for value in values], dtype=np.int32), tuple(labels)


def _is_name(name: Any) -> bool:
    try:
        hash(name)
    except TypeError:
        return False
    return name is not None and not callable(name)

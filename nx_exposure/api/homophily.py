"""Preference or opportunity."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.homophily import split
from ..core import checks
from ..core.network import Longs
from ..display.summary.words import Section, counted, printable
from ..fitted.matching import edges_for_model
from ..graphs.attributes import column, node_attributes, node_name
from ..graphs.edges import DEFAULT_WEIGHT, read_edges
from ..graphs.nodes import NodeIndex
from ..model import ExposureModel, record_of
from .calls import default_model

_BASES = {
    "known exposure": "Preference is what the known exposure leaves, so it includes any way of "
    "meeting that you did not give.",
    "counts": "The counts on the links tell preference from opportunity, if the weights are counts "
    "of separate events.",
    "nothing": "This graph cannot tell preference from opportunity, so the interval spans both "
    "readings and the split is a convention. To tell, pass a model that was fitted with sampled=, "
    "met= or exposure='known'.",
}


@dataclass(frozen=True)
class Homophily:
    """What `homophily` returns: ratios of the rate among like pairs to that among the others.

    Attributes
    ----------
    observed : float
        The ratio at equal activity, whatever its cause. It is ``opportunity * preference``.
    opportunity : float
        The part that comes from meeting more.
    preference : float
        The ratio among pairs that met.
    low, high : float
        The interval of ``preference``, at ``level``.
    basis : {"known exposure", "counts", "nothing"}
        What tells the two causes apart.
    missing : int
        The number of nodes that have no value of ``attribute``, and are left out.
    """

    observed: float
    opportunity: float
    preference: float
    low: float
    high: float
    basis: str
    attribute: Hashable
    level: float
    missing: int

    def summary(self) -> str:
        """The result in words.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> nxe.homophily(nx.karate_club_graph(), "club").summary()[:17]
        'Homophily by club'
        """
        opening = (
            f"Homophily by {printable(self.attribute)}: at equal activity, like pairs link at "
            f"{self.observed:.2f} times the rate of others. That is {self.opportunity:.2f} from "
            f"opportunity, times {self.preference:.2f} from preference ({100 * self.level:g}% "
            f"interval: {self.low:.2f} to {self.high:.2f})."
        )
        left_out = [f"With no value, and so left out: {counted(self.missing, 'node')}."]
        return Section(opening, (), [_BASES[self.basis], *left_out[: self.missing]]).as_text()


def homophily(
    G: Any, attribute: Hashable, model: ExposureModel | None = None, level: float = 0.9
) -> Homophily:
    """Ask whether like nodes link because they prefer each other, or because they meet more.

    Under known exposure, preference is what that exposure leaves. Otherwise the attribute may
    itself decide who meets: counts can tell, and without them the interval spans both readings.

    Parameters
    ----------
    G : graph
        As in `fit`. It is not changed.
    attribute : str
        The node attribute that holds the categories. Nodes without a value are left out.
    model : ExposureModel, optional
        A fit of ``G``, with what you know of who could meet. By default, ``fit(G)``.
    level : float
        The level of the interval.

    Returns
    -------
    Homophily
        With ``observed``, ``opportunity``, ``preference``, ``low``, ``high``, ``basis`` and
        ``summary()``. `plot.homophily` draws it.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> G = nx.karate_club_graph()
    >>> result = nxe.homophily(G, "club", model=nxe.fit(G, exposure=False))
    >>> result.low > 1
    True
    """
    level = checks.fraction("level", level)
    if model is None:
        nodes = read_edges(G, DEFAULT_WEIGHT).nodes
    else:
        nodes = edges_for_model(G, DEFAULT_WEIGHT, record_of(model)).nodes
    value = _coded(G, nodes, attribute)
    found = split(record_of(model or default_model(G)), value, level)
    if found is None:
        raise ValueError(
            f"the links cannot compare pairs that share {attribute!r} with pairs that do not: "
            "there are too few links, or too few pairs of one of the two kinds that could link."
        )
    return Homophily(*found, attribute, level, int(np.count_nonzero(value < 0)))


def _coded(G: Any, nodes: NodeIndex, attribute: Hashable) -> Longs:
    if not isinstance(attribute, Hashable):
        raise TypeError(
            f"attribute={attribute!r:.60} is not allowed; put each node's category in one node "
            "attribute, and pass its name."
        )
    values, codes = column(node_attributes(G, nodes), attribute, "attribute"), {None: -1}
    for row, value in enumerate(values):
        try:
            codes.setdefault(value, len(codes) - 1)
        except TypeError:
            raise ValueError(
                f"{node_name(nodes, row)} has {attribute!r} = {value!r:.60}, which cannot label a "
                "category. Give each node one label, such as text, a number or a tuple."
            ) from None
    count, known = len(codes) - 1, len(values) - values.count(None)
    if not 1 < count < known:
        raise ValueError(
            f"{attribute!r} has {counted(count, 'value')} on {counted(known, 'node')}; homophily "
            "needs some nodes that share a value and some that differ. Cut an amount into bands."
        )
    return np.array([codes[value] for value in values], np.int64)

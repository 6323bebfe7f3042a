"""Communities through time."""

import inspect
import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..analysis.events import Event
from ..analysis.timeline import Course, follow
from ..analysis.windows import boundaries
from ..core.network import Floats, Longs
from ..core.progress import pass_counter
from ..display import timeline as words
from ..graphs.attributes import edge_values, node_attributes
from ..graphs.doubts import warn
from ..graphs.known import edge_attribute
from ..graphs.nodes import NodeIndex
from ..options import checked_options
from .fitting import fit

_NOT_TAKEN = ("G", "exposure_times", "init")


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """What `timeline` returns.

    Attributes
    ----------
    nodes : list
    windows : list of (start, end)
        Numbers, or datetimes in UTC. A window holds its start, and the last one also its end.
    labels : ndarray, windows x nodes
        Each node's community from its first record to its last, and -1 outside.
    exposure : ndarray, windows x nodes
        From 0 to 1. It is low while a node is away, and 0 where its label is -1.
    events : list
        In order of time. Each has the index of the first ``window`` that shows it; its ``kind``,
        ``"birth"``, ``"death"``, ``"split"`` or ``"merge"``; and the numbers of the communities
        ``before`` and ``after``, as tuples.
    """

    nodes: list[Any]
    windows: list[tuple[Any, Any]]
    labels: Longs
    exposure: Floats
    events: list[Event]
    _course: Course
    _index: NodeIndex
    _columns: dict[Any, Any]

    def summary(self) -> str:
        """The windows and the events, in words.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> log = nx.MultiGraph()
        >>> for day in range(4):
        ...     _ = log.add_edges_from(nx.caveman_graph(2, 6).edges, day=day)
        >>> text = nxe.timeline(log, "day").summary()
        """
        return words.summary(self._course, self.windows)

    def write_gexf(self, path: str | os.PathLike[str]) -> Path:
        """Write a dynamic GEXF file, in which Gephi's timeline plays the communities.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> log = nx.MultiGraph()
        >>> for day in range(4):
        ...     _ = log.add_edges_from(nx.caveman_graph(2, 6).edges, day=day)
        >>> nxe.timeline(log, "day").write_gexf("teams.gexf").name
        'teams.gexf'
        """
        from ..io.gephi.dynamic import write

        return write(path, self._course, self.windows, self.nodes, self._columns)

    def __repr__(self) -> str:
        return f"<Timeline: {words.headline(self._course)}>"


def timeline(G: Any, time: Hashable, windows: Any = None, **options: Any) -> Timeline:
    """Follow the communities of a log through time. ``G`` is unchanged.

    Windows borrow strength from each other, so a node changes its community only on evidence, and
    keeps it while it is away. A community keeps its number for as long as it lasts.

    Parameters
    ----------
    G : graph or table of edges
        As in `fit`, with one parallel edge or one row for each record.
    time : str
        The edge attribute that holds the times, as for ``exposure_times`` in `fit`.
    windows : int, str or datetime.timedelta, optional
        A number of equal spans, or a length such as ``"7D"``, in ``s``, ``min``, ``h``, ``D``,
        ``W``, or the calendar's ``M`` and ``Y``. With a length, times that are numbers count as
        seconds since 1970. By default, the most spans, up to 20, in which a node has three
        partners on average.
    **options
        Those of `fit`, but for ``init`` and ``exposure_times``. With ``k``, nodes move among that
        many communities, and no other is born.

    Returns
    -------
    Timeline
        With ``nodes``, ``windows``, ``labels``, ``exposure``, ``events``, ``summary()`` and
        ``write_gexf(path)``. `plot.timeline` draws it.

    Warns
    -----
    UserWarning
        If the log is too short to cut, and so has one window; or if some records have no time.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> log = nx.MultiGraph()
    >>> for day in range(4):
    ...     teams = nx.complete_graph(12) if day < 2 else nx.caveman_graph(2, 6)
    ...     _ = log.add_edges_from(teams.edges, day=day)
    >>> nxe.timeline(log, "day").events
    [Event(window=2, kind='split', before=(0,), after=(0, 1))]
    """
    parameters = inspect.signature(fit).parameters
    given = {name: it.default for name, it in parameters.items() if name not in _NOT_TAKEN}
    if unknown := sorted(options.keys() - given.keys()):
        raise TypeError(f"{unknown[0]!r} is not an option of timeline; pass {', '.join(given)}.")
    if edge_attribute("time", time) is None:
        raise TypeError("time=None is not allowed; pass the name of the attribute with the times.")
    given |= options
    checked = checked_options(**given, exposure_times=None, init=None)._replace(times=time)
    table = checked.edges(G, given["weight"])
    edge_values(G, table, time, "time")
    network, legend, settings = checked.posed(
        G, table, given["k"], given["seed"], given["held_out"]
    )
    if network.times is None or not network.weight[network.times.edge].any():
        raise ValueError(f"G has no link between two nodes that has a time in {time!r}.")
    if legend.untimed:
        warn(f"records with no {time!r} are in no window: {legend.untimed:,}.")
    edges = boundaries(network, windows)
    if len(edges) == 2 and windows != 1:
        warn(f"the log is too short or too sparse to cut with windows={windows!r}, so it has one.")
    with pass_counter(checked.progress) as on_pass:
        course = follow(network, edges, replace(settings, on_pass=on_pass))
    times = edges.tolist()
    if legend.dated:
        times = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=it) for it in times]
    spans, columns = (
        list(pairwise(times)),
        dict(node_attributes(G, table.nodes)),
    )
    found = course.labels, course.exposure, course.events
    return Timeline(list(table.nodes.labels), spans, *found, course, table.nodes, columns)

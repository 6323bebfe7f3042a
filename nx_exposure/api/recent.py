"""What the one-line calls remember of a graph, for as long as the graph lives.

Only arrays are kept. A node may refer to its graph, so keeping nodes could keep the graph alive.
"""

import weakref
from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..core.network import Network
from ..fitted.record import Record
from ..graphs.attributes import node_attributes
from ..graphs.doubts import warn
from ..graphs.edges import EdgeTable, library_of
from ..graphs.nodes import NodeIndex, Rows
from ..options import Options
from .fitting import fitted_record, warn_unless_converged

_FITS_KEPT = 3


@dataclass
class _Memory:
    """The latest fits, by their settings; and by prefix, a written partition that was asked for."""

    fits: dict[Hashable, Record] = field(default_factory=dict)
    written: dict[str, tuple[str, Rows]] = field(default_factory=dict)


# By the id of the graph. Lists, whose end cannot be watched, share the entry None.
_memories: dict[int | None, _Memory] = {}


def remembered_fit(
    G: Any, table: EdgeTable, weight: Hashable | None, k: Any, seed: Any, options: Options
) -> Record:
    """The default fit of ``G``, whose edges are ``table``; an earlier one if it would be the same.

    The graph is read anew each time, and its arrays are compared in full, so no change is missed.
    """
    network, legend, settings = options.posed(G, table, k, seed)
    memory, key = _memory_of(G), tuple(settings.recorded().values())
    # Another thread may be reading the dictionary, so it is replaced and never changed.
    memory.fits = fits = {
        asked: record for asked, record in memory.fits.items() if _same(record.network, network)
    }
    record = fits.get(key)
    if record is None:
        record = fitted_record(NodeIndex(()), None, network, legend, settings)
        memory.fits = dict([*fits.items(), (key, record)][-_FITS_KEPT:])
    warn_unless_converged(record.fit)
    return replace(record, index=table.nodes, weight=weight)


def note_writing(G: Any, record: Record, prefix: str) -> None:
    """Warn if a partition that was left to the method is about to replace one that was not."""
    if library_of(G) not in ("networkx", "igraph"):
        return
    written, name = _memory_of(G).written, f"{prefix}community"
    if request := _request(record):
        written[prefix] = request, record.labels
    elif prefix in written:
        request, labels = written[prefix]
        still_there = node_attributes(G, record.index).get(name) == labels.tolist()
        if still_there and not np.array_equal(labels, record.labels):
            warn(
                f"this call replaces the communities in {name!r}, which were found with {request}, "
                f"by others, with k={record.k}. To keep them, pass the same fit as model=, or "
                "write=False, or another prefix."
            )
        written.pop(prefix, None)


def _request(record: Record) -> str | None:
    """The argument that set the number of communities, if any did."""
    k, resolution = (record.fit.options.get(name) for name in ("k", "resolution"))
    if k is not None:
        return f"k={k}"
    return None if resolution in (None, 1) else f"resolution={resolution:g}"


def _memory_of(G: Any) -> _Memory:
    if id(G) not in _memories:
        try:
            weakref.finalize(G, _memories.pop, id(G), None)
        except TypeError:
            return _memories.setdefault(None, _Memory())
    return _memories.setdefault(id(G), _Memory())


def _same(one: Network, other: Network) -> bool:
    return all(np.array_equal(*(getattr(x, it.name) for x in (one, other))) for it in fields(one))

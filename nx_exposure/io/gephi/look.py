"""Where each node is drawn, how large and in what colour: by the fit, or as it came."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.network import Floats
from ...display import layout
from ...display.colors import UNLINKED, community_colors
from ..graph import spelling
from .columns import number, numbers

Attributes = dict[Any, list[Any]]

_GREY = 153
# On import, Gephi scales sizes and positions together until the radii span this range.
_SMALLEST, _LARGEST = 4.0, 100.0
_GAP = 2.2 * _LARGEST
_VISIBLE_DIFFERENCE = 0.01  # Exposures that all lie closer are drawn alike.
_LEAST_FOR_ENDS = 0.1  # The ends of a suggestion have at least a third of the largest radius.


@dataclass(frozen=True)
class Look:
    """One row a node. NaN is a position, an exposure or a size that the graph does not give."""

    groups: layout.Ints
    colors: layout.Ints
    exposure: Floats
    known_positions: Floats
    known_sizes: Floats

    def is_colored(self) -> bool:
        return bool((self.groups >= 0).any() or (self.colors != _GREY).any())

    def place(self, src: layout.Ints, dst: layout.Ints, ends: layout.Ints) -> tuple[Floats, Floats]:
        """Return each node's x, y and z, and its size, in proportions that Gephi's import keeps.

        ``ends`` are the nodes of suggested links.
        """
        keep = np.isnan(self.exposure) & (self.known_sizes > 0)
        # The layout makes room for the user's sizes, and our sizes suit the user's layout.
        own = self.known_sizes[keep] if keep.any() else np.array([_LARGEST])
        gap = _GAP * float(np.ptp(own) / (_LARGEST - _SMALLEST) or own[0] / _LARGEST)
        positions = layout.complete(self.known_positions, src, dst, self.groups, gap)
        positions = np.where(np.isnan(self.known_positions), _short(positions, gap), positions)
        unit = float(f"{np.clip(layout.node_width(positions[:, :2]) / _GAP, 1e-15, 1e15):.2g}")
        sizes = _short(unit * _radii(self.exposure, ends), unit * _GAP)
        return positions, np.where(keep, self.known_sizes, sizes)


def _short(lengths: Floats, gap: float) -> Floats:
    """Drop the digits that are too fine to see where nodes stand ``gap`` apart."""
    return lengths.round(4 - int(np.floor(np.log10(gap))))


def _radii(exposure: Floats, ends: layout.Ints) -> Floats:
    """Span Gephi's range. The root makes area follow exposure, and leaves few nodes tiny.

    Whichever node is smallest becomes a dot, so it must be none of ``ends``.
    """
    exposure, rise = np.clip(exposure, 0, 1), np.full(len(exposure), 0.5)
    known = ~np.isnan(exposure)
    low = np.delete(np.where(known, exposure, 1), ends).min(initial=1)
    if (span := exposure[known].max(initial=0) - low) >= _VISIBLE_DIFFERENCE:
        rise[known] = (exposure[known] - low) / span
        rise[ends] = np.maximum(rise[ends], _LEAST_FOR_ENDS)
    radii: Floats = _SMALLEST + (_LARGEST - _SMALLEST) * np.sqrt(rise)
    return radii


def take_look(nodes: Attributes, n: int, prefix: str) -> Look:
    """Return the look of ``n`` nodes, and remove the attributes that hold nothing else."""
    viz = nodes.pop("viz") if is_viz(nodes.get("viz", [])) else []
    viz = [entry or {} for entry in viz]
    colors, sizes = _known_colors_and_sizes(nodes, viz, n)
    community, exposure, strength, partners = (
        numbers(nodes.get(prefix + name, np.full(n, np.nan)))
        for name in ("community", "exposure", "strength", "full_degree")
    )
    if (partners > 0).any():  # Under known exposure, every node's own exposure is 1.
        exposure = partners / np.nanmax(partners)
    grouped = (community >= 0) & (community < 2**20)
    groups = np.where(grouped, community, -1).astype(np.int64)
    if grouped.any():
        colors[grouped] = np.array(community_colors(groups.max() + 1))[groups[grouped]]
    colors[strength == 0] = UNLINKED
    return Look(groups, colors, exposure, _known_positions(nodes, viz, n), sizes)


def is_viz(values: list[Any]) -> bool:
    """Tell whether these are the mappings in which NetworkX keeps the look of a GEXF file."""
    return bool(values) and all(value is None or isinstance(value, Mapping) for value in values)


def _known_positions(nodes: Attributes, viz: list[Mapping[str, Any]], n: int) -> Floats:
    """Find positions where GEXF, GraphML, Pajek, GML and NetworkX's generators leave them."""
    flat = np.full((n, 3), np.nan)
    for i, axis in enumerate("xyz"):
        if key := spelling(nodes, axis):
            flat[:, i] = numbers(nodes[key])
    found = [_points([entry.get("position") for entry in viz])] if viz else []
    found += [flat, *(_points(nodes[name]) for name in ("pos", "graphics") if nodes.get(name))]
    positions = np.full((n, 3), np.nan)
    for points in reversed(found):
        usable = ~np.isnan(points[:, :2]).any(axis=1)
        positions[usable] = np.nan_to_num(points[usable])
    return positions


def _points(places: list[Any]) -> Floats:
    """Read each place as x, y and z, whether it is a sequence or a mapping."""
    rows = []
    for place in places:
        if isinstance(place, list | tuple | np.ndarray):
            place = dict(zip("xyz", np.ravel(np.array(place, dtype=object)), strict=False))
        rows.append(_parts(place, "xyz"))
    return np.array(rows, np.float64)


def _parts(value: Any, names: str) -> list[float | None]:
    return [number(value.get(name)) if isinstance(value, Mapping) else None for name in names]


def _known_colors_and_sizes(
    nodes: Attributes, viz: list[Mapping[str, Any]], n: int
) -> tuple[layout.Ints, Floats]:
    """Return the colours and sizes that the nodes came with, from GraphML or from GEXF."""
    colors, sizes = np.full((n, 3), np.nan), np.full(n, np.nan)
    if viz:
        colors = np.array([_parts(entry.get("color"), "rgb") for entry in viz], np.float64)
        sizes = numbers([entry.get("size") for entry in viz])
    if all(name in nodes for name in ("r", "g", "b", "size")):
        flat = np.column_stack([numbers(nodes[part]) for part in "rgb"])
        if np.isin(flat, range(256)).all():
            colors, sizes = flat, numbers(nodes["size"])
            for name in ("r", "g", "b", "size"):
                del nodes[name]
    valid = np.isin(colors, range(256)).all(axis=1, keepdims=True)
    return np.where(valid, colors, _GREY).astype(np.int64), sizes

"""What the plots share: axes, colours, nodes and their key."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.network import Floats
from ..display.colors import UNLINKED, color_key, community_colors, main_communities, side_titles
from ..fitted.record import Record
from ..fitted.traits import in_brief
from ..graphs.nodes import Rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MANY_NODES = 500

_MARKERS = "os"
_COMMUNITIES_KEYED = 12  # Beyond these, colours differ only in shade.
_KEY_ROW = 13  # In points.
_OTHER_KEY_ROWS = 8


def check_uncertainty(uncertainty: object, record: Record) -> None:
    if uncertainty is not None and getattr(uncertainty, "_record", None) is not record:
        raise ValueError(
            f"uncertainty={uncertainty!r:.60} is not of this model; pass model.uncertainty()."
        )


def require_matplotlib() -> None:
    try:
        import matplotlib.pyplot  # noqa: F401
    except ImportError as error:
        raise ImportError(
            'plots need matplotlib, which is not installed; run `pip install "nx_exposure[plot]"`.'
        ) from error


def hidden_links(record: Record, count: int) -> Rows:
    """The two ends of each of the likeliest hidden links."""
    from ..scores.best import best_pairs

    if not count or not len(record.network.src):
        return np.empty((0, 2), dtype=np.int64)
    src, dst, score = best_pairs(record.scores, count, by="hidden", per_node=False, n_threads=1)
    return np.column_stack([src, dst])[score > 0]


def new_axes(columns: int, size: tuple[float, float]) -> list[Axes]:
    require_matplotlib()
    import matplotlib.pyplot as plt

    return list(plt.subplots(1, columns, figsize=size, layout="constrained", squeeze=False)[1][0])


def evenly(total: int, most: int) -> Any:
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)


def palette(k: int) -> Floats:
    return np.array(community_colors(k), dtype=np.float64).reshape(-1, 3) / 255


def node_colors(record: Record) -> Floats:
    """Return the colour of each node's main community, or grey where it has none."""
    main = main_communities(record)
    colors: Floats = np.vstack([palette(main.max(initial=-1) + 1), np.divide(UNLINKED, 255)])
    return colors[main]


def as_label(text: str, most: int = 24) -> str:
    """A user's text, cut short and on one line. Draw it with ``parse_math=False``."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def draw_nodes(ax: Axes, record: Record, xy: Floats, area: Floats, **style: Any) -> None:
    """Draw discs in the colours of the communities, and squares for side 1 of a two-mode graph."""
    side, colors = record.network.side, node_colors(record)
    parts: list[Any] = [slice(None)] if side is None else [side == 0, side == 1]
    for part, marker in zip(parts, _MARKERS, strict=False):
        x, y = xy[part].T
        many = len(xy) > MANY_NODES
        ax.scatter(x, y, area[part], colors[part], marker=marker, rasterized=many, **style)


def key_marker(label: str, color: Any = "0.45", size: float = 7, marker: str = "o") -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color=color, linestyle="", marker=marker, ms=size, mew=0, label=label)


def node_keys(ax: Axes, record: Record) -> dict[str, list[Any]]:
    """The sections of a key to the colours and the shapes of `draw_nodes`."""
    entries = [(c, entry) for c, entry in enumerate(color_key(record, 1)) if entry.size]
    keys = []
    rows = int(ax.bbox.height * 72 / ax.figure.dpi / _KEY_ROW) - _OTHER_KEY_ROWS
    for c, (color, size, (leader,), traits) in entries[: np.clip(rows, 3, _COMMUNITIES_KEYED)]:
        others = f" and {size - 1:,} more" if size > 1 else ""
        name = as_label(record.index.title(leader), 16)
        name += others
        if traits:
            name = f"{as_label(in_brief(traits, 30), 40)} of {size:,}"
        keys.append(key_marker(f"{c}: {name}", np.divide(color, 255)))
    if (more := len(entries) - len(keys)) > 0:
        keys.append(key_marker(f"smaller communities: {more:,}", marker=""))
    if (main_communities(record) < 0).any():
        keys.append(key_marker("no link", np.divide(UNLINKED, 255)))
    sides = () if record.network.side is None else side_titles(record)
    shapes = [key_marker(as_label(side), marker=_MARKERS[s]) for s, side in enumerate(sides)]
    return {"Community": keys, "Shape": shapes}


def add_key(ax: Axes, sections: dict[str, list[Any]]) -> None:
    """Put a key to the right of the axes, with a heading over each section that has entries."""
    handles: list[Any] = []
    headings = []
    for heading, keys in sections.items():
        if keys:
            headings.append(len(handles))
            handles += [key_marker(heading, marker=""), *keys]
    if not handles:
        return
    legend = ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=8,
        handlelength=2.2,
        labelspacing=0.6,
    )
    for row, text in enumerate(legend.get_texts()):
        text.set(parse_math=False, fontweight="bold" if row in headings else "normal")
    if ax.figure.figure.get_layout_engine() is None:
        # As for a colour bar, the room comes out of the axes.
        box = ax.get_position(original=True)
        left = max(1 - legend.get_window_extent().width / ax.bbox.width, 0.5)
        ax.set_position((box.x0, box.y0, box.width * left, box.height))
        ax.set_in_layout(True)

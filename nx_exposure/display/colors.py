"""Community colours and their key, shared by the plots, the page and the Gephi export."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..fitted import partition
from ..fitted.record import Record
from ..fitted.traits import Trait, in_brief, side_names, traits_of

UNLINKED = (191, 191, 191)

# Okabe and Ito's palette without its black, then five of Paul Tol's "muted" colours.
_PALETTE = (
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (204, 121, 167),
    (86, 180, 233),
    (213, 94, 0),
    (240, 228, 66),
    (51, 34, 136),
    (136, 34, 85),
    (153, 153, 51),
    (17, 119, 51),
    (170, 68, 153),
)


class KeyEntry(NamedTuple):
    """A community's colour, its number of nodes, its leading members, and what sets it apart."""

    color: tuple[int, int, int]
    size: int
    leaders: list[int]
    traits: list[Trait]


def community_colors(k: int) -> list[tuple[int, int, int]]:
    """Return ``k`` colours as ``(r, g, b)`` from 0 to 255; colour ``c`` does not depend on ``k``.

    The first seven are told apart with the common kinds of colour blindness. Past twelve, the
    palette repeats in lighter and darker shades.
    """
    colors = []
    for c in range(k):
        lap, place = divmod(c, len(_PALETTE))
        toward = 255 if lap % 2 else 0
        # Steps of the golden ratio never repeat, and keep successive laps far apart.
        mix = 0.2 + 0.4 * (lap * 0.618034 % 1) if lap else 0.0
        r, g, b = (round(part + mix * (toward - part)) for part in _PALETTE[place])
        colors.append((r, g, b))
    return colors


def as_css(color: tuple[int, int, int]) -> str:
    return "#" + bytes(color).hex()


def main_communities(record: Record) -> NDArray[np.int64]:
    """Return each node's main community, or -1 if it has no link."""
    return np.where(partition.has_links(record.fit.shares), record.shown, -1)


def color_key(record: Record, leaders: int) -> list[KeyEntry]:
    """Return an entry for each community number. After ``init``, one may have no member."""
    main = main_communities(record)
    links = partition.strengths(record.fit.shares) * partition.degrees(record.network)
    sizes = np.bincount(main + 1, minlength=1)
    _, *members = np.split(np.lexsort((-links, main)), sizes.cumsum()[:-1])
    colors, traits = community_colors(len(members)), traits_of(record, record.shown)
    return [
        KeyEntry(colors[c], len(rows), rows[:leaders].tolist(), traits.get(c, []))
        for c, rows in enumerate(members)
    ]


def key_names(record: Record, key: list[KeyEntry], most: int = 60) -> list[str]:
    """What sets each community apart, and its leading members where that is not enough."""
    briefs = [in_brief(entry.traits, most) if entry.traits else "" for entry in key]
    uses, names = Counter(brief.rpartition(" ")[0] for brief in briefs), []
    for c, (brief, entry) in enumerate(zip(briefs, key, strict=True)):
        leaders = entry.leaders[: uses[brief.rpartition(" ")[0]] > 1] if brief else entry.leaders
        names.append(
            f"{c}: " + ", ".join([brief] * bool(brief) + [*map(record.index.title, leaders)])
        )
    return names


def side_titles(record: Record) -> tuple[str, str]:
    """What to call the sides of a two-mode graph."""
    return side_names(record) or ("side 0", "side 1")

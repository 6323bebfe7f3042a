"""The user's node attributes as the page holds them, to show, search, colour, size and filter."""

import re
from collections import Counter
from itertools import islice
from typing import Any

from ...display.colors import as_css, community_colors
from ...fitted import categories
from ...graphs.attributes import NodeColumns
from ...graphs.missing import plain_values
from ..gephi.columns import number, texts

_MOST_LETTERS = 300
_COLOR = re.compile("#[0-9a-fA-F]{6}")


def page_attributes(columns: NodeColumns, rows: list[int], names: list[str]) -> list[Any]:
    """Describe each attribute of the nodes ``rows``, except one that only repeats their names."""
    own = islice(categories.users_own(columns), categories.MOST_ATTRIBUTES)
    found = {name: plain_values([columns[name][row] for row in rows]) for name in own}
    paints = [v for v in found.values() if all(_COLOR.fullmatch(it) for it in texts(v) if it)]
    return [
        _attribute(texts([str(name)])[0], values, paints)
        for name, values in found.items()
        if not categories.says_nothing(values) and texts(values) != names
    ]


def _attribute(name: str, values: list[Any], paints: list[list[Any]]) -> dict[str, Any]:
    """Node ``i`` has ``values[codes[i]]``. Numbers can size nodes, and groups have colours."""
    amount = categories.is_amount(values)
    shown = [f"{it:,}" if amount and it and abs(it) >= 10_000 else it for it in values]
    cells = [text[:_MOST_LETTERS] for text in texts(shown)]
    counts = Counter(filter(None, cells))
    code = {text: at for at, (text, _) in enumerate(counts.most_common())}
    found = {"name": name, "values": list(code), "codes": [code.get(it, -1) for it in cells]}
    if set(map(type, values)) <= {int, float, type(None)}:
        found["numbers"] = list(map(number, values))
    if not amount and len(code) <= max(counts.total() / 2, categories.MOST_LEVELS):
        colors = dict(zip(code, map(as_css, community_colors(len(code))), strict=True))
        # A column of colours that follows this one, as with parties, is the user's palette for it.
        for paint in paints:
            pairs = {(text, it) for text, it in zip(cells, paint, strict=True) if text and it}
            if len(pairs) == len(code) < 2 * len({color for _, color in pairs}):
                colors |= dict(pairs)
        found["colors"] = list(colors.values())
    return found

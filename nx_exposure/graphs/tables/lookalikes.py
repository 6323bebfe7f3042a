"""Names that are read as typed, though a program or a slip has probably changed them."""

import re
import unicodedata
from collections.abc import Collection, Hashable

from ..doubts import warn

_NO_WIDTH = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_ROUNDED = re.compile(r"^\d[.,]\d+E\+\d\d$", re.MULTILINE)


def appearance(name: str) -> str:
    """Return a name with composed accents, plain letters and spaces, and nothing invisible."""
    return " ".join(unicodedata.normalize("NFKC", _NO_WIDTH.sub("", name)).split())


def point_out_lookalikes(nodes: Collection[Hashable], name: str) -> None:
    """Warn of two nodes that are probably one, and of one that is probably several."""
    texts = [node for node in nodes if isinstance(node, str)]
    if 0 < len(texts) < len(nodes) and len(set(map(str, nodes))) < len(nodes):
        warn(
            f"{name}: the same id is a number and a text, which are two nodes. Give them one type."
        )
    joined = "\n".join(texts) + "\n"
    if "E+" in joined and (rounded := _ROUNDED.search(joined)):
        warn(
            f"{name}: the node {rounded[0]!r} looks like a long id that a spreadsheet has rounded, "
            "which merges nodes. If so, import the ids as text and save the table again."
        )
    for mark in filter(nodes.__contains__, ("-", "\\N", "#N/A")):
        warn(f"{name}: {mark} is read as one node. If it marks a missing name, remove those rows.")
    if joined.isascii() and joined == joined.lower() and not re.search(r"\.0?\n", joined):
        return
    seen: dict[str, str] = {}
    for node in texts:
        look = (node if node.isascii() else appearance(node)).lower().removesuffix(".")
        # pandas writes 2 as 2.0 in a column that has ever had a gap.
        if look.endswith(".0") and look[:-2].isdecimal():
            look = look[:-2]
        if (other := seen.setdefault(look, node)) != node:
            warn(
                f"{name}: {other!a} and {node!a} look alike, and are read as two nodes. "
                "If they are one, spell it in one way."
            )
            return

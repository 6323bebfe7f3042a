"""Sections of a summary, and small pieces of text that are safe to show."""

import html
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_WIDTH = 100


class Section(NamedTuple):
    """Sentences, then a table whose first row is its headings, then notes.

    The table's columns ``names`` hold text, and the others hold numbers. ``advice`` comes last, and
    tells a programmer what to call.
    """

    opening: str
    table: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    names: int | tuple[int, ...] = 0
    advice: Sequence[str] = ()

    def as_text(self) -> str:
        columns = list(zip(*self.table, strict=True))
        names = self.names if isinstance(self.names, tuple) else (self.names,)
        padded = [
            [(str.ljust if at in names else str.rjust)(c, max(map(len, cells))) for c in cells]
            for at, cells in enumerate(columns)
        ]
        rows = ["  ".join(["", *cells]).rstrip() for cells in zip(*padded, strict=True)]
        after = map(_filled, [*self.notes, *self.advice])
        return "\n".join(filter(None, [_filled(self.opening), *rows, *after]))

    def as_html(self) -> str:
        table = _html_table(self.table[0], self.table[1:]) if self.table else ""
        return (
            _html_paragraph([self.opening]) + table + _html_paragraph([*self.notes, *self.advice])
        )


def printable(label: object, most: int = 40) -> str:
    """A user's label, cut short, and without control characters that would act on a terminal."""
    text = str(label)
    text = text if len(text) <= most else text[: most - 3] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def rounded(value: float) -> str:
    """A positive number to two significant digits, with no exponent unless it is extreme."""
    short = float(f"{value:.2g}")
    return f"{short:,.0f}" if 10 <= short < 1e12 else f"{short:g}"


def rounded_count(expected: float) -> str:
    return rounded(round(expected))


def percent(share: float) -> str:
    """Only a share of exactly none or all is shown as 0% or 100%."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _filled(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _html_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in rows)
    return f"<table><thead>{row(headings, 'th')}</thead><tbody>{body}</tbody></table>"


def _html_paragraph(sentences: Iterable[str]) -> str:
    text = "<br>".join(map(html.escape, sentences))
    return f"<p>{text}</p>" if text else ""

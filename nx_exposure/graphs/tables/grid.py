"""The cells of a table, by row and by column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from ..coded import Coded, Flags, Positions
from ..missing import plain_values
from .values import text_of

# The distinct measurements of a column that are spelled out. The layout shows long before.
_SPELLED = 2000


@dataclass
class Table:
    """The rows that hold something, and the last comment above them.

    Row ``r`` has ``widths[r]`` cells from ``cells[starts[r]]`` on. A cell is an index into
    ``texts``, which are distinct and of which the first is empty.

    A DataFrame has its titles and its own values in ``given``. Its texts then serve only to tell
    the layout, so that it is told by the rules for files.
    """

    texts: list[str]
    cells: Positions
    starts: Positions
    widths: Positions
    lines: Positions
    separator: str
    comment: list[str]
    preamble: str = ""  # The comments above the first row.
    titled: bool = False  # Whether the format says that the first row is a header.
    quoted: bool = False  # Whether it was split from text, in which quotes may go astray.
    given: list[tuple[Any, Coded]] = field(default_factory=list)

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> "Table":
        """Gather rows that are split already, each with the number of its line."""
        index = {"": 0}
        cells: list[int] = []
        widths, lines = [], []
        for line, row in rows:
            if any(row):
                cells += [index.setdefault(cell, len(index)) for cell in row]
                widths.append(len(row))
                lines.append(line)
        sizes = np.array(widths, np.int64)
        starts = sizes.cumsum() - sizes
        return cls(list(index), np.array(cells, np.int32), starts, sizes, np.array(lines), ",", [])

    @classmethod
    def of_columns(cls, titles: Sequence[str], columns: Sequence[Coded]) -> "Table":
        """Gather columns of text under their titles."""
        index = {"": 0}
        cells = np.empty((len(columns[0]) + 1, len(columns)), np.int32, order="F")
        for i, (title, column) in enumerate(zip(titles, columns, strict=True)):
            codes = [index.setdefault(cell, len(index)) for cell in (*column.values, title)]
            cells[0, i], cells[1:, i] = codes[-1], np.array(codes)[column.codes]
        rows, widths = np.arange(len(cells)), np.full(len(cells), len(columns))
        return cls(list(index), cells.ravel(), rows * widths, widths, rows + 1, ",", [], "", True)

    @classmethod
    def of_values(cls, given: list[tuple[Any, Coded]]) -> "Table":
        """Gather the columns of a DataFrame, whose rows count from 0."""
        texts = [Coded(_texts(column.values), column.codes) for _, column in given]
        table = cls.of_columns([""] * len(given), texts)
        table.keep(slice(1, None))
        table.lines, table.separator, table.given = table.lines - 2, "", given
        return table

    def place(self, r: int) -> str:
        """Name a row for a message."""
        return f"row {self.lines[r]} of the table" if self.given else f"line {self.lines[r]}"

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, r: int) -> list[str]:
        return [self.texts[code] for code in self._row_codes(r)]

    def head(self, count: int) -> list[list[str]]:
        return [self.row(r) for r in range(min(count, len(self)))]

    def codes(self, i: int) -> Positions:
        """Return the cells of column ``i``, which are empty in rows that end before it."""
        return np.where(self.widths > i, self.cells.take(self.starts + i, mode="clip"), 0)

    def column(self, *positions: int) -> Coded:
        """Return one column, or the cells of several a row at a time."""
        return Coded.picked(self.texts, np.column_stack([*map(self.codes, positions)]).ravel())

    def values(self, *positions: int) -> Coded:
        """Return columns as `column` does, with a DataFrame's own values in place of text."""
        if not self.given:
            return self.column(*positions)
        columns = [self.given[i][1] for i in positions]
        return Coded.woven(columns) if len(columns) > 1 else columns[0]

    def at(self, rows: Positions, columns: Positions) -> Coded:
        """Return the `values` in these cells, which the rows must have."""
        if not self.given:
            return Coded.picked(self.texts, self.cells[self.starts[rows] + columns])
        given = [column for _, column in self.given]
        offsets = np.cumsum([0, *(len(column.values) for column in given)])
        codes = np.array([column.codes for column in given], np.int32)[columns, rows]
        return Coded.picked(
            [value for it in given for value in it.values], codes + offsets[columns]
        )

    def names(self, *positions: int) -> Coded:
        """Return `values` as nodes. pandas turns ids into floats beside a fraction or a gap."""
        if not self.given:
            return self.column(*positions)
        columns = []
        for column in map(self.values, positions):
            names = plain_values(column.values)
            if all(type(name) is float and name.is_integer() for name in names if name is not None):
                names = [None if name is None else int(name) for name in names]
            columns.append(Coded(names, column.codes))
        return Coded.woven(columns)

    def is_distinct(self, i: int) -> bool:
        """Tell whether no two rows have the same cell in column ``i``."""
        return len(self) < len(self.texts) and bool(
            np.bincount(self.codes(i), minlength=1).max() < 2
        )

    def counts_rows(self, i: int = 0) -> bool:
        """Tell whether a column numbers the rows, from 0 or from 1."""
        cells = self.column(i).values if self.is_distinct(i) else None
        return any(cells == [*map(str, range(start, start + len(cells or ())))] for start in (0, 1))

    def copies_of(self, r: int) -> Flags:
        """Tell which rows equal row ``r``."""
        same: Flags = self.widths == self.widths[r]
        for i, code in enumerate(self._row_codes(r)):
            same &= self.codes(i) == code
        return same

    def keep(self, rows: Flags | slice) -> None:
        self.starts, self.widths = self.starts[rows], self.widths[rows]
        self.lines = self.lines[rows]

    def drop_empty_last_columns(self) -> None:
        """Cut what a separator at the end of each line adds, and leave three columns at least."""
        if self.widths.max() > 3 and not self.cells[self.starts[0] + self.widths[0] - 1]:
            offsets = np.flatnonzero(self.cells)
            rows = np.searchsorted(self.starts, offsets, side="right") - 1
            used = int((offsets - self.starts[rows]).max()) + 1
            self.widths = np.minimum(self.widths, max(used, 3))
            if not any(self.comment[used:]):
                self.comment = self.comment[: max(used, 3)]

    def checked_width(self, header: list[str] | None, least: int = 2) -> int:
        """Return the number of columns, refusing a row whose cells may have slipped."""
        model = header or ([""] * len(self.given) if self.given else self.row(0))
        width = len(model)
        if width < least:
            if self.given:
                raise ValueError("the table has one column, and an edge needs two.")
            place = self.place(0) if header is None else "the header"
            raise ValueError(
                f"{place} has one column, {model[0][:60]!r}, and an edge needs two. Separate them "
                "by commas, semicolons, tabs or spaces. If this is a title, start it with '# '."
            )
        for r in np.flatnonzero(self.widths != width).tolist():
            row = self.row(r)
            if any(row[width:]) or (len(row) < width and (self.separator == " " or not header)):
                raise ValueError(
                    f"line {self.lines[r]} has {len(row)} cells, {row[:6]}, where the first row "
                    f"has {width}, {model[:6]}. Quote values that hold {self.separator!r}, and "
                    "start titles and notes with '# '. If each row lists a node and its "
                    "neighbours, pass format='adjlist'."
                )
        return width

    def node_names(self, *positions: int) -> Coded:
        """Return columns as `names` does, refusing a cell that cannot be a node's name."""
        names = self.names(*positions)
        self.check_names(names, np.arange(len(names)) // len(positions))
        try:
            return names.merged() if self.given else names
        except TypeError as error:
            raise ValueError(f"the table has a cell that cannot be a node ({error}).") from None

    def check_names(self, names: Coded, rows: Positions) -> None:
        """Refuse an empty name, and one that a stray quote has made of several rows."""
        if (gap := None if self.given else "") in names.values:
            r = rows[names.first_row(names.values.index(gap))]
            raise ValueError(
                f"{self.place(r)} lacks a node: {self.row(r)[:6]}. Fill it in, or remove the row."
            )
        if self.quoted and "\n" in "".join(names.values):
            once = np.bincount(names.codes)[names.codes] == 1
            runs = once & names.flags(lambda name: self.separator in name.partition("\n")[2])
            if runs.any():
                raise ValueError(
                    f"{self.place(rows[runs.argmax()])} has a node whose name runs over several "
                    "lines. Look for a stray quote."
                )

    def _row_codes(self, r: int) -> list[int]:
        codes: list[int] = self.cells[self.starts[r] : self.starts[r] + self.widths[r]].tolist()
        return codes


def _texts(values: list[Any]) -> list[str]:
    """Spell a column's values. In a long one of dates or fractions, one stands for the rest."""
    texts = list(map(text_of, values[:_SPELLED]))
    measures = (
        text
        for value, text in zip(values, texts, strict=False)
        if isinstance(value, date) or (isinstance(value, float) and value % 1 > 0)
    )
    if (usual := next(measures, None)) is None:
        return texts + list(map(text_of, values[_SPELLED:]))
    return texts + [usual if it and it == it else text_of(it) for it in values[_SPELLED:]]

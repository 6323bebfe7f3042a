"""The cells of a table, by row and by column."""

from dataclasses import dataclass

import numpy as np

from .coded import Coded, Flags, Positions


@dataclass
class Table:
    """The rows that hold something, and the last comment above them.

    Row ``r`` has ``widths[r]`` cells from ``cells[starts[r]]`` on. A cell is an index into
    ``texts``, which are distinct and of which the first is empty.
    """

    texts: list[str]
    cells: Positions
    starts: Positions
    widths: Positions
    lines: Positions
    separator: str
    comment: list[str]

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

    def copies_of(self, r: int) -> Flags:
        """Tell which rows equal row ``r``."""
        same: Flags = self.widths == self.widths[r]
        for i, code in enumerate(self._row_codes(r)):
            same &= self.codes(i) == code
        return same

    def keep(self, rows: Flags | slice) -> None:
        self.starts, self.widths = self.starts[rows], self.widths[rows]
        self.lines = self.lines[rows]

    def checked_width(self, header: list[str] | None, least: int = 2) -> int:
        """Return the number of columns, refusing a row whose cells may have slipped."""
        model = header or self.row(0)
        width = len(model)
        if width < least:
            place = f"line {self.lines[0]}" if header is None else "the header"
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
                    "start titles and notes with '# '."
                )
        return width

    def node_names(self, *positions: int) -> Coded:
        """Return columns as `column` does, refusing a cell that cannot be a node's name."""
        names = self.column(*positions)
        if "" in names.values:
            r = names.first_row(names.values.index("")) // len(positions)
            raise ValueError(
                f"line {self.lines[r]} lacks a node: {self.row(r)[:6]}. "
                "Fill it in, or remove the row."
            )
        if "\n" in "".join(names.values):
            r = int(names.flags(lambda name: "\n" in name).argmax()) // len(positions)
            raise ValueError(
                f"line {self.lines[r]} has a node whose name runs over several lines. "
                "Look for a stray quote."
            )
        return names

    def _row_codes(self, r: int) -> list[int]:
        codes: list[int] = self.cells[self.starts[r] : self.starts[r] + self.widths[r]].tolist()
        return codes

"""A long column as a short list of values and an array that points into it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Positions = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Coded:
    """Row ``i`` holds ``values[codes[i]]``, so that Python works on each value once.

    Every value is in use, and they are in the order of their first rows. They may repeat.
    """

    values: list[Any]
    codes: Positions

    @classmethod
    def of(cls, values: list[Any]) -> Coded:
        """A column with a value of its own for each row."""
        return cls(values, np.arange(len(values)))

    @classmethod
    def picked(cls, values: Sequence[Any], codes: Positions) -> Coded:
        """The column ``values[codes]``, where ``values`` may be in any order, and some unused."""
        rows, ranks = first_seen(codes, len(values))
        return cls(list(map(values.__getitem__, codes[rows].tolist())), ranks)

    @classmethod
    def woven(cls, columns: Sequence[Coded]) -> Coded:
        """The cells of several columns, a row at a time."""
        offsets = np.cumsum([0, *(len(column.values) for column in columns[:-1])])
        codes = np.column_stack([column.codes for column in columns]) + offsets
        return cls.picked([value for it in columns for value in it.values], codes.ravel())

    def merged(self) -> Coded:
        """The same column, with no value repeated."""
        values = list(dict.fromkeys(self.values))
        if len(values) == len(self.values):
            return self
        place = dict(zip(values, range(len(values)), strict=True))
        codes = np.fromiter(map(place.__getitem__, self.values), np.int64, len(self.values))
        return Coded(values, codes[self.codes])

    def exploded(self, split: Callable[[Any], Sequence[Any]]) -> tuple[Positions, Coded]:
        """Give each piece of each value a row of its own; also return the row that it came from."""
        pieces = list(map(split, self.values))
        sizes = np.fromiter(map(len, pieces), np.int64, len(pieces))
        counts = sizes[self.codes]
        rows = np.repeat(np.arange(len(self)), counts)
        codes = np.arange(len(rows)) + (sizes.cumsum()[self.codes] - counts.cumsum())[rows]
        return rows, Coded.picked(list(chain.from_iterable(pieces)), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def tolist(self) -> list[Any]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def take(self, rows: Positions) -> Coded:
        return Coded.picked(self.values, self.codes[rows])

    def flags(self, test: Callable[[Any], object]) -> Flags:
        """Tell for each row whether its value passes ``test``."""
        return np.array([bool(test(value)) for value in self.values], np.bool_)[self.codes]

    def first_row(self, code: int) -> int:
        """Return the first row that holds ``values[code]``."""
        return int(np.argmax(self.codes == code))


def first_seen(codes: Positions, size: int) -> tuple[Positions, Positions]:
    """Return the first row of each code below ``size``, in order, and the codes renumbered so."""
    first = np.full(size, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    rows = np.sort(first[first < len(codes)])
    first[codes[rows]] = np.arange(len(rows))
    return rows, first[codes]


def by_name(rows: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """Turn one mapping an element into one list an attribute."""
    names = dict.fromkeys(chain.from_iterable(rows))
    return {name: [row.get(name) for row in rows] for name in names}

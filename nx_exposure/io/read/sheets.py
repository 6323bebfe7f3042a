"""Workbooks and Parquet files, as tables of the text that a CSV file would hold."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...graphs.coded import Coded
from ...graphs.doubts import warn
from ...graphs.tables.frames import arrow_columns
from ...graphs.tables.grid import Table
from ...graphs.tables.values import text_of
from . import limits, packing

SETTINGS = "Misc"  # The hidden sheet in which NodeXL keeps the direction.

_MOST_ROWS = 2**20  # Excel's own limit.
_NEVER_COMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def read_workbook(data: bytes, name: str) -> dict[str, Table]:
    """Return the visible sheets that hold something, with the saved values of their formulas."""
    sheets = _xlsx_sheets(data, name) if data.startswith(b"PK") else _xls_sheets(data)
    tables, cells = {}, 0

    def texts(rows: Iterable[Sequence[Any]]) -> Iterator[tuple[int, list[str]]]:
        nonlocal cells
        for line, row in enumerate(rows, 1):
            cells += len(row)
            limits.check_cells(cells)
            if line > _MOST_ROWS:
                raise ValueError(f"a sheet has more than the limit of {_MOST_ROWS:,} rows.")
            if row.count(None) < len(row):
                yield line, list(map(text_of, row))

    with _refusing("workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # It warns of styles that it drops.
        for title, rows in sheets:
            if len(table := Table.of_rows(texts(rows))):
                tables[title] = _trimmed(table)
    if not tables:
        raise ValueError("the workbook has no visible sheet with anything in it.")
    return tables


def _xlsx_sheets(data: bytes, name: str) -> Iterator[tuple[str, Any]]:
    """openpyxl streams its rows, where calamine allocates the whole span of a sheet at once."""
    openpyxl = limits.import_extra("openpyxl", "excel", "a workbook")
    packing.check_unzipped_size(data)
    for member, read in packing.members_of(data).items():
        content = read()
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError(f"{member} declares an XML entity, which can expand without limit.")
        if _NEVER_COMPUTED.search(content):
            warn(
                f"{name}: some formulas have no saved value, and are read as empty cells. "
                "Open the workbook in a spreadsheet, and save it."
            )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible" or (sheet.title == SETTINGS and "Vertices" in book):
            sheet.reset_dimensions()  # The declared span is often wrong.
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(data: bytes) -> Iterator[tuple[str, Any]]:
    xlrd = limits.import_extra("xlrd", "excel", "a workbook")
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, on_demand=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        if not sheet.visibility:
            yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())


def _trimmed(table: Table) -> Table:
    """Cut the empty columns on both sides of a sheet, and give its rows one width."""
    offsets = np.arange(len(table.cells)) - np.repeat(table.starts, table.widths)
    used = offsets[table.cells > 0]
    span = range(used.min(), used.max() + 1)
    limits.check_cells(len(span) * len(table))
    table.cells = np.column_stack([*map(table.codes, span)]).ravel()
    table.widths = np.full(len(table), len(span))
    table.starts = np.arange(len(table)) * len(span)
    return table


def read_parquet(data: bytes) -> Table:
    """Return the columns of plain values, with the index of pandas first."""
    parquet = limits.import_extra("pyarrow.parquet", "parquet", "Parquet")
    from pyarrow import BufferReader, types

    with _refusing("Parquet file"):
        file = parquet.ParquetFile(BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        limits.check_cells(sum(chunk.num_values for chunk in chunks))
        limits.check_bytes(sum(chunk.total_uncompressed_size for chunk in chunks))
        names = [field.name for field in file.schema_arrow if not types.is_nested(field.type)]
        if not names:
            raise ValueError("the file has no column of plain values.")
        # Text that is kept as a dictionary takes no more room than it does in the file.
        table = parquet.ParquetFile(BufferReader(data), read_dictionary=names).read(names)
        columns = arrow_columns(table)
    texts = [Coded(list(map(text_of, it.values)), it.codes) for _, it in columns]
    return Table.of_columns([title for title, _ in columns], texts)


@contextmanager
def _refusing(kind: str) -> Iterator[None]:
    """The libraries raise errors of many types for a damaged file."""
    try:
        yield
    except (ImportError, MemoryError, Warning):
        raise
    except Exception as error:
        if type(error) is ValueError:
            raise
        raise ValueError(
            f"this is not a {kind} that can be read ({error!s:.200}). Save it again, or as CSV."
        ) from None

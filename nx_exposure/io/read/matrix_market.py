"""Matrix Market, through SciPy's reader."""

import io
import re
from inspect import signature

import numpy as np

from ...graphs.coded import Coded
from ...graphs.tables.records import Nodes, Records, numbered, two_sides
from .limits import check_nodes
from .text import line_at

_BANNER = re.compile(
    r"\s*%+ ?MatrixMarket +matrix +(coordinate|array) +(\w+) +([\w-]+).*\n(?:\s*+%.*)*+\s*+"
    r"(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*(?:\n|$)",
    re.IGNORECASE | re.ASCII,
)
_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"


def parse_matrix_market(text: str) -> Records:
    """Read a square matrix as a graph, and any other as a two-mode one.

    Network Repository starts its files with one %, and may give values under ``pattern``, so
    SciPy gets a banner that agrees with the entries.
    """
    from scipy import io as scipy_io
    from scipy import sparse

    head = _BANNER.match(text)
    if head is None or (head[1].lower() == "coordinate") != (head[6] is not None):
        raise ValueError(
            "this does not start as Matrix Market does, with '%%MatrixMarket matrix coordinate "
            "real general' or the like, and then the numbers of rows, columns and entries. If "
            "it only lists edges, pass format='edgelist'."
        )
    layout, field, symmetry = (word.lower() for word in head.groups()[:3])
    rows, columns = int(head[4]), int(head[5])
    symmetric = symmetry == "symmetric"
    if field == "complex" or not (symmetry == "general" or (symmetric and rows == columns)):
        raise ValueError(
            f"the {rows:,} by {columns:,} matrix is {field} and {symmetry}; a network needs a real "
            "one that is general, or square and symmetric."
        )
    check_nodes(rows if rows == columns else rows + columns, "the line of sizes")
    body = re.sub(r"(?m)^[ \t]*%.*", "", text[head.end() :]) + "\n"
    if layout == "coordinate":
        weighted = len(body.lstrip()[:200].partition("\n")[0].split()) > 2
        entry, count = r"\d++[ \t]++\d++" + rf"[ \t]++{_NUMBER}" * weighted, int(head[6])
        banner = f"coordinate {'real' if weighted else 'pattern'} general\n{rows} {columns} {count}"
    else:
        weighted, entry = True, _NUMBER
        count = rows * (rows + 1) // 2 if symmetric else rows * columns
        banner = f"array real {symmetry}\n{rows} {columns}"
    above = line_at(text, head.end()) - 1
    _check_entries(body, entry, count, above)
    stream = io.BytesIO(f"%%MatrixMarket matrix {banner}\n{body}".encode())
    # Newer versions of SciPy ask to be told which kind of sparse matrix to return.
    options = {"spmatrix": False} if "spmatrix" in signature(scipy_io.mmread).parameters else {}
    try:
        matrix = sparse.coo_array(scipy_io.mmread(stream, **options) if count else (rows, columns))
    except (ValueError, OverflowError) as error:
        cause = re.sub(r"^Line (\d+)", lambda m: f"line {int(m[1]) - 2 + above}", str(error))
        raise ValueError(f"this is not valid Matrix Market: {cause}") from None
    keep = matrix.data != 0
    if symmetric and layout == "array":
        keep &= matrix.row >= matrix.col
    src, dst = matrix.row[keep].astype(np.int64), matrix.col[keep].astype(np.int64)
    nodes: Nodes
    if rows == columns:
        nodes = {node: {} for node in numbered(rows)}
    else:
        nodes, dst = two_sides(numbered(rows, "row"), numbered(columns, "column")), dst + rows
    values, codes = np.unique(matrix.data[keep], return_inverse=True)
    return Records(
        nodes,
        Coded.picked(list(nodes), np.column_stack([src, dst]).ravel()),
        {"weight": Coded.picked(values.tolist(), codes)} if weighted else {},
        np.zeros(len(src), np.int64),
        np.full(len(src), rows == columns and not symmetric),
        symmetry_decides=True,
    )


def _check_entries(body: str, entry: str, count: int, above: int) -> None:
    """SciPy reads 1,5 as 1, and makes room for as many entries as the file declares."""
    valid = re.match(rf"(?:\s*+{entry}[ \t]*+\n)*+\s*+", body, re.ASCII)
    if (end := valid.end() if valid else 0) < len(body):
        found = body[end : end + 60].partition("\n")[0]
        raise ValueError(
            f"line {above + line_at(body, end)} ({found!r}) is not an entry like the first."
        )
    lines = body.strip()
    held = lines.count("\n") + 1 - len(re.findall(r"\n(?=[^\S\n]*\n)", lines)) if lines else 0
    if held != count:
        raise ValueError(
            f"the file declares {count:,} entries, and holds {held:,}. It may be cut short."
        )

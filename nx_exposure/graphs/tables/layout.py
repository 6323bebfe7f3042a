"""Whether a table is a matrix, lists each node's neighbours, or lists edges."""

from ..titles import named_ends, paired_ends
from .adjacency import is_adjacency_list, parse_adjacency_list
from .edges import parse_edge_table
from .grid import Table
from .matrix import is_matrix, parse_matrix
from .records import Records, Request
from .several import survey_columns


def parse_table(header: list[str] | None, table: Table, request: Request) -> Records:
    """Read a table in the layout that the request names, or else in the one that it shows."""
    if request.format == "matrix":
        return parse_matrix(header, table, request)
    if not (request.format in ("edgelist", "bipartite") or request.source or request.kept):
        if header and is_matrix(header, table, bool(request.bipartite)):
            return parse_matrix(header, table, request)
        titled = header and (named_ends(header) or paired_ends(header))
        if not titled and is_adjacency_list(header, table):
            columns = {i: table.column(i) for i in range(len(header or ()))}
            if not (header and survey_columns(header, columns)):
                return parse_adjacency_list(table, request)
    return parse_edge_table(header, table, request)

"""The kinds of file that -o writes, each known by its suffix."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.intervals import Uncertainty
from ..fitted.record import Record
from ..graphs.edges import EdgeTable
from ..io import gephi, html, saved
from ..io.atomic import check_writable
from ..io.gephi.look import take_look
from ..io.graph import ColumnGraph
from ..io.results import roles_of, with_results
from ..io.suggested import PREFIX
from ..plot import _file as picture
from . import workbook


def paths_for(name: str) -> list[Path]:
    """Return the files that are written for a name, or say why they cannot be."""
    path, suffix = Path(name), Path(name).suffix.lower()
    if html.is_page(path):
        return [html.output_path(path)]
    if suffix in gephi.SUFFIXES:
        return gephi.output_paths(path)
    if suffix in picture.SUFFIXES:
        picture.require_matplotlib()
    elif suffix == ".xlsx":
        workbook.require_openpyxl()
    elif suffix != ".nxe":
        raise ValueError(
            f"cannot tell the format of {name!r}; end the name in .html, .gexf, .graphml, .csv, "
            ".png, .pdf, .svg, .xlsx or .nxe."
        )
    check_writable(path)
    return [path]


class Results(NamedTuple):
    """``record`` is a fit of ``table``, the edges of ``graph``, whose nodes are in its order."""

    graph: ColumnGraph
    table: EdgeTable
    record: Record
    suggestions: list[tuple[Any, Any, float]]
    asked_to_suggest: bool
    sure: Uncertainty | None

    def write(self, paths: list[Path]) -> None:
        """Write the files that `paths_for` gave for one name."""
        graph, record, path = self.graph, self.record, paths[0]
        suffix, rows = path.suffix.lower(), np.arange(len(graph.nodes))
        # A score of 0 is that of a pair that was seen not to link.
        links = gephi.resolve_links([it for it in self.suggestions if it[2] > 0], self.table.nodes)
        if html.is_page(path):
            html.write_page(graph, record, rows, path, links, self.sure)
        elif suffix == ".nxe":
            saved.save(record, path)
        elif suffix in picture.SUFFIXES:
            known = take_look(dict(graph.node_columns), len(rows), PREFIX).known_positions
            ends = np.array([link[:2] for link in links], np.int64).reshape(-1, 2)
            picture.write_picture(record, known, ends, path)
        else:
            graph = with_results(graph, self.table, record, rows, PREFIX, self.sure)
            if suffix == ".xlsx":
                workbook.write_workbook(graph, record, links, path)
            else:
                # In Gephi, suggestions count as edges in every statistic, so they go on request.
                wanted = links if self.asked_to_suggest else None
                gephi.write_columns(graph, paths, wanted, PREFIX, roles_of(record))

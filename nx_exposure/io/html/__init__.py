"""One web page that holds its data, its script and plotly's, and so works offline."""

import html
import json
import os
from importlib.resources import files
from pathlib import Path
from string import Template

from ...analysis.intervals import Uncertainty
from ...display import summary
from ...fitted.record import Record
from ...graphs.nodes import Rows
from ..atomic import check_writable, replacing
from ..gephi.look import take_look
from ..gephi.scene import Link
from ..graph import ColumnGraph
from ..suggested import PREFIX
from .content import page_content


def is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def output_path(path: str | os.PathLike[str]) -> Path:
    """Return the file that a page is written to, or say why it cannot be."""
    path = Path(path)
    if not is_page(path):
        raise ValueError(f"cannot write a page to {str(path)!r}; end the name in .html.")
    check_writable(path)
    _plotly_script()
    return path


def write_page(
    graph: ColumnGraph,
    record: Record,
    rows: Rows,
    path: Path,
    links: list[Link],
    sure: Uncertainty | None = None,
) -> None:
    """Write the page. Node ``i`` of ``graph`` and of ``links`` is the record's ``rows[i]``."""
    order = rows.argsort()
    known = take_look(dict(graph.node_columns), len(rows), PREFIX).known_positions[order]
    links = [(int(rows[i]), int(rows[j]), score) for i, j, score in links]
    content = page_content(record, known, graph.node_columns, order, links, sure)
    data = json.dumps(content, separators=(",", ":"), allow_nan=False)
    page = Template(_asset("page.html")).substitute(
        title=html.escape(path.stem),
        style=_asset("page.css"),
        headline=summary.headline(record),
        summary=summary.as_html(record, for_readers=True),
        # With no "<" in the data, no name can end its script element.
        data=data.replace("<", "\\u003c"),
        plotly=_plotly_script(),
        script="".join(_asset(f"{name}.js") for name in ("looks", "chart", "panel", "controls")),
    )
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _plotly_script() -> str:
    try:
        from plotly.offline import get_plotlyjs  # type: ignore[import-untyped]
    except ImportError as error:
        raise ImportError(
            'a page needs plotly, which is not installed; run `pip install "nx_exposure[html]"`.'
        ) from error
    return str(get_plotlyjs())

"""The picture that the command writes."""

import warnings
from pathlib import Path

from ..core.network import Floats
from ..fitted.record import Record
from ..graphs.doubts import warn
from ..graphs.nodes import Rows
from ..io.atomic import replacing
from ._common import require_matplotlib
from ._incidence import draw_incidence, figure_size
from ._network import FIGURE_SIZE, NAMED, draw_network, laid_out

SUFFIXES = (".png", ".pdf", ".svg")

_DOTS_PER_INCH = 200
_EDITABLE_TEXT = {"svg.fonttype": "none", "pdf.fonttype": 42}


def write_picture(record: Record, known: Floats, hidden: Rows, path: Path) -> None:
    """Draw a two-mode graph as a table, and any other as a network at its ``known`` positions."""
    require_matplotlib()
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    two_mode = record.network.side is not None
    figure = Figure(figure_size(record) if two_mode else FIGURE_SIZE, layout="constrained")
    with warnings.catch_warnings(record=True) as caught, rc_context(_EDITABLE_TEXT):  # type: ignore[arg-type]
        warnings.filterwarnings("always", "Glyph")
        if two_mode:
            draw_incidence(figure.subplots(), record, hidden, None)
        else:
            draw_network(figure.subplots(), record, laid_out(record, known), hidden, NAMED)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    # Matplotlib warns once for each letter that its font lacks.
    lacking = "some names have letters that matplotlib's font lacks. A web page shows them all."
    for text in {lacking if "Glyph" in str(it.message) else str(it.message) for it in caught}:
        warn(text)

import numpy as np
from numpy.typing import NDArray

from ..core.exposure import Exposure
from ..core.network import Floats, Indices, Longs
from ..inference.em.active_set import Segments
from ..inference.em.engines import Sums
from ..inference.em.parameters import Rates
from ..inference.observations import PairList

def instruction_sets() -> tuple[str, ...]: ...
def add_segments(
    sums: Sums,
    rates: Rates,
    exposure: Exposure,
    segments: Segments,
    subtracted: float,
    n_threads: int = 1,
    isa: str | None = None,
) -> None: ...
def strong_lengths(start: Longs, value: Floats, least: float) -> Indices: ...
def skipped_partners(
    n: int,
    members: Indices,
    column_first: Longs,
    node: Indices,
    length: Indices,
    met: PairList,
    known: PairList,
) -> tuple[Longs, Indices, NDArray[np.uint8]]: ...

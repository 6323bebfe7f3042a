import numpy as np
from numpy.typing import NDArray

SCORES: dict[str, int]
EDGE: int
MET: int
HELD_OUT: int

def offer_rows(
    left: NDArray[np.float64],
    right: NDArray[np.float64],
    mu: NDArray[np.float64],
    known_start: NDArray[np.int64],
    known_keys: NDArray[np.int64],
    known_status: NDArray[np.int8],
    start: int,
    stop: int,
    scores: NDArray[np.float64],
    keys: NDArray[np.int64],
    *,
    by: str,
    directed: bool,
    per_node: bool,
) -> None: ...

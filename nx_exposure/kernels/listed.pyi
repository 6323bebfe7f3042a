import numpy as np
from numpy.typing import NDArray

from ..network import Floats, Indices

def correct_pairs(
    x: Floats,
    xw: Floats,
    mu: Floats,
    src: Indices,
    dst: Indices,
    kind: NDArray[np.int8],
    exposed: Floats,
    slope: Floats,
    curve: Floats,
) -> float: ...

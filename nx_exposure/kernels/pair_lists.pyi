import numpy as np
from numpy.typing import NDArray

from ..core.network import Indices, Longs

def by_row(n: int, low: Indices, high: Indices) -> tuple[Longs, Indices, NDArray[np.uint32]]: ...
def components(n: int, low: Indices, high: Indices) -> Indices: ...

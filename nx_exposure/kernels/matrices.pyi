from typing import Any

from numpy.typing import NDArray

from ..core.network import Floats, Longs

def matrix_edges(
    start: NDArray[Any], column: NDArray[Any], value: Floats
) -> tuple[bool, Longs, Longs, Floats]: ...

from typing import Any

from numpy.typing import NDArray

from ..core.network import Indices, Longs

def rows_in_order(values: NDArray[Any], start: Longs, order: Indices) -> NDArray[Any]: ...
def renumber(nodes: Indices, place: Indices) -> None: ...

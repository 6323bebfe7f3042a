from ..core.network import Floats, Indices, Longs
from ..inference.observations import Singles

def move_block(
    block: tuple[int, Longs, Indices, Singles], size: Floats, labels: Indices, order: Longs
) -> Indices: ...

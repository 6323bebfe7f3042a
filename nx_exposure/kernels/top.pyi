from ..core.network import Floats, Indices, Longs
from ..scores.best import Ranking

_Matrix = tuple[Longs, Indices, Floats]

SCORES: dict[str, int]

def sorted_columns(matrix: _Matrix, width: int) -> _Matrix: ...

class Search:
    def __init__(
        self, ranking: Ranking, scores: Floats, keys: Longs, per_node: bool, hurried: bool
    ) -> None: ...
    def run(self, nodes: Longs, heap_of: Longs, patience: Longs, work: int) -> int: ...

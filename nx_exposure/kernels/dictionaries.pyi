from collections.abc import Iterable
from typing import Any

from ..core.network import Longs

def adjacency_edges(
    adjacency: Iterable[tuple[Any, Any]], rows: dict[Any, int], numbered: bool, directed: bool
) -> tuple[Longs, Longs, list[Any]]: ...
def fill(targets: list[Any], columns: dict[str, list[Any]]) -> None: ...

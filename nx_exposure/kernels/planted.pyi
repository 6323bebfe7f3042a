from typing import Any

from ..core.network import Floats, Indices, Longs

_Mass = tuple[Longs, Indices, Floats]

def climb(
    units: Any,
    labels: Indices,
    seed: int,
    rounds: int = ...,
    least: float = ...,
    keep: bool = ...,
    judge: bool = ...,
) -> tuple[Indices, Floats, Indices, Floats, Floats]: ...
def summed_mass(mass: _Mass, labels: Indices, groups: int, kinds: int) -> _Mass: ...

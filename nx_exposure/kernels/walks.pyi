from ..core.network import Floats, Indices, Longs

_Matrix = tuple[Longs, Indices, Floats]

def most_similar(
    adjacency: _Matrix, allocation: Floats, kept: int, first: int, last: int
) -> tuple[Longs, Indices, Floats]: ...
def step_without_link(
    similar: _Matrix, adjacency: _Matrix, strength: Floats, i: Longs, j: Longs, through: Floats
) -> Floats: ...
def expected_links(
    left: _Matrix, right: _Matrix, i: Longs, j: Longs, weight: Floats
) -> tuple[Floats, Floats]: ...
def rates_without_link(
    left: _Matrix,
    right: _Matrix,
    on_left: Floats,
    on_right: Floats,
    i: Longs,
    j: Longs,
    weight: Floats,
) -> Floats: ...

import numpy as np
from numpy.typing import NDArray

_Rows = NDArray[np.int64]
_Floats = NDArray[np.float64]
_Matrix = tuple[_Rows, NDArray[np.int32], _Floats]

def row_dots(left: _Matrix, right: _Matrix, width: int, i: _Rows, j: _Rows) -> _Floats: ...
def drawn_columns(matrix: _Matrix, rows: _Rows, luck: _Floats) -> _Rows: ...
def largest_terms(
    left: _Matrix, right: _Matrix, floors: _Floats, bases: _Floats, k: int, i: _Rows, j: _Rows
) -> _Rows: ...

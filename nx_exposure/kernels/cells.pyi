import numpy as np
from numpy.typing import NDArray

def split(
    text: bytes, separator: int
) -> tuple[list[str], NDArray[np.int32], NDArray[np.int64], NDArray[np.int64]]: ...

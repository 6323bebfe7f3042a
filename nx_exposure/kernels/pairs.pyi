import numpy as np
from numpy.typing import NDArray

def instruction_sets() -> tuple[str, ...]: ...
def pair_sums(
    a: NDArray[np.float64],
    b: NDArray[np.float64],
    mu: NDArray[np.float64],
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    n_threads: int = 1,
    isa: str | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], float]: ...

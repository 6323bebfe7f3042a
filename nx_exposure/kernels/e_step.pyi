from ..core.exposure import Exposure
from ..inference.em.engines import Cells, Sums
from ..inference.em.parameters import Rates
from ..inference.observations import PairList

def add_listed(
    sums: Sums,
    rates: Rates,
    exposure: Exposure,
    pairs: PairList,
    likelihood: tuple[float, float, float],
    subtracted: float,
    n_threads: int = 1,
    portable: bool = False,
) -> None: ...
def add_factorised(
    sums: Sums, rates: Rates, exposure: Exposure, cells: Cells, scale: float
) -> None: ...

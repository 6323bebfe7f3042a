from ..core.network import Floats
from ..inference.em.engines import Sums
from ..inference.em.parameters import Parameters
from ..inference.em.steps import AcrossSums

def m_step(
    parameters: Parameters,
    activity: Floats,
    sums: Sums,
    across: AcrossSums | None,
    meetings: Floats,
    kappa: float,
    exposure: bool,
    eps: float,
) -> tuple[Floats, Floats]: ...
def exposure_root(
    mu: float, met: float, unmet: float, slope: float, curvature: float, eps: float
) -> float: ...

from ..network import Floats

def gamma_moments(mean: Floats, shape: Floats) -> tuple[Floats, float]: ...
def membership_step(
    x: Floats,
    shape: Floats,
    counts: Floats,
    pressure: Floats,
    prior_count: float,
    prior_rate: Floats,
    mu_growth: Floats,
) -> tuple[Floats, Floats, Floats]: ...

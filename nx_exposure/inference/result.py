"""What inference is asked for, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..network import Floats


@dataclass(frozen=True)
class Settings:
    """The checked options of `fit`. ``None`` leaves a choice to the method."""

    k: int | None = None
    seed: int = 0
    method: str = "auto"
    exposure: bool = True
    likelihood: str = "auto"
    engine: str = "auto"
    n_init: int | None = None
    max_iter: int | None = None
    tol: float | None = None
    n_threads: int = 1
    executor: object = None
    on_pass: Callable[[], object] | None = None


class Factors(NamedTuple):
    """Arrays that give each pair the affinity ``u[i] @ w @ v[j]``."""

    u: Floats
    v: Floats
    w: Floats


@dataclass(frozen=True)
class Fit:
    """Fitted parameters: the affinity of a pair is ``u[i] @ w @ v[j]``.

    ``shares`` holds each node's share in each community, in rows that sum to 1, or to 0 for a
    node with no link. ``weight_scale`` turns an affinity into an expected weight in the user's
    unit. ``reasons`` are sentences on what was chosen and why. ``pooled``, if present, gives the
    mean affinity of several fits, which pair scores then use.
    """

    u: Floats
    v: Floats
    w: Floats
    mu: Floats
    shares: Floats
    likelihood: str
    engine: str
    log_likelihood: float
    n_iter: int
    converged: bool
    history: Floats
    weight_scale: float = 1.0
    reasons: tuple[str, ...] = field(default=())
    pooled: Factors | None = None

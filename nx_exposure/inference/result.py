"""What inference is asked for, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.exposure import Exposure, ExposureFactor
from ..core.factors import Factors, Memberships, factorise, weighted_sum
from ..core.network import Floats, Indices
from .exposure.factor import Explanation

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The settings that decide a fit's numbers, and so are saved with it.
RECORDED = (
    "k", "seed", "method", "exposure", "likelihood", "engine", "resolution", "n_init", "max_iter",
    "tol",
)  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """The checked options of `fit`. ``None`` leaves a choice to the method.

    ``init`` is each node's community in an earlier partition, or -1.
    """

    k: int | None = None
    seed: int = 0
    method: str = "auto"
    exposure: bool = True
    likelihood: str = "auto"
    engine: str = "auto"
    resolution: float = 1.0
    n_init: int | None = None
    max_iter: int | None = None
    tol: float | None = None
    init: Indices | None = None
    n_threads: int = 1
    executor: object = None
    on_pass: Callable[[], object] | None = None

    def recorded(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RECORDED}


# Evidence of under this many nats, for or against a partition, is no clear case.
DOUBT = 10.0


class Choice(NamedTuple):
    """How the partition was chosen, and how firmly.

    ``source`` is ``"search"``; ``"spectrum"``, where most linked nodes are in groups that overlap
    heavily or link across; or ``"init"``. ``evidence`` is the nats by which the partition beats one
    community for each component, and says nothing of groups from the spectrum. Partitions of
    ``fewest`` to ``most`` communities scored about as well as the one that was chosen.
    """

    source: str
    evidence: float
    fewest: int
    most: int


@dataclass(frozen=True)
class Fit:
    """Fitted parameters: the affinity of a pair is ``u[i] @ (w + background) @ v[j]``.

    ``v`` is ``u`` when undirected, and ``w`` is a vector where it is diagonal. With layers, it is
    the sum of ``layer_w``, whose backgrounds are ``layer_background``. ``shares`` holds each
    node's share in each community, in rows that sum to 1, or are empty for a node with no link.
    ``reciprocity`` is rho, or ``None`` where replies are not modelled. ``weight_scale`` turns an
    affinity into an expected weight in the user's unit.

    The prior mean of ``mu[i]`` has the log-odds ``effects[0] + covariates[i] @ effects[1:]``.
    ``exposure_shape`` and ``activity_shape`` are those of the two Gamma priors, or 0 for none.
    ``reasons`` are sentences on what was chosen and why. ``choice`` is ``None`` where no
    partition was chosen. ``options`` are the recorded settings; a file of format version 1 has
    none.
    """

    u: Memberships
    v: Memberships
    w: Floats
    mu: Floats
    factor: ExposureFactor
    shares: "csr_array"
    likelihood: str
    engine: str
    log_likelihood: float
    n_iter: int
    converged: bool
    history: Floats
    background: float = 0.0
    layer_w: Floats | None = None
    layer_background: Floats | None = None
    reciprocity: float | None = None
    weight_scale: float = 1.0
    explanation: Explanation = field(default_factory=Explanation)
    effects: Floats = field(default_factory=lambda: np.zeros(1))
    exposure_shape: float = 0.0
    activity_shape: float = 0.0
    reasons: tuple[str, ...] = ()
    choice: Choice | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def exposure(self) -> Exposure:
        return Exposure(self.mu, self.factor)

    def dense_w(self) -> Floats:
        return (np.diag(self.w) if self.w.ndim == 1 else self.w) + self.background

    def factors(self, layer: int | None = None) -> Factors:
        """The rate of each arc: its own, and the replies to the arc that comes back."""
        w, background = self.w, self.background
        if layer is not None:
            assert self.layer_w is not None and self.layer_background is not None
            w, background = self.layer_w[layer], float(self.layer_background[layer])
        own, rho = factorise(self.u, w, self.v, background), self.reciprocity
        if not rho:
            return own
        return weighted_sum([own, Factors(own.right, own.left)], [1 / (1 + rho), rho / (1 + rho)])

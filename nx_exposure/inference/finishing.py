"""From the end of a run of EM to a `Fit`."""

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.factors import Memberships, Support
from ..core.network import Floats
from .em.loop import Run
from .em.parameters import EPS, Affinities, Parameters
from .em.steps import Problem
from .observations import Observations
from .result import Fit, Settings


def as_fit(problem: Problem, run: Run, shares: Floats, reason: str = "") -> Fit:
    parameters, observed = run.statistics.parameters, problem.observed
    # Half steps approach a bound without reaching it, so the snap looks a little inside.
    mu = np.where(parameters.mu > 1 - 100 * EPS, 1.0, parameters.mu)
    mu[(observed.meetings == 0) & (mu < 100 * EPS)] = 0.0
    u, *v = _memberships(parameters, observed)
    # An arc's rate includes the replies to the one that comes back.
    w, background = _matrices(parameters.w, 1 + parameters.rho)
    matrix = parameters.support.matrix(np.where(shares > 1e-12, shares, 0))
    matrix.eliminate_zeros()
    layered = observed.network.layers is not None
    return Fit(
        u=u,
        v=v[0] if v else u,
        w=w.sum(axis=0),
        background=float(background.sum()),
        layer_w=w if layered else None,
        layer_background=background if layered else None,
        mu=mu,
        factor=problem.factor,
        shares=matrix,
        reciprocity=parameters.rho or None,
        likelihood=observed.weights.name,
        engine=problem.engine.name,
        log_likelihood=run.statistics.log_likelihood,
        n_iter=len(run.history),
        converged=run.converged,
        history=np.array(run.history),
        weight_scale=observed.weights.scale(parameters.kappa),
        effects=parameters.effects,
        exposure_shape=parameters.prior.exposure_shape,
        activity_shape=parameters.prior.activity_shape,
        reasons=(reason,) if reason else (),
    )


def without_links(observed: Observations, factor: ExposureFactor, settings: Settings) -> Fit:
    """With no link, no affinity explains everything, whoever met."""
    n, k, covariates = observed.n, settings.k or min(observed.n, 1), observed.network.covariates
    empty = Support.of_keys(n, k, np.empty(0, dtype=np.int64)).matrix(np.empty(0))
    u, layered = Memberships(empty, np.zeros(n), np.ones(k)), observed.network.layers is not None
    return Fit(
        u=u,
        v=u,
        w=np.zeros(k),
        layer_w=np.zeros((observed.layers, k)) if layered else None,
        layer_background=np.zeros(observed.layers) if layered else None,
        mu=np.ones(n),
        factor=factor,
        shares=empty.copy(),
        likelihood=observed.weights.name,
        engine="exact",
        log_likelihood=0.0,
        n_iter=0,
        converged=True,
        history=np.empty(0),
        effects=np.zeros(1 + (0 if covariates is None else covariates.shape[1])),
        reasons=("The graph has no link, so there is nothing to fit.",),
    )


def _memberships(parameters: Parameters, observed: Observations) -> list[Memberships]:
    """Under the priors, a node with no link is spread over the communities by their sizes."""
    support, prior, found = parameters.support, parameters.prior, []
    if not prior.strength:
        nothing = np.zeros(support.n), np.ones(support.k)
        return [Memberships(support.matrix(x), *nothing) for x in parameters.x]
    alone = observed.degrees.sum(axis=0) == 0
    for x, activity in zip(parameters.x, support.by_row(parameters.x), strict=True):
        residual = support.matrix(x * ~alone[support.rows])
        residual.eliminate_zeros()
        size = np.bincount(residual.indices, residual.data, support.k) + 1e-9
        concentration = size * (prior.concentration * support.k / size.sum())
        found.append(Memberships(residual, activity * alone / concentration.sum(), concentration))
    return found


def _matrices(w: Affinities, scale: float) -> tuple[Floats, Floats]:
    """Each layer's w and background: a diagonal where that is all, and else one whole matrix."""
    (layers, k), size = w.within.shape, w.across.shape[1]
    if not size:
        return w.within * scale, w.background * scale
    whole = np.zeros((layers, k, k)) + w.background[:, None, None]
    whole[:, :size, :size] += w.across
    whole[:, np.arange(k), np.arange(k)] += w.within
    return whole * scale, np.zeros(layers)

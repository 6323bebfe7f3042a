"""A pass of EM: the E-step, which evaluates the objective, and the M-step from its sums."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.exposure import Exposure, ExposureFactor
from ...core.network import Floats
from ...kernels.m_step import m_step
from ...kernels.parameters import node_terms
from ..observations import Observations
from .engines import Cells, Engine, Sums
from .parameters import EPS, Parameters


@dataclass(frozen=True)
class Problem:
    """What stays fixed while EM runs. Without ``exposure``, mu stays at 1.

    ``log_factor`` is the sum of log c over the pairs that met.
    """

    observed: Observations
    factor: ExposureFactor
    engine: Engine
    exposure: bool
    log_factor: float


class Statistics(NamedTuple):
    """The objective at ``parameters``, and the latent counts that each membership expects."""

    parameters: Parameters
    objective: float
    log_likelihood: float
    counts: Floats


class AcrossSums(NamedTuple):
    """What a full w adds to the two parts of the slope in each membership; and its own slopes."""

    up: Floats
    down: Floats
    w_up: Floats
    w_down: Floats


def em_pass(problem: Problem, parameters: Parameters, cells: Cells) -> tuple[Statistics, Floats]:
    """Evaluate the objective, and return the M-step's result as a point of `Coordinates`."""
    rates, weights, meetings = (
        parameters.rates(),
        problem.observed.weights,
        problem.observed.meetings,
    )
    likelihood = weights.power * parameters.temper, parameters.kappa, parameters.rho
    sums = problem.engine.sums(rates, Exposure(parameters.mu, problem.factor), likelihood, cells)
    of_pairs, latent, _ = sums.totals.tolist()
    of_meetings, log_prior = node_terms(parameters, rates.activity, meetings)
    log_likelihood = of_pairs + of_meetings + problem.log_factor
    log_likelihood += parameters.temper * weights.log_constant(parameters.kappa)
    across = _across_sums(parameters, sums) if parameters.w.across.size else None
    kappa = weights.estimate_kappa(latent)
    proposal, counts = m_step(
        parameters, rates.activity, sums, across, meetings, kappa, problem.exposure, EPS
    )
    return Statistics(parameters, log_likelihood + log_prior, log_likelihood, counts), proposal


def _across_sums(parameters: Parameters, sums: Sums) -> AcrossSums:
    """These are products of dense matrices, which BLAS makes quicker than a kernel would."""
    support, x, w = parameters.support, parameters.x, parameters.w
    size, partners_down = w.across.shape[1], np.maximum(sums.down, 0)[None]
    block, up, down = support.leading(size), np.zeros(x.shape), np.zeros(x.shape)
    up[:, block] = w.mixed(support, sums.up, transpose=True).sum(axis=0)
    down[:, block] = w.summed().mixed(support, partners_down, transpose=True)[0]

    def of_w(partners: Floats) -> Floats:
        far = partners[:, 0, block].reshape(len(partners), -1, size)
        slopes: Floats = x[0, block].reshape(-1, size).T @ far
        return slopes if len(x) == 2 else (slopes + slopes.transpose(0, 2, 1)) / 2

    return AcrossSums(up, down, of_w(sums.up), of_w(partners_down))

"""Running EM with the nodes numbered by community, so that most partners are in the cache."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.factors import Support
from ...core.network import Indices, Longs
from ...kernels.ordering import renumber, rows_in_order
from ..observations import PairList
from .engines import Block
from .loop import Run, Stop, run_em
from .parameters import Parameters
from .steps import Problem

# The second-level cache holds fewer nodes than this in any order.
CACHED_NODES = 15_000


def run_in_order(problem: Problem, start: Parameters, stop: Stop, labels: Indices) -> Run:
    """`run_em`, up to rounding and the edges that it samples. ``labels`` has one for each node."""
    engine = problem.engine
    # Rows do not move between blocks, and the exact engine reads all nodes in turn as it is.
    if len(labels) < CACHED_NODES or len(engine.blocks) > 1 or engine.name == "exact":
        return run_em(problem, start, stop)
    # NumPy sorts small integers in linear time.
    short = labels.astype(np.min_scalar_type(labels.max()))
    order, place = np.argsort(short, kind="stable").astype(np.int32), np.empty_like(labels)
    place[order] = np.arange(len(order))
    blocks = engine.blocks.derive(_block_in_order, order, place)
    # A pass reads no more than these of the nodes' places.
    problem = replace(
        problem,
        observed=replace(problem.observed, meetings=problem.observed.meetings[order]),
        factor=problem.factor._replace(kind=problem.factor.kind[order]),
        engine=replace(engine, blocks=blocks, plain=None if engine.plain is None else blocks),
    )
    run = run_em(problem, _parameters_in_order(start, order), stop)
    found = run.statistics
    counts = rows_in_order(found.counts, found.parameters.support.start, place)
    parameters = replace(_parameters_in_order(found.parameters, place), support=start.support)
    return run._replace(statistics=found._replace(parameters=parameters, counts=counts))


def _starts_in_order(start: Longs, order: Indices) -> Longs:
    return np.append(0, np.cumsum(np.diff(start)[order]))


def _parameters_in_order(p: Parameters, order: Indices) -> Parameters:
    start, covariates = p.support.start, p.prior.covariates
    columns = rows_in_order(p.support.columns, start, order)
    return replace(
        p,
        support=Support(_starts_in_order(start, order), columns, p.support.k),
        x=rows_in_order(p.x, start, order),
        mu=p.mu[order],
        prior=p.prior._replace(covariates=None if covariates is None else covariates[order]),
    )


def _block_in_order(block: Block, order: Indices, place: Indices) -> Block:
    met, known = (_pairs_in_order(pairs, order, place) for pairs in (block.met, block.known))
    return Block(met, known)


def _pairs_in_order(pairs: PairList, order: Indices, place: Indices) -> PairList:
    def moved(values: Any) -> Any:
        same = values is None or not values.strides[-1]
        return values if same else rows_in_order(values, pairs.start, order)

    partner = rows_in_order(pairs.partner, pairs.start, order)
    renumber(partner, place)
    by_entry = map(moved, (pairs.exact, pairs.counts, pairs.multiplier))
    return PairList(_starts_in_order(pairs.start, order), partner, *by_entry)

"""What known groups, covariates and distance explain of exposure, in the user's names and units."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.exposure import Exposure
from ..core.network import Floats
from ..graphs.covariates import Term
from ..inference.em.priors import EFFECT_PRECISION
from ..inference.exposure.curves import Curve
from ..scores import meeting
from ..scores.pairs import PairScores
from .partition import degrees
from .record import Record

# Within this many standard errors of zero, an effect could be chance.
_CLEAR = 2


class Effect(NamedTuple):
    """A change in the log-odds of exposure. ``per_unit`` compares ``name`` with ``against``."""

    name: str
    per_unit: float
    per_sd: float
    against: str


def mean_meeting(record: Record, scores: PairScores | None = None) -> tuple[Floats, Floats]:
    """`meeting.mean_meeting` of the known groups, under the fit's scores or under others."""
    if record.network.group is None:
        raise ValueError(
            "the model was fitted without groups; pass fit the name of a node attribute as "
            "exposure_groups."
        )
    return meeting.mean_meeting(scores or record.scores, record.network.group.astype(np.int64))


def effects(record: Record) -> list[Effect]:
    """One for each column of covariates, then one of NaN for each covariate that is constant."""
    legend = record.legend
    if not legend.terms and not legend.constant:
        raise ValueError(
            "the model was fitted without covariates; pass fit the names of node attributes as "
            "exposure_covariates."
        )
    fitted = zip(legend.terms, record.fit.effects[1:].tolist(), strict=True)
    return [_effect(term, per_sd) for term, per_sd in fitted] + [
        Effect(str(name), math.nan, math.nan, "nothing: it does not vary")
        for name in legend.constant
    ]


def clear_effects(record: Record) -> list[bool]:
    """Whether the effect of each column of covariates can be told from zero.

    The standard errors are those of a regression of log degree on the covariates. Its noise is
    the spread of the two priors, and that of a count.
    """
    fit, network = record.fit, record.network
    design = np.column_stack([np.ones(network.n), network.covariates])  # type: ignore[list-item]
    slopes = design / (1 + np.exp(np.minimum(design @ fit.effects, 30)))[:, None]
    spread = sum(1 / shape for shape in (fit.exposure_shape, fit.activity_shape) if shape)
    noise = spread + 1 / max(degrees(network).mean(), 1e-9)
    prior = np.append(1e-9, np.full(design.shape[1] - 1, EFFECT_PRECISION))
    errors = np.sqrt(np.linalg.inv(slopes.T @ slopes / noise + np.diag(prior)).diagonal())
    clear: list[bool] = (np.abs(fit.effects) > _CLEAR * errors)[1:].tolist()
    return clear


def groups_differ(record: Record) -> bool:
    """Whether pairs meet at clearly another rate within known groups than across them."""
    network, factor = record.network, record.fit.explanation.ratios or record.fit.factor
    alone = replace(record.network, sampled=None, met=None)
    own = PairScores(alone, record.fit.factors(), Exposure(record.mu, factor))
    means, pairs = mean_meeting(record, own)
    assert network.group is not None
    same, inside = network.group[network.src] == network.group[network.dst], np.eye(len(pairs)) > 0
    within, across = (
        np.average(means[at], weights=pairs[at]) + 1e-100
        for at in (inside & (pairs > 0), ~inside & (pairs > 0))
    )
    error = math.sqrt(1 / (same.sum() + 1) + 1 / ((~same).sum() + 1))
    return abs(math.log(within / across)) > _CLEAR * error


def distance_at(curve: Curve, share: float) -> float | None:
    """Where a falling curve has fallen to ``share``, or ``None`` if it never does."""
    below = np.flatnonzero(curve.c <= share)
    if not len(below):
        return None
    ends = [below[0], max(below[0] - 1, 0)]
    return float(np.interp(math.log(share), np.log(curve.c[ends]), curve.x[ends]))


def group_name(label: Hashable) -> str:
    if isinstance(label, tuple):
        return " / ".join(map(group_name, label))
    return "(missing)" if label is None else str(label)


def _effect(term: Term, per_sd: float) -> Effect:
    def at(level: Hashable) -> str:
        return f"{term.attribute} missing" if level is None else f"{term.attribute}={level}"

    name, against = {
        "number": (str(term.attribute), "one unit less"),
        "missing": (at(None), f"{term.attribute} at its mean"),
        "level": (at(term.level), at(term.reference)),
    }[term.kind]
    return Effect(name, per_sd / term.scale, per_sd, against)

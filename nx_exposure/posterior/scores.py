"""The scores of some pairs under each draw."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..core.network import Floats, Longs, distinct
from ..fitted.record import Record, scores_of
from ..graphs.nodes import Rows
from ..scores.pairs import PairScores
from .draws import Draws
from .target import from_version_1


@dataclass(frozen=True, eq=False)
class _Stacked(PairScores):
    """Scores of the sorted ``arcs`` alone, with a draw's rates moved as the stack moves the fit's.

    A rate that the stack lowers is multiplied by ``ratio``. One that it raises gains ``excess``
    over m, so that the added links are as many under any exposure. Both count ``weight`` times.
    """

    arcs: Longs = field(kw_only=True)
    ratio: Floats = field(kw_only=True)
    excess: Floats = field(kw_only=True)
    weight: float = field(default=1.0, kw_only=True)

    def rate(self, i: Rows, j: Rows) -> Floats:
        at = np.searchsorted(self.arcs, i * self.network.n + j)
        added = self.weight * self.excess[at] / (self.meeting.of_pairs(i, j) + 1e-100)
        return super().rate(i, j) * self.ratio[at] ** self.weight + added


def drawn_scores(
    record: Record, draws: Draws, i: Rows, j: Rows, layer: int | None
) -> Iterator[PairScores]:
    """For each draw, scores that serve the pairs ``(i[t], j[t])``.

    The stack and its eta are no part of the likelihood, and so have no posterior. The draws give
    them weights that are spread evenly from 0 to twice those of the reported scores.
    """
    count, base, stacked = len(draws.mu), record.scores, None
    if record.stack.get() is not None and not from_version_1(record.fit):
        stacked = _stacked(record, i, j)
    for t in range(count):
        if stacked is not None:
            weight, eta = (2 * t + 1) / count, stacked.structure
            base = replace(stacked, weight=weight, structure=min(weight * eta, (1 + eta) / 2))
        fit = draws.as_fit(t, record.network, record.fit)
        scores = base.under(fit.factors(), fit.exposure)
        if fit.reciprocity:
            scores = replace(scores, reciprocity=fit.reciprocity)
        if layer is not None:
            scores = replace(scores, factors=fit.factors(layer), all_layers=scores)
        yield scores


def _stacked(record: Record, i: Rows, j: Rows) -> _Stacked:
    network, fit, scores = record.network, record.fit, record.scores
    arcs = distinct(np.append(i * network.n + j, j * network.n + i))
    ends = np.divmod(arcs, network.n)
    fitted, reported = scores_of(network, fit, None).rate(*ends), scores.rate(*ends)
    return _Stacked(
        **{part.name: getattr(scores, part.name) for part in fields(scores)},
        arcs=arcs,
        ratio=np.minimum((reported + 1e-100) / (fitted + 1e-100), 1),
        excess=np.maximum(reported - fitted, 0) * fit.exposure.of_pairs(*ends),
    )

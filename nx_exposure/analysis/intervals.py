"""Intervals from draws."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from ..core.checks import finite_number
from ..core.network import Floats
from ..fitted import explained, tables
from ..fitted.attributes import INTERVAL_COLUMNS
from ..fitted.record import Record
from ..graphs.nodes import Pairs, Rows
from ..scores.forecast import new_links
from ..scores.pairs import PairScores
from .draws import Draws
from .hidden_links import measured_hidden_links
from .stability import stability

Score = Callable[[PairScores, Rows, Rows], Floats]

_SCORES_AT_ONCE = 1 << 23


class Uncertainty:
    """How sure a fit is. Get one from `ExposureModel.uncertainty`.

    An interval holds the central ``level`` of draws around the fit. They span what the links leave
    open, and the conventions that set the level of exposure.

    Attributes
    ----------
    level : float
    mu : ndarray of shape (N, 2)
        The low and high end of each node's exposure, in the order of the model's ``nodes``.
    stability : ndarray of shape (N,)
        The chance that each node's community holds its largest share; 0 for a node with no link.
    """

    def __init__(self, record: Record, draws: Draws, level: float) -> None:
        self._record, self._draws, self.level = record, draws, level
        self.mu = self._interval(draws.mu)
        self.stability = stability(record)
        for array in (self.mu, self.stability):
            array.setflags(write=False)

    def affinity(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """Intervals for `ExposureModel.affinity`.

        Parameters
        ----------
        pairs : iterable of (node, node)
        layer : hashable, optional
            One layer of a fit with layers. By default, all of them together.

        Returns
        -------
        ndarray of shape (number of pairs, 2)
            The low and the high end.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> sure = model.uncertainty(draws=16)
        >>> low, high = sure.affinity([(25, 27)])[0]
        """
        return self._of_pairs(PairScores.affinity, pairs, layer)

    def exposure_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """Intervals for `ExposureModel.exposure_probability`, as in `affinity`.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> sure = model.uncertainty(draws=16)
        >>> low, high = sure.exposure_probability([(25, 27)])[0]
        """
        return self._of_pairs(PairScores.exposure, pairs, layer)

    def link_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """Intervals for `ExposureModel.link_probability`, as in `affinity`.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> sure = model.uncertainty(draws=16)
        >>> low, high = sure.link_probability([(25, 27)])[0]
        """
        return self._of_pairs(PairScores.link, pairs, layer, linear=True)

    def hidden_link_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """Intervals for `ExposureModel.hidden_link_probability`, as in `affinity`.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> sure = model.uncertainty(draws=16)
        >>> low, high = sure.hidden_link_probability([(25, 27)])[0]
        """
        return self._of_pairs(PairScores.hidden, pairs, layer)

    def new_link_probability(self, pairs: Pairs, effort: float = 1.0) -> Floats:
        """Intervals for `ExposureModel.new_link_probability`, as in `affinity`.

        They allow for what is unknown of each pair. The burstiness of the records and each node's
        recent pace stay as fitted.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> sure = model.uncertainty(draws=16)
        >>> low, high = sure.new_link_probability([(25, 27)], effort=2)[0]
        """
        effort = finite_number("effort", effort, zero=True)
        forecast = self._record.required_forecast("new_link_probability")
        return self._of_pairs(
            lambda scores, i, j: new_links(scores, forecast, i, j, effort), pairs, linear=True
        )

    def hidden_links(self) -> Floats:
        """An interval for the number of hidden links.

        Under known exposure it is measured, and is the one that the summary gives. Otherwise it
        spans the conventions. The sum of ``full_degree()`` counts each link, seen or hidden, twice.

        Returns
        -------
        ndarray of shape (2,)
            The low and the high end.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> low, high = model.uncertainty(draws=16).hidden_links()
        """
        record = self._record
        if record.known_exposure:
            return np.array(measured_hidden_links(record, self.level)[1:])
        i, j, stands_for = record.scores.sampled_pairs
        return self._interval(
            self._draws.values(
                record.scores, lambda scores: scores.hidden(i, j) @ stands_for, summed=True
            )
        )

    def to_pandas(self) -> Any:
        """The node table.

        Returns
        -------
        pandas.DataFrame
            Indexed by node, with the columns ``community``, ``exposure``, ``exposure_low``,
            ``exposure_high`` and ``stability``; and ``name``, for named igraph vertices.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> least_stable = model.uncertainty(draws=16).to_pandas().nsmallest(3, "stability")
        """
        table = tables.node_table(self._record, memberships=False)
        table = table.filter(["name", "community", "exposure"])
        return table.assign(**self._columns())

    def covariate_effects(self) -> Any:
        """`ExposureModel.covariate_effects`, with intervals.

        Returns
        -------
        pandas.DataFrame
            With the further columns ``low`` and ``high``, for ``effect``, and ``low_per_sd`` and
            ``high_per_sd``.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2, exposure_covariates="club")
        >>> table = model.uncertainty(draws=16).covariate_effects()
        """
        table = tables.covariate_effects(self._record)
        (low, high), (low_per_sd, high_per_sd) = (ends.T for ends in self._effects())
        return table.assign(low=low, high=high, low_per_sd=low_per_sd, high_per_sd=high_per_sd)

    def meeting_table(self) -> tuple[Any, Any]:
        """Intervals for `ExposureModel.meeting_table`.

        Returns
        -------
        low, high : pandas.DataFrame
            Groups by groups.

        Examples
        --------
        >>> import networkx as nx
        >>> import nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2, exposure_groups="club")
        >>> low, high = model.uncertainty(draws=16).meeting_table()
        """
        table, ends = tables.meeting_table(self._record), self._meeting()
        low, high = table.copy(), table.copy()
        low.iloc[:, :], high.iloc[:, :] = ends[..., 0], ends[..., 1]
        return low, high

    def _columns(self) -> dict[str, list[float]]:
        """The node attributes, without a prefix."""
        values = *self.mu.T.tolist(), self.stability.tolist()
        return dict(zip(INTERVAL_COLUMNS, values, strict=True))

    def _meeting(self) -> Floats:
        record = self._record
        means = self._draws.values(
            record.scores, lambda it: explained.mean_meeting(record, it)[0], summed=True
        )
        return self._interval(means)

    def _effects(self) -> tuple[Floats, Floats]:
        """Intervals per unit and per standard deviation, in the order of `explained.effects`."""
        legend = self._record.legend
        per_sd = self._interval(self._draws.effects)
        per_sd = np.vstack([per_sd, np.full((len(legend.constant), 2), np.nan)])
        scale = np.array([term.scale for term in legend.terms] + [1.0] * len(legend.constant))
        return per_sd / scale[:, None], per_sd

    def _of_pairs(
        self,
        score: Score,
        pairs: Pairs,
        layer: Hashable = None,
        linear: bool = False,
    ) -> Floats:
        record = self._record
        number = None if layer is None else record.layer_number(layer)
        reported = record.scores if number is None else record.scores_in(number)
        i, j = record.index.pairs(pairs, "pairs")
        ends, step = np.empty((len(i), 2)), max(1, _SCORES_AT_ONCE // len(self._draws))
        for first in range(0, len(i), step):
            block = i[first : first + step], j[first : first + step]
            if linear:
                drawn = self._draws.around(score(reported, *block), reported, *block)
            else:
                drawn = self._draws.values(reported, partial(_of_block, score, *block))
            ends[first : first + step] = self._interval(drawn)
        return ends

    def _interval(self, drawn: Any) -> Floats:
        tail = (1 - self.level) / 2
        return np.stack(list(np.quantile(drawn, [tail, 1 - tail], axis=0, method="hazen")), axis=-1)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record, self._draws, self.level)

    def __repr__(self) -> str:
        return f"<Uncertainty: {100 * self.level:g}% intervals from {len(self._draws)} draws>"


def _of_block(score: Score, i: Rows, j: Rows, scores: PairScores) -> Floats:
    return score(scores, i, j)

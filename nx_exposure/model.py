"""A fitted model, and the questions that it answers about pairs."""

import os
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import explained, summary
from .checks import Seed, fraction, integer_seed, require_memory, whole_number
from .graphs.known import Legend
from .graphs.nodes import NodeIndex, Pairs, Rows
from .graphs.results import node_columns
from .network import Floats, Network
from .scores import scores_of

if TYPE_CHECKING:
    from .inference.result import Fit
    from .posterior.intervals import Uncertainty


class ExposureModel:
    """The exposure model fitted to one graph. Get one from `fit` or `load`.

    Two nodes link only if they have an affinity, ``u[i] @ w @ v[j]``, and they met, which has
    probability ``m = mu[i] * mu[j]``. With known groups, ``m`` has a further factor for the two
    groups; within a side of a two-mode graph it is 0. When k was chosen from the graph, pair scores
    use the mean affinity of this fit and any near or finer rivals; with k given, these arrays
    alone. The arrays are read-only. The fit is kept sparse, and ``u``, ``v``, ``w`` and ``shares``
    are made on first use.

    Attributes
    ----------
    nodes : list
        The node of each row: its label in NetworkX, its index in igraph and in a matrix.
    u, v : ndarray of shape (N, k)
        Outgoing and incoming memberships, equal if the graph is undirected.
    w : ndarray of shape (k, k)
        Affinity between communities.
    mu : ndarray of shape (N,)
        Each node's propensity to meet others, from 0 to 1.
    shares : ndarray of shape (N, k)
        Each node's share in each community. A row sums to 1, or to 0 for a node with no link.
    labels : ndarray of shape (N,)
        Each node's index in the partition, largest community first. Column ``c`` of the arrays is
        community ``c``. A node with no link has an index of its own, which stands for no column.
    k : int
        The number of columns. Those that are no node's main community come last.
    directed : bool
    likelihood : str
        The law of the edge weights that was used.
    weight_scale : float
        An affinity times this is an expected weight in the graph's own unit. It is 1 under the
        Bernoulli law, which has no weights.
    log_likelihood : float
    n_iter : int
        EM passes of the winning start.
    converged : bool
    history : ndarray
        The objective of the winning start, as it rose.
    """

    def __init__(
        self,
        index: NodeIndex,
        network: Network,
        fit: "Fit",
        labels: Rows,
        weight: Hashable | None,
        legend: Legend,
    ) -> None:
        self._index, self._network, self._fit, self._weight = index, network, fit, weight
        self._legend = legend
        self.nodes = index.labels
        self.directed = network.directed
        self.mu, self.labels = fit.mu, labels
        self.k = len(fit.w)
        self.likelihood = fit.likelihood
        self.weight_scale = float(fit.weight_scale)
        self.log_likelihood = float(fit.log_likelihood)
        self.n_iter = int(fit.n_iter)
        self.converged = bool(fit.converged)
        self.history = fit.history
        for array in (self.mu, self.labels, self.history):
            array.setflags(write=False)
        self._scores = scores_of(network, fit)
        self._exposure = self._scores.meeting

    @cached_property
    def u(self) -> Floats:
        return self._dense("u", len(self.nodes), self._fit.u.dense)

    @cached_property
    def v(self) -> Floats:
        return self._dense("v", len(self.nodes), self._fit.v.dense) if self.directed else self.u

    @cached_property
    def w(self) -> Floats:
        w = self._fit.w
        return self._dense("w", self.k, lambda: np.diag(w) if w.ndim == 1 else w)

    @cached_property
    def shares(self) -> Floats:
        return self._dense("shares", len(self.nodes), self._fit.shares.toarray)

    def _dense(self, name: str, rows: int, make: Callable[[], Floats]) -> Floats:
        require_memory(
            16 * rows * self.k,
            f"{name}, as a {rows:,} by {self.k:,} array,",
            "Use labels, communities(G, overlap=True) or pair scores, which need no such array.",
        )
        array = make()
        array.setflags(write=False)
        return array

    def affinity(self, pairs: Pairs) -> Floats:
        """The rate λ at which each pair would link, had it met.

        Parameters
        ----------
        pairs : iterable of (node, node)

        Returns
        -------
        ndarray
            One number for each pair.
        """
        return self._scores.affinity(*self._index.pairs(pairs, "pairs"))

    def exposure_probability(self, pairs: Pairs) -> Floats:
        """The probability Q that each pair met, given what was seen.

        With ``p = 1 - exp(-λ)``, this is 1 on an edge, the chance of meeting ``m`` on a
        held-out pair, and ``m (1 - p) / (1 - m p)`` elsewhere. Pairs are as in `affinity`.
        """
        return self._scores.exposure(*self._index.pairs(pairs, "pairs"))

    def link_probability(self, pairs: Pairs) -> Floats:
        """The probability ``m p`` that a link is seen, whether or not the pair has one.

        This is the score for link prediction. Pairs are as in `affinity`.
        """
        return self._scores.link(*self._index.pairs(pairs, "pairs"))

    def hidden_link_probability(self, pairs: Pairs) -> Floats:
        """The probability ``p (1 - Q)`` that each pair would link, and never met.

        It is 0 on an edge. Pairs are as in `affinity`.
        """
        return self._scores.hidden(*self._index.pairs(pairs, "pairs"))

    def uncertainty(self, level: float = 0.9, *, draws: int = 200, seed: Seed = 0) -> "Uncertainty":
        """Intervals for exposures and pair scores, and how stable each node's community is.

        They come from Gibbs chains that start near the fit, and take the number of communities and
        the edge law as given. A loaded model gives the same result as the one that was saved.

        Parameters
        ----------
        level : float
            The share of the draws that an interval holds, between 0 and 1.
        draws : int
            At least 16. Time and memory grow in proportion; each draw costs four sweeps over the
            seen and the hidden links.
        seed : int, Generator, RandomState or None

        Returns
        -------
        Uncertainty
            With ``mu``, ``stability``, and this model's questions about pairs, groups and
            covariates, answered by intervals.

        Raises
        ------
        MemoryError
            If the draws would not fit in memory.
        ValueError
            If the fit implies too many latent links to draw, as huge Poisson weights do.
        """
        from .posterior.draws import FEWEST_DRAWS, sample
        from .posterior.intervals import Uncertainty

        level, draws = fraction("level", level), whole_number("draws", draws, FEWEST_DRAWS)
        drawn = sample(self._network, self._fit, self.labels, draws, integer_seed(seed))
        return Uncertainty(self, drawn, level)

    def summary(self) -> str:
        """Describe the fit in plain words.

        Returns
        -------
        str
            What was chosen and why, the communities with their leading members, any sides, groups
            and covariates, the least exposed nodes and the expected number of hidden links.
        """
        return summary.as_text(self)

    def to_pandas(self) -> Any:
        """The node table.

        Returns
        -------
        pandas.DataFrame
            Indexed by node, with the columns ``community``, ``communities``, ``strength``,
            ``exposure`` and ``membership_0``, ...; and, where the fit has them, ``name`` (of igraph
            vertices), ``group`` and ``side``.
        """
        return self._node_table(memberships=True)

    def _node_table(self, *, memberships: bool) -> Any:
        pd = _pandas("to_pandas")
        given: dict[str, Any] = {} if self._index.names is None else {"name": self._index.names}
        index = pd.Index(self.nodes, name="node", tupleize_cols=False)
        if (group := self._network.group) is not None:
            given["group"] = pd.Series(self._group_labels(pd)[group], index, dtype=object)
        if (side := self._network.side) is not None:
            given["side"] = side.tolist()
        return pd.DataFrame(given | node_columns(self, memberships=memberships), index=index)

    def meeting_table(self) -> Any:
        """How likely the members of each two known groups are to meet.

        Returns
        -------
        pandas.DataFrame
            Groups by groups: the mean of ``m`` over the possible pairs of distinct nodes, or NaN
            where there is no such pair. Nodes without a group are under ``None``.

        Raises
        ------
        ValueError
            If the model was fitted without ``exposure_groups``.
        """
        means, _ = explained.mean_meeting(self)
        pd = _pandas("meeting_table")
        labels = self._group_labels(pd)
        return pd.DataFrame(means, index=labels, columns=labels)

    def covariate_effects(self) -> Any:
        """The effect of each covariate on the log-odds of a node's expected exposure.

        Returns
        -------
        pandas.DataFrame
            A row for each number (``"tenure"``), each level but the commonest (``"role=intern"``)
            and each attribute with gaps (``"tenure missing"``). ``effect`` is per unit, or against
            the reference level, as ``against`` says; ``effect_per_sd`` is per standard deviation.
            Both are NaN for a covariate that does not vary.

        Raises
        ------
        ValueError
            If the model was fitted without ``exposure_covariates``.
        """
        rows = explained.effects(self)
        columns = ["covariate", "effect", "effect_per_sd", "against"]
        return _pandas("covariate_effects").DataFrame(rows, columns=columns).set_index("covariate")

    def _group_labels(self, pd: Any) -> Any:
        # As objects, whole numbers stay whole beside None.
        labels, name = list(self._legend.groups), self._legend.grouped_by
        return pd.Index(labels, dtype=object, name=name, tupleize_cols=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, with the edges that it was fitted to, for `load` to read.

        Parameters
        ----------
        path : str or path-like
            Used as given; ``.nxe`` is the usual suffix. A failed write leaves an old file intact.
        """
        from .io.model_file import save

        save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy is built anew, so that its arrays are read-only and the dense ones stay behind.
        parts = self._index, self._network, self._fit, self.labels, self._weight, self._legend
        return type(self), parts

    def __repr__(self) -> str:
        return f"<ExposureModel: {summary.headline(self)}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def _pandas(method: str) -> Any:
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError(
            f'{method} needs pandas; run `pip install "nx_exposure[pandas]"`.'
        ) from error
    return pd

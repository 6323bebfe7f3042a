"""A fitted model, and the questions that it answers about pairs."""

import os
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from .core.checks import Seed, finite_number, fraction, integer_seed, require_memory, whole_number
from .core.network import Floats
from .display import summary
from .fitted import tables
from .fitted.explanation import PairExplanation, explain
from .fitted.record import Record
from .graphs.nodes import Pairs, Rows
from .inference.result import Fit
from .scores.forecast import new_links
from .scores.pairs import PairScores
from .scores.whole import full_degree

if TYPE_CHECKING:
    from .analysis.intervals import Uncertainty


class ExposureModel:
    """The exposure model fitted to one graph. Get one from `fit` or `load`.

    Two nodes link only if they have an affinity, ``λ = u[i] @ w @ v[j]``, and they met, which has
    probability ``m = mu[i] * mu[j] * c[i, j]``. The factor ``c`` holds what `fit` was told of who
    could meet; within a side of a two-mode graph it is 0. If they met, they link with probability
    ``p = 1 - exp(-λ)``.

    Pair scores know more than these arrays. They add the rates of short walks to λ, with weights
    that are learned from the graph at the first score; docs/scores.md defines them. With
    ``method="paper"`` they are as above.

    The arrays are read-only. The fit is kept sparse, and ``u``, ``v``, ``w`` and ``shares`` are
    made on first use. A model can be pickled and copied.

    Attributes
    ----------
    nodes : list
        The node of each row: its label in NetworkX, its index in igraph and in a matrix.
    u, v : ndarray of shape (N, k)
        Outgoing and incoming memberships, equal if the graph is undirected.
    w : ndarray of shape (k, k)
        Affinity between communities; with layers, the sum of theirs.
    layer_w : dict
        The ``w`` of each layer, by its label. It is empty without layers.
    mu : ndarray of shape (N,)
        Each node's propensity to meet others, from 0 to 1.
    shares : ndarray of shape (N, k)
        Each node's share in each community. A row sums to 1, or to 0 for a node with no link.
    labels : ndarray of shape (N,)
        Each node's index in the partition: largest community first, unless ``init`` numbered them.
        Column ``c`` of the arrays is community ``c``. A node with no link has an index of its own,
        which stands for no column.
    levels : list of ndarray of shape (N,)
        One to five nested partitions, the coarsest first, found on first use. One is ``labels``.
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
        The passes of EM; with several starts, of the best.
    converged : bool
    history : ndarray
        The objective after each of those passes.
    """

    def __init__(self, record: Record) -> None:
        self._record, fit = record, record.fit
        self.directed, self.k = record.directed, record.k
        self.mu, self.labels = fit.mu, record.labels
        self.likelihood = fit.likelihood
        self.weight_scale = float(fit.weight_scale)
        self.log_likelihood = float(fit.log_likelihood)
        self.n_iter = int(fit.n_iter)
        self.converged = bool(fit.converged)
        self.history = fit.history
        for array in (self.mu, self.labels, self.history):
            array.setflags(write=False)

    @property
    def nodes(self) -> list[Any]:
        # A copy, so that sorting or editing it cannot change which row a node has.
        return list(self._record.nodes)

    @property
    def levels(self) -> list[Rows]:
        for level in self._record.levels:
            level.setflags(write=False)
        return list(self._record.levels)

    @cached_property
    def u(self) -> Floats:
        return self._dense("u", len(self.mu), self._record.fit.u.dense)

    @cached_property
    def v(self) -> Floats:
        return self._dense("v", len(self.mu), self._record.fit.v.dense) if self.directed else self.u

    @cached_property
    def w(self) -> Floats:
        return self._dense("w", self.k, self._record.fit.dense_w)

    @property
    def layer_w(self) -> dict[Hashable, Floats]:
        fit = self._record.fit
        return {
            layer: self._dense("layer_w", self.k, partial(_layer_w, fit, number))
            for number, layer in enumerate(self._record.legend.layers)
        }

    @cached_property
    def shares(self) -> Floats:
        return self._dense("shares", len(self.mu), self._record.fit.shares.toarray)

    def _dense(self, name: str, rows: int, make: Callable[[], Floats]) -> Floats:
        require_memory(
            16 * rows * self.k,
            f"{name}, as a {rows:,} by {self.k:,} array,",
            "Use labels, communities(G, overlap=True) or pair scores, which need no such array.",
        )
        array = make()
        array.setflags(write=False)
        return array

    def affinity(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """The rate λ at which each pair would link, had it met: who is best matched.

        On a link, it is the rate that EM fitted, which has seen the link's weight.

        Parameters
        ----------
        pairs : iterable of (node, node), or a table of two columns
        layer : optional
            The label of the layer to ask about. By default, links of any layer count.

        Returns
        -------
        ndarray
            One number for each pair.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.barbell_graph(5, 0), 2)
        >>> within, across = model.affinity([(0, 1), (0, 9)])
        >>> bool(within > across)
        True
        """
        return self._scores(layer).affinity(*self._record.index.pairs(pairs, "pairs"))

    def exposure_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """The probability Q that each pair met, given what was seen.

        This is 1 on an edge, ``m`` on a held-out pair, and ``m (1 - p) / (1 - m p)`` elsewhere.
        An edge of any direction and layer shows a meeting, so here ``p`` is the chance of any such
        edge, and all layers have one answer. The arguments are as in `affinity`.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> model.exposure_probability([(0, 1)])
        array([1.])
        """
        return self._scores(layer).exposure(*self._record.index.pairs(pairs, "pairs"))

    def link_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """The probability ``m p`` that a link is seen, whether or not the pair has one.

        This is the score for link prediction: which links are missing from the data. A link is
        scored as if it had been held out. A link the other way, or in another layer, counts as
        evidence. The arguments are as in `affinity`.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.barbell_graph(5, 0), 2)
        >>> within, across = model.link_probability([(0, 1), (0, 9)])
        >>> bool(within > across)
        True
        """
        return self._scores(layer).link(*self._record.index.pairs(pairs, "pairs"))

    def hidden_link_probability(self, pairs: Pairs, *, layer: Hashable = None) -> Floats:
        """The probability ``p (1 - Q)`` that each pair would link, and never met.

        This says whom to introduce. It is 0 on an edge. The arguments are as in `affinity`.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> model.hidden_link_probability([(0, 1), (0, 9)]) > 0
        array([False,  True])
        """
        return self._scores(layer).hidden(*self._record.index.pairs(pairs, "pairs"))

    def new_link_probability(self, pairs: Pairs, effort: float = 1.0) -> Floats:
        """The probability that more observation would show each pair's first link.

        It is 0 on an edge. Its sum over all pairs is the expected number of new links.

        Parameters
        ----------
        pairs : iterable of (node, node)
        effort : float
            The number of records still to come, over the number that the fit saw.

        Returns
        -------
        ndarray
            One number for each pair.

        Raises
        ------
        ValueError
            If the fit had neither ``exposure_times`` nor counts as weights.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> soon, late = (model.new_link_probability([(0, 9)], effort) for effort in (1, 5))
        >>> bool(0 < soon[0] < late[0] < 1)
        True
        """
        effort, record = finite_number("effort", effort, zero=True), self._record
        forecast = record.required_forecast("new_link_probability")
        return new_links(record.scores, forecast, *record.index.pairs(pairs, "pairs"), effort)

    def explain(self, a: Any, b: Any) -> PairExplanation:
        """Why a pair has its scores.

        Parameters
        ----------
        a, b : node

        Returns
        -------
        PairExplanation
            Their shared partners, their communities, what is known of their chance to meet, and
            their scores: as fields, and in words when it is printed.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> nxe.fit(nx.karate_club_graph()).explain(0, 33).shared_partners
        [19, 8, 13, 31]
        """
        index = self._record.index
        return explain(self._record, index.row(a, "a"), index.row(b, "b"))

    def full_degree(self) -> Floats:
        """Each node's expected number of partners, had every pair met.

        It is measured under known exposure, and otherwise rests on convention. A partner counts
        once, whatever the directions and layers of its links.

        Returns
        -------
        ndarray of shape (N,)
            The partners seen, and the hidden ones. Above 1,500 nodes, those are from a sample.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> G = nx.karate_club_graph()
        >>> model = nxe.fit(G, sampled=range(17))
        >>> bool(model.full_degree()[0] == G.degree[0] and model.full_degree()[33] > G.degree[33])
        True
        """
        return full_degree(self._record.scores)

    def draw_graph(self, seed: Seed = 0) -> Any:
        """One draw of the network as it would be had every pair met.

        Each hidden link is drawn on its own, with its probability. Under known exposure their
        number also varies as its interval says, so the spread of a statistic over several draws is
        an error bar. It leaves out the error in which pairs the model takes to be likely.

        Parameters
        ----------
        seed : int, Generator, RandomState or None

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            On the same nodes. Every edge has ``nxe_hidden``, which is false for the links seen.
            Those keep their total ``weight``, and their layers are merged.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> G = nx.karate_club_graph()
        >>> whole = nxe.fit(G, sampled=range(17)).draw_graph(seed=1)
        >>> sum(not hidden for _, _, hidden in whole.edges(data="nxe_hidden"))
        78
        """
        from .analysis.drawn_graph import drawn_graph

        return drawn_graph(self._record, integer_seed(seed))

    def _scores(self, layer: Hashable) -> PairScores:
        record = self._record
        return record.scores if layer is None else record.scores_in(record.layer_number(layer))

    def uncertainty(self, level: float = 0.9, *, draws: int = 200, seed: Seed = 0) -> "Uncertainty":
        """Intervals for exposures and pair scores, and how stable each node's community is.

        They come from a normal approximation around the fit, and span the conventions on which
        exposure rests. A loaded model gives the same result as the one that was saved.

        Parameters
        ----------
        level : float
            The share of the draws that an interval holds, between 0 and 1.
        draws : int
            At least 16. Time and memory grow in proportion.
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

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> model.uncertainty(draws=16).mu.shape
        (34, 2)
        """
        from .analysis.draws import FEWEST_DRAWS, Draws
        from .analysis.intervals import Uncertainty

        level, draws = fraction("level", level), whole_number("draws", draws, FEWEST_DRAWS)
        record = self._record
        drawn = Draws(record.network, record.fit, record.labels, draws, integer_seed(seed))
        return Uncertainty(record, drawn, level)

    def summary(self) -> str:
        """Describe the fit in plain words.

        Returns
        -------
        str
            The communities with their leading members, what was learned of who meets, the least
            exposed nodes, the links that are hidden or still to come, and how the fit went.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> "34 nodes" in model.summary()
        True
        """
        return summary.as_text(self._record)

    def to_pandas(self) -> Any:
        """The node table.

        Returns
        -------
        pandas.DataFrame
            Indexed by node, with the columns ``community``, ``communities``, ``strength``,
            ``exposure`` and ``membership_0``, ...; and, where the fit has them, ``name`` (of igraph
            vertices), ``group`` and ``side``.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> model.to_pandas()["community"].nunique()
        2
        """
        return tables.node_table(self._record, memberships=True)

    def community_table(self, level: int | None = None) -> Any:
        """A row for each community of the partition, on the edges that the fit saw.

        Parameters
        ----------
        level : int, optional
            Which of `levels` to describe, in place of the partition.

        Returns
        -------
        pandas.DataFrame
            Indexed by community, with these columns:

            - ``size``: the number of nodes.
            - ``leading_members``: up to five nodes, by their links in the community. Vertices of
              igraph go by name, if each has its own.
            - ``mean_exposure``: the mean of ``mu``.
            - ``density``: the share of its possible links, or arcs, that were seen; 0 if none is
              possible.
            - ``conductance``: the weight of the edges with one end in it, over the total weighted
              degree inside or outside, whichever is less; NaN if that is 0.
            - ``description``, if the nodes have attributes: the values that set it apart, with the
              share of its members that have each, as in ``"Labour 96%"``.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.barbell_graph(5, 0), 2)
        >>> model.community_table()[["size", "density", "conductance"]].round(3).values.tolist()
        [[5.0, 1.0, 0.048], [5.0, 1.0, 0.048]]
        """
        return tables.community_table(self._record.at_level(level))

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

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), exposure_groups="club")
        >>> model.meeting_table().columns.tolist()
        ['Mr. Hi', 'Officer']
        """
        return tables.meeting_table(self._record)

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

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), exposure_covariates="club")
        >>> model.covariate_effects().index.tolist()
        ['club=Officer']
        """
        return tables.covariate_effects(self._record)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, with the edges that it was fitted to, for `load` to read.

        Parameters
        ----------
        path : str or path-like
            Used as given; ``.nxe`` is the usual suffix. A failed write leaves an old file intact.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> model = nxe.fit(nx.karate_club_graph(), 2)
        >>> model.save("karate.nxe")
        >>> nxe.load("karate.nxe").nodes == model.nodes
        True
        """
        from .io.saved import save

        save(self._record, path)

    def __reduce__(self) -> tuple[Any, ...]:
        # The saved format keeps a pickle readable by later releases.
        from .io.saved import to_bytes

        return _from_bytes, to_bytes(self._record)

    def __repr__(self) -> str:
        return f"<ExposureModel: {summary.headline(self._record)}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self._record, refit=False)


def record_of(model: object, argument: str = "model") -> Record:
    """The record behind a model that a user has passed."""
    if not isinstance(model, ExposureModel):
        raise TypeError(
            f"{argument}={model!r:.60} is not allowed; pass a fitted model, from fit or load."
        )
    return model._record


def _layer_w(fit: Fit, number: int) -> Floats:
    assert fit.layer_w is not None and fit.layer_background is not None
    return replace(fit, w=fit.layer_w[number], background=fit.layer_background[number]).dense_w()


def _from_bytes(content: bytes, labels: list[Any]) -> ExposureModel:
    """Pickles name this function, so it stays where it is."""
    from .io.saved import from_bytes

    return ExposureModel(from_bytes(content, labels))

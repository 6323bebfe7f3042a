"""The one-line calls."""

from collections.abc import Hashable
from typing import Any

from ..core import checks
from ..core.checks import Seed
from ..fitted.attributes import native_communities, write_attributes
from ..fitted.matching import edges_for_model
from ..fitted.probabilities import ExposureProbabilities
from ..fitted.record import Record
from ..graphs.collector import collector_paused
from ..graphs.edges import DEFAULT_WEIGHT, EdgeTable, read_edges
from ..graphs.nodes import Pairs
from ..inference.result import Settings
from ..model import ExposureModel, record_of
from ..options import Options
from .recent import note_writing, remembered_fit

_RANKINGS = ("hidden", "affinity", "link", "new")


def communities(
    G: Any,
    k: int | None = None,
    *,
    overlap: bool = False,
    resolution: float = 1.0,
    level: int | None = None,
    write: bool = True,
    prefix: str = "nxe_",
    weight: Hashable | None = "weight",
    seed: Seed = 0,
    model: ExposureModel | None = None,
) -> Any:
    """Find communities, allowing for pairs that never met.

    This call, `exposure_probabilities` and `suggest_links` describe the same fit when they have
    the same arguments, and compute it once while the graph is unchanged. For any other option,
    call `fit` and pass its result as ``model``.

    Parameters
    ----------
    G : graph, table of edges or matrix
        As in `fit`.
    k : int, optional
        The number of communities to fit. By default it is chosen from the graph. A node with no
        link is a further community of its own.
    overlap : bool
        Whether a node also belongs to every other community in which its share comes to at least
        one of its links, and to at least a third of its share in its main one.
    resolution : float
        Above 1 gives more communities, and below 1 fewer. Not together with ``k``.
    level : int, optional
        Which of `ExposureModel.levels` to return, where 0 is the coarsest and -1 the finest. Every
        level is then written to ``G``. Not together with ``overlap``.
    write : bool
        Whether to put the results on the nodes and edges of ``G``. A table or a matrix gets none.
    prefix : str
        The start of the names of those attributes.
    weight, seed
        As in `fit`.
    model : ExposureModel, optional
        A fit of the same nodes, edges, weights and sides, to use in place of a new one. It supplies
        ``k`` and the name of the weight, and ``seed`` has no effect.

    Returns
    -------
    list of set, igraph.VertexClustering or igraph.VertexCover
        Largest community first; overlapping ones keep the order of the partition. A model that
        was fitted with ``init`` keeps the earlier order, with an empty set for each that has gone.

    Warns
    -----
    UserWarning
        If communities whose number was chosen replace, on ``G``, others that an earlier call
        asked for by ``k`` or ``resolution``.

    References
    ----------
    S. Othman, J. Schulz, M. Baity-Jesi and C. De Bacco, "Modeling Node Exposure for Community
    Detection in Networks", 2023. arXiv:2207.02523.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> nxe.communities(nx.barbell_graph(5, 0), 2)
    [{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}]
    """
    overlap, write = checks.flag("overlap", overlap), checks.flag("write", write)
    prefix = checks.attribute_prefix(prefix)
    if level is not None and overlap:
        raise ValueError("a level is a partition, with no overlap; leave out level or overlap.")
    table = _edges(G, weight, model)
    record = _record(G, table, k, weight, seed, model, resolution).at_level(level)
    found = native_communities(G, table, record, overlap)
    if write:
        note_writing(G, record, prefix)
        write_attributes(G, table, record, prefix)
    return found


def exposure_probabilities(
    G: Any,
    ebunch: Pairs | None = None,
    *,
    k: int | None = None,
    write: bool = True,
    prefix: str = "nxe_",
    weight: Hashable | None = "weight",
    seed: Seed = 0,
    model: ExposureModel | None = None,
) -> ExposureProbabilities:
    """Find the probability that each pair of nodes has met, given the graph.

    Parameters
    ----------
    G : graph, table of edges or matrix
        As in `fit`.
    ebunch : iterable of (node, node), optional
        The pairs of interest. By default, every pair.
    k, write, prefix, weight, seed, model
        As in `communities`.

    Returns
    -------
    Mapping
        Read-only, from ``(u, v)`` to a probability, which is computed on demand and is 1 on an
        edge. Its ``to_numpy()`` gives the whole matrix, in the order of its ``nodes``.

    References
    ----------
    This is Q in S. Othman, J. Schulz, M. Baity-Jesi and C. De Bacco, "Modeling Node Exposure for
    Community Detection in Networks", 2023. arXiv:2207.02523.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> nxe.exposure_probabilities(nx.barbell_graph(5, 0), k=2)[0, 1]
    1.0
    """
    write, prefix = checks.flag("write", write), checks.attribute_prefix(prefix)
    table = _edges(G, weight, model)
    chosen = None if ebunch is None else table.nodes.pairs(ebunch, "ebunch")
    record = _record(G, table, k, weight, seed, model)
    if write:
        note_writing(G, record, prefix)
        write_attributes(G, table, record, prefix)
    return ExposureProbabilities(record, chosen)


def suggest_links(
    G: Any,
    n: int = 10,
    *,
    k: int | None = None,
    per_node: bool = False,
    by: str = "hidden",
    nbunch: Any = None,
    among: Any = None,
    weight: Hashable | None = "weight",
    seed: Seed = 0,
    model: ExposureModel | None = None,
) -> list[tuple[Any, Any, float]]:
    """Suggest links: by default, pairs that would link and have never met. ``G`` is unchanged.

    Parameters
    ----------
    G : graph, table of edges or matrix
        As in `fit`. With ``model``, it may be ``None``.
    n : int
        The most suggestions to give.
    per_node : bool
        Whether to give ``n`` for each node, grouped by node, in place of ``n`` in all.
    by : {"hidden", "link", "new", "affinity"}
        The question to answer.

        - ``"hidden"``: whom should we introduce? The chance that a pair would link and never met.
          It is 0 for every pair under ``exposure=False``. A pair that ``sampled`` or ``met`` saw is
          left out.
        - ``"link"``: which links are missing from the data? The chance that a link is seen.
        - ``"new"``: which links would as many records again reveal? It needs counts as weights,
          or a model that was fitted with ``exposure_times``.
        - ``"affinity"``: who is best matched, whether or not they met? The rate of links.
    nbunch : node or iterable of nodes, optional
        The nodes to suggest links for. Each comes first in its pairs.
    among : node or iterable of nodes, optional
        The nodes that may be suggested to them.
    k, weight, seed, model
        As in `communities`.

    Returns
    -------
    list of (node, node, float)
        Pairs that are no edge of the fitted graph, with their scores, best first. A held-out pair
        can be among them, and an edge of weight 0 cannot. A node with no link comes last.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> len(nxe.suggest_links(nx.karate_club_graph(), 3))
    3
    """
    n, per_node = checks.whole_number("n", n, 0), checks.flag("per_node", per_node)
    by = checks.one_of("by", by, _RANKINGS)
    if G is None and model is None:
        raise TypeError("G is None, and so is model; pass a graph, or a fitted model as model.")
    record = _record(G, None if G is None else _edges(G, weight, model), k, weight, seed, model)
    nodes = record.nodes
    sources = None if nbunch is None else record.index.some(nbunch, "nbunch")
    targets = None if among is None else record.index.some(among, "among")
    lists = len(nodes if sources is None else sources) if per_node else 1
    n = min(n, len(nodes) - 1 if per_node else len(nodes) * (len(nodes) - 1))
    checks.require_memory(150 * n * lists, f"a list of {n * lists:,} pairs", "Pass a smaller n.")
    threads = checks.thread_count(None)
    forecast = record.required_forecast("by='new'") if by == "new" else None
    best = record.scorer.best(
        n,
        by=by,
        per_node=per_node,
        n_threads=threads,
        forecast=forecast,
        sources=sources,
        targets=targets,
    )
    if by == "hidden" and record.network.has_design:
        best = best[0][best[2] > 0], best[1][best[2] > 0], best[2][best[2] > 0]
    src, dst, scores = (column.tolist() for column in best)
    with collector_paused():
        return [(nodes[i], nodes[j], score) for i, j, score in zip(src, dst, scores, strict=True)]


def default_model(G: Any) -> ExposureModel:
    """The fit that the one-line calls describe when they are given only ``G``."""
    table = read_edges(G, DEFAULT_WEIGHT)
    return ExposureModel(_record(G, table, None, DEFAULT_WEIGHT, 0, None))


def _edges(G: Any, weight: Hashable | None, model: ExposureModel | None) -> EdgeTable:
    if model is None:
        return read_edges(G, weight)
    return edges_for_model(G, weight, record_of(model))


def _record(
    G: Any,
    table: EdgeTable | None,
    k: Any,
    weight: Hashable | None,
    seed: Seed,
    model: ExposureModel | None,
    resolution: float = 1.0,
) -> Record:
    resolution = checks.finite_number("resolution", resolution, zero=False)
    if model is None:
        assert table is not None
        options = Options(Settings(resolution=resolution, n_threads=checks.thread_count(None)))
        return remembered_fit(G, table, weight, k, seed, options)
    record = record_of(model)
    if checks.community_count(k, record.network.n) not in (None, model.k):
        raise ValueError(f"k={k!r}, but model has k={model.k}; leave out one of the two.")
    if resolution not in (1, fitted := record.fit.options.get("resolution", 1)):
        raise ValueError(
            f"resolution={resolution:g}, but model has resolution={fitted:g}; leave out one of "
            "the two."
        )
    return record

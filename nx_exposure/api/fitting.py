"""The two ways to get a model: fit a graph, or load a file."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from ..core.checks import Seed
from ..core.lazy import Lazy
from ..core.network import Network
from ..core.progress import pass_counter
from ..fitted.categories import categories_of
from ..fitted.partition import largest_first
from ..fitted.record import Record, forecast_of
from ..graphs.attributes import node_attributes
from ..graphs.doubts import warn
from ..graphs.known import Legend
from ..graphs.nodes import NodeIndex, Pairs
from ..inference.fitting import fit_network
from ..inference.result import Fit, Settings
from ..model import ExposureModel
from ..options import checked_options
from ..scores.scorer import Scorer
from .sharded import is_dask_frame, sharded_record


def fit(
    G: Any,
    k: int | None = None,
    *,
    weight: Hashable | None = "weight",
    seed: Seed = 0,
    method: str = "auto",
    exposure: bool | str = True,
    likelihood: str = "auto",
    engine: str = "auto",
    held_out: Pairs | None = None,
    sampled: Any = None,
    met: Any = None,
    exposure_groups: Hashable | list[Hashable] | None = None,
    exposure_covariates: Iterable[Hashable] | None = None,
    exposure_times: Hashable | None = None,
    exposure_positions: Iterable[Hashable] | None = None,
    exposure_pairs: Any = None,
    layer: Hashable | None = None,
    nodes: Any = None,
    bipartite: bool | None = None,
    resolution: float = 1.0,
    init: Any = None,
    n_init: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    n_threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> ExposureModel:
    """Fit the exposure model to a graph, which is left unchanged.

    Nodes ``i`` and ``j`` meet with probability ``mu[i] * mu[j] * c[i, j]``, and if they do, link
    at the rate ``u[i] @ w @ v[j]``. The factor ``c`` is 1 unless the arguments that start with
    ``exposure_`` say who could meet. It is learned from the links, and those arguments combine.

    Parameters
    ----------
    G : graph, table of edges or matrix
        A NetworkX graph, an ``igraph.Graph``, a DataFrame or a list of edges, or a NumPy or SciPy
        matrix, which is undirected if it is symmetric. Parallel edges add up, and self-loops are
        left out. Where the node attribute ``bipartite``, or igraph's ``type``, marks two sides,
        pairs within a side are impossible.
    k : int, optional
        The number of communities, up to the number of nodes. By default it is chosen.
    weight : str or None
        The edge attribute that holds weights. A missing weight is 1, and a weight of 0 marks a
        pair that met without linking. ``None`` gives every edge the weight 1.
    seed : int, numpy.random.Generator, numpy.random.RandomState, random.Random or None
        The same integer gives the same fit. ``None`` draws a fresh one. Global random state is
        not used.
    method : {"auto", "paper"}
        ``"paper"`` is the published algorithm [1]: Poisson, no priors, a full ``w``, random
        starts. It takes ``exposure_groups``, but no other ``exposure_`` argument and no ``init``.
    exposure : bool or "known"
        With ``"known"``, only what you have said hides links: ``mu`` is 1, no convention applies,
        and the pairs with the best chance are taken to have met. ``False`` assumes that every pair
        has met. Only together with ``method="paper"`` is that MultiTensor [2].
    likelihood : {"auto", "poisson", "bernoulli", "negative-binomial"}
        The law of the edge weights. ``"auto"`` is Bernoulli where they are equal, and moves to
        the negative binomial as they differ.
    engine : {"auto", "exact", "linear"}
        How the sums over pairs without an edge are computed. ``"exact"`` visits every pair.
        ``"linear"`` costs time in proportion to the edges, and its ``log_likelihood`` is an
        estimate. ``"auto"`` takes the quicker one.
    held_out : iterable of (node, node), optional
        Pairs that the fit does not see, in either direction, whether or not they are edges. Their
        times and layers are not read.
    sampled : str or collection of nodes, optional
        The nodes whose links were recorded, such as those who answered a survey; or the node
        attribute of bools that marks them. A pair was seen if either end is sampled, and an arc if
        its source is. This implies ``exposure="known"``.
    met : graph, table of edges or matrix, optional
        Every pair of nodes of ``G`` that met, was tested or was shown, in either direction. An
        edge of ``G`` always met. A matrix follows the order of ``G``. This implies
        ``exposure="known"``. Beside ``sampled``, it lists further pairs that were seen.
    exposure_groups : str or list of str, optional
        The node attribute that holds known groups, such as offices. ``c`` then has a factor for
        each pair of groups. Nodes without a value form one more group. With several attributes,
        each combination of their values is a group.
    exposure_covariates : str or list of str, optional
        Node attributes, numbers or categories, that inform ``mu``. A missing number is set to the
        mean and gets an effect of its own; a missing category is one more level.
    exposure_times : str, optional
        The edge attribute that holds the time of a record, with one parallel edge for each record.
        ``c`` then rises with how much two nodes were around in the same periods, which are chosen
        from the data. Times are all numbers, or all dates: objects, or text in most spellings. A
        date with no time zone counts as UTC. A record with no time counts as an edge, and says
        nothing of who was around.
    exposure_positions : str or tuple of str, optional
        The node attributes that hold coordinates, such as ``("x", "y")``, or one that holds them
        all, such as ``"pos"``. ``c`` then falls with distance. Attributes named as latitude and
        longitude (``lat``, ``lon``, ``lng``, ...) are degrees, and give distances in kilometres
        along a straight line. A node that lacks a coordinate gets the mean factor.
    exposure_pairs : graph, table of edges or matrix, optional
        A second graph on nodes of ``G``, whose weights say how much chance each pair had to meet.
        ``c`` then rises with that weight. A pair that it leaves out had no recorded chance, and
        may still be an edge of ``G``. Its directions add up. A matrix follows the order of ``G``.
    layer : str, optional
        The edge attribute that holds each edge's relation, which no edge may lack. The layers
        share the memberships and the exposure, and each has its own ``w`` [2].
    nodes : table, optional
        Node attributes, where ``G`` is a table or a matrix: a pandas, Polars or Arrow table with
        the ids under ``id``, in its index or in its first column. A matrix without names takes the
        rows in order.
    bipartite : bool, optional
        Whether a table's two ends, or a matrix's rows and columns, are two kinds of node. The
        columns of a matrix without names are numbered after its rows. By default, as the table
        shows.
    resolution : float
        Above 1 gives more communities, and below 1 fewer, cut from the tree that also gives the
        levels. Not together with ``k``.
    init : ExposureModel or partition, optional
        Where to go on from: an earlier model, a list of sets of nodes, a dictionary from nodes to
        labels, a label for each node, or a ``VertexClustering``. Nodes and edges may have come or
        gone since. A node moves, and communities split or merge, only where that is clearly better.
        Communities keep their numbers, so they are not sorted by size, and one that has gone leaves
        a gap until a new one takes its number. Vertices of igraph are matched by name, or else by
        index.
    n_init : int, optional
        The number of starts of the search for a partition, from the best of which EM starts. With
        ``method="paper"``, the number of random starts, by default 5, which all run to the end.
    max_iter : int, optional
        The most passes in one run of EM, by default 2,000.
    tol : float, optional
        EM stops when its last passes gained on average under ``tol * (abs(objective) + nodes)``.
        By default 7e-4; 1e-4 where groups are mixed or link across, or the weights can be read in
        two ways; and 1e-6 with ``method="paper"``. 0 runs every pass.
    n_threads : int, optional
        By default, the available cores, up to ``OMP_NUM_THREADS``. It does not affect the result.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the starts of ``method="paper"``. It does not affect the result. If ``G`` is a
        Dask DataFrame of edges, the client whose workers hold them, by default Dask's own;
        docs/cluster.md says what such a fit takes and gives.
    progress : bool, optional
        Whether to show a bar. By default, a fit shows one after a second in a terminal or notebook.

    Returns
    -------
    ExposureModel

    Raises
    ------
    MemoryError
        If the fit would take over 80% of the memory that the process may use.

    Warns
    -----
    RuntimeWarning
        If EM did not converge, unless ``tol=0``.

    References
    ----------
    [1] S. Othman, J. Schulz, M. Baity-Jesi and C. De Bacco, "Modeling Node Exposure for Community
    Detection in Networks", Studies in Computational Intelligence 1078, 233-244, 2023.
    doi:10.1007/978-3-031-21131-7_18, arXiv:2207.02523.

    [2] C. De Bacco, E. A. Power, D. B. Larremore and C. Moore, "Community detection, link
    prediction, and layer interdependence in multilayer networks", Physical Review E 95, 042317,
    2017.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> G = nx.karate_club_graph()
    >>> model = nxe.fit(G, 2)
    >>> model.u.shape
    (34, 2)

    When the graph has changed, the communities keep their numbers:

    >>> G.add_edge("new", 33)
    >>> later = nxe.fit(G, init=model)
    >>> bool(later.labels[-1] == model.labels[33])
    True
    """
    options = checked_options(
        method=method,
        exposure=exposure,
        likelihood=likelihood,
        engine=engine,
        sampled=sampled,
        met=met,
        exposure_groups=exposure_groups,
        exposure_covariates=exposure_covariates,
        exposure_times=exposure_times,
        exposure_positions=exposure_positions,
        exposure_pairs=exposure_pairs,
        layer=layer,
        nodes=nodes,
        bipartite=bipartite,
        resolution=resolution,
        init=init,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        n_threads=n_threads,
        executor=executor,
        progress=progress,
    )
    if is_dask_frame(G):
        record = sharded_record(G, k, weight, seed, held_out, options)
        warn_unless_converged(record.fit)
        return ExposureModel(record)
    table = options.edges(G, weight)
    index, (network, legend, settings) = table.nodes, options.posed(G, table, k, seed, held_out)
    # The table takes more memory than the network, and the fit does not need it.
    del table
    record = fitted_record(index, weight, network, legend, settings, options.progress)
    warn_unless_converged(record.fit)
    return ExposureModel(replace(record, categories=categories_of(node_attributes(G, index))))


def load(path: str | os.PathLike[str]) -> ExposureModel:
    """Read a model that `ExposureModel.save` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    ExposureModel
        With the same nodes, of the same types, and the same scores as the one that was saved.

    Raises
    ------
    ValueError
        If the file is damaged, is not a model, or is from a newer release.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> nxe.fit(nx.karate_club_graph(), 2).save("karate.nxe")
    >>> nxe.load("karate.nxe").k
    2
    """
    from ..io import saved

    return ExposureModel(saved.load(path))


def fitted_record(
    nodes: NodeIndex,
    weight: Hashable | None,
    network: Network,
    legend: Legend,
    settings: Settings,
    progress: bool | None = None,
) -> Record:
    """Fit the network. What serves only pair scores is left until one is wanted."""
    with pass_counter(progress) as on_pass:
        result = fit_network(network, replace(settings, on_pass=on_pass))
    result, labels = largest_first(result, keep_order=settings.init is not None)
    scorer = Scorer(network, result)
    return Record(nodes, network, result, labels, weight, legend, scorer, Lazy(forecast_of, scorer))


def warn_unless_converged(result: Fit) -> None:
    if not result.converged and result.options["tol"] != 0:
        warn(
            f"the fit did not converge in {result.n_iter} passes. Call fit with a larger max_iter "
            "or tol; the one-line calls take its result as model=.",
            RuntimeWarning,
        )

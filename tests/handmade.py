"""Models whose parameters are drawn at random, for tests that should not depend on inference."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.core.factors import Memberships, factorise, weighted_sum
from nx_exposure.core.lazy import Lazy
from nx_exposure.fitted.partition import largest_first
from nx_exposure.fitted.record import Record
from nx_exposure.graphs.edges import read_edges
from nx_exposure.graphs.known import covariate_names, network_to_fit
from nx_exposure.inference.exposure.factor import Explanation
from nx_exposure.inference.result import Fit
from nx_exposure.io.saved.version2 import StoredScorer
from nx_exposure.model import ExposureModel


def staff(kind=nx.Graph, *, two_mode=False):
    """Eight people in a ring, with gaps in each attribute that varies."""
    G = nx.cycle_graph([1, "1", (2, "b"), 2.5, "e", "f", "g", "h"], kind)
    G.add_edge(1, 2.5, weight=3)
    columns = {
        "office": [7, 7, ("x", 1), 7, None, ("x", 1), "solo", None],
        "tenure": [1, 4, None, 2, 9, 3, 3, 6],
        "role": ["staff", "staff", "boss", None, "staff", "boss", "staff", "staff"],
        "planet": ["Earth"] * 8,
    } | ({"bipartite": [0, 1] * 4} if two_mode else {})
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(zip(G, values, strict=True)), name)
    return G


def handmade(G, groups=None, covariates=None, *, held_out=(), full_w=False, pooled=False, k=3):
    """If ``pooled``, the pair scores come from a stack of two sets of parameters."""
    rng = np.random.default_rng(0)
    table = read_edges(G, "weight")
    network, legend = network_to_fit(G, table, held_out, groups, covariate_names(covariates))
    n = network.n

    def memberships():
        rows, columns = np.tile(np.arange(n), 2), rng.integers(k, size=2 * n)
        extra = csr_array((rng.uniform(0.2, 1, 2 * n), (rows, columns)), shape=(n, k))
        return Memberships(extra, rng.uniform(0, 0.3, n), rng.uniform(0, 0.3, k))

    def parameters():
        u = memberships()
        w = rng.uniform(0.1, 1, (k, k) if full_w else k)
        return (u, w, memberships()) if network.directed else (u, w + w.T, u)

    u, w, v = parameters()
    meeting = rng.uniform(0.05, 0.5, (max(len(legend.groups), 1),) * 2)
    meeting = np.ones((1, 1)) if groups is None else meeting + meeting.T
    kind = np.zeros(n, np.int32) if groups is None else network.group
    fit = Fit(
        u=u,
        v=v,
        w=w,
        mu=rng.uniform(0.3, 1, n),
        factor=ExposureFactor(kind, meeting).across(network.side),
        shares=csr_array(u.residual / u.residual.sum(axis=1)[:, None]),
        likelihood="poisson",
        engine="exact",
        log_likelihood=-12.5,
        n_iter=3,
        converged=True,
        history=np.array([-20, -13, -12.5]),
        weight_scale=1.5,
        reasons=("Made by hand.",),
        explanation=Explanation(meeting),
        effects=rng.normal(size=1 + len(legend.terms)),
        exposure_shape=9.5,
        activity_shape=2.5,
    )
    members = [factorise(u, w, v), factorise(*parameters())]
    fit, labels = largest_first(fit)
    scorer = StoredScorer(network, fit, weighted_sum(members, [0.5, 0.5]) if pooled else None, 0.0)
    record = Record(table.nodes, network, fit, labels, "weight", legend, scorer, Lazy.of(None))
    return ExposureModel(record)


def dense_meeting(model):
    """The N x N chances of meeting, NaN for a pair that is impossible."""
    network, m = model._record.network, np.outer(model.mu, model.mu)
    if network.group is not None:
        m *= model._record.fit.explanation.meeting[np.ix_(network.group, network.group)]
    apart = np.arange(network.n) if network.side is None else network.side
    return np.where(apart[:, None] == apart, np.nan, m)

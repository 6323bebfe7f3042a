"""Over blocks in memory, the search's steps and the pair scores equal those on the whole graph."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import block_diag, csr_array

import nx_exposure as nxe
from nx_exposure.core import sharded
from nx_exposure.core.blocks import Adjacency, Blocks, block_bounds
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.fitted.partition import largest_first
from nx_exposure.inference.observations import observe, observe_blocks
from nx_exposure.inference.result import Settings
from nx_exposure.inference.search import link_graph
from nx_exposure.inference.search.criterion import Criterion
from nx_exposure.kernels.block_moves import move_block
from nx_exposure.model import record_of
from nx_exposure.sharded import graph
from nx_exposure.sharded.fitting import fit_blocks
from nx_exposure.sharded.scores import ShardedScorer
from nx_exposure.sharded.search import ShardedLinks


def planted(seed, groups=8, size=30, within=0.4, across=0.01, directed=False, heaviest=1):
    """With a node that has no link, in the middle of the others."""
    G = nx.planted_partition_graph(groups, size, within, across, seed=seed, directed=directed)
    weights = np.random.default_rng(seed).integers(1, heaviest + 1, G.size()).tolist()
    nx.set_edge_attributes(G, dict(zip(G.edges, weights, strict=True)), "weight")
    G.remove_edges_from(list(G.to_undirected().to_directed().edges(size)))
    return nx.to_scipy_sparse_array(G, range(len(G)))


def blocks_of(network):
    weight = np.zeros((network.n, network.n))
    weight[network.src, network.dst] = network.weight
    both = np.array([weight, weight.T] if network.directed else [weight + weight.T])
    bounds, blocks = block_bounds(both.any(axis=0).sum(axis=1)), []
    for first, end in zip(bounds[:-1].tolist(), bounds[1:], strict=True):
        rows, partner = np.nonzero(both[:, first:end].any(axis=0))
        start = np.searchsorted(rows, np.arange(end - first + 1))
        weights = np.ascontiguousarray(both[:, first + rows, partner])
        blocks.append(Adjacency(first, start, partner.astype(np.int32), weights))
    return Blocks(blocks)


def without_edges(network):
    return network.with_edges(np.zeros(len(network.src), bool))


def dense(graph):
    start, partner, weight = graph
    return csr_array((weight, partner, start), (len(start) - 1,) * 2).toarray()


@settings(max_examples=12)
@given(st.integers(0, 999), st.booleans(), st.sampled_from([1, 5]), st.integers(1, 30))
def test_each_step_over_blocks_equals_that_on_the_whole_graph(seed, directed, heaviest, count):
    matrix = planted(seed, 4, 12, 0.3, 0.01, directed, heaviest)
    network = record_of(nxe.fit(matrix, 1, max_iter=1, tol=0)).network
    factor = ExposureFactor.constant(network.n)
    whole = link_graph.LinkGraph(observe(network, "auto", "auto"), factor, 0)
    labels = np.random.default_rng(seed).integers(count, size=whole.n) * whole.n + whole.component
    labels = link_graph.compact(labels)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "GATHERED", 20)
        observed = observe_blocks(without_edges(network), blocks_of(network), "auto", "auto")
        links = ShardedLinks(observed, 0)
        assert isinstance(links.graph, graph.ShardedGraph)

        def answers(links):
            edges, inner = links.graph, links.confined(links.graph, labels)
            units = Criterion(links).units
            groups = units.contracted(units.judged(labels))
            return [
                links.component,
                link_graph.degrees(inner),
                link_graph.connected_pieces(edges, labels),
                dense(link_graph.contract(edges, labels)),
                *link_graph.weight_by_group(edges, labels, 0, 0, 0),
                *units.judged(labels),
                *groups.judged(groups.part),
            ]

        for found, expected in zip(answers(links), answers(whole), strict=True):
            assert_allclose(found, expected, 1e-4, 1e-3)


@given(st.integers(0, 999))
def test_the_kernel_moves_each_node_in_turn_to_the_group_that_gains_most(seed):
    rng = np.random.default_rng(seed)
    weight = np.triu(rng.random((20, 20)) * (rng.random((20, 20)) < 0.3), 1).astype(np.float32)
    weight, size = weight + weight.T, rng.random(20) / 2
    labels, order = rng.integers(6, size=20, dtype=np.int32), rng.permutation(10)[:7]
    rows = csr_array(weight[5:15])
    found = move_block(
        (5, rows.indptr.astype(np.int64), rows.indices, rows.data), size, labels, order
    )
    for node in 5 + order:
        links = np.bincount(labels, weight[node], 6)
        gain = links - size[node] * np.bincount(labels, size * (np.arange(20) != node), 6)
        labels[node] = np.where((links > 0) | (np.arange(6) == labels[node]), gain, -99).argmax()
    assert_array_equal(found, labels[5:15])


@pytest.mark.parametrize("engine", ["auto", "linear"])
def test_small_graphs_get_the_local_fit(engine):
    for G in [*nx.graph_atlas_g()[1::150], nx.karate_club_graph(), planted(0, 4, directed=True)]:
        local = record_of(nxe.fit(G, engine=engine))
        edges = local.network
        fit = fit_blocks(without_edges(edges), blocks_of(edges), Settings(engine=engine))
        assert fit.log_likelihood == pytest.approx(local.fit.log_likelihood, 1e-4)
        assert_allclose(fit.mu, local.mu, 1e-3)


@pytest.mark.parametrize("change", [{}, {"k": 8}, {"k": 4}, {"resolution": 0.5}, {"init": True}])
def test_a_search_in_rounds_finds_planted_groups(change, monkeypatch):
    monkeypatch.setattr(graph, "GATHERED", 100)
    local = record_of(nxe.fit(planted(0, heaviest=3)))
    options, network = replace(Settings(), **change), local.network
    if "init" in change:
        options = replace(options, init=np.where(local.labels < 8, 7 - local.labels, -1))
    fit = fit_blocks(without_edges(network), blocks_of(network), options)
    labels = np.delete(largest_first(fit, "init" in change)[1], 30)
    pairs = set(zip(labels, np.delete(np.arange(240) // 30, 30), strict=True))
    assert len(pairs) == 8
    assert len(set(labels)) == (4 if change in ({"k": 4}, {"resolution": 0.5}) else 8)


@pytest.mark.parametrize("gathered", [100, 10_000])
def test_groups_that_link_across_are_found_beside_another_component(gathered, monkeypatch):
    monkeypatch.setattr(graph, "GATHERED", gathered)
    local = record_of(nxe.fit(block_diag([planted(0, 3, 30, 0.01, 0.4), 1 - np.eye(3)], "csr")))
    fit = fit_blocks(without_edges(local.network), blocks_of(local.network), Settings())
    assert len(fit.w) == 4
    assert_array_equal(largest_first(fit)[1], local.labels)


@pytest.mark.parametrize("directed", [False, True])
def test_neighbourhoods_give_the_scores_of_the_whole_graph(directed, monkeypatch):
    local = record_of(nxe.fit(planted(1, 40, 12, 0.4, 0.0007, directed, heaviest=4)))
    edges = local.network
    network = sharded.ShardedNetwork.of(blocks_of(edges), directed, local.labels)
    monkeypatch.setattr(sharded, "MOST_FETCHED", len(edges.src) // 2)
    scorer = ShardedScorer(network, local.fit, {None: local.scorer.stack()})
    i, j = (
        np.append(edges.src[::97], np.arange(0, 400, 20)),
        np.append(edges.dst[::97], np.arange(3, 403, 20)),
    )
    for score in ("link", "hidden", "affinity", "exposure"):
        assert_allclose(scorer.of_pairs(score, i, j), getattr(local.scores, score)(i, j), 1e-9)
    sources = np.arange(5, 480, 25)
    for per_node in (False, True):
        options = {"by": "link", "per_node": per_node, "n_threads": 1, "sources": sources}
        assert_allclose(scorer.best(2, **options), local.scorer.best(2, **options), 1e-9)
    with pytest.raises(ValueError, match="would fetch"):
        network.around(np.arange(network.n))


def test_weights_that_are_learned_from_neighbourhoods_expect_the_links_seen():
    local = record_of(nxe.fit(planted(2, 60, 20, 0.3, 0.001)))
    network = sharded.ShardedNetwork.of(blocks_of(local.network), False, local.labels)
    stack = ShardedScorer(network, local.fit).stack()
    scores = type(local.scorer)(local.network, local.fit, {None: stack}).scores()
    i, j = np.triu_indices(network.n, 1)
    assert scores.link(i[::7], j[::7]).sum() * 7 == pytest.approx(network.totals.links, 0.15)

"""A fit on a real cluster gives the local answers, outlives a worker, and cleans up."""

import gc
import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import dask.dataframe as dd
import networkx as nx
import numpy as np
import psutil
import pytest
from distributed import wait
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import nx_exposure as nxe
from nx_exposure.core.cluster import ClusterBlocks
from nx_exposure.sharded import graph


@pytest.fixture(scope="module")
def G():
    planted = nx.planted_partition_graph(4, 40, 0.25, 0.01, seed=0, directed=True)
    weights = np.random.default_rng(0).integers(1, 6, planted.size()).tolist()
    nx.set_edge_attributes(planted, dict(zip(planted.edges, weights, strict=True)), "weight")
    G = nx.DiGraph()
    G.add_nodes_from(map("n{:03}".format, range(len(planted))))
    G.add_edges_from(nx.relabel_nodes(planted, "n{:03}".format).edges(data=True))
    return G


@pytest.fixture(scope="module")
def table(G):
    return nx.to_pandas_edgelist(G).assign(Type="Directed")


@pytest.fixture(scope="module")
def model(table, client):
    return nxe.fit(dd.from_pandas(table, 3), executor=client)


@pytest.fixture(scope="module")
def local(G):
    return nxe.fit(G)


def at_round(monkeypatch, number, action):
    """Have ``action(blocks)`` happen before that round of the fit."""
    rounds, usual = [], ClusterBlocks.map

    def counted(blocks, *arguments):
        rounds.append(None)
        if len(rounds) == number:
            action(blocks)
        return usual(blocks, *arguments)

    monkeypatch.setattr(ClusterBlocks, "map", counted)
    return rounds


def test_the_results_are_those_of_the_local_fit(model, local):
    assert model.nodes == local.nodes
    assert_array_equal(model.labels, local.labels)
    for name in ("mu", "shares", "u", "v", "w"):
        assert_allclose(getattr(model, name), getattr(local, name), 1e-3, 1e-6)
    assert_frame_equal(model.community_table(), local.community_table(), rtol=1e-3)
    assert repr(model) == repr(local)
    assert "Reciprocity" in model.summary()


def test_pairs_are_scored_and_suggested_as_in_the_local_fit(model, local, G):
    pairs = [("n000", node) for node in G if node != "n000"]
    assert np.corrcoef(model.link_probability(pairs), local.link_probability(pairs))[0, 1] > 0.99
    (_, best, score), *_ = nxe.suggest_links(None, 3, nbunch=["n000"], model=model)
    assert score == pytest.approx(model.hidden_link_probability(pairs).max())
    assert (
        model.explain("n000", best).shared_partners == local.explain("n000", best).shared_partners
    )


@pytest.mark.parametrize(
    "question",
    [
        lambda model, frame: model.uncertainty(),
        lambda model, frame: model.full_degree(),
        lambda model, frame: model.draw_graph(),
        lambda model, frame: model.levels,
        lambda model, frame: model.new_link_probability([("n000", "n001")]),
        lambda model, frame: nxe.suggest_links(None, model=model),
        lambda model, frame: nxe.exposure_probabilities(frame).to_numpy(),
        lambda model, frame: nxe.communities(frame),
        lambda model, frame: nxe.cross_validate(frame),
        lambda model, frame: nxe.fit(frame, layer="Type"),
        lambda model, frame: nxe.fit(frame, method="paper"),
    ],
)
def test_whatever_needs_every_edge_says_so(model, table, question):
    with pytest.raises((ValueError, TypeError), match="every edge in one place"):
        question(model, dd.from_pandas(table, 3))


def test_a_saved_model_has_the_results_for_nodes_and_says_what_it_lacks(model, tmp_path):
    model.save(tmp_path / "model.nxe")
    for loaded in (nxe.load(tmp_path / "model.nxe"), pickle.loads(pickle.dumps(model))):
        assert_frame_equal(loaded.to_pandas(), model.to_pandas())
        assert loaded.summary() == model.summary()
        with pytest.raises(ValueError, match="saved from a fit on a cluster"):
            loaded.link_probability([("n000", "n001")])


def test_without_a_client_the_error_says_what_to_start(table):
    frame = dd.from_pandas(table, 3)
    with pytest.raises(ValueError, match=r"dask.distributed.Client\(\)"):
        nxe.fit(frame)
    with ThreadPoolExecutor(1) as pool, pytest.raises(TypeError, match="must be a client"):
        nxe.fit(frame, executor=pool)


def test_an_interrupt_frees_the_workers_and_progress_is_shown(table, client, monkeypatch, capsys):
    def interrupt(_):
        raise KeyboardInterrupt

    def tasks():
        return client.run_on_scheduler(lambda dask_scheduler: set(dask_scheduler.tasks))

    gc.collect()
    before = tasks()
    at_round(monkeypatch, 8, interrupt)
    # The traceback is kept, as a notebook keeps it, and with it every future of the fit.
    with client.as_current(), pytest.raises(KeyboardInterrupt) as kept:
        nxe.fit(dd.from_pandas(table, 3), progress=True)
    for _ in range(600):
        if tasks() <= before:
            break
        time.sleep(0.05)
    assert tasks() <= before and kept.tb
    assert "Fitting" in capsys.readouterr().err


def test_neither_a_killed_worker_nor_the_order_of_rows_changes_a_result(
    table, model, client, monkeypatch
):
    def kill(blocks):
        with client.as_current():
            wait(blocks.futures)
        holder = client.who_has(blocks.futures)[blocks.futures[0].key][0]
        psutil.Process(client.run(os.getpid)[holder]).kill()

    rounds = at_round(monkeypatch, 14, kill)
    shuffled = table.sample(frac=1, random_state=0, ignore_index=True)
    again = nxe.fit(dd.from_pandas(shuffled, 5), executor=client)
    assert len(rounds) > 14
    assert_array_equal(again.history, model.history)
    assert_array_equal(again.shares, model.shares)


def test_the_search_finds_the_groups_though_the_graph_does_not_fit_one_process(
    table, local, client, monkeypatch
):
    monkeypatch.setattr(graph, "GATHERED", len(table) // 2)
    spread = nxe.fit(dd.from_pandas(table, 3), executor=client, n_init=1)
    assert_array_equal(spread.labels, local.labels)

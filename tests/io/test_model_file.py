"""Saved models come back the same, and other files are refused."""

import datetime
import io
import itertools
import json
import uuid
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nx_exposure as nxe

# Every later release must open this file. Never write it again.
VERSION_1 = Path(__file__).with_name("version1.nxe")
SCORES = ("affinity", "exposure_probability", "link_probability", "hidden_link_probability")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.nxe"


def altered(path, name, change):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return path


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_loaded_model_gives_identical_answers(karate, path, kind):
    G = kind(list(karate.edges(data=True)))
    model = nxe.fit(G, 2, held_out=[(0, 1), (5, 30)])
    model.save(path)
    loaded = nxe.load(path)
    pairs = list(itertools.permutations(G, 2))
    for score in SCORES:
        assert_array_equal(getattr(loaded, score)(pairs), getattr(model, score)(pairs))
    assert_array_equal(loaded.history, model.history)
    assert loaded.summary() == model.summary()
    assert nxe.communities(G, model=loaded) == nxe.communities(G, model=model)
    assert nxe.suggest_links(G, model=loaded) == nxe.suggest_links(G, model=model)


def test_labels_keep_their_types(path):
    labels = [1, "1", 2.5, float("inf"), False, 10**30, "\ud800é", b"\0", (1, ("a", None))]
    labels += [frozenset([3]), np.int64(7), np.uint8(8), np.float32(0.1), np.str_("s")]
    labels += [Decimal("1.10"), Fraction(1, 3), uuid.UUID(int=5), datetime.date(2020, 1, 2)]
    labels += [datetime.datetime(2020, 1, 2, 3, tzinfo=datetime.UTC)]
    nxe.fit(nx.empty_graph(labels)).save(path)
    assert [(type(x), x) for x in nxe.load(path).nodes] == [(type(x), x) for x in labels]


def test_igraph_names_still_find_vertices(path):
    nxe.fit(ig.Graph.Formula("a-b-c"), 1).save(path)
    assert nxe.load(path).exposure_probability([("a", "b"), (1, 2)]).tolist() == [1, 1]


def test_a_model_of_no_nodes_comes_back(path):
    nxe.fit(nx.Graph()).save(path)
    assert nxe.load(path).nodes == []


def test_version_1_opens():
    model = nxe.load(VERSION_1)
    assert model.nodes == [1, "1", (2, "b"), 2.5]
    assert model.labels.tolist() == [0, 0, 1, 1]
    assert_allclose(model.affinity([(1, "1"), ("1", 2.5)]), [2, 1.5])
    assert_allclose(model.exposure_probability([(1, "1"), (1, 2.5)]), [1, 0.125])


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    path.write_text("old")
    with pytest.raises(TypeError, match="Relabel"):
        nxe.fit(nx.empty_graph([object()])).save(path)

    def full_disk(*args, **kwargs):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", full_disk)
    with pytest.raises(OSError, match=r"No space.*model\.nxe"):
        nxe.load(VERSION_1).save(path)
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_truncated_and_foreign_files_are_refused(path):
    whole, other = VERSION_1.read_bytes(), io.BytesIO()
    np.savez(other, u=np.ones(3))
    for content in (b"a,b\n", other.getvalue(), *(whole[:n] for n in range(0, len(whole), 97))):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="not a saved model"):
            nxe.load(path)


def test_a_newer_file_asks_for_an_upgrade(path):
    altered(path, "model.json", lambda old: json.dumps(json.loads(old) | {"version": 99}))
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        nxe.load(path)


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("u.floor", np.ones(3)),
        ("u.indices", np.array([0, 0, 1, 1, 2])),
        ("mu", np.full(4, np.nan)),
        ("mu", np.array([None] * 4)),
        ("dst", np.array([1, 2, 4], np.int32)),
        ("src", np.array([1, 0, 2], np.int32)),
    ],
)
def test_arrays_that_make_no_model_are_refused(path, name, array):
    content = io.BytesIO()
    np.save(content, array)
    with pytest.raises(ValueError, match=f"damaged.*{name}"):
        nxe.load(altered(path, f"{name}.npy", lambda _: content.getvalue()))

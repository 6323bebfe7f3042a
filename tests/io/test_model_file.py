"""Saved models come back the same, and other files are refused."""

import dataclasses
import datetime
import io
import itertools
import json
import pickle
import re
import struct
import uuid
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from handmade import staff
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from released.answers import ALL_THAT_IS_KNOWN, KINDS, neighbours, visits

import nx_exposure as nxe
from nx_exposure.fitted.record import Record
from nx_exposure.graphs.nodes import NodeIndex
from nx_exposure.scores.pairs import PairScores
from nx_exposure.scores.scorer import Scorer

VERSION_1 = Path(__file__).with_name("version1_known.nxe")
SCORES = ("affinity", "exposure_probability", "link_probability", "hidden_link_probability")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.nxe"


def all_scores(model):
    pairs = list(itertools.product(model.nodes, repeat=2))
    return {score: getattr(model, score)(pairs).tolist() for score in SCORES}


@pytest.fixture(scope="module")
def full():
    """Models that between them give every field a value."""
    G = visits(nx.MultiDiGraph)
    G.add_edge(1, 3, tie="work")
    nx.set_node_attributes(G, "Earth", "planet")
    nx.set_node_attributes(G, {node: node % 3 > 0 for node in G}, "asked")
    known = ALL_THAT_IS_KNOWN | {"exposure_covariates": ["age", "planet", "office"]}
    sided = staff(two_mode=True)
    for at, node in enumerate(sided):
        sided.nodes[node].update(lat=at, lon=2 * at)
    return {
        "known": nxe.fit(G, held_out=[(0, 1), (2, 9)], resolution=1.5, tol=1e-3, **known),
        "pairs": nxe.fit(visits(), exposure_pairs=known["exposure_pairs"], exposure_times="day"),
        "design": nxe.fit(G, sampled="asked", met=neighbours(), exposure_pairs=neighbours()),
        "layers": nxe.fit(G, 3, layer="tie"),
        "sides": nxe.fit(sided, 2, exposure_groups="office", exposure_positions=("lat", "lon")),
    }


@pytest.fixture(scope="module")
def files(full, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for name, model in full.items():
        model.save(folder / name)
    return {name: folder / name for name in full} | {"version 1": VERSION_1}


def leaves(value, name="record"):
    """Each number, text and array in a record, with its path."""
    if hasattr(value, "get") and not isinstance(value, dict):
        value = value.get()
    if isinstance(value, Record):
        value = dataclasses.replace(value, saved_levels=value.levels)
    if isinstance(value, PairScores):
        value = "made from the rest"
    elif isinstance(value, Scorer):
        layers = range(0 if value.network.layers is None else len(value.network.layers))
        value = {
            layer: value.stack(layer)
            for layer in (None, *layers[: len(layers) * (len(layers) > 1)])
        }
    elif isinstance(value, list | tuple) and not hasattr(value, "_asdict") and len(value):
        value = dict(enumerate(value))
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, NodeIndex):
        value = {"labels": value.labels, "titles": value.titles}
    elif hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, dict):
        for key, part in value.items():
            yield from leaves(part, f"{name}.{key}")
    elif isinstance(value, np.ndarray):
        yield name, (value.dtype, value.shape, value.tobytes())
    else:
        yield name, value


def altered(source, path, name, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return path


def with_header(source, path, change):
    return altered(source, path, "model.json", lambda old: json.dumps(json.loads(old) | change))


def with_array(source, path, name, change):
    content = io.BytesIO()
    with np.load(source) as arrays:
        np.save(content, change(arrays[name]))
    return altered(source, path, f"{name}.npy", lambda _: content.getvalue())


def test_every_field_is_saved(full, files):
    values = {}
    for name, model in full.items():
        saved = dict(leaves(model._record))
        assert dict(leaves(nxe.load(files[name])._record)) == saved
        for key, value in saved.items():
            values.setdefault(key, []).append(value)
    # A field that is empty in every model would come back right without having been saved.
    values = {
        field: [
            it for key in values if re.sub(r"\.(\d+|None)", "", key) == field for it in values[key]
        ]
        for field in {re.sub(r"\.(\d+|None)", "", key) for key in values}
    }
    empty = {key for key, seen in values.items() if not any(seen) and "options" not in key}
    empty = {key for key in empty if not any(it.startswith(f"{key}.") for it in values)}
    # Only a view of a record has a level; the forecast has no exposure; older files have reasons.
    unused = "level", "forecast.stack.gate", "forecast.stack.eta", "fit.reasons"
    assert sorted(empty - {f"record.{key}" for key in unused}) == []


def test_the_method_and_the_options_are_in_the_header(karate, path):
    nxe.fit(karate, 2, method="paper", seed=7, n_init=1, tol=0.01).save(path)
    with zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read("model.json"))
    assert header["version"] == 3
    assert header["options"].items() >= {("method", "paper"), ("k", 2), ("seed", 7), ("n_init", 1)}


def test_the_file_is_the_same_whichever_calls_came_first(path):
    G, options = KINDS["times"]
    asked, fresh = nxe.fit(G, **options), nxe.fit(G, **options)
    suggested = nxe.suggest_links(G, by="new", model=asked)
    summary = asked.summary()
    asked.save(path)
    content = path.read_bytes()
    fresh.save(path)
    assert path.read_bytes() == content
    loaded = nxe.load(path)
    assert loaded.summary() == summary
    assert nxe.suggest_links(G, by="new", model=loaded) == suggested


def test_a_pickle_holds_the_file_and_any_labels_that_pickle(karate):
    model = nxe.fit(nx.relabel_nodes(karate, lambda node: complex(node, 1)))
    content = pickle.dumps(model)
    assert b"model.json" in content
    assert b"nx_exposure.inference" not in content
    assert all_scores(pickle.loads(content)) == all_scores(model)


@settings(max_examples=25)
@given(
    edges=st.lists(st.tuples(*[st.integers(0, 5)] * 2, *[st.integers(0, 2)] * 3), max_size=12),
    kind=st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
    options=st.fixed_dictionaries(
        {}, optional={"k": st.just(2), "layer": st.just("tie"), "exposure_times": st.just("day")}
    ),
)
def test_any_small_log_comes_back(edges, kind, options):
    G = nx.empty_graph(7, kind)
    G.add_edges_from((i, j, {"weight": w, "tie": tie, "day": day}) for i, j, w, tie, day in edges)
    model = nxe.fit(G, tol=0, max_iter=4, **options)
    assert dict(leaves(pickle.loads(pickle.dumps(model))._record)) == dict(leaves(model._record))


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


def test_unsorted_sparse_indices_are_sorted_on_saving(path):
    model = nxe.load(VERSION_1)
    shares = model._record.fit.shares[:, [2, 1, 0]].sorted_indices()[:, [2, 1, 0]]
    assert not shares.has_canonical_format
    fit = dataclasses.replace(model._record.fit, shares=shares)
    nxe.ExposureModel(dataclasses.replace(model._record, fit=fit)).save(path)
    assert_array_equal(nxe.load(path).shares, shares.toarray())


@pytest.mark.parametrize("name", ["version1_plain.nxe", "version1_known.nxe"])
def test_version_1_gives_the_scores_stored_beside_it(name):
    file = VERSION_1.with_name(name)
    model = nxe.load(file)
    assert model._record.fit.options == {}
    assert model.nodes == list(staff())
    expected = json.loads(file.with_suffix(".json").read_text())
    for score, values in all_scores(model).items():
        assert_allclose(values, expected[score], rtol=1e-12)


def test_version_1_gains_a_forecast_that_saving_keeps(path):
    model = nxe.load(VERSION_1)
    model.save(path)
    chance = model.new_link_probability([(1, "h")])
    assert 0 < chance[0] < 1
    assert_array_equal(nxe.load(path).new_link_probability([(1, "h")]), chance)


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


def test_truncated_and_foreign_files_are_refused(files, path):
    whole, other = files["sides"].read_bytes(), io.BytesIO()
    np.savez(other, u=np.ones(3))
    for content in (b"a,b\n", other.getvalue(), *(whole[:n] for n in range(0, len(whole), 97))):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="not a saved model"):
            nxe.load(path)


def test_a_newer_file_asks_for_an_upgrade(path):
    with_header(VERSION_1, path, {"version": 99})
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        nxe.load(path)


@settings(max_examples=200)
@given(at=st.integers(0, 2**16), bit=st.integers(0, 7))
def test_a_flipped_bit_is_refused_or_changes_nothing(full, files, at, bit):
    content, path = bytearray(files["sides"].read_bytes()), files["sides"].with_name("flipped")
    content[at % len(content)] ^= 1 << bit
    path.write_bytes(content)
    try:
        loaded = nxe.load(path)
    except ValueError as error:
        assert "damaged" in str(error)
    else:
        assert dict(leaves(loaded._record)) == dict(leaves(full["sides"]._record))


def test_a_missing_array_is_named(files, path):
    path.write_bytes(files["known"].read_bytes().replace(b"opportunity.keys.npy", b"x" * 20))
    with pytest.raises(ValueError, match=r"damaged.*opportunity\.keys"):
        nxe.load(path)


def test_a_small_file_cannot_ask_for_much_memory(files, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", b" " * 10**6)
    with pytest.raises(ValueError, match="compressed"):
        nxe.load(path)

    content = bytearray(files["sides"].read_bytes())
    struct.pack_into("<II", content, content.index(b"PK\1\2") + 20, 2**31, 2**31)
    path.write_bytes(content)
    with pytest.raises(ValueError, match="longer than the file"):
        nxe.load(path)

    header = io.BytesIO()
    declared = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    np.lib.format.write_array_header_1_0(header, declared)
    with pytest.raises(ValueError, match="damaged"):
        nxe.load(altered(files["sides"], path, "history.npy", lambda _: header.getvalue()))


def with_entry(at, value):
    def change(array):
        array[at] = value
        return array

    return change


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("u.floor", lambda a: a[1:]),
        ("u.indices", with_entry(0, 3)),
        ("v.indices", with_entry(0, -1)),
        ("left.indices", with_entry(-1, 2**32)),
        ("left.indices", lambda a: a[::-1].copy()),
        ("right.indptr", with_entry(1, 2**62)),
        ("right.indptr", with_entry(3, 0)),
        ("shares.indptr", with_entry(0, 1)),
        ("shares.indptr", lambda a: np.minimum(a, a[-1] - 1)),
        ("shares.data", with_entry(0, -1)),
        ("w", lambda a: a[:, 1:].copy()),
        ("mu", with_entry(0, np.nan)),
        ("mu", lambda a: a.astype(object)),
        ("labels", with_entry(0, 5)),
        ("history", np.atleast_2d),
        ("dst", with_entry(-1, 8)),
        ("src", lambda a: a[::-1].copy()),
        ("held_dst", with_entry(0, 1)),
        ("side", with_entry(0, 2)),
        ("side", with_entry(0, 1)),
        ("group", with_entry(0, 4)),
        ("group", np.zeros_like),
        ("covariates", with_entry(0, np.inf)),
        ("meeting", lambda a: a[1:, 1:].copy()),
        ("meeting", with_entry((0, 0), 1.5)),
        ("meeting", with_entry((0, 1), 0)),
        ("effects", lambda a: a[1:]),
    ],
)
def test_arrays_that_make_no_model_are_refused(path, name, change):
    with pytest.raises(ValueError, match=f"damaged.*{name}"):
        nxe.load(with_array(VERSION_1, path, name, change))


@pytest.mark.parametrize(
    ("file", "name", "change"),
    [
        ("known", "factor.kind", with_entry(0, 10**6)),
        ("known", "factor.table", lambda a: a[:, 1:].copy()),
        ("known", "factor.table", with_entry((0, 0), 2)),
        ("sides", "factor.table", with_entry((0, 0), 0.5)),
        ("sides", "factor.kind", np.zeros_like),
        ("pairs", "factor.keys", with_entry(-1, 48 * 48)),
        ("pairs", "factor.keys", with_entry(0, 0)),
        ("pairs", "factor.listed", lambda a: a[1:]),
        ("pairs", "opportunity.keys", lambda a: a[::-1].copy()),
        ("pairs", "opportunity.weight", with_entry(0, 0)),
        ("pairs", "curves.opportunity.c", with_entry(0, 0)),
        ("pairs", "curves.opportunity.x", lambda a: a[:0]),
        ("known", "times.edge", with_entry(-1, 10**6)),
        ("known", "times.edge", lambda a: a[::-1].copy()),
        ("known", "times.time", with_entry(0, np.nan)),
        ("known", "positions", with_entry(1, np.inf)),
        ("known", "forecast.pace", lambda a: a[1:]),
        ("layers", "layers", lambda a: a[1:]),
        ("layers", "layers", lambda a: 2 * a),
        ("layers", "layer_w", lambda a: a[:, 1:].copy()),
        ("layers", "layer_background", with_entry(0, -1)),
    ],
)
def test_the_arrays_of_version_2_are_checked(files, path, file, name, change):
    with pytest.raises(ValueError, match=f"damaged.*{name}"):
        nxe.load(with_array(files[file], path, name, change))


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("version 1", {"pooled": 2**30}),
        ("version 1", {"pooled": 1}),
        ("version 1", {"groups": [1, 1, 2, 3]}),
        ("version 1", {"grouped_by": None}),
        ("version 1", {"terms": [{"attribute": 1, "kind": "number", "mean": 0, "scale": 0}] * 4}),
        ("version 1", {"strength": "nan"}),
        ("version 1", {"spread": "-1.0"}),
        ("known", {"version": 0}),
        ("known", {"options": {"executor": "x"}}),
        ("known", {"options": {"seed": "x"}}),
        ("known", {"titles": ["one"]}),
        ("known", {"titles": [1] * 48}),
        ("known", {"reciprocity": "1.5"}),
        ("known", {"stack.None.eta": "1.0"}),
        ("known", {"likelihood": "normal"}),
        ("known", {"curves": ["overlap", "overlap"]}),
        ("known", {"untimed": "many"}),
        ("layers", {"layers": ["work", "work"]}),
        ("layers", {"layers": ["work", "trade", "a third"]}),
    ],
    ids=lambda value: value if isinstance(value, str) else next(iter(value)),
)
def test_headers_that_make_no_model_are_refused(files, path, file, change):
    with pytest.raises(ValueError, match="damaged"):
        nxe.load(with_header(files[file], path, change))

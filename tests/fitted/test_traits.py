"""Communities described by the attributes that set them apart, and shown level by level."""

import pickle
from dataclasses import replace

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from described import parliament, with_levels
from handmade import handmade
from hypothesis import given
from hypothesis import strategies as st

import nx_exposure as nxe
from nx_exposure.fitted.categories import categories_of
from nx_exposure.fitted.traits import in_brief, traits_of

RING = handmade(nx.cycle_graph(120))._record
THIRDS = np.arange(120) // 40


def described(labels=THIRDS, record=RING, **columns):
    found = traits_of(replace(record, categories=categories_of(columns)), labels)
    return {c: list(map(str, traits)) for c, traits in found.items()}


@pytest.mark.parametrize("convert", [nx.Graph, ig.Graph.from_networkx])
def test_the_table_and_the_summary_name_the_party_and_nothing_idle(convert):
    G = parliament()
    for data in G.nodes.values():
        del data["followers"]
    model = nxe.fit(convert(G), 2)
    for kept in model, pickle.loads(pickle.dumps(model)):
        assert kept.community_table()["description"].tolist() == ["Red 90%", "Blue 100%"]
        assert "Red 90%" in kept.summary()
        assert "by party." in kept.summary()


def test_the_results_of_an_earlier_fit_describe_nothing():
    G = nx.barbell_graph(10, 0)
    nxe.communities(G, 2)
    nxe.communities(G, 2, prefix="old ")
    assert "description" not in nxe.fit(G, 2).community_table()


def test_codes_flags_and_amounts_come_with_their_names():
    assert described(floor=(THIRDS * 1.0).tolist())[1] == ["floor 1: 100%"]
    assert described(paid=(THIRDS == 2).tolist())[2] == ["paid True: 100%"]
    assert described(age=[20 + i / 2 for i in range(120)])[0] == ["age under 40: 100%"]
    assert described(row=list(range(120)), x=THIRDS.tolist(), y=THIRDS.tolist()) == {}
    assert described(size=THIRDS.tolist())[0] == ["size 0: 100%"]


def test_nodes_without_a_value_count_as_members():
    assert described(club=["Chess"] * 20 + [None, "", np.nan, None] * 25) == {0: ["Chess 50%"]}


def test_two_attributes_that_say_the_same_are_named_once():
    assert described(code=THIRDS.tolist(), town=[f"Town {c}" for c in THIRDS])[0] == ["Town 0 100%"]


def test_a_union_of_classes_is_named_by_them_and_not_by_a_weaker_attribute():
    columns = {"room": [i // 14 for i in range(120)], "gender": [*"FFM" * 14, *"MMF" * 26]}
    record = replace(RING, categories=categories_of(columns))
    traits = traits_of(record, np.sign(np.arange(120) // 42))[0]
    assert in_brief(traits) == "room 0 or 1 or 2: 100%"


def test_each_side_is_compared_with_itself():
    side = np.array([0] * 30 + [1] * 10 + [0] * 10 + [1] * 70, np.int32)
    record = replace(RING, network=replace(RING.network, side=side))
    habit = ["Herb"] * 30 + [None] * 10 + ["Tree"] * 10 + [None] * 70
    kind = [["plant", "insect"][s] for s in side]
    assert described(THIRDS, record, kind=kind, habit=habit) == {0: ["Herb 100%"], 1: ["Tree 100%"]}


def test_unrelated_attributes_are_rarely_named():
    rng = np.random.default_rng(0)
    draws = ({f"a{v}": rng.integers(v, size=120).tolist() for v in (2, 5, 20)} for _ in range(200))
    assert sum(bool(described(np.arange(120) // 10, **columns)) for columns in draws) <= 6


anything = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=2)


@given(
    st.lists(anything | st.lists(st.integers(), max_size=1), min_size=1, max_size=30)
    | st.lists(st.floats() | st.integers(), min_size=15, max_size=30)
)
def test_any_values_give_true_shares(pool):
    values = [pool[i * len(pool) // 120] for i in range(120)]
    record = replace(RING, categories=categories_of({"a": values}))
    for c, traits in traits_of(record, THIRDS).items():
        for trait in traits:
            assert trait.share == np.mean(trait.category.codes[c == THIRDS] == trait.code)


def test_levels_are_written_when_one_is_asked_for_and_removed_by_the_next_fit():
    G = parliament()
    model = with_levels(G)
    found = nxe.communities(G, level=1, model=model)
    assert found == [set(range(first, first + 5)) for first in range(0, 20, 5)]
    assert [G.nodes[17][f"nxe_{name}"] for name in ("community", "level_0", "level_1")] == [3, 1, 3]
    assert G.edges[16, 17]["nxe_community"] == 3
    nxe.communities(G, model=model)
    assert "nxe_level_0" not in G.nodes[17]
    assert "Levels: 2" in model.summary()
    assert model.community_table(level=1)["size"].tolist() == [5] * 4

"""The one-line calls share a fit while the graph is unchanged, and keep nothing of it alive."""

import gc
import itertools
import warnings
import weakref

import igraph as ig
import networkx as nx
import pytest

import nx_exposure as nxe
from nx_exposure.api import fitting, recent
from nx_exposure.scores import scorer

FORMS = [
    nx.Graph,
    ig.Graph.from_networkx,
    nx.to_pandas_edgelist,
    nx.to_numpy_array,
    nx.to_scipy_sparse_array,
]


@pytest.fixture
def calls(monkeypatch):
    """The names of the costly functions, as they are called."""
    made = []

    def counted(name, function):
        return lambda *arguments: (made.append(name), function(*arguments))[1]

    for home, name in (fitting, "fit_network"), (scorer, "learn_stack"), (fitting, "forecast_of"):
        monkeypatch.setattr(home, name, counted(name, getattr(home, name)))
    monkeypatch.setattr(recent, "_memories", {})
    return made


@pytest.mark.parametrize("form", [*FORMS, lambda G: list(G.edges(data="weight"))])
def test_the_calls_cost_one_fit_and_pair_scores_wait_until_wanted(karate, calls, form):
    G = form(karate)
    nxe.communities(G)
    met = nxe.exposure_probabilities(G)
    assert calls == ["fit_network"]
    nxe.suggest_links(G)
    assert met[0, 9] < 1
    assert calls == ["fit_network", "learn_stack"]
    nxe.suggest_links(G, by="new")
    assert calls == ["fit_network", "learn_stack", "forecast_of"]


def test_other_arguments_give_another_fit_and_only_a_few_are_kept(karate, calls):
    arguments = [{}, {"k": 3}, {"seed": 1}, {"resolution": 2}]
    for given in [*arguments, *arguments[1:]]:
        nxe.communities(karate, write=False, **given)
    assert len(calls) == 4
    for given in [{}, {"seed": None}, {"seed": None}, {"weight": None}]:
        nxe.communities(karate, write=False, **given)
    assert len(calls) == 8


@pytest.mark.parametrize(
    "change",
    [
        lambda G: G.add_edge(0, 7),
        lambda G: G.add_node("alone"),
        lambda G: G.edges[0, 1].update(weight=3),
        lambda G: (G.remove_edges_from([(0, 1), (4, 5)]), G.add_edges_from([(0, 5), (1, 4)])),
        lambda G: nx.set_node_attributes(G, {i: i % 2 for i in G}, "bipartite"),
        lambda G: nx.relabel_nodes(G, {i: f"n{i}" for i in G}, copy=False),
    ],
)
def test_any_change_gives_the_answer_of_a_fresh_graph(change):
    G = nx.cycle_graph(10)
    before = nxe.suggest_links(G, 50)
    change(G)
    assert before != nxe.suggest_links(G, 50) == nxe.suggest_links(G.copy(), 50)


def test_the_last_digit_of_a_weight_is_noticed(karate, calls):
    nxe.communities(karate)
    karate.edges[32, 33]["weight"] += 1e-15
    nxe.communities(karate)
    assert calls == ["fit_network"] * 2


def test_the_answers_do_not_depend_on_the_order_of_the_calls(karate):
    asks = nxe.communities, nxe.suggest_links, lambda G: dict(nxe.exposure_probabilities(G).items())
    results = []
    for order in itertools.permutations(asks):
        G = karate.copy()
        results.append(({ask: ask(G) for ask in order}, nx.to_dict_of_dicts(G), dict(G.nodes)))
    assert all(result == results[0] for result in results)


@pytest.mark.parametrize("form", FORMS)
def test_a_graph_and_its_fit_go_together(karate, form):
    G = form(karate)
    watched = [weakref.ref(G), weakref.ref(nxe.exposure_probabilities(G, k=2)._record.fit)]
    del G
    gc.collect()
    assert [reference() for reference in watched] == [None, None]


def test_a_graph_that_its_nodes_refer_to_is_not_kept_alive():
    class Member:
        def __init__(self, graph):
            self.graph = graph

    G = nx.Graph()
    nx.add_cycle(G, [Member(G) for _ in range(6)])
    nxe.communities(G, 2)
    nxe.suggest_links(G)
    watched = weakref.ref(G)
    del G
    gc.collect()
    assert watched() is None


@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.parametrize(("name", "value"), [("k", 7), ("resolution", 4)])
def test_replacing_communities_that_were_asked_for_warns_once(karate, form, name, value):
    G = form(karate)
    nxe.communities(G, **{name: value})
    with pytest.warns(UserWarning, match=f"'nxe_community'.* found with {name}={value}") as caught:
        nxe.exposure_probabilities(G)
        nxe.communities(G)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_warning_that_is_an_error_leaves_the_communities(karate):
    nxe.communities(karate, 7)
    before = dict(karate.nodes(data="nxe_community"))
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning):
        nxe.communities(karate)
    assert dict(karate.nodes(data="nxe_community")) == before


@pytest.mark.filterwarnings("error")
def test_there_is_no_warning_where_nothing_is_lost_unasked(karate):
    nxe.communities(karate, 6)
    nxe.communities(karate, 7)
    nxe.exposure_probabilities(karate, k=7)
    nxe.exposure_probabilities(karate, write=False)
    nxe.exposure_probabilities(karate, prefix="other_")
    for _, data in karate.nodes(data=True):
        data.clear()
    nxe.communities(karate)
    cliques = nx.barbell_graph(6, 0)
    assert nxe.communities(cliques, 2) == nxe.communities(cliques)

"""The one-line calls and the model's answers, against the formulas on dense arrays."""

import copy
import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import nx_exposure as nxe
from nx_exposure.api import fitting
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.core.factors import Memberships
from nx_exposure.fitted import partition
from nx_exposure.inference.result import Fit
from nx_exposure.scores import pairs as scores


@pytest.fixture
def plant(monkeypatch):
    """A model with chosen parameters in place of fitted ones."""

    def planted(G, u, v, w, mu, **options):
        shares = u / np.maximum(u.sum(axis=1, keepdims=True), 1e-300)
        left, right = (Memberships(csr_array(x), np.zeros(len(x)), np.ones(len(w))) for x in (u, v))
        parameters = left, right, w, mu, ExposureFactor.constant(len(mu)), csr_array(shares)
        result = Fit(*parameters, "poisson", "exact", -1, 1, True, np.ones(1), reasons=("Why.",))
        monkeypatch.setattr(fitting, "fit_network", lambda *_: result)
        return nxe.fit(G, **options)

    return planted


@pytest.fixture(params=[False, True], ids=["undirected", "directed"])
def case(request, plant):
    """A graph, a model of it, and its four scores as matrices."""
    directed, n, rng = request.param, 12, np.random.default_rng(0)
    G = nx.gnp_random_graph(n, 0.2, seed=1, directed=directed)
    G.add_edge(0, 1, weight=0)
    u, v, w, mu = rng.random((n, 3)), rng.random((n, 3)), rng.random((3, 3)) / 3, rng.random(n)
    if not directed:
        v, w = u, w + w.T
    model = plant(G, u, v, w, mu, held_out=[(3, 2)])
    rate, m = u @ w @ v.T, np.outer(mu, mu)
    p = 1 - np.exp(-rate)
    either = 1 - np.exp(-rate - rate.T) if directed else p
    Q = m * (1 - either) / (1 - m * either)
    hidden = p * (1 - m) / (1 - m * either)
    met = nx.to_numpy_array(G.to_undirected(), weight=None) + np.eye(n) > 0
    Q[met], hidden[met] = 1, 0
    held = [2, 3], [3, 2]
    Q[held], hidden[held] = m[held], (p * (1 - m))[held]
    return G, model, {"affinity": rate, "Q": Q, "link": m * p * (1 - np.eye(n)), "hidden": hidden}


def test_pair_scores_follow_the_formulas(case):
    G, model, dense = case
    pairs = list(itertools.product(G, G))
    assert_allclose(model.affinity(pairs), dense["affinity"].ravel())
    assert_allclose(model.exposure_probability(pairs), dense["Q"].ravel())
    assert_allclose(model.link_probability(pairs), dense["link"].ravel())
    assert_allclose(model.hidden_link_probability(pairs), dense["hidden"].ravel())
    assert model.affinity([]).shape == (0,)


def test_certain_exposure_with_huge_affinity_gives_no_nan(plant):
    u = np.full((3, 1), 1e3)
    model = plant(nx.path_graph(3), u, u, np.ones((1, 1)), np.ones(3))
    assert model.exposure_probability([(0, 2)]) == 1
    assert model.hidden_link_probability([(0, 2)]) == 0


def test_the_mapping_holds_every_pair(case):
    G, model, dense = case
    Q = nxe.exposure_probabilities(G, model=model)
    pairs = list((itertools.permutations if G.is_directed() else itertools.combinations)(G, 2))
    assert list(Q) == pairs
    assert len(Q) == len(pairs)
    assert dict(Q.items()) == dict(Q) == pytest.approx({pair: dense["Q"][pair] for pair in pairs})
    assert_allclose(Q.to_numpy(), dense["Q"])
    assert (5, 4) in Q
    assert not any(key in Q for key in [(4, 4), (0, 99), 3, "ab"])
    with pytest.raises(TypeError):
        Q[0, 1] = 0.5


def test_the_mapping_over_ebunch_holds_those_pairs_only(case):
    G, model, dense = case
    Q = nxe.exposure_probabilities(G, [(5, 4), (5, 4), (6, 7)], model=model)
    assert dict(Q.items()) == pytest.approx({(5, 4): dense["Q"][5, 4], (6, 7): dense["Q"][6, 7]})
    assert ((4, 5) in Q) != G.is_directed()
    assert (4, 6) not in Q


@pytest.mark.parametrize("by", ["hidden", "affinity", "link"])
def test_suggestions_are_the_best_non_edges_of_linked_nodes(case, by):
    G, model, dense = case
    fitted = nx.restricted_view(G, [], [(2, 3), (3, 2)])
    pairs = sorted(nx.non_edges(fitted), key=lambda pair: -dense[by][pair])
    pairs.sort(key=lambda pair: not all(fitted.degree(node, "weight") for node in pair))
    best = [dense[by][pair] for pair in pairs]
    found = nxe.suggest_links(G, 5, by=by, model=model)
    assert_allclose([score for *_, score in found], best[:5])
    assert_allclose([dense[by][u, v] for u, v, _ in found], best[:5])
    each = nxe.suggest_links(G, 2, by=by, per_node=True, model=model)
    assert [u for u, *_ in each] == sorted([*G, *G])
    assert nxe.suggest_links(G, 0, model=model) == []


def test_without_exposure_no_link_is_hidden(karate):
    model = nxe.fit(karate, 2, exposure=False)
    assert {score for *_, score in nxe.suggest_links(karate, model=model)} == {0}


def test_expected_hidden_links_are_the_sum_over_pairs(case):
    G, model, dense = case
    total = dense["hidden"].sum() / (1 if G.is_directed() else 2)
    assert model._record.scores.expected_hidden_links() == (pytest.approx(total), True)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_sampled_number_of_hidden_links_is_near_the_sum(plant, monkeypatch, kind):
    rng = np.random.default_rng(0)
    u, v = rng.gamma(0.1, size=(2, 400, 3))
    v, w = (u, np.eye(3)) if kind is nx.Graph else (v, np.triu(np.ones((3, 3))))
    parameters = u, v, w, rng.random(400)
    exact, model = (plant(nx.path_graph(400, kind), *parameters) for _ in range(2))
    total, _ = exact._record.scores.expected_hidden_links()
    monkeypatch.setattr(scores, "_SAMPLED_PAIRS", 20_000)
    assert model._record.scores.expected_hidden_links() == (pytest.approx(total, rel=0.03), False)


def test_columns_follow_the_partition_and_an_empty_one_comes_last(plant):
    u = np.array([[0, 0, 0], [0.1, 2, 0], [0, 0, 1], [0, 0.2, 3]])
    G = nx.path_graph(4)
    G.remove_edge(0, 1)
    model = plant(G, u, u, np.diag([1.0, 2, 3]), np.ones(4))
    assert nxe.communities(G, model=model) == [{2, 3}, {1}, {0}]
    assert_array_equal(model.u, u[:, ::-1])
    assert_array_equal(model.w, np.diag([3, 2, 1]))
    assert "no node's main community: 1 of k = 3." in model.summary()
    assert "each in a community of its own: 1 node." in model.summary()


@pytest.mark.parametrize(
    ("links", "expected"),
    [([6, 2, 0], [0, 1]), ([7, 2, 0], [0]), ([1.1, 0.9, 0], [0]), ([1, 1, 3], [0, 1, 2])],
)
def test_a_second_community_needs_one_link_and_a_third_of_the_main_ones(links, expected):
    shares = np.vstack([np.array(links) / sum(links), np.eye(3)])
    degree = np.array([round(sum(links)), 1, 1, 1])
    found = partition.overlaps(csr_array(shares), shares.argmax(axis=1), degree)
    assert found == ({0: expected} if expected[1:] else {})


def test_a_node_in_two_cliques_is_in_both_communities():
    G = nx.compose(nx.complete_graph(6), nx.complete_graph(range(5, 11)))
    found = nxe.communities(G, 2, overlap=True)
    assert sorted(map(sorted, found)) == [list(range(6)), list(range(5, 11))]
    assert G.nodes[5]["nxe_communities"] == "0,1"


def test_the_one_line_calls_describe_one_fit(karate):
    model = nxe.fit(karate, 2, seed=3)
    for call in (nxe.communities, nxe.exposure_probabilities, nxe.suggest_links):
        assert call(karate, k=2, seed=3) == call(karate, model=model)
    with pytest.raises(ValueError, match="model has k=2"):
        nxe.communities(karate, 3, model=model)


def test_flipping_a_held_out_pair_changes_no_score(karate):
    flipped = karate.copy()
    flipped.remove_edge(0, 1)
    fits = [nxe.fit(G, 2, held_out=[(1, 0)]) for G in (karate, flipped)]
    for score in ("link_probability", "exposure_probability", "hidden_link_probability"):
        assert_array_equal(*(getattr(fit, score)([(0, 1)]) for fit in fits))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("method", "best"),
        ("likelihood", "normal"),
        ("engine", "fast"),
        ("exposure", "no"),
        ("n_init", 0),
        ("max_iter", 1.5),
        ("tol", -1),
        ("tol", float("nan")),
        ("n_threads", 0),
        ("seed", -1),
        ("seed", "a"),
        ("progress", "yes"),
    ],
)
def test_a_bad_option_is_named_with_its_value(karate, name, value):
    with pytest.raises(ValueError, match=f"{name}={value!r} is not allowed; pass"):
        nxe.fit(karate, **{name: value})


def test_the_summary_names_leaders_and_the_least_exposed_as_plain_text(plant):
    G = nx.star_graph(["<hub>", "a", "shy\x1b"])
    u = np.ones((3, 1))
    model = plant(G, u, u, np.ones((1, 1)), np.array([1, 0.5, 0.1]))
    text = model.summary()
    for part in ("3 nodes, 2 edges, 1 community", "Why.", "<hub>, a", r"shy\x1b (0.10), a (0.50)."):
        assert part in text
    assert "&lt;hub&gt;" in model._repr_html_()


@pytest.mark.parametrize("engine", ["exact", "linear"])
def test_the_summary_marks_a_likelihood_that_is_an_estimate(engine):
    text = nxe.fit(nx.path_graph(4), 1, engine=engine).summary()
    assert ("log-likelihood about" in text) == (engine == "linear")


def test_the_summary_of_a_graph_with_no_link_claims_no_convergence():
    text = nxe.fit(nx.empty_graph(3)).summary()
    assert "nothing to fit" in text
    assert "converged" not in text.lower()


def test_the_node_table_matches_the_attributes():
    pytest.importorskip("pandas")
    G = nx.grid_2d_graph(3, 4)
    model = nxe.fit(G, 2)
    nxe.communities(G, model=model, prefix="")
    assert model.to_pandas().to_dict("index") == dict(G.nodes(data=True))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_model_answers_alike_and_is_read_only(case, clone):
    G, model, _ = case
    names = ("u", "v", "w", "mu", "shares", "labels", "history")
    arrays = [getattr(model, name) for name in names]
    other = clone(model)
    for name, array in zip(names, arrays, strict=True):
        assert_array_equal(getattr(other, name), array)
        assert not getattr(other, name).flags.writeable
    assert nxe.suggest_links(G, model=other) == nxe.suggest_links(G, model=model)


def test_sorting_the_list_of_nodes_changes_no_answer():
    G = nx.les_miserables_graph()
    model = nxe.fit(G, 3)
    before = nxe.communities(G, model=model), nxe.suggest_links(G, model=model)
    model.nodes.sort()
    nxe.exposure_probabilities(G, model=model).nodes.sort()
    assert model.nodes == list(G)
    assert (nxe.communities(G, model=model), nxe.suggest_links(G, model=model)) == before


def test_a_pickle_holds_the_saved_format_and_labels_that_it_cannot():
    model = nxe.fit(nx.path_graph([1j, 2j, 3j]))
    content = pickle.dumps(model)
    assert b"model.json" in content and b"nx_exposure.inference" not in content
    assert pickle.loads(content).nodes == [1j, 2j, 3j]


def test_new_links_rise_with_effort_and_are_what_suggestions_rank(karate):
    model, pairs = nxe.fit(karate), list(nx.non_edges(karate))
    none, some, more = (model.new_link_probability(pairs, effort) for effort in (0, 1, 3))
    assert not none.any() and (some > 0).all() and (some < more).all()
    assert not model.new_link_probability(karate.edges).any()
    found = nxe.suggest_links(karate, 5, by="new", model=model)
    assert [score for *_, score in found] == sorted(some, reverse=True)[:5]
    with pytest.raises(ValueError, match="effort=-1 is not allowed"):
        model.new_link_probability(pairs, -1)


def test_a_forecast_needs_times_or_counts(karate):
    with pytest.raises(ValueError, match=r"^by='new' needs .* neither several times nor counts"):
        nxe.suggest_links(karate, by="new", weight=None)
    with pytest.raises(ValueError, match=r"^new_link_probability needs"):
        nxe.fit(karate, weight=None).new_link_probability([])
    assert nxe.fit(karate, weight=None, exposure_times="weight").new_link_probability([(0, 9)]) > 0

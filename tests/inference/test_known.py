"""Known groups, covariates, sides, places, times and opportunity do in a fit what they are for."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe

both_engines = pytest.mark.parametrize("engine", ["exact", "linear"])


def by_block(labels, within, across):
    return np.where(labels[:, None] == labels, within, across)


def graph_of(weights, **columns):
    G = nx.from_numpy_array(np.triu(weights, 1).astype(int))
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(enumerate(values.tolist())), name)
    return G


@both_engines
def test_given_the_offices_the_fit_finds_the_interests(engine):
    interest, office = np.arange(600) // 150, np.arange(600) % 6
    chance = by_block(interest, 0.5, 0.05) * by_block(office, 0.9, 0.04)
    G = graph_of(np.random.default_rng(0).random((600, 600)) < chance, office=office)
    model = nxe.fit(G, exposure_groups="office", engine=engine)
    assert ami(interest, model.labels) >= 0.9
    table, same = model.meeting_table().to_numpy(), np.eye(6, dtype=bool)
    assert table[same].mean() / table[~same].mean() == pytest.approx(0.9 / 0.04, rel=0.35)


@both_engines
@pytest.mark.parametrize("count", [6, 150])
def test_an_irrelevant_grouping_does_no_harm(engine, count):
    rng, interest = np.random.default_rng(0), np.arange(300) // 100
    links = rng.random((300, 300)) < by_block(interest, 0.15, 0.02)
    G = graph_of(links, lot=rng.permutation(300) % count)
    plain, grouped = (nxe.fit(G, exposure_groups=g, engine=engine) for g in (None, "lot"))
    assert ami(interest, grouped.labels) >= ami(interest, plain.labels) - 0.03


@both_engines
def test_planted_effects_are_recovered_and_improve_mu(engine):
    rng, n = np.random.default_rng(0), 300
    tenure, intern = rng.normal(10, 4, n), rng.random(n) < 0.3
    mean = expit(0.7 + 0.2 * (tenure - 10) - intern)
    mu, activity = rng.beta(10 * mean, 10 * (1 - mean)), rng.gamma(5, 1 / 5, n)
    rate = np.outer(activity, activity) * by_block(np.arange(n) // 75, 2, 0.04)
    weights = rng.poisson(rate) * (rng.random((n, n)) < np.outer(mu, mu))
    role = np.where(intern, "intern", "staff")
    G = graph_of(weights, tenure=tenure, role=role, noise=rng.normal(size=n))
    model = nxe.fit(G, 4, exposure_covariates=["tenure", "role", "noise"], engine=engine)
    effect = model.covariate_effects().effect
    assert_allclose(effect[["tenure", "role=intern"]], [0.2, -1], rtol=0.5)
    assert abs(effect["noise"]) < 0.2
    assert spearmanr(model.mu, mu)[0] > spearmanr(nxe.fit(G, 4, engine=engine).mu, mu)[0]


@both_engines
def test_covariates_that_repeat_each_other_share_one_effect(engine):
    karate = nx.karate_club_graph()
    for node, data in karate.nodes(data=True):
        data["a"] = data["b"] = karate.degree(node)
    model = nxe.fit(karate, 2, exposure_covariates=["a", "b"], engine=engine)
    a, b = model.covariate_effects().effect
    assert a == pytest.approx(b, rel=1e-3)
    assert a > 0


@both_engines
def test_two_mode_communities_hold_both_sides(engine):
    G = nx.davis_southern_women_graph()
    model = nxe.fit(G, engine=engine)
    for members in nxe.communities(G, model=model):
        assert {G.nodes[node]["bipartite"] for node in members} == {0, 1}
    labels = dict(zip(G, nxe.fit(G, 2, engine=engine).labels, strict=True))
    assert labels["Evelyn Jefferson"] == labels["E3"] != labels["Nora Fayette"] == labels["E12"]


@both_engines
def test_planted_two_mode_communities_are_found(engine):
    block, side = np.arange(150) // 50, (np.arange(150) % 5 < 2).astype(int)
    chance = by_block(block, 0.5, 0.02) * by_block(side, 0, 1)
    G = graph_of(np.random.default_rng(0).random((150, 150)) < chance, bipartite=side)
    assert ami(block, nxe.fit(G, engine=engine).labels) >= 0.9


def behind(chance_of_meeting, rng):
    """Links among three interests, of which only those that met are seen."""
    n = len(chance_of_meeting)
    interest = rng.integers(3, size=n)
    return interest, rng.random((n, n)) < by_block(interest, 0.9, 0.2) * chance_of_meeting


def test_given_a_map_the_fit_finds_the_interests_behind_it():
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 400))
    interest, links = behind(np.exp(-np.hypot(x[:, None] - x, y[:, None] - y) / 0.15), rng)
    G = graph_of(links, x=x, y=y)
    model = nxe.fit(G, exposure_positions=("x", "y"))
    assert ami(interest, model.labels) > 0.85 > 0.6 > ami(interest, nxe.fit(G).labels)
    curve = model._record.fit.explanation.curves["distance"]
    near, far = curve.at(np.array([0.2, 0.5]))
    assert 0.3 / np.log(near / far) == pytest.approx(0.15, rel=0.25)


def test_given_the_times_the_fit_finds_the_interests_behind_the_stays():
    rng = np.random.default_rng(0)
    arrival = rng.random(400)
    interest, links = behind(np.maximum(1 - np.abs(arrival[:, None] - arrival) / 0.2, 0), rng)
    G = nx.empty_graph(400, nx.MultiGraph)
    for a, b in np.argwhere(np.triu(links, 1)).tolist():
        G.add_edge(a, b, time=rng.uniform(arrival[[a, b]].max(), arrival[[a, b]].min() + 0.2))
    model = nxe.fit(G, exposure_times="time")
    assert ami(interest, model.labels) > 0.85 > 0.5 > ami(interest, nxe.fit(G).labels)


def test_pairs_that_had_no_opportunity_never_met():
    rng = np.random.default_rng(0)
    chance = np.triu(rng.random((150, 150)) < 0.3, 1)
    interest, links = behind(chance, rng)
    model = nxe.fit(graph_of(links), exposure_pairs=graph_of(chance))
    met = model.exposure_probability(np.argwhere(np.triu(~chance, 1)))
    assert met.max() < 0.01
    assert ami(interest, model.labels) > 0.9


@pytest.mark.parametrize("option", ["exposure_positions", "exposure_times", "exposure_pairs"])
def test_irrelevant_knowledge_does_no_harm(option):
    rng, interest = np.random.default_rng(0), np.arange(210) // 70
    x, y = rng.random((2, 210))
    G = graph_of(rng.random((210, 210)) < by_block(interest, 0.2, 0.02), x=x, y=y)
    nx.set_edge_attributes(G, {edge: rng.random() for edge in G.edges}, "time")
    given = {"positions": ("x", "y"), "times": "time", "pairs": nx.gnp_random_graph(210, 0.2, 0)}
    model = nxe.fit(G, **{option: given[option.removeprefix("exposure_")]})
    assert_allclose(model.mu, nxe.fit(G).mu)


@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1), (2, 3)]], ids=len)
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_tiny_graphs_with_all_three_give_a_model_that_loads(edges, method, tmp_path):
    G = nx.Graph()
    G.add_nodes_from((i, {"lot": i, "x": i, "bipartite": i % 2}) for i in range(4))
    G.add_edges_from(edges)
    covariates = "x" if method == "auto" else None
    model = nxe.fit(G, method=method, exposure_groups="lot", exposure_covariates=covariates)
    model.save(tmp_path / "model.nxe")
    assert nxe.load(tmp_path / "model.nxe").summary() == model.summary()
    assert "nan" not in model.summary()


@pytest.mark.parametrize("seed", range(4))
def test_the_table_of_groups_is_symmetric_to_the_bit(seed):
    G = nx.gnp_random_graph(12, 0.6, seed=seed)
    nx.set_node_attributes(G, {node: node % 3 for node in G}, "lot")
    meeting = nxe.fit(
        G, 6, exposure_groups="lot", engine="linear", n_init=1
    )._record.fit.explanation.meeting
    assert (meeting == meeting.T).all()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("G", "groups"),
    [
        (nx.complete_graph(12), np.arange(12) % 2),
        (nx.planted_partition_graph(4, 25, 1, 0.02, seed=0), np.arange(100) // 25),
        (nx.ring_of_cliques(12, 10), np.arange(120) % 20),
        (nx.gnp_random_graph(100, 0.8, seed=0), np.arange(100) // 25),
    ],
)
def test_groups_with_few_non_edges_expect_as_many_links_as_a_plain_fit(G, groups, weighted):
    G = G.copy()
    nx.set_node_attributes(G, dict(enumerate(groups.tolist())), "group")
    if weighted:
        nx.set_edge_attributes(G, {(a, b): 3 + (a + b) % 4 for a, b in G.edges}, "weight")
    k, pairs = nxe.fit(G).k, np.column_stack(np.triu_indices(len(G), 1))
    model, plain = (nxe.fit(G, k, exposure_groups=name) for name in ("group", None))
    with_groups, without = (fit.link_probability(pairs).sum() for fit in (model, plain))
    assert with_groups == pytest.approx(without, rel=0.08)
    assert model.log_likelihood < 0

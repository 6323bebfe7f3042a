"""The E-step on both engines beside the twin, and fits on one engine beside those on the other."""

import networkx as nx
import numpy as np
import pytest
import twin
import twin_steps
from drawn import (
    dense_data,
    dense_pairs,
    dense_parameters,
    draw_network,
    e_step,
    fitted,
    generators,
    network_of,
    posed,
    twin_objective,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe
from nx_exposure.inference.em.active_set import ACTIVE_PAIRS, WEAK_RATE

either_direction = pytest.mark.parametrize("directed", [False, True])


def in_segments(segments):
    """How many times each ordered pair is visited."""
    visits = np.zeros((segments.members.max() + 1,) * 2, int)
    firsts = np.repeat(segments.column_start[:-1], np.diff(segments.start))
    for g, first in enumerate(firsts):
        skipped = segments.skipped[segments.skip_first[g] : segments.skip_end[g]]
        ranks = np.setdiff1d(np.arange(segments.length[g]), [*skipped, segments.rank[g]])
        visits[segments.members[first + segments.rank[g]], segments.members[first + ranks]] += 1
    return visits


def approximation(engine):
    """The linear engine's active set and saturation, as the twin takes them."""
    ((met, known, segments),) = engine.blocks.map(tuple)
    visits, listed = in_segments(segments), dense_pairs(met) | dense_pairs(known)
    visits = np.pad(visits, (0, len(listed) - len(visits)))
    assert (visits + listed).max() == 1
    assert 0 < visits.sum() <= ACTIVE_PAIRS * len(met.partner)
    active = visits + dense_pairs(met, met.exact) + dense_pairs(known) > 0
    return {"active": active, "saturation": engine.saturation}


def assert_matches_the_twin(problem, p, rng, tolerance, **approximated):
    """Compare the objective, and its slopes in the memberships and mu along a random direction."""
    (found, _, sums), dense = e_step(problem, p), dense_parameters(p)
    objective = twin_objective(problem, p, **approximated)
    close = {"rel": tolerance, "abs": tolerance * abs(found.objective)}
    assert found.objective == pytest.approx(objective(dense), rel=tolerance, abs=1e-9)
    counts, rates = twin_steps.slopes_in_memberships(dense, sums)
    slopes = {"x": counts - dense.x * rates}
    if problem.exposure:
        slopes["mu"] = problem.observed.meetings - sums.gradient
    for name, slope in slopes.items():
        value, way = getattr(dense, name), rng.normal(size=slope.shape)

        def along(step, name=name, value=value, way=way):
            return objective(dense._replace(**{name: value * np.exp(step * way)}))

        assert np.vdot(slope, way) == pytest.approx(twin.slope(along), **close), name


@either_direction
@pytest.mark.parametrize(
    ("engine", "exposure"), [("exact", True), ("linear", True), ("auto", False)]
)
@given(generators, st.integers(6, 40), st.integers(1, 4), st.sampled_from([0, 2]), st.booleans())
def test_on_a_small_graph_the_e_step_is_exact(
    directed, engine, exposure, rng, n, k, layers, two_mode
):
    shape = {"layers": layers, "two_mode": two_mode, "exposure": exposure}
    assert_matches_the_twin(*posed(rng, n, k, directed, engine, **shape), rng, 1e-6)


@either_direction
@pytest.mark.parametrize(("layers", "two_mode"), [(0, False), (0, True), (2, False)])
@pytest.mark.parametrize("scale", [0.1, 2])
def test_the_linear_engine_takes_the_other_pairs_in_the_limit(scale, layers, two_mode, directed):
    rng = np.random.default_rng(0)
    problem, p = posed(
        rng, 120, 3, directed, "linear", layers=layers, two_mode=two_mode, scale=scale
    )
    approximated = approximation(problem.engine)
    assert_array_equal(approximated["active"], approximated["active"].T)
    assert approximated["saturation"] < 1
    assert_matches_the_twin(problem, p, rng, 1e-6, **approximated)


@either_direction
def test_where_groups_link_within_the_active_set_has_the_pairs_of_high_rate(directed):
    G = nx.planted_partition_graph(2, 50, 0.3, 0.005, seed=0, directed=directed)
    found = fitted(network_of(nx.to_numpy_array(G, range(100)), directed), k=2, engine="linear")
    p, engine = found.run.statistics.parameters, found.problem.engine
    active = approximation(engine.relisted(p.rates(), found.problem.observed))["active"]
    total = twin.total_rate(found.parameters.rates(), directed) * ~np.eye(100, dtype=bool)
    assert active[total > 3 * WEAK_RATE].mean() > 0.95
    assert active[total < WEAK_RATE / 2].mean() < 0.05


@pytest.mark.parametrize(
    ("affinity", "concentration", "options"),
    [
        (0.3, 0.05, {}),
        (4, 0.02, {"weight": None}),
        (3, 0.1, {}),
        (3, 0.1, {"directed": True}),
    ],
    ids=["sparse", "near sure", "counts", "directed"],
)
def test_the_engines_agree_on_a_fit(affinity, concentration, options):
    directed, weight = options.get("directed", False), options.get("weight", "weight")
    G, _ = nxe.synthetic_graph(
        300, 5, affinity=affinity, concentration=concentration, directed=directed
    )
    exact, linear = (nxe.fit(G, 5, weight=weight, engine=name) for name in ("exact", "linear"))
    pairs = np.column_stack(np.triu_indices(300, 1))
    hidden = [model.hidden_link_probability(pairs) for model in (exact, linear)]
    assert np.abs(exact.mu - linear.mu).mean() < 0.05
    assert linear.mu.mean() == pytest.approx(exact.mu.mean(), abs=0.02)
    assert ami(exact.labels, linear.labels) > 0.8
    assert np.corrcoef(hidden)[0, 1] > 0.98
    assert hidden[1].sum() == pytest.approx(hidden[0].sum(), rel=0.1)
    assert linear.log_likelihood == pytest.approx(exact.log_likelihood, rel=0.02)


def test_where_groups_link_across_the_engines_agree_more_loosely():
    G = nx.planted_partition_graph(2, 100, 0.005, 0.3, seed=0)
    exact, linear = (nxe.fit(G, 2, engine=name) for name in ("exact", "linear"))
    assert_array_equal(exact.labels, linear.labels)
    assert np.abs(exact.mu - linear.mu).mean() < 0.05
    assert linear.log_likelihood == pytest.approx(exact.log_likelihood, rel=0.1)


def test_the_linear_engines_estimate_is_near_the_likelihood_of_its_own_fit():
    network = draw_network(np.random.default_rng(0), 300, density=0.1)
    found = fitted(network, engine="linear")
    exact = found.objective(found.parameters)
    assert found.fit.history[-1] == pytest.approx(exact, rel=0.02)
    assert (np.diff(found.fit.history) >= 0).all()


def test_the_papers_method_reports_its_true_likelihood_on_sparse_counts():
    G, _ = nxe.synthetic_graph(250, 3, affinity=8, beta=10, seed=0)
    model = nxe.fit(G, 3, method="paper", n_init=1, max_iter=60, tol=0)
    data, rates = dense_data(model._record.network), model.u @ model.w @ model.u.T
    expected = twin.log_likelihood(data, rates[None], np.outer(model.mu, model.mu), (1, 0, 0))
    assert model.log_likelihood == pytest.approx(expected, rel=1e-3)


def test_a_fit_without_priors_gains_nothing_by_rounding():
    G = nx.empty_graph(10)
    G.add_weighted_edges_from([(1, 2, 1), (3, 4, 5), (4, 5, 2), (6, 7, 2), (7, 8, 5), (8, 9, 3)])
    exact, linear = (nxe.fit(G, 6, method="paper", engine=engine) for engine in ("exact", "linear"))
    assert linear.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.01)


def test_the_papers_exposures_snap_to_their_bounds():
    G = nx.complete_graph(6)
    G.add_node(6)
    assert nxe.fit(G, 1, method="paper", tol=0, max_iter=100).mu.tolist() == [1] * 6 + [0]


@pytest.mark.parametrize("engine", ["exact", "linear"])
def test_the_number_of_threads_changes_no_bit_of_a_fit(engine):
    network = draw_network(np.random.default_rng(0), 900, True, density=0.06)
    one, three = (fitted(network, engine=engine, n_threads=count).fit for count in (1, 3))
    assert_array_equal(one.history, three.history)
    assert_array_equal(one.mu, three.mu)
    assert_allclose(one.u.dense(), three.u.dense(), rtol=0)

import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from handmade import handmade, staff
from numpy.testing import assert_allclose, assert_array_equal

import nx_exposure as nxe
from nx_exposure import plot

PLOTS = (plot.network, plot.matrices, plot.exposure, plot.convergence)
G = nx.les_miserables_graph()


def quick_fit(graph, k=None):
    return nxe.fit(graph, k, n_init=1, max_iter=10, tol=0)


@pytest.fixture(scope="module")
def model():
    return quick_fit(G, 4)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_plots_draw_on_the_given_axes_and_open_no_figure(model):
    plt.close("all")
    figure, axes = plt.subplots(1, 5)
    for draw, ax in zip((plot.network, plot.exposure, plot.convergence), axes, strict=False):
        assert draw(model, ax=ax) is ax
    assert plot.matrices(model, ax=axes[3:]) == tuple(axes[3:])
    assert plt.get_fignums() == [figure.number]


def name_boxes(ax):
    ax.figure.canvas.draw()
    return {text.get_text(): text.get_window_extent() for text in ax.texts if text.get_visible()}


def key_of(ax):
    legend = ax.get_legend()
    return dict(zip((t.get_text() for t in legend.get_texts()), legend.legend_handles, strict=True))


def with_exposure(graph, mu):
    record = handmade(graph)._record
    return nxe.ExposureModel(replace(record, fit=replace(record.fit, mu=np.asarray(mu))))


@pytest.mark.parametrize("draw", [plot.network, plot.exposure])
@pytest.mark.parametrize("graph", [G, nx.barabasi_albert_graph(700, 2, seed=0)], ids=len)
def test_names_cover_no_node_and_no_name_even_after_a_resize(draw, graph):
    ax = draw(handmade(graph), labels=12)
    nodes = next(c for c in ax.collections if len(c.get_offsets()) == len(graph))
    for size in ((9, 7), (7, 5)):
        ax.figure.set_size_inches(size)
        boxes = list(name_boxes(ax).values())
        centres = ax.transData.transform(nodes.get_offsets())
        radii = np.sqrt(nodes.get_sizes()) / 2 * ax.figure.dpi / 72
        assert len(boxes) >= 12
        for box in boxes:
            assert (np.hypot(*(np.clip(centres, box.min, box.max) - centres).T) >= radii).all()
            assert box.count_overlaps(boxes) == 1


def test_the_key_gives_each_communitys_colour_and_the_range_of_exposure():
    fitted = handmade(G)
    ax = plot.network(fitted, suggestions=0)
    key, discs = key_of(ax), ax.collections[1]
    for c in range(3):
        (text,) = (text for text in key if text.startswith(f"{c}: "))
        leader = fitted.nodes.index(text.split()[1])
        assert fitted.labels[leader] == c
        assert text.endswith(f"and {np.sum(fitted.labels == c) - 1} more")
        assert_allclose(key[text].get_color(), discs.get_facecolors()[leader, :3])
    least, most = (key[f"{mu:.2f}"].get_markersize() for mu in (fitted.mu.min(), fitted.mu.max()))
    assert (least / most) ** 2 == pytest.approx(discs.get_sizes().min() / discs.get_sizes().max())


@pytest.mark.parametrize("draw", [plot.network, plot.exposure])
def test_the_key_of_many_communities_fits_a_plain_figure(draw):
    figure, ax = plt.subplots()
    draw(handmade(G, k=40), ax=ax)
    figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)
    assert any(text.startswith("smaller communities") for text in key_of(ax))


def test_suggestions_show_above_a_large_graph_even_where_their_ends_touch():
    graph = nx.barabasi_albert_graph(700, 2, seed=0)
    fitted = handmade(graph)
    ((a, b, _),) = nxe.suggest_links(graph, 1, model=fitted)
    pos = nx.random_layout(graph, seed=0)
    pos[b] = pos[a]
    ax = plot.network(fitted, pos=pos, suggestions=1, labels=0)
    _, dashes, dots = ax.collections
    assert_allclose([ring.get_xydata()[0] for ring in ax.lines], [pos[a], pos[b]])
    assert ([ring.get_markersize() ** 2 for ring in ax.lines] > dots.get_sizes()[[a, b]]).all()
    assert min(part.zorder for part in (dashes, *ax.lines)) > dots.zorder
    assert set(name_boxes(ax)) == {str(a), str(b)}


@pytest.mark.parametrize("draw", [plot.network, plot.exposure])
def test_names_and_keys_use_the_nodes_labels(draw):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {node: f"$\\no$ {node}" for node in graph}, "label")
    ax = draw(handmade(graph))
    assert set(name_boxes(ax)) == {label for _, label in graph.nodes(data="label")}
    assert any(text.startswith("0: $\\no$") for text in key_of(ax))


def test_an_arrowhead_points_at_the_target():
    ax = plot.network(handmade(nx.DiGraph([(0, 1)])), pos={0: (0, 0), 1: (0, 5)}, suggestions=0)
    heads = ax.collections[1]
    tip, *back, _ = heads.get_paths()[0].vertices
    assert_allclose(heads.get_offsets(), [(0, 5)])
    assert all(y < tip[1] < 0 for _, y in back)


@pytest.mark.parametrize(
    "mu", [np.linspace(0.93, 0.99, 77), np.geomspace(1e-4, 1, 77)], ids=["narrow", "skewed"]
)
def test_the_points_of_exposure_spread_over_the_axes(mu):
    ax = plot.exposure(with_exposure(G, mu))
    ax.figure.canvas.draw()
    points = (ax.transData - ax.transAxes).transform(np.array(ax.collections[0].get_offsets()))
    assert ((points > 0) & (points < 1)).all()
    assert (np.subtract(*np.quantile(points, [0.75, 0.25], axis=0)) > 0.3).all()


def test_the_dashed_lines_are_the_suggested_links(model):
    pos = nx.circular_layout(G)
    edges, dashes, discs, _ = plot.network(model, pos=pos, suggestions=3).collections
    suggested = [[pos[a], pos[b]] for a, b, _ in nxe.suggest_links(G, 3, model=model)]
    assert_allclose(dashes.get_segments(), suggested)
    assert len(edges.get_segments()) == G.number_of_edges()
    assert_allclose(discs.get_offsets(), [pos[node] for node in model.nodes])


def test_matrices_show_links_and_q_ordered_by_community(model):
    left, right = plot.matrices(model)
    rows = sorted(range(len(G)), key=lambda i: (model.labels[i], -model.mu[i]))
    order = [model.nodes[i] for i in rows]
    assert_array_equal(left.images[0].get_array(), nx.to_numpy_array(G, order, weight=None))
    first_row = model.exposure_probability([(order[0], node) for node in order[1:]])
    assert_allclose(right.images[0].get_array()[0, 1:], first_row)


def test_exposure_and_convergence_show_the_models_numbers(model):
    points = plot.exposure(model).collections[0].get_offsets()
    assert_allclose(points, np.column_stack([[G.degree[n] for n in model.nodes], model.mu]))
    assert_array_equal(plot.convergence(model).lines[0].get_ydata(), model.history)


@pytest.mark.parametrize(
    "graph",
    [
        nx.Graph(),
        nx.empty_graph(3),
        nx.DiGraph({"$\\nope$": [("a", 1)], ("a", 1): ["x\x00" * 40], "alone": []}),
    ],
    ids=["no nodes", "no edges", "odd labels"],
)
@pytest.mark.filterwarnings("error")
def test_awkward_graphs_render(graph):
    fitted = quick_fit(graph)
    for draw in PLOTS:
        draw(fitted)
        plt.gcf().canvas.draw()


def test_a_large_graph_is_thinned(model, monkeypatch):
    for limit in ("_network.MANY_NODES", "_network.MAX_EDGES", "_matrices.MAX_CELLS"):
        monkeypatch.setattr(f"nx_exposure.plot.{limit}", 11)
    edges, dots = plot.network(model, suggestions=0).collections
    assert (len(edges.get_segments()), len(dots.get_offsets())) == (11, 77)
    density, met = (ax.images[0].get_array() for ax in plot.matrices(model))
    assert density.shape == met.shape == (11, 11)
    assert density.sum() * 7 * 7 == pytest.approx(2 * G.number_of_edges())


def test_mistakes_are_named(model):
    for draw in PLOTS:
        with pytest.raises(TypeError, match=r"Graph object.*pass a fitted model"):
            draw(G)
    with pytest.raises(ValueError, match="node 'Napoleon'"):
        plot.network(model, pos={})
    with pytest.raises(ValueError, match="node 'Napoleon'"):
        plot.network(model, pos=dict.fromkeys(G, (0, np.nan)))
    with pytest.raises(ValueError, match="suggestions=-1"):
        plot.network(model, suggestions=-1)
    with pytest.raises(ValueError, match="two axes"):
        plot.matrices(model, ax=plt.gca())


def test_missing_matplotlib_says_what_to_install(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    for draw in PLOTS:
        with pytest.raises(ImportError, match=r"nx_exposure\[plot\]"):
            draw(model)


def tick_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_the_meeting_table_and_the_effects_show_the_models_numbers():
    fitted = handmade(staff(), "office", ["tenure", "role", "planet"])
    ax = plot.meeting_table(fitted)
    assert_allclose(ax.images[0].get_array().filled(np.nan), fitted.meeting_table())
    assert tick_names(ax) == ["7", "x / 1", "solo", "(missing)"]
    ax = plot.covariate_effects(fitted)
    bars = dict(zip(tick_names(ax), (bar.get_width() for bar in ax.patches), strict=True))
    assert bars == fitted.covariate_effects().effect_per_sd.dropna().to_dict()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 2, 90])
def test_odd_names_and_any_number_of_groups_render(count):
    graph, name = nx.path_graph(count), "$\\no$"
    nx.set_node_attributes(graph, {node: f"$\\no${node}\0" for node in graph}, name)
    fitted = handmade(graph, name, name)
    for draw in (plot.meeting_table, plot.covariate_effects):
        ax = draw(fitted)
        ax.figure.canvas.draw()
        assert len(tick_names(ax)) <= min(count, 40)


def test_plots_of_what_was_not_fitted_name_the_argument(model):
    with pytest.raises(ValueError, match="exposure_groups"):
        plot.meeting_table(model)
    with pytest.raises(ValueError, match="exposure_covariates"):
        plot.covariate_effects(model)


def test_two_mode_plots_tell_the_sides_apart():
    fitted = handmade(nx.davis_southern_women_graph())
    for women, events in (
        plot.exposure(fitted).collections,
        plot.network(fitted, suggestions=0).collections[1:3],
    ):
        assert (len(women.get_offsets()), len(events.get_offsets())) == (18, 14)
        assert len(events.get_paths()[0]) == 5 < len(women.get_paths()[0])
    blank = plot.matrices(fitted)[1].images[0].get_array().mask
    assert_array_equal(blank, np.equal.outer(*[np.arange(32) < 18] * 2))


def test_no_plot_makes_dense_memberships():
    fitted = handmade(staff(two_mode=True), "office", "tenure")
    for name in sorted({*plot.__all__} - {"distance", "forecast", "homophily", "timeline"}):
        getattr(plot, name)(fitted)
    assert not {"u", "v", "shares"} & set(vars(fitted))


@pytest.mark.parametrize(("names", "unit"), [(("x", "y"), ""), (("lat", "lon"), " (km)")])
def test_the_curve_of_distance_falls_where_links_end(names, unit):
    graph = nx.random_geometric_graph(200, 0.2, seed=0)
    for node, position in graph.nodes(data="pos"):
        graph.nodes[node].update(zip(names, position, strict=True))
    ax = plot.distance(nxe.fit(graph, exposure_positions=names))
    distance, chance = ax.lines[0].get_data()
    reach = 0.2 * (111 if unit else 1)
    assert chance[distance < reach / 2].min() > 0.8
    assert chance[distance > 1.5 * reach].max() < 0.02
    assert ax.get_xlabel() == "Distance" + unit


def test_the_forecast_is_the_sum_over_pairs_and_is_dashed_beyond_an_effort_of_one(model):
    solid, dashed = plot.forecast(model, effort=3).lines
    pairs = list(nx.non_edges(G))
    for line, effort in ((solid, 1), (dashed, 3)):
        total = model.new_link_probability(pairs, effort).sum()
        assert_allclose(line.get_xydata()[-1], [effort, total])
    assert_array_equal(solid.get_xydata()[0], [0, 0])
    assert dashed.get_linestyle() == "--"


def test_curves_that_were_not_fitted_say_what_is_missing(model):
    plt.close("all")
    with pytest.raises(ValueError, match="exposure_positions"):
        plot.distance(model)
    with pytest.raises(ValueError, match="times nor counts"):
        plot.forecast(nxe.fit(nx.path_graph(5)))
    with pytest.raises(ValueError, match="effort=0"):
        plot.forecast(model, effort=0)
    assert not plt.get_fignums()


def test_the_key_skips_a_community_that_has_gone():
    graph = nx.ring_of_cliques(3, 6)
    earlier = nxe.fit(graph)
    graph.remove_nodes_from(np.flatnonzero(earlier.labels == 1).tolist())
    key = key_of(plot.network(nxe.fit(graph, init=earlier)))
    assert [name[0] for name in key if name[0].isdigit() and ":" in name] == ["0", "2"]

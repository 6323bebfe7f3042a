"""The incidence plot of a two-mode graph, and the plots of levels."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from described import parliament, with_levels
from handmade import handmade

import nx_exposure as nxe
from nx_exposure.plot import _incidence


@pytest.fixture(autouse=True)
def closing():
    yield
    plt.close("all")


def names(ax):
    return [
        [it.get_text() for it in labels] for labels in (ax.get_yticklabels(), ax.get_xticklabels())
    ]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_each_link_and_each_suggestion_is_in_the_cell_of_its_names(kind):
    G = nx.davis_southern_women_graph()
    for data in G.nodes.values():
        data["what"] = ["woman", "$event^"][data["bipartite"]]
    G, links = kind(G), set(map(frozenset, G.edges))
    model = nxe.fit(G, 2)
    ax = nxe.plot.incidence(model, suggestions=4)
    ax.figure.canvas.draw()
    rows, columns = names(ax)
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("woman (18)", "$event^ (14)")
    filled = np.argwhere(ax.collections[0].get_array()[..., 3] > 0)
    assert {frozenset((rows[y], columns[x])) for y, x in filled} == links
    (rings,) = [line for line in ax.lines if line.get_label() == "suggested link"]
    marked = {frozenset((rows[int(y)], columns[int(x)])) for x, y in rings.get_xydata()}
    assert marked == {frozenset(link[:2]) for link in nxe.suggest_links(G, 4, model=model)}


def test_a_large_table_keeps_the_suggestions_and_says_what_it_shows(monkeypatch):
    monkeypatch.setattr(_incidence, "MAX_ROWS", 5)
    G = nx.davis_southern_women_graph()
    model = handmade(G)
    ax = nxe.plot.incidence(model, sides=["women", "events"], suggestions=3)
    assert ax.get_ylabel() == "women (5 of 18)"
    ends = {end for link in nxe.suggest_links(G, 3, model=model) for end in link[:2]}
    assert ends <= {name for side in names(ax) for name in side}


def test_what_incidence_cannot_draw_is_refused(karate):
    with pytest.raises(ValueError, match="one-mode"):
        nxe.plot.incidence(handmade(karate))
    with pytest.raises(ValueError, match="two names"):
        nxe.plot.incidence(handmade(nx.davis_southern_women_graph()), sides="ab")


def test_each_community_lies_beside_the_one_that_it_divides():
    model = with_levels(parliament())
    ax = nxe.plot.levels(model)
    blocks = [(round(it.get_center()[0]), it.get_y(), it.get_height()) for it in ax.patches]
    assert blocks == [(0, 0, 10), (0, 10, 10), *((1, top, 5) for top in range(0, 20, 5))]
    assert "0: Red 90%" in [text.get_text() for text in ax.texts]
    dots = nxe.plot.network(model, level=1, suggestions=0).collections[-1]
    assert len(np.unique(dots.get_facecolor(), axis=0)) == 4


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_links_has_one_empty_level(n):
    assert not nxe.plot.levels(nxe.fit(nx.empty_graph(n))).patches

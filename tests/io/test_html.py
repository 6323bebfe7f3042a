"""The web page: what it holds, and what it does in a browser that is offline."""

import json
import os
import re
import shutil
import sys
from xml.etree import ElementTree

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from described import parliament, with_levels
from handmade import handmade
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import nx_exposure as nxe
from nx_exposure.io.html import content

G = nx.les_miserables_graph()
MODEL = handmade(G)


def data_of(path):
    return json.loads(re.search('<script id="data".*?>(.*?)</script>', path.read_text("utf-8"))[1])


def column(data, name):
    columns = {it["name"].lower(): it["numbers"] for it in data["measures"]} | data["nodes"]
    columns["community"] = data["levels"][data["level"]]["codes"]
    return dict(zip(data["nodes"]["name"], columns[name], strict=True))


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("no browser: install the packages chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [
        "headless",
        "no-sandbox",
        "disable-gpu",
        "disable-dev-shm-usage",
        "window-size=1400,950",
    ]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


class Page:
    def __init__(self, browser, path):
        self.browser, self.names = browser, data_of(path)["nodes"]["name"]
        self.path = path
        browser.get(path.as_uri())
        # The page starts to listen once plotly has drawn it.
        self.until(lambda: browser.execute_script("return window.onresize !== null"))

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return "\n".join(found.text for found in self.all(selector))

    def until(self, condition):
        return WebDriverWait(self.browser, 20, 0.05).until(lambda _: condition())

    def trace(self, name):
        return self.browser.execute_script(
            "return chart.data.find((trace) => trace.name === arguments[0])", name
        )

    def span(self):
        return np.ptp(self.browser.execute_script("return chart.layout.xaxis.range"))

    def drawn(self, name):
        """The elements that plotly drew for the points of a trace."""
        return self.browser.execute_script(
            "return [...chart.querySelectorAll('.trace')].filter((drawn) =>"
            " drawn.__data__[0].trace.name === arguments[0])"
            ".flatMap((drawn) => [...drawn.querySelectorAll('.point')])",
            name,
        )

    def point_at(self, name):
        return ActionChains(self.browser, 0).move_to_element(
            self.drawn("nodes")[self.names.index(name)]
        )

    def choose(self, menu, text):
        Select(*self.all(f"#{menu}")).select_by_visible_text(text)

    def marked(self, part):
        """One part of the marker of each node that is drawn."""
        trace = self.trace("nodes")
        return dict(
            zip(
                map(self.names.__getitem__, trace["customdata"]), trace["marker"][part], strict=True
            )
        )

    def search(self, *keys):
        (box,) = self.all("#search")
        box.clear()
        box.send_keys(*keys)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page, and afterwards checks that it raised no error and asked for nothing."""
    path = tmp_path / "a <b>&page.html"
    browser.get_log("performance")
    yield lambda graph, *more: Page(browser, nxe.write_html(graph, path, *more))
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {e["params"]["request"]["url"] for e in events if "request" in e["params"]}
    assert {url for url in asked if not url.startswith(("data:", "blob:", "chrome:"))} == {
        path.as_uri()
    }


def test_the_page_shows_the_network_its_key_and_the_summary(visit):
    page = visit(G, MODEL)
    assert page.text("h1") == page.browser.title == "a <b>&page"
    assert "Valjean" in page.text("#summary")
    assert page.text("#left-out") == ""
    fills = page.browser.execute_script(
        "return arguments[0].map((point) => point.style.fill)", page.drawn("nodes")
    )
    key = [re.findall(r"\d+", dot.get_attribute("style")) for dot in page.all("#key .dot")]
    community = dict(zip(MODEL.nodes, MODEL.labels, strict=True))
    assert [re.findall(r"\d+", fill) for fill in fills] == [key[community[n]] for n in page.names]
    assert page.text("#key .number").split() == list(map(str, np.bincount(MODEL.labels)))

    lines = page.trace("links")
    nodes = page.trace("nodes")
    name_at = dict(zip(zip(nodes["x"], nodes["y"], strict=True), page.names, strict=True))
    stops = [name_at.get(place) for place in zip(lines["x"], lines["y"], strict=True)]
    steps = [sorted(step) for step in nx.utils.pairwise(stops) if None not in step]
    assert sorted(steps) == sorted(map(sorted, G.edges))

    page.all("#key button")[1].click()
    page.until(lambda: len(page.drawn("focus")) == np.sum(MODEL.labels == 1))
    u, v, _ = nxe.suggest_links(G, 1, model=MODEL)[0]
    page.all("#suggested button")[0].click()
    assert {page.names[i] for i in page.trace("ringed")["customdata"]} == {u, v}


def test_hover_and_click_give_a_nodes_exposure_and_suggestions(visit):
    page = visit(G, MODEL)
    own = [
        link for link in nxe.suggest_links(G, 3, per_node=True, model=MODEL) if link[0] == "Myriel"
    ]
    page.point_at("Myriel").perform()
    page.until(lambda: page.text("#tip h3") == "Myriel")
    assert f"Exposure\n{MODEL.mu[MODEL.nodes.index('Myriel')]:.2g}" in page.text("#tip")
    page.point_at("Myriel").click().perform()
    page.until(lambda: page.text("#card h3") == "Myriel")
    assert page.text("#card .name").split()[:3] == [v for _, v, _ in own]
    assert page.text("#card .number").split() == [f"{score:.0%}" for *_, score in own]
    listed = {found.get_attribute("textContent") for found in page.all("#card .name")}
    assert listed == {*G["Myriel"], *(v for _, v, _ in own)}
    (chart,) = page.all("#chart")
    corner = 20 - chart.size["width"] // 2, 20 - chart.size["height"] // 2
    ActionChains(page.browser).move_to_element_with_offset(chart, *corner).click().perform()
    page.until(lambda: page.text("#card") == "")


def test_attributes_are_shown_and_searched_and_describe_the_communities(visit):
    page = visit(parliament())
    assert page.text("#key .name") == "0: Red 90%\n1: Blue 100%"
    assert "Red 90%" in page.text("#summary")
    page.search("seat 13", Keys.ENTER)
    assert "party\nBlue\nseat\nSeat 13\nfollowers\n169,000" in page.text("#card")
    assert "http" not in page.text("#card")
    page.search("blue")
    page.all("#matches button")[-1].click()
    assert len(page.trace("focus")["customdata"]) == 11
    assert not re.search(r"\w_\w|\(\)|\w=|ExposureModel|likelihood", page.text("body"))


def test_attributes_colour_size_and_filter(visit):
    graph = parliament()
    page = visit(graph)
    page.choose("color", "party")
    assert page.marked("color") == {str(node): color for node, color in graph.nodes(data="colour")}
    page.choose("color", "followers")
    assert page.text("#key .number").split() == ["4"] * 5
    page.choose("size", "followers")
    sizes = page.marked("size")
    assert sorted(sizes, key=sizes.get) == list(map(str, graph))
    page.choose("filter", "party")
    page.choose("value", "Red")
    assert set(page.marked("size")) == set(map(str, range(1, 10)))
    assert "keeps 9 of 20" in page.text("#left-out")
    page.choose("filter", "followers")
    page.all("#least")[0].send_keys("324000", Keys.ENTER)
    assert set(page.marked("size")) == {"18", "19"}
    assert len([x for x in page.trace("links")["x"] if x is not None]) == 2


def test_the_page_offers_the_levels(visit):
    graph = parliament()
    page = visit(graph, with_levels(graph))
    for count in 4, 2:
        page.choose("level", f"{count} communities")
        assert len(set(page.marked("color").values())) == len(page.all("#key li")) == count


def test_a_suggestion_is_explained(visit):
    pair = "Myriel", "Cosette"
    page = visit(G, MODEL, [pair])
    page.all("#suggested button")[0].click()
    assert set(page.text("#card .name").split()) == set(nx.common_neighbors(G, *pair))
    assert f"have met is {MODEL.exposure_probability([pair])[0]:.0%}" in page.text("#card")


def test_a_surveys_page_gives_full_degrees_and_says_who_was_not_asked(visit):
    graph = parliament()
    model = nxe.fit(graph, 2, sampled=set(graph) - {1, 2})
    page = visit(graph, model)
    assert page.text("#suggested .name") == "1 – 2"
    page.all("#suggested button")[0].click()
    chance = model.hidden_link_probability([(1, 2)])[0]
    assert model.explain(1, 2).known in page.text("#card")
    assert "Whether they have met is not known." in page.text("#card")
    assert data_of(page.path)["suggested"][0][3] == pytest.approx(chance, abs=2e-3)
    page.search("seat 1", Keys.ENTER)
    assert f"had all met\n{model.full_degree()[1]:.2g}" in page.text("#card")


def test_the_picture_is_saved_with_its_key(visit, tmp_path):
    graph = parliament()
    graph.nodes[3]["party"] = "<a href='#'>x</a>"
    page = visit(graph)
    where = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.browser.execute_cdp_cmd("Page.setDownloadBehavior", where)
    page.choose("color", "party")
    for suffix in "png", "svg":
        page.all(f"#{suffix}")[0].click()
        page.until(lambda: list(tmp_path.glob(f"*.{suffix}")))  # noqa: B023
    assert next(tmp_path.glob("*.png")).read_bytes().startswith(b"\x89PNG")
    words = set(ElementTree.parse(*tmp_path.glob("*.svg")).getroot().itertext())
    assert {"Red", "Blue", "<a href='#'>x</a>"} <= words


def test_the_wheel_and_the_buttons_zoom(visit):
    page = visit(G, MODEL)
    whole, size = page.span(), page.trace("nodes")["marker"]["size"][0]
    origin = ScrollOrigin.from_element(*page.all("#chart"))
    ActionChains(page.browser).scroll_from_origin(origin, 0, 300).perform()
    page.until(lambda: page.span() > whole and page.trace("nodes")["marker"]["size"][0] < size)
    page.all("#reset")[0].click()
    assert page.span() == pytest.approx(whole)
    page.all("#zoom-in")[0].click()
    assert page.span() < whole


def test_names_stay_text_and_search_ignores_case_and_accents(visit):
    names = [
        "</script><script>window.ran=1</script>",
        "<img src=x onerror=window.ran=1>",
        "<b>bold</b>&amp;",
        "<a href='#'>a</a>",
        "<!--<script>",
        "$x^2$ %{x} $title",
        "Zoë 北京",
    ]
    graph = nx.cycle_graph([*names, "\ud800\0"])
    nx.set_node_attributes(graph, dict(zip(names, names[:2] * 3, strict=False)), names[1])
    page = visit(graph, handmade(graph))
    page.choose("color", names[1])
    assert page.text("#key .name").split("\n") == [*names[:2], "Not given"]
    assert set(names[2:]) <= set(page.text("#chart text").split("\n"))
    for name in names:
        page.search(name[:12].upper().replace("Ë 北京", "E"), Keys.ENTER)
        assert page.text("#card h3") == name
    page.search("nobody")
    assert "No node" in page.text("#matches")
    assert page.all("body img, body a") == []
    assert page.browser.execute_script("return window.ran") is None


def test_five_thousand_nodes_are_drawn_and_the_rest_can_be_found(visit):
    graph = nx.barabasi_albert_graph(5200, 4, seed=0)
    page = visit(graph, handmade(graph))
    assert page.browser.execute_script("return chart.querySelectorAll('.point').length") >= 5000
    assert "5,000 of 5,200 nodes" in page.text("#left-out")
    assert f"of {len(graph.edges):,} links" in page.text("#left-out")
    last = page.names[-1]
    page.search(last, Keys.ENTER)
    assert page.text("#card h3") == last
    assert {*map(str, graph[int(last)])} < {
        page.names[i] for i in page.trace("focus")["customdata"]
    }


def test_arcs_have_arrows_and_sides_have_shapes(visit):
    graph = nx.DiGraph([("a", "x"), ("b", "x"), ("y", "a")])
    nx.set_node_attributes(graph, {node: int(node in "xy") for node in graph}, "bipartite")
    page = visit(graph, handmade(graph), [])
    assert len(page.drawn("arrows")) == 3
    symbols = dict(zip(page.names, page.trace("nodes")["marker"]["symbol"], strict=True))
    assert symbols == {"a": "circle", "b": "circle", "x": "square", "y": "square"}
    page.search("a", Keys.ENTER)
    assert page.text("#card").lower().endswith("links to\nx\nlinks from\ny")
    assert page.text("#suggestions") == ""


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_edges_gives_a_page(visit, n):
    assert len(visit(nx.empty_graph(n)).drawn("nodes")) == n


def test_one_line_fits_the_graph_and_leaves_it_unchanged(karate, tmp_path):
    data, model = data_of(nxe.write_html(karate, tmp_path / "a.html")), nxe.fit(karate)
    assert column(data, "community") == dict(zip(map(str, karate), model.labels, strict=True))
    names = data["nodes"]["name"]
    links = [(int(names[i]), int(names[j]), score) for i, j, score, *_ in data["suggested"]]
    assert links == nxe.suggest_links(karate, 10, model=model)
    assert nx.utils.graphs_equal(karate, nx.karate_club_graph())


def test_communities_on_the_graph_that_the_page_does_not_show_are_pointed_out(karate, tmp_path):
    nx.set_node_attributes(karate, 7, "nxe_community")
    with pytest.warns(UserWarning, match="new fit.*model="):
        nxe.write_html(karate, tmp_path / "a.html")


def test_positions_and_suggestions_follow_nodes_that_changed_order(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"x": node, "y": 0}) for node in (2, 0, 3, 1))
    graph.add_edges_from(nx.path_graph(4).edges)
    model = handmade(nx.path_graph(4))
    data = data_of(nxe.write_html(graph, tmp_path / "a.html", model, iter([(0, 3)])))
    x = column(data, "x")
    assert sorted(x, key=x.get) == list("0123")
    assert [column(data, "exposure")[name] for name in "0123"] == pytest.approx(model.mu, abs=1e-4)
    assert [[data["nodes"]["name"][i] for i in link[:2]] for link in data["suggested"]] == [
        ["0", "3"]
    ]


def test_igraph_vertices_go_by_their_names(tmp_path):
    graph = ig.Graph.Formula("a-b-c-d")
    data = data_of(nxe.write_html(graph, tmp_path / "a.html", handmade(graph), [("a", "d", 0.5)]))
    assert column(data, "degree") == {"a": 1, "b": 2, "c": 2, "d": 1}


def test_nodes_go_by_their_labels_and_a_list_of_edges_will_do(tmp_path):
    graph = nx.path_graph(2)
    graph.nodes[0]["label"] = "Ada"
    assert set(column(data_of(nxe.write_html(graph, tmp_path / "a.html")), "x")) == {"Ada", "1"}
    data = data_of(nxe.write_html([("a", "b"), ("b", "c")], tmp_path / "a.html"))
    assert column(data, "degree") == {"a": 1, "b": 2, "c": 1}


def test_a_graph_beyond_what_a_page_holds_says_so(tmp_path, monkeypatch):
    for name, limit in dict(NODES_DRAWN=10, NODES_HELD=30, LINKS_DRAWN=5, LINKS_HELD=40).items():
        monkeypatch.setattr(content, name, limit)
    data = data_of(nxe.write_html(G, tmp_path / "a.html", MODEL, []))
    names, links = data["nodes"]["name"], np.reshape(data["links"], (-1, 2))
    assert [G.degree[name] for name in names] == sorted(dict(G.degree).values())[:-31:-1]
    assert len(links) == 40
    assert links[:5].max() < 10
    assert all(G.has_edge(names[i], names[j]) for i, j in links)
    for words in ("10 of 77 nodes", "first 30", "5 of 254 links", "the 40"):
        assert words in data["leftOut"]


def test_mistakes_are_named_before_any_fit(karate, tmp_path, monkeypatch):
    monkeypatch.setattr("nx_exposure.api.fit", pytest.fail)
    with pytest.raises(ValueError, match=r"end the name in \.html"):
        nxe.write_html(karate, tmp_path / "a.gexf")
    with pytest.raises(ValueError, match="another graph"):
        nxe.write_html(karate, tmp_path / "a.html", MODEL)
    with pytest.raises(ValueError, match=r"99.*suggest_links"):
        nxe.write_html(karate, tmp_path / "a.html", suggestions=[(0, 99)])
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"nx_exposure\[html\]"):
        nxe.write_html(karate, tmp_path / "a.html")
    assert not list(tmp_path.iterdir())

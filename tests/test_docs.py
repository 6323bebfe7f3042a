"""The README, the pages under docs/ and the examples run as written, and their links lead on."""

import gzip
import re
import runpy
from pathlib import Path

import networkx as nx
import pytest

from nx_exposure.scores.pairs import PairScores

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
HIGH_SCHOOL = ROOT / "examples" / "high_school.py"
POLLINATORS = ROOT / "examples" / "pollinators.py"
# An example that reads a data set has a test of its own, on a few made-up rows.
EXAMPLES = [it for it in sorted(ROOT.glob("examples/*.py")) if b"argparse" not in it.read_bytes()]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
ANY_CODE = re.compile(r"```.*?```|`[^`]*`", re.DOTALL)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)")

each_page = pytest.mark.parametrize("page", [README, *DOCS], ids=lambda path: path.name)


def links_of(page):
    prose = ANY_CODE.sub("", page.read_text(encoding="utf-8"))
    return {(page.parent / target).resolve() for target in LOCAL_LINK.findall(prose)}


@each_page
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in PYTHON_BLOCK.finditer(text):
        # The padding makes a traceback name the line of the page.
        padding = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], str(page), "exec"), namespace)


@each_page
def test_links_lead_to_files(page):
    assert [path for path in links_of(page) if not path.exists()] == []


def test_the_readme_lists_every_page():
    assert set(DOCS) <= links_of(README)


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.name)
def test_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # An example that draws takes the path of its picture, and would else write into docs/.
    monkeypatch.setattr("sys.argv", [str(script), "picture.png"])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or (tmp_path / "picture.png").exists()


def test_the_high_school_example_scores_each_known_pair_and_no_other(tmp_path, monkeypatch, capsys):
    G = nx.planted_partition_graph(2, 10, 0.8, 0.1, seed=0)
    known = [(i, j) for i in G for j in range(i) if (i + j) % 4]
    (tmp_path / "metadata_2013.txt").write_text("".join(f"{i}\tC{i // 10}\tF\n" for i in G))
    with gzip.open(tmp_path / "Facebook-known-pairs_data_2013.csv.gz", "wt") as file:
        file.writelines(f"{i} {j} {int(G.has_edge(i, j))}\n" for i, j in known)
    scored, score = [], PairScores.link

    def recording(scores, i, j):
        scored.extend((max(pair), min(pair)) for pair in zip(i, j, strict=True))
        return score(scores, i, j)

    monkeypatch.setattr(PairScores, "link", recording)
    monkeypatch.setattr("sys.argv", [str(HIGH_SCHOOL), str(tmp_path), "--seeds", "1"])
    runpy.run_path(str(HIGH_SCHOOL), run_name="__main__")
    assert sorted(scored) == sorted(2 * known)
    assert "Known groups: 2, by class." in capsys.readouterr().out


def test_the_survey_example_checks_its_answers_on_the_whole_school(tmp_path, monkeypatch, capsys):
    G = nx.planted_partition_graph(3, 25, 0.8, 0.02, seed=0)
    with gzip.open(tmp_path / "High-School_data_2013.csv.gz", "wt") as file:
        file.writelines(f"0 {i} {j}\n" for i, j in G.edges)
    script = str(ROOT / "examples" / "high_school_survey.py")
    monkeypatch.setattr("sys.argv", [script, str(tmp_path)])
    runpy.run_path(script, run_name="__main__")
    out = capsys.readouterr().out
    assert int(re.search(r"100 suggestions, (\d+) are right", out)[1]) > 65
    assert f"{nx.density(G):.3f} in truth" in out


def test_the_pollinator_example_checks_its_forecast_on_the_last_year(tmp_path, monkeypatch, capsys):
    early = [(f"202{a % 2}-06-1{b}", a, b) for a in range(8) for b in range(6) if (a + b) % 3]
    # A known link, a new one that is seen twice, another new one, and a new species.
    late = [("2022-06-01", *pair) for pair in [(0, 1), (0, 0), (0, 0), (1, 2), (9, 0)]]
    rows = [f"{date}\tbee{a}\tplant{b}\n" for date, a, b in 2 * early + late]
    (tmp_path / "visits.tsv").write_text("date\tnode_from\tnode_to\n" + "".join(rows))
    monkeypatch.setattr("sys.argv", [str(POLLINATORS), str(tmp_path / "visits.tsv")])
    runpy.run_path(str(POLLINATORS), run_name="__main__")
    out = capsys.readouterr().out
    assert "14 nodes, 32 edges" in out
    assert "2022 had 4 visits among these species, an effort of 0.06." in out
    assert "and 2 seen." in out

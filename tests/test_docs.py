"""The README, the pages under docs/ and the examples run as written, and their links lead on."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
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

"""Every public function and method is in the manual, and has an example that runs."""

import doctest
import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name

import pytest
from matplotlib import pyplot

import nx_exposure as nxe
from nx_exposure.api.homophily import Homophily
from nx_exposure.api.timeline import Timeline
from nx_exposure.fitted.explanation import PairExplanation
from nx_exposure.fitted.probabilities import ExposureProbabilities
from nx_exposure.posterior.intervals import Uncertainty

EXPORTED = {Uncertainty, ExposureProbabilities, PairExplanation, Homophily, Timeline} | {
    value
    for module in (nxe, nxe.plot, nxe.evaluation)
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name))
}
METHODS = {
    method
    for owner in filter(inspect.isclass, EXPORTED)
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_") and not (issubclass(owner, Mapping) and hasattr(Mapping, name))
}


def full_name(value):
    return f"{value.__module__}.{value.__qualname__}"


@pytest.mark.parametrize("public", sorted(EXPORTED | METHODS, key=full_name), ids=full_name)
def test_the_example_runs_as_a_user_would_paste_it(public, tmp_path, monkeypatch):
    text = inspect.getdoc(public) or ""
    # With no names given, an example must import all that it uses.
    example = doctest.DocTestParser().get_doctest(text, {}, full_name(public), None, 0)
    if not inspect.isclass(public):
        assert "\nExamples\n--------\n" in text
        assert any(public.__name__ in line.source for line in example.examples)
    monkeypatch.chdir(tmp_path)
    failed, _ = doctest.DocTestRunner(verbose=False).run(example)
    pyplot.close("all")
    assert not failed


def test_the_api_page_lists_the_public_names_and_no_other():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(map(resolve_name, re.findall(r"^::: (\S+)", page, re.MULTILINE))) == EXPORTED

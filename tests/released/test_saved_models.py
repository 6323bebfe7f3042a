"""A model that a release saved gives its old numbers."""

import json
from pathlib import Path

import numpy as np
import pytest
from answers import KINDS, answers, record
from numpy.testing import assert_allclose

import nx_exposure as nxe

# Intervals are worked out afresh, by the method of the day.
NOT_SAVED = "interval of mu", "interval of hidden", "stability"
FILES = sorted(Path(__file__).parent.glob("version*/*.nxe"))


def test_version_1_has_a_model_of_every_kind():
    assert {path.stem for path in FILES if path.parent.name == "version1"} == {
        "pooled", "unweighted", "groups", "two_mode", "directed", "paper", "no_exposure",
    }  # fmt: skip


def assert_gives_its_answers(model, path, rtol):
    found = answers(model, KINDS[path.stem][0])
    for name, expected in json.loads(path.with_suffix(".json").read_text()).items():
        # Version 2's table left out the rest of the exposure factor, and eta.
        if rtol and (name in NOT_SAVED or (name, path.parent.name) == ("meeting", "version2")):
            assert np.isfinite(found[name]).all() and np.shape(found[name]) == np.shape(expected)
            continue
        assert_allclose(found[name], expected, rtol=rtol, atol=rtol**2, err_msg=name)
    assert model.summary()


@pytest.mark.parametrize("again", [False, True], ids=["as saved", "saved again"])
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_saved_model_gives_its_old_answers(path, again, tmp_path):
    model = nxe.load(path)
    if again:
        model.save(tmp_path / "again.nxe")
        model = nxe.load(tmp_path / "again.nxe")
    assert_gives_its_answers(model, path, 1e-6)


@pytest.mark.parametrize("name", KINDS)
def test_a_model_that_is_saved_today_gives_exactly_the_answers_of_the_fit(name, tmp_path):
    record(tmp_path / "new", [name])
    path = tmp_path / "new" / f"{name}.nxe"
    assert_gives_its_answers(nxe.load(path), path, 0)

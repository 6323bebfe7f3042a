"""What happens without an optional dependency."""

import sys

import pytest

import nx_exposure as nxe


def test_missing_pandas_names_the_extra(karate, monkeypatch):
    model = nxe.fit(karate, 2)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"nx_exposure\[pandas\]"):
        model.to_pandas()

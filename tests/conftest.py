"""Fixtures and settings shared by all tests."""

import os
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=2000)
settings.load_profile("quick")

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of real networks, which are not ours to ship: ``$NXE_DATA`` names it."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("NXE_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("set NXE_DATA to a folder of real networks")
    return folder


@pytest.fixture
def karate() -> nx.Graph:
    return nx.karate_club_graph()

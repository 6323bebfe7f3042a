"""One real cluster on loopback, which the tests of this folder share."""

import pytest

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="package")
def client():
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.Client(
        **layout, dashboard_address="127.0.0.1:0", set_as_default=False
    ) as client:
        yield client

"""EM over blocks of rows gives what it gives on the whole network."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from drawn import (
    KNOWN,
    dense_parameters,
    draw_network,
    draw_parameters,
    fitted,
    generators,
    network_of,
    same,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure.core.blocks import Adjacency, Blocks
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.inference import weights
from nx_exposure.inference.em import ordering
from nx_exposure.inference.em.loop import Stop, run_em
from nx_exposure.inference.em.priors import default_prior
from nx_exposure.inference.methods import pose
from nx_exposure.inference.observations import observe, observe_blocks
from nx_exposure.inference.result import Settings


class Remote(Blocks):
    """Pickles all that a cluster would."""

    def map(self, function, *shared):
        function, *shared = pickle.loads(pickle.dumps((function, *shared)))
        return pickle.loads(pickle.dumps(super().map(function, *shared)))

    def derive(self, function, *shared):
        return Remote(self.map(function, *shared))


def in_blocks(matrix, directed, cuts):
    def rows(first, end):
        i, j = np.nonzero((matrix + matrix.T)[first:end])
        weight = np.array([matrix[first + i, j], matrix[j, first + i]][: 1 + directed])
        start = np.searchsorted(i, np.arange(end - first + 1))
        return Adjacency(first, start, j.astype(np.int32), weight)

    return Remote(map(rows, [0, *cuts], [*cuts, len(matrix)]))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("engine", ["linear", "exact"])
@pytest.mark.parametrize("weighted", [False, True])
@settings(max_examples=4)
@given(generators, st.integers(0, 4))
def test_a_run_does_not_depend_on_how_the_rows_are_cut(directed, engine, weighted, rng, count):
    n = 150
    matrix = rng.random((n, n)) < np.where(same(np.arange(n) % 3), 0.2, 0.01)
    matrix = matrix * (rng.lognormal(size=(n, n)) if weighted else 1.0) * (1 - np.eye(n))
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix).T
    blocks = in_blocks(matrix, directed, np.sort(rng.integers(n + 1, size=count)).tolist())
    whole = observe(network_of(matrix, directed), "auto", "auto")
    parts = observe_blocks(network_of(0 * matrix, directed), blocks, "auto", "auto")
    assert_array_equal(parts.degrees, whole.degrees)
    assert parts.mutual == whole.mutual
    assert parts.weights.power == pytest.approx(whole.weights.power)

    start = draw_parameters(rng, n, 3, directed, scale=0.3, kappa=0.5 * weighted, rho=0.2)
    start = replace(start, prior=default_prior(whole.degrees, np.ones(n), 0.1, None, True))
    factor, options = ExposureFactor.constant(n), Settings(engine=engine)
    one, other = (run_em(pose(x, factor, options), start, Stop(7, 0, 2)) for x in (whole, parts))
    assert_allclose(other.history, one.history, rtol=1e-7)
    found, expected = (dense_parameters(run.statistics.parameters) for run in (other, one))
    for name in found._fields:
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("layers", "known"), [(0, ()), (2, ()), (0, KNOWN)])
def test_numbering_the_nodes_by_community_changes_no_fit(directed, layers, known, monkeypatch):
    network = draw_network(np.random.default_rng(0), 90, directed, layers, known, density=0.2)
    network = (
        replace(network, weight=np.ones_like(network.weight)) if not (layers or known) else network
    )
    plain = fitted(network, k=3, engine="linear", max_iter=8, tol=0)
    monkeypatch.setattr(ordering, "CACHED_NODES", 0)
    ordered = fitted(network, k=3, engine="linear", max_iter=8, tol=0)
    assert_allclose(ordered.fit.history, plain.fit.history, rtol=1e-6)
    assert_allclose(ordered.fit.mu, plain.fit.mu, rtol=1e-4)
    assert_allclose(ordered.parameters.x, plain.parameters.x, rtol=1e-4)
    assert_allclose(ordered.fit.shares.toarray(), plain.fit.shares.toarray(), atol=1e-5)


@given(generators, st.integers(1, 3000), st.integers(1, 5), st.booleans())
def test_the_unit_and_the_cap_are_read_from_the_quantiles(rng, size, count, whole_numbers):
    weight = rng.geometric(0.05, size) + 0.0 if whole_numbers else rng.lognormal(0, 3, size)
    blocks = Blocks(part[None, None] for part in np.array_split(weight, count))
    found, ordered = weights.read_weights(blocks, "negative-binomial", "auto"), np.sort(weight)
    unit = ordered[int(0.025 * size) : int(0.075 * size) + 1].mean()
    cap = 3 * ordered[max(min(int(0.995 * size), size - 3), size // 2)]
    close = 1e-12 if whole_numbers else 2.0**-weights.BIN_BITS
    assert found.unit == pytest.approx(unit, rel=close)
    assert found.unit * found.limits[1] == pytest.approx(cap, rel=close)
    assert found.total == pytest.approx(np.clip(weight, unit, cap).sum() / unit, rel=1e-3)

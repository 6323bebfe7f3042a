"""The climb's tallies, evidence and moves, beside their definitions on dense arrays."""

import numpy as np
import pytest
from drawn import dense_factor, draw_factor, generators, network_of, same, symmetric
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import gammaln, xlogy

from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.inference.observations import observe
from nx_exposure.inference.search.criterion import Criterion
from nx_exposure.inference.search.link_graph import LinkGraph, compact

sizes, flags = st.integers(4, 30), st.booleans()


class Case:
    """A ring with chords, a factor, and a partition; and the same as dense arrays."""

    def __init__(self, rng, n, weighted, known):
        linked = symmetric(rng.random((n, n)) < 0.3) | np.roll(np.eye(n, dtype=bool), 1, 0)
        counts = (linked | linked.T) * symmetric(rng.integers(1, 1 + 9**weighted, (n, n)))
        factor = draw_factor(rng, n) if known else ExposureFactor.constant(n)
        links = LinkGraph(observe(network_of(counts), "auto", "auto"), factor, 0)
        self.units = Criterion(links).units
        self.labels = compact(rng.integers(rng.integers(1, n), size=n))
        self.weight, c = np.zeros((n, n)), dense_factor(factor)
        self.weight[counts > 0] = links.graph.weight
        expected = np.outer(*[links.degree * links.isolation] * 2) * c
        expected *= self.weight.sum() / expected.sum()
        self.by_pair = np.array([self.weight, counts > 0, expected, c])

    def tally(self, labels):
        members = np.eye(labels.max() + 1)[labels]
        within = np.einsum("ig,qij,jg->gq", members, self.by_pair, members) / 2
        return np.column_stack([within, members.sum(axis=0)])

    def evidence(self, labels):
        within, total = self.tally(labels), self.by_pair.sum(axis=(1, 2)) / 2
        n, k = len(labels), len(within)
        if k == 1:
            return 0.0
        cells = np.vstack([within[:, :4], total - within[:, :4].sum(axis=0)]).clip(0).T
        gain = xlogy(cells[0], cells[0] / (cells[2] + 1e-12)).sum()
        gain += saturation(cells[1], cells[3]).sum() - saturation(total[1], total[3])
        naming = gammaln(n + 1) - gammaln(within[:, 4] + 1).sum() - gammaln(k + 1)
        naming += gammaln(n) - gammaln(k) - gammaln(n - k + 1)
        return gain - np.log1p(within[:, 0]).sum() / 2 - naming


def saturation(links, pairs):
    links = np.minimum(links, pairs)
    return links + xlogy(pairs - links, 1 - links / (pairs + 1e-12))


@given(generators, sizes, flags, flags)
def test_the_tallies_and_the_evidence_are_those_of_the_dense_formulas(rng, n, weighted, known):
    case = Case(rng, n, weighted, known)
    found = case.units.judged(case.labels)
    assert_array_equal(found.labels, case.labels)
    assert_allclose(found.tally, case.tally(case.labels), atol=1e-3)
    assert found.evidence[0] == pytest.approx(case.evidence(case.labels), abs=0.01)


@given(generators, sizes, flags, flags, flags)
def test_moves_never_lose_and_keep_their_tallies_true(rng, n, weighted, known, keep):
    case = Case(rng, n, weighted, known)
    found = case.units.moved(case.labels, 0, keep=keep)
    assert_allclose(found.tally, case.tally(found.labels), atol=1e-3)
    assert case.evidence(found.labels) >= case.evidence(case.labels) - 0.01
    assert not keep or found.labels.max() == case.labels.max()


@given(generators, sizes, flags, flags)
def test_groups_that_move_as_units_are_judged_as_their_nodes_are(rng, n, weighted, known):
    case = Case(rng, n, weighted, known)
    groups = case.units.contracted(case.units.judged(case.labels))
    coarser = compact(rng.integers(3, size=case.labels.max() + 1))
    for found in groups.judged(coarser), groups.moved(coarser, 0):
        labels = found.labels[case.labels]
        assert_allclose(found.tally, case.tally(labels), atol=1e-3)
        assert found.evidence[0] == pytest.approx(case.evidence(labels), abs=0.01)


def test_a_stray_node_moves_unless_the_hurdle_is_higher_than_its_gain():
    truth = np.arange(12, dtype=np.int32) // 6
    A = same(truth) | np.eye(12, k=6, dtype=bool) | np.eye(12, k=-6, dtype=bool)
    links = LinkGraph(observe(network_of(A), "auto", "auto"), ExposureFactor.constant(12), 0)
    units, stray = Criterion(links).units, np.append(np.int32(1), truth[1:])
    gain = (units.judged(truth).evidence - units.judged(stray).evidence)[0]
    assert_array_equal(units.moved(stray, 0, least=gain - 0.1).labels, truth)
    assert_array_equal(units.moved(stray, 0, least=gain + 0.1).labels, stray)

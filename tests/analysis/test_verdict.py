"""The verdict on whether a graph can tell exposure from degree."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest

import nx_exposure as nxe
from nx_exposure.scores.scorer import Scorer


def verdict(model):
    return set(re.findall(r"This graph (.*) tell exposure from degree", model.summary()))


def thinned(gate, seed=0):
    """Two graphs with the same spread of degrees: in one pairs are masked, in one rates lowered."""
    rng, n = np.random.default_rng(seed), 120
    block, mu = np.arange(n) % 2, rng.beta(3, 2, n)
    rate, m = np.where(block[:, None] == block, 5, 0.05), np.outer(mu, mu)
    weights = rng.poisson(rate) * (rng.random((n, n)) < m) if gate else rng.poisson(rate * m)
    return nx.from_numpy_array(np.triu(weights, 1))


@pytest.mark.parametrize(
    "options", [{}, {"k": 2}, {"k": 2, "method": "paper", "n_init": 1}], ids=str
)
@pytest.mark.parametrize(("gate", "answer"), [(True, "can"), (False, "cannot")])
def test_masked_pairs_are_told_from_lower_rates(gate, answer, options):
    assert verdict(nxe.fit(thinned(gate), **options)) == {answer}


def test_the_gain_is_that_over_a_fit_without_exposure():
    G = thinned(True)
    G.add_nodes_from("abc")
    free, held = nxe.fit(G), nxe.fit(G, exposure=False)
    gain = (free.log_likelihood - held.log_likelihood) / 120
    assert free._record.scorer.exposure_gain == pytest.approx(gain, rel=0.05)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("affinity", "answer"), [(8, "can"), (0.2, "cannot")])
def test_the_papers_graphs_can_tell_if_affinities_are_strong(affinity, answer, directed):
    G, _ = nxe.synthetic_graph(200, 3, affinity=affinity, directed=directed)
    assert verdict(nxe.fit(G)) == {answer}


def test_a_known_limit_on_meeting_is_no_sign_that_nodes_differ_in_exposure():
    G = nx.waxman_graph(300, beta=0.9, alpha=0.1, seed=0)
    assert verdict(nxe.fit(G, exposure_positions="pos")) == {"cannot"}


@pytest.mark.parametrize("site", ["InVS15", "Thiers13", "SFHH"])
def test_real_contacts_cannot_tell(data, site):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The files have an old header.
        contacts = np.load(data / "copresence" / f"agg_mat_{site}.npy")
    assert verdict(nxe.fit(nx.from_numpy_array(contacts))) == {"cannot"}


def test_a_gain_between_chance_and_akaikes_penalty_tells_only_partly(karate, monkeypatch):
    monkeypatch.setattr(Scorer, "exposure_gain", 0.75)
    assert verdict(nxe.fit(karate)) == {"can only partly"}


def test_there_is_no_verdict_without_links_or_without_exposure():
    for G, exposure in ((nx.empty_graph(3), True), (nx.barbell_graph(5, 0), False)):
        assert not verdict(nxe.fit(G, exposure=exposure))

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nx_exposure.evaluation import auc, matched_cosine, precision_at_n

few_values = st.lists(st.integers(0, 4), min_size=1, max_size=12)


@given(few_values, few_values)
@settings(deadline=None, max_examples=50)
def test_auc_counts_won_comparisons_and_half_of_the_ties(hits, misses):
    expected = np.mean([(h > m) + (h == m) / 2 for h in hits for m in misses])
    assert auc(hits + misses, [1] * len(hits) + [0] * len(misses)) == pytest.approx(expected)


def test_matched_cosine_is_the_best_over_all_orders_of_the_communities():
    a, b = np.random.default_rng(0).random((2, 9, 4))
    lengths = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    best = max(((a[:, order] * b).sum(1) / lengths).mean() for order in permutations(range(4)))
    assert matched_cosine(a, b) == pytest.approx(best)


def test_unmatched_communities_and_empty_rows_score_nothing():
    assert matched_cosine([[1], [1], [1], [0]], [[1, 0], [1, 0], [0, 1], [0, 1]]) == 0.5


def test_precision_takes_the_best_of_each_node_and_averages_over_nodes():
    suggestions = [(0, 3, 0.1), (0, 1, 0.9), (0, 2, 0.8), (1, 0, 0.9)]
    links = [(0, 1), (0, 3)]
    assert precision_at_n(iter(suggestions), iter(links), 2) == 0.75
    assert precision_at_n(suggestions, np.array(links), 2, directed=True) == 0.25


def test_the_answer_does_not_settle_a_tie():
    assert precision_at_n([(0, 1, 0.5), (0, 2, 0.5)], [(0, 2)], 1) == 0


@pytest.mark.parametrize(
    ("metric", "arguments", "message"),
    [
        (auc, ([1, 2], [1, 1]), "2 positives and 0 negatives"),
        (auc, ([1, 2], [1]), "one label a score"),
        (auc, ([1, np.nan], [1, 0]), "NaN"),
        (auc, ([0, 1, 0], [0.0, 0.9, 0.2]), "labels holds 0.9; pass the scores first"),
        (auc, ([1, 2, 3], [0, 1, np.nan]), "labels holds nan"),
        (auc, ([1, 2], ["0", "1"]), "labels holds '0'"),
        (matched_cosine, ([[1]], [[1], [1]]), "1 rows and truth 2"),
        (matched_cosine, ([1], [[1]]), "inferred has shape"),
        (matched_cosine, ([[1]], [[np.nan]]), "truth holds NaN"),
        (precision_at_n, ([], []), "empty"),
        (precision_at_n, ([(0, 1, 1.0)], [], 0), "n=0"),
    ],
)
def test_bad_input_is_named(metric, arguments, message):
    with pytest.raises(ValueError, match=message):
        metric(*arguments)


def test_true_links_may_carry_data():
    suggestions = [("a", "b", 0.9), ("a", "c", 0.5)]
    assert precision_at_n(suggestions, [("b", "a", {"weight": 2})], 2) == 0.5

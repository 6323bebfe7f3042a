"""How well a fit predicts pairs that it did not see."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..api import fit
from ..checks import Seed, integer_seed, whole_number
from ..graphs.edges import read_edges, to_network
from ..graphs.nodes import Pairs
from ..network import Floats
from .folds import split_pairs
from .metrics import auc

# One confident mistake would otherwise make a whole fold's likelihood minus infinity.
LEAST_PROBABILITY = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """Scores from `cross_validate`. Each array has one entry a fold.

    Attributes
    ----------
    auc : ndarray
        The chance that a held-out link gets a higher link probability than a held-out non-link.
    log_likelihood : ndarray
        The mean log probability of a held-out pair's being linked or not. Higher is better.
    k : ndarray
        The number of communities in the fold's fit.
    sampled : bool
        Whether the non-edges were a sample, as they are on large sparse graphs.
    """

    auc: Floats
    log_likelihood: Floats
    k: NDArray[np.int64]
    sampled: bool

    def __repr__(self) -> str:
        return (
            f"<CrossValidation: {len(self.auc)} folds, AUC {self.auc.mean():.3f} "
            f"(sd {self.auc.std(ddof=1):.3f}), "
            f"log-likelihood {self.log_likelihood.mean():.4g} a pair>"
        )


def cross_validate(
    G: Any,
    k: int | None = None,
    *,
    folds: int = 5,
    weight: Hashable | None = "weight",
    seed: Seed = 0,
    held_out: Pairs | None = None,
    **options: Any,
) -> CrossValidation:
    """Score the model on pairs of nodes that its fit did not see.

    Pairs, linked or not, are split into folds at random. Each fold in turn is left out of the
    fit, and ranked by link probability. The folds depend only on the graph and the seed, so two
    calls with different options can be compared fold by fold.

    Parameters
    ----------
    G : NetworkX graph, igraph.Graph or SciPy sparse matrix
        It is not changed.
    k : int, optional
        The number of communities. By default, each fold chooses it from its own training pairs.
    folds : int
        At least 2.
    weight, seed
        As for `fit`.
    held_out : iterable of pairs, optional
        Pairs whose value is unknown. They are in no fit and no score.
    **options
        Any other option of `fit`, such as ``exposure=False``.

    Returns
    -------
    CrossValidation
        ``auc``, ``log_likelihood`` and ``k``, one of each a fold.

    Notes
    -----
    Both directions of a pair are in the same fold. Above 200,000 pairs and ten pairs an edge,
    the folds hold every edge and a uniform sample of the non-edges, so that memory grows with the
    edges. The other non-edges stay in each fit, which makes its probabilities too low by about
    one part in `folds`; compare such likelihoods only with each other.

    Examples
    --------
    >>> import networkx as nx
    >>> cross_validate(nx.karate_club_graph(), 2).auc.shape
    (5,)
    """
    folds = whole_number("folds", folds, 2)
    seed = integer_seed(seed)
    unknown = [] if held_out is None else list(held_out)
    table = read_edges(G, weight)
    nodes = table.nodes.labels
    network = to_network(table, table.nodes.pairs(unknown, "held_out"))
    parts, sampled = split_pairs(network, folds, seed)

    aucs, likelihoods, ks = [], [], []
    for part in parts:
        held = [(nodes[i], nodes[j]) for i, j in part.held.tolist()]
        model = fit(G, k, weight=weight, seed=seed, held_out=unknown + held, **options)
        chance = model.link_probability((nodes[i], nodes[j]) for i, j in part.asked.tolist())
        outcome = np.maximum(np.where(part.linked, chance, 1 - chance), LEAST_PROBABILITY)
        aucs.append(auc(chance, part.linked))
        likelihoods.append(np.average(np.log(outcome), weights=part.stands_for))
        ks.append(model.k)
    return CrossValidation(np.array(aucs), np.array(likelihoods), np.array(ks), sampled)

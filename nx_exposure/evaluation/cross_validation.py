"""How well a fit predicts pairs that it did not see."""

import inspect
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import api
from ..core import checks
from ..core.checks import Seed
from ..core.network import Floats
from ..core.progress import pass_counter
from ..core.workers import Workers
from ..graphs.nodes import Pairs
from ..inference.fitting import fit_network
from ..inference.result import Settings
from ..options import checked_options
from ..scores.scorer import Scorer
from .folds import Folds, split_pairs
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
    G : graph
        Anything that `fit` takes. It is not changed.
    k : int, optional
        The number of communities. By default, each fold chooses it from its own training pairs.
    folds : int
        At least 2.
    weight, seed
        As for `fit`.
    held_out : iterable of pairs, optional
        Pairs whose value is unknown. They are in no fit and no score.
    **options
        Any other option of `fit` but ``init``, such as ``exposure=False`` or ``exposure_times``.
        An ``executor`` runs one fold in each task, by default on one thread; the result is the
        same.

    Returns
    -------
    CrossValidation
        ``auc``, ``log_likelihood`` and ``k``, one of each a fold.

    Notes
    -----
    Both directions of a pair are in the same fold, with all its layers and times. A link in any
    layer counts as a link. ``exposure_pairs`` reaches every fit whole, so it must not have been
    made from the links. With ``sampled`` or ``met``, only pairs that were seen are scored.

    Above 200,000 pairs and ten pairs an edge, the folds hold every edge and a uniform sample of
    the non-edges, so that memory grows with the edges. A fit then sees all pairs of its fold as
    non-edges, which makes its probabilities too low by about one part in `folds`; compare such
    likelihoods only with each other.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> nxe.cross_validate(nx.karate_club_graph(), 2).auc.shape
    (5,)
    """
    folds = checks.whole_number("folds", folds, 2)
    if options.get("init") is not None:
        raise ValueError(
            "init is not an option of cross_validate, since a partition or a model that has seen "
            "the held-out pairs would give them away. Leave it out; or call fit with init and "
            "held_out, on pairs that init has not seen."
        )
    given = checked_options(**_with_defaults(options))
    network, _, settings = given.posed(G, given.edges(G, weight), k, seed, held_out)
    split = split_pairs(network, folds, settings.seed)
    # The executor runs whole folds, which then need no threads to run side by side.
    executor, settings = settings.executor, replace(settings, executor=None)
    if executor is not None and options.get("n_threads") is None:
        settings = replace(settings, n_threads=1)

    results: list[_Result] = []
    with pass_counter(given.progress) as on_pass:
        settings = replace(settings, on_pass=on_pass if executor is None else None)
        with Workers((split, settings), executor) as workers:
            for result in workers.map(_score_fold, range(folds)):
                results.append(result)
                if on_pass and executor is not None:
                    for _ in range(result.n_iter):
                        on_pass()
    if settings.tol != 0 and (failed := sum(not result.converged for result in results)):
        warnings.warn(
            f"the fit did not converge in {failed} of {folds} folds; raise max_iter or tol.",
            RuntimeWarning,
            stacklevel=2,
        )
    aucs, likelihoods, ks, _, _ = map(np.array, zip(*results, strict=True))
    return CrossValidation(aucs, likelihoods, ks, split.sampled)


class _Result(NamedTuple):
    auc: float
    log_likelihood: float
    k: int
    n_iter: int
    converged: bool


def _score_fold(shared: tuple[Folds, Settings], number: int) -> _Result:
    split, settings = shared
    network = split.training(number)
    fit = fit_network(network, settings)
    scores = Scorer(network, fit).scores()
    fold = split.questions(number)
    chance = scores.link(fold.src, fold.dst)
    outcome = np.maximum(np.where(fold.linked, chance, 1 - chance), LEAST_PROBABILITY)
    likelihood = float(np.average(np.log(outcome), weights=fold.stands_for))
    return _Result(auc(chance, fold.linked), likelihood, len(fit.w), fit.n_iter, fit.converged)


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    defaults = {name: p.default for name, p in inspect.signature(api.fit).parameters.items()}
    if unknown := sorted(options.keys() - defaults.keys()):
        allowed = ", ".join(list(defaults)[2:])
        raise TypeError(
            f"{unknown[0]!r} is not an option of cross_validate; pass folds, {allowed}."
        )
    return defaults | options

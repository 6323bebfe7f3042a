"""The one way from a fit to its pair scores."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from ..core.network import Floats, Longs, Network
from ..inference.result import Fit
from .best import best_pairs
from .evidence import exposure_gain, gate_and_eta
from .learning import learn_stack
from .pairs import PairScores
from .stack import Stack, own_scores, stacked_scores
from .terms import Counts, Terms


class Scorer:
    """Makes the scores of links in any layer (``None``) or in one, when they are first wanted.

    ``stacks`` are those that a saved model has learned already. ``counts`` are as in `Terms`.
    """

    def __init__(
        self,
        network: Network,
        fit: Fit,
        stacks: dict[int | None, Stack | None] | None = None,
        counts: Counts | None = None,
    ) -> None:
        self.network, self.fit, self._stacks = network, fit, stacks or {}
        self._given = counts
        self._scores: dict[int | None, PairScores] = {}

    def scores(self, layer: int | None = None) -> PairScores:
        if self.network.layers is not None and len(self.network.layers) == 1:
            layer = None
        if (found := self._scores.get(layer)) is None:
            found = self._made(layer)
            if layer is not None:
                found = replace(found, all_layers=self.scores())
            # Only the last layer is kept, since each is as large as the whole.
            self._scores = {None: self._scores.get(None, found), layer: found}
        return found

    def stack(self, layer: int | None = None, terms: Terms | None = None) -> Stack | None:
        """``None`` for the paper's method, which is as published, and where there is no link."""
        if layer not in self._stacks:
            weight = self.network.weight
            if layer is not None and self.network.layers is not None:
                weight = self.network.layers[layer]
            stack = None
            if self.fit.options.get("method") == "auto" and weight.any():
                fitted = self.fit.options["exposure"]
                gate, eta = gate_and_eta(self.exposure_gain) if fitted else (1.0, 0.0)
                stack = learn_stack(terms or self._terms_of(layer), gate, eta)
            self._stacks[layer] = stack
        return self._stacks[layer]

    @cached_property
    def exposure_gain(self) -> float:
        return exposure_gain(self.network, self.fit)

    def around(self, nodes: Longs) -> "Scorer":
        """A scorer whose network has all that the pairs among ``nodes`` depend on."""
        return self

    def best(self, n: int, **options: Any) -> tuple[Longs, Longs, Floats]:
        """See `best_pairs`."""
        return best_pairs(self.scores(), n, **options)

    def edge_affinity(self, i: Longs, j: Longs) -> Floats:
        """What `PairScores.affinity` gives on links, for which no stack is needed."""
        return own_scores(self.network, self.fit).rate(i, j)

    def _made(self, layer: int | None) -> PairScores:
        stacked = self.fit.options.get("method") == "auto" and self.network.weight.any()
        terms = self._terms_of(layer) if stacked else None
        stack = self.stack(layer, terms)
        if terms is None or stack is None:
            own = own_scores(self.network, self.fit, layer)
            if layer is None:
                return own
            # A layer with no link still shares the meeting of the others.
            whole = self.scores()
            return replace(own, eta=whole.eta, gate=whole.gate, slope=whole.slope)
        return stacked_scores(terms, stack)

    def _terms_of(self, layer: int | None) -> Terms:
        return self._terms if layer is None else self._terms.of_layer(layer)

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self.network, self.fit, self._given)

"""Everything that is known of one fit, as plain data."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

from ..core.lazy import Lazy
from ..core.network import Floats, Network
from ..graphs.known import Legend
from ..graphs.nodes import NodeIndex, Rows
from ..inference.result import Fit
from ..inference.search.levels import nested_levels
from ..scores.forecast import Forecast, can_forecast, learn_forecast
from ..scores.pairs import PairScores
from ..scores.scorer import Scorer
from .categories import Category


@dataclass(frozen=True, eq=False)
class Record:
    """A network, its fit, and the user's names for both.

    ``labels`` is each node's index in the partition, and ``weight`` the name of the edge attribute
    that the weights came from. ``scorer`` and ``forecast`` wait until a pair score is wanted.
    """

    index: NodeIndex
    network: Network
    fit: Fit
    labels: Rows
    weight: Hashable | None
    legend: Legend
    scorer: Scorer
    forecast: Lazy[Forecast | None]
    categories: tuple[Category, ...] = ()
    saved_levels: list[Rows] | None = None
    level: int | None = None

    @property
    def nodes(self) -> list[Any]:
        return self.index.labels

    @property
    def directed(self) -> bool:
        return self.network.directed

    @property
    def k(self) -> int:
        return len(self.fit.w)

    @property
    def mu(self) -> Floats:
        return self.fit.mu

    @property
    def known_exposure(self) -> bool:
        """Whether only what the user has said hides links, so that no convention applies."""
        told = self.network.has_design or self.network.has_ratios
        return told and self.fit.options.get("exposure") is False

    @cached_property
    def levels(self) -> list[Rows]:
        """Nested partitions, the coarsest first. One is ``labels``."""
        return self.saved_levels or nested_levels(self.network, self.fit, self.labels)

    @property
    def shown(self) -> Rows:
        """The partition that outputs show: ``labels``, or the level that was asked for."""
        return self.labels if self.level is None else self.levels[self.level]

    def at_level(self, level: Any) -> "Record":
        """The same fit, showing one of its levels; or its own partition, for ``None``."""
        if level is None:
            return self
        if not isinstance(level, Integral) or isinstance(level, bool):
            raise TypeError(f"level={level!r:.60} is not allowed; pass a whole number, such as 0.")
        count = len(self.levels)
        if not -count <= int(level) < count:
            raise ValueError(
                f"level={level}, but this graph has {count} level{'s' * (count > 1)}. Pass 0 for "
                "the coarsest, or -1 for the finest."
            )
        return replace(self, saved_levels=self.levels, level=int(level) % count)

    @property
    def scores(self) -> PairScores:
        return self.scorer.scores()

    def required_forecast(self, question: str) -> Forecast:
        """The forecast, or an error that says why ``question`` has no answer."""
        forecast = self.forecast.get()
        if forecast is None:
            raise ValueError(
                f"{question} needs to know how often links are seen again, and this graph has "
                "neither several times nor counts. Fit a log with exposure_times, or give "
                "each edge the number of times that it was seen as its weight."
            )
        return forecast

    def layer_number(self, layer: Hashable) -> int:
        """The row in ``network.layers`` of the layer that has this label."""
        layers = self.legend.layers
        if not layers:
            raise ValueError(
                f"layer={layer!r:.60}, but the model has no layers. Pass fit the edge attribute "
                "that holds them, as layer=."
            )
        if not isinstance(layer, Hashable) or layer not in layers:
            listed = ", ".join(map(repr, layers[:40])) + ", ..." * (len(layers) > 40)
            raise ValueError(f"layer={layer!r:.60} is not allowed; pass None or one of {listed}.")
        return layers.index(layer)

    def scores_in(self, layer: int) -> PairScores:
        return self.scorer.scores(layer)


def forecast_of(scorer: Scorer) -> Forecast | None:
    return learn_forecast(scorer.fit, scorer.scores()) if can_forecast(scorer.network) else None

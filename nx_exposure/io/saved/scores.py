"""What serves only the scores of pairs: a stack for each layer, and the forecast."""

from dataclasses import replace
from typing import Any

from ...core.lazy import Lazy
from ...core.network import Network
from ...core.sharded import ShardedNetwork
from ...fitted.record import Record, forecast_of
from ...inference.result import Fit
from ...scores.forecast import Forecast, forecast_scores
from ...scores.scorer import Scorer
from ...scores.stack import Stack
from ...scores.terms import FEATURES, term_count
from ...sharded.scores import ShardedScorer
from .archive import POSITIVE, PROBABILITY, Reader, Writer
from .fit import read_factor, write_factor
from .version2 import StoredScorer

_ARRAYS = {"log_weights": (-700, 700), "powers": (-20, 20), "shares": (POSITIVE[0], 1)}
_NUMBERS = {
    "steepness": (1e-3, 1e3),
    "shape": POSITIVE,
    "gate": PROBABILITY,
    "eta": (0, 0.5),
    "echo": PROBABILITY,
    "alone": PROBABILITY,
    "silent": POSITIVE,
    "slope": (0, 0.9),
}
# The forecast knows this many more things of a node.
_FORECAST_FEATURES = 2


def write(out: Writer, record: Record) -> None:
    if isinstance(record.network, ShardedNetwork):
        return
    scorer, forecast = record.scorer, record.forecast.get()
    if isinstance(scorer, StoredScorer):
        scorer.write(out)
    else:
        for layer in _layers(record.network):
            _write_stack(out, f"stack.{layer}", scorer.stack(layer))
    if forecast is not None:
        out.number("forecast.decay", forecast.decay)
        out.array("forecast.pace", forecast.pace)
        _write_stack(out, "forecast", forecast.stack)
        if forecast.lasting is not None:
            write_factor(out, "lasting", forecast.lasting)


def read(saved: Reader, network: Network, fit: Fit) -> tuple[Scorer, Lazy[Forecast | None]]:
    scorer: Scorer
    if isinstance(network, ShardedNetwork):
        scorer = ShardedScorer(network, fit)
        return scorer, Lazy(forecast_of, scorer)
    if "pooled" in saved.header:
        scorer = StoredScorer.read(saved, network, fit)
    else:
        stacks = {
            layer: _read_stack(saved, f"stack.{layer}", term_count(network, layer), FEATURES)
            for layer in _layers(network)
        }
        scorer = Scorer(network, fit, stacks)
    if saved.count("version") == 1:
        # Version 1 had no forecast, and so has no numbers of one to keep.
        return scorer, Lazy(forecast_of, scorer)
    if not saved.has("forecast.pace"):
        return scorer, Lazy.of(None)
    forecast = Forecast(
        saved.number("forecast.decay", POSITIVE),
        saved.array("forecast.pace", (network.n,)),
        _read_stack(saved, "forecast", term_count(network), FEATURES + _FORECAST_FEATURES),
        read_factor(saved, replace(network, side=None), "lasting")
        if saved.has("lasting.kind")
        else None,
    )
    return scorer, Lazy(_with_scores, network, fit, forecast)


def _with_scores(network: Network, fit: Fit, forecast: Forecast) -> Forecast:
    stack = forecast.stack
    return forecast._replace(
        scores=stack and forecast_scores(network, fit, stack, forecast.lasting)
    )


def _layers(network: Network) -> list[int | None]:
    count = 0 if network.layers is None else len(network.layers)
    return [None, *range(count * (count > 1))]


def _write_stack(out: Writer, name: str, stack: Stack | None) -> None:
    if stack is not None:
        for part in _ARRAYS:
            out.array(f"{name}.{part}", getattr(stack, part))
        for part in _NUMBERS:
            out.number(f"{name}.{part}", getattr(stack, part))


def _read_stack(saved: Reader, name: str, terms: int, features: int) -> Stack | None:
    if not saved.has(f"{name}.shares"):
        return None
    shapes = (terms,), (terms, features), (terms,)
    arrays = (
        saved.array(f"{name}.{part}", shape, limits)
        for (part, limits), shape in zip(_ARRAYS.items(), shapes, strict=True)
    )
    numbers = (saved.number(f"{name}.{part}", limits) for part, limits in _NUMBERS.items())
    parts: list[Any] = [*arrays, *numbers]
    return Stack(*parts)

"""The fitted parameters, the partition, and the options that gave them."""

from typing import Any, get_type_hints

import numpy as np

from ...core.exposure import ExposureFactor
from ...core.factors import Memberships
from ...core.network import Floats, Longs, Network
from ...fitted.partition import has_links
from ...inference.exposure.curves import Curve
from ...inference.exposure.design import UNSEEN
from ...inference.exposure.factor import Explanation
from ...inference.result import RECORDED, Choice, Fit, Settings
from . import labels
from .archive import ANY_SIGN, NOT_NEGATIVE, POSITIVE, PROBABILITY, Limits, Reader, Writer

_NUMBERS: dict[str, Limits | None] = {
    "log_likelihood": None,
    "weight_scale": POSITIVE,
    "background": NOT_NEGATIVE,
    "exposure_shape": NOT_NEGATIVE,
    "activity_shape": NOT_NEGATIVE,
}
_LIKELIHOODS = ("poisson", "bernoulli", "negative-binomial")
_CURVES = ("distance", "overlap", "opportunity")


def write(out: Writer, fit: Fit, partition: Longs, directed: bool) -> None:
    explanation = fit.explanation
    out.header |= {
        "options": {name: labels.encode(value) for name, value in fit.options.items()},
        "likelihood": fit.likelihood,
        "engine": fit.engine,
        "n_iter": int(fit.n_iter),
        "converged": bool(fit.converged),
        "reasons": list(fit.reasons),
        "choice": fit.choice and [labels.encode(part) for part in fit.choice],
        "periods": int(explanation.periods),
        "curves": list(explanation.curves),
    }
    for name in (*_NUMBERS, "reciprocity"):
        out.number(name, getattr(fit, name))
    for name in ("w", "layer_w", "layer_background", "mu", "history", "effects"):
        out.array(name, getattr(fit, name))
    for name in "uv" if directed else "u":
        residual, background, concentration = getattr(fit, name)
        out.sparse(name, residual)
        out.array(f"{name}.floor", background)
        out.array(f"{name}.base", concentration)
    out.sparse("shares", fit.shares)
    out.array("labels", partition)
    write_factor(out, "factor", fit.factor)
    if explanation.ratios is not None:
        write_factor(out, "ratios", explanation.ratios)
    out.array("meeting", explanation.meeting)
    for name, curve in explanation.curves.items():
        out.array(f"curves.{name}.x", curve.x)
        out.array(f"curves.{name}.c", curve.c)
        out.number(f"curves.{name}.gain", curve.gain)


def read(saved: Reader, network: Network, factor: ExposureFactor) -> tuple[Fit, Longs]:
    n, w = network.n, saved.array("w", None)
    if w.ndim not in (1, 2) or len(w) != w.shape[-1] or (n and not len(w)):
        raise ValueError("w has the wrong shape")
    k, terms = len(w), 0 if network.covariates is None else network.covariates.shape[1]
    if saved.header["likelihood"] not in _LIKELIHOODS:
        raise ValueError("its likelihood is unknown")
    given: dict[str, Any] = {name: saved.number(name, limits) for name, limits in _NUMBERS.items()}
    if saved.header["reciprocity"] is not None:
        given["reciprocity"] = saved.number("reciprocity", (0, 1 if network.directed else 0))
    if network.layers is not None:
        given["layer_w"] = saved.array("layer_w", (len(network.layers), *w.shape))
        given["layer_background"] = saved.array("layer_background", (len(network.layers),))
    u = _memberships(saved, "u", n, k)
    fit = Fit(
        u=u,
        v=_memberships(saved, "v", n, k) if network.directed else u,
        w=w,
        mu=saved.array("mu", (n,), PROBABILITY),
        factor=factor,
        shares=saved.sparse("shares", (n, k), most=1 + 1e-6),
        likelihood=saved.header["likelihood"],
        engine=saved.value("engine", str),
        n_iter=saved.count("n_iter"),
        converged=saved.value("converged", bool),
        history=saved.array("history", (None,), None),
        explanation=_explanation(saved, network),
        effects=saved.array("effects", (1 + terms,), ANY_SIGN),
        reasons=tuple(map(str, saved.value("reasons", list))),
        choice=_choice(saved),
        options=_options(saved),
        **given,
    )
    # Nodes with no link are numbered after the communities.
    partition = saved.array("labels", (n,), (0, n + k - 1))
    if (partition[has_links(fit.shares)] >= k).any():
        raise ValueError("labels has values out of range")
    return fit, partition


def read_levels(saved: Reader, partition: Longs) -> list[Longs]:
    n = len(partition)
    levels = list(saved.array("levels.labels", (None, n), (0, n + partition.max(initial=0))))
    if not any(np.array_equal(level, partition) for level in levels):
        raise ValueError("levels.labels lacks the partition")
    return levels


def write_factor(out: Writer, name: str, factor: ExposureFactor) -> None:
    for part in ("kind", "table", "keys", "listed"):
        out.array(f"{name}.{part}", getattr(factor, part))
    out.number(f"{name}.unlisted", factor.unlisted)


def read_factor(saved: Reader, network: Network, name: str = "factor") -> ExposureFactor:
    table, keys = saved.table(f"{name}.table", None), saved.pair_keys(f"{name}.keys", network.n)
    kind = saved.array(f"{name}.kind", (network.n,), (0, len(table) - 1))
    if network.side is not None and (
        (kind % 2 != network.side).any() or table[::2, ::2].any() or table[1::2, 1::2].any()
    ):
        raise ValueError(f"{name}.kind and {name}.table let nodes of one side meet")
    most = 1 if network.sampled is None else 1 / UNSEEN
    listed = saved.array(f"{name}.listed", keys.shape, (0, most))
    return ExposureFactor(kind, table, keys, listed, saved.number(f"{name}.unlisted", PROBABILITY))


def read_meeting(saved: Reader, network: Network) -> Floats:
    groups = 1 if network.group is None else int(network.group.max(initial=0)) + 1
    return saved.table("meeting", groups)


def _memberships(saved: Reader, name: str, n: int, k: int) -> Memberships:
    floor, base = saved.array(f"{name}.floor", (n,)), saved.array(f"{name}.base", (k,))
    return Memberships(saved.sparse(name, (n, k)), floor, base)


def _explanation(saved: Reader, network: Network) -> Explanation:
    curves = {}
    for name in saved.value("curves", list):
        if name not in _CURVES or name in curves:
            raise ValueError("its curves are unknown or repeated")
        x = saved.array(f"curves.{name}.x", (None,))
        if not len(x) or (np.diff(x) < 0).any():
            raise ValueError(f"curves.{name}.x is out of order")
        c = saved.array(f"curves.{name}.c", x.shape, (POSITIVE[0], 1))
        curves[name] = Curve(x, c, saved.number(f"curves.{name}.gain", ANY_SIGN))
    ratios = read_factor(saved, network, "ratios") if network.has_design else None
    return Explanation(read_meeting(saved, network), curves, saved.count("periods"), ratios)


def _choice(saved: Reader) -> Choice | None:
    if saved.header.get("choice") is None:
        return None
    choice = Choice(*map(labels.decode, saved.value("choice", list)))
    if not all(map(isinstance, choice, get_type_hints(Choice).values())):
        raise ValueError("its choice has the wrong type")
    return choice


def _options(saved: Reader) -> dict[str, Any]:
    """The recorded settings; none for a model that was first saved in version 1."""
    options = {name: labels.decode(value) for name, value in saved.value("options", dict).items()}
    types = get_type_hints(Settings)
    for name, value in options.items():
        # A whole number may stand for a float.
        fits = name in RECORDED and (
            isinstance(value, types[name]) or (type(value) is int and isinstance(0.0, types[name]))
        )
        if not fits:
            raise ValueError(f"its option {name} is unknown, or has the wrong type")
    return Settings(**options).recorded() if options else {}

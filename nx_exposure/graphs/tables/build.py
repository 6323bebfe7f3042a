"""The one way from records to a graph: weights, direction, repeats and sides."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ...core.network import Floats, pair_keys
from ..coded import Coded, Positions, by_name, first_seen
from ..doubts import warn
from ..nodes import Rows
from ..returned import is_mirrored, undirected_weights
from ..titles import may_be_weights, weight_title
from .answers import keep_linked_pairs
from .kinds import mark_sides, settle_sides
from .lookalikes import point_out_lookalikes
from .records import ANSWERED, Records, Request
from .values import as_flag, as_times, is_missing, is_number, parse_weights, typed

# Gephi writes the times of an edge as <[1.0, 3.0]>, and its intervals as <[1, 2]; [5, 8]>.
_TIMESET = re.compile(r"<[\[(].*[\])]>|<empty>")
_NO_AMOUNT = re.compile(r"(?i)lat|lon|lng|year|order|age|zip")


@dataclass(frozen=True)
class Built:
    """Edge ``e`` joins ``nodes[src[e]]`` and ``nodes[dst[e]]``; ``account`` says how it was read.

    ``time``, ``layer`` and ``sampled`` name the attributes that hold those.
    """

    directed: bool
    nodes: list[Any]
    node_columns: dict[Any, list[Any]]
    src: Rows
    dst: Rows
    edge_columns: dict[Any, Any]
    time: str | None
    layer: str | None
    sampled: str | None
    account: str


def build_graph(records: Records, request: Request) -> Built:
    """Put the weights under ``"weight"``, and merge a file's repeats unless they are kept apart."""
    if request.two_mode and not any("bipartite" in data for data in records.nodes.values()):
        mark_sides(records, None, request)
    settle_sides(records, request)
    unnamed = request.weight in (None, "weight") and "weight" not in records.titles
    if unnamed and records.columns and "source" in records.titles and not request.kept:
        keep_linked_pairs(records, request)
    kept = _take_kept(records, request)
    title, weights = take_weights(records, request)
    index = {node: i for i, node in enumerate(records.nodes)}
    places = [index.setdefault(node, len(index)) for node in records.ends.values]
    point_out_lookalikes(index, request.name)
    codes = np.array(places, np.int64)[records.ends.codes]
    m, n, arcs = len(records.lines), len(index), records.arcs
    rows, src, dst = np.arange(m), codes[0::2], codes[1::2]
    each = np.ones(m) if weights is None else weights

    directed = request.directed
    if directed is None:
        directed = bool(arcs.any()) if m and arcs is not None else records.directed
        if directed and records.symmetry_decides and request.time is None:
            layers = _layer_numbers(kept, m)
            size = n * (int(layers.max(initial=0)) + 1)
            directed = not is_mirrored(src + n * layers, dst + n * layers, each, size)
            if kept and not directed:
                once = src <= dst
                rows, src, dst, each = rows[once], src[once], dst[once], each[once]
    if directed and arcs is not None:
        back = np.flatnonzero(~arcs & (src != dst))
        rows, src, dst = np.r_[rows, back], np.r_[src, dst[back]], np.r_[dst, src[back]]
        each = each[rows]
    first: Positions = np.arange(len(rows))
    totals = each
    keys = src * n + dst if directed else pair_keys(src, dst, n)
    repeated = not kept and _has_repeats(keys)
    if repeated and not directed:
        undeclared = arcs is None and not records.is_log
        totals, doubt = undirected_weights(src, dst, weights, n, may_be_arcs=undeclared)
        if doubt and request.directed is None:
            warn(f"{request.name}: {doubt} To choose, {request.advice.direction}.")
    # A DataFrame keeps its rows, so that results and exports have one for each.
    if repeated and not request.in_python:
        first, group = first_seen(np.unique(keys, return_inverse=True)[1], len(keys))
        totals = np.bincount(group, totals).astype(np.float64)
        if not np.isfinite(totals).all():
            edge = records.where(rows[first[np.argmax(totals)]])
            raise ValueError(f"the weights of {edge} add up to infinity. Scale them down.")

    columns: dict[Any, Any] = {}
    if weights is not None or (totals != 1).any():
        columns["weight"] = totals
    for key, column in (_typed_columns(records) | kept).items():
        column = column if len(first) == len(rows) == m else column.take(rows[first])
        if key in kept or any(value is not None for value in column.values):
            columns[records.originals.get(key, key)] = column
    attributes = by_name([*records.nodes.values(), *[{}] * (n - len(records.nodes))])
    time, layer = (records.titles.get(argument) for argument in ("time", "layer"))
    named = time, layer, ANSWERED if records.has_unanswered else None
    account = _account(records, directed, attributes, title, counted="weight" in columns)
    return Built(
        directed, list(index), attributes, src[first], dst[first], columns, *named, account
    )


def _layer_numbers(kept: dict[str, Coded], m: int) -> Rows:
    if not kept:
        return np.zeros(m, np.int64)
    (layers,) = kept.values()
    return np.unique(list(map(str, layers.values)), return_inverse=True)[1][layers.codes]


def _has_repeats(keys: Rows) -> bool:
    return not np.diff(np.sort(keys)).all()


def _typed_columns(records: Records) -> dict[str, Coded]:
    if not records.separator:
        return records.columns
    return {key: typed(column, records.separator) for key, column in records.columns.items()}


def _account(
    records: Records, directed: bool, attributes: dict[Any, Any], weight: str | None, counted: bool
) -> str:
    """Say what the format, the direction and the weights were taken to be."""
    facts = [records.layout, "directed" if directed else "undirected"]
    if len(set(map(str, attributes.get("bipartite", ())))) == 2:
        facts.append("two-mode")
    if weight is not None:
        numbered = weight.startswith("column_")
        facts.append(f"weights from {weight.replace('_', ' ') if numbered else repr(weight)}")
    else:
        facts.append("weights from the count of repeated edges" if counted else "no weights")
    kept = (argument for argument in ("time", "layer") if argument in records.titles)
    return "; ".join([*facts, *(f"{it}s from {records.titles[it]!r}" for it in kept)])


def _take_kept(records: Records, request: Request) -> dict[str, Coded]:
    """Remove the times and the layers from the records, and return them under their names."""
    kept = {}
    for argument, given in request.kept.items():
        columns = records.columns
        name = records.titles.setdefault(argument, str(given))
        found = weight_title(columns, [name])
        if found is None and name == "layer":
            found = records.relation
        if found is None or name == "weight":
            raise _no_attribute(argument, name, [key for key in columns if key != "weight"])
        column = columns.pop(found)
        if argument == "time" and not request.in_python:
            if any(isinstance(it, tuple) or str(it)[:1] == "<" for it in column.values):
                rows, column = _each_time(column)
                records.keep(rows)
            kept[name] = as_times(column)
        else:
            kept[name] = typed(column, records.separator) if records.separator else column
    if records.relation in records.columns and request.layer is None:
        relations = list(dict.fromkeys(records.columns[records.relation].values))
        if len(relations) > 1:
            warn(
                f"{request.name}: the {len(relations)} relations {relations[:10]} are read as one. "
                f"To keep them apart, pass layer={records.relation!r}."
            )
    return kept


def _each_time(column: Coded) -> tuple[Positions, Coded]:
    """Give each time of an edge that has several a row. An interval counts as its start."""
    sets = {
        value: [found.split(",") for found in re.findall(r"[\[(]([^\])]*)", value)]
        for value in column.values
        if isinstance(value, str) and _TIMESET.fullmatch(value)
    }
    intervals = all(len(times) == 2 for found in sets.values() for times in found)

    def times_of(value: Any) -> list[Any]:
        if isinstance(value, str) and value in sets:
            listed = [times[:1] if intervals else times for times in sets[value]]
            return [time.strip() for times in listed for time in times] or [None]
        return list(value) if isinstance(value, tuple) else [value]

    return column.exploded(times_of)


def _no_attribute(argument: str, name: str, names: list[str]) -> ValueError:
    return ValueError(
        f"no edge has the attribute {name!r}; there are: {names or 'none'}. "
        f"Name one of them, or leave {argument} out."
    )


def take_weights(records: Records, request: Request) -> tuple[str | None, Floats | None]:
    """Remove the column of weights from the records, and return its title and its numbers."""
    columns, weight = records.columns, records.titles.get("weight", request.weight)
    if weight is False:
        chosen = None
    elif weight in (None, "weight"):
        chosen = _usual_weights(columns, request)
    elif (chosen := weight_title(columns, [str(weight)])) is None:
        raise _no_attribute("weight", str(weight), list(columns))
    if chosen != "weight" and "weight" in columns:
        columns["original_weight"] = columns.pop("weight")
    if chosen is None:
        return None, None
    return chosen, parse_weights(columns.pop(chosen), records.where, request.advice.unweighted)


def _usual_weights(columns: dict[str, Coded], request: Request) -> str | None:
    chosen: str | None = weight_title(columns)
    if chosen and (chosen.casefold() == "weight" or _numeric(columns[chosen], any)):
        if request.weight == "weight" and chosen.casefold() == "count":
            warn(
                f"{request.name}: no column is called 'weight', so the weights are taken from "
                f"{chosen!r}. Pass weight={chosen!r} to confirm it, or "
                f"{request.advice.unweighted} to ignore them."
            )
        return chosen
    amounts = [key for key in columns if may_be_weights(key)]
    unused = [key for key in amounts if _numeric(columns[key], all)]
    flags = [key for key in amounts if {*map(as_flag, columns[key].values[:9])} == {0, 1}]
    if unused or flags:
        signed = [key for key in unused if any(str(v)[:1] == "-" for v in columns[key].values)]
        likely = min(unused or flags, key=lambda key: bool(_NO_AMOUNT.match(key)))
        advice = f"To use them, name one, such as weight={likely!r}."
        if flags:
            advice = f"If {flags[-1]!r} says which pairs are linked, pass weight={flags[-1]!r}."
        elif likely in signed:
            advice = (
                f"{likely!r} has negative values, and such edges count as links like any other. "
                "Remove them if they are the opposite."
            )
        warn(
            f"{request.name}: the edges are read without weights, though {(unused or flags)[:10]} "
            f"hold {'numbers' if unused else 'yes and no'}. {advice} To confirm that there are "
            f"none, pass {request.advice.unweighted}."
        )
    return None


def _numeric(column: Coded, quantifier: Callable[[Iterable[bool]], bool]) -> bool:
    sample = list(islice((v for v in column.values if not is_missing(v)), 1000))
    return bool(sample) and quantifier(map(is_number, sample))

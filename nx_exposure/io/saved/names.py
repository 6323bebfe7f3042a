"""The user's names for the nodes, the weights, and what is known of them."""

import math
from collections.abc import Hashable
from dataclasses import fields
from typing import Any

from ...fitted.categories import Category
from ...fitted.record import Record
from ...graphs.covariates import MAX_COLUMNS, Term
from ...graphs.known import MAX_GROUPS, Legend
from ...graphs.nodes import NodeIndex
from .archive import Reader, Writer
from .labels import Convert


def write(out: Writer, record: Record, encode: Convert) -> None:
    index = record.index
    out.header |= {
        "nodes": [encode(node) for node in index.labels],
        "names": None if index.names is None else [encode(name) for name in index.names],
        "titles": index.titles,
        "weight": encode(record.weight),
    }
    for field in fields(Legend):
        value = getattr(record.legend, field.name)
        if field.name == "terms":
            stored = [{key: encode(part) for key, part in vars(term).items()} for term in value]
        else:
            stored = [encode(part) for part in value] if field.default == () else encode(value)
        out.header[field.name] = stored
    out.header["categories"] = [[name, *values] for name, values, _ in record.categories]
    for at, category in enumerate(record.categories):
        out.array(f"categories.{at}.group", category.codes)


def read_categories(saved: Reader, n: int) -> tuple[Category, ...]:
    """The attributes that describe the communities. Versions 1 and 2 have none."""
    found = []
    for at, (name, *values) in enumerate(saved.header.get("categories", ())):
        if not all(isinstance(text, str) for text in (name, *values)):
            raise ValueError("its categories are not text")
        codes = saved.array(f"categories.{at}.group", (n,), (-1, len(values) - 1))
        found.append(Category(name, tuple(values), codes))
    return tuple(found)


def read(saved: Reader, decode: Convert) -> tuple[NodeIndex, Hashable, Legend]:
    """The nodes, the name of the weights, and the legend."""
    nodes = [decode(node) for node in saved.value("nodes", list)]
    if len(set(nodes)) != len(nodes):
        raise ValueError("its nodes are repeated")
    names, titles = saved.header["names"], saved.header["titles"]
    for name, column in (("names", names), ("titles", titles)):
        if column is not None and len(saved.value(name, list)) != len(nodes):
            raise ValueError(f"its {name} are miscounted")
    if not all(isinstance(title, str) for title in titles or ()):
        raise ValueError("its titles are not text")
    index = NodeIndex(nodes, names and [decode(name) for name in names], titles)
    return index, decode(saved.header["weight"]), _read_legend(saved, decode)


def _read_legend(saved: Reader, decode: Convert) -> Legend:
    values: dict[str, Any] = {}
    for field in fields(Legend):
        name = field.name
        if name not in saved.header and saved.count("version") < 3:
            continue
        if name == "terms":
            values[name] = tuple(_read_term(term, decode) for term in saved.value(name, list))
        elif field.default == ():
            values[name] = tuple(map(decode, saved.value(name, list)))
        else:
            values[name] = decode(saved.header[name])
        if isinstance(field.default, int) and not isinstance(values[name], type(field.default)):
            raise ValueError(f"{name} has the wrong type")
    legend = Legend(**values)
    for name, attribute in (("groups", legend.grouped_by), ("layers", legend.layered_by)):
        if len(set(values[name])) != len(values[name]) or (values[name] and attribute is None):
            raise ValueError(f"its {name} are repeated, or belong to no attribute")
    if len(legend.groups) > MAX_GROUPS or len(legend.terms) > MAX_COLUMNS:
        raise ValueError("it has too many groups or terms")
    return legend


def _read_term(stored: dict[str, Any], decode: Convert) -> Term:
    term = Term(**{key: decode(part) for key, part in stored.items()})
    numbers = all(isinstance(x, float) and math.isfinite(x) for x in (term.mean, term.scale))
    if not numbers or term.scale <= 0 or term.kind not in ("number", "missing", "level"):
        raise ValueError("its terms are out of range")
    return term

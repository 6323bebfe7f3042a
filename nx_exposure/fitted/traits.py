"""The values of node attributes that set each community apart, and that name the two sides."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..graphs.nodes import Rows
from .categories import Category
from .partition import has_links
from .record import Record

MOST_TRAITS = 3
# A value describes a community only if its share there exceeds its share elsewhere by this much.
LEAST_EXCESS = 0.15
# A further attribute is named only if it has this share of the first one's excess.
FURTHER = 0.5
# An attribute that is unrelated to the communities is used with at most about this chance.
FALSE_ALARM = 0.01
# Once an attribute is related, a value needs this log-likelihood ratio, which is the 5% level.
LEAST_EVIDENCE = 1.92
# Two values whose holders overlap this much (Jaccard's index) say the same thing.
SAME_HOLDERS = 0.9

_VAGUE = re.compile(r"(?i)true|false|yes|none|other|unknown|high|medium|low|(under |over )?-?\d.*")


class Trait(NamedTuple):
    """``share`` of a community's members have this value, ``excess`` more than of other nodes."""

    category: Category
    code: int
    share: float
    excess: float

    @property
    def value(self) -> str:
        return self.category.values[self.code]

    def __str__(self) -> str:
        return in_brief([self])


def in_brief(traits: list[Trait], most: int = 60) -> str:
    """The values of the first attribute and their joint share, in about ``most`` letters."""
    category = traits[0].category
    own = [trait for trait in traits if trait.category is category]
    start, mark = ("", "") if _has_words(category) else (f"{category.name} ", ":")
    while len(name := start + " or ".join(trait.value for trait in own)) > most and own[1:]:
        own.pop()
    name = name if len(name) <= most else name[: most - 3] + "..."
    share = sum(trait.share for trait in own)
    # Only values that every member has get 100%.
    return f"{name}{mark} {1 if math.isclose(share, 1) else min(share, 0.99):.0%}"


def traits_of(record: Record, labels: Rows) -> dict[int, list[Trait]]:
    """What sets each community of ``labels`` apart, the most telling first.

    Nodes with no link are left out. In a two-mode graph, each side is compared with itself.
    """
    linked, side = has_links(record.fit.shares), record.network.side
    found: dict[int, list[Trait]] = {}
    for among in [linked] if side is None else [linked & (side == 0), linked & (side == 1)]:
        for category in record.categories:
            tests = len(record.categories)
            for community, trait in _telling(category, labels, np.flatnonzero(among), tests):
                found.setdefault(community, []).append(trait)
    return {community: _best(traits) for community, traits in found.items()}


def side_names(record: Record) -> tuple[str, str] | None:
    """The two values of an attribute that says in words which side each node is on."""
    side = record.network.side
    for _, values, codes in record.categories if side is not None else ():
        first, second = (np.unique(codes[side == s]) for s in (0, 1))
        if sorted([*first, *second]) == [0, 1] and not any(map(_VAGUE.fullmatch, values)):
            return values[first[0]], values[second[0]]
    return None


def _has_words(category: Category) -> bool:
    """Whether most values are clear without the name of their attribute, as "Labour" is."""
    some = category.values[:100]
    return 2 * sum(sum(map(str.isalpha, it)) > 2 and not _VAGUE.fullmatch(it) for it in some) > len(
        some
    )


def _telling(category: Category, labels: Rows, rows: Rows, tests: int) -> list[tuple[int, Trait]]:
    """Compare each community with the rest of ``rows``, by the G-test on each value."""
    labels, codes, width = labels[rows], category.codes[rows], len(category.values)
    known = codes >= 0
    cells, inside = np.unique(labels[known] * width + codes[known], return_counts=True)
    community, code = np.divmod(cells, width)
    sizes = np.bincount(labels)
    size, holders, n = sizes[community], np.bincount(codes[known])[code], len(rows)
    share = inside / size
    excess = share - (holders - inside) / np.maximum(n - size, 1)
    evidence = _fit(inside, size) + _fit(holders - inside, n - size) - _fit(holders, n)
    telling = (excess >= LEAST_EXCESS) & (inside > 1) & (evidence > LEAST_EVIDENCE)
    tests *= int(np.count_nonzero(sizes)) * width
    if not telling.any() or evidence[telling].max() < np.log(tests / FALSE_ALARM):
        return []
    columns = (column[telling].tolist() for column in (community, code, share, excess))
    return [(c, Trait(category, *rest)) for c, *rest in zip(*columns, strict=True)]


def _fit(hits: Rows, trials: Rows | int) -> np.ndarray:
    """The binomial log-likelihood at the observed rate."""
    from scipy.special import xlogy

    return np.asarray(
        xlogy(hits, hits) + xlogy(trials - hits, trials - hits) - xlogy(trials, trials)
    )


def _best(traits: list[Trait]) -> list[Trait]:
    """Rank attributes by their values' total excess: a union of classes is not named by gender."""
    total: defaultdict[int, float] = defaultdict(float)
    for trait in traits:
        total[id(trait.category)] += trait.excess

    def rank(trait: Trait) -> tuple[float, bool, float]:
        return total[id(trait.category)], _has_words(trait.category), trait.excess

    chosen: list[Trait] = []
    for trait in sorted(traits, key=rank, reverse=True):
        minor = rank(trait)[0] < FURTHER * max(total.values())
        if len(chosen) < MOST_TRAITS and not (minor or any(_alike(trait, it) for it in chosen)):
            chosen.append(trait)
    return chosen


def _alike(one: Trait, other: Trait) -> bool:
    if one.category is other.category or abs(one.share - other.share) > 1 - SAME_HOLDERS:
        return one.category is other.category and one.code == other.code
    first, second = (it.category.codes == it.code for it in (one, other))
    return bool((first & second).sum() >= SAME_HOLDERS * (first | second).sum())

"""Why a pair has its scores."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.network import Longs, among, pair_keys
from ..scores.pairs import was_seen
from ..scores.walks import Adjacency
from .explained import group_name
from .partition import has_links
from .record import Record

# The nodes that a sentence names.
_NAMED = 5


@dataclass(frozen=True, repr=False)
class PairExplanation:
    """What `ExposureModel.explain` gives. It prints as a few sentences.

    Attributes
    ----------
    a, b : node
    linked : bool
        Whether the fit saw a link from ``a`` to ``b``.
    shared_partners : list
        The nodes that are linked with both, the most telling first: those with the fewest links.
    alike : list
        Up to five partners of ``b`` that share the most partners with ``a``. In a two-mode graph,
        these stand in for the shared partners.
    communities : tuple
        The community of each, or ``None`` for a node with no link.
    known : str
        What you told the fit about their chance to meet, if anything.
    affinity, link_probability, exposure_probability, hidden_link_probability : float
        As the model's methods give them.
    text : str
    """

    a: Any
    b: Any
    linked: bool
    shared_partners: list[Any]
    alike: list[Any]
    communities: tuple[int | None, int | None]
    known: str
    affinity: float
    link_probability: float
    exposure_probability: float
    hidden_link_probability: float
    text: str

    def __repr__(self) -> str:
        return self.text


def explain(record: Record, i: int, j: int) -> PairExplanation:
    if i == j:
        raise ValueError(f"explain was given {record.nodes[i]!r:.60} twice; pass two nodes.")
    scorer = record.scorer.around(np.array([i, j]))
    record = replace(record, network=scorer.network, scorer=scorer)
    scores, pair = record.scores, (np.array([i]), np.array([j]))
    affinity, link, met, hidden = (
        float(score(*pair)[0])
        for score in (scores.affinity, scores.link, scores.exposure, scores.hidden)
    )
    linked, (shared, alike) = bool(scores.is_link(*pair)[0]), _partners(record, i, j)
    first, second = (
        int(record.labels[row]) if has_links(record.fit.shares[[row]])[0] else None
        for row in (i, j)
    )
    a, b, known = record.index.title(i), record.index.title(j), what_is_known(record, i, j)

    def named(rows: Longs) -> str:
        return ", ".join(map(record.index.title, rows[:_NAMED])) + " and others" * (
            len(rows) > _NAMED
        )

    sentences = [f"{a} and {b} {'are' if linked else 'are not'} linked."]
    if len(shared):
        count = f"{len(shared):,} partner{'s' * (len(shared) > 1)}"
        sentences.append(f"They share {count}: {named(shared)}.")
    elif len(alike):
        sentences.append(
            f"{b} is linked with others whose partners are like {a}'s: {named(alike)}."
        )
    else:
        sentences.append("They share no partner.")
    if first is None and second is None:
        sentences.append("Neither has a link, and so neither has a community.")
    elif first is None or second is None:
        sentences.append(f"{a if first is None else b} has no link, and so no community.")
    elif first == second:
        sentences.append(f"Both are in community {first}.")
    else:
        sentences.append(f"They are in communities {first} and {second}.")
    sentences += [known] if known else []
    if linked:
        sentences.append(f"The rest of the network gives this link a chance of {_percent(link)}.")
    elif record.network.has_design:
        sentences += [] if met else [f"The chance of a hidden link is {_percent(hidden)}."]
    elif record.known_exposure or record.fit.options.get("exposure", True):
        basis = "" if record.known_exposure else ", both partly by convention"
        sentences.append(
            f"The chance that they met is {_percent(met)}, and that they would link but never met "
            f"{_percent(hidden)}{basis}."
        )
    nodes = record.nodes
    return PairExplanation(
        nodes[i],
        nodes[j],
        linked,
        [nodes[row] for row in shared],
        [nodes[row] for row in alike],
        (first, second),
        known,
        affinity,
        link,
        met,
        hidden,
        " ".join(sentences),
    )


def what_is_known(record: Record, i: int, j: int) -> str:
    """What the user has said of a pair's chance to meet, in words that many pairs share."""
    network, legend, said = record.network, record.legend, []
    if network.side is not None and network.side[i] == network.side[j]:
        return "They are on the same side, so they cannot link."
    key = pair_keys(np.array([i]), np.array([j]), network.n)
    if network.sampled is not None:
        seen = was_seen(network, np.array([i]), np.array([j]))[0]
        unseen = "The first was not sampled" if network.directed else "Neither was sampled"
        said.append("A link would have been recorded." if seen else f"{unseen}.")
    elif network.met is not None:
        said.append(f"They are {'' if among(key, network.met)[0] else 'not '}listed as having met.")
    if network.group is not None:
        one, other = (group_name(legend.groups[network.group[row]]) for row in (i, j))
        values = f"the same {group_name(legend.grouped_by)}, {one}"
        if network.group[i] != network.group[j]:
            values = f"{one} and {other} as their {group_name(legend.grouped_by)}"
        said.append(f"They have {values}.")
    if network.opportunity is not None:
        chance = "some" if among(key, network.opportunity.keys)[0] else "no"
        said.append(f"They had {chance} recorded chance to meet.")
    where = [
        word for word, given in (("place", legend.placed_by), ("time", legend.timed_by)) if given
    ]
    if where and not network.has_design:
        share = float(record.fit.factor.of_pairs(np.array([i]), np.array([j]))[0])
        size = "under a tenth of" if share < 0.1 else "about" + f" {share:.1g} of" * (share < 0.95)
        said.append(f"With {' and '.join(where)}, their chance to meet is {size} the best.")
    return " ".join(said)


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _partners(record: Record, i: int, j: int) -> tuple[Longs, Longs]:
    """The shared partners; and the partners of ``j`` that are most like ``i``."""
    cache, network = record.scores.cache, record.network
    if "partners" not in cache:
        cache["partners"] = Adjacency(network, np.sign(network.weight))
    links = cache["partners"]
    start, partner, _ = links.rows
    mine, theirs = (partner[start[row] : start[row + 1]] for row in (i, j))
    shared = np.intersect1d(mine, theirs)
    allocation = np.zeros(network.n)
    allocation[mine] = (mine != j) / links.strength[mine]
    theirs = theirs[theirs != i]
    likeness = links.matrix[theirs] @ allocation
    best = np.argsort(-likeness, kind="stable")[:_NAMED]
    return shared[np.argsort(links.strength[shared], kind="stable")], theirs[
        best[likeness[best] > 0]
    ]

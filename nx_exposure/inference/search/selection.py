"""The choice of the partition that EM starts from, and so of k."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.network import Indices
from .. import tuning
from ..em.loop import Run
from ..em.steps import Problem
from ..result import Settings
from .adjusting import at_resolution, continued
from .link_graph import LinkGraph, compact
from .search import Search
from .spectral import clustered, residual_spectrum
from .start import Partition, concentration


class Choice(NamedTuple):
    """A partition, and why it was chosen, in words."""

    partition: Partition
    reason: str


def choose_partition(
    links: LinkGraph, settings: Settings, single: Callable[[], tuple[Problem, Run]]
) -> Choice:
    """Take the best partition if the evidence is for it, and else ask the spectrum.

    ``single`` fits one community. It is called only for the spectrum.
    """
    if settings.init is not None:
        labels, across = continued(links, settings.init[links.nodes], settings.k, links.seed)
        return Choice(_partition(links, labels, settings.k, across), "The fit went on from init.")
    search, k = Search(links, settings.seed, settings.n_init, settings.n_threads), settings.k
    if k:
        best, part = search.best_with(k), np.zeros(links.n, np.int32)
    else:
        (best, resolution), part = search.best(), links.component
        if settings.resolution != 1:
            labels = at_resolution(links, best.labels, resolution, settings.resolution, links.seed)
            reason = f"These are the communities at resolution {settings.resolution:g}."
            return Choice(_partition(links, labels, None), reason)
    largest = int(np.bincount(part).argmax())
    inside, evidence = part == largest, float(best.evidence[largest])
    partition = _partition(links, best.labels, k)
    if k == 1:
        return Choice(partition, "One community was asked for.")
    # Groups that are mixed or link across win only where none that link within will do.
    divided = np.ptp(best.labels[inside]) > 0
    will_do = divided and evidence > -tuning.DOUBT and concentration(links, partition) < 1
    fragmented = 2 * np.count_nonzero(inside) <= links.n
    if will_do or fragmented:
        return Choice(partition, _on_evidence(float(best.evidence.sum()), k))

    problem, run = single()
    rng = np.random.default_rng(settings.seed)
    parameters, least = run.statistics.parameters, (k or 1) - 1
    spectrum = residual_spectrum(problem, parameters, links.nodes[inside], least, rng)
    if not spectrum.dimensions:
        if not k and not divided:
            return Choice(partition, "No division of the connected nodes stands out from chance.")
        return Choice(partition, _on_evidence(evidence, k))
    signs = spectrum.across[: spectrum.dimensions]
    if np.count_nonzero(~signs) > max(k or 0, tuning.MOST_MIXED):
        labels = best.labels if k else search.best(doubt=np.inf)[0].labels
        reason = "The links show many small groups, but the evidence for just these is weak."
        return Choice(_partition(links, labels, k), reason)
    found = clustered(spectrum, k or spectrum.dimensions + 1, rng)
    full = k or int(found.max()) + 1
    labels = best.labels + full
    labels[inside] = found
    labels = compact(labels)
    reason = (
        f"The links show {spectrum.dimensions + 1} groups, which overlap heavily or link across."
    )
    # Unrelated u and v show as dimensions of both signs, and more than k groups could span.
    unpaired = problem.observed.directions == 2 and len(signs) >= full == k and 0 < signs.mean() < 1
    return Choice(
        Partition(labels, k or int(labels.max()) + 1, full, False, bool(unpaired)), reason
    )


def _partition(links: LinkGraph, labels: Indices, k: int | None, across: bool = False) -> Partition:
    """Any layer may link across."""
    count = k or int(labels.max()) + 1
    if (across or len(links.layers) > 1) and count <= tuning.MOST_FULL:
        return Partition(labels, count, count, within=False)
    return Partition(labels, count)


def _on_evidence(evidence: float, k: int | None) -> str:
    if evidence > tuning.DOUBT:
        return "The evidence for these communities is clear."
    if evidence > -tuning.DOUBT:
        return (
            "The evidence for dividing the connected nodes is weak: a graph with no communities "
            "could look like this."
        )
    return (
        f"One community explains the graph better, so these {k} may be noise, and may predict "
        "links badly. Leave k out to have it chosen."
    )

"""Whether a graph can tell a node's exposure from its degree; docs/trust.md gives the method."""

from dataclasses import replace
from typing import Literal
from weakref import WeakKeyDictionary

from ..fitted.partition import has_links
from ..fitted.record import Record
from ..inference.fitting import fit_network
from ..inference.result import Settings

# A summary, a page and a report of one fit share the second fit.
_gains: "WeakKeyDictionary[Record, float]" = WeakKeyDictionary()


def verdict(record: Record) -> Literal["can", "can only partly", "cannot"]:
    """Exposure is one more parameter a node.

    A parameter that means nothing gains half a nat on average (Wilks's theorem), and one must gain
    a whole nat to improve predictions (Akaike's criterion).
    """
    gain = exposure_gain(record)
    return "can" if gain > 1 else "can only partly" if gain > 0.5 else "cannot"


def exposure_gain(record: Record) -> float:
    """The log-likelihood, for each linked node, by which fitting mu beats holding it at 1.

    Without mu, memberships still give each node its degree. So this is what exposure explains
    and degree cannot.
    """
    if record not in _gains:
        linked = int(has_links(record.fit.shares).sum())
        _gains[record] = _gain(record) / linked if linked else 0.0
    return _gains[record]


def _gain(record: Record) -> float:
    """The two fits must differ in mu alone, so both are by the default method and of one shape."""
    network, options = record.network, record.fit.options
    if options.get("method") == "auto":
        settings, free = Settings(**options), record.fit
    else:
        settings = Settings(k=options.get("k"))
        free = fit_network(network, settings)
    held = fit_network(network, replace(settings, exposure=False))
    if held.w.shape != free.w.shape:
        settings = replace(settings, k=len(free.w))
        free, held = (fit_network(network, replace(settings, exposure=on)) for on in (True, False))
    return free.log_likelihood - held.log_likelihood

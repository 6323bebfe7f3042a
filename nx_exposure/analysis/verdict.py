"""Whether a graph can tell a node's exposure from its degree; docs/trust.md gives the method."""

from typing import Literal

from ..fitted.record import Record


def verdict(record: Record) -> Literal["can", "can only partly", "cannot"]:
    """Exposure is one more parameter a node.

    A parameter that means nothing gains half a nat on average (Wilks's theorem), and one must gain
    a whole nat to improve predictions (Akaike's criterion).
    """
    gain = record.scorer.exposure_gain
    return "can" if gain > 1 else "can only partly" if gain > 0.5 else "cannot"

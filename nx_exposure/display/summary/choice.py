"""How firmly the search chose the communities, in words."""

from ...fitted.record import Record
from ...inference.result import DOUBT, Choice


def sentences(record: Record) -> list[str]:
    """A fit without the search's numbers, such as one from an older file, has its own words."""
    choice, options = record.fit.choice, record.fit.options
    if choice is None:
        return list(record.fit.reasons)
    if options.get("k") == 1:
        return ["One community was asked for."]
    if choice.source == "init":
        return ["These communities continue the earlier ones that were given."]
    if options.get("resolution", 1) != 1:
        return [f"These are the communities at resolution {options['resolution']:g}."]
    if choice.source == "spectrum":
        return ["The links show groups that overlap heavily or link across."]
    return [_on_evidence(choice, record.k, given=bool(options.get("k")))]


def _on_evidence(choice: Choice, k: int, given: bool) -> str:
    if choice.evidence > DOUBT:
        clear = "The graph clearly has communities"
        if choice.fewest < choice.most:
            return (
                f"{clear}, but their number is not settled: partitions into {choice.fewest:,} to "
                f"{choice.most:,} do about as well."
            )
        return f"{clear}."
    if k == 1:
        return "No division of the connected nodes stands out from chance."
    if choice.evidence == 0 and not given:
        return "No link joins these communities, and no further division stands out from chance."
    if choice.evidence >= -DOUBT:
        return (
            "The evidence for dividing the connected nodes is weak: a graph with no communities "
            "could look like this."
        )
    if given:
        return (
            f"One community explains the graph better, so these {k:,} may be noise, and may "
            "predict links badly. Their number was given, and not chosen."
        )
    return "The links show many small groups, but the evidence for just these is weak."

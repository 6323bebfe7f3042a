"""A fitted model in words: the findings first, and how the fit went last."""

from ...core.sharded import ShardedNetwork
from ...fitted import partition
from ...fitted.record import Record
from . import communities, exposure, forecast, known
from .words import Section, counted


def headline(record: Record) -> str:
    kind = "directed edge" if record.directed else "edge"
    found = partition.count_populated(record.fit.shares, record.shown)
    return (
        f"{counted(len(record.nodes), 'node')}, {counted(record.network.totals.edges, kind)}, "
        f"{counted(found, 'community', 'communities')}"
    )


def as_text(record: Record, *, forecast_asked: bool = False) -> str:
    sections = _sections(record, refit=True, forecast_asked=forecast_asked)
    body = "\n\n".join(section.as_text() for section in sections)
    return f"Exposure model: {headline(record)}.\n{body}"


def as_html(record: Record, *, refit: bool = True, for_readers: bool = False) -> str:
    """Without ``refit``, this leaves out whatever would take a further fit.

    ``for_readers`` leaves out what concerns only a programmer.
    """
    title, sections = f"<p><b>ExposureModel</b>: {headline(record)}</p>", _sections(record, refit)
    if for_readers:
        title, sections = "", [section._replace(advice=()) for section in sections]
    body = "".join(section.as_html() for section in sections)
    # The classes stop a notebook from typesetting what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{body}</div>'


def _sections(record: Record, refit: bool, forecast_asked: bool = False) -> list[Section]:
    refit = refit and not isinstance(record.network, ShardedNetwork)
    found = [
        *communities.sections(record, refit),
        *known.sections(record, refit),
        *exposure.sections(record, refit),
        *(forecast.sections(record, forecast_asked) if refit else []),
        _how_it_went(record),
    ]
    return [section for section in found if section.as_text()]


def _how_it_went(record: Record) -> Section:
    fit, sentences = record.fit, []
    if fit.n_iter:
        about = "about " if fit.engine == "linear" else ""
        sentences.append(
            f"How the fit went: {'converged' if fit.converged else 'not converged'} after "
            f"{counted(fit.n_iter, 'pass', 'passes')}; log-likelihood "
            f"{about}{fit.log_likelihood:,.1f} ({fit.likelihood})."
        )
    if not communities.has_evidence(record):
        sentences += fit.reasons
    if held := len(record.network.held_src):
        sentences.append(f"Held out of the fit: {counted(held, 'pair')}.")
    return Section("", advice=[" ".join(sentences)])

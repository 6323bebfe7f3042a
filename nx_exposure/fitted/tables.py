"""A fit's results as pandas tables."""

from typing import Any

from . import explained, quality
from .attributes import node_columns
from .record import Record
from .traits import traits_of

_LEADERS = 5


def node_table(record: Record, *, memberships: bool) -> Any:
    pd = _pandas("to_pandas")
    given: dict[str, Any] = {} if record.index.names is None else {"name": record.index.names}
    index = pd.Index(record.nodes, name="node", tupleize_cols=False)
    if (group := record.network.group) is not None:
        given["group"] = pd.Series(_group_labels(record, pd)[group], index, dtype=object)
    if (side := record.network.side) is not None:
        given["side"] = side.tolist()
    return pd.DataFrame(given | node_columns(record, memberships=memberships), index=index)


def community_table(record: Record) -> Any:
    pd, figures = _pandas("community_table"), quality.community_figures(record)
    nodes = record.index.distinct_names or record.nodes
    columns: dict[str, Any] = {
        "size": figures.size,
        "leading_members": [[nodes[row] for row in rows[:_LEADERS]] for rows in figures.members],
        "mean_exposure": figures.exposure,
        "density": figures.density,
        "conductance": figures.conductance,
    }
    if record.categories:
        traits = traits_of(record, record.shown)
        columns["description"] = [", ".join(map(str, traits.get(c, ()))) for c in figures.number]
    return pd.DataFrame(columns, index=pd.Index(figures.number, name="community"))


def meeting_table(record: Record) -> Any:
    means, _ = explained.mean_meeting(record)
    pd = _pandas("meeting_table")
    labels = _group_labels(record, pd)
    return pd.DataFrame(means, index=labels, columns=labels)


def covariate_effects(record: Record) -> Any:
    rows = explained.effects(record)
    columns = ["covariate", "effect", "effect_per_sd", "against"]
    return _pandas("covariate_effects").DataFrame(rows, columns=columns).set_index("covariate")


def _group_labels(record: Record, pd: Any) -> Any:
    # As objects, whole numbers stay whole beside None.
    labels, name = list(record.legend.groups), record.legend.grouped_by
    return pd.Index(labels, dtype=object, name=name, tupleize_cols=False)


def _pandas(method: str) -> Any:
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError(
            f'{method} needs pandas; run `pip install "nx_exposure[pandas]"`.'
        ) from error
    return pd

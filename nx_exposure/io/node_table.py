"""Node tables, which give the nodes of a graph their order and attributes."""

from .cells import split_table
from .header import TITLE_ROWS, check_titles, fold
from .records import Nodes, Records
from .text import warn
from .values import typed


def add_node_table(records: Records, text: str, name: str) -> None:
    """Put a node table's nodes first, with their attributes."""
    table = split_table(text, name)
    known = dict.fromkeys([*records.nodes, *records.ends.values])
    by_text = {str(node): node for node in known}
    top = [[fold(cell) for cell in row] for row in table.head(TITLE_ROWS)]
    start = next((i for i, row in enumerate(top) if "id" in row), 0)
    key = top[start].index("id") if "id" in top[start] else 0
    header = table.row(start)
    if "id" not in top[start] and header[0] in by_text:
        raise ValueError(f"line {table.lines[0]} is no header. Add one, such as Id,Label.")
    table.keep(slice(start + 1, None))
    table.checked_width(header, least=1)
    check_titles(header)
    values = {}
    for i, title in enumerate(header):
        if i != key and fold(title) == "label":
            values["label"] = [cell or None for cell in table.column(i).tolist()]
        elif i != key and title:
            values[title] = typed(table.column(i), table.separator).tolist()
    nodes: Nodes = {}
    for row, cell in enumerate(table.node_names(key).tolist()):
        node = by_text.get(cell, cell)
        if node in nodes:
            raise ValueError(f"line {table.lines[row]} repeats the id {cell!r}. Keep one row.")
        given = {title: c[row] for title, c in values.items() if c[row] is not None}
        nodes[node] = records.nodes.get(node, {}) | given
    missing = [node for node in known if node not in nodes]
    if known and len(missing) == len(known):
        raise ValueError(
            f"none of the edges' nodes, such as {missing[0]!r}, is in the column "
            f"{header[key]!r}. Call the column that holds them Id."
        )
    if missing:
        warn(f"{name}: {len(missing)} of the edges' nodes have no row, such as {missing[0]!r}.")
    records.nodes = nodes | {node: records.nodes.get(node, {}) for node in missing}

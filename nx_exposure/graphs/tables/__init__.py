"""The one reading of a table, be it a file's or a DataFrame's.

Its cells (`grid`) become `records` of edges, in the layout that they show, and `build` settles
the weights, the direction and the repeats. `frames` leads Python's own tables along that way.
"""

from .frames import edge_titles

__all__ = ["edge_titles"]

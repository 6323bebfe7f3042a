"""Adapters: NetworkX, igraph and SciPy graphs in; attributes and native results out."""

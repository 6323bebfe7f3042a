"""A fit whose edges stay on a Dask cluster. Each step is the usual one, run over blocks."""

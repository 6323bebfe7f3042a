"""Inference: from a network of arrays to fitted parameters."""

from .result import Fit, Settings
from .search import fit_network

__all__ = ["Fit", "Settings", "fit_network"]

"""Inference: from a network of arrays to fitted parameters."""

from .result import Fit, Settings
from .fitting import fit_network

__all__ = ["Fit", "Settings", "fit_network"]

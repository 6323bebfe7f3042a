"""Inference: from a network of arrays to fitted parameters."""

from .fitting import fit_network
from .result import Fit, Settings

__all__ = ["Fit", "Settings", "fit_network"]

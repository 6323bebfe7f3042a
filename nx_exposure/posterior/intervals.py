"""The import path under which `Uncertainty` was released."""

from ..analysis.intervals import Uncertainty

__all__ = ["Uncertainty"]

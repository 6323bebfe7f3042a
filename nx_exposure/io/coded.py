"""Columns of coded values, as the writers use them."""

from ..graphs.coded import Coded, Flags, Positions, first_seen

__all__ = ["Coded", "Flags", "Positions", "first_seen"]

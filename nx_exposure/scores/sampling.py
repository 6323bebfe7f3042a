"""Pairs drawn in proportion to their rates, so that sums over all pairs take linear time."""

import numpy as np

from ..core.factors import Factors, kernel_form
from ..core.network import Floats, Longs, sums_by
from ..kernels.dots import drawn_columns


def row_totals(factors: Factors) -> Floats:
    """Each node's sum of rates to all nodes, itself included."""
    totals: Floats = factors.left @ _column_totals(factors)
    return totals


def drawn_partners(factors: Factors, nodes: Longs, rng: np.random.Generator) -> Longs:
    """A partner for each of ``nodes``, in proportion to the rate, by way of a column."""
    start, column, value = kernel_form(factors.left)
    by_node = start, column, value * _column_totals(factors)[column]
    columns = drawn_columns(by_node, nodes, rng.random(len(nodes)))
    return drawn_columns(kernel_form(factors.right.tocsc()), columns, rng.random(len(nodes)))


def _column_totals(factors: Factors) -> Floats:
    return sums_by(factors.right.indices, factors.right.data, factors.right.shape[1])

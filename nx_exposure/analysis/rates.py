"""A log-linear model of the counts of arcs, fitted by scaling, in time linear in the nodes.

An arc expects ``c[i, j] * out[i] * into[j]``, times a ratio for each partition that has its two
ends together. An undirected edge is two arcs.
"""

from itertools import product

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Floats, Longs, sums_by

# Cells of c with fewer nodes than this are too small to hold a comparison, so those whose c is
# within about a tenth share one scale.
FEWEST_NODES, BAND = 8, 0.1

_SWEEPS, _TOLERANCE = 200, 1e-6


class Rates:
    """The model of the arcs from ``src`` to ``dst``. With ``rescale``, c is fitted anew.

    The fit's own c has taken in whatever the partitions would explain between its cells. Scaling it
    beside the ratios compares only pairs that had the same chance to meet.
    """

    def __init__(
        self, src: Longs, dst: Longs, factor: ExposureFactor, partitions: list[Longs], rescale: bool
    ) -> None:
        self._src, self._dst, self._factor, n = src, dst, factor, len(factor.kind)
        self._out, self._into, self.ratios = np.ones(n), np.ones(n), np.ones(len(partitions))
        self.together = np.array([labels[src] == labels[dst] for labels in partitions])
        # The product of the ratios expands into a sum over the subsets of the partitions.
        self._subsets = np.array(list(product([False, True], repeat=len(partitions))))
        self._labels = [
            np.unique((n ** np.arange(len(it)) * it) @ partitions, return_inverse=True)[1]
            for it in self._subsets
        ]
        self._band = None
        if rescale:
            band = np.arange(factor.table.size).reshape(factor.table.shape)
            if n < FEWEST_NODES * len(band):
                band = np.round(-np.log(np.clip(factor.table, 1e-30, 1)) / BAND).astype(np.int64)
            self._band = np.minimum(band, band.T)

    def rate(self) -> Floats:
        """Each arc's rate, if its pair met."""
        ratio = np.where(self.together, self.ratios[:, None], 1).prod(axis=0)
        return self._out[self._src] * self._into[self._dst] * ratio

    def expected(self) -> Floats:
        return self.rate() * self._factor.of_pairs(self._src, self._dst)

    def expected_together(self, partition: int) -> float:
        """The count that all pairs expect whose ends that partition has together."""
        return float(self._out @ self._reach(self._into, partition))

    def balance(self, counts: Floats, sweeps: int = _SWEEPS) -> None:
        """Scale the nodes, and c, until they expect their counts. The ratios stay."""
        sent, received = (sums_by(end, counts, len(self._out)) for end in (self._src, self._dst))
        for _ in range(sweeps):
            self._into = received / np.maximum(self._reach(self._out), 1e-100)
            if self._band is not None:
                self._rescale(self._band, counts)
            reach = self._reach(self._into)
            missed, self._out = (
                abs(self._out * reach - sent).sum(),
                sent / np.maximum(reach, 1e-100),
            )
            if missed < _TOLERANCE * sent.sum():
                break

    def _terms(self, only: int | None = None) -> list[tuple[float, Longs]]:
        terms = np.where(self._subsets, self.ratios - 1, 1)
        if only is not None:
            terms[:, only] = self.ratios[only] * self._subsets[:, only]
        return list(zip(terms.prod(axis=1), self._labels, strict=True))

    def _reach(self, values: Floats, only: int | None = None) -> Floats:
        return np.sum([w * self._factor.times(values, it) for w, it in self._terms(only) if w], 0)

    def _rescale(self, band: Longs, counts: Floats) -> None:
        from scipy.sparse import csr_array

        factor, out, into, kind = self._factor, self._out, self._into, self._factor.kind
        (i, j, excess), size = factor.listed_excess, band.max() + 1
        expected = np.zeros(size)
        for weight, labels in self._terms():
            shape = len(band), labels.max() + 1
            left, right = (csr_array((it, (kind, labels)), shape) for it in (out, into))
            cells = (left @ right.T).toarray() - np.diag(sums_by(kind, out * into, len(band)))
            listed = excess * (out[i] * into[j] + out[j] * into[i]) * (labels[i] == labels[j])
            expected += (
                weight
                * sums_by(band.ravel(), (cells * factor.table).ravel(), size)
                * factor.unlisted
            )
            expected += weight * sums_by(band[kind[i], kind[j]], listed, size)
        seen = sums_by(band[kind[self._src], kind[self._dst]], counts, size)
        self._factor = factor._replace(
            table=factor.table * (seen / np.maximum(expected, 1e-100))[band]
        )

"""The pairs that could be seen, where the user has said so with ``sampled`` or ``met``."""

import numpy as np

from ...core.exposure import ExposureFactor
from ...core.network import Network, distinct, pair_keys

# Stands for 0 between two nodes that were not sampled, so that a listed pair can be raised to 1
# from it. A power of two is undone exactly.
UNSEEN = 2.0**-30


def restricted(factor: ExposureFactor, network: Network) -> ExposureFactor:
    """``factor`` on the pairs that were seen in some direction, and next to 0 on the others."""
    if not network.has_design:
        return factor
    n, sampled = network.n, network.sampled
    listed = pair_keys(network.src, network.dst, n)
    listed = distinct(listed if network.met is None else np.append(listed, network.met))
    if sampled is None:
        values = np.broadcast_to(factor.multiplier(*np.divmod(listed, n)), listed.shape)
        return factor._replace(keys=listed, listed=values.copy(), unlisted=0.0)
    i, j = np.divmod(listed, n)
    raised = listed[~(sampled[i] | sampled[j])]
    keys = distinct(np.append(raised, factor.keys))
    values = factor.multiplier(*np.divmod(keys, n)) / np.where(np.isin(keys, raised), UNSEEN, 1)
    table = np.kron(factor.table, [[UNSEEN, 1], [1, 1]]).astype(np.float64)
    kind = (2 * factor.kind + sampled).astype(np.int32)
    return ExposureFactor(kind, table, keys, values, factor.unlisted)

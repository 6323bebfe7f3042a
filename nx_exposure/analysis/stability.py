"""How firmly each node's links hold it in its community."""

import numpy as np

from ..core.network import Floats, sums_by
from ..fitted.partition import count_populated, has_links
from ..fitted.record import Record

# Both ends of a link were placed by it, so each may count only a part of it.
LINK_SHARE = 0.5


def stability(record: Record) -> Floats:
    """The chance that a node's share in its community exceeds that in the next best.

    Under a flat Dirichlet prior, with links for counts, the two shares compare as a Beta. A link
    tells as much as its other end is decided: the square of the lead of that end's community.
    """
    from scipy.special import betainc

    network, shares = record.network, record.fit.shares.tocoo()
    linked = has_links(record.fit.shares)
    if count_populated(record.fit.shares, record.labels) < 2:
        return linked.astype(np.float64)
    own, rival = best = np.zeros((2, network.n))
    is_rival = (shares.col != record.labels[shares.row]).astype(np.int64)
    np.maximum.at(best, (is_rival, shares.row), shares.data)
    i, j = (end[network.weight > 0] for end in (network.src, network.dst))
    links = LINK_SHARE * sums_by(np.append(i, j), (own - rival)[np.append(j, i)] ** 2, network.n)
    chance: Floats = linked * betainc(1 + rival * links, 1 + own * links, 0.5)
    return chance

"""The fit of a Dask DataFrame."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from ..core.checks import Seed
from ..core.cluster import Cluster, client_behind
from ..core.lazy import Lazy
from ..core.progress import pass_counter
from ..core.sharded import ShardedNetwork
from ..fitted.partition import largest_first
from ..fitted.record import Record, forecast_of
from ..graphs.known import Legend
from ..options import Options

_START = (
    'Start one with `client = dask.distributed.Client()`, or `Client("tcp://scheduler:8786")`, '
    "and pass executor=client. For a fit in this process, pass G.compute()."
)


def is_dask_frame(G: Any) -> bool:
    return isinstance(G, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


def sharded_record(
    G: Any, k: Any, weight: Hashable | None, seed: Seed, held_out: Any, options: Options
) -> Record:
    """Fit the edges where they are. The record keeps their blocks on the workers."""
    from ..sharded.fitting import edgeless, fit_blocks
    from ..sharded.frames import read_blocks
    from ..sharded.scores import ShardedScorer

    _check_supported(options, held_out)
    cluster = Cluster(_client(options.settings.executor))
    with cluster.running(), pass_counter(options.progress) as cluster.on_round:
        index, directed, blocks = read_blocks(G, weight, cluster)
        nodes = edgeless(len(index), directed)
        settings = replace(options.settled(index, nodes, k, seed), executor=None)
        fit = fit_blocks(nodes, blocks, settings)
        fit, labels = largest_first(fit, keep_order=settings.init is not None)
        network = ShardedNetwork.of(blocks, directed, labels)
    scorer = ShardedScorer(network, fit)
    return Record(index, network, fit, labels, weight, Legend(), scorer, Lazy(forecast_of, scorer))


def _client(executor: Any) -> Any:
    if executor is not None:
        client = client_behind(executor)
        if not hasattr(client, "scheduler_info"):
            raise TypeError(f"G is a Dask DataFrame, so the executor must be a client. {_START}")
        return client
    try:
        from distributed import default_client
    except ImportError as error:
        raise ImportError('a fit on a cluster needs `pip install "nx_exposure[dask]"`.') from error
    try:
        return default_client()
    except ValueError:
        raise ValueError(f"G is a Dask DataFrame, and no client is running. {_START}") from None


def _check_supported(options: Options, held_out: Any) -> None:
    given = {
        "method='paper'": options.settings.method == "paper",
        "held_out": held_out is not None,
        "sampled": options.sampled is not None,
        "met": options.met is not None,
        "exposure_groups": options.groups is not None,
        "exposure_covariates": bool(options.covariates),
        "exposure_times": options.times is not None,
        "exposure_positions": bool(options.positions),
        "exposure_pairs": options.pairs is not None,
        "layer": options.layer is not None,
        "nodes": options.nodes is not None,
        "bipartite": bool(options.bipartite),
    }
    if used := [argument for argument in given if given[argument]]:
        raise ValueError(
            f"a fit on a cluster does not take {used[0]}, which needs every edge in one place. "
            "Leave it out, or pass G.compute() for a fit in this process."
        )

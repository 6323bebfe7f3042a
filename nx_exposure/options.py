"""The options that `fit` and `cross_validate` share, and the problem that they pose on a graph."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .core import checks
from .core.network import Network
from .fitted.partition import has_links
from .graphs.doubts import warn
from .graphs.earlier import Earlier, on_rows, read_partition
from .graphs.edges import EdgeTable, read_edges
from .graphs.known import Legend, covariate_names, edge_attribute, network_to_fit
from .graphs.nodes import NodeIndex, Pairs
from .inference.result import Settings
from .model import ExposureModel, record_of

_METHODS = ("auto", "paper")
_LIKELIHOODS = ("auto", "poisson", "bernoulli", "negative-binomial")
_ENGINES = ("auto", "exact", "linear")


class Options(NamedTuple):
    """What inference is asked for, what to read of the graph, and whether to show a bar."""

    settings: Settings
    groups: Any = None
    covariates: tuple[Hashable, ...] = ()
    progress: bool | None = None
    times: Hashable | None = None
    positions: tuple[Hashable, ...] = ()
    pairs: Any = None
    layer: Hashable | None = None
    init: Earlier | None = None
    sampled: Any = None
    met: Any = None
    nodes: Any = None
    bipartite: Any = None

    def edges(self, G: Any, weight: Hashable | None) -> EdgeTable:
        columns = [it for it in (self.times, self.layer) if it is not None]
        return read_edges(G, weight, columns, nodes=self.nodes, bipartite=self.bipartite)

    def posed(
        self, G: Any, table: EdgeTable, k: Any, seed: checks.Seed, held_out: Pairs | None = None
    ) -> tuple[Network, Legend, Settings]:
        """The network of ``G``, whose edges are ``table``; its legend; and the whole settings."""
        if table.sampled is not None and self._takes_a_survey():
            surveyed = replace(self.settings, exposure=False)
            return self._replace(sampled=table.sampled, settings=surveyed).posed(
                G, table, k, seed, held_out
            )
        network, legend = network_to_fit(
            G,
            table,
            held_out,
            self.groups,
            self.covariates,
            times=self.times,
            positions=self.positions,
            pairs=self.pairs,
            layer=self.layer,
            sampled=self.sampled,
            met=self.met,
        )
        return network, legend, self.settled(table.nodes, network, k, seed)

    def settled(self, nodes: NodeIndex, network: Network, k: Any, seed: checks.Seed) -> Settings:
        """The settings, with those that can be checked only against the graph."""
        k = checks.community_count(k, network.n)
        if k is not None and self.settings.resolution != 1:
            raise ValueError(
                f"resolution={self.settings.resolution:g} changes the number of communities, but "
                f"k={k} fixes it; leave out one of the two."
            )
        init = None if self.init is None else on_rows(self.init, nodes, network)
        settings = replace(self.settings, k=k, seed=checks.integer_seed(seed), init=init)
        if self.init is None:
            return settings
        # An earlier partition keeps its scale.
        return replace(settings, resolution=1.0 if k else self.init.resolution)

    def _takes_a_survey(self) -> bool:
        """Whether a matrix's missing rows may stand for ``sampled``: nothing given rules it out."""
        return self.settings.exposure and self.settings.method == "auto" and not self.covariates


def checked_options(**given: Any) -> Options:
    """Check the keywords of `fit` whose meaning does not depend on the graph."""
    exposure = _exposure(given)
    settings = Settings(
        method=checks.one_of("method", given["method"], _METHODS),
        exposure=exposure is True,
        likelihood=checks.one_of("likelihood", given["likelihood"], _LIKELIHOODS),
        engine=checks.one_of("engine", given["engine"], _ENGINES),
        resolution=checks.finite_number("resolution", given["resolution"], zero=False),
        n_init=checks.optional_count("n_init", given["n_init"]),
        max_iter=checks.optional_count("max_iter", given["max_iter"]),
        tol=checks.tolerance(given["tol"]),
        n_threads=checks.thread_count(given["n_threads"]),
        executor=checks.executor(given["executor"]),
    )
    options = Options(
        settings,
        groups=given["exposure_groups"],
        covariates=covariate_names(given["exposure_covariates"]),
        progress=None if given["progress"] is None else checks.flag("progress", given["progress"]),
        times=edge_attribute("exposure_times", given["exposure_times"]),
        positions=covariate_names(given["exposure_positions"], "exposure_positions"),
        pairs=given["exposure_pairs"],
        layer=edge_attribute("layer", given["layer"]),
        init=_earlier(given["init"]),
        sampled=given["sampled"],
        met=given["met"],
        nodes=given["nodes"],
        bipartite=given["bipartite"],
    )
    _check_together(options, exposure)
    return options


def _exposure(given: dict[str, Any]) -> bool | str:
    """``True``, ``False`` or ``"known"``, which a design implies."""
    if isinstance(given["exposure"], str):
        if given["exposure"] != "known":
            raise ValueError(
                f"exposure={given['exposure']!r:.60} is not allowed; pass True, False or 'known'."
            )
        return "known"
    exposure = checks.flag("exposure", given["exposure"])
    designed = given["sampled"] is not None or given["met"] is not None
    return "known" if exposure and designed else exposure


def _earlier(init: Any) -> Earlier | None:
    if not isinstance(init, ExposureModel):
        return None if init is None else read_partition(init)
    record = record_of(init)
    labels = np.where(has_links(record.fit.shares), record.labels, -1)
    return Earlier(record.index, labels, record.fit.options.get("resolution", 1.0))


def _check_together(options: Options, exposure: bool | str) -> None:
    settings = options.settings
    used = {
        "sampled": options.sampled is not None,
        "met": options.met is not None,
        "exposure_groups": options.groups is not None,
        "exposure_covariates": bool(options.covariates),
        "exposure_times": options.times is not None,
        "exposure_positions": bool(options.positions),
        "exposure_pairs": options.pairs is not None,
    }
    if exposure == "known" and not any(used.values()):
        raise ValueError(
            "exposure='known' lets only what you have said hide links, and nothing was said. Pass "
            "sampled, met, exposure_groups, exposure_positions, exposure_times or exposure_pairs; "
            "or exposure=False, if every pair has met."
        )
    used["init"] = options.init is not None
    for argument in filter(used.get, used):
        if not exposure and argument != "init":
            conflict = "explains who meets, but exposure=False assumes that every pair has met"
        elif argument == "exposure_covariates" and exposure == "known":
            conflict = "acts through each node's exposure, which is 1 where exposure is known"
        elif settings.method != "paper" or argument == "exposure_groups":
            continue
        elif argument == "exposure_covariates":
            conflict = "acts through the prior on mu, and method='paper' has no priors"
        else:
            conflict = "is no part of the published algorithm, which method='paper' runs"
        raise ValueError(f"{argument} {conflict}; leave out one of the two.")
    if options.init is not None and settings.resolution not in (1, options.init.resolution):
        warn(
            f"resolution={settings.resolution:g} is not used, since the communities stay about as "
            "fine as those of init. Leave out one of the two."
        )

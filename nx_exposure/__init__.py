"""Communities and hidden links in networks where not every pair has met.

Start with `communities`, `exposure_probabilities` and `suggest_links`; `fit` has every option.
Only the names in ``__all__`` are public; the other modules may change in any release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "ExposureModel",
    "communities",
    "cross_validate",
    "evaluation",
    "exposure_probabilities",
    "fit",
    "homophily",
    "load",
    "plot",
    "read_graph",
    "suggest_links",
    "synthetic_graph",
    "timeline",
    "write_gephi",
    "write_html",
]

if TYPE_CHECKING:
    from . import evaluation, plot
    from .api import communities, exposure_probabilities, fit, load, suggest_links
    from .api.homophily import homophily
    from .api.timeline import timeline
    from .evaluation import cross_validate, synthetic_graph
    from .export import write_gephi, write_html
    from .io.read import read_graph
    from .model import ExposureModel
else:
    # Each name is imported on first use, which keeps the import and the command's --help quick.
    _HOMES = {
        "ExposureModel": ".model",
        "communities": ".api",
        "cross_validate": ".evaluation",
        "exposure_probabilities": ".api",
        "fit": ".api",
        "homophily": ".api.homophily",
        "load": ".api",
        "read_graph": ".io.read",
        "suggest_links": ".api",
        "synthetic_graph": ".evaluation",
        "timeline": ".api.timeline",
        "write_gephi": ".export",
        "write_html": ".export",
    }

    def __getattr__(name):
        if name in ("evaluation", "plot"):
            return _import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(_HOMES[name], __name__), name)
        return value

    def __dir__():
        return [*__all__, "__version__"]

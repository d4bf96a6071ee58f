"""Simulate fish size spectra.

These names are the whole public interface. They are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.version import VERSION as __version__

if TYPE_CHECKING:
    from sizespec_cli.analysis.stock_recruitment import fit_stock_recruitment
    from sizespec_cli.experiments.branch import steady
    from sizespec_cli.experiments.calibration import calibrate
    from sizespec_cli.experiments.convergence import converge
    from sizespec_cli.experiments.fitting import fit
    from sizespec_cli.experiments.importing import import_mizer, new
    from sizespec_cli.experiments.loading import load
    from sizespec_cli.experiments.reference_points import msy
    from sizespec_cli.experiments.running import run, simulate
    from sizespec_cli.figures.api import plot
    from sizespec_cli.results.read import open_result

__all__ = [
    "InputError",
    "RunError",
    "__version__",
    "calibrate",
    "converge",
    "fit",
    "fit_stock_recruitment",
    "import_mizer",
    "load",
    "msy",
    "new",
    "open_result",
    "plot",
    "run",
    "simulate",
    "steady",
]

_HOMES = {
    "calibrate": "experiments.calibration",
    "converge": "experiments.convergence",
    "fit": "experiments.fitting",
    "fit_stock_recruitment": "analysis.stock_recruitment",
    "import_mizer": "experiments.importing",
    "load": "experiments.loading",
    "msy": "experiments.reference_points",
    "new": "experiments.importing",
    "open_result": "results.read",
    "plot": "figures.api",
    "run": "experiments.running",
    "simulate": "experiments.running",
    "steady": "experiments.branch",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""Simulate fish size spectra.

These names are the whole public interface. They are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.version import VERSION as __version__

if TYPE_CHECKING:
    from sizespec_cli.advice import msy
    from sizespec_cli.advice.projection import project
    from sizespec_cli.calibration import calibrate
    from sizespec_cli.figures.api import plot
    from sizespec_cli.fitting import fit
    from sizespec_cli.inputs.importing import import_mizer, new
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs.branch import steady
    from sizespec_cli.jobs.convergence import converge
    from sizespec_cli.jobs.running import run, simulate
    from sizespec_cli.results.read import open_result
    from sizespec_cli.stock_recruitment import fit_stock_recruitment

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
    "project",
    "run",
    "simulate",
    "steady",
]

_HOMES = {
    "calibrate": "calibration",
    "converge": "jobs.convergence",
    "fit": "fitting",
    "fit_stock_recruitment": "stock_recruitment",
    "import_mizer": "inputs.importing",
    "load": "inputs.loading",
    "msy": "advice",
    "new": "inputs.importing",
    "open_result": "results.read",
    "plot": "figures.api",
    "project": "advice.projection",
    "run": "jobs.running",
    "simulate": "jobs.running",
    "steady": "jobs.branch",
}


if not TYPE_CHECKING:  # A checker that saw it would let any name pass.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

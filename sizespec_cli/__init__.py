"""Simulate fish size spectra.

These names are the whole public interface. They are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.version import VERSION as __version__

if TYPE_CHECKING:
    from sizespec_cli.analysis.stock_recruitment import fit_stock_recruitment
    from sizespec_cli.experiments.loading import load
    from sizespec_cli.experiments.running import run
    from sizespec_cli.results.read import open_result

__all__ = ["InputError", "RunError", "__version__", "fit_stock_recruitment", "load", "open_result", "run"]

_HOMES = {
    "fit_stock_recruitment": "analysis.stock_recruitment",
    "load": "experiments.loading",
    "open_result": "results.read",
    "run": "experiments.running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

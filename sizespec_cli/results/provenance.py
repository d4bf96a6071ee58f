"""What a result says of where it came from."""

import sys
from functools import cache
from typing import Any

from sizespec_cli.results.layout import FORMAT, GENERATOR
from sizespec_cli.version import VERSION

_LIBRARIES = ("numpy", "numba", "scipy")


def identity(scenario_toml: str, kind: str) -> dict[str, Any]:
    """What tells one piece of work from another."""
    return {
        "generator": GENERATOR,
        "format": FORMAT,
        "scenario": scenario_toml,
        "kind": kind,
        "version": VERSION,
    }


def provenance(work: dict[str, Any]) -> dict[str, Any]:
    """The root attributes that every result has, from its `identity`. It is quick once the work is done."""
    return work | {f"{name}_version": _version_of(name) for name in _LIBRARIES} | {"status": "complete"}


@cache
def _version_of(library: str) -> str:
    """Without importing it."""
    if version := getattr(sys.modules.get(library), "__version__", None):
        return str(version)
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"

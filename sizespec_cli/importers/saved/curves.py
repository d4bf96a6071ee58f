"""An array by size as a power law, where it is one to round-off, or else as a table."""

import math
from typing import Any

import numpy as np

from sizespec_cli.importers.shapes import rounded

_ROUND_OFF = 1e-9


def agree(formula: Any, values: np.ndarray, floor: float = 0.0) -> bool:
    """Whether they are the same to round-off, or within `floor`."""
    return bool(np.allclose(formula, values, rtol=_ROUND_OFF, atol=floor))


def power_law(w: np.ndarray, values: np.ndarray) -> dict[str, float] | None:
    if len(w) < 2 or not (values > 0).all():
        return None
    exponent = round((math.log(values[-1]) - math.log(values[0])) / math.log(w[-1] / w[0]), 12) + 0.0
    if abs(exponent) > 20:
        return None
    value = rounded(np.median(values / w**exponent), 11)
    return {"value": value, "exponent": exponent} if agree(value * w**exponent, values) else None


def size_table(w: np.ndarray, values: np.ndarray, axis: str = "w") -> dict[str, Any]:
    """Without the points inside a level stretch, which say nothing."""
    if len(w) == 1:
        w, values = np.array([w[0], w[0] * (1 + 1e-6)]), np.repeat(values, 2)
    short = np.array([rounded(value) for value in values])
    kept = np.ones(len(w), bool)
    kept[1:-1] = (short[1:-1] != short[:-2]) | (short[1:-1] != short[2:])
    return {axis: [rounded(size, 15) for size in w[kept]], "values": short[kept].tolist()}


def typed_table(w: np.ndarray, values: np.ndarray, axis: str = "w") -> dict[str, Any]:
    return {"type": "table"} | size_table(w, values, axis)


def size_function(w: np.ndarray, values: np.ndarray) -> dict[str, Any] | None:
    """None where it is zero throughout."""
    return (power_law(w, values) or size_table(w, values)) if values.any() else None

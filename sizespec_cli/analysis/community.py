"""Indicators of the whole fish community."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

_NEARLY_EMPTY = 1e-3  # of the fullest class's biomass


def spectrum_slope(w: Array, density: Array, smallest: float) -> Array:
    """The least-squares slope of ln u on ln w, over the classes from `smallest` on that hold fish.

    Nearly empty ones would swamp it, and are left out. `density` is [time, w].
    The slope is nan with fewer than two such classes.
    """
    biomass = density * w * (w >= smallest * (1 - 1e-9))
    counted = biomass > _NEARLY_EMPTY * biomass.max(axis=1, keepdims=True)
    count = counted.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        x = np.where(counted, np.log(w) - (np.log(w) * counted).sum(axis=1, keepdims=True) / count, 0)
        slope = (x * np.log(np.where(counted, density, 1))).sum(axis=1) / (x**2).sum(axis=1)
    return np.where(count[:, 0] > 1, slope, np.nan)


def ratio(top: Array, bottom: Array) -> Array:
    """nan where the bottom is zero."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > 0)

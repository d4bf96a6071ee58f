"""Indicators of the whole fish community."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]


def spectrum_slope(w: Array, density: Array, smallest: float, largest: float) -> Array:
    """The least-squares slope of ln u on ln w over a fixed range of mass, so that it moves without jumps.

    `density` is [time, w]. The slope is nan where a class in the range is empty, or there are fewer than two.
    """
    counted = (w >= smallest * (1 - 1e-9)) & (w <= largest * (1 + 1e-9))
    if counted.sum() < 2:
        return np.full(len(density), np.nan)
    # Summed row by row, so that a time's slope does not depend on which other times come with it.
    x, held = np.log(w[counted]), np.ascontiguousarray(density[:, counted])
    x -= x.mean()
    return (np.log(np.where(held > 0, held, np.nan)) * x).sum(axis=1) / (x @ x)


def ratio(top: Array, bottom: Array) -> Array:
    """nan where the bottom is zero."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > 0)

"""Nelder and Mead's simplex search, for hundreds of small problems at once.

SciPy solves one problem per call, which would leave a bootstrap spending its time in Python. The search
needs no derivatives, so it also suits the hockey stick's corner and absolute deviations.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.stock_recruitment.stock import Array

Rows = NDArray[np.intp]
Objective = Callable[[Array, Rows], Array]  # (one point per row, which problems they belong to) to values

_MAX_STEPS = 300


def minimise(objective: Objective, starts: Array, step: float, tolerance: float) -> tuple[Array, Array]:
    """The lowest point found from each row of `starts`, and its value.

    A search ends when its corners' values agree to the relative `tolerance`, or the corners coincide.
    """
    count, size = starts.shape
    everyone = np.arange(count)
    corners = starts[:, None] + step * np.eye(size + 1, size, k=-1)
    values = np.stack([objective(corners[:, i], everyone) for i in range(size + 1)], axis=1)
    rows = everyone
    for _ in range(_MAX_STEPS):
        order = np.argsort(values[rows], axis=1, kind="stable")
        corners[rows], values[rows] = corners[rows[:, None], order], values[rows[:, None], order]
        uneven = values[rows, -1] > values[rows, 0] * (1 + tolerance)
        rows = rows[uneven & (np.ptp(corners[rows], axis=1).max(axis=1) > 1e-10)]
        if rows.size == 0:
            break
        corners[rows], values[rows] = _step(objective, corners[rows], values[rows], rows)
    best = values.argmin(axis=1)
    return corners[everyone, best], values[everyone, best]


def _step(objective: Objective, corners: Array, values: Array, rows: Rows) -> tuple[Array, Array]:
    """Replace each simplex's worst corner, which is its last, or else shrink it towards its first."""
    centre = corners[:, :-1].mean(axis=1)
    away = centre - corners[:, -1]
    point = centre + away
    value = objective(point, rows)
    expand, contract = value < values[:, 0], value >= values[:, -2]
    if (again := np.flatnonzero(expand | contract)).size:
        reach = np.where(expand, 2, np.where(value < values[:, -1], 0.5, -0.5))
        second = (centre + reach[:, None] * away)[again]
        second_value = objective(second, rows[again])
        better = second_value < value[again]
        point[again[better]], value[again[better]] = second[better], second_value[better]
    moved = value < values[:, -1]
    corners[moved, -1], values[moved, -1] = point[moved], value[moved]
    if (stuck := ~moved).any():
        corners[stuck] = (corners[stuck] + corners[stuck, :1]) / 2
        for i in range(1, corners.shape[1]):
            values[stuck, i] = objective(corners[stuck, i], rows[stuck])
    return corners, values

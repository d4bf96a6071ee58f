"""Finding where an iteration comes to rest: by damped steps, and by Anderson's acceleration once it is near."""

from collections.abc import Callable

import numpy as np

from sizespec_cli.engine.arrays import Floats

TOLERANCE = 1e-8
_NEAR = 0.2
_REMEMBERED = 12
_PATIENCE = 25  # rounds with no progress, after which the steps are shortened
_SLOWEST = 0.02


def fixed_point(
    step: Callable[[Floats], Floats], x: Floats, low: Floats, high: Floats, rounds: int
) -> tuple[Floats, bool]:
    """The x within the bounds at which the step is zero or leads out of them, and whether it was found.

    `step` was last called with the x that is returned.
    """
    pace, best, stalled = 0.5, np.inf, 0
    points: list[Floats] = []
    steps: list[Floats] = []
    for left in reversed(range(rounds)):
        asked = np.clip(x + step(x), low, high) - x
        size = np.abs(asked).max()
        if not size > TOLERANCE or not left:
            break
        best, stalled = (size, 0) if size < 0.9 * best else (best, stalled + 1)
        if stalled == _PATIENCE:
            pace, best, stalled, points, steps = max(0.6 * pace, _SLOWEST), size, 0, [], []
        if size > min(_NEAR, 5 * best):
            points, steps = [], []
        points, steps = [*points[-_REMEMBERED:], x], [*steps[-_REMEMBERED:], asked]
        move = pace * asked
        if len(points) > 2:
            moved, changed = np.diff(points, axis=0), np.diff(steps, axis=0)
            products = changed @ changed.T
            products[np.diag_indices(len(products))] *= 1 + 1e-9
            weights = np.linalg.solve(products + 1e-40 * np.eye(len(products)), changed @ asked)
            move -= weights @ (moved + pace * changed)
            move /= max(1, np.abs(move).max() / _NEAR)
        x = np.clip(x + move, low, high)
    return x, bool(size <= TOLERANCE)

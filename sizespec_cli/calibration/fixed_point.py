"""Finding where an iteration comes to rest: by damped steps, and by Anderson's acceleration once it is near."""

from collections.abc import Callable

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.anderson import Anderson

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
    anderson, best, stalled = Anderson(len(x), _REMEMBERED, damping=0.5), np.inf, 0
    for left in reversed(range(rounds)):
        asked = np.clip(x + step(x), low, high) - x
        size = np.abs(asked).max()
        if not size > TOLERANCE or not left:
            break
        best, stalled = (size, 0) if size < 0.9 * best else (best, stalled + 1)
        if stalled == _PATIENCE:
            anderson.damping, best, stalled = max(0.6 * anderson.damping, _SLOWEST), size, 0
            anderson.forget()
        if size > min(_NEAR, 5 * best):
            anderson.forget()
        move = anderson.move(x, asked)
        if anderson.count > 1:
            move /= max(1, np.abs(move).max() / _NEAR)
        else:
            move = anderson.damping * asked
        x = np.clip(x + move, low, high)
    return x, bool(size <= TOLERANCE)

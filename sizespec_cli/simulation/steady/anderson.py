"""Anderson's acceleration of an iteration x ← x + damping × step(x)."""

import numpy as np

from sizespec_cli.engine.arrays import Floats


class Anderson:
    """Remembers the last `depth` moves, and mixes them so as to cancel as much of the next step as it can."""

    def __init__(self, size: int, depth: int, damping: float = 1.0) -> None:
        self.damping = damping
        self._changes, self._moves = np.empty((2, depth, size))
        self._products = np.zeros((depth, depth))
        self.forget()

    def forget(self) -> None:
        self._last: tuple[Floats, Floats] | None = None
        self.count = 0

    def move(self, x: Floats, step: Floats) -> Floats:
        """What to add to x."""
        if self._last is not None:
            self._remember(x - self._last[0], step - self._last[1])
        self._last, known = (x, step), min(self.count, len(self._moves))
        weights = np.linalg.solve(self._products[:known, :known], self._changes[:known] @ step)
        return self.damping * step - weights @ self._moves[:known]

    def _remember(self, moved: Floats, changed: Floats) -> None:
        size, slot = np.linalg.norm(changed), self.count % len(self._moves)
        if 0 < size < np.inf:
            self._changes[slot], self._moves[slot] = changed / size, (moved + self.damping * changed) / size
            known = min(self.count + 1, len(self._moves))
            self._products[slot, :known] = self._products[:known, slot] = (
                self._changes[:known] @ self._changes[slot]
            )
            self._products[slot, slot] += 1e-10
            self.count += 1

"""Fishing as an F for each species, and a pattern of selection whose highest mortality is 1."""

from dataclasses import dataclass, replace

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.build import Built


@dataclass(frozen=True)
class Fishing:
    """`f` is by species. `dead` and `landed` are per unit of it [species, class], and 0 where no gear reaches."""

    f: Floats
    dead: Floats
    landed: Floats

    @property
    def deaths(self) -> Floats:
        return self.f[:, None] * self.dead

    @property
    def landings(self) -> Floats:
        return self.f[:, None] * self.landed

    def with_f(self, i: int, value: float) -> "Fishing":
        return replace(self, f=_with_row(self.f, i, value))

    def with_pattern(self, i: int, selection: Floats) -> "Fishing":
        """All that is caught of this species is then landed."""
        pattern = selection / (selection.max() or 1)
        return replace(self, dead=_with_row(self.dead, i, pattern), landed=_with_row(self.landed, i, pattern))


def fishing_now(built: Built, effort: Floats) -> Fishing:
    """A species whose gears are all idle gets the pattern that they would have at equal efforts."""
    gears, landed = built.causes.gears, built.causes.landed
    f = np.tensordot(effort, gears, 1).max(axis=1)
    efforts = np.where(f > 0, effort[:, None], 1.0)
    dead, kept = (np.einsum("gs,gsk->sk", efforts, rates) for rates in (gears, landed))
    peak = dead.max(axis=1, keepdims=True)
    peak[peak == 0] = 1
    return Fishing(f, dead / peak, kept / peak)


def _with_row(values: Floats, i: int, row: Floats | float) -> Floats:
    changed = values.copy()
    changed[i] = row
    return changed

"""Closed forms for cannibalism on eggs, after MacCall (1980)."""

from typing import Any

import numpy as np

_M2_A_SQUARE_MILE = 1852.0**2


def cannibal_mortality(eaten: float, spawned: float, total: Any, days: float) -> Any:
    """F_c per day, from the catch equation C = E0 F_c (1 − exp(−Z t)) / Z."""
    return eaten * total / (spawned * -np.expm1(-total * days))


def density_of_most_hatchlings(mass: Any, m3_a_day: Any, days: float, depth: float) -> Any:
    """Tonnes per square nautical mile of fish that, always filtering, clear the water once before eggs hatch."""
    return depth * _M2_A_SQUARE_MILE / (m3_a_day * days) * mass / 1e6

"""Integral mortality, ∫ μ w / e dx, and what moves it along a ramp (Rossberg, Houle & Hyder 2013, Appendix A).

At an equilibrium it is nearly fixed, so as mortality is added the natural part must give way. Holding either
the mortality or the energy at its mean tells whether it does so through food or through predators.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

MOMENTS = np.linspace(0, 1, 10).round(4)
# A class is starving, and left out, while its net energy is below this share of its metabolism: the
# integrand is infinite at zero.
STARVING = 0.01


def integral_mortality(
    natural: Array, added: Array, energy: Array, metabolism: Array, w: Array, width: Array
) -> dict[str, Array]:
    """From the natural mortality and the net energy [year, class], and the added mortality [year]."""

    def years_per_class(e: Array) -> Array:
        fed = e > STARVING * metabolism
        return np.where(fed, w / np.where(fed, e, 1), 0)

    slowness = years_per_class(energy)
    by_food = natural.mean(axis=0) * slowness
    by_predation = natural * years_per_class(np.maximum(energy, 0).mean(axis=0))
    shown = (MOMENTS * (len(added) - 1)).round().astype(int)
    return {
        "integral_mortality": ((natural + added[:, None]) * slowness) @ width,
        "natural": (natural * slowness) @ width,
        "food_effect": by_food @ width,
        "predation_effect": by_predation @ width,
        "food_effect_by_size": by_food[shown],
        "predation_effect_by_size": by_predation[shown],
        "starving_share": np.mean(slowness == 0),
    }

"""An equilibrium to three digits, from a good guess, in a few evaluations of the rates.

`continue_from` wants every class right in relative terms, and spends most of its time on nearly empty ones where
large fish stop growing. Here a class counts by its share of the stock. A species that dies out ends as a trace.
"""

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.anderson import Anderson
from sizespec_cli.simulation.steady.solve import Equilibrium
from sizespec_cli.simulation.steady.system import System

TOLERANCE = 1e-3
_STEPS = 40
_LONGEST_MOVE = 1.0  # in the logarithm of a stock
_FOOD_WEIGHT = 0.3
# Shares of a usual stock: below the first it is treated linearly, and so can reach the second.
_FLOOR, _TRACE = 0.05, 1e-7
_INVADES = 1.02  # eggs per egg


def roughly(system: System, guess: Equilibrium, usual: Equilibrium) -> Equilibrium | None:
    """The unknowns are the logarithms of the stocks, and the roots of the classes' shares and of the food's level."""
    if not guess.present.all():
        return None
    count, classes = len(guess.present), len(guess.fish)
    floor, trace = (share * system.by_species(system.mass * usual.fish) for share in (_FLOOR, _TRACE))

    def packed(stocks: Floats, shares: Floats, food: Floats) -> Floats:
        return np.concatenate(
            [np.log(stocks + floor), np.sqrt(shares), _FOOD_WEIGHT * np.sqrt(food / system.capacity)]
        )

    def unpacked(y: Floats) -> tuple[Floats, Floats]:
        shares = y[count : count + classes] ** 2
        scale = np.maximum(np.exp(y[:count]) - floor, trace) / system.by_species(shares)
        food = system.capacity * (y[count + classes :] / _FOOD_WEIGHT) ** 2
        return shares * scale[system.owner] / system.mass, food

    with np.errstate(all="ignore"):
        stocks = system.by_species(biomass := system.mass * guess.fish)
        y = packed(stocks, biomass / stocks[system.owner], guess.food)
        anderson = Anderson(len(y), _STEPS // 2)
        for _ in range(_STEPS):
            fish, food = unpacked(y)
            flows = system.flows(fish, food)
            shares, per_egg = system.shares_kept_up(flows)
            step = packed(flows.hatching * per_egg, shares, system.food_at_rest(flows)) - y
            if not np.isfinite(size := np.linalg.norm(step)):
                break
            move = anderson.move(y, step)
            longest = np.abs(move[:count]).max()
            # A stock that is dying out slowly has a small step too, but the move shows that it is far from rest.
            if size < 2 * TOLERANCE and longest < 2 * TOLERANCE:
                invading = flows.hatching * per_egg > _INVADES * system.by_species(system.mass * fish)
                if not invading.any():
                    return Equilibrium(system, *unpacked(y + move), guess.present)
                move[:count][invading] = _LONGEST_MOVE
                anderson.forget()
            y = y + move / max(1, longest / _LONGEST_MOVE)
    return None

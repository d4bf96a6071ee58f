"""The direct iteration: each spectrum follows from the present rates, class by class, and is scaled to a biomass.

Fish take no time to grow in it, so it does not follow the cycles that a run would.
"""

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.system import System

_NEAR_ENOUGH = 3e-3  # for Newton's method to take over
# Shares of the largest biomass that a species has had: it is kept above the first, so that it can come back, and
# is taken as absent if it is falling below the second.
_RAREST, _VANISHING = 1e-6, 1e-4


def direct_guess(
    system: System, fish: Floats, food: Floats, rounds: int, speed: float
) -> tuple[Floats, Floats, np.ndarray]:
    """Fish, food and who is present, after at most so many rounds.

    A stock rises while its eggs more than replace it, and falls while they do not. `speed` is how fast it does so
    beside the renewal of its spectrum's shape. Both slow down for a species that overshoots.
    """
    stocks = system.by_species(system.mass * fish)
    stocks = peak = np.where(stocks > 0, stocks, _RAREST * (stocks.max() or 1.0))
    shares = system.shares_kept_up(system.flows(fish, food))[0]
    damping, renewal = np.ones(len(stocks)), np.full(len(stocks), 0.3)
    last_surplus, last_gap = np.zeros_like(stocks), np.zeros_like(fish)
    for _ in range(rounds):
        fish = shares * stocks[system.owner] / system.mass
        flows = system.flows(fish, food)
        kept_up, per_egg = system.shares_kept_up(flows)
        surplus, gap = np.tanh(np.log(flows.hatching * per_egg / stocks + 1e-300)), kept_up - shares
        present = (stocks > _VANISHING * peak) | (surplus > 0)
        if not max(np.abs(surplus[present]).max(initial=0), np.abs(gap).max()) > _NEAR_ENOUGH:
            break
        overshot = system.by_species(gap * last_gap) < 0
        renewal = np.clip(np.where(overshot, 0.5, 1.03) * renewal, 0.003, 0.3)
        damping = np.minimum(np.where(surplus * last_surplus < 0, 0.6, 1.05) * damping, 1)
        stocks = np.maximum(stocks * np.exp(speed * renewal * damping * surplus), _RAREST * peak)
        shares, peak = shares + renewal[system.owner] * gap, np.maximum(peak, stocks)
        food = food + 0.7 * (system.food_at_rest(flows) - food)
        last_surplus, last_gap = surplus, gap
    return fish, food, present

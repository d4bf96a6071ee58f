"""The eigenvalues of the dynamics, in continuous time, about an equilibrium."""

import math
from dataclasses import dataclass

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.eigenvalues import in_order, rightmost
from sizespec_cli.simulation.steady.solve import Equilibrium

MOST_UNKNOWNS = 6000
LISTED = 8


@dataclass(frozen=True)
class Stability:
    """The least damped eigenvalues per year, in order, one of each complex pair. Empty if there were too many."""

    eigenvalues: np.ndarray

    @property
    def growth_rate(self) -> float:
        return float(self.eigenvalues[0].real) if len(self.eigenvalues) else math.nan

    @property
    def period(self) -> float:
        """Of the least damped oscillation, years."""
        waves = self.eigenvalues.imag[self.eigenvalues.imag > 1e-4]
        return 2 * math.pi / float(waves[0]) if len(waves) else math.nan


UNKNOWN = Stability(np.zeros(0, complex))


def stability_of(equilibrium: Equilibrium, count: int = 1) -> Stability:
    """With at least `count` eigenvalues. The first alone gives the verdict, and is found soonest."""
    active = _active(equilibrium)
    if len(active) > MOST_UNKNOWNS:
        return UNKNOWN
    values = [rightmost(block, count) for block in jacobian_blocks(equilibrium)]
    return Stability(in_order(np.concatenate(values)))


def can_be_invaded(equilibrium: Equilibrium) -> bool:
    """Whether the eggs of an absent species would more than replace themselves."""
    if equilibrium.present.all():
        return False
    system = equilibrium.system
    flows = system.flows(equilibrium.fish, equilibrium.food)
    next_stocks = flows.hatching * system.shares_kept_up(flows)[1]
    return bool((next_stocks > system.by_species(system.mass * equilibrium.fish))[~equilibrium.present].any())


def jacobian_blocks(equilibrium: Equilibrium) -> list[Floats]:
    active = _active(equilibrium)
    whole = equilibrium.system.jacobian(equilibrium.fish, equilibrium.food, active)
    blocks = _blocks(equilibrium, active)
    return [whole] if len(blocks) == 1 else [whole[np.ix_(block, block)] for block in blocks]


def _active(equilibrium: Equilibrium) -> np.ndarray:
    """Empty classes and ungrazed resource are left out: nothing in the stock can disturb them."""
    system = equilibrium.system
    biomass = system.mass * equilibrium.fish
    occupied = biomass > 1e-14 * system.by_species(biomass)[system.owner]
    occupied[system.egg_class] = True
    grazed = system.flows(equilibrium.fish, equilibrium.food).grazing > 1e-6 * system.turnover
    return np.flatnonzero(
        np.concatenate([occupied & (equilibrium.fish > 0), grazed & (equilibrium.food > 0)])
    )


def _blocks(equilibrium: Equilibrium, active: np.ndarray) -> list[np.ndarray]:
    """An absent species affects nothing else, so its eigenvalues are those of its own block."""
    owner = np.concatenate([equilibrium.system.owner, np.full(len(equilibrium.food), -1)])[active]
    block = np.where((owner < 0) | equilibrium.present[owner], -1, owner)
    return [np.flatnonzero(block == one) for one in np.unique(block)]

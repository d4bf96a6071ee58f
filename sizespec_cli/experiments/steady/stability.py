"""The eigenvalues of the dynamics, in continuous time, about an equilibrium."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvals

from sizespec_cli.experiments.steady.solve import Equilibrium

MOST_UNKNOWNS = 6000
LISTED = 8
_PUSH = 1e-7


@dataclass(frozen=True)
class Stability:
    """Eigenvalues per year, the least damped first, one of each complex pair. Empty if there were too many."""

    eigenvalues: np.ndarray

    @property
    def growth_rate(self) -> float:
        return float(self.eigenvalues[0].real) if len(self.eigenvalues) else math.nan

    @property
    def period(self) -> float:
        """Of the least damped oscillation, years."""
        waves = self.eigenvalues.imag[self.eigenvalues.imag > 1e-4]
        return 2 * math.pi / float(waves[0]) if len(waves) else math.nan


def stability_of(equilibrium: Equilibrium) -> Stability:
    """The Jacobian is taken in relative changes, which keeps it well scaled over all orders of magnitude.

    Empty classes and ungrazed resource are left out: nothing in the stock can disturb them.
    """
    system, classes = equilibrium.system, len(equilibrium.fish)
    state = np.concatenate([equilibrium.fish, equilibrium.food])
    biomass = system.mass * equilibrium.fish
    occupied = biomass > 1e-14 * system.by_species(biomass)[system.owner]
    occupied[system.egg_class] = True
    grazed = system.flows(equilibrium.fish, equilibrium.food).grazing > 1e-6 * system.turnover
    active = np.flatnonzero(np.concatenate([occupied, grazed]) & (state > 0))
    if len(active) > MOST_UNKNOWNS:
        return Stability(np.zeros(0, complex))

    def relative_change(pushed: int | None) -> np.ndarray:
        values = state.copy()
        if pushed is not None:
            values[pushed] *= 1 + _PUSH
        return np.concatenate(system.change(values[:classes], values[classes:]))[active] / state[active]

    jacobian = (
        np.array([relative_change(index) for index in active.tolist()]) - relative_change(None)
    ).T / _PUSH
    values = np.concatenate(
        [eigvals(jacobian[np.ix_(block, block)]) for block in _blocks(equilibrium, active)]
    )
    values = values[values.imag >= 0]
    return Stability(values[np.argsort(-values.real, kind="stable")])


def _blocks(equilibrium: Equilibrium, active: np.ndarray) -> list[np.ndarray]:
    """An absent species affects nothing else, so its eigenvalues are those of its own block."""
    owner = np.concatenate([equilibrium.system.owner, np.full(len(equilibrium.food), -1)])[active]
    block = np.where((owner < 0) | equilibrium.present[owner], -1, owner)
    return [np.flatnonzero(block == one) for one in np.unique(block)]

"""Showing that an equilibrium is stable by short runs after a small random push.

A run need not go on until the push has died away. Its snapshots are A⁰d, A¹d, A²d, … for a matrix A, so they
bound how much of the push d can lie in a mode with any given eigenvalue (`Snapshots.room_for`). The equilibrium
is stable once no room is left for a mode that does not decay. Short steps show that for fast oscillations,
and long steps for all that is slow.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals, qr, solve_triangular

from sizespec_cli.advice.cycles import Spans
from sizespec_cli.advice.fishing import Fishing
from sizespec_cli.advice.means import Means
from sizespec_cli.advice.verdict import Band
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.solve import Equilibrium, continue_from
from sizespec_cli.simulation.trajectory import State

_PUSH = 1e-4
_TOLERANCE = 1e-10  # The equilibrium's own error must be far below the push, or it would look like a mode.
_UNSEEN = 1e-3  # of the push: as good as nothing
_NOISE = 1e-6  # of the push: what a snapshot is not trusted to
_ASTRAY = 100  # times the push: the run has left the equilibrium
# Steps damp an oscillation by about half the square of its turn in a step. So it must decay by twice that, and
# by this much a radian or else this much a year.
_MARGIN = (0.15, 0.04)
_STEPS_AN_UNKNOWN = 3  # The eigenvalues cost more than so many steps.
_FEWEST_STEPS = 600
_MOST_SPANS = 8


class Sampling(NamedTuple):
    """How the modes in a band of frequencies, in radians a year, are looked for. The rest is in years."""

    lowest: float
    highest: float
    dt: float
    every: float  # between snapshots
    span: int  # run at a time

    def edge(self, frequencies: Floats) -> Floats:
        """The rate that a mode must be below, to count as decaying."""
        return -np.maximum(np.minimum(_MARGIN[0] * frequencies, _MARGIN[1]), (frequencies * self.dt) ** 2)


_SAMPLINGS = (
    Sampling(0, 0.8, 0.5, 2, 32),
    Sampling(0.8, 2.5, 0.125, 1, 15),
    Sampling(2.5, 4 * math.pi, 0.05, 0.25, 6),
)
_CAREFUL = 4  # A model that the longest step upsets is given one so many times shorter.


class Snapshots:
    """Disturbances [time, unknown] that are `every` years apart."""

    def __init__(self, disturbances: Floats, every: float) -> None:
        self._every = every
        noise = _NOISE * np.eye(len(disturbances))
        self._triangle = qr(
            np.hstack([disturbances, noise]).T, mode="raw", overwrite_a=True, check_finite=False
        )[1]

    def room_for(self, rates: np.ndarray) -> Floats:
        """The most that the first disturbance can hold of a mode with each of these eigenvalues, per year.

        A sum of snapshots p(A)d holds p(μ) times as much of it. So this is the least |p(A)d| with p(μ) = 1.
        """
        powers = np.exp(np.outer(self._every * np.arange(len(self._triangle)), rates))
        return 1 / np.linalg.norm(
            solve_triangular(self._triangle.T, powers, lower=True, check_finite=False), axis=0
        )

    def modes(self, lowest: float, highest: float) -> np.ndarray:
        """The eigenvalues between these frequencies that show in the snapshots."""
        triangle = self._triangle
        factors = eigvals(solve_triangular(triangle[:-1, :-1], triangle[:-1, 1:]))
        rates = np.log(factors[factors != 0]) / self._every
        rates = rates[(lowest <= rates.imag) & (rates.imag <= highest)]
        return rates[self.room_for(rates) > _UNSEEN]


class Prober:
    """For a scenario that is held still. Its steps are of second order, and so hardly damp a cycle."""

    def __init__(self, still: SpectrumScenario) -> None:
        self._still, self._spans = still, dict[Sampling, Spans]()

    def bands(
        self, fishing: Fishing, equilibrium: Equilibrium, stocks: Means, known: dict[int, Band]
    ) -> tuple[Band, ...] | None:
        """One for each sampling, if all modes were shown to decay. Those that are `known` are not run again.

        A small model is not tried, nor one whose own steps say that it may be faster than ours.
        """
        steps = _STEPS_AN_UNKNOWN * (len(equilibrium.fish) + len(equilibrium.food))
        has_shorter_steps = 0 < (self._still.time.dt or 0) < _SAMPLINGS[-1].dt
        if steps < _FEWEST_STEPS or has_shorter_steps or not equilibrium.present.any():
            return None
        exact = continue_from(equilibrium.system, equilibrium, _TOLERANCE)
        if not exact or (exact.present != equilibrium.present).any():
            return None
        push, found = _Push(exact), []
        for n, sampling in enumerate(_SAMPLINGS):
            if n in known:
                found.append(known[n])
                continue
            modes = self._decaying(fishing, push, sampling, steps)
            if modes is None and n == 0:
                modes = self._decaying(fishing, push, sampling._replace(dt=sampling.dt / _CAREFUL), steps)
            if modes is None:
                return None
            found.append(Band(modes, stocks))
        return tuple(found)

    def _decaying(self, fishing: Fishing, push: "_Push", sampling: Sampling, steps: int) -> np.ndarray | None:
        """The modes in its band of frequencies, if all were shown to decay within so many steps."""
        if sampling not in self._spans:
            self._spans[sampling] = Spans(self._still, sampling.span, sampling.every, sampling.dt)
        state, suspect = push.start(), False
        seen = push.left_in(state.numbers[None], state.resource[None])
        for _ in range(min(int(steps * sampling.dt / sampling.span), _MOST_SPANS)):
            try:
                numbers, resource = self._spans[sampling].snapshots(fishing, state)
            except RunError:
                break
            state, seen = State(numbers[-1], resource[-1]), np.vstack([seen, push.left_in(numbers, resource)])
            if not np.abs(seen).max() < _ASTRAY:
                break
            snapshots = Snapshots(seen, sampling.every)
            modes = snapshots.modes(sampling.lowest, sampling.highest)
            frequencies = np.linspace(sampling.lowest, sampling.highest, 2 * len(seen))
            if (modes.real >= sampling.edge(modes.imag)).any():
                if suspect:
                    break
                suspect = True
            elif (snapshots.room_for(sampling.edge(frequencies) + 1j * frequencies) < _UNSEEN).all():
                return modes
        return None


class _Push:
    """Of each class and of each whole stock. An absent species' trace is all push."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self._system = system = equilibrium.system
        fish, food = equilibrium.fish, equilibrium.food
        biomass = system.mass * fish
        shares = np.concatenate([biomass / system.by_species(biomass)[system.owner], np.zeros_like(food)])
        self._rest = np.concatenate([fish * equilibrium.present[system.owner], food])
        self._size = np.concatenate(
            [fish * np.where(equilibrium.present, _PUSH, 1)[system.owner], food * _PUSH]
        )
        self._weights = np.divide(
            np.sqrt(shares), self._size, out=np.zeros_like(shares), where=self._size > 1e-290
        )
        self._present = equilibrium.present

    def start(self) -> State:
        owner, random = self._system.owner, np.random.default_rng(0)
        push = random.uniform(-1, 1, len(self._present))[owner] + random.uniform(-1, 1, len(owner))
        fish = self._rest[: len(owner)] + self._size[: len(owner)] * np.where(self._present[owner], push, 1)
        return State(*self._system.unflatten(fish, self._rest[len(owner) :]))

    def left_in(self, numbers: Floats, resource: Floats) -> Floats:
        """[time, unknown] in units of the push, from the engine's arrays at each time."""
        states = [
            np.concatenate(self._system.flatten(*state)) for state in zip(numbers, resource, strict=True)
        ]
        return (np.array(states) - self._rest) * self._weights

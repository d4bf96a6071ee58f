"""Finding an equilibrium by a Newton-Krylov method, whether or not it is stable.

The unknowns are logarithms: of each species' egg flux, of its numbers per egg, and of the resource. The
equations say that each egg replaces itself, and that the spectra are those that their own rates keep up. The
empty sea does not solve them, and their Jacobian is close to the identity, so GMRES needs few iterations on
any grid. A species that cannot replace itself is held at a trace, which tells whether it could invade.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.model.build import build
from sizespec_cli.model.timeline import timeline
from sizespec_cli.simulation.steady.anderson import Anderson
from sizespec_cli.simulation.steady.direct import direct_guess
from sizespec_cli.simulation.steady.system import System
from sizespec_cli.simulation.trajectory import State, Trajectory

TOLERANCE = 1e-9
_ITERATIONS = 40
_ANDERSON_STEPS = 30
_CREEPING_STEPS = 6000
_LONGEST_STEP = 1.5  # in any logarithm that matters
_FLOOR = 1e-8  # Classes with a smaller share of their species' biomass are treated linearly, so may be empty.
# The same for the largest fish, from a nearby equilibrium: as growth stops, their logarithms swing wildly.
_FLOOR_OF_LARGEST = 1e-4
_RARE = 1e-5  # A falling species is taken as extinct once its eggs are this share of the guess.
_DWINDLED = 0.02  # The same at first, from a nearby equilibrium. If it could hold on after all, it invades.
_ROUGH = 2e-2  # The error of a Newton step that will do from a nearby equilibrium.
_TRACE = 1e-30
_WARM_UP_YEARS = (20, 300)
_AT_REST = 1e-2  # A start that is this near to an equilibrium is kept to.
# Rounds of the direct iteration, and its speed.
_QUICK = (120, 2.0)
_PATIENT = ((600, 0.3), (1000, 0.12), (1500, 0.06), (1500, 0.03))


@dataclass(frozen=True)
class Equilibrium:
    """An absent species keeps a trace in `fish`."""

    system: System
    fish: Floats
    food: Floats
    present: np.ndarray

    def state(self) -> State:
        """The engine's arrays, with no traces."""
        numbers, resource = self.system.unflatten(self.fish * self.present[self.system.owner], self.food)
        return State(numbers.copy(), resource.copy())


def find_equilibrium(system: System, near: Equilibrium | None = None) -> Equilibrium:
    """`near` is an equilibrium on the same classes to start from."""
    with np.errstate(all="ignore"):
        for start in _starts(system, near):
            if found := start.solve():
                return found
    raise RunError(
        f"{system.built.scenario.source}: no equilibrium was found. There is none if nothing limits a species."
        " See what `sizespec run` gives, and start from its result or from a nearby equilibrium with start.result."
    )


def continue_from(system: System, near: Equilibrium, tolerance: float = TOLERANCE) -> Equilibrium | None:
    """With no runs and no other start, which is quick, and fails where the equilibrium is not near."""
    with np.errstate(all="ignore"):
        return (
            _Newton(system, near.fish, near.food, near.present, nearby=True)
            .accelerated(tolerance)
            .solve(tolerance)
        )


def _starts(system: System, near: Equilibrium | None) -> Iterator["_Newton"]:
    """The cheapest first."""
    if near and (near.fish.shape, near.food.shape) == (system.mass.shape, system.capacity.shape):
        yield _Newton(system, near.fish, near.food, near.present)
    fish, food = system.flatten(*system.built.initial)
    given = _Newton(system, fish, food, system.by_species(fish) > 0)
    if given.is_at(fish):
        yield given
    if system.built.model.species[
        "allee"
    ].any():  # Only a run tells on which side of the threshold the start is.
        fish, food, _ = _warm_up(system, _WARM_UP_YEARS[0])
    yield _Newton(system, *direct_guess(system, fish, food, *_QUICK)).accelerated(TOLERANCE)
    for years in _WARM_UP_YEARS:
        fish, food, present = _warm_up(system, years)
        yield _Newton(system, fish, food, present)
        # The mean of a wild cycle can be a poor guess. A sparse stock that is let fill up is a safe one.
        yield _Newton(system, 1e-3 * fish, system.capacity, present).relaxed()
        for rounds, speed in _PATIENT:
            fish, food, present = direct_guess(system, fish, food, rounds, speed)
            yield _Newton(system, fish, food, present)


def _warm_up(system: System, years: int) -> tuple[Floats, Floats, np.ndarray]:
    """The mean state over the second half of a rough run, and which species are not vanishing in it."""
    scenario = system.built.scenario
    rough = {"years": years, "dt": None, "tolerance": 3e-3, "save_every": years / 80, "settle": None}
    built = build(scenario.model_copy(update={"time": scenario.time.model_copy(update=rough)}))
    trajectory = Trajectory(built)
    numbers, resource = [built.initial[0]], [built.initial[1]]
    for batch in trajectory.run(timeline(built, True, None), may_fail=True):
        numbers += list(batch.snapshots[:, f.NUMBERS].copy())
        resource += list(batch.resources[:, f.DENSITY].copy())
    fish, food = system.flatten(
        *(np.mean(states[len(states) // 2 :], axis=0) for states in (numbers, resource))
    )
    return fish, food, system.by_species(system.mass * fish) > 1e-8 * trajectory.peak


class _Newton:
    def __init__(
        self, system: System, fish: Floats, food: Floats, present: np.ndarray, nearby: bool = False
    ) -> None:
        self._system, self._present, self._nearby = system, present.copy(), nearby
        self._count = count = len(present)
        flows = system.flows(fish, food)
        shape = system.fish_per_egg(flows)
        per_egg = system.by_species(system.mass * shape)
        stocks = system.by_species(system.mass * fish)
        # An absent species would come back as a thousandth of the largest stock, now or at the start.
        started = system.by_species(system.mass * system.flatten(*system.built.initial)[0])
        comeback = 1e-3 * (stocks[present].max(initial=0) or started.max() or 1.0)
        eggs = np.minimum(stocks / per_egg, np.where(flows.hatching > 0, flows.hatching, np.inf))
        self._guess = np.log(np.where(present, eggs, comeback / per_egg))
        self._floor = _FLOOR * np.concatenate([per_egg[system.owner] / system.mass, system.capacity])
        if nearby:
            smaller = np.cumsum(system.mass * shape / per_egg[system.owner]) - system.owner
            self._floor[: len(shape)][smaller > 0.5] *= _FLOOR_OF_LARGEST / _FLOOR
        self._y = np.concatenate([self._guess, np.log(np.concatenate([shape, food]) + self._floor)])
        self._y[:count][~present] += np.log(_TRACE)
        self._returns = np.where(present & nearby, -1, 0)

    def is_at(self, fish: Floats) -> bool:
        """Whether these fish are nearly at rest."""
        system, kept_up = self._system, self._state(self._y)[0]
        misplaced = system.by_species(system.mass * np.abs(kept_up - fish))
        settled = misplaced <= _AT_REST * system.by_species(system.mass * fish)
        return bool(settled[self._present].all() and np.abs(self._residual(self._y)[0]).max() < 10 * _AT_REST)

    def relaxed(self) -> "_Newton":
        """Creep towards the solution, as the stocks would if fish took no time to grow and so did not cycle."""
        for damping in np.geomspace(0.1, 0.01, _CREEPING_STEPS):
            residual, replacement = self._residual(self._y)
            residual[: self._count] *= 0.3
            self._y -= damping * np.tanh(residual)
            self._change_who_is_present(replacement, converged=False)
        return self

    def accelerated(self, tolerance: float) -> "_Newton":
        """Anderson's method needs a fifth of the residuals from a good start. If it strays, nothing changes."""
        y, anderson = self._y, Anderson(len(self._y), _ANDERSON_STEPS)
        for _ in range(_ANDERSON_STEPS):
            residual = self._residual(y)[0]
            if not (np.isfinite(residual).all() and np.abs(y - self._y)[: self._count].max() < _LONGEST_STEP):
                break
            if np.abs(residual).max() < tolerance:
                self._y = y
                break
            y = y + anderson.move(y, -residual)
        return self

    def solve(self, tolerance: float = TOLERANCE) -> Equilibrium | None:
        for _ in range(_ITERATIONS + self._count):
            residual, replacement = self._residual(self._y)
            if not np.isfinite(residual).all():
                return None
            converged = np.abs(residual).max() < tolerance
            if self._change_who_is_present(replacement, converged):
                if self._nearby and not converged:
                    self.accelerated(tolerance)
                continue
            if converged:
                return Equilibrium(self._system, *self._state(self._y), self._present)
            self._step(residual)
        return None

    def _state(self, y: Floats) -> tuple[Floats, Floats]:
        values = np.maximum(np.exp(y[self._count :]) - self._floor, 0)
        classes = len(self._system.owner)
        return values[:classes] * np.exp(y[: self._count])[self._system.owner], values[classes:]

    def _residual(self, y: Floats) -> tuple[Floats, Floats]:
        """And the logarithm of each species' eggs per egg."""
        system = self._system
        flows = system.flows(*self._state(y))
        kept_up = np.log(
            np.concatenate([system.fish_per_egg(flows), system.food_at_rest(flows)]) + self._floor
        )
        replacement = np.maximum(np.log(flows.hatching) - y[: self._count], -50)
        return np.concatenate([-replacement * self._present, y[self._count :] - kept_up]), replacement

    def _change_who_is_present(self, replacement: Floats, converged: bool) -> bool:
        eggs = self._y[: self._count]
        rare = self._guess + np.log(np.where(self._returns < 0, _DWINDLED, _RARE))
        dying = self._present & (replacement < -1e-6) & (eggs < rare)
        # One that has already failed to hold on stays out: its growth rate then shows among the eigenvalues.
        invading = ~self._present & (replacement > 1e-6) & (self._returns < 2) & converged
        eggs[dying] = self._guess[dying] + np.log(_TRACE)
        eggs[invading] = self._guess[invading]
        self._returns += invading
        self._present ^= dying | invading
        return bool((dying | invading).any())

    def _step(self, residual: Floats) -> None:
        """A Newton step, held back on the egg fluxes while far away, so that it heads where the stock would."""
        y, size = self._y, float(np.linalg.norm(residual))
        brake = np.zeros(len(y))
        brake[: self._count] = np.where(
            self._present, 0.3 * np.minimum(np.abs(residual[: self._count]), 1), 1.0
        )

        def times_jacobian(v: Floats) -> Floats:
            h = 1e-7 / max(np.abs(v).max(), 1e-300)
            return (self._residual(y + h * v)[0] - residual) / h + brake * v

        operator = LinearOperator((len(y), len(y)), times_jacobian, dtype=float)
        step = gmres(
            operator,
            -residual,
            rtol=_ROUGH if self._nearby else 1e-3,
            restart=40 + 3 * self._count,
            maxiter=1,
        )[0]
        step[: self._count] *= self._present
        length = min(
            1.0, _LONGEST_STEP / max(np.abs(step[: self._count]).max(), 0.25 * np.abs(step).max(), 1e-300)
        )
        for _ in range(6):
            if np.linalg.norm(self._residual(y + length * step)[0]) < 1.1 * size:
                break
            length /= 2
        self._y = y + length * step

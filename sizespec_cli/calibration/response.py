"""How the whole community's equilibrium answers the fishing of one species. Stability is not looked at."""

import math
from dataclasses import replace

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.simulation.steady.rough import roughly
from sizespec_cli.simulation.steady.solve import Equilibrium, continue_from
from sizespec_cli.simulation.steady.system import System

_TOLERANCE = 1e-4
_STEP = math.log(1.2)  # between the F of the three points that a parabola is laid through
_MOST_STEPS = 12
_GUESSES = 2
_DEPLETED = 0.2  # of the unfished SSB, at which steepness is read


class Response:
    """Of species `i` in a system that starts at rest. Numbers that cannot be found are nan.

    The equilibria of an `earlier` response, of a model that differs little, serve as starts.
    """

    def __init__(self, system: System, i: int, earlier: "Response | None" = None) -> None:
        built = system.built
        fish, food = system.flatten(*built.initial)
        present = system.by_species(fish) > 0
        self._system, self._i, self._integrals = system, i, make_integrals(built, False, False)
        self._f: float = float(system.fishing[i].max())
        self._landed = system.efforts @ built.causes.landed[:, i] / self._f
        self._found: dict[float, Equilibrium] = {
            self._f: Equilibrium(system, np.where(present[system.owner], fish, 1e-30), food, present)
        }
        self._starts = {at: one for at, one in earlier._found.items() if at != earlier._f} if earlier else {}

    def f_msy(self, guess: float) -> float:
        """The peak of the yield that is nearest to the guess; inf if it still rises far above that."""
        yields: dict[int, float] = {}
        best = 0
        for _ in range(_MOST_STEPS):
            for step in (best, best - 1, best + 1):
                if step not in yields:
                    yields[step] = self._reading("yield", guess * math.exp(step * _STEP))
            low, middle, high = (yields[best + side] for side in (-1, 0, 1))
            if math.isnan(low + middle + high):
                return math.nan
            if middle > 0 and middle >= max(low, high):
                return guess * math.exp(
                    _STEP * (best + (high - low) / (2 * (2 * middle - low - high) + 1e-300))
                )
            best += 1 if high > low else -1
        return math.inf if best > 0 else math.nan

    def steepness(self) -> float:
        """As `msy` gives it: the recruits at a fifth of the unfished SSB, over the unfished recruits."""
        recruits = self._system.built.scenario.diagnostics.stock_recruitment.recruits
        wanted, low, high = _DEPLETED * self._reading("ssb", 0.0), 0.0, self._f
        while high < 20 and self._reading("ssb", high) > wanted:
            low, high = high, 1.5 * high
        for _ in range(8):
            middle = (low + high) / 2
            low, high = (middle, high) if self._reading("ssb", middle) > wanted else (low, middle)
        there = (low + high) / 2
        if not abs(self._reading("ssb", there) / wanted - 1) < 0.05:
            return math.nan
        return self._reading(recruits, there) / self._reading(recruits, 0.0)

    def _reading(self, name: str, mortality: float) -> float:
        if (found := self._at(mortality)) is None:
            return math.nan
        found.system.flows(found.fish, found.food)
        stage = found.system.stage
        stage.fields[f.LANDING, self._i] = mortality * self._landed
        return float(self._integrals.one(self._integrals.read(stage), name)[self._i] * found.present[self._i])

    def _guess(self, system: System, near: Equilibrium) -> Equilibrium:
        """The species' spectrum under the new fishing, with the recruits that its eggs would then give."""
        fish, own = near.fish.copy(), system.owner == self._i
        for _ in range(_GUESSES):
            flows = system.flows(fish, near.food)
            fish[own] = flows.hatching[self._i] * system.fish_per_egg(flows)[own]
        return replace(near, fish=fish)

    def _at(self, mortality: float, halvings: int = 3) -> Equilibrium | None:
        """From the nearest that is known, or else by way of the F between them."""
        if mortality not in self._found:
            living = {at: one for at, one in (self._starts | self._found).items() if one.present[self._i]}
            near = min(living, key=lambda known: abs(known - mortality))
            fishing = self._system.fishing.copy()
            fishing[self._i] *= mortality / self._f
            system = self._system.with_fishing(fishing)
            guess = self._guess(system, living[near])
            found = roughly(system, guess, self._found[self._f])
            if not found and not (halvings and guess.present.all()):
                found = continue_from(system, guess, _TOLERANCE)
            if found:
                self._found[mortality] = found
            elif halvings and self._at((near + mortality) / 2, halvings - 1):
                return self._at(mortality, halvings - 1)
        return self._found.get(mortality)

"""One species alone, with its growth and its predators held: quick enough to try thousands of assumptions.

Recruitment follows Beverton-Holt's curve, so a steepness and the eggs per recruit give the yield at any F.
"""

from typing import NamedTuple

import numpy as np

from sizespec_cli.calibration.food_web import LEAST_BACKGROUND, split_background
from sizespec_cli.calibration.matching import HIGHEST_F
from sizespec_cli.calibration.targets import Measures
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.simulation.steady.system import System

_LOG_F = np.linspace(np.log(0.004), np.log(HIGHEST_F), 36)
_F = np.append(0, np.exp(_LOG_F))


class Cases(NamedTuple):
    """Lives under several mortalities and selectivities. `f_now` is nan where no F gives the catch."""

    landings: Floats  # per recruit [case, F]
    eggs: Floats  # per recruit, as a share of those when unfished [case, F]
    f_now: Floats  # [case]
    eggs_now: Floats  # [case]
    efficiency: Floats  # of eggs, at which the stock just replaces itself if all of them hatch [case]

    def level(self, steepness: Floats) -> Floats:
        """The present recruits over their ceiling [case, steepness]; not above 0 where the catch cannot be borne."""
        return 1 - (1 - steepness) / (4 * steepness * self.eggs_now[:, None])

    def steepness(self, level: float) -> Floats:
        """The inverse [case, 1]."""
        return 1 / (1 + 4 * (1 - level) * self.eggs_now[:, None])

    def f_msy(self, steepness: Floats) -> Floats:
        """[case, steepness], from a parabola in ln F through the best three."""
        needed = ((1 - steepness) / (4 * steepness))[..., None]
        yields = self.landings[:, None, 1:] - needed * (self.landings / self.eggs)[:, None, 1:]
        best = np.nan_to_num(yields, nan=-np.inf).argmax(axis=-1).clip(1, len(_LOG_F) - 2)[..., None]
        low, middle, high = (np.take_along_axis(yields, best + side, -1)[..., 0] for side in (-1, 0, 1))
        bend = np.maximum(2 * middle - low - high, 1e-9 * np.abs(middle))
        return np.exp(
            _LOG_F[best[..., 0]] + (_LOG_F[1] - _LOG_F[0]) * ((high - low) / (2 * bend)).clip(-1, 1)
        )


class Alone:
    """Species `i` as the system last found its rates, with these fish. Its `mortality` is at maturity."""

    def __init__(self, system: System, fish: Floats, i: int) -> None:
        built, own = system.built, system.owner == i
        species, classes = built.each_species[i]
        fields, traits = system.stage.fields[:, i, classes.where], built.model.traits[:, i, classes.where]
        self._x, self._counted = classes.x, Measures(system).counted[own]
        self._onward = fields[f.GROWTH] * traits[f.PER_GRAM]
        self._spawning = traits[f.ALLOCATION] * np.maximum(fields[f.ENERGY], 0)
        self._predation = fields[f.PREDATION].copy()
        self._background, adults = (part[i, classes.where] for part in split_background(built))
        self._adults = adults / (adults[-1] or 1)
        self._other = np.maximum(
            fields[f.MORTALITY] - fields[f.FISHING] - self._predation - traits[f.BACKGROUND], 0
        )
        self._maturity = classes.interpolation(species.w_mat)
        self.mortality = float((self._predation + traits[f.BACKGROUND]) @ self._maturity)
        eggs, hatching = system.stage.totals[[f.EGGS, f.HATCHING], i]
        self.level = float(1 - min(hatching / eggs, 1))
        spawned = self._per_recruit(fields[f.MORTALITY] + 1e-9) @ self._spawning
        self._needed = min(species.reproduction.efficiency, 1) * (1 - self.level) * spawned
        self.f = float(fields[f.FISHING].max())
        self._dead = fields[f.FISHING] / (self.f or 1)
        self._landed = system.efforts @ built.causes.landed[:, i, classes.where] / (self.f or 1)
        seen = species.observed
        self.f_is_known = bool(seen and seen.catch and (seen.ssb or seen.biomass))
        self._mass, self._b = classes.w, species.length_weight.b if species.length_weight else 3.0
        self._may_rise = bool(seen and seen.guessed_mortality) and any(
            one.observed and built.scenario.species_names[i] in (one.observed.diet or ())
            for one in built.scenario.species.values()
        )
        self._harvest = self.f * (self._landed * self._mass) @ fish[own] / (self._counted @ fish[own])
        if seen and self.f_is_known and isinstance(seen.catch, float):  # The model may have missed them.
            self._harvest = seen.catch / (seen.ssb or seen.biomass or 1)

    def cases(self, mortality: Floats, stretch: Floats) -> Cases:
        """With these M at maturity, and the selectivity's lengths multiplied by these factors."""
        shifted = self._x - self._b * np.log(stretch)[:, None]
        dead, landed = (np.interp(shifted, self._x, pattern) for pattern in (self._dead, self._landed))
        peak = dead.max(axis=1, keepdims=True) + 1e-300
        rate = self._natural(mortality)[:, None] + _F[:, None] * (dead / peak)[:, None] + 1e-9
        numbers = self._per_recruit(rate)
        landings = _F * np.einsum("cfk,ck->cf", numbers, landed / peak * self._mass)
        spawned = numbers @ self._spawning + 1e-300
        eggs = spawned / spawned[:, :1]
        f_now = np.full(len(eggs), self.f)
        if self.f_is_known and self.f:
            harvests = np.log(landings / (numbers @ self._counted))[:, 1:]
            f_now = np.exp([np.interp(np.log(self._harvest), row, _LOG_F, right=np.nan) for row in harvests])
            lightest = np.exp(harvests[:, 0])
            f_now = np.where(self._harvest < lightest, _F[1] * self._harvest / lightest, f_now)
        eggs_now = np.exp([np.interp(now, _F, row) for now, row in zip(f_now, np.log(eggs), strict=True)])
        return Cases(landings, eggs, f_now, eggs_now, self._needed / (spawned[:, 0] * eggs_now))

    def realised(self, mortality: Floats) -> Floats:
        """The M that a calibration would leave, if these were asked for."""
        return (self._natural(mortality) - self._other) @ self._maturity

    def _per_recruit(self, rate: Floats) -> Floats:
        """The numbers in each class, under these mortalities [..., class]."""
        surviving = np.exp(-rate / (self._onward + 1e-300))
        numbers = (1 - surviving) / rate
        numbers[..., 1:] *= np.cumprod(surviving[..., :-1], axis=-1)
        return numbers

    def _natural(self, mortality: Floats) -> Floats:
        """[case, class]. As in the food web, the background gives way first, and then the predation."""
        predation, background = self._predation @ self._maturity, self._background @ self._maturity
        least = np.minimum(LEAST_BACKGROUND * mortality, background * mortality / self.mortality)
        borne = np.minimum(
            np.inf if self._may_rise else (mortality - least) / (predation + 1e-300), np.ones_like(least)
        )
        left = np.maximum(mortality - borne * predation, least) / (background + 1e-300)
        rates = borne[:, None] * self._predation + left[:, None] * self._background
        short = mortality * self._background[-1] / (background + 1e-300) - rates[:, -1]
        return rates + np.maximum(short, 0)[:, None] * self._adults + self._other

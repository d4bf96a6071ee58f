"""Moving the links between species towards the observed diets, and background mortality so that M is kept.

A prey can bear only so much predation. Where the diets would take more, all its shares give way by one factor.
"""

import math
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.build import Built
from sizespec_cli.model.feeding import kernel_rows
from sizespec_cli.scenario.calibration import ADULT_TERM, Calibration, Observed
from sizespec_cli.simulation.steady.system import System

LEAST_BACKGROUND = 0.2  # of M
MOST_JUVENILE = 3.0  # predation on the young, as a multiple of an M that is inversely proportional to length
MOST_FISH = 0.9  # of a diet: a fish that ate nothing else could not be told how much to eat
LEAST_FOR_ADULTS = 1e-3  # of M; their term must stay above 0 to be scaled again
_WIDEST = math.log(1e6)


class Factors(NamedTuple):
    """Logarithms."""

    links: Floats  # on θ [predator, prey]
    borne: Floats  # on all the shares of a prey [prey]
    background: Floats  # on the mortality terms, but for that of the adults [species]
    adults: Floats  # on that one [species]


def split_background(built: Built) -> tuple[Floats, Floats]:
    """The other mortality terms, and the one that makes up for the predation that adults outgrow [species, class]."""
    terms, whole = built.cause_names[f.FIRST_TERM :], built.model.traits[f.BACKGROUND]
    adults = built.causes.rate[terms.index(ADULT_TERM)] if ADULT_TERM in terms else 0 * whole
    return whole - adults, adults.copy()


class FoodWeb:
    """After `step`, the attributes of the second group describe the state that it was given."""

    def __init__(self, system: System) -> None:
        self._system, built = system, system.built
        names, model = list(built.scenario.species), built.model
        seen = [one.observed or Observed() for one in built.scenario.species.values()]
        self.by_table = np.array([one.diet is not None for one in seen])
        self.by_guild = np.array([one.fish_share is not None for one in seen]) & ~self.by_table
        self.asked = np.array([[(one.diet or {}).get(prey, 0.0) for prey in names] for one in seen])
        self.fish_share = np.where(
            self.by_guild, [one.fish_share or 0.0 for one in seen], self.asked.sum(axis=1)
        )
        self.wanted = np.array([one.natural_mortality or one.guessed_mortality or math.nan for one in seen])
        self.may_rise = np.array([one.guessed_mortality is not None for one in seen]) & self.asked.any(axis=0)

        self.shares, self.targets = np.zeros((2, *self.asked.shape))  # of each predator's food
        self.predation, self.mortality = np.zeros((2, len(names)))  # at maturity

        self.steered = self.by_table | self.by_guild
        spared = (built.scenario.calibration or Calibration()).spared or {}
        self._spared = np.log([spared.get(name, 1.0) for name in names])
        self._given, (self._background, self._adults) = model.interaction.copy(), split_background(built)
        self._oldest = np.arange(len(names)), np.array([one.where.stop - 1 for one in built.grid.species])
        self._pattern = self._pattern_of(self._given / np.exp(self._spared))
        self._at_maturity = built.grid.spread([c.interpolation(one.w_mat) for one, c in built.each_species])
        self._usual = (self._background * self._at_maturity).sum(axis=1)
        self.adjustable = np.isfinite(self.wanted) & (self._usual > 0)
        self._kernels = {int(i): self._counted_kernel(int(i)) for i in np.flatnonzero(self.fish_share)}
        self._per_limit = self._juvenile_limits()

    @property
    def is_idle(self) -> bool:
        return not (self.steered.any() or np.isfinite(self.wanted).any())

    def start(self) -> Factors:
        return Factors(np.zeros_like(self.asked), self._spared.copy(), *np.zeros((2, len(self._spared))))

    def bounds(self) -> tuple[Factors, Factors]:
        links, eaten = _WIDEST * (self._pattern > 0), np.where(self._pattern.any(axis=0), _WIDEST, 0.0)
        background = _WIDEST * self.adjustable
        adults = background * (self._adults[self._oldest] > 0)
        return Factors(-links, -eaten, -background, -adults), Factors(links, 0 * eaten, background, adults)

    def interaction(self, now: Factors) -> Floats:
        return np.where(self.steered[:, None], self._pattern * np.exp(now.links + now.borne), self._given)

    def apply(self, now: Factors) -> None:
        model = self._system.built.model
        model.interaction[:] = self.interaction(now)
        model.eaten_by[:] = model.interaction.T
        model.traits[f.BACKGROUND] = (
            self._background * np.exp(now.background)[:, None] + self._adults * np.exp(now.adults)[:, None]
        )

    def step(self, now: Factors) -> Factors:
        """From the rates that the system last found."""
        fields, borne = self._system.stage.fields, np.exp(now.borne)
        self._measure_shares()
        in_full = self.shares / borne
        liked = np.where(self.by_guild[:, None], in_full, self.asked)
        asked = (
            np.minimum(self.fish_share, MOST_FISH)[:, None] * liked / (liked.sum(axis=1)[:, None] + 1e-300)
        )
        self.targets = borne * asked
        other_food = np.log((1 - self.targets.sum(axis=1)) / np.maximum(1 - self.shares.sum(axis=1), 1e-12))
        in_all = np.log(asked.sum(axis=1) / in_full.sum(axis=1))
        links = (
            np.where(self.by_guild[:, None], in_all[:, None], np.log(asked / in_full)) - other_food[:, None]
        )

        background = self._usual * np.exp(now.background)
        self.predation = (fields[f.PREDATION] * self._at_maturity).sum(axis=1)
        adults = self._adults * np.exp(now.adults)[:, None]
        self.mortality = self.predation + background + (adults * self._at_maturity).sum(axis=1)
        least = np.where(self.may_rise, np.minimum(self._usual, LEAST_BACKGROUND * self.wanted), np.inf)
        least = np.minimum(least, LEAST_BACKGROUND * self.wanted)
        others = self.mortality - background
        left = np.maximum(self.wanted - others, np.maximum(least - (others - self.predation), least / 2))
        # The oldest fish should die as they would if all of M fell with size as the background does.
        short = (self.wanted - background) * self._background[self._oldest] / self._usual - fields[
            f.PREDATION
        ][self._oldest]
        made_up = np.maximum(short, LEAST_FOR_ADULTS * self.wanted) / adults[self._oldest]
        return Factors(links, -np.log(self._load() + 1e-300), np.log(left / background), np.log(made_up))

    def _load(self) -> Floats:
        """The predation that the diets ask for, over the most that each prey can bear."""
        pressure = self._system.stage.fields[f.PRESSURE]
        steered = (self._system.built.model.eaten_by * self.steered) @ pressure
        adult = (steered * self._at_maturity).sum(axis=1)
        room = np.maximum((1 - LEAST_BACKGROUND) * self.wanted - (self.predation - adult), 0.1 * self.wanted)
        return np.maximum((steered * self._per_limit).max(axis=1), np.where(self.may_rise, 0, adult / room))

    def _measure_shares(self) -> None:
        model, fields = self._system.built.model, self._system.stage.fields
        for i, (rows, counted, kernel) in self._kernels.items():
            feeding = counted * fields[f.NUMBERS, i, rows] * fields[f.UNSATED, i, rows]
            swept = feeding * model.traits[f.SEARCH, i, rows]
            eaten = swept @ fields[f.FOOD, i, rows] + feeding @ model.traits[f.EXTERNAL_FOOD, i, rows]
            self.shares[i] = model.interaction[i] * (fields[f.BIOMASS] @ (swept @ kernel)) / (eaten + 1e-300)

    def _pattern_of(self, links: Floats) -> Floats:
        """A guild keeps the scenario's preferences among its prey. A table's prey are linked, and no others."""
        in_table = np.where(links > 0, links, 1.0) * (self.asked > 0)
        in_guild = np.where(links.any(axis=1, keepdims=True), links, 1.0) * (self.fish_share > 0)[:, None]
        return np.where(self.by_table[:, None], in_table, in_guild)

    def _counted_kernel(self, i: int) -> tuple[np.ndarray, Floats, Floats]:
        """The classes of the predators whose stomachs count, how much each does, and their preferences."""
        built = self._system.built
        species, classes = built.each_species[i]
        above = species.observed and species.observed.diet_above
        counted = classes.share(math.log(above or species.w_mat))
        own = np.flatnonzero(counted)
        return classes.first + own, counted[own], kernel_rows(species, classes, built.grid, own)

    def _juvenile_limits(self) -> Floats:
        """One over the most predation that each class can bear; 0 for adults."""
        rows = []
        for (species, classes), wanted in zip(self._system.built.each_species, self.wanted, strict=True):
            length = (classes.w / species.w_mat) ** (
                1 / (species.length_weight.b if species.length_weight else 3)
            )
            rows.append(np.nan_to_num(length / (MOST_JUVENILE * wanted)) * (length <= 1))
        return self._system.built.grid.spread(rows)

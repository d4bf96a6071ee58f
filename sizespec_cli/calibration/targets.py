"""What is to be matched, and how it is measured in a state of the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.grid import Classes
from sizespec_cli.model.maturity import mature_share
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.system import System

STOCK, CATCH, AGE = ("biomass", "ssb"), ("catch",), ("age_at_maturity",)
_NEVER = 1e4  # years


@dataclass
class Target:
    """One observation of the species `i`. Once it has been given up, `cause` says why."""

    i: int
    species: str
    quantity: str
    observed: float
    gear: str | None = None
    from_curve: bool = False
    cause: str | None = None
    worth_retrying: bool = False  # whether it might be met once another target has been given up

    @property
    def label(self) -> str:
        plain = "SSB" if self.quantity == "ssb" else self.quantity.replace("_", " ")
        return plain if self.gear is None else f"{plain} by {self.gear}"


def targets_of(scenario: SpectrumScenario) -> list[Target]:
    return [target for i, pair in enumerate(scenario.species.items()) for target in _targets(i, *pair)]


def pursued(targets: list[Target], kind: tuple[str, ...], i: int | None = None) -> list[Target]:
    """Those of a kind that have not been given up, for one species or for all."""
    return [one for one in targets if one.quantity in kind and one.cause is None and i in (None, one.i)]


def _targets(i: int, name: str, species: Species) -> Iterator[Target]:
    if observed := species.observed:
        for quantity in STOCK:
            if value := getattr(observed, quantity):
                yield Target(i, name, quantity, value)
        if isinstance(observed.catch, dict):
            yield from (Target(i, name, "catch", catch, gear) for gear, catch in observed.catch.items())
        elif observed.catch is not None:
            yield Target(i, name, "catch", observed.catch)
    if observed and observed.age_at_maturity:
        yield Target(i, name, "age_at_maturity", observed.age_at_maturity)
    elif (curve := species.von_bertalanffy) and (law := species.length_weight):
        left = 1 - (species.w_mat / law.a) ** (1 / law.b) / curve.l_inf
        age = curve.t0 - math.log(left) / curve.k if left > 0 else math.nan
        cause = (
            "its von Bertalanffy curve reaches the size of maturity at no positive age. Check l_inf and t0."
        )
        yield Target(i, name, "age_at_maturity", age, from_curve=True, cause=None if age > 0 else cause)


class Measures:
    """Stocks, landings and ages at maturity, defined as a run's result defines them."""

    def __init__(self, system: System) -> None:
        self._system, built = system, system.built
        self.counted = system.mass * np.concatenate([_counted(*pair) for pair in built.each_species])
        self._landed = system.mass * np.reshape(
            [
                effort * system.by_class(gear)
                for effort, gear in zip(system.efforts, built.causes.landed, strict=True)
            ],
            (len(system.efforts), len(system.mass)),
        )
        places, widths = [], []
        for (species, classes), first in zip(built.each_species, system.egg_class, strict=True):
            egg, mature = math.log(species.w_egg), math.log(species.w_mat)
            x = np.concatenate([[egg], classes.x[(classes.x > egg) & (classes.x < mature)], [mature]])
            places.append(first + np.interp(x, classes.x, np.arange(len(classes.x))))
            widths.append(np.append(np.diff(x), 0))
        self._places, self._widths = np.concatenate(places), np.concatenate(widths)[:-1]
        self._firsts = np.cumsum([0, *map(len, places[:-1])])
        self.juvenile = system.mass < np.array([one.w_mat for one, _ in built.each_species])[system.owner]
        self.juvenile[system.egg_class] = True

    def stocks(self, fish: Floats) -> Floats:
        """The biomass that is counted, or the SSB where that was observed."""
        return self._system.by_species(self.counted * fish)

    def catches(self, fish: Floats) -> Floats:
        """[gear, species], at the catchabilities that the model was built with."""
        return np.add.reduceat(self._landed * fish, self._system.egg_class, axis=1)

    def ages(self, growth: Floats) -> Floats:
        """∫ dx / (g / w) from the egg to maturity, with g / w linear between the classes."""
        speed = np.interp(self._places, np.arange(len(growth)), growth / self._system.mass) + 1e-12
        rise = np.diff(speed) / speed[:-1] + 1e-30
        return np.add.reduceat(
            self._widths / speed[:-1] * np.log1p(np.maximum(rise, 1e-15 - 1)) / rise, self._firsts
        )

    def modelled(self, targets: list[Target], fish: Floats, food: Floats) -> list[float]:
        system, gears = self._system, self._system.built.scenario.gear_names
        system.flows(fish, food)
        stocks, catches = self.stocks(fish), self.catches(fish)
        ages = self.ages(system.by_class(system.stage.fields[f.GROWTH]))
        ages[~(ages < _NEVER) | (system.by_species(fish) == 0)] = np.nan
        values = {"biomass": stocks, "ssb": stocks, "catch": catches.sum(axis=0), "age_at_maturity": ages}
        return [
            float((values[one.quantity] if one.gear is None else catches[gears.index(one.gear)])[one.i])
            for one in targets
        ]


def _counted(species: Species, classes: Classes) -> Floats:
    observed = species.observed
    if observed and observed.ssb:
        return mature_share(species, classes)
    return classes.share(math.log(observed.above)) if observed and observed.above else np.ones(len(classes.x))

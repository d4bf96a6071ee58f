"""Selectivities from the lengths in the catch.

With its growth and natural mortality held, a species' steady spectrum follows from its fishing alone. So each is
fitted by itself, by the multinomial likelihood of its lengths, while its gears land the observed share of its stock.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv

from sizespec_cli.calibration.matching import HIGHEST_F
from sizespec_cli.calibration.targets import Measures
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.measures.lengths import length_at
from sizespec_cli.model.gears import selectivity
from sizespec_cli.model.grid import Classes
from sizespec_cli.scenario.catch_lengths import CatchLengths
from sizespec_cli.scenario.fishing import Dome, Selectivity, SigmoidLength
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.lengths import LengthWeight
from sizespec_cli.simulation.steady.system import Flows, System

_STRAYS = 1e-3  # the share of the fish that may be of any length
_CATCH_WEIGHT = (
    30.0  # of ln (catch / observed), beside the deviance of one fish: enough to make it a constraint
)
_CATCH_MET = 0.02
_MOST_F = 0.9 * HIGHEST_F  # so that the match which follows has room
_LEAST_F = 1e-6
_SPREADS = (0.01, 0.6)  # the least and most of (l50 − l25) / l50

Curves = dict[str, Selectivity]  # by gear


class Sample:
    """One gear's lengths, as shares of the classes between `edges`. The last class also holds all longer fish.

    Empty classes are counted down to half the shortest fish. Below that are larvae, which nobody would have measured.
    """

    def __init__(self, given: CatchLengths, largest: float, classes: Classes, law: LengthWeight) -> None:
        edges = given.first + given.dl * np.arange(len(given.catch) + 1)
        below = np.append(0, np.cumsum(given.catch))
        self.count, self.largest = float(below[-1]), largest
        self.beyond = float(self.count - np.interp(largest, edges, below))
        self._given = edges, below / self.count
        shortest = edges[np.flatnonzero(given.catch)[0]]
        first, last = (math.floor((one - given.first) / given.dl) for one in (shortest / 2, largest))
        # Classes far finer than the model's would only cost time.
        stride = max((last - first) // 500, 1)
        self.edges = np.maximum(given.first + given.dl * np.arange(first, last + stride + 1, stride), 0)
        self.observed = np.diff(np.append(np.interp(self.edges[:-1], *self._given), 1))
        bounds = math.log(law.a) + law.b * np.log(np.maximum(self.edges[:-1], 1e-9))
        above = np.clip((classes.high[:, None] - bounds) / np.maximum(classes.width, 1e-12)[:, None], 0, 1)
        self._sorting = -np.diff(above, append=0.0, axis=1)

    def quantile(self, share: float) -> float:
        return float(np.interp(share, self._given[1], self._given[0]))

    def shares(self, landed: Floats) -> Floats:
        """From the numbers landed in each of the species' size classes."""
        numbers = landed @ self._sorting
        return numbers / (numbers.sum() + 1e-300)

    def gap(self, landed: Floats) -> float:
        """The largest difference between the modelled and the observed cumulative shares."""
        return float(np.abs(np.cumsum(self.shares(landed) - self.observed)).max())

    def residuals(self, landed: Floats) -> Floats:
        """Their squares add up to the multinomial deviance of one fish."""
        seen, expected = self.observed, (1 - _STRAYS) * self.shares(landed) + _STRAYS / len(self.observed)
        deviance = 2 * (seen * np.log(seen / expected + 1e-300) - seen + expected)
        return np.sign(seen - expected) * np.sqrt(np.maximum(deviance, 0))


class Fishing(NamedTuple):
    curves: Curves
    rates: Floats  # effort × catchability, for each of those gears


class _Demand(NamedTuple):
    """Some gears must land this much a year, for each gram of the stock."""

    gears: np.ndarray  # a mask
    landed: float


class Fishery:
    """One species at an equilibrium, and what its gears would land if they fished in another way."""

    def __init__(self, system: System, flows: Flows, counted: Floats, i: int, rates: Floats) -> None:
        scenario, own = system.built.scenario, system.owner == i
        self.name, (self.species, self._classes) = scenario.species_names[i], system.built.each_species[i]
        self._up, self._down, self._counted = flows.up[own], flows.down[own], counted[own]
        self._natural = np.maximum(flows.mortality - system.by_class(system.fishing), 0)[own]
        self.natural_mortality = float(self._natural @ self._classes.interpolation(self.species.w_mat))
        gears = {
            name: gear for (name, gear), rate in zip(scenario.gears.items(), rates, strict=True) if rate > 0
        }
        curves = {name: curve for name, gear in gears.items() if (curve := gear.selectivity_of(self.name))}
        self.present = Fishing(curves, rates[rates > 0])
        self._kept, self._killed = np.ones((2, len(gears), len(self._up)))
        for n, gear in enumerate(gears.values()):
            if discards := gear.discards_of(self.name):
                self._kept[n] = np.minimum(self._selected(discards.retention), 1)
                self._killed[n] = 1 - discards.survival * (1 - self._kept[n])
        seen, law = self.species.observed, self.species.length_weight
        assert seen and seen.lengths and law
        self._law, largest = law, length_at(min(self.species.w_grown, self.species.w_top), law)
        samples = {
            gear: Sample(one, largest, self._classes, law)
            for gear, one in seen.lengths.items()
            if gear in gears
        }
        self.samples = {gear: one for gear, one in samples.items() if np.count_nonzero(one.observed) > 1}
        stock, names = seen.biomass or seen.ssb, np.array(list(gears), object)
        catches = seen.catch.items() if isinstance(seen.catch, dict) else [(None, seen.catch)]
        self._demands = [
            _Demand(np.ones(len(names), bool) if gear is None else names == gear, catch / stock)
            for gear, catch in catches
            if stock and catch and (gear is None or gear in gears) and self._counted.any()
        ]

    def landed(self, fishing: Fishing) -> dict[str, Floats]:
        """By gear, the numbers landed a year from each size class, for each gram of the stock."""
        caught = self._caught(fishing)
        leaving = self._up + self._down + self._natural + (caught * self._killed).sum(axis=0) + 1e-100
        eggs = np.zeros(len(leaving))
        eggs[0] = 1
        fish = np.maximum(dgtsv(-self._up[:-1], leaving, -self._down[1:], eggs)[3], 0)
        stock = self._counted @ fish if self._demands else self._classes.w @ fish
        return dict(zip(fishing.curves, caught * self._kept * fish / (stock + 1e-300), strict=True))

    def gaps(self, fishing: Fishing) -> dict[str, float]:
        landed = self.landed(fishing)
        return {gear: sample.gap(landed[gear]) for gear, sample in self.samples.items()}

    def highest_f(self, fishing: Fishing) -> float:
        return float((self._caught(fishing) * self._killed).sum(axis=0).max())

    def fitted(self) -> Fishing:
        """The likeliest selectivities. F meets the catch, or else stays as it is."""
        starts = [self._guesses(0.1), self._guesses(0.5)]
        for demands in (self._demands, []):
            scaled = [one.gears for one in demands]
            trials = [self._fit(self.present, shapes, scaled, demands) for shapes in starts]
            best = min(trials, key=lambda trial: trial[1])[0]
            if np.all(np.abs(self._misses(self.landed(best), demands)) < _CATCH_MET):
                break
        return best

    def meeting_the_catch(self, curves: Curves) -> Fishing:
        """These selectivities, with an F that comes as near to the catch as it can."""
        start = self.present._replace(curves=self.present.curves | curves)
        scaled = [one.gears for one in self._demands]
        return self._fit(start, {}, scaled, self._demands, by_lengths=False)[0] if scaled else start

    def by_lengths_alone(self) -> Fishing:
        """The likeliest selectivities and F, whatever they would land."""
        shapes = self._guesses(0.1) | {
            gear: _shape_of(curve)
            for gear, curve in self.present.curves.items()
            if gear in self.samples and isinstance(curve, SigmoidLength | Dome)
        }
        return self._fit(self.present, shapes, [np.ones(len(self.present.rates), bool)], [])[0]

    def length_selected(self, curve: Selectivity, share: float) -> float:
        """Where a selectivity of any kind first reaches this share of its peak, cm."""
        lengths, values = length_at(self._classes.w, self._law), self._selected(curve)
        k = int(np.argmax(values >= share * values.max()))
        near = slice(max(k - 1, 0), k + 1)
        return float(np.interp(share * values.max(), values[near], lengths[near]))

    def _selected(self, curve: Selectivity) -> Floats:
        return selectivity(curve, self.species, self._classes)

    def _caught(self, fishing: Fishing) -> Floats:
        return fishing.rates[:, None] * np.array([self._selected(one) for one in fishing.curves.values()])

    def _misses(self, landed: dict[str, Floats], demands: list[_Demand]) -> Floats:
        masses = np.array(list(landed.values())) @ self._classes.w
        return np.log([masses[one.gears].sum() / one.landed + 1e-300 for one in demands])

    def _guesses(self, share: float) -> dict[str, Floats]:
        """From the lengths alone: half are caught where this share of the sample is shorter."""
        guesses = {}
        for gear, sample in self.samples.items():
            l50, curve = max(sample.quantile(share), 1e-3), self.present.curves[gear]
            values = self._selected(curve)
            is_dome = isinstance(curve, Dome) or (
                isinstance(curve, SizeTable) and values[-1] < values.max() / 2
            )
            right = [max(sample.quantile(0.9) / l50 - 1, 0.1), 0.1] if is_dome else []
            guesses[gear] = np.log([l50, 0.1, *right])
        return guesses

    def _fit(
        self,
        start: Fishing,
        shapes: dict[str, Floats],
        scaled: list[np.ndarray],
        demands: list[_Demand],
        by_lengths: bool = True,
    ) -> tuple[Fishing, float]:
        """The best of some gears' shapes, and of the summed rate of each group of gears in `scaled`; and its misfit."""
        from scipy.optimize import least_squares

        ends = np.cumsum([len(shape) for shape in shapes.values()], dtype=int)

        def fishing_of(x: Floats) -> Fishing:
            *parts, sums = np.split(x, ends)
            rates = start.rates.copy()
            for gears, total in zip(scaled, np.exp(sums), strict=True):
                rates[gears] *= total / rates[gears].sum()
            return Fishing(start.curves | dict(zip(shapes, map(_curve_of, parts), strict=True)), rates)

        def residuals(x: Floats) -> Floats:
            landed = self.landed(fishing_of(x))
            lengths = [one.residuals(landed[gear]) for gear, one in self.samples.items() if by_lengths]
            return np.concatenate([*lengths, _CATCH_WEIGHT * self._misses(landed, demands)])

        limits = [
            pair for gear, shape in shapes.items() for pair in _limits(self.samples[gear])[: len(shape)]
        ]
        low, high = np.log(limits + [(_LEAST_F, _MOST_F)] * len(scaled)).T
        sums = np.log([np.clip(start.rates[gears].sum(), 0.05, 1.5) for gears in scaled])
        first = np.clip(np.concatenate([*shapes.values(), sums]), low + 1e-6, high - 1e-6)
        found = least_squares(residuals, first, bounds=(low, high), ftol=1e-7, xtol=1e-6, max_nfev=200)
        return fishing_of(found.x), float(found.cost)


def fisheries(system: System, fish: Floats, food: Floats, factors: Floats | float = 1.0) -> Iterator[Fishery]:
    """Of the species with lengths to fit. `factors` are those that `system` has on catchability [gear, species]."""
    scenario = system.built.scenario
    sampled = [
        i
        for i, one in enumerate(scenario.species.values())
        if one.observed and one.observed.lengths and one.length_weight and fish[system.owner == i].any()
    ]
    if not sampled:
        return
    flows, counted = system.flows(fish, food), Measures(system).counted
    given = np.array([list(map(gear.catchability_of, scenario.species)) for gear in scenario.gears.values()])
    rates = system.efforts[:, None] * given * factors
    for i in sampled:
        if (fishery := Fishery(system, flows, counted, i, rates[:, i])).samples:
            yield fishery


def _limits(sample: Sample) -> list[tuple[float, float]]:
    """Of the numbers whose logarithms are a shape."""
    return [(0.01 * sample.largest, 1.2 * sample.largest), _SPREADS, (0.01, 30.0), _SPREADS]


def _curve_of(shape: Floats) -> SigmoidLength | Dome:
    """A shape is ln of: l50, the spread below it, and for a dome its width over l50 and the spread above it."""
    l50, spread, *right = np.exp(shape).tolist()
    if not right:
        return SigmoidLength(type="sigmoid-length", l25=l50 * (1 - spread), l50=l50)
    falling = l50 * (1 + right[0])
    return Dome(
        type="dome", l25=l50 * (1 - spread), l50=l50, l50_right=falling, l25_right=falling * (1 + right[1])
    )


def _shape_of(curve: SigmoidLength | Dome) -> Floats:
    rising = [curve.l50, 1 - curve.l25 / curve.l50]
    if isinstance(curve, SigmoidLength):
        return np.log(rising)
    return np.log(
        [*rising, max(curve.l50_right / curve.l50 - 1, 1e-9), curve.l25_right / curve.l50_right - 1]
    )

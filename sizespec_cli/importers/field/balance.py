"""A rough steady state of the observed stocks, from which the rates that nobody measures are chosen.

Growth and mortality give each species' spectrum. The spectra give the predation, the resource that can bear it and the
feeding levels, which give growth and mortality again. After a few rounds, the eggs that replace the stock follow.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.gears import Catch
from sizespec_cli.importers.shapes import kernel_at, logistic, selectivity_at

FEEDING_LEVEL, CRITICAL_LEVEL, ASSIMILATION = 0.6, 0.2, 0.6
ACTIVITY_SHARE = 0.8  # of what growth slows by with size; eggs take the rest
RESOURCE_EXPONENT = -1.05
TURNOVER = {"value": 10.0, "exponent": -1 / 3}
LARGEST_F = 2.0
# The resource is just rich enough that all of these hold.
_MOST_GRAZED = 0.1  # of its turnover
_MOST_PREDATION = 0.5  # of a species' natural mortality at maturity
_MOST_FISH = 0.5  # as food, relative to the resource
_USUAL_STOCK = 1e9  # g
_KERNEL_WIDTHS = 9  # beyond which a kernel is below rounding
_DX, _ROUNDS = 0.025, 8


@dataclass
class AdultStock:
    """One species on the common grid `w`. Its `numbers` are per class."""

    one: Parameters
    catches: list[Catch]
    w: np.ndarray
    catch: float  # observed, g per year; 0 if it is not

    def __post_init__(self) -> None:
        one, w = self.one, self.w
        self.n = 1 - 1 / one["b"]  # With it, growth in length is von Bertalanffy's.
        self.own = (w >= one["w_min"]) & (w < one["w_inf"])
        self.mature = logistic(10 * np.log(w / one["w_mat"]))
        ratios = w[np.log(w / w[0] / one["beta"]) < _KERNEL_WIDTHS * one["sigma"]] / w[0]
        self.kernel = kernel_at({"type": "lognormal", "ratio": one["beta"], "width": one["sigma"]}, ratios)
        self.pattern = np.zeros_like(w)
        for catch in self.catches:
            self.pattern += catch.catchability * selectivity_at(catch.selectivity, w, one["a"], one["b"])
        self.effort, self.recruits, self.background, self.numbers = 1.0, 1.0, one["M"], 0 * w
        self.counted = self.mature if "ssb" in one.values else w >= one.values.get("biomass_cutoff", 0)
        self.size = one.values.get("ssb") or one.values.get("biomass_observed")

    def feed(self, offered: np.ndarray) -> None:
        """Growth on this much food, relative to the ungrazed resource, at the intake that matures fish in time."""
        one, w = self.one, self.w
        met = offered * FEEDING_LEVEL / (1 - FEEDING_LEVEL)
        level = met / (1 + met)
        grown = np.minimum(w / one["w_inf"], 1 - 1e-9) ** (1 - self.n)
        income = (level - CRITICAL_LEVEL) / (FEEDING_LEVEL - CRITICAL_LEVEL)
        surplus = np.maximum(income - ACTIVITY_SHARE * grown, 1e-3) * w**self.n
        allocation = self.mature * (1 - ACTIVITY_SHARE) * grown / (1 - ACTIVITY_SHARE * grown)
        stay = self.own * w * _DX / ((1 - allocation) * surplus)
        young = np.clip(np.log(one["w_mat"] / w) / _DX + 0.5, 0, 1)
        self.energy = float(young @ stay) / one["age_mat"]  # A, of the surplus A w^n
        self.intake = self.energy / (ASSIMILATION * (FEEDING_LEVEL - CRITICAL_LEVEL))
        self.spawning, self.stay = self.energy * allocation * surplus, stay / self.energy
        self.stay[np.flatnonzero(self.own)[-1]] = math.inf
        self.eating = level / offered * self.intake * w**self.n  # g per year, for each such amount of food

    def at_maturity(self, values: np.ndarray) -> float:
        return float(np.interp(self.one["w_mat"], self.w, values))

    def settle(self, predation: np.ndarray, usual_size: float) -> None:
        """The spectrum under this predation, with the observed size and catch."""
        from scipy.optimize import brentq

        natural = self.one["M"]
        self.background = max(natural - self.at_maturity(predation), (1 - _MOST_PREDATION) * natural)
        deaths = predation + self.background * (self.w / self.one["w_mat"]) ** (self.n - 1)
        deaths, pattern, stay, w, counted = (
            values[self.own] for values in (deaths, self.pattern, self.stay, self.w, self.counted)
        )

        @cache
        def per_recruit(effort: float) -> tuple[np.ndarray, float, float]:
            rate = deaths + effort * pattern
            entering = np.exp(-np.append(0, np.cumsum(rate * stay)[:-1]))
            numbers = entering * -np.expm1(-rate * stay) / rate
            return numbers, (numbers * w) @ counted, effort * (numbers * w) @ pattern

        def excess(effort: float) -> float:
            _, size, catch = per_recruit(effort)
            return catch * (self.size or 0) - self.catch * size

        if self.catch and self.size and (most := pattern.max()) > 1e-6:
            highest = LARGEST_F / most
            self.effort = brentq(excess, 0, highest, rtol=1e-4) if excess(highest) > 0 else highest
        numbers, size, catch = per_recruit(self.effort)
        self.recruits = (
            self.catch / catch if self.catch and catch and not self.size else (self.size or usual_size) / size
        )
        self.numbers[self.own] = self.recruits * numbers

    @property
    def largest_f(self) -> float:
        return float(self.effort * self.pattern[self.own].max())

    @property
    def biomass(self) -> float:
        return float(self.numbers @ self.w)

    @property
    def egg_mass_per_energy(self) -> float:
        """The efficiency at which the eggs laid would just equal the recruits."""
        return float(self.recruits * self.one["w_min"] / (self.numbers @ self.spawning))


@dataclass(frozen=True)
class Balance:
    stocks: list[AdultStock]
    resource: tuple[float, float]  # its smallest and largest mass
    capacity: float
    fish_in_diet: list[float]  # the share for each species' fish at maturity


def balance(fish: list[Parameters], catches: list[Catch], landed: list[float], links: np.ndarray) -> Balance:
    """`landed` holds the observed catches, and `links` is θ [predator, prey]."""
    top = max(one["w_inf"] for one in fish)
    smallest = min(one["w_min"] / one["beta"] * math.exp(-3 * one["sigma"]) for one in fish)
    largest = max(one["w_inf"] / one["beta"] * math.exp(2 * one["sigma"]) for one in fish)
    sizes = 10.0 ** math.floor(math.log10(smallest)), float(f"{min(largest, top):.1g}")
    w = np.exp(np.arange(math.log(sizes[0]) + _DX / 2, math.log(top) + _DX, _DX))
    stocks = [
        AdultStock(one, [catch for catch in catches if catch.species == one.name], w, catch)
        for one, catch in zip(fish, landed, strict=True)
    ]
    known = [math.log(stock.size) for stock in stocks if stock.size]
    usual = math.exp(np.mean(known)) if known else _USUAL_STOCK
    # The food that each finds on a resource of capacity 1.
    resource, turnover = w ** (1 + RESOURCE_EXPONENT) * _DX, TURNOVER["value"] * w ** TURNOVER["exponent"]
    food = _over_prey(stocks, [resource] * len(stocks)) + 1e-300
    predation, offered = np.zeros(food.shape), np.ones(food.shape)
    for _ in range(_ROUNDS):
        for stock, deaths, relative in zip(stocks, predation, offered, strict=True):
            stock.feed(relative)
            stock.settle(deaths, usual)
        eaten = np.array([stock.eating * stock.numbers for stock in stocks]) / food
        pressure = _over_prey(stocks, eaten[:, ::-1])[:, ::-1]
        fish_food = _over_prey(stocks, links @ np.array([stock.numbers * w for stock in stocks])) / food
        grazing = pressure.sum(axis=0) / turnover
        predation = links.T @ pressure
        capacity = max(
            grazing.max() / _MOST_GRAZED,
            *(
                s.at_maturity(row) / s.one["M"] / _MOST_PREDATION
                for s, row in zip(stocks, predation, strict=True)
            ),
            *(row[s.own].max() / _MOST_FISH for s, row in zip(stocks, fish_food, strict=True)),
        )
        predation /= capacity
        left = resource * (w < sizes[1]) / (1 + grazing / capacity)
        offered = np.maximum(_over_prey(stocks, [left] * len(stocks)) / food + fish_food / capacity, 1e-9)
    shares = [s.at_maturity(row / (row + capacity)) for s, row in zip(stocks, fish_food, strict=True)]
    return Balance(stocks, sizes, float(capacity), shares)


def _over_prey(stocks: list[AdultStock], rows: Iterable[np.ndarray]) -> np.ndarray:
    """Each species' row, summed by its kernel."""
    return np.array([np.convolve(s.kernel, row)[: len(row)] for s, row in zip(stocks, rows, strict=True)])

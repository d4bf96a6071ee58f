"""The direct iteration, with rates, catchabilities and stocks all moved towards their targets at once."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sizespec_cli.calibration.fixed_point import fixed_point
from sizespec_cli.calibration.food_web import Factors, FoodWeb
from sizespec_cli.calibration.targets import AGE, CATCH, STOCK, Measures, Target, pursued
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import NO_LIMIT, Floats
from sizespec_cli.errors import RunError
from sizespec_cli.model.build import build
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.simulation.steady.solve import find_equilibrium
from sizespec_cli.simulation.steady.system import Flows, System

HIGHEST_F = 5.0
WIDEST_RATES = 30.0  # the most by which a species' rates are multiplied or divided
# What the young assimilate over their metabolism: below the first they starve, and more search gives the second.
STARVING, FED = 1.02, 1.3
_ROUNDS = 500
_RAREST = 1e-12  # of its starting biomass: a stock that falls to this has died out
_WIDEST = math.log(1e8)


class Unknowns(NamedTuple):
    """Logarithms of two amounts and of eight factors on what the scenario says, and then the spectra."""

    stock: Floats  # biomass [species]
    recruits: Floats  # Followed only so that the larvae settle too, whose shares are tiny. [species]
    rates: Floats  # on intake, search and metabolism together [species]
    search: Floats  # on search alone [species]
    catchability: Floats  # [gear, species]
    turnover: Floats  # [resource]
    links: Floats  # These four are the food web's `Factors`, and are empty without one.
    borne: Floats
    background: Floats
    adults: Floats
    shares: Floats  # of its species' biomass, in each class
    food: Floats  # as a share of the capacity

    @property
    def web(self) -> Factors:
        return Factors(self.links, self.borne, self.background, self.adults)


_NO_WEB = Factors(*np.zeros((4, 0)))


class Matching:
    """Change the targets' causes or the attributes of the first group, and `solve` goes on from where it was."""

    def __init__(self, system: System, targets: list[Target]) -> None:
        self.system, self.targets, self.measures = system, targets, Measures(system)
        built, count, web = system.built, len(system.egg_class), FoodWeb(system)
        self.web = None if web.is_idle else web
        self.resource_names = [str(place[-1]) for place in built.scenario.resource_tables]

        self.wanted_levels = np.full(len(self.resource_names), np.nan)
        self.searching = np.zeros(count, bool)  # those whose search is raised until their young are fed
        self.held = np.zeros(count, bool)  # those with no target for their size that stay at their start
        self.lighter = np.zeros(count)  # ln of a factor on catchabilities that have no target
        self.faster = np.zeros(count)  # ln of a factor on the rates of those whose age has been given up

        self.rested = False  # whether `start_at_rest` has been tried
        self.lifted = np.zeros(count, bool)  # by `lift_limit`
        self.efficiency = np.array([one.reproduction.efficiency for one in built.scenario.species.values()])
        self._traits, self._turnover = built.model.traits.copy(), system.turnover.copy()
        self._gears = system.efforts[:, None, None] * built.causes.gears
        self._resource = system.food_row * bool(built.scenario.resources)
        self._food_mass = system.flatten(built.initial[0], built.model.resource_traits[f.WEIGHT])[1]
        self._metabolism = system.by_class(self._traits[f.METABOLISM])
        self._per_gram = system.by_class(self._traits[f.PER_GRAM])
        self._to_growth = 1 - system.by_class(self._traits[f.ALLOCATION])
        scenario = built.scenario
        # Only a start that is given in full is trusted to prey on the first spectra.
        self._trusted = np.array(
            [bool(scenario.start) or isinstance(one.initial, SizeTable) for one in scenario.species.values()]
        )
        self._start = system.flatten(*built.initial)
        self.restart()

    def start_at_rest(self) -> None:
        """From now on, start from the equilibrium that the scenario had, if one is found."""
        self.rested = True
        with suppress(RunError):
            found = find_equilibrium(System(build(self.system.built.scenario)))
            self._start, self._trusted[:] = self.system.flatten(*found.state()[:2]), True

    def restart(self) -> None:
        """From the spectra that the start keeps up."""
        system, (fish, food) = self.system, self._start
        stocks = system.by_species(system.mass * fish)
        self._started = np.log(np.where(stocks > 0, stocks, 1e-6 * (stocks.max() or 1.0)))
        rates, search = np.zeros((2, len(stocks)))
        factors = rates, search, np.zeros(self._gears.shape[:2]), np.zeros(len(self.resource_names))
        web = self.web.start() if self.web else _NO_WEB
        self.now = Unknowns(
            self._started.copy(), 0 * stocks, *factors, *web, 0 * fish, food / system.capacity
        )
        self._aim()
        self.now.stock[self.rested & self.free & (stocks == 0)] += math.log(_RAREST)
        self._apply(self.now)
        flows = self._flows(fish * self._trusted[system.owner], food, self.now)
        self.now.shares[:], per_egg = system.shares_kept_up(flows)
        self.now.stock[:] += np.nan_to_num(self._size_gaps(self.now, self.now.shares)[0], posinf=0, neginf=0)
        self.now.recruits[:] = self.now.stock - np.log(per_egg)

    def solve(self) -> bool:
        self._aim()
        low, high = (np.concatenate([np.ravel(part) for part in bounds]) for bounds in self._bounds())
        ends = np.cumsum([0, *(part.size for part in self.now)]).tolist()
        parts = [(slice(*ends[n : n + 2]), part.shape) for n, part in enumerate(self.now)]

        def step(x: Floats) -> Floats:
            self.now = Unknowns._make(x[where].reshape(shape) for where, shape in parts)
            return np.concatenate([part.ravel() for part in self._step(self.now)])

        start = np.clip(np.concatenate([part.ravel() for part in self.now]), low, high)
        return fixed_point(step, start, low, high, _ROUNDS)[1]

    def lift_limit(self, i: int) -> None:
        """Let the species make all the eggs that it can, and let all of them hatch."""
        record = self.system.built.model.species
        record["eggs_per_energy"][i] /= self.efficiency[i]
        record["limit"][i], self.efficiency[i] = NO_LIMIT, 1.0
        self.held[i], self.lifted[i] = False, True

    @property
    def present(self) -> np.ndarray:
        return ~self.free | (self.now.stock > self._started + math.log(_RAREST) + 1e-6)

    @property
    def fishing_mortality(self) -> Floats:
        return self.system.fishing.max(axis=1)

    @property
    def fishing_mortality_as_given(self) -> Floats:
        return self._gears.sum(axis=0).max(axis=1)

    @property
    def least_efficiency(self) -> Floats:
        """The egg efficiency that gives each species its recruits if every viable egg hatches."""
        return self.efficiency_for(self.recruits)

    def efficiency_for(self, viable: Floats) -> Floats:
        allee = self.system.built.model.species["allee"]
        laid = (viable + np.sqrt(viable) * np.sqrt(viable + 4 * allee)) / 2
        return self.efficiency * laid / self.system.stage.totals[f.EGGS]

    def _aim(self) -> None:
        """The targets as arrays, with nan where there is none."""
        gears = self.system.built.scenario.gear_names
        self._stock, self._age, self._catch = np.full((3, len(self.held)), np.nan)
        self._by_gear = np.full(self._gears.shape[:2], np.nan)
        for kind, values in ((STOCK, self._stock), (AGE, self._age), (CATCH, self._catch)):
            for one in pursued(self.targets, kind):
                (values if one.gear is None else self._by_gear[gears.index(one.gear)])[one.i] = one.observed
        self.closed = (self._by_gear == 0) | (self._catch == 0)
        self._steered = (self._by_gear > 0) | (self._catch > 0)
        self._by_catch = np.isnan(self._stock) & self._steered.any(axis=0)
        self.free = np.isnan(self._stock) & ~self._by_catch & ~self.held
        # A species of which nothing is known may be stunted, if that is its equilibrium.
        self._aided = self.measures.juvenile & ~(self.free & np.isnan(self._age))[self.system.owner]
        weights = np.where(self._catch > 0, 1.0, np.nan_to_num(self._by_gear))
        self._catch_weights = weights / (weights.sum(axis=0) + 1e-300)

    def _bounds(self) -> tuple[Unknowns, Unknowns]:
        """What has no target is pinned between equal bounds."""
        peak = np.where(self._catch > 0, self.fishing_mortality_as_given, self._gears.max(axis=2))
        self.most_catchability = np.maximum(np.log(HIGHEST_F / peak), 0)
        rates = math.log(WIDEST_RATES) * ~np.isnan(self._age)
        turnover = 2 * _WIDEST * ~np.isnan(self.wanted_levels)
        rarest = np.where(self.free, self._started + math.log(_RAREST), -np.inf)
        lowest, highest = self.web.bounds() if self.web else (_NO_WEB, _NO_WEB)
        low = Unknowns(
            np.where(self.held, self._started, rarest), np.full_like(rates, -np.inf), self.faster - rates, 0 * rates,
            np.where(self._steered, -2 * _WIDEST, self.lighter), -turnover, *lowest,
            np.zeros_like(self.now.shares), np.zeros_like(self.now.food),
        )  # fmt: skip
        high = Unknowns(
            np.where(self.held, self._started, np.inf), np.full_like(rates, np.inf), self.faster + rates,
            _WIDEST * self.searching,
            np.where(self._steered, np.minimum(self.most_catchability, 2 * _WIDEST), self.lighter), turnover, *highest,
            np.ones_like(self.now.shares), np.full_like(self.now.food, np.inf),
        )  # fmt: skip
        return low, high

    def _apply(self, now: Unknowns) -> None:
        system, traits, rates = self.system, self.system.built.model.traits, np.exp(now.rates)[:, None]
        search = rates * np.exp(now.search)[:, None]
        factors = {f.SEARCH: search, f.CROWDED_SEARCH: search, f.PER_INTAKE: 1 / rates}
        for trait, factor in (factors | {f.METABOLISM: rates, f.EXTERNAL_FOOD: rates}).items():
            np.multiply(self._traits[trait], factor, out=traits[trait])
        system.turnover = self._turnover * np.exp(now.turnover)[self._resource]
        system.fishing = np.einsum("gi,gik->ik", self.catchability(now), self._gears)
        if self.web:
            self.web.apply(now.web)

    def catchability(self, now: Unknowns) -> Floats:
        """The factors themselves [gear, species]."""
        return np.where(self.closed, 0.0, np.exp(now.catchability))

    def _flows(self, fish: Floats, food: Floats, now: Unknowns) -> Flows:
        """Starving young still grow a little, so that a poor guess does not leave a species with no adults."""
        system, juvenile = self.system, self._aided
        flows = system.flows(fish, food)
        energy, growth = (system.by_class(system.stage.fields[field]) for field in (f.ENERGY, f.GROWTH))
        needs = self._metabolism * np.exp(now.rates)[system.owner] + 1e-6 * system.mass
        self.nourishment = 1 + np.minimum.reduceat(
            np.where(juvenile, energy / needs, np.inf), system.egg_class
        )
        lent = juvenile * np.maximum((STARVING - 1) * needs * self._to_growth - growth, 0)
        self._growth = growth + lent
        return flows._replace(up=flows.up + lent * self._per_gram)

    def _size_gaps(self, now: Unknowns, shares: Floats) -> tuple[Floats, Floats]:
        """ln (observed / modelled) for each species' size, and for the catches [gear, species].

        Where only the catch tells a stock's size, its gears share out the catch and keep their mean catchability.
        """
        fish = shares * np.exp(now.stock)[self.system.owner] / self.system.mass
        catches = self.catchability(now) * self.measures.catches(fish) + 1e-300
        gaps = np.log(np.where(self._catch > 0, self._catch / catches.sum(axis=0), self._by_gear / catches))
        gaps = np.where(self._steered, gaps, 0.0)
        stock = np.log(self._stock / (self.measures.stocks(fish) + 1e-300))
        stock = np.where(self._by_catch, (self._catch_weights * gaps).sum(axis=0), stock)
        drift = self._by_catch * (self._catch_weights * now.catchability).sum(axis=0)
        return stock, gaps - stock - drift

    def _step(self, now: Unknowns) -> Unknowns:
        system = self.system
        self._apply(now)
        stocks, food = np.exp(now.stock), now.food * system.capacity
        flows = self._flows(now.shares * stocks[system.owner] / system.mass, food, now)
        shares, per_egg = system.shares_kept_up(flows)
        self.fish, self.food = shares * stocks[system.owner] / system.mass, system.food_at_rest(flows)
        self.recruits = stocks / per_egg
        sought = flows.grazing * self._food_mass
        left, whole = (
            np.bincount(self._resource, sought * spectrum, len(self.resource_names))
            for spectrum in (self.food, system.capacity)
        )
        self.levels = left / whole
        stock, catchability = self._size_gaps(now, shares)
        stock = np.where(self.free, np.log(flows.hatching / self.recruits + 1e-300), stock)
        web = self.web.step(now.web) if self.web else _NO_WEB
        return Unknowns(
            stock=_bounded(stock),
            recruits=np.log(self.recruits) - now.recruits,
            rates=_bounded(np.log(self.measures.ages(self._growth) / self._age)),
            search=_bounded(np.log(FED / np.maximum(self.nourishment, 1e-3))),
            catchability=_bounded(catchability),
            turnover=_bounded(_logit(self.wanted_levels) - _logit(np.clip(self.levels, 1e-12, 1 - 1e-12))),
            links=_bounded(web.links),
            borne=_bounded(web.borne),
            background=_bounded(web.background),
            adults=_bounded(web.adults),
            shares=shares - now.shares,
            food=self.food / system.capacity - now.food,
        )


def _bounded(gap: Floats) -> Floats:
    return np.tanh(np.where(np.isnan(gap), 0.0, gap))


def _logit(share: Floats) -> Floats:
    return np.log(share / (1 - share))

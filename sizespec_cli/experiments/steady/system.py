"""A model under constant forcing, as functions of flat vectors of fish numbers and resource densities."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.engine.integrator import Rates
from sizespec_cli.model.build import Built
from sizespec_cli.model.initial import capacity_at
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def held_still(scenario: SpectrumScenario) -> SpectrumScenario:
    """The scenario without noise, events or rising mortality, and with every series at its last value."""
    end = scenario.time.start + scenario.time.years - 1e-9
    resource = scenario.resource
    capacity = resource.capacity.model_copy(
        update={part: one.at(end) for part, one in resource.schedule if one}
    )
    still = {"capacity": capacity, "noise": None, "schedule": type(resource.schedule)()}
    gears = {
        name: gear.model_copy(update={"effort": gear.effort.at(end)})
        if isinstance(gear.effort, Series)
        else gear
        for name, gear in scenario.gears.items()
    }
    species = {
        name: one.model_copy(
            update={"mortality": {k: t for k, t in one.mortality.items() if t.type != "rising"}}
        )
        for name, one in scenario.species.items()
    }
    changes = {"resource": resource.model_copy(update=still), "gears": gears, "species": species}
    return scenario.model_copy(update=changes | {"events": [], "ramp": None, "remove_below": None})


class Flows(NamedTuple):
    """Rates per year in every class of the flat vectors, and the eggs that hatch per year by species."""

    up: Floats
    down: Floats
    mortality: Floats
    grazing: Floats
    hatching: Floats


class System:
    """`fish` runs through each species' classes in turn; `food` through each dynamic resource's."""

    def __init__(self, built: Built) -> None:
        self.built = built
        scenario, model = built.scenario, built.model
        self._rates = Rates(model)
        efforts = np.array([gear.effort for gear in scenario.gears.values()], float)
        self._fishing = np.tensordot(efforts, built.causes.gears, 1)
        capacity = capacity_at(scenario.resource, built.grid, scenario.time.start)
        self._resource = np.tile(capacity, (len(built.initial[1]), 1))
        self._numbers = np.zeros_like(built.initial[0])
        self._fish_at = np.flatnonzero(model.traits[f.MASS])
        self._food_at = np.flatnonzero(self._resource * (scenario.resource.dynamics != "fixed"))
        self.owner = self._fish_at // built.grid.size
        self.mass = model.traits[f.MASS].take(self._fish_at)
        self.egg_class = np.flatnonzero(np.diff(self.owner, prepend=-1))
        self._joined = np.diff(self.owner) == 0
        self.capacity = self._resource.take(self._food_at)
        self.turnover, self._immigration = model.resource[[f.TURNOVER, f.IMMIGRATION]][
            :, self._food_at % built.grid.size
        ]
        self._logistic = scenario.resource.dynamics == "logistic"

    def flatten(self, numbers: Floats, resource: Floats) -> tuple[Floats, Floats]:
        return numbers.take(self._fish_at), resource.take(self._food_at)

    def unflatten(self, fish: Floats, food: Floats) -> tuple[Floats, Floats]:
        """The engine's arrays, which the next call overwrites."""
        self._numbers.put(self._fish_at, fish)
        self._resource.put(self._food_at, food)
        return self._numbers, self._resource

    def by_species(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.egg_class)

    def flows(self, fish: Floats, food: Floats) -> Flows:
        fields, totals = self._rates(
            *self.unflatten(fish, food), self._fishing, self.built.scenario.time.start
        )
        up, down, mortality = (fields[field].take(self._fish_at) for field in (f.UP, f.DOWN, f.MORTALITY))
        return Flows(up, down, mortality, fields[f.GRAZING].take(self._food_at), totals[f.HATCHING].copy())

    def change(self, fish: Floats, food: Floats) -> tuple[Floats, Floats]:
        """The rates of change of both vectors, per year."""
        flows = self.flows(fish, food)
        fish_change = -(flows.up + flows.down + flows.mortality) * fish
        fish_change[1:] += (flows.up * fish)[:-1] * self._joined
        fish_change[:-1] += (flows.down * fish)[1:]
        fish_change[self.egg_class] += flows.hatching
        renewal = self.turnover * (self.capacity - food)
        if self._logistic:
            renewal = renewal * food / self.capacity + self._immigration
        return fish_change, renewal - flows.grazing * food

    def fish_per_egg(self, flows: Flows) -> Floats:
        """The numbers that one egg a year would keep up at these rates."""
        eggs = np.zeros(len(self.owner))
        eggs[self.egg_class] = 1
        leaving = flows.up + flows.down + flows.mortality + 1e-100
        return np.maximum(dgtsv(-flows.up[:-1] * self._joined, leaving, -flows.down[1:], eggs)[3], 0)

    def food_at_rest(self, flows: Flows) -> Floats:
        """The resource that this grazing would leave."""
        turnover = self.turnover + 1e-100
        if not self._logistic:
            return self.capacity * turnover / (turnover + flows.grazing)
        net = turnover - flows.grazing
        root = np.sqrt(net**2 + 4 * turnover * self._immigration / self.capacity)
        grazed_down = 2 * self._immigration / (root + np.abs(net) + 1e-300)
        return np.where(net > 0, self.capacity * (net + root) / (2 * turnover), grazed_down)

"""A model under constant forcing, as functions of flat vectors of fish numbers and resource densities."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import FIXED, LOGISTIC, Floats, Stage
from sizespec_cli.engine.evaluation import Rates
from sizespec_cli.engine.forcing import force
from sizespec_cli.engine.jacobian import find_jacobian
from sizespec_cli.model.build import Built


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
        model = built.model
        self._rates = Rates(model)
        weight, shape = built.forcing_table.calm(built.scenario.time.start)
        if len(built.forcing.targets):
            force(model, built.causes, built.forcing, weight[0], shape[0])
        self.efforts = weight[0, : len(built.causes.gears)]
        self.fishing = np.tensordot(self.efforts, built.causes.gears, 1)
        self._resource = model.resource_traits[f.CAPACITY].copy()
        dynamics = np.repeat(model.resources["dynamics"][:, None], built.grid.size, axis=1)
        self._numbers = np.zeros(built.initial[0].shape)
        self._fish_at = np.flatnonzero(model.traits[f.MASS])
        self._food_at = np.flatnonzero(self._resource * (dynamics != FIXED))
        self.owner = self._fish_at // built.grid.size
        self.food_row = self._food_at // built.grid.size
        self.mass = model.traits[f.MASS].take(self._fish_at)
        self.egg_class = np.flatnonzero(np.diff(self.owner, prepend=-1))
        self._moves_at = np.add.outer(
            np.array([f.UP, f.DOWN, f.MORTALITY]) * self._numbers.size, self._fish_at
        )
        self._joined = np.where(np.diff(self.owner) == 0, -1.0, 0.0)
        self._one_egg = np.bincount(self.egg_class, minlength=len(self.owner)).astype(float)
        self.capacity = self._resource.take(self._food_at)
        self.turnover = model.resource_traits[f.TURNOVER].take(self._food_at)
        self._immigration = model.resource_traits[f.IMMIGRATION].take(self._food_at)
        self._logistic = dynamics.take(self._food_at) == LOGISTIC

    def with_fishing(self, fishing: Floats) -> "System":
        """The same with another fishing mortality [species, class]. Its `built` and `efforts` do not change."""
        other = copy(self)
        other.fishing = fishing
        return other

    @property
    def stage(self) -> Stage:
        """All the engine's rates, as the last call of `flows` left them."""
        return self._rates.stage

    def by_class(self, values: Floats) -> Floats:
        """An array [species, class] as a vector like `fish`."""
        return values.take(self._fish_at)

    def flatten(self, numbers: Floats, resource: Floats) -> tuple[Floats, Floats]:
        return numbers.take(self._fish_at), resource.take(self._food_at)

    def unflatten(self, fish: Floats, food: Floats) -> tuple[Floats, Floats]:
        """The engine's arrays, which the next call overwrites."""
        self._numbers.reshape(-1)[self._fish_at] = fish
        self._resource.reshape(-1)[self._food_at] = food
        return self._numbers, self._resource

    def by_species(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.egg_class)

    def flows(self, fish: Floats, food: Floats) -> Flows:
        fields, resources, totals = self._rates(
            *self.unflatten(fish, food), self.fishing, self.built.scenario.time.start
        )
        up, down, mortality = fields.take(self._moves_at)
        return Flows(up, down, mortality, resources[f.GRAZING].take(self._food_at), totals[f.HATCHING].copy())

    def jacobian(self, fish: Floats, food: Floats, active: np.ndarray) -> Floats:
        """At an equilibrium, for the `active` classes, which are counted through `fish` and then `food`.

        It is taken in relative changes, which keeps it well scaled over all orders of magnitude.
        """
        self.flows(fish, food)
        at = np.concatenate([self._fish_at, self._food_at])[active]
        places = np.stack(np.divmod(at, self.built.grid.size), axis=1).astype(np.int64)
        count, rates, time = (active < len(fish)).sum(), self._rates, float(self.built.scenario.time.start)
        spare, columns = np.empty((2, len(at))), np.empty((len(at), len(at)))
        find_jacobian(
            rates.model, rates.stage, rates.alive, rates.work, time, places[:count], places[count:], spare, columns
        )  # fmt: skip
        return columns.T

    def fish_per_egg(self, flows: Flows) -> Floats:
        """The numbers that one egg a year would keep up at these rates."""
        leaving = flows.up + flows.down + flows.mortality + 1e-100
        return np.maximum(dgtsv(flows.up[:-1] * self._joined, leaving, -flows.down[1:], self._one_egg)[3], 0)

    def shares_kept_up(self, flows: Flows) -> tuple[Floats, Floats]:
        """The same as each class's share of its species' biomass, and that biomass for one egg a year."""
        biomass = self.mass * self.fish_per_egg(flows)
        per_egg = self.by_species(biomass)
        return biomass / per_egg[self.owner], per_egg

    def food_at_rest(self, flows: Flows) -> Floats:
        """The resource that this grazing would leave."""
        turnover = self.turnover + 1e-100
        renewed = self.capacity * turnover / (turnover + flows.grazing)
        if not self._logistic.any():
            return renewed
        net = turnover - flows.grazing
        root = np.sqrt(net**2 + 4 * turnover * self._immigration / self.capacity)
        grazed_down = 2 * self._immigration / (root + np.abs(net) + 1e-300)
        logistic = np.where(net > 0, self.capacity * (net + root) / (2 * turnover), grazed_down)
        return np.where(self._logistic, logistic, renewed)

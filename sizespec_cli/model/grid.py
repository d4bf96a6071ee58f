"""The size classes: one grid for all, and each species' own part of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import LANES, MARGIN, Floats
from sizespec_cli.scenario import timing
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.resource import Resource
from sizespec_cli.scenario.spectrum import SpectrumScenario

KEPT = 256  # results that a cached function of a grid or of some classes keeps. They must not be written to.

_SLACK = 1e-9  # in classes or in ln w: a size this near to a node is on it
_GAUSS_POINTS = np.array([-0.861136311594053, -0.339981043584856, 0.339981043584856, 0.861136311594053])
_GAUSS_WEIGHTS = np.array([0.347854845137454, 0.652145154862546, 0.652145154862546, 0.347854845137454]) / 2


@dataclass(frozen=True, eq=False)
class Cells:
    """Intervals of x = ln w, each represented by the point `x`. If `sharp`, only that point counts."""

    x: Floats
    low: Floats
    high: Floats
    sharp: bool

    @cached_property
    def w(self) -> Floats:
        return np.exp(self.x)

    @cached_property
    def width(self) -> Floats:
        return self.high - self.low

    def share(self, low: float | Floats = -np.inf, high: float | Floats = np.inf) -> Floats:
        """How much of each cell lies between two values of x."""
        point_inside = ((self.x >= low - _SLACK) & (self.x <= high + _SLACK)).astype(float)
        if self.sharp:
            return point_inside
        inside = np.minimum(self.high, high) - np.maximum(self.low, low)
        share = np.clip(inside / np.where(self.width > 0, self.width, 1.0), 0, 1).round(12)
        return np.where(self.width > 0, share, point_inside)


@dataclass(frozen=True, eq=False)
class Classes(Cells):
    """A species' classes, from `first` on the grid.

    In the second-order scheme its end classes stretch or shrink to meet the egg and asymptotic masses, and one
    more class, of no width, holds the fish that have stopped growing.
    """

    first: int
    numbers_per_density: Floats  # n / u
    second_order: bool

    @cached_property
    def where(self) -> slice:
        return slice(self.first, self.first + len(self.x))

    @cached_property
    def regular(self) -> int:
        """How many classes have a width."""
        return int(np.count_nonzero(self.width))

    def mean(self, function: Callable[[Floats], Floats]) -> Floats:
        """A function of mass in each class: its mean in the second-order scheme, else its value at `x`."""
        if not self.second_order:
            return function(self.w)
        return function(np.exp(self.x[:, None] + self.width[:, None] * _GAUSS_POINTS / 2)) @ _GAUSS_WEIGHTS

    def interpolation(self, w: float) -> Floats:
        """Weights that interpolate between the classes at this mass; zeros if it is outside them."""
        return _interpolation(self, w)


@lru_cache(maxsize=KEPT)
def _interpolation(classes: Classes, w: float) -> Floats:
    x, regular = math.log(w), classes.regular
    if not classes.low[0] - _SLACK <= x <= classes.high[-1] + _SLACK:
        return np.zeros(len(classes.x))
    place = float(np.interp(x, classes.x[:regular], np.arange(regular)))
    return np.maximum(1 - np.abs(np.arange(len(classes.x)) - place), 0)


@dataclass(frozen=True, eq=False)
class Grid:
    nodes: Cells  # with the engine's padding
    dx: float
    numbers_per_density: float
    used: slice  # all but the padding
    shown: slice  # the classes that a result holds
    resource_share: Floats  # of each class [resource, class]
    species: list[Classes]

    @property
    def size(self) -> int:
        return len(self.nodes.x)

    @property
    def fish_first(self) -> int:
        return min(classes.first for classes in self.species)

    def cells(self, x: Floats) -> Cells:
        """Cells like the grid's around other points."""
        return Cells(x, x - self.dx / 2, x + self.dx / 2, self.nodes.sharp)

    def spread(self, rows: list[Floats]) -> Floats:
        """Values for each species' classes as one array [species, class], zero elsewhere."""
        array = np.zeros((len(self.species), self.size))
        for row, classes, values in zip(array, self.species, rows, strict=True):
            row[classes.where] = values
        return array


class ResourceRow(NamedTuple):
    """One of the engine's resources. With `per_species` there is one for each species, which is its `owner`."""

    place: Key
    table: Resource
    owner: int = -1


def resource_rows(scenario: SpectrumScenario) -> list[ResourceRow]:
    if scenario.resource and scenario.resource.per_species:
        return [ResourceRow(("resource",), scenario.resource, i) for i in range(len(scenario.species))]
    return [ResourceRow(*pair) for pair in scenario.resource_tables.items()]


class _Sizes(NamedTuple):
    """All of a species that the grid depends on."""

    w_egg: float
    w_grown: float
    w_top: float


def make_grid(scenario: SpectrumScenario) -> Grid:
    """Scenarios with the same sizes get the same object, so that what is derived from it can be kept too."""
    fish = tuple(_Sizes(one.w_egg, one.w_grown, one.w_top) for one in scenario.species.values())
    return _grid(
        scenario.grid, fish, tuple((row.table.w_min, row.table.w_max) for row in resource_rows(scenario))
    )


@lru_cache(maxsize=4)
def _grid(
    settings: timing.Grid, fish: tuple[_Sizes, ...], resources: tuple[tuple[float, float], ...]
) -> Grid:
    """The smallest egg lies on a node for upwinding, and on the edge of a class in the second-order scheme."""
    dx, second_order = settings.dx, settings.scheme == "second-order"
    sharp = not second_order and settings.quadrature == "mizer"
    anchor = math.log(min(one.w_egg for one in fish))
    below = max(math.ceil((anchor - math.log(min(resources)[0])) / dx - _SLACK), 0)
    first = LANES * math.ceil((MARGIN + below) / LANES)
    top = math.ceil((math.log(max(one.w_top for one in fish)) - anchor) / dx - _SLACK)
    # An odd number of cache lines to a row keeps the rows from all competing for the same cache sets.
    size = LANES * math.ceil((first + top + 1 + MARGIN) / LANES) + LANES // 2
    x = anchor + dx * (np.arange(size) - first + (0.5 if second_order else 0.0))
    nodes = Cells(x, x - dx / 2, x + dx / 2, sharp)
    if second_order:
        species = [_fitted_classes(one, nodes) for one in fish]
    else:
        species = [_nodal_classes(one, nodes, dx, first + top) for one in fish]

    used = slice(first - below, max(classes.where.stop for classes in species))
    shown = slice(used.start, max(classes.first + classes.regular for classes in species))
    share = np.zeros((len(resources), size))
    for row, one in zip(share, resources, strict=True):
        low, high = map(math.log, one)
        row[shown] = (nodes.share(low - dx + 1e-8, high - 1e-8) if sharp else nodes.share(low, high))[shown]
    return Grid(nodes, dx, math.expm1(dx) if sharp else dx, used, shown, share, species)


def _nodal_classes(species: _Sizes, nodes: Cells, dx: float, top: int) -> Classes:
    egg, largest = ((math.log(w) - nodes.x[0]) / dx for w in (species.w_egg, species.w_top))
    if nodes.sharp:
        first, last = math.floor(egg + _SLACK), min(math.floor(largest + _SLACK) + 1, top)
        x = nodes.x[first : last + 1]
        return Classes(x, x, x + dx, True, first, np.full(len(x), math.expm1(dx)), False)
    first, last = round(egg), min(math.ceil(largest - _SLACK), top)
    x = nodes.x[first : last + 1].copy()
    low, high = x - dx / 2, x + dx / 2
    x[0] = math.log(species.w_egg)
    return Classes(x, low, high, False, first, np.full(len(x), dx), False)


def _fitted_classes(species: _Sizes, nodes: Cells) -> Classes:
    egg, end = math.log(species.w_egg), math.log(min(species.w_grown, species.w_top))
    first, stop = (int(np.abs(nodes.low - x).argmin()) for x in (egg, end))
    edges = [egg, *nodes.low[first + 1 : stop], end] + [end] * (species.w_top >= species.w_grown)
    low, high = np.array(edges[:-1]), np.array(edges[1:])
    return Classes((low + high) / 2, low, high, False, first, high - low, True)

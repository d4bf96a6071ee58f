"""The state at the start: from power laws, or from a saved state on any grid."""

import math

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import power
from sizespec_cli.model.grid import Classes, Grid
from sizespec_cli.scenario.resource import Resource
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.timing import SavedSpecies

_DEFAULT_SHARE = 1e-3


def capacity_at(resource: Resource, grid: Grid, time: float) -> Floats:
    """K in every class, by the schedule and without noise."""
    law = resource.capacity.model_copy(
        update={part: series.at(time) for part, series in resource.schedule if series is not None}
    )
    return np.where(grid.resource_share > 0, power(law, grid.nodes.w), 0.0)


def initial_state(scenario: SpectrumScenario, grid: Grid) -> tuple[Floats, Floats]:
    """Numbers [species, class] and resource densities [resource, class]."""
    start = scenario.start
    saved = [start.species.get(name) if start else None for name in scenario.species]
    numbers = [
        _remapped(state, classes) if state else _from_law(species, classes, scenario)
        for state, species, classes in zip(saved, scenario.species.values(), grid.species, strict=True)
    ]
    capacity = capacity_at(scenario.resource, grid, scenario.time.start)
    pastures = saved if scenario.resource.per_species else [next(filter(None, saved), None)]
    resource = [
        _regridded(start.resource_w, state.resource, grid, capacity) if start and state else capacity
        for state in pastures
    ]
    return grid.spread(numbers), np.array(resource)


def _from_law(species: Species, classes: Classes, scenario: SpectrumScenario) -> Floats:
    resource = scenario.resource
    law = species.initial or resource.capacity.model_copy(
        update={"value": _DEFAULT_SHARE * resource.capacity.value}
    )
    numbers = power(law, classes.w) * classes.numbers_per_density
    if classes.sharp:
        w = _as_mizer_rounds(classes.x, scenario)
        numbers *= (species.w_egg <= w) & (w <= species.w_top)
    if classes.second_order and species.w_top > species.w_inf:  # Their biomass goes to the last class.
        w = np.geomspace(species.w_inf, species.w_top, 65)
        numbers[-1] = np.trapezoid(w * power(law, w), np.log(w)) / species.w_inf
    return numbers


def _as_mizer_rounds(x: Floats, scenario: SpectrumScenario) -> Floats:
    """The masses of these classes, to the last bit as mizer has them.

    Its grid ends on the largest `w_max`, so round-off decides whether that class starts with fish. It can
    hold a fifth of the species' biomass.
    """
    fish = scenario.species.values()
    egg, top = min(one.w_egg for one in fish), max(one.w_top for one in fish)
    steps = math.log(top / egg) / scenario.grid.dx
    step = math.log10(top / egg) / (round(steps) if abs(steps - round(steps)) < 1e-9 else steps)
    return np.array(
        [10 ** (math.log10(egg) + round((one - math.log(egg)) / scenario.grid.dx) * step) for one in x]
    )


def _remapped(state: SavedSpecies, classes: Classes) -> Floats:
    """The saved fish in these classes, in the same total number."""
    x, numbers = np.log(state.w), np.array(state.numbers)
    if x.shape == classes.x.shape and np.allclose(x, classes.x, rtol=0, atol=1e-10):
        return numbers
    edges = np.concatenate([[1.5 * x[0] - 0.5 * x[1]], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - 0.5 * x[-2]]])
    larger = np.append(np.cumsum(numbers[::-1])[::-1], 0)  # from the top, where the numbers are small
    inner = np.interp((classes.x[1:] + classes.x[:-1]) / 2, edges, larger)
    return np.maximum(-np.diff(inner, prepend=larger[0], append=0), 0)


def _regridded(w: list[float], saved: list[float], grid: Grid, capacity: Floats) -> Floats:
    """The saved resource where there was one, and the capacity elsewhere."""
    present = np.array(saved) > 0
    if not present.any():
        return capacity
    x, density = np.log(w)[present], np.array(saved)[present]
    covered = (capacity > 0) & (grid.nodes.x > x[0] - grid.dx) & (grid.nodes.x < x[-1] + grid.dx)
    return np.where(covered, np.exp(np.interp(grid.nodes.x, x, np.log(density))), capacity)

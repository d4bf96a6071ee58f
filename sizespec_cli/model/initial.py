"""The state at the start: from functions of size, or from a saved state on any grid."""

import math
from functools import lru_cache

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import spectrum_of
from sizespec_cli.model.grid import KEPT, Classes, Grid
from sizespec_cli.model.resources import Resources
from sizespec_cli.scenario.functions import PowerLaw, SizeTable, StartingTable
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.timing import SavedSpecies

_DEFAULT_SHARE = 1e-3


def initial_state(
    scenario: SpectrumScenario, grid: Grid, resources: Resources, capacity: Floats
) -> tuple[Floats, Floats]:
    """Numbers [species, class] and resource densities [resource, class], given the capacity at the start."""
    start, fish = scenario.start, scenario.species.values()
    span = min(one.w_egg for one in fish), max(one.w_top for one in fish)
    saved = [start.species.get(name) if start else None for name in scenario.species]
    numbers = [
        _remapped(state, classes) if state else _from_function(species, classes, scenario, resources, span)
        for state, species, classes in zip(saved, scenario.species.values(), grid.species, strict=True)
    ]
    densities = capacity.copy()
    for density, (place, table, owner), inside in zip(
        densities, resources.rows, resources.traits[f.INSIDE], strict=True
    ):
        if table.dynamics == "fixed":
            continue
        if table.initial:
            density[inside > 0] = spectrum_of(table.initial, grid.nodes.w[inside > 0])
        state = saved[owner] if owner >= 0 else next(filter(None, saved), None)
        if start and scenario.resources:
            density[:] = _regridded(
                start.resource_w, (start.resources or {}).get(str(place[-1]), []), grid, density, inside
            )
        elif start and state:
            density[:] = _regridded(start.resource_w, state.resource, grid, density, inside)
    return grid.spread(numbers), densities


def _default_spectrum(scenario: SpectrumScenario, resources: Resources) -> PowerLaw:
    """A share of the capacity's power law, or else of the resources' mean biomass per unit ln w."""
    if scenario.resource and isinstance(law := scenario.resource.capacity, PowerLaw):
        return law.model_copy(update={"value": _DEFAULT_SHARE * law.value})
    biomass = (resources.traits[f.WEIGHT] * resources.traits[f.CAPACITY]).max(axis=0) / scenario.grid.dx
    level = np.exp(np.log(biomass[biomass > 0]).mean()) if biomass.any() else 1.0
    return PowerLaw.model_construct(value=_DEFAULT_SHARE * float(level), exponent=-1.0, at=1.0)


def _from_function(
    species: Species,
    classes: Classes,
    scenario: SpectrumScenario,
    resources: Resources,
    span: tuple[float, float],
) -> Floats:
    function = species.initial or _default_spectrum(scenario, resources)
    return _numbers(
        function, species.w_egg, species.w_grown, species.w_top, classes, (*span, scenario.grid.dx)
    )


@lru_cache(maxsize=KEPT)
def _numbers(
    function: PowerLaw | SizeTable,
    w_egg: float,
    w_grown: float,
    w_top: float,
    classes: Classes,
    span: tuple[float, float, float],
) -> Floats:
    numbers = spectrum_of(function, classes.w) * classes.numbers_per_density
    if classes.sharp and isinstance(function, PowerLaw):
        w = _as_mizer_rounds(classes, *span)
        numbers *= (w_egg <= w) & (w <= w_top)
    if classes.second_order and w_top > w_grown:  # Their biomass goes to the last class.
        w = np.geomspace(w_grown, w_top, 65)
        numbers[-1] = np.trapezoid(w * spectrum_of(function, w), np.log(w)) / w_grown
    if isinstance(function, StartingTable):
        grown = np.searchsorted(classes.x[:-1], math.log(w_grown) - 1e-9)
        numbers[grown] += function.scale * function.full_grown
    return numbers


def _as_mizer_rounds(classes: Classes, egg: float, top: float, dx: float) -> Floats:
    """The masses of these classes, to the last bit as mizer has them.

    Its grid ends on the largest `w_max`, so round-off decides whether that class starts with fish. It can
    hold a fifth of the species' biomass.
    """
    steps = math.log(top / egg) / dx
    step = math.log10(top / egg) / (round(steps) if abs(steps - round(steps)) < 1e-9 else steps)
    places = np.round((classes.x - math.log(egg)) / dx).tolist()
    return np.array([10 ** (math.log10(egg) + place * step) for place in places])


def _remapped(state: SavedSpecies, classes: Classes) -> Floats:
    """The saved fish in these classes, in the same total number."""
    x, numbers = np.log(state.w), np.array(state.numbers)
    if x.shape == classes.x.shape and np.allclose(x, classes.x, rtol=0, atol=1e-10):
        return numbers
    edges = np.concatenate([[1.5 * x[0] - 0.5 * x[1]], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - 0.5 * x[-2]]])
    larger = np.append(np.cumsum(numbers[::-1])[::-1], 0)  # from the top, where the numbers are small
    inner = np.interp((classes.x[1:] + classes.x[:-1]) / 2, edges, larger)
    return np.maximum(-np.diff(inner, prepend=larger[0], append=0), 0)


def _regridded(w: list[float], saved: list[float], grid: Grid, usual: Floats, inside: Floats) -> Floats:
    """The saved resource where there was one, and the usual start elsewhere."""
    present = np.array(saved) > 0
    if not present.any():
        return usual
    x, density = np.log(w)[present], np.array(saved)[present]
    covered = (inside > 0) & (grid.nodes.x > x[0] - grid.dx) & (grid.nodes.x < x[-1] + grid.dx)
    return np.where(covered, np.exp(np.interp(grid.nodes.x, x, np.log(density))), usual)

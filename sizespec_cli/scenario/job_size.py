"""Refusing a size-spectrum job that is past the limits, before it takes any memory."""

import math
from decimal import ROUND_DOWN, Context

from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import BrokenRule, Key
from sizespec_cli.scenario.kernels import WideningKernel
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys

ENOUGH_CLASSES = 4
_FEWEST_CLASSES = {"second-order": ENOUGH_CLASSES, "upwind": 1}


def coarseness(scenario: SpectrumKeys, fewest: int) -> str:
    """If a species has fewer classes than this from egg to adult, which it is and what `grid.dx` would do."""
    names = [*(f"'{name}'" for name in scenario.species), "the community's smallest species", "its largest"]
    spans = [math.log(min(one.w_grown, one.w_top) / one.w_egg) for one in scenario.extreme_species]
    narrowest, name = min(zip(spans, names, strict=False))
    if narrowest >= fewest * scenario.grid.dx:
        return ""
    fine = Context(prec=2, rounding=ROUND_DOWN).create_decimal(narrowest / ENOUGH_CLASSES)
    return f"gives {name} under {ENOUGH_CLASSES} classes. Use {float(fine):g} or less."


def check_size(scenario: SpectrumKeys) -> None:
    """Refuse a grid too coarse to hold a species, and a job past the limits."""
    count, dx, time = len(scenario.species_names), scenario.grid.dx, scenario.time
    limits.require("species", count, limits.SPECIES, "species", "Remove some.")
    limits.require("gears", len(scenario.gears), limits.GEARS, "gears", "Remove some.")
    extremes, resources = scenario.extreme_species, scenario.resource_tables
    if too_coarse := coarseness(scenario, _FEWEST_CLASSES[scenario.grid.scheme]):
        raise BrokenRule(("grid", "dx"), too_coarse)
    smallest = min(*(one.w_min for one in resources.values()), *(one.w_egg for one in extremes))
    classes = math.log(max(one.w_top for one in extremes) / smallest) / dx
    limits.require(("grid", "dx"), classes, limits.CLASSES, "size classes", "Raise it.")

    causes = 3 + len({name for one in extremes for name in one.mortality})
    matrices = sum(isinstance(one.kernel, WideningKernel) for one in extremes)
    cells = classes * (
        20 * len(resources)
        + count * (60 + 3 * causes + 6 * len(scenario.gears) + count)
        + 3 * matrices * classes
    )
    limits.require(("grid", "dx"), cells, limits.CELLS, "numbers in memory", "Raise it, or drop species.")

    periods: dict[Key, float | None] = {("time", "dt"): time.dt, ("time", "save_every"): time.save_every}
    for place, resource in resources.items():
        if noise := resource.noise:
            drawn = time.years + (0 if noise.since is None else max(time.start - noise.since, 0))
            periods[*place, "noise", "every"] = noise.every * time.years / drawn
    for place, series in scenario.forcing_series():
        periods[*place, "repeat_every"] = series.repeat_every and series.repeat_every / len(series.times)
    for place, period in periods.items():
        if period:
            limits.require(place, time.years / period, limits.STEPS, "steps", "Raise it, or run fewer years.")
    if scenario.sweep is None:
        _check_saved(scenario, count, classes, causes)


def _check_saved(scenario: SpectrumKeys, count: int, classes: float, causes: int) -> None:
    time, diagnostics, cohorts = scenario.time, scenario.diagnostics, scenario.diagnostics.cohorts
    each = count * (10 + len(diagnostics.size_windows) + diagnostics.spectra * classes * (6 + causes))
    limits.require(
        ("time", "save_every"),
        (time.years / time.save_every + 2) * each,
        limits.SAVED_VALUES,
        "saved values",
        "Raise it, run fewer years, or set diagnostics.spectra = false.",
    )
    catches = time.years * len(scenario.gears) * count * classes
    limits.require(("time", "years"), catches, limits.SAVED_VALUES, "saved catches", "Lower it.")
    if cohorts.enabled:
        each = count * (causes + 2) * cohorts.max_age / cohorts.age_step
        place, remedy = ("diagnostics", "cohorts"), "Raise its every or age_step, or lower its max_age."
        limits.require(place, each * time.years / cohorts.every, limits.SAVED_VALUES, "saved values", remedy)
        at_once = min(cohorts.max_age, time.years) / cohorts.every + 2
        limits.require(place, each * at_once, limits.CELLS, "numbers in memory", remedy)

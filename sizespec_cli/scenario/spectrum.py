"""The scenario of the size-spectrum model, and the rules that span its tables."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal

from pydantic import model_validator

from sizespec_cli.errors import suggest
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import Key, Name, NonNegative, Positive, Problem, key, table
from sizespec_cli.scenario.cautions import spectrum_cautions
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.diagnostics import Diagnostics
from sizespec_cli.scenario.fishing import Gear, needs_lengths
from sizespec_cli.scenario.kernels import WideningKernel
from sizespec_cli.scenario.mortality import RisingMortality
from sizespec_cli.scenario.resource import Noise, Resource
from sizespec_cli.scenario.series import Series, require_started
from sizespec_cli.scenario.species import Community, Species, Traits
from sizespec_cli.scenario.sweep import Ramp
from sizespec_cli.scenario.timing import Event, Grid, Start, Time

_FEWEST_CLASSES = 4


class SpectrumScenario(Scenario):
    """A size-spectrum model."""

    model: Literal["size-spectrum"] = key("Which model.", "size-spectrum")
    per: str = key("The space that numbers are counted in, for the units: `m3`, say.", "", max_length=40)
    remove_below: Positive | None = key("A species with less biomass at a year's end is removed, g.", None)
    time: Time = key("The span of the run and its steps.")
    grid: Grid = table("The size classes.", Grid)
    resource: Resource = key("The resource spectrum.")
    species: dict[Name, Species] = table("The species, each under its name.", dict)
    community: Community | None = key("Random species, beside those in `species`.", None)
    interaction: dict[Name, dict[Name, NonNegative]] = table(
        "θ, as `predator.prey = strength`. Pairs that are left out have 0.", dict
    )
    gears: dict[Name, Gear] = table("Fishing gears, each under its name.", dict)
    events: list[Event] = table("Sudden changes.", list)
    start: Start | None = key("A saved state to start from.", None)
    diagnostics: Diagnostics = table("What is measured.", Diagnostics)
    ramp: Ramp | None = key("Makes the scenario a ramp experiment.", None)

    @property
    def species_names(self) -> list[str]:
        return [*self.species, *(self.community.names if self.community else ())]

    @property
    def gear_names(self) -> list[str]:
        return list(self.gears)

    @property
    def span(self) -> tuple[float, float]:
        return self.time.start, self.time.years

    @property
    def summary_years(self) -> float:
        return min(self.diagnostics.summary_years or self.time.years / 4, self.time.years)

    def forcing_series(self) -> Iterator[tuple[Key, Series]]:
        for part, series in self.resource.schedule:
            if series is not None:
                yield ("resource", "schedule", part), series
        for name, gear in self.gears.items():
            if isinstance(gear.effort, Series):
                yield ("gears", name, "effort"), gear.effort

    def clocks(self) -> Iterator[tuple[Key, float]]:
        """The noise and each rising mortality, with the time that it counts from."""
        owners: dict[Key, Traits] = {("species", name): one for name, one in self.species.items()}
        if self.community:
            owners["community", "traits"] = self.community.traits
        timed: dict[Key, Noise | RisingMortality | None] = {
            (*place, "mortality", name): term
            for place, traits in owners.items()
            for name, term in traits.mortality.items()
            if isinstance(term, RisingMortality)
        }
        for place, one in (timed | {("resource", "noise"): self.resource.noise}).items():
            if one is not None:
                yield (*place, "since"), self.time.start if one.since is None else one.since

    def cautions(self) -> list[str]:
        return list(spectrum_cautions(self))

    @model_validator(mode="after")
    def _tables_agree(self) -> "SpectrumScenario":
        traits: dict[str, Traits] = dict(self.species)
        if self.community:
            for name in self.species.keys() & self.community.names:
                raise Problem(("species", name), "is also a name that the community generates. Rename it.")
            traits |= dict.fromkeys(self.community.names, self.community.traits)
        if not traits:
            raise Problem("species", "is missing. Add a table such as [species.cod], or a [community].")
        _check_size(self)
        _check_names(self, traits)
        _check_gears(self, traits)
        _check_times(self)
        return self


def _require_species(place: Key, names: Iterable[str], traits: dict[str, Traits]) -> None:
    for name in names:
        if name not in traits:
            raise Problem(place, f"names '{name}', which is not a species. {suggest(name, traits)}")


def _check_names(scenario: SpectrumScenario, traits: dict[str, Traits]) -> None:
    for predator, row in scenario.interaction.items():
        _require_species(("interaction", predator), [predator], traits)
        for prey in row:
            _require_species(("interaction", predator, prey), [prey], traits)
    for number, event in enumerate(scenario.events):
        _require_species(("events", number, "species"), event.species or (), traits)
    if ramp := scenario.ramp:
        if scenario.sweep:
            raise Problem("ramp", "cannot stand beside [sweep]. Run each ramp experiment on its own.")
        _require_species(("ramp", "species"), ramp.species or (), traits)
        for name in ramp.species or traits:
            terms = traits[name].mortality
            if ramp.relative_to is not None and ramp.relative_to not in terms:
                raise Problem(
                    ("ramp", "relative_to"), f"is no mortality of {name}. {suggest(ramp.relative_to, terms)}"
                )
    if scenario.diagnostics.length_classes and not any(one.length_weight for one in traits.values()):
        raise Problem(("diagnostics", "length_classes"), "needs lengths. Give the species a length_weight.")


def _check_gears(scenario: SpectrumScenario, traits: dict[str, Traits]) -> None:
    for name, gear in scenario.gears.items():
        _require_species(("gears", name, "species_selectivity"), gear.species_selectivity, traits)
        if isinstance(gear.catchability, dict):
            _require_species(("gears", name, "catchability"), gear.catchability, traits)
        for species in filter(gear.catchability_of, traits):
            selectivity = gear.selectivity_of(species)
            if selectivity is None:
                raise Problem(
                    ("gears", name, "selectivity"),
                    f'is missing for {species}. Add one, such as {{ type = "knife-edge", mass = 10 }}.',
                )
            if needs_lengths(selectivity) and traits[species].length_weight is None:
                owner = ("species", species) if species in scenario.species else ("community", "traits")
                raise Problem(
                    (*owner, "length_weight"),
                    f"is missing, and the gear '{name}' selects by length. Add {{ a = 0.01, b = 3 }}, say.",
                )


def _check_times(scenario: SpectrumScenario) -> None:
    start = scenario.time.start
    require_started(scenario.forcing_series(), start)
    for place, since in scenario.clocks():
        if not start - limits.YEARS <= since <= start:
            raise Problem(
                place, f"is after time.start = {start:g}, or ages before it. Move it, or leave it out."
            )
    if scenario.start and scenario.start.result:
        return  # Loading drops the events that the result has already seen, and then checks the rest.
    for number, event in enumerate(scenario.events):
        if event.at < start:
            raise Problem(("events", number, "at"), f"is before time.start = {start:g}. Make it later.")


def _check_size(scenario: SpectrumScenario) -> None:
    """Refuse a grid too coarse to hold a species, and a job past the limits."""
    count, dx, time = len(scenario.species_names), scenario.grid.dx, scenario.time
    limits.require("species", count, limits.SPECIES, "species", "Remove some.")
    limits.require("gears", len(scenario.gears), limits.GEARS, "gears", "Remove some.")
    extremes = list(scenario.species.values())
    if community := scenario.community:
        extremes += [community.member(community.w_inf_min), community.member(community.w_inf_max)]
    narrowest = min(math.log(min(one.w_inf, one.w_top) / one.w_egg) for one in extremes)
    if narrowest < _FEWEST_CLASSES * dx:
        raise Problem(
            ("grid", "dx"),
            f"gives a species under {_FEWEST_CLASSES} classes. Use {narrowest / _FEWEST_CLASSES:.2g} or less.",
        )
    smallest = min(scenario.resource.w_min, *(one.w_egg for one in extremes))
    classes = math.log(max(one.w_top for one in extremes) / smallest) / dx
    limits.require(("grid", "dx"), classes, limits.CLASSES, "size classes", "Raise it.")

    causes = 3 + len({name for one in extremes for name in one.mortality})
    matrices = sum(isinstance(one.kernel, WideningKernel) for one in extremes)
    cells = classes * (count * (60 + 3 * causes + 4 * len(scenario.gears) + count) + 3 * matrices * classes)
    limits.require(("grid", "dx"), cells, limits.CELLS, "numbers in memory", "Raise it, or drop species.")

    periods: dict[Key, float | None] = {("time", "dt"): time.dt, ("time", "save_every"): time.save_every}
    if noise := scenario.resource.noise:
        drawn = time.years + (0 if noise.since is None else max(time.start - noise.since, 0))
        periods["resource", "noise", "every"] = noise.every * time.years / drawn
    for place, series in scenario.forcing_series():
        periods[*place, "repeat_every"] = series.repeat_every and series.repeat_every / len(series.times)
    for place, period in periods.items():
        if period:
            limits.require(place, time.years / period, limits.STEPS, "steps", "Raise it, or run fewer years.")
    if scenario.sweep is None:
        _check_saved(scenario, count, classes, causes)


def _check_saved(scenario: SpectrumScenario, count: int, classes: float, causes: int) -> None:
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

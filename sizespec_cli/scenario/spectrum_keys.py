"""The keys of a size-spectrum scenario, and ways to go through its tables."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

from pydantic import model_validator

from sizespec_cli.scenario.base import Key, Name, NonNegative, Positive, key, table
from sizespec_cli.scenario.calibration import Calibration
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.diagnostics import Diagnostics
from sizespec_cli.scenario.fishing import CHANGED, Gear
from sizespec_cli.scenario.fit import Fit
from sizespec_cli.scenario.forcing import SPECIES_TARGETS, Forcing, RecruitmentNoise
from sizespec_cli.scenario.management import Control, HarvestRule, Management
from sizespec_cli.scenario.mortality import RisingMortality
from sizespec_cli.scenario.priors import Priors
from sizespec_cli.scenario.quantities import Measure
from sizespec_cli.scenario.resource import Noise, Resource
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.species import Community, Species, Traits
from sizespec_cli.scenario.sweep import Ramp
from sizespec_cli.scenario.temperature import Habitat
from sizespec_cli.scenario.timing import Event, Grid, Start, Time


class SpectrumKeys(Scenario):
    """A scenario whose tables are each valid, but may not yet agree with each other."""

    model: Literal["size-spectrum"] = key("Which model.", "size-spectrum")
    per: str = key("The space that numbers are counted in, for the units: `m3`, say.", "", max_length=40)
    remove_below: Annotated[Positive, Measure.MASS] | None = key(
        "A species with less biomass at a year's end is removed, g.", None
    )
    time: Time = key("The span of the run and its steps.")
    grid: Grid = table("The size classes.", Grid)
    resource: Resource | None = key("The resource spectrum. It or `resources` is needed.", None)
    resources: dict[Name, Resource] = table("Several resources, each under its name.", dict)
    species: dict[Name, Species] = table("The species, each under its name.", dict)
    community: Community | None = key("Random species, beside those in `species`.", None)
    interaction: dict[Name, dict[Name, NonNegative]] = table(
        "θ, as `predator.prey = strength`. Pairs that are left out have 0.", dict
    )
    gears: dict[Name, Gear] = table("Fishing gears, each under its name.", dict)
    management: dict[Name, Management] = table(
        "Quotas and harvest rules, each under its species' name.", dict
    )
    forcing: dict[Name, Forcing] = table(
        "Factors on rates through time, each under a name of your choosing.", dict
    )
    habitats: dict[Name, Habitat] = table("Places with a temperature, each under its name.", dict)
    recruitment_noise: RecruitmentNoise | None = key("Good and bad years for the young.", None)
    events: list[Event] = table("Sudden changes.", list)
    start: Start | None = key("A saved state to start from.", None)
    diagnostics: Diagnostics = table("What is measured.", Diagnostics)
    ramp: Ramp | None = key("Makes the scenario a ramp experiment.", None)
    calibration: Calibration | None = key("The choices of `sizespec calibrate`.", None)
    priors: Priors | None = key("What is uncertain in the model.", None)
    fit: Fit | None = key("What `sizespec fit` estimates, and from which data.", None)

    @model_validator(mode="before")
    @classmethod
    def _no_level_beside_priors(cls, data: Any) -> Any:
        """Written out, the default reproduction level would pass for the user's, and hold."""
        if (
            isinstance(data, dict)
            and data.get("priors")
            and isinstance(choices := data.get("calibration"), dict)
        ):
            return data | {"calibration": {"reproduction_level": {}} | choices}
        return data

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

    @property
    def resource_tables(self) -> dict[Key, Resource]:
        """`[resource]` or each of `[resources]`, by its key."""
        named: dict[Key, Resource] = {("resources", name): one for name, one in self.resources.items()}
        return {("resource",): self.resource} if self.resource else named

    @property
    def trait_tables(self) -> dict[Key, Traits]:
        """Each species, and what those of the community share, by its key."""
        owners: dict[Key, Traits] = {("species", name): one for name, one in self.species.items()}
        return owners | ({("community", "traits"): self.community.traits} if self.community else {})

    @property
    def extreme_species(self) -> list[Species]:
        """The named species, and the smallest and largest that the community can have."""
        drawn = self.community
        return [
            *self.species.values(),
            *(map(drawn.member, (drawn.w_inf_min, drawn.w_inf_max)) if drawn else ()),
        ]

    def traits_by_name(self) -> dict[str, Traits]:
        drawn = dict.fromkeys(self.community.names, self.community.traits) if self.community else {}
        return {**self.species, **drawn}

    def managed_gears(self, species: str) -> list[str]:
        plan = self.management[species]
        if named := plan.gears or (None if plan.rule else plan.gear_quotas):
            return self._with_changed(named)
        return [name for name, gear in self.gears.items() if gear.catchability_of(species)]

    def caught_with(self, species: str) -> list[str]:
        """The other species that the managed gears of this one catch."""
        gears = [self.gears[gear] for gear in self.managed_gears(species)]
        return [
            one for one in self.species_names if one != species and any(g.catchability_of(one) for g in gears)
        ]

    def controls(self) -> list[Control]:
        """Each quota and each rule of the management."""
        found = []
        for name, plan in self.management.items():
            gears, until = self.managed_gears(name), plan.first_year if plan.rule else None
            found += [
                Control(
                    name, self._with_changed(key[1:]) or gears, quota, None, plan.quota_begins(quota), until
                )
                for key, quota in plan.quotas.items()
            ]
            found += [Control(name, gears, None, plan.rule, plan.first_year, None)] if plan.rule else []
        return found

    def _with_changed(self, gears: Iterable[object]) -> list[str]:
        return [name for gear in gears for name in (str(gear), CHANGED.format(gear)) if name in self.gears]

    def forcible_rates(self) -> list[Key]:
        """The keys that a row of `[forcing]` can have as its targets."""
        rates: list[Key] = [(*place, "capacity") for place in self.resource_tables]
        rates += [("gears", name, "effort") for name in self.gears]
        for name, one in self.traits_by_name().items():
            rates += [
                ("species", name, rate)
                for rate in SPECIES_TARGETS
                if rate == "recruitment" or getattr(one, rate) or (rate == "metabolism" and one.activity)
            ]
            rates += [("species", name, "mortality", term) for term in one.mortality if term.isprintable()]
        return rates

    def forced_rates(self) -> dict[Key, list[str]]:
        """The rates that `[forcing]` multiplies, each with the names of its rows."""
        rates, forced = self.forcible_rates() if self.forcing else [], dict[Key, list[str]]()
        for name, row in self.forcing.items():
            for rate in row.among(rates, ("forcing", name)):
                forced.setdefault(rate, []).append(name)
        return forced

    def forcing_series(self) -> Iterator[tuple[Key, Series]]:
        """Every series, with its key."""
        for place, resource in self.resource_tables.items():
            yield from (((*place, "schedule", part), series) for part, series in resource.series().items())
        for group, part in (
            ("gears", "effort"),
            ("forcing", "series"),
            ("habitats", "temperature"),
        ):
            for name, one in getattr(self, group).items():
                if isinstance(series := getattr(one, part), Series):
                    yield (group, name, part), series
        for name, plan in self.management.items():
            yield from (
                (("management", name, *key), one)
                for key, one in plan.quotas.items()
                if isinstance(one, Series)
            )

    def clocks(self) -> Iterator[tuple[Key, float]]:
        """Each noise and each rising mortality, with the time that it counts from."""
        timed: dict[Key, Noise | RisingMortality | RecruitmentNoise | HarvestRule | None] = {
            (*place, "mortality", name): term
            for place, traits in self.trait_tables.items()
            for name, term in traits.mortality.items()
            if isinstance(term, RisingMortality)
        }
        timed |= {(*place, "noise"): one.noise for place, one in self.resource_tables.items()}
        timed |= {
            ("management", name, "rule"): one.rule
            for name, one in self.management.items()
            if one.rule and one.rule.assessment_sd
        }
        for place, one in (timed | {("recruitment_noise",): self.recruitment_noise}).items():
            if one is not None:
                yield (*place, "since"), self.time.start if one.since is None else one.since

    def to_dict(self) -> dict[str, Any]:
        unused = {
            name for name in ("resources", "management", "forcing", "habitats") if not getattr(self, name)
        }
        return self.model_dump(exclude_none=True, exclude=unused)

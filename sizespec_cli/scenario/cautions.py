"""What a size-spectrum scenario may say, but its author probably did not mean."""

from collections.abc import Iterator

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.job_size import ENOUGH_CLASSES, coarseness
from sizespec_cli.scenario.keys import dotted, is_dotted, split_key
from sizespec_cli.scenario.odd_values import (
    about_amounts,
    about_gear,
    about_resource,
    about_species,
    about_temperature,
)
from sizespec_cli.scenario.series import short_series
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys
from sizespec_cli.scenario.usage import why_idle
from sizespec_cli.text import listed


def cautions_of(scenario: SpectrumKeys) -> Iterator[Remark]:
    start, end = scenario.time.start, scenario.time.start + scenario.time.years
    yield from short_series(
        (one for one in scenario.forcing_series() if not str(one[0][1]).startswith(YEAR_CLASSES)), start, end
    )
    if too_coarse := coarseness(scenario, ENOUGH_CLASSES):
        yield Remark(
            "coarse-grid",
            f"grid.dx = {scenario.grid.dx:.3g} is too coarse to follow growth: it {too_coarse}",
            "grid.dx",
        )
    planned: dict[Key, float | None] = {
        ("events", n, "at"): event.at for n, event in enumerate(scenario.events)
    }
    planned |= {
        ("management", name, "first_year"): one.first_year for name, one in scenario.management.items()
    }
    planned |= {
        ("gears", name, "change", "year"): one.change.year
        for name, one in scenario.gears.items()
        if one.change
    }
    rules = {name: plan.rule for name, plan in scenario.management.items() if plan.rule}
    if exact := [name for name, rule in rules.items() if rule.assessment_sd and rule.control == "f"]:
        yield Remark(
            "risk-understated",
            f"The rule for {listed(exact)} imposes its F exactly, so above the trigger the assessment's error does"
            ' nothing, and risk is understated. For a rule that sets a catch, write control = "catch".',
            ", ".join(exact),
        )
    for place, time in planned.items():
        if time is not None and time > end:
            yield Remark(
                "no-effect",
                f"{dotted(place)} = {time:g} is after the end, {end:g}: it never happens.",
                dotted(place),
            )
    for note in scenario.sweep.draws.notes if scenario.sweep and scenario.sweep.draws else ():
        yield Remark("from-draws", note, "sweep.draws")
    owners = scenario.trait_tables
    for place, resource in scenario.resource_tables.items():
        yield from about_resource(place, resource)
        if scenario.resources and not any(one.preference_for(str(place[-1])) for one in owners.values()):
            yield Remark(
                "no-effect",
                f"{dotted(place)} is eaten by no species. Name it in a resource_interaction.",
                dotted(place),
            )
    if len(scenario.species) > 1 and not (scenario.interaction or scenario.community):
        yield Remark(
            "no-interaction",
            "There is no [interaction], so no fish eats another. If that is meant, give one pair a 0.",
            "interaction",
        )
    for name, species in scenario.species.items():
        yield from about_species(name, species)
        yield from about_amounts(scenario, name, species)
    for place, traits in owners.items():
        yield from about_temperature(place, traits, scenario.habitats, start, end)
    if scenario.habitats and not any(
        one.temperature and one.temperature.responses() for one in owners.values()
    ):
        yield Remark(
            "no-effect",
            "[habitats] has no effect: no species has a response under its `temperature`.",
            "habitats",
        )
    for name, gear in () if scenario.community else scenario.gears.items():
        yield from about_gear(name, gear, scenario.species)
    yield from _shadowed(scenario)
    yield from _shared_gears(scenario)
    yield from _by_size_alone(scenario)


def _by_size_alone(scenario: SpectrumKeys) -> Iterator[Remark]:
    """For a model of real stocks, whose links say nothing of what they eat."""

    def is_blind(name: str, species: Species) -> bool:
        links = {scenario.interaction.get(name, {}).get(prey, 0.0) for prey in scenario.species}
        seen = species.observed
        return bool(seen and not seen.has_diet and any(links) and (seen.mortality or len(links) == 1))

    if len(scenario.species) > 1 and (
        blind := [name for name, one in scenario.species.items() if is_blind(name, one)]
    ):
        whom = "each species eats" if len(blind) == len(scenario.species) else f"is eaten by {listed(blind)}"
        yield Remark(
            "size-alone",
            f"Effects on other species are not to be relied on: what {whom} rests on size alone. Give `new` a column"
            " `guild`, or `calibrate` a table of diets with --diet.",
            ", ".join(blind),
        )


def _shadowed(scenario: SpectrumKeys) -> Iterator[Remark]:
    for name, gear in scenario.gears.items():
        for place in (("gears", name, "selectivity"), ("gears", name, "discards")):
            if getattr(gear, place[2]) and gear.shadowing(place[2], scenario.species_names):
                yield Remark(
                    "no-effect", f"{dotted(place)} has no effect: {why_idle(place, scenario)}", dotted(place)
                )


def _shared_gears(scenario: SpectrumKeys) -> Iterator[Remark]:
    swept = [
        split_key(key)
        for axis in (scenario.sweep.axes.values() if scenario.sweep else ())
        for key in axis.keys
        if is_dotted(key)
    ]
    sharing = {
        name: scenario.caught_with(name)
        for name, plan in scenario.management.items()
        if not (plan.alone or ("management", name, "alone") in swept)
    }
    if managed := [name for name, others in sharing.items() if others]:
        others = [one for one in scenario.species_names if any(one in each for each in sharing.values())]
        yield Remark(
            "shared-gear",
            f"The management of {listed(managed)} also changes the fishing of {listed(others)}, by the same gears."
            " To change only the managed species' fishing, set alone = true.",
            ", ".join(managed),
        )

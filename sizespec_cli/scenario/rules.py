"""The rules that span the tables of a size-spectrum scenario."""

import math
from collections.abc import Iterable
from itertools import product

from sizespec_cli.errors import suggest
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import BrokenRule, Key
from sizespec_cli.scenario.fishing import needs_lengths
from sizespec_cli.scenario.job_size import check_size
from sizespec_cli.scenario.lengths import NEEDS_LENGTH_WEIGHT
from sizespec_cli.scenario.reproduction import ConstantRecruits
from sizespec_cli.scenario.series import require_started
from sizespec_cli.scenario.species import Traits
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys


def check_tables(scenario: SpectrumKeys) -> None:
    for name in scenario.species.keys() & (scenario.community.names if scenario.community else ()):
        raise BrokenRule(("species", name), "is also a name that the community generates. Rename it.")
    if not (traits := scenario.traits_by_name()):
        raise BrokenRule("species", "is missing. Add a table such as [species.cod], or a [community].")
    _check_resources(scenario)
    check_size(scenario)
    _check_names(scenario, traits)
    _check_gears(scenario, traits)
    _check_habitats(scenario)
    _check_forcing_and_management(scenario, traits)
    _check_times(scenario)


def _require_known(place: Key, names: object, known: Iterable[str], what: str) -> None:
    """For a list of names, or a table by name. Anything else names nothing."""
    for name in names if isinstance(names, list | dict) else ():
        if name not in known:
            raise BrokenRule(place, f"names '{name}', which is not {what}. {suggest(name, known)}")


def _check_resources(scenario: SpectrumKeys) -> None:
    if scenario.resource and scenario.resources:
        raise BrokenRule(
            "resources", 'cannot stand beside [resource]. Give that one a name too, or set it to "none".'
        )
    if not scenario.resource_tables:
        raise BrokenRule("resource", "is missing. Add a [resource], or several as [resources.NAME].")
    for name, resource in scenario.resources.items():
        if resource.per_species:
            raise BrokenRule(
                ("resources", name, "per_species"), "is only for [resource]. Give each species a named one."
            )
    for place, traits in scenario.trait_tables.items():
        known = scenario.resources or ["resource"]
        _require_known((*place, "resource_interaction"), traits.resource_interaction, known, "a resource")


def _check_habitats(scenario: SpectrumKeys) -> None:
    for owner, traits in scenario.trait_tables.items():
        thermal, place = traits.temperature, (*owner, "temperature")
        if thermal is None:
            continue
        if not scenario.habitats:
            raise BrokenRule(place, "needs a habitat. Add one such as [habitats.sea], with its temperature.")
        for part in ("habitats", "exposure", "reference"):
            _require_known((*place, part), getattr(thermal, part), scenario.habitats, "a habitat")
        for name in thermal.habitats or scenario.habitats:
            if isinstance(thermal.reference, dict) and name not in thermal.reference:
                raise BrokenRule((*place, "reference"), f"lacks '{name}', where the species lives. Add it.")
        if wrong := thermal.wrong_total():
            raise BrokenRule(
                (*place, "habitats"), f"has shares that add up to {wrong}. Make them add up to 1."
            )


def _check_forcing_and_management(scenario: SpectrumKeys, traits: dict[str, Traits]) -> None:
    forced = scenario.forced_rates()
    seasonal = {
        rate: name for rate, names in forced.items() for name in names if scenario.forcing[name].cycle
    }
    for species, one in traits.items():
        for name in forced.get(("species", species, "reproduction"), ()):
            if isinstance(one.reproduction.limit, ConstantRecruits):
                raise BrokenRule(
                    ("forcing", name, "targets"),
                    f"cannot change the constant recruitment of '{species}'. Leave that species out.",
                )
    for name, plan in scenario.management.items():
        _require_species(("management", name), [name], traits)
        _require_known(("management", name, "gears"), plan.gears, scenario.gears, "a gear")
        _require_known(("management", name, "gear_quotas"), plan.gear_quotas, scenario.gears, "a gear")
        for gear in plan.gear_quotas or ():
            if not scenario.gears[gear].catchability_of(name):
                raise BrokenRule(
                    ("management", name, "gear_quotas", gear), "is of a gear that catches none. Remove it."
                )
        gears = scenario.managed_gears(name)
        if not any(scenario.gears[gear].catchability_of(name) for gear in gears):
            raise BrokenRule(("management", name), "has no gear to manage. Give one a catchability for it.")
        for gear in gears:
            if cycle := seasonal.get(("gears", gear, "effort")):
                raise BrokenRule(
                    ("management", name),
                    f"fishes evenly through the year, so forcing.{cycle} cannot act on '{gear}'. Remove one.",
                )


def _require_species(place: Key, names: object, traits: dict[str, Traits]) -> None:
    _require_known(place, names, traits, "a species")


def _check_names(scenario: SpectrumKeys, traits: dict[str, Traits]) -> None:
    for predator, row in scenario.interaction.items():
        _require_species(("interaction", predator), [predator], traits)
        for prey in row:
            _require_species(("interaction", predator, prey), [prey], traits)
    for number, event in enumerate(scenario.events):
        _require_species(("events", number, "species"), event.species or (), traits)
    _require_species(("diagnostics", "ssb_limit"), scenario.diagnostics.ssb_limit, traits)
    if scenario.recruitment_noise:
        _require_species(("recruitment_noise", "sd"), scenario.recruitment_noise.sd, traits)
    for name, one in scenario.species.items():
        if seen := one.observed:
            place = ("species", name, "observed")
            _require_known((*place, "catch"), seen.catch, scenario.gears, "a gear")
            _require_known((*place, "lengths"), seen.lengths, scenario.gears, "a gear")
            _require_species((*place, "diet"), seen.diet, traits)
            if seen.diet_above and seen.diet_above >= one.w_top:
                raise BrokenRule(
                    place, "has a diet of fish that are larger than any. Lower diet_above_length."
                )
    _require_species(("priors", "species"), scenario.priors and scenario.priors.species, traits)
    if scenario.sweep and scenario.sweep.draws and scenario.sweep.draws.priors and not scenario.priors:
        raise BrokenRule(
            ("sweep", "draws", "priors"), "needs [priors], which `sizespec new` writes. Add them."
        )
    if ramp := scenario.ramp:
        if scenario.sweep:
            raise BrokenRule("ramp", "cannot stand beside [sweep]. Run each ramp experiment on its own.")
        _require_species(("ramp", "species"), ramp.species or (), traits)
        for name in ramp.species or traits:
            terms = traits[name].mortality
            if ramp.relative_to is not None and ramp.relative_to not in terms:
                raise BrokenRule(
                    ("ramp", "relative_to"), f"is no mortality of {name}. {suggest(ramp.relative_to, terms)}"
                )
    if scenario.diagnostics.length_classes and not any(one.length_weight for one in traits.values()):
        raise BrokenRule(
            ("diagnostics", "length_classes"), "needs lengths. Give the species a length_weight."
        )


def _check_gears(scenario: SpectrumKeys, traits: dict[str, Traits]) -> None:
    for name, gear in scenario.gears.items():
        for part in ("species_selectivity", "species_discards", "catchability"):
            _require_species(("gears", name, part), getattr(gear, part), traits)
        for part in ("species_selectivity", "species_discards") if gear.change else ():
            _require_species(("gears", name, "change", part), getattr(gear.change, part), traits)
        for species, stage in product(filter(gear.catchability_of, traits), [gear, gear.at(math.inf)]):
            selectivity = stage.selectivity_of(species)
            if selectivity is None:
                raise BrokenRule(
                    ("gears", name, "selectivity"),
                    f'is missing for {species}. Add one, such as {{ type = "knife-edge", mass = 10 }}.',
                )
            discards = stage.discards_of(species)
            by_length = needs_lengths(selectivity) or (discards and needs_lengths(discards.retention))
            if by_length and traits[species].length_weight is None:
                owner = ("species", species) if species in scenario.species else ("community", "traits")
                raise BrokenRule(
                    (*owner, "length_weight"),
                    f"is missing, and the gear '{name}' selects by length. {NEEDS_LENGTH_WEIGHT}",
                )


def _check_times(scenario: SpectrumKeys) -> None:
    start = scenario.time.start
    for place, series in scenario.forcing_series():
        first = scenario.management[str(place[1])].quota_begins(series) if place[0] == "management" else None
        require_started([(place, series)], start if first is None else max(start, first))
    for place, since in scenario.clocks():
        if (
            not start - limits.YEARS
            <= since
            <= (start + limits.YEARS if place[0] == "recruitment_noise" else start)
        ):
            raise BrokenRule(
                place, f"is after time.start = {start:g}, or ages before it. Move it, or leave it out."
            )
    if scenario.start and scenario.start.result:
        return  # Loading drops the events that the result has already seen, and then checks the rest.
    for number, event in enumerate(scenario.events):
        if event.at < start:
            raise BrokenRule(("events", number, "at"), f"is before time.start = {start:g}. Make it later.")

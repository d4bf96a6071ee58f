"""A whole scenario as the engine's arrays."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.errors import InputError
from sizespec_cli.model.feeding import guilds_of, kernel_sums, never_changes, search_law, sums_over_prey
from sizespec_cli.model.functions import power
from sizespec_cli.model.gears import selectivity
from sizespec_cli.model.grid import Classes, Grid, make_grid
from sizespec_cli.model.initial import capacity_at, initial_state
from sizespec_cli.model.mortality import mortality_rate
from sizespec_cli.model.traits import constants_of, traits_of
from sizespec_cli.scenario.base import PowerLaw
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.mortality import EMERGENT_CAUSES, RisingMortality, StarvationMortality
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario

_DYNAMICS = {"fixed": a.FIXED, "semichemostat": a.SEMICHEMOSTAT, "logistic": a.LOGISTIC}
_LONGEST_CHOSEN_DT = 0.5
_PROBES = 32


@dataclass(frozen=True)
class Built:
    """The engine's input, with the names and the grid that give it meaning."""

    scenario: SpectrumScenario  # with its community drawn
    grid: Grid
    model: a.Model
    causes: a.Causes
    cause_names: list[str]
    search: list[PowerLaw]
    initial: tuple[Floats, Floats]

    @property
    def each_species(self) -> list[tuple[Species, Classes]]:
        return list(zip(self.scenario.species.values(), self.grid.species, strict=True))

    @property
    def causes_at_work(self) -> list[int]:
        """The causes of death that this scenario can have."""
        links = self.model.interaction
        own = np.eye(len(links), dtype=bool)
        emergent = (links[own].any(), links[~own].any(), bool(self.scenario.gears))
        terms = range(f.FIRST_TERM, len(self.cause_names))
        return [cause for cause, possible in enumerate(emergent) if possible] + list(terms) or [f.CANNIBALISM]


def build(scenario: SpectrumScenario) -> Built:
    scenario = with_community_drawn(scenario)
    grid, names = make_grid(scenario), list(scenario.species)
    interaction = np.array(
        [[scenario.interaction.get(i, {}).get(j, 0.0) for j in names] for i in names], float
    )
    terms = list(dict.fromkeys(term for one in scenario.species.values() for term in one.mortality))
    with np.errstate(all="ignore"):  # Overflows are reported below, by name.
        search = [search_law(one, scenario.resource, grid) for one in scenario.species.values()]
        causes = _causes(scenario, grid, terms)
        species, traits = _species(scenario, grid, search, causes)
        model = a.Model(
            _settings(scenario, grid),
            species,
            traits,
            _resource(scenario, grid),
            interaction,
            interaction.T.copy(),
            *kernel_sums(scenario, grid, interaction),
        )
        initial = initial_state(scenario, grid)
        if never_changes(scenario.resource):
            _serve_fixed_food(scenario, grid, model)
    built = Built(scenario, grid, model, causes, [*EMERGENT_CAUSES, *terms], search, initial)
    _require_finite(built)
    return built


def _species(
    scenario: SpectrumScenario, grid: Grid, search: list[PowerLaw], causes: a.Causes
) -> tuple[a.Records, Floats]:
    records = np.zeros(len(grid.species), a.SPECIES)
    traits = aligned_zeros(f.TRAITS, len(grid.species), grid.size)
    for i, (species, classes) in enumerate(zip(scenario.species.values(), grid.species, strict=True)):
        for name, value in constants_of(species, classes).items():
            records[name][i] = value
        for trait, values in traits_of(species, classes, search[i], grid.dx).items():
            traits[trait, i, classes.where] = values
    traits[f.BACKGROUND] = causes.rate.sum(axis=0)
    records["pasture"] = np.arange(len(records)) * scenario.resource.per_species
    records["starving"], records["rising"] = causes.starving.sum(axis=0), causes.rising.sum(axis=0)
    records["guild"] = guilds_of(scenario)
    records["guild_grazing"] = records["grazing"]
    records["grazing"] *= records["guild"] < 0
    return records, traits


def _serve_fixed_food(scenario: SpectrumScenario, grid: Grid, model: a.Model) -> None:
    biomass = model.resource[f.WEIGHT] * capacity_at(scenario.resource, grid, scenario.time.start)
    prey = np.array([biomass, biomass * model.resource[f.NODE_MASS]])
    for i, (species, classes) in enumerate(zip(scenario.species.values(), grid.species, strict=True)):
        served = species.resource_interaction * sums_over_prey(species, classes, grid, prey)
        model.traits[[f.FIXED_FOOD, f.FIXED_SPREAD], i, classes.where] = served
    model.species["grazing"], model.settings["fixed_food"] = 0, True


def _causes(scenario: SpectrumScenario, grid: Grid, terms: list[str]) -> a.Causes:
    count = len(grid.species)
    gears, rate = (
        aligned_zeros(len(scenario.gears), count, grid.size),
        aligned_zeros(len(terms), count, grid.size),
    )
    rising, starving = np.zeros((len(terms), count)), np.zeros((len(terms), count))
    for i, ((name, species), classes) in enumerate(zip(scenario.species.items(), grid.species, strict=True)):
        for row, gear in zip(gears, scenario.gears.values(), strict=True):
            if catchability := gear.catchability_of(name):
                row[i, classes.where] = catchability * selectivity(
                    gear.selectivity_of(name), species, classes
                )
        for label, term in species.mortality.items():
            place = terms.index(label)
            rate[place, i, classes.where] = classes.mean(partial(mortality_rate, term, species))
            if isinstance(term, RisingMortality):
                rising[place, i] = term.per_year
                if term.since is not None:
                    rate[place, i, classes.where] = term.per_year * (scenario.time.start - term.since)
            starving[place, i] = 1 / term.reserve if isinstance(term, StarvationMortality) else 0.0
    return a.Causes(gears, rate, rising, starving)


def _resource(scenario: SpectrumScenario, grid: Grid) -> Floats:
    resource, w, inside = scenario.resource, grid.nodes.w, grid.resource_share > 0
    rows = aligned_zeros(f.RESOURCE_TRAITS, grid.size)
    rows[f.NODE_MASS, grid.used] = w[grid.used]
    rows[f.INSIDE] = inside
    rows[f.WEIGHT, inside] = (grid.resource_share * w * grid.numbers_per_density)[inside]
    rows[f.LOG_RATIO] = grid.nodes.x - math.log(resource.capacity.at)
    rows[f.TURNOVER, inside] = power(resource.turnover, w[inside])
    rows[f.IMMIGRATION, inside] = power(resource.immigration, w[inside])
    return rows


def _settings(scenario: SpectrumScenario, grid: Grid) -> a.Records:
    """All but the settings of the diagnostics."""
    time, inside = scenario.time, np.flatnonzero(grid.resource_share)
    second_order = scenario.grid.scheme == "second-order"
    values = {
        "reconstruct": second_order,
        "two_stage": second_order or time.dt is None,
        "probe_every": int(time.years / min(time.dt or 1, time.save_every, 1) / _PROBES) | 1,
        "probe_from": time.start + time.years / 10,  # An arbitrary start is rough at any dt.
        "dynamics": _DYNAMICS[scenario.resource.dynamics],
        "pastures": len(grid.species) if scenario.resource.per_species else 1,
        "resource_first": inside[0] // a.LANES * a.LANES if len(inside) else 0,
        "resource_stop": inside[-1] + 1 if len(inside) else 0,
        "fish_first": grid.fish_first,
        "fish_stop": grid.used.stop,
        "start": round(time.start, 10),
        "dt": min(time.dt or 0.0, time.save_every, 1.0),
        "longest_dt": min(time.dt or _LONGEST_CHOSEN_DT, time.save_every, 1.0),
        "tolerance": time.tolerance,
        "dx": grid.dx,
        "remove_below": scenario.remove_below or 0.0,
    }
    settings = np.zeros(1, a.SETTINGS)
    for name, value in values.items():
        settings[name] = value
    return settings


def _require_finite(built: Built) -> None:
    model, suspects = built.model, {}
    for i, name in enumerate(built.scenario.species):
        parts = (model.traits[:, i], built.causes.gears[:, i], built.initial[0][i])
        suspects[dotted(("species", name))] = parts
    suspects["resource"] = (model.resource, built.initial[1], model.table)
    for key, parts in suspects.items():
        if not all(np.isfinite(part).all() for part in parts):
            raise InputError(
                f"{built.scenario.source}: {key} has a rate or a density too large to compute with, or a"
                " feeding level that no prey can give. Check the values and exponents of its power laws."
            )

"""A whole scenario as the engine's arrays."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sizespec_cli.allocator import keep_freed_memory
from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.errors import InputError
from sizespec_cli.model.feeding import guilds_of, kernel_sums, search_law, sums_over_prey
from sizespec_cli.model.forcing import ForcingTable, through_time
from sizespec_cli.model.gears import selectivity
from sizespec_cli.model.grid import Classes, Grid, make_grid
from sizespec_cli.model.initial import initial_state
from sizespec_cli.model.management import make_management
from sizespec_cli.model.mortality import mortality_rate
from sizespec_cli.model.resources import Resources, make_resources
from sizespec_cli.model.targets import make_forcing
from sizespec_cli.model.traits import constants_of, traits_of
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.functions import PowerLaw, SizeTable
from sizespec_cli.scenario.gear_changes import with_changed_gears
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.mortality import EMERGENT_CAUSES, RisingMortality, StarvationMortality
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario

_LONGEST_CHOSEN_DT = 0.5
_PROBES = 32


@dataclass(frozen=True)
class Built:
    """The engine's input, with the names and the grid that give it meaning.

    A run writes its forcing into `model` and `causes`. Until then they hold the rates as written, without it.
    """

    scenario: SpectrumScenario  # with its community drawn, and a further gear for each change of one
    grid: Grid
    model: a.Model
    causes: a.Causes
    forcing: a.Forcing
    management: a.Management
    resources: Resources
    forcing_table: ForcingTable
    cause_names: list[str]
    search: list[PowerLaw | SizeTable]
    initial: tuple[Floats, Floats]

    @property
    def each_species(self) -> list[tuple[Species, Classes]]:
        return list(zip(self.scenario.species.values(), self.grid.species, strict=True))

    def capacity_at(self, time: float) -> Floats:
        """K [resource, class], with all its forcing but the noise."""
        return _capacity_at(self.resources, self.forcing, self.forcing_table, time)

    def highest_f(self, effort: Floats, species: Any = slice(None)) -> Floats:
        """F [year, species], at the size where it is highest, from mean efforts [year, gear, species]."""
        fished = self.causes.gears[:, species, self.grid.fish_first : self.grid.used.stop]
        # A matrix product would round by the number of years, and so a resumed run would differ.
        return np.einsum("ygi,gik->yik", effort, fished).max(axis=2)

    @property
    def causes_at_work(self) -> list[int]:
        """The causes of death that this scenario can have."""
        links = self.model.interaction
        own = np.eye(len(links), dtype=bool)
        emergent = (links[own].any(), links[~own].any(), bool(self.scenario.gears))
        terms = range(f.FIRST_TERM, len(self.cause_names))
        return [cause for cause, possible in enumerate(emergent) if possible] + list(terms) or [f.CANNIBALISM]


_unused: dict[int, tuple[SpectrumScenario, Built]] = {}  # by the id of the scenario, which it keeps alive


def keep_for_next_build(scenario: SpectrumScenario, built: Built) -> None:
    """A model that has only been looked at can serve the next `build` of the very same scenario."""
    _unused.clear()
    _unused[id(scenario)] = scenario, built


def build(scenario: SpectrumScenario) -> Built:
    if kept := _unused.pop(id(scenario), None):
        return kept[1]
    keep_freed_memory()
    scenario = with_changed_gears(with_community_drawn(scenario))
    grid, names = make_grid(scenario), list(scenario.species)
    interaction = np.array(
        [[scenario.interaction.get(i, {}).get(j, 0.0) for j in names] for i in names], float
    )
    terms = list(dict.fromkeys(term for one in scenario.species.values() for term in one.mortality))
    with np.errstate(all="ignore"):  # Overflows are reported below, by name.
        resources = make_resources(scenario, grid)
        search = [
            search_law(scenario, i, one, resources, grid) for i, one in enumerate(scenario.species.values())
        ]
        causes = _causes(scenario, grid, terms)
        species, traits = _species(scenario, grid, search, causes)
        node_mass = aligned_zeros(grid.size)
        node_mass[grid.used] = grid.nodes.w[grid.used]
        model = a.Model(
            _settings(scenario, grid, resources), species, traits, resources.records, resources.traits, node_mass,
            _link_to_resources(scenario, resources, species), interaction, interaction.T.copy(),
            *kernel_sums(scenario, grid, interaction, resources),
        )  # fmt: skip
        if resources.constant.any():
            _serve_fixed_food(scenario, grid, resources, model)
        table = make_forcing(scenario, grid, resources, model, causes, terms)
        management, forcing = make_management(scenario, grid, causes, table), table.arrays()
        initial = initial_state(
            scenario, grid, resources, _capacity_at(resources, forcing, table, scenario.time.start)
        )
    causes_named = [*EMERGENT_CAUSES, *terms]
    built = Built(
        scenario, grid, model, causes, forcing, management, resources, table, causes_named, search, initial
    )
    _require_finite(built)
    return built


def _capacity_at(resources: Resources, forcing: a.Forcing, table: ForcingTable, time: float) -> Floats:
    return through_time(forcing, a.CAPACITY, 0, resources.traits[f.CAPACITY], *table.calm(time))[0].copy()


def _species(
    scenario: SpectrumScenario, grid: Grid, search: list[PowerLaw | SizeTable], causes: a.Causes
) -> tuple[a.Records, Floats]:
    records = np.zeros(len(grid.species), a.SPECIES)
    traits = aligned_zeros(f.TRAITS, len(grid.species), grid.size)
    for i, (species, classes) in enumerate(zip(scenario.species.values(), grid.species, strict=True)):
        for name, value in constants_of(species, classes).items():
            records[name][i] = value
        for trait, values in traits_of(species, classes, search[i], grid.dx).items():
            traits[trait, i, classes.where] = values
    traits[f.BACKGROUND] = causes.rate.sum(axis=0)

    records["starving"], records["rising"] = causes.starving.sum(axis=0), causes.rising.sum(axis=0)
    return records, traits


def _link_to_resources(scenario: SpectrumScenario, resources: Resources, species: a.Records) -> Floats:
    """Note in the species' records which resources they eat, and return the θ_R that is left to a step."""
    preference = resources.preference * ~resources.constant
    species["guild"], species["guild_grazing"] = guilds_of(scenario, resources), preference[:, 0]
    preference[species["guild"] >= 0] = 0
    eaten = preference > 0
    species["resource"] = eaten.argmax(axis=1)
    species["resource_stop"] = (eaten * np.arange(1, eaten.shape[1] + 1)).max(axis=1)
    species["grazing"] = preference[np.arange(len(species)), species["resource"]]
    return preference


def _serve_fixed_food(scenario: SpectrumScenario, grid: Grid, resources: Resources, model: a.Model) -> None:
    on_offer = (resources.preference * resources.constant) @ (
        resources.traits[f.WEIGHT] * resources.traits[f.CAPACITY]
    )
    for i, (species, classes) in enumerate(zip(scenario.species.values(), grid.species, strict=True)):
        prey = np.array([on_offer[i], on_offer[i] * model.node_mass])
        model.traits[[f.FIXED_FOOD, f.FIXED_SPREAD], i, classes.where] = sums_over_prey(
            species, classes, grid, prey
        )
    model.settings["fixed_food"] = True


def _causes(scenario: SpectrumScenario, grid: Grid, terms: list[str]) -> a.Causes:
    count = len(grid.species)
    rate = aligned_zeros(len(terms), count, grid.size)
    rising, starving = np.zeros((len(terms), count)), np.zeros((len(terms), count))
    for i, (species, classes) in enumerate(zip(scenario.species.values(), grid.species, strict=True)):
        for label, term in species.mortality.items():
            place = terms.index(label)
            rate[place, i, classes.where] = classes.mean(partial(mortality_rate, term, species))
            if isinstance(term, RisingMortality):
                rising[place, i] = term.per_year
                if term.since is not None:
                    rate[place, i, classes.where] = term.per_year * (scenario.time.start - term.since)
            starving[place, i] = 1 / term.reserve if isinstance(term, StarvationMortality) else 0.0
    return a.Causes(*_gears(scenario, grid), rate, rising, starving)


def _gears(scenario: SpectrumScenario, grid: Grid) -> tuple[Floats, Floats, Floats]:
    """Per unit of effort: the rates at which fish die, are landed, and are discarded."""
    dead, landed, discarded = (
        aligned_zeros(len(scenario.gears), len(grid.species), grid.size) for _ in range(3)
    )
    for i, ((name, species), classes) in enumerate(zip(scenario.species.items(), grid.species, strict=True)):
        for number, gear in enumerate(scenario.gears.values()):
            if catchability := gear.catchability_of(name):
                at, caught = (
                    (number, i, classes.where),
                    catchability * selectivity(gear.selectivity_of(name), species, classes),
                )
                dead[at] = landed[at] = caught
                if discards := gear.discards_of(name):
                    landed[at] = caught * np.minimum(selectivity(discards.retention, species, classes), 1)
                    discarded[at] = caught - landed[at]
                    dead[at] = landed[at] + (1 - discards.survival) * discarded[at]
    return dead, landed, discarded


def _settings(scenario: SpectrumScenario, grid: Grid, resources: Resources) -> a.Records:
    """All but the settings of the diagnostics."""
    time = scenario.time
    second_order = scenario.grid.scheme == "second-order"
    values = {
        "reconstruct": second_order,
        "two_stage": second_order or time.dt is None,
        "probe_every": int(time.years / min(time.dt or 1, time.save_every, 1) / _PROBES) | 1,
        "probe_from": time.start + time.years / 10,  # An arbitrary start is rough at any dt.
        "grazed": resources.grazed,
        "has_quota": any(one.limits_catch for one in scenario.controls()),
        "sets_catches": any(one.rule and one.limits_catch for one in scenario.controls()),
        "fish_first": grid.fish_first,
        "fish_stop": grid.used.stop,
        "start": round(time.start, 10),
        "dt": min(time.dt or 0.0, time.save_every, 1.0),
        "longest_dt": min(time.dt or _LONGEST_CHOSEN_DT, time.save_every, 1.0),
        "tolerance": 0.0 if time.dt else time.tolerance,
        "dx": grid.dx,
        "least_predation": scenario.grid.least_predation or 0.0,
        "remove_below": scenario.remove_below or 0.0,
    }
    settings = np.zeros(1, a.SETTINGS)
    for name, value in values.items():
        settings[name] = value
    return settings


def _require_finite(built: Built) -> None:
    model, suspects = built.model, {}
    wholes = (model.traits, built.causes.gears, model.resource_traits, model.table, *built.initial)
    if all(np.isfinite(whole).all() for whole in wholes):
        return
    for i, name in enumerate(built.scenario.species):
        parts = (model.traits[:, i], built.causes.gears[:, i], built.initial[0][i])
        suspects[dotted(("species", name))] = parts
    for row, resource in enumerate(built.resources.rows):
        suspects[dotted(resource.place)] = (model.resource_traits[:, row], built.initial[1][row], model.table)
    for key, parts in suspects.items():
        if not all(np.isfinite(part).all() for part in parts):
            raise InputError(
                f"{built.scenario.source}: {key} has a rate or a density too large to compute with, or a"
                " feeding level that no prey can give. Check the values and exponents of its power laws."
            )

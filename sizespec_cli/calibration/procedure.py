"""One pass of a calibration: matching a scenario's targets, and writing the match down."""

from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.calibration.matching import Matching
from sizespec_cli.calibration.reach import match
from sizespec_cli.calibration.rewriting import Rewriting
from sizespec_cli.calibration.selectivity import fisheries
from sizespec_cli.calibration.targets import targets_of
from sizespec_cli.engine import fields as f
from sizespec_cli.model.build import build
from sizespec_cli.model.holding import hold
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.calibration import Calibration
from sizespec_cli.scenario.fishing import Selectivity
from sizespec_cli.scenario.keys import dotted, merged
from sizespec_cli.scenario.load import changed, validate
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.system import System

_AT_REST = 1e-4
_LENGTH_ROUNDS = 4
_SAME_LENGTH = 0.005  # a selectivity that moves by less than this share has settled


class Match(NamedTuple):
    scenario: SpectrumScenario  # as it was given
    matching: Matching
    warnings: list[Remark]


def moment_of(scenario: SpectrumScenario) -> float:
    """The time that the observations are of."""
    at = scenario.calibration.at if scenario.calibration else None
    return scenario.time.start if at is None else at


def system_of(scenario: SpectrumScenario) -> System:
    return System(build(hold(scenario, moment_of(scenario)).scenario))


def matched(scenario: SpectrumScenario) -> Match:
    choices = scenario.calibration or Calibration()
    model = changed(scenario, settings) if (settings := _makeshifts(scenario)) else scenario
    matching = Matching(system_of(model), targets_of(scenario))
    for row, (name, resource) in enumerate(
        zip(matching.resource_names, scenario.resource_tables.values(), strict=True)
    ):
        if resource.dynamics != "fixed":
            matching.wanted_levels[row] = choices.resource_level_of(name) or np.nan
    return Match(scenario, matching, match(matching))


def written(found: Match, asked: SpectrumScenario | None = None) -> tuple[SpectrumScenario, Rewriting]:
    """The scenario that starts at the match. With `asked`, it names only the levels that were set there."""
    rewriting = Rewriting(found.scenario, found.matching)
    if asked:
        choices, own = asked.calibration or Calibration(), rewriting.data["calibration"]
        own["reproduction_level"] = {
            name: level for name, level in own["reproduction_level"].items() if choices.sets_level_of(name)
        }
        if asked.priors and asked.priors.resource_level:
            own["resource_level"] = choices.resource_level
    return validated(rewriting.data, found.scenario), rewriting


def moving_species(system: System) -> list[str]:
    """Those that are not at rest at the system's start."""
    fish, food = system.flatten(*system.built.initial)
    flows, stocks = system.flows(fish, food), system.by_species(system.mass * fish)
    kept_up = flows.hatching * system.shares_kept_up(flows)[1] / stocks
    moving = (stocks > 0) & ~(np.abs(kept_up - 1) < _AT_REST)
    return [system.built.scenario.species_names[i] for i in np.flatnonzero(moving)]


def validated(data: dict[str, Any], like: SpectrumScenario) -> SpectrumScenario:
    scenario = validate(merged({}, data), {(): like.source}, like.name)
    assert isinstance(scenario, SpectrumScenario)
    return scenario


def with_mortality_known(scenario: SpectrumScenario) -> SpectrumScenario:
    """Diets need an M to keep. A species without one keeps that which it has when all else is matched."""
    seen = {name: one.observed for name, one in scenario.species.items()}
    if not any(one and one.has_diet for one in seen.values()):
        return scenario
    unknown = [name for name, one in seen.items() if not (one and one.mortality)]
    if not unknown:
        return scenario
    unfed = {
        dotted(("species", name, "observed", key)): None for name in seen for key in ("diet", "fish_share")
    }
    system = matched(changed(scenario, unfed)).matching.system
    natural = system.stage.fields[f.PREDATION] + system.built.model.traits[f.BACKGROUND]
    rates = {
        name: natural[i, classes.where] @ classes.interpolation(one.w_mat)
        for i, (name, (one, classes)) in enumerate(zip(seen, system.built.each_species, strict=True))
    }
    guesses = {name: float(f"{max(rates[name], 1e-3):.4g}") for name in unknown}
    return changed(
        scenario, {dotted(("species", n, "observed", "guessed_mortality")): m for n, m in guesses.items()}
    )


def with_lengths_matched(scenario: SpectrumScenario) -> tuple[SpectrumScenario, list[Remark]]:
    """With the selectivities that the observed lengths give. Fishing changes food and predation, so it takes rounds."""
    unused = [
        (name, gear)
        for name, one in scenario.species.items()
        for gear in (one.observed and one.observed.lengths) or ()
    ]
    for _ in range(_LENGTH_ROUNDS if unused else 0):
        matching, settings = matched(scenario).matching, dict[str, Any]()
        system, factors = matching.system, matching.catchability(matching.now)
        for fishery in fisheries(
            system, matching.fish * matching.present[system.owner], matching.food, factors
        ):
            curves = fishery.fitted().curves
            unused = [
                (name, gear) for name, gear in unused if name != fishery.name or gear not in fishery.samples
            ]
            settings |= {
                dotted(("gears", gear, "species_selectivity", fishery.name)): _keys_of(curves[gear])
                for gear in fishery.samples
                if _has_moved(fishery.present.curves[gear], curves[gear])
            }
        if not settings:
            break
        scenario = changed(scenario, settings)
        shadowed = [
            name
            for name, one in scenario.gears.items()
            if one.shadowing("selectivity", scenario.species_names)
        ]
        if idle := {
            dotted(("gears", name, "selectivity")): None
            for name in shadowed
            if scenario.gears[name].selectivity
        }:
            scenario = changed(scenario, idle)
    return scenario, [
        Remark(
            "no-effect",
            f"The lengths of '{name}' in the catch of '{gear}' are not used. That gear must land some, the species"
            " needs a length_weight, and the lengths must begin below its largest size.",
            name,
        )
        for name, gear in unused
    ]


def _keys_of(curve: Selectivity) -> dict[str, Any]:
    return {key: value if key == "type" else float(f"{value:.4g}") for key, value in curve}


def _has_moved(old: Selectivity, new: Selectivity) -> bool:
    return old.type != new.type or any(
        abs(value / getattr(old, key) - 1) > _SAME_LENGTH for key, value in new if key != "type"
    )


def _makeshifts(scenario: SpectrumScenario) -> dict[str, Any]:
    """A species that lays no eggs, or eats no fish, is built so that it could: the match decides how many."""
    settings: dict[str, Any] = {}
    for name, one in scenario.species.items():
        if not one.reproduction.efficiency:
            settings[dotted(("species", name, "reproduction", "efficiency"))] = 1e-12
        eats_fish = one.observed and (one.observed.diet or one.observed.fish_share)
        if eats_fish and not any(scenario.interaction.get(name, {}).values()):
            settings[dotted(("interaction", name))] = dict.fromkeys(scenario.species, 1.0)
    return settings

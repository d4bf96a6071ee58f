"""From a scenario with observations to one that matches them."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from sizespec_cli.blas import one_thread
from sizespec_cli.calibration import report
from sizespec_cli.calibration.calibrated import Calibrated
from sizespec_cli.calibration.central import central_model, has_a_centre
from sizespec_cli.calibration.central_report import centre_section, centre_warnings
from sizespec_cli.calibration.diet_report import diet_section, diet_warnings, mortality_section
from sizespec_cli.calibration.food_web import FoodWeb
from sizespec_cli.calibration.length_report import length_report
from sizespec_cli.calibration.procedure import (
    matched,
    moment_of,
    moving_species,
    system_of,
    with_lengths_matched,
    with_mortality_known,
    written,
)
from sizespec_cli.calibration.selectivity import fisheries
from sizespec_cli.calibration.targets import Measures, targets_of
from sizespec_cli.engine import fields as f
from sizespec_cli.errors import InputError, RunError, suggest
from sizespec_cli.importers.field.choices import choices_of
from sizespec_cli.importers.writing import require_writable
from sizespec_cli.inputs.importing import File, table_given, texts_given
from sizespec_cli.inputs.loading import load
from sizespec_cli.inputs.observations import with_tables
from sizespec_cli.model.holding import hold
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.calibration import Calibration
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import Settings
from sizespec_cli.scenario.reproduction import ConstantRecruits
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.solve import Equilibrium
from sizespec_cli.simulation.steady.stability import UNKNOWN, stability_of
from sizespec_cli.simulation.steady.system import System

if TYPE_CHECKING:
    from pandas import DataFrame

_TRACE = 1e-20


def calibrate(
    scenario: str | os.PathLike[str] | Scenario,
    settings: Settings = (),
    output: str | os.PathLike[str] | None = None,
    *,
    diet: "File | DataFrame | None" = None,
    lengths: "File | DataFrame | None" = None,
    column: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
    sum_over: Iterable[str] = (),
    sheet: Iterable[str] = (),
    encoding: str | None = None,
    stability: bool = True,
) -> Calibrated:
    """Match the equilibrium to each species' `observed`. The answer's `scenario` starts at that equilibrium.

    It is written only if there is an `output`. Warnings also go to the logger `sizespec`. Most of the time
    goes to telling whether the equilibrium is stable, which `stability=False` leaves out.
    `diet` and `lengths` are tables, as files or DataFrames, which become part of `observed`. `column`, `where` and
    `sum_over` point at their columns and rows, as in `new`.
    """
    if output is not None:
        require_writable(user_path(output))
    stomachs, catches = (None if one is None else table_given(one) for one in (diet, lengths))
    choices = choices_of([], column, where, texts_given(sum_over), median=False)
    loaded, log = with_tables(
        load(scenario, settings), stomachs, catches, choices, texts_given(sheet), encoding
    )
    for note in log.notes:
        tell(Remark("note", note), logging.INFO)
    calibrated = calibration_of(loaded, stability, log.warnings)
    if output is not None:
        calibrated.save(output)
    for warning in calibrated.warnings:
        tell(warning)
    return calibrated


def calibration_of(given: Scenario, stability: bool = True, said: Iterable[Remark] = ()) -> Calibrated:
    """`said` are the warnings from reading its tables."""
    scenario = _checked(given)
    warnings = [*said, *_cautions(scenario), *hold(scenario, moment_of(scenario)).remarks]
    with one_thread(), np.errstate(all="ignore"):
        selective, unused = with_lengths_matched(with_mortality_known(scenario))
        found, stocks = central_model(selective) if has_a_centre(selective) else (matched(selective), [])
        matching = found.matching
        result, rewriting = written(found, selective if stocks else None)

        # All that is reported is measured anew, on the scenario as it is written.
        system = system_of(result)
        fish, food = system.flatten(*system.built.initial)
        modelled = Measures(system).modelled(matching.targets, fish, food)
        _require_at_rest(system)
        growth = list(zip(system.built.grid.species, system.stage.fields[f.GROWTH].copy(), strict=True))
        web = FoodWeb(system)
        web.step(web.start())
        lengths = length_report(scenario, list(fisheries(system, fish, food)))
        traced = np.where(matching.present[system.owner], fish, _TRACE * matching.fish)
        verdict = stability_of(Equilibrium(system, traced, food, matching.present)) if stability else UNKNOWN
        names, targets = result.species_names, report.targets_section(result, matching.targets, modelled)
        warnings += [*found.warnings, *report.warnings_of(matching, rewriting, targets)]
        warnings += diet_warnings(web, np.exp(web.start().borne), names)
        warnings += [*unused, *lengths.warnings, *centre_warnings(stocks), *report.overwritten(given, result)]
    if stability and not verdict.growth_rate < 0:
        warnings.append(
            Remark("unstable" if verdict.growth_rate >= 0 else "stability-unknown", report.verdict(verdict))
        )
    sections = [
        targets,
        diet_section(web, names),
        mortality_section(web, names),
        lengths.section,
        centre_section(stocks),
        report.changes_section(scenario, result, matching, rewriting.levels),
        report.resources_section(matching),
    ]
    fitted = {
        ("gears", gear, "species_selectivity", name): "from the lengths" for name, gear in lengths.shares
    }
    return Calibrated(
        result,
        sections,
        verdict,
        warnings,
        growth,
        lengths.shares,
        rewriting.data,
        rewriting.remarks | fitted,
    )


def _require_at_rest(system: System) -> None:
    if moving := moving_species(system):
        raise RunError(
            f"{system.built.scenario.source}: the equilibrium that was found cannot be written down, as"
            f" '{moving[0]}' would not stay at it. Check the size of its rates."
        )


def _checked(given: Scenario) -> SpectrumScenario:
    if not isinstance(given, SpectrumScenario):
        raise InputError(f"{given.source}: calibrate is for size-spectrum models, and this is none.")
    scenario = with_community_drawn(given)
    if not (
        targets_of(scenario) or scenario.calibration or any(one.observed for one in scenario.species.values())
    ):
        first = dotted(("species", next(iter(scenario.species)), "observed"))
        raise InputError(
            f"{scenario.source}: there is nothing to match. Give the species what is known of them, in g and years,"
            f" as in {first} = {{ biomass = 8e9, catch = 2e9, age_at_maturity = 3.5 }}."
        )
    choices, resources = (
        scenario.calibration or Calibration(),
        [place[-1] for place in scenario.resource_tables],
    )
    for key, known, what in (
        ("reproduction_level", scenario.species, "species"),
        ("resource_level", resources, "resource"),
    ):
        for name in levels if isinstance(levels := getattr(choices, key), dict) else ():
            if name not in known:
                raise InputError(
                    f"{scenario.source}: calibration.{key} names '{name}', which is not a {what}."
                    f" {suggest(name, map(str, known))}"
                )
    for place, series in scenario.forcing_series():
        if place[0] != "management" and choices.at is not None and choices.at < series.times[0]:
            raise InputError(
                f"{scenario.source}: calibration.at = {choices.at:g} is before {dotted(place)} begins,"
                f" at {series.times[0]:g}. Make it later."
            )
    return scenario


def _cautions(scenario: SpectrumScenario) -> Iterator[Remark]:
    yield from scenario.cautions("calibrate")
    choices = scenario.calibration or Calibration()
    for place, resource in scenario.resource_tables.items():
        if resource.dynamics == "fixed" and choices.resource_level_of(str(place[-1])):
            yield Remark(
                "no-effect",
                f"calibration.resource_level does not apply to {dotted(place)}, which is fixed.",
                "calibration.resource_level",
            )
    for name, one in scenario.species.items():
        if choices.sets_level_of(name) and isinstance(one.reproduction.limit, ConstantRecruits):
            yield Remark(
                "no-effect",
                f"calibration.reproduction_level does not apply to '{name}', whose recruitment is constant.",
                "calibration.reproduction_level",
            )
        if one.observed and one.observed.above and not one.observed.biomass:
            yield Remark(
                "no-effect",
                f"{dotted(('species', name, 'observed', 'above'))} is not used: it applies only to a biomass.",
                name,
            )
    if choices.at is not None and not any(scenario.forcing_series()):
        yield Remark("no-effect", "calibration.at is not used: the scenario has no series.", "calibration.at")
    if scenario.sweep:
        yield Remark(
            "left-out",
            "The scenario is calibrated once, without its sweep. The sweep is kept as it is.",
            "sweep",
        )

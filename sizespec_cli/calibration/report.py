"""A calibration in tables and sentences."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.calibration.matching import Matching
from sizespec_cli.calibration.rewriting import Rewriting
from sizespec_cli.calibration.targets import AGE, CATCH, STOCK, Target
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.calibration import REPRODUCTION_LEVEL
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import dotted, value_at
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.stability import Stability
from sizespec_cli.summaries.section import Section, rows_of
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text, number_text

_MET = 1e-4


def targets_section(scenario: SpectrumScenario, targets: list[Target], modelled: list[float]) -> Section:
    rows: list[dict[str, Any]] = []
    cells = []
    for one, value in zip(targets, modelled, strict=True):
        met = abs(value - one.observed) <= _MET * one.observed
        rows.append(
            {"species": one.species, "quantity": one.quantity, "gear": one.gear, "observed": one.observed}
            | {"modelled": value, "met": met, "cause": None if met else one.cause}
        )
        observed = scenario.species[one.species].observed
        above = (
            f" from {mass_text(observed.above)}"
            if one.quantity == "biomass" and observed and observed.above
            else ""
        )
        cells.append(
            {
                "species": one.species,
                "quantity": one.label + above + (" *" if one.from_curve else ""),
                "met": "yes" if met else "NO",
            }
            | {"observed": _amount(scenario, one, one.observed), "modelled": _amount(scenario, one, value)}
        )
    notes = ["* The age at which the von Bertalanffy curve reaches the size of maturity."]
    return Section(
        "targets",
        "Observed and modelled",
        {name: name for name in ("species", "quantity", "observed", "modelled", "met")},
        rows,
        notes=notes if any(one.from_curve for one in targets) else [],
        keys=2,
        cells=cells,
    )


def _amount(scenario: SpectrumScenario, target: Target, value: float) -> str:
    if target.quantity in AGE:
        return f"{number_text(value)} years" if math.isfinite(value) else number_text(value)
    units = f"g/{scenario.per}" if scenario.per else "g"
    return mass_text(value, f"{units}/year" if target.quantity in CATCH else units, 4)


def changes_section(
    before: SpectrumScenario, after: SpectrumScenario, matching: Matching, levels: Any
) -> Section:
    now, was = matching.now, matching.fishing_mortality_as_given
    rows = rows_of(
        species=list(after.species),
        rates_factor=np.exp(now.rates),
        search_factor=np.exp(now.search),
        f_before=was,
        f=matching.fishing_mortality,
        efficiency_before=[one.reproduction.efficiency for one in before.species.values()],
        efficiency=[one.reproduction.efficiency for one in after.species.values()],
        reproduction_level=levels,
        recruits=matching.recruits * matching.present,
        biomass=np.exp(now.stock) * matching.present,
    )
    columns = {"species": "species", "rates_factor": "rates times"}
    columns |= {"search_factor": "search also times"} if now.search.any() else {}
    columns |= {"f_before": "F was", "f": "F", "efficiency_before": "egg efficiency was"}
    columns |= {"efficiency": "egg efficiency", "reproduction_level": "reproduction level"}
    notes = [
        "The rates are intake, search and metabolism. F is the highest over all sizes, per year.",
        "The reproduction level is the recruits' share of their ceiling. The data cannot tell it, yet it decides how a"
        f" stock answers fishing. Choose it with calibration.reproduction_level (default {REPRODUCTION_LEVEL:g}),"
        " which replaces any level that the model had.",
    ]
    if after.priors and after.priors.steepness:
        notes[1] = (
            "The reproduction level is the recruits' share of their ceiling. It follows from the steepness, unless you"
            " set calibration.reproduction_level."
        )
    sized = {one.i for one in matching.targets if one.quantity in STOCK and one.cause is None}
    names = list(after.species)
    for which, said in (
        (~matching.free & ~matching.held, "follows from the catch, at the F that the scenario gave"),
        (
            matching.free & matching.present,
            "follows from the scenario's egg efficiency and limit, not from data",
        ),
    ):
        if chosen := [names[i] for i in np.flatnonzero(which) if i not in sized]:
            notes.append(f"The biomass of {listed(chosen)} {said}.")
    return Section("changes", "What was changed", columns, rows, notes=notes)


def resources_section(matching: Matching) -> Section:
    levels = np.where(np.isnan(matching.levels), 1.0, matching.levels)
    return Section(
        "resources",
        "How hard the fish graze",
        {"resource": "resource", "level": "share left", "turnover_factor": "turnover times"},
        rows_of(
            resource=matching.resource_names, level=levels, turnover_factor=np.exp(matching.now.turnover)
        ),
        notes=[
            "The less that grazing leaves of the capacity, the more the fish compete for food. The data cannot tell"
            " this either. Choose it with calibration.resource_level (default: the middle of its prior, or the"
            " turnover is kept)."
        ],
    )


def warnings_of(matching: Matching, rewriting: Rewriting, targets: Section) -> Iterator[Remark]:
    for one, row in zip(matching.targets, targets.rows, strict=True):
        if not row["met"]:
            yield Remark(
                "missed-target",
                f"The {one.label} of '{one.species}' is not met: {one.cause or 'the species dies out.'}",
                one.species,
            )
    missed = {row["species"] for row in targets.rows if row["quantity"] in CATCH and not row["met"]}
    for i, name in enumerate(matching.system.built.scenario.species):
        if name in missed and matching.present[i] and (f := matching.fishing_mortality[i]):
            yield Remark(
                "missed-target",
                f"'{name}' is left at F = {f:.3g}, which does not give its observed catch. Its reference points and"
                " projections will rest on that F, so correct the data or its catchability first.",
                name,
            )
        if not matching.present[i]:
            yield Remark(
                "dies-out", f"'{name}' dies out in this community, so the scenario starts without it.", name
            )
        elif matching.held[i]:
            yield Remark(
                "unknown-size",
                f"Nothing sets the size of '{name}', so it is held as it was. Give it an observed biomass.",
                name,
            )
        if matching.present[i] and matching.now.search[i] > 0:
            yield Remark(
                "raised-search",
                f"The young of '{name}' would starve, so its search rate was raised"
                f" {math.exp(matching.now.search[i]):.3g} times beside its other rates. Check its kernel, and"
                " the food that it can reach.",
                name,
            )
        if rewriting.levels[i] < rewriting.wanted_levels[i]:
            yield Remark(
                "reproduction-level",
                f"The reproduction level of '{name}' is {rewriting.levels[i]:.3g}, because"
                f" {rewriting.wanted_levels[i]:g} would need an egg efficiency above 1. It will bear less fishing.",
                name,
            )


def verdict(stability: Stability) -> str:
    rate = stability.growth_rate
    if math.isnan(rate):
        return "The stability of the equilibrium was not computed, as it has too many classes. Try a run."
    if rate < 0:
        return (
            f"The equilibrium is stable: a disturbance halves in {number_text(math.log(2) / -rate, 2)} years."
        )
    frequency = stability.eigenvalues[0].imag
    cycle = f", in a cycle of {number_text(2 * math.pi / frequency, 2)} years" if frequency > 1e-4 else ""
    return (
        f"The equilibrium is unstable: a disturbance doubles in {number_text(math.log(2) / max(rate, 1e-12), 2)}"
        f" years{cycle}, so a run will leave it. A higher calibration.reproduction_level or"
        " calibration.resource_level often steadies it."
    )


def overwritten(given: Scenario, result: Scenario) -> Iterator[Remark]:
    """The numbers that were set for this calibration, and that it then had to move."""
    before, after = given.to_dict(), result.to_dict()
    for key in given._changed:
        old, new = value_at(before, key), value_at(after, key)
        if isinstance(old, float) and isinstance(new, float) and not math.isclose(old, new, rel_tol=1e-3):
            yield Remark(
                "overwritten",
                f"{dotted(key)} = {old:.4g} was only a start: matching the observations made it {new:.4g}.",
                dotted(key),
            )

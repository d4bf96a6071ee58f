"""The summary of a run, an equilibrium, a ramp or a sweep: whichever tables its variables allow."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.measures.occupied import largest_fish
from sizespec_cli.measures.sweeps import sweep_axes
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.results.table_notes import ADULTS_NOTE, BASE_LEVEL_NOTE, EIGENVALUE_ERROR, size_alone_notes
from sizespec_cli.summaries.bottlenecks import bottleneck
from sizespec_cli.summaries.end_states import end_states, member_states, stability
from sizespec_cli.summaries.overview import run_overview
from sizespec_cli.summaries.replicates import (
    has_replicates,
    has_too_many_cases,
    replicate_rows,
    replicate_section,
    replicates_of,
)
from sizespec_cli.summaries.risk import risk_section, target_section
from sizespec_cli.summaries.section import Section, rows_of, species_rows
from sizespec_cli.summaries.yield_summary import yield_sections

_EIGENVALUES_SHOWN = 3
_NEGLIGIBLE = 1e-4  # of a fish's food
_FOOD_WEB_SPECIES = range(5, 21)  # Fewer get the table of regulation instead.


def sections(result: Result) -> list[Section]:
    found = [
        member_states(result) if sweep_axes(result) else end_states(result),
        _replicates(result),
        *_risks(result),
        _fishery(result),
        *yield_sections(result),
        _regulation(result),
        _food_web(result),
        _eigenvalues(result),
        _crossings(result),
        _ramps(result),
        *(_parcels(result) if "parcels/curve" in result else ()),
    ]
    return [section for section in found if section and section.rows]


def overview(result: Result) -> list[str]:
    return run_overview(result, sections(result))


def _replicates(result: Result) -> Section | None:
    if not has_replicates(result) or not (cases := replicates_of(result)):
        return None
    rows = [row for one in cases for row in replicate_rows(one, result.species)]
    section = replicate_section(cases, rows, result.attributes_of("series/ssb")["units"])
    if "yield/discards" in result:
        section.notes.append("The catch is what is landed. Discarded fish are not counted in it.")
    return section


def _risks(result: Result) -> list[Section | None]:
    if sweep_axes(result)[-1:] != ("replicate",) or "series/ssb" not in result or result.shape("time")[0] < 2:
        return []
    if not (cases := replicates_of(result)):
        return []
    risks = risk_section(cases, result.species, result.attributes_of("series/ssb")["units"])
    return [None if has_too_many_cases(result) else risks, target_section(result, cases)]


def _fishery(result: Result) -> Section | None:
    """Of a single run with management or discards."""
    paths = {
        "fishing_mortality": ("management/fishing_mortality", "highest F over sizes (1/year)"),
        "quota": ("management/quota", "quota"),
        "landings": ("yield/catch", "landings"),
        "discards": ("yield/discards", "discards"),
        "discard_deaths": ("yield/discard_deaths", "discards that died"),
    }
    paths = {name: pair for name, pair in paths.items() if pair[0] in result}
    if sweep_axes(result) or len(paths) < 2 or not len(years := result["yield/year"]):
        return None
    late = years >= min(years[-1] + 1 - result.scenario.summary_years - 1e-9, years[-1])
    shape = (late.sum(), -1, len(result.species))  # Gears are summed, where a variable has them.
    means = {
        name: result[path][late].reshape(shape).sum(axis=1).mean(axis=0) for name, (path, _) in paths.items()
    }
    return Section(
        "fishery",
        f"The fishery, as a yearly mean from {years[late][0]:g} to {years[-1] + 1:g}",
        {"species": "species"} | {name: heading for name, (_, heading) in paths.items()},
        rows_of(species=result.species, **means),
        {("quota", "landings", "discards", "discard_deaths"): result.attributes_of("summary/yield")["units"]},
        always=("fishing_mortality", "landings"),
    )


def _regulation(result: Result) -> Section | None:
    if "regulation/food_bottleneck" not in result or sweep_axes(result) or len(result.species) > 4:
        return None
    columns = {
        "biomass_peak_mass": "size with most biomass",
        "food_bottleneck": "most food lost to competition",
        "food_bottleneck_mass": "at size",
        "predation_bottleneck": "strongest predation",
        "predation_bottleneck_mass": "at size",
    }
    rows = species_rows(result, "regulation", list(columns))
    notes = [
        "Food lost is a share of what a fish would eat from an ungrazed resource alone. Predation is the death"
        " rate times body mass, over the most that a fish can eat."
    ]
    largest = largest_fish(result) if "state/numbers" in result else np.full(len(rows), np.inf)
    for cause in ("food", "predation"):
        for row, harm, mass in zip(rows, *bottleneck(result, cause, largest), strict=True):
            row |= {f"{cause}_bottleneck": float(harm), f"{cause}_bottleneck_mass": float(mass)}
    if not (cells := [_bottleneck_cells(row) for row, top in zip(rows, largest, strict=True) if top > 0]):
        cells, notes = (
            [dict.fromkeys(row) | {"species": row["species"]} for row in rows],
            ["No fish are left."],
        )
    masses = {key: "g" for key in columns if key.endswith("_mass")}
    title = "At which sizes competition and predation act, in the last state"
    return Section("regulation", title, {"species": "species"} | columns, rows, masses, notes, cells=cells)


def _bottleneck_cells(row: dict[str, Any]) -> dict[str, Any]:
    """To three digits, and with no size for a loss of food that is too small to matter."""
    cells = {key: float(f"{value:.3g}") if isinstance(value, float) else value for key, value in row.items()}
    if row["food_bottleneck"] < _NEGLIGIBLE:
        cells |= {"food_bottleneck": 0.0, "food_bottleneck_mass": math.nan}
    return cells


def _food_web(result: Result) -> Section | None:
    if "food_web/eaten" not in result or sweep_axes(result) or len(result.species) not in _FOOD_WEB_SPECIES:
        return None
    columns = {
        "trophic_level": "trophic level",
        "production_ratio": "P/B",
        "consumption_ratio": "Q/B",
        "adult_trophic_level": "adults' level",
        "adult_production_ratio": "adults' P/B",
        "adult_consumption_ratio": "adults' Q/B",
    }
    rows = species_rows(result, "food_web", list(columns))
    cells = [
        row | {key: math.nan if state == "collapsed" else float(f"{row[key]:.3g}") for key in columns}
        for row, state in zip(rows, result["summary/state"], strict=True)
    ]
    title = "The food web in the last state: production (P) and consumption (Q) a year, over biomass (B)"
    notes = [BASE_LEVEL_NOTE, ADULTS_NOTE, *size_alone_notes(result)]
    return Section("food_web", title, {"species": "species"} | columns, rows, notes=notes, cells=cells)


def _eigenvalues(result: Result) -> Section | None:
    if not kind_of(result).at_rest:
        return None
    frequency = result["steady/frequency"]
    periods = [2 * math.pi / one if one else math.nan for one in frequency]
    rows = rows_of(real=result["steady/growth_rate"], imaginary=frequency, period=periods)
    columns = {
        "real": "growth rate (1/year)",
        "imaginary": "frequency (radians/year)",
        "period": "period of oscillation (years)",
    }
    cells = [
        {key: float(f"{round(value, 4):z.{2 if n else 4}g}") for key, value in row.items()}
        for n, row in enumerate(rows[:_EIGENVALUES_SHOWN])
    ]
    title = f"The equilibrium is {stability(result)}. How small disturbances develop"
    note = "These are the leading eigenvalues. A disturbance dies away if its growth rate is below zero."
    return Section(
        "eigenvalues", title, columns, rows, {}, [note, EIGENVALUE_ERROR], cells=cells, always=("real",)
    )


def _crossings(result: Result) -> Section | None:
    if "crossings/at" not in result:
        return None
    columns = {
        "at": sweep_axes(result)[0],
        "change": "as it rises",
        "period": "period of the cycle there (years)",
    }
    rows = rows_of(**{name: result[f"crossings/{name}"] for name in columns})
    return Section("crossings", "Where stability changes", columns, rows)


def _ramps(result: Result) -> Section | None:
    if "ramp/status" not in result:
        return None
    rows = [row for row in species_rows(result, "ramp", ["status", "years", "unfished_ssb"]) if row["status"]]
    columns = {
        "species": "species",
        "status": "outcome",
        "years": "after (years)",
        "unfished_ssb": "median spawning stock before",
    }
    masses = {"unfished_ssb": result.attributes_of("ramp/unfished_ssb")["units"]}
    return Section("ramps", "Ramps: each species in turn under a rising mortality", columns, rows, masses)


def _parcels(result: Result) -> Iterator[Section]:
    terms = {
        "log_fecundity": "ln fecundity",
        "other_mortality": "other mortality",
        "cannibalism": "cannibalism",
        "range": "parcels occupied",
    }
    spawned = np.isfinite(result["parcels/cannibalism"])
    means = {
        name: [result[f"parcels/{name}"][spawned].mean() if spawned.any() else math.nan] for name in terms
    }
    peak = result["parcels/peak_density"]
    yield Section(
        "budget",
        "From egg to recruit, on average over the years with spawners",
        terms | {"peak_density": "adult density with most hatchlings (t/nmi2)"},
        rows_of(**means, peak_density=[peak[len(peak) // 2]]),
    )
    yields, shares = result["parcels/equilibrium_yield"], result["parcels/harvest_share"]
    best = shares[yields.argmax(axis=1)]
    edge = "A maximum at the largest share that was tried may lie beyond it."
    yield Section(
        "harvest_patterns",
        "Maximum sustainable yield (MSY), with no noise",
        {"pattern": "harvest", "msy": "MSY", "share": "share of adults taken each year"},
        rows_of(pattern=result["parcels/pattern"], msy=yields.max(axis=1), share=best),
        {"msy": "g/year"},
        [edge] if (best == shares.max()).any() else [],
    )
    if "parcels/egg_cannibalism" in result:
        total, eaten = result["parcels/egg_mortality"], result["parcels/egg_cannibalism"]
        yield Section(
            "stomachs",
            "Egg mortality from stomach contents",
            {
                "total": "total (1/day)",
                "cannibalism": "by cannibalism (1/day)",
                "share": "share by cannibalism",
            },
            rows_of(total=total, cannibalism=eaten, share=eaten / total),
        )

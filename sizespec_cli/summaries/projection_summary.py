"""The summary of a projection: the stocks now, next year's options, and the plan's risks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.summaries.replicates import (
    SAFE,
    Replicates,
    chance,
    draws_that_ran,
    has_too_many_cases,
    percent,
    replicate_rows,
    replicate_section,
    replicates_of,
)
from sizespec_cli.summaries.risk import risk_rows, risk_section, risk_text, target_section, too_short
from sizespec_cli.summaries.section import MOST_NAMED, Section, species_rows
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_FIRST_CALENDAR_YEAR = 1000
_NOTICEABLE = 0.03
_STARTS = {
    "fit": "from where the fit's data end",
    "priors": "from the calibrated equilibrium",
    "model": "from the scenario's start",
}


def sections(result: Result) -> list[Section]:
    cases = replicates_of(result)
    found = [
        _status(result),
        _options(result),
        risk_section(cases, result.species, result.attributes_of("series/ssb")["units"]),
        target_section(result, cases),
    ]
    found += [_choke(result), None if has_too_many_cases(result) else _at_the_end(result, cases)]
    return [section for section in found if section and section.rows]


def overview(result: Result) -> list[str]:
    cases, about, time = replicates_of(result), result.attributes_of("status"), result["time"]
    under = "the plan" if about["planned"] else "the present fishing"
    targets, years = (
        target_section(result, cases),
        "a year" if np.ptp(time) == 1 else f"{np.ptp(time):g} years",
    )
    return [
        *(targets.notes if targets else _on_catch(result)),
        *(_on_risk(cases[0], result.species, under) if len(cases) == 1 else ()),
        *_on_status(result),
        *_on_choke(result),
        f"This rests on {len(cases[0])} draws, each run for {years} {_STARTS[about['basis']]}."
        + (f" Another {failed} failed, which may bias the answer." if (failed := cases[0].left_out) else ""),
    ]


def _first_year(result: Result) -> str:
    """A scenario without a calendar counts from 0."""
    return f"{time:g}" if (time := result["time"][0]) >= _FIRST_CALENDAR_YEAR else "the coming year"


def _on_status(result: Result) -> Iterator[str]:
    names, risks = np.array(result.species), result["status/risk"]
    if low := names[risks > 0.5].tolist():
        yield f"The stock of {listed(low)} is probably below its limit now."
    elif np.isfinite(risks).any():
        yield "No stock is likely to be below its limit now."
    if over := names[result["status/f_now"] > result["status/f_msy"]].tolist():
        yield f"The present F is above F at MSY for {listed(over)}."


def _on_catch(result: Result) -> Iterator[str]:
    units, basis = (
        result.attributes_of("status/ssb")["units"],
        "plan" if "plan" in result["options/basis"] else "F at MSY",
    )
    if rows := [row for row in _options(result).rows if row["basis"] == basis]:
        catches = listed([f"{mass_text(row['catch'], units, 2)} of {row['species']}" for row in rows])
        if len(rows) > MOST_NAMED:
            catches = f"{mass_text(sum(row['catch'] for row in rows), units, 2)} from {len(rows)} stocks"
        yield f"{'Under the plan' if basis == 'plan' else 'At F at MSY'}, next year's catch is {catches}."
    if missed := [one.subject for one in result.warnings if one.code == "missed-quota"]:
        yield f"The quota of {listed(missed)} cannot always be taken."


def _on_risk(case: Replicates, species: list[str], under: str) -> Iterator[str]:
    rows = sorted(risk_rows(case, species), key=lambda row: -row["lasting"])
    if unsafe := [f"{row['species']} ({risk_text(row)})" for row in rows if row["lasting"] >= SAFE]:
        yield f"Under {under}, the risk of being below the limit ends above 5 % for {listed(unsafe)}."
    elif rows:
        least = math.ceil(100 * max(SAFE, 1 / len(case)))
        yield f"Under {under}, the risk of being below the limit ends under {least} % for every stock that has one."
    yield from too_short(case) if rows else ()
    if early := [
        row["species"] for row in rows if row["lasting"] < SAFE <= np.fmax(row["short"], row["medium"])
    ]:
        yield f"For {listed(early)} it reaches 5 % only on the way."


def _on_choke(result: Result) -> Iterator[str]:
    if "choke/share" not in result:
        return
    changes, shares = (
        sorted(zip(np.nan_to_num(result["choke/catch_change"]), result.species, strict=True)),
        result["choke/share"],
    )
    when = f"With {case}, next year" if (case := result.attributes_of("status").get("case")) else "Next year"
    if shares.any():
        losses = [
            f"{percent(-change)} of the catch of {name}" for change, name in changes if change < -_NOTICEABLE
        ]
        cost = f", and sharing gears costs {listed(losses, MOST_NAMED)}" if losses else ""
        choke = result.species[shares.argmax()]
        yield f"{when} the choke species is {choke} in {percent(shares.max())} of the draws{cost}."
    if gains := [f"{name} by {percent(change)}" for change, name in changes[::-1] if change > _NOTICEABLE]:
        yield (
            f"{when} the plan also raises the catch of {listed(gains, MOST_NAMED)}, by the same gears. To fish a"
            " managed species on its own, set alone = true."
        )


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {key: float(f"{value:.2g}") if isinstance(value, float) else value for key, value in row.items()}


def _with_risks(result: Result, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    draws = draws_that_ran(result)
    return [_rounded(row) | {"risk": chance(row["risk"], draws)} for row in rows]


def _status(result: Result) -> Section:
    columns = {"f_now": "F", "f_msy": "F at MSY", "ssb": "SSB", "ssb_low": "2.5 %", "ssb_high": "97.5 %"}
    columns |= {"limit": "limit", "risk": "risk below it"}
    rows = species_rows(result, "status", [*columns, "limit_source"])
    sources = {
        row["limit_source"]: [one["species"] for one in rows if one["limit_source"] == row["limit_source"]]
        for row in rows
    }
    notes = [
        f"The limit of {'every stock' if len(names) == len(rows) > 1 else listed(names, 12)} is {source}."
        + (
            " That is a default, and as doubtful as the model: give Blim if you have it."
            if "MSY" in source
            else ""
        )
        if source
        else f"There is no limit for {listed(names, 12)}. Give one with diagnostics.ssb_limit."
        for source, names in sources.items()
    ]
    notes.append("F and F at MSY are the central model's; `sizespec msy` gives their intervals.")
    if result.attributes_of("status")["basis"] != "fit":
        notes.append(
            "The observed stocks are taken as exact, so the risks of the first years are too near 0 or 100 %."
        )
        if np.allclose(result["status/ssb_low"], result["status/ssb_high"], rtol=1e-3):
            del columns["ssb_low"], columns["ssb_high"]
    masses = {("ssb", "ssb_low", "ssb_high", "limit"): result.attributes_of("status/ssb")["units"]}
    title, cells = f"The stocks at the start of {_first_year(result)}", _with_risks(result, rows)
    return Section("status", title, {"species": "species"} | columns, rows, masses, notes, cells=cells)


def _options(result: Result) -> Section:
    values = {name: result[f"options/{name}"] for name in ("f", "catch", "ssb_next", "risk")}
    fished, has_msy = values["f"].max(axis=0) > 0, result["status/f_msy"] > 0
    rows = [
        {"species": name, "basis": basis} | {key: float(table[n, i]) for key, table in values.items()}
        for i, name in enumerate(result.species)
        for n, basis in enumerate(result["options/basis"])
        if has_msy[i] or (fished[i] and basis != "F at MSY")
    ]
    columns = {"species": "species", "basis": "basis", "f": "F", "catch": "catch"}
    columns |= {"ssb_next": "SSB a year later", "risk": "risk below the limit"}
    notes = [
        "Each catch is what that F takes from the central model. The SSB is the median after every draw has yielded"
        " that catch, with all stocks fished on the same basis."
    ]
    masses, cells = (
        {("catch", "ssb_next"): result.attributes_of("status/ssb")["units"]},
        _with_risks(result, rows),
    )
    return Section(
        "options", f"Catch options for {_first_year(result)}", columns, rows, masses, notes, 2, cells
    )


def _choke(result: Result) -> Section | None:
    if "choke/share" not in result:
        return None
    rows = species_rows(result, "choke", ["share", "catch_change"])
    cells = [
        row | {"share": percent(row["share"]), "catch_change": percent(row["catch_change"], "+")}
        for row in rows
    ]
    columns = {
        "species": "species",
        "share": "draws in which it chokes",
        "catch_change": "change in its catch",
    }
    notes = ["The change is from the catch if each species could be fished on its own, as with alone = true."]
    case = result.attributes_of("status").get("case")
    return Section(
        "choke",
        f"Next year on the shared gears{f', with {case}' if case else ''}",
        columns,
        rows,
        notes=notes,
        cells=cells,
    )


def _at_the_end(result: Result, cases: list[Replicates]) -> Section:
    rows = [row for one in cases for row in replicate_rows(one, result.species)]
    section = replicate_section(cases, rows, result.attributes_of("series/ssb")["units"])
    cells = [_rounded(row) for row in section.cells or ()]
    return replace(section, cells=cells)

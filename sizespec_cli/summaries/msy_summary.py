"""The tables of a result with reference points, and the sentences that say what they rest on."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.measures.lengths import length_at, length_laws
from sizespec_cli.results.read import Result
from sizespec_cli.summaries import msy_doubt
from sizespec_cli.summaries.msy_draws import DRAWN, StockDraws
from sizespec_cli.summaries.msy_flags import FLAGS, SIZE_LIMIT_FLAGS, TOGETHER_FLAGS, WITHHOLDING
from sizespec_cli.summaries.section import MOST_NAMED, Section, rows_of
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text, number_text

Row = dict[str, Any]

_AT_MSY = 0.02  # of F at MSY: a present F this near is neither above nor below
_DEPLETED = 0.1  # of the unfished SSB
_RECRUITMENT = ("constant recruitment", "imposed recruitment")
_ASSUMED = ("assumed-steepness", "assumed-level")  # warnings that say what those flags would
_STATUS = ("not settled now", "collapsed now")


def stock_rows(result: Result) -> list[Row]:
    """Everything about each stock, as `msy --json` prints it."""
    rows = rows_in(result, "msy")
    for group in ("together", "size_limit"):
        for row, more in zip(rows, rows_in(result, group), strict=True) if group in result else ():
            row[group] = {key: value for key, value in more.items() if key != "species"}
    for row in rows if "together" in result else ():
        row["together"]["community_yield"] = float(result["together/community_yield"])
    for n, row in enumerate(rows) if "draws" in result else ():
        drawn = StockDraws.of(result, n)
        row["intervals"] = {name: drawn.interval(name) for name in DRAWN}
        row["p_overfishing"] = drawn.p_overfishing()
        row["share_of_draws_with_msy"] = float(np.isfinite(result["draws/f_msy"][:, n]).mean())
    return rows


def rows_in(result: Result, group: str) -> list[Row]:
    paths = [path for path in result if path.startswith(f"{group}/") and result.axes(path) == ("stock",)]
    rows = rows_of(
        species=result["stock"], **{path.partition("/")[2]: result[path] for path in sorted(paths)}
    )
    for row in rows:
        row["flags"], row["notes"] = (
            row["flags"].split(", ") if row["flags"] else [],
            row["notes"].splitlines(),
        )
    return rows


def sections(result: Result) -> list[Section]:
    rows, found = rows_in(result, "msy"), []
    if "draws" in result:
        found.append(msy_doubt.answer(result, rows))
    if "draws/doubt" in result:
        found.append(msy_doubt.doubts(result, rows))
    found += [_points(result, rows), _status(result, rows), _known(result, rows), _recruitment(result, rows)]
    optional = {"draws": msy_doubt.intervals, "together": _together, "size_limit": _size_limits}
    found += [make(result) for group, make in optional.items() if group in result]
    found = [section for section in found if section.rows]
    return list(map(msy_doubt.in_two_digits, found)) if _is_doubted(result) else found


def _is_doubted(result: Result) -> bool:
    return "draws" in result or bool(getattr(result.scenario, "priors", None))


def overview(result: Result) -> list[str]:
    rows = rows_in(result, "msy")
    over, under = (
        [row["species"] for row in rows if side * (row["f_ratio"] - 1) > _AT_MSY] for side in (1, -1)
    )
    at = [row["species"] for row in rows if abs(row["f_ratio"] - 1) <= _AT_MSY]
    sentences: list[str] = []
    for where, names in (("above", over), ("below", under), (f"within {100 * _AT_MSY:g} % of", at)):
        if names and "draws" not in result:
            sentences.append(f"The present F is {where} F at MSY for {listed(names)}.")
    if "draws" in result:
        sentences += msy_doubt.verdicts(result)
    if found := [row for row in rows if row["f_msy"] > 0]:
        sentences.append(_on_points(result, found))
    said = (*WITHHOLDING, "collapsed now", "on the brink")
    return sentences + list(_explained(result, rows, {flag: FLAGS[flag] for flag in FLAGS if flag in said}))


def _on_points(result: Result, rows: list[Row]) -> str:
    digits = msy_doubt.DIGITS if _is_doubted(result) else 3
    if len(rows) > MOST_NAMED:
        low, high = (number_text(end(row["f_msy"] for row in rows), digits) for end in (min, max))
        return f"F at MSY ranges from {low} to {high} a year over {len(rows)} stocks."
    each = [f"{number_text(row['f_msy'], digits)} for {row['species']}" for row in rows]
    return f"F at MSY, per year, is {listed(each)}."


def _units(result: Result) -> tuple[str, str]:
    return result.attributes_of("msy/ssb_msy")["units"], result.attributes_of("msy/msy")["units"]


def _explained(result: Result, rows: list[Row], sentences: dict[str, str]) -> Iterator[str]:
    """Each flag once, with the species that have it."""
    max_f = f"{result.attributes_of('msy')['max_f']:g}"
    for flag, sentence in sentences.items():
        if names := [row["species"] for row in rows if flag in row["flags"]]:
            whom = "these species" if len(names) == len(result["stock"]) > 3 else listed(names, 12)
            yield sentence.format(species=whom, max_f=max_f)


def _own_notes(rows: list[Row]) -> list[str]:
    return [f"{row['species']}: {' '.join(row['notes'])}" for row in rows if row["notes"]]


def _points(result: Result, rows: list[Row]) -> Section:
    stock, rate = _units(result)
    here = {flag: text for flag, text in FLAGS.items() if flag not in (*_RECRUITMENT, *_STATUS)}
    notes = [
        "F is the highest fishing mortality over a species' sizes, per year, with its present pattern of selection."
    ]
    if len(result.species) > 1:
        notes[0] += " The other species are fished as now, and respond."
    notes += [*_explained(result, rows, here), *_own_notes(rows)]
    columns = {
        "species": "species",
        "f_msy": "F at MSY",
        "msy": "MSY",
        "ssb_msy": "SSB at MSY",
        "ssb_unfished": "unfished SSB",
        "f_collapse": "F at collapse",
        "remarks": "remarks",
    }
    shown = {*here, "jump", "others lost"} - {"no collapse"}
    cells = [row | {"remarks": [flag for flag in row["flags"] if flag in shown]} for row in rows]
    masses = {"msy": rate, ("ssb_msy", "ssb_unfished"): stock}
    return Section(
        "reference_points", "Maximum sustainable yield (MSY)", columns, rows, masses, notes, cells=cells
    )


def _has_fitted_stocks(result: Result) -> bool:
    return any(one.code == "fitted-now" for one in result.warnings)


def ssb_now_note(result: Result) -> str:
    if _has_fitted_stocks(result):
        return "SSB now is the stock at the start of the fit's last year."
    return "SSB now is where the present fishing leads in the long run, and not the stock at the start."


def _status(result: Result, rows: list[Row]) -> Section:
    columns = {
        "species": "species",
        "f_now": "F now",
        "f_low": "95 % of MSY from F",
        "f_high": "up to F",
        "f_ratio": "F now / F at MSY",
        "ssb_ratio": "SSB now / SSB at MSY",
        "depletion": "SSB now / unfished SSB",
    }
    notes = [ssb_now_note(result)]
    if low := [row["species"] for row in rows if 0 < row["depletion"] < _DEPLETED]:
        notes.append(
            f"For {listed(low, 12)}, the unfished SSB is over {1 / _DEPLETED:g} times the SSB now. Data from the"
            " present stock say little about one so much larger."
        )
    notes += _explained(result, rows, {flag: FLAGS[flag] for flag in _STATUS})
    kept = [{key: row[key] for key in columns} for row in rows if "not fished" not in row["flags"]]
    return Section("status", "The present fishing beside those points", columns, kept, notes=notes)


def _known(result: Result, rows: list[Row]) -> Section:
    given = ("known_f_msy", "ssb_limit", "ssb_trigger")
    rows = [row for row in rows if any(row.get(key, 0) > 0 for key in given)]
    columns, notes = {"species": "species"}, []
    if "msy/known_f_msy" in result:
        columns |= {"f_msy": "F at MSY", "known_f_msy": "known F at MSY"}
        notes.append("`calibrate` aims at a known F at MSY, so agreement with it is no test of the model.")
    limits = {"ssb_limit": "Blim", "ssb_trigger": "Btrigger"}
    if limits := {key: name for key, name in limits.items() if f"msy/{key}" in result}:
        columns |= {"ssb_now": "SSB now", "ssb_msy": "SSB at MSY"} | limits
    for key, lead in (
        (
            "ssb_now",
            "The past fishing has led" if _has_fitted_stocks(result) else "The present fishing leads",
        ),
        ("ssb_msy", "Fishing at this F at MSY would lead"),
    ):
        if low := [row["species"] for row in rows if row[key] < row.get("ssb_limit", 0)]:
            notes.append(f"{lead} to an SSB below Blim for {listed(low, 12)}.")
    kept = [{key: row[key] for key in columns} for row in rows]
    masses = {("ssb_now", "ssb_msy", *limits): _units(result)[0]} if limits else {}
    return Section(
        "known_points", "Beside the reference points that were given", columns, kept, masses, notes
    )


def _recruitment(result: Result, rows: list[Row]) -> Section:
    about = result.attributes_of("msy")
    rows = [row for row in rows if {"not fished", "extinct"}.isdisjoint(row["flags"])]
    notes = [
        "Steepness is the recruitment at a fifth of the unfished SSB, as a share of the unfished recruitment. Here"
        f" recruits are the {about['recruits']}."
    ]
    if "hatch" not in about["recruits"]:
        notes[0] += " Fish that are caught before they recruit lower it too."
    if humped := [row["species"] for row in rows if row["steepness"] > 1.005]:
        notes.append(
            f"It is above 1 for {listed(humped, 12)}: the smaller stock gives more recruits than the unfished one,"
            " as on a Ricker curve."
        )
    if unread := [
        r["species"] for r in rows if math.isnan(r["steepness"]) and _RECRUITMENT[0] not in r["flags"]
    ]:
        notes += [
            f"No F up to {about['max_f']:g} was found to hold {listed(unread, 12)} at a fifth of the unfished SSB."
        ]
    warned = {name for one in result.warnings if one.code in _ASSUMED for name in one.subject.split(", ")}
    unwarned = [row for row in rows if row["species"] not in warned]
    notes += _explained(result, unwarned, {flag: FLAGS[flag] for flag in _RECRUITMENT})
    kept = [{key: row[key] for key in ("species", "steepness", "eggs_lost")} for row in rows]
    cells = [row | {"eggs_lost": 100 * row["eggs_lost"]} for row in kept]
    columns = {
        "species": "species",
        "steepness": "steepness",
        "eggs_lost": "eggs lost to an imposed limit (%)",
    }
    return Section(
        "recruitment", "Recruitment along the yield curves", columns, kept, notes=notes, cells=cells
    )


def _together(result: Result) -> Section:
    (stock, rate), rows = _units(result), rows_in(result, "together")
    total, now = float(result["together/community_yield"]), result["present/yield"].sum()
    notes, digits = [], msy_doubt.DIGITS if _is_doubted(result) else 3
    if not math.isnan(total):
        beside = (
            "" if math.isnan(now) else f", against {mass_text(now, rate, digits)} under the present fishing"
        )
        notes += [
            f"The community's yield there is {mass_text(total, rate, digits)}{beside}. No species could give more"
            " by a change in its own F alone, but the community as a whole might."
        ]
    if others := [name for name in result.species if name not in result["stock"]]:
        notes += [f"The fishing of {listed(others)} stays as it is now."]
    notes += [*_explained(result, rows, TOGETHER_FLAGS), *_own_notes(rows)]
    columns = {
        "species": "species",
        "f_msy": "F at MSY",
        "yield": "yield",
        "ssb": "SSB",
        "remarks": "remarks",
    }
    cells = [row | {"remarks": row["flags"]} for row in rows]
    title = "Every species at its own MSY, given the rest (the Nash equilibrium)"
    return Section("together", title, columns, rows, {"yield": rate, "ssb": stock}, notes, cells=cells)


def _size_limits(result: Result) -> Section:
    rows = rows_in(result, "size_limit")
    w_mat = dict(zip(result.species, result["traits/w_mat"].tolist(), strict=True))
    laws = length_laws(result.scenario)
    unit = "cm" if all(row["species"] in laws for row in rows) else "g"
    columns = {
        "species": "species",
        "limit": "best limit (g)",
        "length": "best limit (cm)",
        "f": "F there",
        "yield": "yield",
        "low": f"90 % of it from ({unit})",
        "high": f"up to ({unit})",
        "w_mat": f"mature at ({unit})",
        "at_maturity": "share with the limit there",
        "remarks": "remarks",
    }
    remarks = {"no maximum": "F at its bound"}
    cells: list[Row] = [
        row | {"w_mat": w_mat[row["species"]], "remarks": [remarks.get(flag, flag) for flag in row["flags"]]}
        for row in rows
    ]
    for row in cells:
        law = laws.get(row["species"])
        row["length"] = length_at(row["limit"], law) if law else math.nan
        if law and unit == "cm":
            row |= {key: length_at(row[key], law) for key in ("low", "high", "w_mat")}
    notes = ["Each limit has its own best F, and all fish that are caught are landed."]
    if any(math.isnan(row["low"] + row["high"]) for row in rows if row["limit"] > 0):
        notes[0] += " Where the 90 % band has no end, it goes on beyond the limits tried."
    notes += [*_explained(result, rows, SIZE_LIMIT_FLAGS), *_own_notes(rows)]
    title = "The size limit that gives the highest yield"
    return Section("size_limits", title, columns, rows, {"yield": _units(result)[1]}, notes, cells=cells)

"""The tables that draws add to the reference points."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.summaries.msy_draws import DRAWN, StockDraws
from sizespec_cli.summaries.replicates import chance
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed
from sizespec_cli.units import number_text, unit_for

Row = dict[str, Any]

DIGITS = 2
_ENOUGH_DRAWS = 100
_LIKELY = 0.8


def in_two_digits(section: Section) -> Section:
    """As it is shown. Its rows keep all their digits."""
    cells = [
        {
            key: float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value
            for key, value in row.items()
        }
        for row in section.cells or section.rows
    ]
    return replace(section, cells=cells)


def verdicts(result: Result) -> list[str]:
    chances = {name: StockDraws.of(result, n).p_overfishing() for n, name in enumerate(result["stock"])}
    groups = {
        f"likely ({100 * _LIKELY:g} % or more)": [name for name, p in chances.items() if p >= _LIKELY],
        f"unlikely ({100 * (1 - _LIKELY):g} % or less)": [
            name for name, p in chances.items() if p + _LIKELY <= 1
        ],
        "an open question": [name for name, p in chances.items() if p < _LIKELY and p + _LIKELY > 1],
    }
    return [
        f"Overfishing is {verdict} for {listed(names, 12)}." for verdict, names in groups.items() if names
    ]


def answer(result: Result, points: list[Row]) -> Section:
    unit = unit_for(result["msy/msy"], result.attributes_of("msy/msy")["units"])
    rows, cells = [], []
    for n, point in enumerate(points):
        if "not fished" in point["flags"]:
            continue
        drawn = StockDraws.of(result, n)
        row = {key: point[key] for key in ("species", "f_now", "f_msy", "msy")}
        rows.append(row | {"p_overfishing": drawn.p_overfishing()})
        cells.append(
            row
            | {
                "f_ends": _span(drawn.ends("f_msy")),
                "chance": chance(drawn.p_overfishing(), int(drawn.counted.sum())) or None,
                "msy": row["msy"] / unit.size,
                "msy_ends": _span(drawn.ends("msy"), unit.size),
            }
        )
    columns = {
        "species": "species",
        "f_now": "F now",
        "f_msy": "F at MSY",
        "f_ends": "95 % interval",
        "chance": "chance of overfishing",
        "msy": unit.label("MSY"),
        "msy_ends": "95 % interval",
    }
    notes = ["Overfishing is an F above F at MSY."]
    title = f"F at MSY and the chance of overfishing, from {_draws_text(result)}"
    return Section("overfishing", title, columns, rows, notes=notes, cells=cells)


def doubts(result: Result, points: list[Row]) -> Section:
    keys = ("species", "f_msy_doubt", "f_msy_doubt_share", "f_ratio_doubt", "f_ratio_doubt_share")
    rows = [{key: row[key] for key in keys} for row in points if "not fished" not in row["flags"]]
    cells = [
        row
        | {
            key: f"{row[key]} ({100 * row[f'{key}_share']:.0f} %)" if row[key] else "none stands out"
            for key in ("f_msy_doubt", "f_ratio_doubt")
        }
        for row in rows
    ]
    columns = {"species": "species", "f_msy_doubt": "for F at MSY", "f_ratio_doubt": "for F now / F at MSY"}
    notes = [
        "In brackets is about the share of the variance that would go if that were known. Measure it, and narrow its"
        " prior in [priors]."
    ]
    return Section("doubts", "The doubt that matters most", columns, rows, notes=notes, cells=cells)


def intervals(result: Result) -> Section:
    each = {name: StockDraws.of(result, n) for n, name in enumerate(result["stock"])}
    rows = [
        {"species": species} | {name: drawn.interval(name) or [math.nan] * 2 for name in DRAWN}
        for species, drawn in each.items()
    ]
    stocks = np.array([row[name] for row in rows for name in ("ssb_msy", "ssb_unfished")])
    unit = unit_for(stocks, result.attributes_of("msy/ssb_msy")["units"])
    sizes = {"ssb_msy": unit.size, "ssb_unfished": unit.size, "f_ratio": 1.0, "ssb_ratio": 1.0}
    cells = [
        {"species": species} | {name: _span(drawn.ends(name), size) for name, size in sizes.items()}
        for species, drawn in each.items()
    ]
    columns = {
        "species": "species",
        "ssb_msy": unit.label("SSB at MSY"),
        "ssb_unfished": unit.label("unfished SSB"),
        "f_ratio": "F now / F at MSY",
        "ssb_ratio": "SSB now / SSB at MSY",
    }
    notes = [
        f"{species}: {listed([f'{flag} in {count}' for flag, count in missing.items()])} of the draws."
        for species, drawn in each.items()
        if (missing := drawn.missing()) and "not fished" not in missing
    ]
    if notes:
        notes.append(
            "A draw without a number is counted as beyond the interval. Where over 2.5 % of the draws may lie beyond"
            " an end, that end is unknown (?)."
        )
    if len(result["draws/draw"]) < _ENOUGH_DRAWS:
        notes.append("With so few draws, the intervals are rough. Raise --draws.")
    title = f"95 % intervals, from {_draws_text(result)}"
    return Section("intervals", title, columns, rows, notes=notes, cells=cells)


def _draws_text(result: Result) -> str:
    total, counted = len(result["draws/draw"]), StockDraws.of(result, 0).counted.sum()
    count = total if counted == total else f"{counted} of {total}"
    return f"{count} draws from the {'priors' if 'draws/doubt' in result else 'fit'}"


def _span(ends: Sequence[float], size: float = 1.0) -> str:
    if all(map(math.isnan, ends)):
        return "-"
    return " to ".join("?" if math.isnan(end) else number_text(end / size, DIGITS) for end in ends)

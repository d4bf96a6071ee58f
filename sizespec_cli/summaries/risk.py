"""The risk of a low stock in the short, medium and long term, and the targets of F that are safe or give most."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sizespec_cli.measures.sweeps import axis_keys, sweep_axes
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.keys import split_key
from sizespec_cli.summaries.replicates import SAFE, Replicates, band, chance
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_SHORT, _MEDIUM = 5, 15  # years
_HELD_BACK = 0.8
TERMS = {"short": "short term", "medium": "medium term", "long": "long term"}


def risk_rows(one: Replicates, species: Sequence[str]) -> list[dict[str, Any]]:
    """For the species with a limit. `lasting` is the long term's risk or, in a shorter run, the last year's.

    `safe_from` is nan if the risk is not under 5 % at the end.
    """
    kept = one.time >= one.managed_from - 1e-9
    time, risks = one.time[kept], one.risk[kept]
    term = np.searchsorted([_SHORT, _MEDIUM], time - one.managed_from - 1e-9)
    rows = []
    for i in np.flatnonzero(np.isfinite(one.limit)).tolist() if kept.any() else ():
        parts = [risks[term == n, i] for n in range(3)]
        short, medium = (float(part.max()) if len(part) else np.nan for part in parts[:2])
        long = float(parts[2].mean()) if len(parts[2]) else np.nan
        unsafe = np.flatnonzero(risks[:, i] >= SAFE)
        safe_from = np.append(time, np.nan)[unsafe[-1] + 1 if len(unsafe) else 0]
        row = {"case": one.label, "species": species[i], "limit": float(one.limit[i])}
        row |= {
            "short": short,
            "medium": medium,
            "long": long,
            "lasting": long if len(parts[2]) else float(risks[-1, i]),
        }
        rows.append(row | {"safe_from": float(safe_from), "replicates": len(one)})
    return rows


def risk_text(row: dict[str, Any], term: str = "lasting") -> str:
    return chance(row[term], row["replicates"])


def too_short(case: Replicates) -> list[str]:
    if case.time[-1] - case.managed_from > _MEDIUM:
        return []
    return [f"These are the risks of the last year. For lasting ones, look over {_MEDIUM} years ahead."]


def risk_section(cases: Sequence[Replicates], species: Sequence[str], units: str) -> Section:
    rows = [row for one in cases if len(one) > 1 for row in risk_rows(one, species)]
    rows.sort(key=lambda row: species.index(row["species"]))
    cells = [
        row
        | {"limit": float(f"{row['limit']:.2g}")}
        | {term: risk_text(row, term) for term in TERMS}
        | {"safe_from": "not by the end" if np.isnan(row["safe_from"]) else f"{row['safe_from']:g}"}
        for row in rows
    ]
    columns = (
        {"species": "species", "case": "case", "limit": "limit"}
        | TERMS
        | {"safe_from": "stays under 5 % from"}
    )
    first, count = min(one.managed_from for one in cases), min(map(len, cases))
    notes = [
        "A year's risk is the share of the replicates that are below the limit. The short term is the highest"
        f" yearly risk from {first:g} to {first + _SHORT:g}, the medium term the highest up to {first + _MEDIUM:g},"
        f" and the long term the mean after that. With {count} replicates, a yearly risk of 5 % is good to about"
        f" {200 * np.sqrt(SAFE * (1 - SAFE) / count):.0f} points."
    ]
    keys = 1 + any(one.label for one in cases)
    return Section(
        "risks", "The risk that SSB is below its limit", columns, rows, {"limit": units}, notes, keys, cells
    )


def target_section(result: Result, cases: Sequence[Replicates]) -> Section | None:
    """For a sweep whose one axis sets the target of harvest rules."""
    axes = sweep_axes(result)[:-1]
    keys = [split_key(key) for key in axis_keys(result, axes[0])] if len(axes) == 1 else []
    names = [str(key[1]) for key in keys if key[0] == "management" and key[2:] == ("rule", "target")]
    if not names or len(cases) != result.shape(axes[0])[0] or not result.scenario.sweep:
        return None
    axis, risks = result.scenario.sweep.axes[axes[0]], [risk_rows(one, result.species) for one in cases]
    units, rows, notes = result.attributes_of("summary/yield")["units"], [], list[str]()
    for name in names:
        i, place = result.species.index(name), keys.index(("management", name, "rule", "target"))
        targets = np.array([axis.point(n)[place] for n in range(len(cases))], float)
        catches = np.array([band(one.at_end("catch")[..., i].ravel())[0] for one in cases])
        own = np.array(
            [next((row["lasting"] for row in one if row["species"] == name), np.nan) for one in risks]
        )
        safe, best = int(np.where(own < SAFE, targets, -1).argmax()), int(np.nan_to_num(catches).argmax())
        row = {
            "species": name,
            "safe_f": targets[safe] if own[safe] < SAFE else np.nan,
            "best_f": targets[best],
        }
        row |= {"best_catch": catches[best], "best_risk": own[best]}
        rows.append(row | {"lowest_f": targets.min(), "highest_f": targets.max()})
        notes.append(_on_targets(rows[-1], units, len(cases[best])))
        others = [one for one in risks[safe] if one["species"] not in names and one["lasting"] >= SAFE]
        if others and own[safe] < SAFE:
            each = [f"{one['species']} ({risk_text(one)})" for one in others]
            notes.append(f"At F = {targets[safe]:.3g}, the risk is above 5 % for {listed(each)}.")
        notes += _on_delivery(result, name, {n: targets[n] for n in (safe, best)})
    return Section("targets", "The targets of F", {}, rows, notes=notes + too_short(cases[0]))


def _on_targets(row: dict[str, Any], units: str, replicates: int) -> str:
    ends = {row["lowest_f"]: ", the lowest that was tried", row["highest_f"]: ", the highest that was tried"}
    safe = f"the highest F with a lasting risk under 5 % is {row['safe_f']:.3g}"
    safe += ends[row["safe_f"]] if row["safe_f"] == row["highest_f"] else ""
    if np.isnan(row["safe_f"]):
        safe = (
            "there is no limit to judge risk by"
            if np.isnan(row["best_risk"])
            else "no F tried keeps the risk under 5 %"
        )
    risk = "" if np.isnan(row["best_risk"]) else f", where the risk is {chance(row['best_risk'], replicates)}"
    return (
        f"For {row['species']}, {safe}. The median catch is highest, {mass_text(row['best_catch'], units, 2)}, at"
        f" F = {row['best_f']:.3g}{ends.get(row['best_f'], '')}{risk}."
    )


def _on_delivery(result: Result, name: str, targets: dict[int, float]) -> Iterator[str]:
    """For the cases that are named, where the stock is not fished as its rule advises."""
    i, short = result.species.index(name), []
    for case, target in targets.items():
        real, advised = (
            result.read(f"management/{path}", case)[..., i] for path in ("fishing_mortality", "advised_f")
        )
        if (ruled := advised > 0).any() and (share := np.median(real[ruled] / advised[ruled])) < _HELD_BACK:
            short.append(f"{100 * share:.0f} % of its advised F at a target of {target:.3g}")
    if short:
        yield (
            f"But {name} gets only {listed(short)}, as another species or a cap holds it back. So that F has not"
            " been tested."
        )

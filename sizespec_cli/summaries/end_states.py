"""How each species ends, in a run or in the members of a sweep."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.measures.attractor import is_still
from sizespec_cli.measures.sweeps import has_noise, is_swept, member_label, sweep_axes, sweeps_noise
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.replicates import has_replicates, has_too_many_cases
from sizespec_cli.summaries.section import Section, species_rows
from sizespec_cli.text import listed

STATES = ("equilibrium", "cycle", "irregular", "drifting", "collapsed")
FLUCTUATING = "fluctuating"
UNKNOWN = "of unknown stability"
_DOUBTS = {
    "unstable": ", which is unstable: a run would not stay there",
    UNKNOWN: ", whose stability is unknown",
}
_MOST_MEMBERS_LISTED = 30
_MOST_REASONS = 6  # that are given with their numbers
_COLUMNS = {
    "species": "species",
    "state": "end state",
    "biomass": "biomass",
    "biomass_min": "lowest biomass",
    "biomass_max": "highest biomass",
    "period": "period of cycle (years)",
    "ssb": "spawning stock",
    "yield": "yield",
}
_OUTCOMES = {
    "finished": "ran to the end",
    "settled": "settled early",
    "steady": "solved as an equilibrium",
}


def states_for_people(result: Result) -> Any:
    """`summary/state`, but a stock that only noise keeps moving is said to fluctuate.

    Under noise, the last years alone often look like a trend. A stock counts as drifting only if they lie wholly
    above or below all of the run's first half.
    """
    states = result["summary/state"]
    alike = not (sweeps_noise(result) or is_swept(result, "time.years"))
    if not (has_noise(result.scenario) and alike and "series/biomass" in result):
        return states
    time, biomass = result["time"], result["series/biomass"]
    early = biomass[..., time <= (time[0] + time[-1]) / 2, :]
    low, high = result["summary/biomass_min"], result["summary/biomass_max"]
    has_left = (low > early.max(axis=-2)) | (high < early.min(axis=-2))
    moving = np.where(has_left, "drifting", FLUCTUATING).astype(object)
    return np.where(np.isin(states, ("drifting", "irregular")), moving, states)


def stability(result: Result) -> Any:
    """`steady/stable` in words, for an equilibrium or each of a branch's. Its nan would pass a test of truth."""
    stable = result["steady/stable"]
    return np.select([stable == 1, stable == 0], ["stable", "unstable"], UNKNOWN)[()]


def end_states(result: Result) -> Section:
    rows, kind = _rows(result), kind_of(result)
    title = kind.moment + (_DOUBTS.get(stability(result), "") if kind.at_rest else "")
    return _section(result, "species", title, _COLUMNS, rows, [row["species"] for row in rows])


def member_states(result: Result) -> Section:
    """A row for each member and species or, where those are too many, how often each species ends each way."""
    status, states = result["members/status"], result["summary/state"]
    if "steady/stable" in result:
        status = np.where(status == "failed", status, stability(result))
    counts = (f"{n} {_OUTCOMES.get(name, name)}" for name, n in Counter(status.ravel()).items())
    title = f"{status.size} members: {', '.join(counts)}"
    if states.size <= _MOST_MEMBERS_LISTED:
        rows: list[dict[str, Any]] = [
            {"member": member_label(result, member)} | row | {"state": row["state"] or "failed"}
            for member in np.ndindex(status.shape)
            for row in _rows(result, member)
        ]
        several = len(result.species) > 1
        names = [f"{row['species']} ({row['member']})" if several else row["member"] for row in rows]
        each = _section(result, "members", title, {"member": "member"} | _COLUMNS, rows, names)
        if not has_replicates(result):
            return each
        counted = _counted(result, title)
        return replace(counted, name=each.name, rows=rows, cells=counted.cells or counted.rows)
    return _counted(result, title)


def _counted(result: Result, title: str) -> Section:
    states, reasons = result["summary/state"], collapse_reasons(result)
    rows: list[dict[str, Any]] = [
        {"species": name}
        | {kind: int((states[..., i] == kind).sum()) for kind in STATES}
        | {"collapse_causes": dict(Counter(map(cause, filter(None, reasons[..., i].ravel()))).most_common())}
        for i, name in enumerate(result.species)
    ]
    notes = [
        f"Why {row['species']} collapsed: {listed([f'{cause} ({n})' for cause, n in row['collapse_causes'].items()])}."
        for row in rows
        if row["collapse_causes"]
    ]
    if sweep_axes(result)[-1] == "replicate" and has_too_many_cases(result):
        notes.append("There are too many cases for bands over the replicates. Sweep 12 or fewer to get them.")
    if has_noise(result.scenario):  # No stock settles under noise, so the other states would tell nothing.
        cells = [row | {"persists": sum(row[kind] for kind in STATES if kind != "collapsed")} for row in rows]
        if not any(row["collapsed"] for row in rows):
            return Section("end_states", f"{title}, and no stock collapsed", {}, rows, notes=notes)
        columns = {"species": "species", "persists": "persists", "collapsed": "collapses"}
        title += ". Members by what becomes of each stock"
        return Section("end_states", title, columns, rows, notes=notes, cells=cells)
    if (states == "drifting").any():
        notes.append(_advice(result))
    columns = {name: name for name in ("species", *STATES)}
    return Section("end_states", f"{title}. How many end in each state", columns, rows, notes=notes)


def collapse_reasons(result: Result) -> Any:
    """Shaped like `summary/state`. Older results give none."""
    if "summary/collapse_reason" in result:
        return result["summary/collapse_reason"]
    return np.full(result.shape("summary/state"), "", object)


def cause(reason: str) -> str:
    """The reason for a collapse, without the numbers that support it."""
    return reason.partition(":")[0]


def _advice(result: Result) -> str:
    if has_noise(result.scenario):
        return "Noise alone can give such a trend. To tell, raise time.years or set sweep.replicates."
    return (
        "A drifting stock's values are not long-term ones. Unless conditions keep changing, raise time.years."
    )


def _rows(result: Result, member: tuple[int, ...] = ()) -> list[dict[str, Any]]:
    rows = species_rows(result, "summary", [*list(_COLUMNS)[1:], "abundance"], member)
    reasons = collapse_reasons(result)[member]
    return [row | {"collapse_reason": reason} for row, reason in zip(rows, reasons, strict=True)]


def _section(
    result: Result,
    name: str,
    title: str,
    columns: dict[str, str],
    rows: list[dict[str, Any]],
    names: list[str],
) -> Section:
    """`names` are what the notes call each row."""
    mass, rate = (result.attributes_of(f"summary/{one}")["units"] for one in ("biomass", "yield"))
    masses = {("biomass", "biomass_min", "biomass_max", "ssb"): mass, "yield": rate}
    shown = [
        row | {"state": state or "failed"}
        for row, state in zip(rows, states_for_people(result).ravel(), strict=True)
    ]
    notes = [*_averaging(result, shown), *_remarks(result, shown, names)]
    return Section(
        name, title, columns, rows, masses, notes, 1 + ("member" in columns), list(map(_cells, shown))
    )


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    """An equilibrium has no range, only a cycle has a period, and a collapse leaves nothing."""
    if row["state"] == "collapsed":
        row = row | dict.fromkeys(("biomass", "ssb", "yield"), 0.0)
    if row["state"] in ("equilibrium", "collapsed"):
        row = row | {"biomass_min": math.nan, "biomass_max": math.nan}
    return row if row["state"] == "cycle" else row | {"period": math.nan}


def _averaging(result: Result, rows: list[dict[str, Any]]) -> Iterator[str]:
    """What the values are, unless all of them are simply the last."""
    if not kind_of(result).at_rest and not all(is_still(row["state"], row["period"]) for row in rows):
        periods = ", or over whole cycles" if any(row["state"] == "cycle" for row in rows) else ""
        yield f"What still moves is averaged over {last_years(result)}{periods}."


def last_years(result: Result) -> str:
    """The stretch that the summary judges, in words."""
    if is_swept(result, "time.years", "diagnostics.summary_years"):
        return "the last part of each run"
    return f"the last {result.scenario.summary_years:.4g} years"


def _remarks(result: Result, rows: list[dict[str, Any]], names: list[str]) -> Iterator[str]:
    def those(chosen: Iterable[bool]) -> list[str]:
        return [name for name, wanted in zip(names, chosen, strict=True) if wanted]

    if drifting := those(row["state"] == "drifting" for row in rows):
        every = len(drifting) == len(rows) > 1
        yield f"{'None had' if every else f'{listed(drifting)} had not'} settled. {_advice(result)}"
    if any(row["state"] == FLUCTUATING for row in rows):
        yield "A fluctuating stock moves with the noise, so other random numbers would give other values."
    fading = [row["state"] == "equilibrium" and math.isfinite(row["period"]) for row in rows]
    if any(fading):
        periods = sorted(row["period"] for row, fades in zip(rows, fading, strict=True) if fades)
        span = " to ".join(dict.fromkeys(f"{period:.3g}" for period in (periods[0], periods[-1])))
        yield f"For {listed(those(fading))}, the equilibrium is approached through dying oscillations of {span} years."
    reasons = [row["collapse_reason"] for row in rows]
    if len(set(reasons) - {""}) > _MOST_REASONS:
        reasons = list(map(cause, reasons))
    for reason in dict.fromkeys(filter(None, reasons)):
        yield f"Why {listed(those(one == reason for one in reasons), 40)} collapsed: {reason}."
    if "yield/discards" in result:
        yield "The yield is what is landed. Discarded fish are not counted in it."

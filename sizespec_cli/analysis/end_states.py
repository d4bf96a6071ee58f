"""How each species ends, in a run or in the members of a sweep."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sizespec_cli.analysis.attractor import is_still
from sizespec_cli.analysis.replicates import has_too_many_cases
from sizespec_cli.analysis.section import Section, listed, species_rows
from sizespec_cli.analysis.sweeps import has_noise, is_swept, member_label, sweep_axes
from sizespec_cli.results.read import Result

STATES = ("equilibrium", "cycle", "irregular", "drifting", "collapsed")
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


def end_states(result: Result) -> Section:
    rows = _rows(result)
    title = "At the equilibrium" if result.kind == "steady" else "At the end of the run"
    if result.kind == "ramp":
        title = "Before the ramps"
    elif result.kind == "steady" and not result["steady/stable"]:
        title += ", which is unstable: a run would not stay there"
    return _section(result, "species", title, _COLUMNS, rows, [row["species"] for row in rows])


def member_states(result: Result) -> Section:
    """A row for each member and species or, where those are too many, how often each species ends each way."""
    status, states = result["members/status"], result["summary/state"]
    if result.kind == "branch":
        stable = result["steady/stable"]
        status = np.select([stable == 1, stable == 0], ["stable", "unstable"], status)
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
        return _section(result, "members", title, {"member": "member"} | _COLUMNS, rows, names)
    reasons = collapse_reasons(result)
    rows = [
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
    if result.kind == "sweep" and sweep_axes(result)[-1] == "replicate" and has_too_many_cases(result):
        notes.append("There are too many cases for bands over the replicates. Sweep 12 or fewer to get them.")
    if has_noise(result):  # No stock settles under noise, so the other states would tell nothing.
        cells = [row | {"persists": sum(row[kind] for kind in STATES if kind != "collapsed")} for row in rows]
        columns = {"species": "species", "persists": "persists", "collapsed": "collapses"}
        return Section(
            "end_states",
            f"{title}. Members by what becomes of each stock",
            columns,
            rows,
            notes=notes,
            cells=cells,
        )
    notes += [_advice(result)] * bool((states == "drifting").any())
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
    if has_noise(result):
        return "Drifting is a trend over the last years. Noise alone can give one, though less often in a longer run."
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
    notes = [*_averaging(result, rows), *_remarks(result, rows, names)]
    return Section(
        name, title, columns, rows, masses, notes, 1 + ("member" in columns), list(map(_cells, rows))
    )


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    """An equilibrium has no range, and only a cycle has a period."""
    if row["state"] in ("equilibrium", "collapsed"):
        row = row | {"biomass_min": math.nan, "biomass_max": math.nan}
    return row if row["state"] == "cycle" else row | {"period": math.nan}


def _averaging(result: Result, rows: list[dict[str, Any]]) -> Iterator[str]:
    """What the values are, unless all of them are simply the last."""
    if result.kind != "steady" and not all(is_still(row["state"], row["period"]) for row in rows):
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

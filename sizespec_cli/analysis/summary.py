"""A result in a few small tables, for the terminal, JSON and the report alike."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sizespec_cli.analysis.attractor import is_still
from sizespec_cli.analysis.sweeps import member_label, sweep_axes
from sizespec_cli.analysis.yields import limit_units, yield_surfaces
from sizespec_cli.results.read import Result

_MOST_MEMBERS_LISTED = 30


@dataclass(frozen=True)
class Section:
    """A table. `columns` maps each row's keys to their headings."""

    name: str
    title: str
    columns: dict[str, str]
    rows: list[dict[str, Any]]

    def shown(self) -> tuple[list[str], list[list[Any]]]:
        """Headings and cells, without the columns that say nothing."""
        keys = [key for key in self.columns if any(_says_something(row[key]) for row in self.rows)]
        return [self.columns[key] for key in keys], [[row[key] for key in keys] for row in self.rows]


def _says_something(value: Any) -> bool:
    return bool(value) and not (isinstance(value, float) and math.isnan(value))


def facts(result: Result) -> dict[str, Any]:
    """What a result is, apart from its numbers."""
    attributes = {
        key: value for key, value in result.attributes.items() if key not in ("scenario", "generator")
    }
    return {
        "file": str(result.path),
        "title": result.scenario.title,
        **attributes,
        "warnings": result.warnings,
    }


def sections(result: Result) -> list[Section]:
    found = [
        _members(result) if sweep_axes(result) else _end_states(result),
        _yields(result),
        _regulation(result),
        _equilibrium(result),
        _ramps(result),
        *(_parcels(result) if "parcels/curve" in result else ()),
    ]
    return [section for section in found if section and section.rows]


def _species_rows(
    result: Result, group: str, names: list[str], member: tuple[int, ...] = ()
) -> list[dict[str, Any]]:
    columns = {name: result.read(f"{group}/{name}", member).tolist() for name in names}
    return [
        {"species": one} | {name: columns[name][i] for name in names} for i, one in enumerate(result.species)
    ]


def _state_columns(result: Result) -> dict[str, str]:
    mass, rate = (result.attributes_of(f"summary/{name}")["units"] for name in ("biomass", "yield"))
    return {
        "state": "end state",
        "biomass": f"biomass ({mass})",
        "biomass_min": "lowest",
        "biomass_max": "highest",
        "period": "period (years)",
        "ssb": f"SSB ({mass})",
        "yield": f"yield rate ({rate})",
    }


def _end_states(result: Result) -> Section:
    columns = _state_columns(result)
    rows = _species_rows(result, "summary", [*columns, "abundance"])
    title = "At the equilibrium" if result.kind == "steady" else f"At the end of the run{_averaging(result)}"
    return Section("species", title, {"species": "species"} | columns, rows)


def _averaging(result: Result) -> str:
    """What the summary's values are, unless all of them are simply the last."""
    if all(map(is_still, result["summary/state"].ravel(), result["summary/period"].ravel())):
        return ""
    periods = ", or over whole periods" if np.isfinite(result["summary/period"]).any() else ""
    return f"; what still moves is averaged over the last {result.scenario.summary_years:.4g} years{periods}"


def _members(result: Result) -> Section:
    status, states = result["members/status"], result["summary/state"]
    if result.kind == "branch":
        stable = result["steady/stable"]
        status = np.select([stable == 1, stable == 0], ["stable", "unstable"], status)
    title = f"{status.size} members: " + ", ".join(
        f"{n} {name}" for name, n in Counter(status.ravel()).items()
    )
    if states.size <= _MOST_MEMBERS_LISTED:
        columns = _state_columns(result)
        rows = [
            {"member": member_label(result, member)} | row | {"state": row["state"] or "failed"}
            for member in np.ndindex(status.shape)
            for row in _species_rows(result, "summary", list(columns), member)
        ]
        return Section(
            "members", title + _averaging(result), {"member": "member", "species": "species"} | columns, rows
        )
    kinds = ("equilibrium", "cycle", "irregular", "drifting", "collapsed")
    rows = [
        {"species": name} | {kind: int((states[..., i] == kind).sum()) for kind in kinds}
        for i, name in enumerate(result.species)
    ]
    return Section("end_states", title, {name: name for name in ("species", *kinds)}, rows)


def _yields(result: Result) -> Section | None:
    surfaces = yield_surfaces(result)
    if not surfaces:
        return None
    columns = {
        "case": "case",
        "msy": f"MSY ({result.attributes_of('summary/yield')['units']})",
        "effort": "at effort",
        "size_limit": f"size limit ({limit_units(result)})",
        "band_low": "90 % from",
        "band_high": "to",
        "edge": "on the edge of the range",
    }
    values = [(s.label, s.msy, s.best_effort, s.best_limit, *s.band, ", ".join(s.edges)) for s in surfaces]
    return Section(
        "yields", "Maximum sustainable yield", columns, [dict(zip(columns, v, strict=True)) for v in values]
    )


def _regulation(result: Result) -> Section | None:
    if "regulation/food_bottleneck" not in result or sweep_axes(result) or len(result.species) > 4:
        return None
    columns = {
        "biomass_peak_mass": "most biomass at (g)",
        "food_bottleneck": "intake missed",
        "food_bottleneck_mass": "at (g)",
        "predation_bottleneck": "scaled predation",
        "predation_bottleneck_mass": "at (g)",
    }
    rows = _species_rows(result, "regulation", list(columns))
    return Section("regulation", "Where in life regulation acts", {"species": "species"} | columns, rows)


def _equilibrium(result: Result) -> Section | None:
    if result.kind == "steady":
        pairs = zip(result["steady/growth_rate"].tolist(), result["steady/frequency"].tolist(), strict=True)
        rows = [
            {"real": re, "imaginary": im, "period": 2 * math.pi / im if im else math.nan} for re, im in pairs
        ]
        verdict = "stable" if result["steady/stable"] else "unstable"
        title = f"The equilibrium is {verdict}. Leading eigenvalues, per year"
        return Section(
            "eigenvalues",
            title,
            {"real": "real", "imaginary": "± imaginary", "period": "period (years)"},
            rows,
        )
    if result.kind == "branch":
        columns = {"at": sweep_axes(result)[0], "change": "as it rises", "period": "period (years)"}
        table = [result[f"crossings/{name}"].tolist() for name in columns]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*table, strict=True)]
        return Section("crossings", "Where stability changes", columns, rows)
    return None


def _ramps(result: Result) -> Section | None:
    if result.kind != "ramp":
        return None
    rows = _species_rows(result, "ramp", ["status", "years", "unfished_ssb"])
    columns = {
        "species": "species",
        "status": "outcome",
        "years": "after (years)",
        "unfished_ssb": f"median SSB before ({result.attributes_of('ramp/unfished_ssb')['units']})",
    }
    return Section("ramps", "Ramps", columns, [row for row in rows if row["status"]])


def _section(name: str, title: str, columns: dict[str, str], *values: Any) -> Section:
    rows = zip(*(np.asarray(column).tolist() for column in values), strict=True)
    return Section(name, title, columns, [dict(zip(columns, row, strict=True)) for row in rows])


def _parcels(result: Result) -> Iterator[Section]:
    terms = {
        "log_fecundity": "ln fecundity",
        "other_mortality": "other mortality",
        "cannibalism": "cannibalism",
    }
    terms["range"] = "parcels occupied"
    spawned = np.isfinite(result["parcels/cannibalism"])
    means = [[result[f"parcels/{name}"][spawned].mean() if spawned.any() else math.nan] for name in terms]
    peak = result["parcels/peak_density"]
    columns = terms | {"peak_density": "most hatchlings at (t/nmi2)"}
    yield _section("budget", "From egg to recruit, on average", columns, *means, [peak[len(peak) // 2]])
    yields, shares = result["parcels/equilibrium_yield"], result["parcels/harvest_share"]
    columns = {"pattern": "harvest", "msy": "MSY (g/year)", "share": "at the share"}
    best = result["parcels/pattern"], yields.max(axis=1), shares[yields.argmax(axis=1)]
    yield _section("harvest_patterns", "Best equilibrium yield", columns, *best)
    if "parcels/egg_cannibalism" in result:
        total, eaten = result["parcels/egg_mortality"], result["parcels/egg_cannibalism"]
        columns = {"total": "total, per day", "cannibalism": "by cannibalism", "share": "share"}
        yield _section(
            "stomachs", "Egg mortality from stomach contents", columns, total, eaten, eaten / total
        )

"""The best yields of a sweep over fishing, as tables that say what each rests on."""

import math
from collections.abc import Iterator
from typing import Any

from sizespec_cli.measures.sweeps import axis_keys, mortality_per_unit
from sizespec_cli.measures.yields import (
    YieldSurface,
    effort_word,
    fishing_axes,
    limit_units,
    targeted_species,
    yield_surfaces,
)
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed

TOTAL = "all species"


def yield_sections(result: Result) -> Iterator[Section]:
    """With several species: each one whose fishing is swept, and then the sum over all."""
    totals, names = yield_surfaces(result), result.species
    if not totals:
        return
    if len(names) == 1:
        yield _section(result, "yields", "", [(names[0], surface) for surface in totals], _method(result))
        return
    each = [(names[i], one) for i in targeted_species(result) for one in yield_surfaces(result, [i])]
    yield _section(result, "species_yields", " of each species whose fishing is swept", each, [])
    notes = ["The sum can be highest where some species are overfished or have collapsed.", *_method(result)]
    yield _section(result, "yields", " of all species together", [(TOTAL, one) for one in totals], notes)


def _method(result: Result) -> list[str]:
    axes = filter(None, fishing_axes(result))
    swept = "; ".join(f"'{axis}' sets {', '.join(axis_keys(result, axis))}" for axis in axes)
    gears = " Yields are summed over all gears." if len(result.scenario.gear_names) > 1 else ""
    notes = [f"Each maximum is the best of the points that were swept, where {swept}.{gears}"]
    if "yield/discards" in result:
        notes.append("Yields are landings: discarded fish are not counted.")
    if managed := list(getattr(result.scenario, "management", ())):
        notes.append(
            f"The management of {listed(managed)} changes efforts, so they may not be those that were swept."
        )
    return notes


def _section(
    result: Result, name: str, of: str, surfaces: list[tuple[str, YieldSurface]], notes: list[str]
) -> Section:
    rows = [_row(result, species, surface) for species, surface in surfaces]
    unsettled = any(row["state"] == "drifting" for row in rows)
    units = limit_units(result)
    columns = {"case": "case"} | ({"species": "species"} if name == "species_yields" else {})
    keys = len(columns) - (not any(row["case"] for row in rows))
    columns |= {
        "msy": "highest yield" if unsettled else "MSY",
        "effort": f"at {effort_word(result)}",
        "f": "F by this gear (1/year)",
        "size_limit": f"at size limit ({units})",
        "band_low": f"90 % of it from ({units})",
        "band_high": f"to ({units})",
        "state": "end state there",
    }
    if all(row["f"] == row["effort"] for row in rows):
        del columns["f"]
    title = f"Highest yield{of}: not settled" if unsettled else f"Maximum sustainable yield (MSY){of}"
    masses = {"msy": result.attributes_of("summary/yield")["units"]}
    return Section(name, title, columns, rows, masses, [*_cautions(rows), *notes], max(keys, 1))


def _row(result: Result, species: str, surface: YieldSurface) -> dict[str, Any]:
    axis, word = fishing_axes(result)[0] or "", effort_word(result)
    factor = math.nan if species == TOTAL else mortality_per_unit(result, axis, species)
    return {
        "case": surface.label,
        "species": species,
        "msy": surface.msy,
        "key": axis_keys(result, axis)[0],
        "effort": surface.best_effort,
        "f": surface.best_effort * factor,
        "size_limit": surface.best_limit,
        "band_low": surface.band[0],
        "band_high": surface.band[1],
        "edge": ", ".join(surface.edges),
        "band_edge": ", ".join(surface.band_edges),
        "state": surface.best_state,
        "cautions": list(surface.cautions(word)),
    }


def _cautions(rows: list[dict[str, Any]]) -> Iterator[str]:
    """Each once, after the rows that it is about."""
    about: dict[str, list[str]] = {}
    several = len({row["species"] for row in rows}) > 1
    for row in rows:
        for caution in row["cautions"]:
            about.setdefault(caution, []).append(
                ", ".join(filter(None, [row["species"] if several else "", row["case"]]))
            )
    for caution, names in about.items():
        which = "; ".join(names) if len(names) <= 6 else f"{len(names)} of the {len(rows)} rows"
        yield caution if len(names) == len(rows) else f"For {which}: {caution[0].lower()}{caution[1:]}"

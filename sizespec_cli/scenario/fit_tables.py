"""A table of yearly observations, wide or long, as a series for each species."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.tables.cells import is_number
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table

_HEADERS = {
    "catch": ("landings", "catch", "catches", "yield"),
    "ssb": ("ssb", "spawning stock biomass", "spawning biomass"),
    "biomass": ("biomass", "total biomass", "tsb"),
    "recruits": ("recruits", "recruitment", "rec"),
}
_SPELLINGS = {
    "g": ("g", "grams"),
    "kg": ("kg", "kilograms"),
    "t": ("t", "tonnes", "tonne"),
    "kt": ("kt", "1000t", "000t", "1000tonnes", "thousandtonnes", "kilotonnes"),
    "thousands": ("thousands",),
    "millions": ("millions",),
    "billions": ("billions",),
}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")


class _Cell(NamedTuple):
    species: str | None
    year: float | None
    value: float | None
    line: int
    column: str


def yearly_series(
    table: Table, quantity: str, units: object, column: str | None, alone: str | None
) -> dict[str, dict[str, list[float]]]:
    """Each species' `years` and `values`, without the gaps. `alone` is the species of a table that names none."""
    for note in table.notes:
        tell(Remark("table", note, str(table.path)))
    found: dict[str, dict[float, float]] = {}
    cells = [cell for cell in _cells(table, quantity, column, alone) if cell.value is not None]
    for species, year, value, line, header in cells:
        place = f"{table.path}, line {line}"
        if species is None or year is None or not math.isfinite(year):
            raise InputError(f"{place}: lacks its year or its species. Fill that in, or delete the row.")
        if value is None or not 0 <= value < math.inf:
            raise InputError(
                f"{place}, column '{header}': {value:g} cannot be an observation. Write NA where there is none."
            )
        if found.setdefault(species, {}).setdefault(year, value) != value:
            raise InputError(
                f"{place}: '{species}' already has another value for {year:g}. Keep one, or add them up if they"
                " are parts of a whole."
            )
    if not found:
        raise InputError(
            f"{table.path}: holds no observations. Give it years, and a column for each species."
        )
    _require_units(table, dict.fromkeys(cell.column for cell in cells), units)
    return {
        name: {"years": sorted(rows), "values": [rows[year] for year in sorted(rows)]}
        for name, rows in found.items()
    }


def _cells(table: Table, quantity: str, column: str | None, alone: str | None) -> Iterator[_Cell]:
    first, named = table.headers[0], table.find("species", "stock", "fish stock", "sp", "name")
    along = table.find("year", "years", "yr", "time")
    in_headers = {h: float(h.lstrip("X")) for h in table.headers if re.fullmatch(r"X?\d{4}", h)}
    if along is None and in_headers and column is None:
        for header, year in in_headers.items():
            yield from _column(table, header, table.texts(named or first), [year] * len(table))
        return
    along = along or first
    if not _has_numbers(table, along):
        raise InputError(f"{table.path}: has no column of years. Give it one named 'year'.")
    years = table.numbers(along)
    others = [h for h in table.headers if h and h not in (along, named) and _has_numbers(table, h)]
    chosen = _value_column(table, others, quantity, column)
    if named or chosen:
        if chosen is None and len(others) != 1:
            raise InputError(
                f"{table.path}: say with `column` which holds the {quantity}. {suggest('', others)}"
            )
        if chosen is None and any(_value_column(table, others, other, None) for other in _HEADERS):
            raise InputError(
                f"{table.path}: holds '{others[0]}', but quantity = \"{quantity}\". Change the file or the quantity,"
                f' or confirm it with column = "{others[0]}".'
            )
        if not (named or alone):
            raise InputError(
                f"{table.path}: does not say whose '{chosen}' it holds. Give it a column 'species', or name the one"
                ' species, as in species = ["cod"].'
            )
        yield from _column(
            table, chosen or others[0], table.texts(named) if named else [alone] * len(table), years
        )
    else:
        for header in (h for h in table.headers if h and h not in (along, *others) and any(table.texts(h))):
            tell(
                Remark(
                    "unused-column",
                    f"{table.path}: skipped the column '{header}', which holds no plain number.",
                    header,
                )
            )
        for header in others:
            yield from _column(table, header, [_split(header)[0]] * len(table), years)


def _column(table: Table, header: str, species: list[str | None], years: list[float | None]) -> list[_Cell]:
    rows = zip(species, years, table.numbers(header), table.lines, strict=True)
    return [_Cell(*row, header) for row in rows]


def _has_numbers(table: Table, header: str) -> bool:
    return any(is_number(cell) for cell in table.texts(header) if cell)


def _value_column(table: Table, others: list[str], quantity: str, given: str | None) -> str | None:
    bare = {_split(header)[0]: header for header in others}
    if given is None:
        usual = (match_name(name, bare) for name in (*_HEADERS.get(quantity, ()), "value", "index"))
        return next((bare[name] for name in usual if name), None)
    if found := match_name(given, others) or bare.get(match_name(given, bare) or ""):
        return found
    raise InputError(f"{table.path} has no column of numbers named '{given}'. {suggest(given, others)}")


def _unit_in(text: str) -> str | None:
    return next((unit for unit, spellings in _SPELLINGS.items() if fold(text) in spellings), None)


def _split(header: str) -> tuple[str, str | None]:
    """`cod (t)` into the name and the unit. Brackets that hold no known unit are part of the name."""
    match = _WITH_UNIT.fullmatch(header)
    return (match[1], unit) if match and (unit := _unit_in(match[2])) else (header, None)


def _require_units(table: Table, headers: dict[str, None], units: object) -> None:
    """Where the table states its units, in a header, a row or a column, they must be the scenario's."""
    if not isinstance(units, str) or units == "index":
        return
    stated = [_split(header)[1] or _unit_in(table.units.get(header, "")) for header in headers]
    if column := table.find("units", "unit"):
        stated += [_unit_in(text) for text in set(table.texts(column)) if text]
    if other := next((unit for unit in stated if unit and unit != units), None):
        raise InputError(f'{table.path}: has values in {other}, but units = "{units}". Make them agree.')

"""A table of yearly observations, wide or long, as a series for each species."""

import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.file_rows import Rows
from sizespec_cli.scenario.file_units import name_and_unit, require_unit, stated_units
from sizespec_cli.tables.dates import holds_dates, read_dates
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.times import plain_years
from sizespec_cli.tables.units import AREA, plain_unit

_HEADERS = {
    "catch": ("landings", "catch", "catches", "yield"),
    "ssb": ("ssb", "spawning stock biomass", "spawning biomass"),
    "biomass": ("biomass", "total biomass", "tsb"),
    "recruits": ("recruits", "recruitment", "rec"),
    "f": ("f", "fbar", "fishing mortality"),
}
_HIGHEST_CV = 5
_SPECIES = ("species", "stock", "fishstock", "sp", "name")


class _Cell(NamedTuple):
    species: str | None
    year: float | None
    value: float | None
    row: int
    column: str


class _Layout(NamedTuple):
    cells: list[_Cell]
    labels: list[str]  # the headers that give the years and the species
    dates: str | None = None  # the one that also tells a year's rows apart


def yearly_series(
    rows: Rows,
    quantity: str,
    units: object,
    column: str | None,
    alone: str | None,
    beside: list[tuple[str, Any]],
) -> dict[str, dict[str, list[float]]]:
    """Each species' `years` and `values`, without the gaps. `alone` is the species of a table that names none.

    The quantities and columns `beside` are read from the same file, and so are not unused.
    """
    table, (cells, labels, dates) = rows.table, _layout(rows, quantity, column, alone)
    observed = [_checked(table, cell, cell.value) for cell in cells if cell.value is not None]
    if rows.parts:  # The parts of one sum may give its species in upper or lower case.
        spelt = {name.casefold(): name for _, (name, _), _ in reversed(observed)}
        observed = [(row, (spelt[name.casefold()], year), value) for row, (name, year), value in observed]
    if not observed:
        raise InputError(
            f"{table.path}: holds no observations. Give it years, and a column for each species."
        )
    columns = dict.fromkeys(cell.column for cell in cells if cell.value is not None)
    _require_units(table, columns, {name for _, (name, _), _ in observed}, units)
    if quantity in ("ssb", "biomass"):
        observed = rows.stock(observed, next(iter(columns)) if len(columns) == 1 else quantity)
    # In a wide table, a column such as `quarter` passes for a species until the rows are found to repeat.
    used = [*labels, *columns] if len(columns) == 1 else labels
    totals = rows.totals(
        observed,
        [header for header in used if header != dates],
        lambda key: f"'{key[0]}' already has another value for {key[1]:g}",
        lambda key: key[0],
    )
    cvs = _cvs(rows, observed, columns)
    for other, named in beside:
        with suppress(InputError):  # Its own table will tell of that.
            labels += filter(None, [_value_column(table, rows.others(), other, named and str(named))])
    rows.tell_unused(
        rows.others(*labels, *columns, table.find("units", "unit"), table.find("cv") if cvs else None)
    )
    series: dict[str, dict[str, list[float]]] = {name: {"years": [], "values": []} for name, _ in totals}
    for (name, year), value in sorted(totals.items()):
        series[name]["years"].append(year)
        series[name]["values"].append(value)
        if cvs:
            series[name].setdefault("cv", []).append(cvs[name, year])
    return series


def _cvs(
    rows: Rows, observed: list[tuple[int, tuple[str, float], float]], columns: dict[str, None]
) -> dict[tuple[str, float], float]:
    """From a column `cv` beside one column of values; 0 where not known. The parts of a sum err independently."""
    header = rows.table.find("cv")
    if header is None or len(columns) > 1 or header in columns:
        return {}
    try:
        given = [cv or 0.0 for cv in rows.values(header)]
    except InputError:
        given = [math.nan]
    if not all(0 <= cv <= _HIGHEST_CV for cv in given):
        sentence = (
            f"{rows.table.path}: '{header}' must hold numbers from 0 to {_HIGHEST_CV}. Write 20 % as 0.2."
        )
        tell(Remark("unused-cv", sentence, header))
        return {}
    parts: dict[tuple[str, float], list[tuple[float, float]]] = {}
    for row, key, value in observed:
        parts.setdefault(key, []).append((value, given[row]))
    return {
        key: math.hypot(*(value * cv for value, cv in own)) / (sum(value for value, _ in own) or 1)
        if all(cv for value, cv in own if value)
        else 0.0
        for key, own in ((key, own if rows.parts else own[:1]) for key, own in parts.items())
    }


def _checked(table: Table, cell: _Cell, value: float) -> tuple[int, tuple[str, float], float]:
    place = f"{table.path}, line {table.lines[cell.row]}"
    if cell.species is None or cell.year is None or not math.isfinite(cell.year):
        raise InputError(f"{place}: lacks its year or its species. Fill that in, or delete the row.")
    if not 0 <= value < math.inf:
        raise InputError(
            f"{place}, column '{cell.column}': {value:g} cannot be an observation. Write NA where there is none."
        )
    return cell.row, (cell.species, cell.year), value


def _layout(rows: Rows, quantity: str, column: str | None, alone: str | None) -> _Layout:
    table = rows.table
    named = rows.named("species") or _species_column(rows)
    along = rows.named("time") or table.find("year", "years", "yr", "time") or table.find("date")
    in_headers = {h: float(h.lstrip("X")) for h in table.headers if re.fullmatch(r"X?\d{4}", h)}
    if along is None and in_headers and column is None:
        whose = table.texts(named := named or rows.first())
        if named in in_headers:
            whose = [alone] * len(table)
        cells = [
            cell for h, year in in_headers.items() for cell in _column(rows, h, whose, [year] * len(table))
        ]
        return _Layout(cells, [named, *in_headers])
    years = _years(rows, along := along or rows.first())
    dates = along if holds_dates(table.texts(along)) else None
    others = [
        h for h in rows.others(along, named) if rows.has_numbers(h) and (fold(h) != "cv" or h == column)
    ]
    chosen = _value_column(table, others, quantity, column)
    if not (named or chosen):
        return _Layout(
            [cell for h in others for cell in _column(rows, h, [_name_in(h)] * len(table), years)],
            [along],
            dates,
        )
    chosen = chosen or _only_column(table, others, quantity)
    if not (named or alone):
        raise InputError(
            f"{table.path}: does not say whose '{chosen}' it holds. Name the column that does, as in"
            ' columns = { species = "taxon" }, or the one species, as in species = ["cod"].'
        )
    whose = table.texts(named) if named else [alone] * len(table)
    return _Layout(_column(rows, chosen, whose, years), [along, named or along], dates)


def _species_column(rows: Rows) -> str | None:
    """One that is summed over or, beside another, chooses rows, does not name the species."""
    headers = [h for h in rows.table.headers if fold(h) in _SPECIES and h not in rows.parts]
    headers = [header for header in headers if header not in rows.choosers] or headers
    if len(headers := rows.table.distinct(headers)) > 1:
        raise InputError(
            f"{rows.table.path}: the columns '{headers[0]}' and '{headers[1]}' both stand for 'species'. Choose one,"
            f' as in columns = {{ species = "{headers[0]}" }}.'
        )
    return next(iter(headers), None)


def _years(rows: Rows, along: str) -> list[float | None]:
    table = rows.table
    if holds_dates(table.texts(along)):
        days = read_dates(table, along, rows.whole)
        if any(day and (day.month, day.day) != (1, 1) for day in days):
            tell(
                Remark(
                    "table",
                    f"{table.path}: only the year of each date in '{along}' is used.",
                    str(table.path),
                )
            )
        return [float(day.year) if day else None for day in days]
    if not rows.has_numbers(along):
        raise InputError(
            f"{table.path}: has no column of years. Give it one named 'year', or name yours with"
            ' columns = { time = "..." }.'
        )
    return plain_years(table, along, whole=along in rows.parts)


def _only_column(table: Table, others: list[str], quantity: str) -> str:
    if len(others) != 1:
        raise InputError(f"{table.path}: say with `column` which holds the {quantity}. {suggest('', others)}")
    if any(_value_column(table, others, other, None) for other in _HEADERS):
        raise InputError(
            f"{table.path}: holds '{others[0]}', but quantity = \"{quantity}\". Change the file or the quantity,"
            f' or confirm it with column = "{others[0]}".'
        )
    return others[0]


def _column(rows: Rows, header: str, species: list[str | None], years: list[float | None]) -> list[_Cell]:
    cells = zip(species, years, rows.values(header), strict=True)
    return [_Cell(*cell, row, header) for row, cell in enumerate(cells)]


def _value_column(table: Table, others: list[str], quantity: str, given: str | None) -> str | None:
    bare = {_name_in(header): header for header in others}
    if given is None:
        usual = (match_name(name, bare) for name in (*_HEADERS.get(quantity, ()), "value", "index"))
        return next((bare[name] for name in usual if name), None)
    if found := match_name(given, others) or bare.get(match_name(given, bare) or ""):
        return found
    raise InputError(f"{table.path} has no column of numbers named '{given}'. {suggest(given, others)}")


def _require_units(table: Table, headers: Iterable[str], species: Collection[str], units: object) -> None:
    for header in headers if isinstance(units, str) and units not in ("index", "1/year") else ():
        for stated in stated_units(table, header):
            if header not in species or stated not in header:  # The brackets of `cod (Baltic)` hold no unit.
                require_unit(table.path, header, stated, str(units))


def _name_in(header: str) -> str:
    """`cod` of `cod (t)`. Brackets that hold no known unit are part of the name."""
    name, unit = name_and_unit(header)
    return name if header.endswith((")", "]")) and plain_unit(AREA.sub("", unit)) else header

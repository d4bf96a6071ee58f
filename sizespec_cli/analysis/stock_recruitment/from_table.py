"""A user's table of stock and recruits into stocks."""

import shlex
from collections import Counter
from collections.abc import Mapping

import numpy as np

from sizespec_cli.analysis.stock_recruitment.columns import (
    is_brood_year,
    named_column,
    required_column,
    stock_name_column,
    units_of,
    with_plain_years,
    year_column,
)
from sizespec_cli.analysis.stock_recruitment.pairing import pair_by_year
from sizespec_cli.analysis.stock_recruitment.stock import Stock
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table


def stocks_of_table(
    table: Table,
    species: str | None,
    lag: int | None,
    columns: Mapping[str, str],
    where: Mapping[str, object],
) -> list[Stock]:
    """One stock, or one for each value of a column of stock names."""
    for name, value in where.items():
        table = _select(table, named_column(table, name, "--where"), str(value))
    names = stock_name_column(table)
    if species is not None:
        if names is None:
            raise InputError(
                f"{table.path} has no column of species for --species. Select rows with --where COLUMN=VALUE."
            )
        table = _select(table, names, species)
    groups = _groups(table, names) if names else {}
    if len(groups.keys() - {None}) > 1 or species is not None:
        return [_stock(table.take(rows), name or "unnamed", lag, columns) for name, rows in groups.items()]
    return [_stock(table, table.path.stem, lag, columns)]


def _groups(table: Table, column: str) -> dict[str | None, list[int]]:
    groups: dict[str | None, list[int]] = {}
    for row, value in enumerate(table.texts(column)):
        groups.setdefault(value, []).append(row)
    return groups


def _select(table: Table, column: str, wanted: str) -> Table:
    groups = {value: rows for value, rows in _groups(table, column).items() if value is not None}
    if (number := readings(wanted).get(".")) is not None:
        matches = [value for value in groups if value == wanted]
        matches = matches or [value for value in groups if number in readings(value).values()]
    else:
        matches = list(filter(None, [match_name(wanted, groups)]))
    if not matches:
        raise InputError(
            f"{table.path}: no row has '{wanted}' in column '{column}'. {suggest(wanted, groups)}"
        )
    return table.take(sorted(row for value in matches for row in groups[value]))


def _stock(table: Table, name: str, lag: int | None, columns: Mapping[str, str]) -> Stock:
    ssb, recruits = (required_column(table, role, columns.get(role)) for role in ("ssb", "recruits"))
    year = year_column(table, columns.get("year"), {ssb, recruits})
    if ssb == recruits:
        raise InputError(
            f"{table.path}: '{ssb}' is both stock and recruits. Give --ssb-column and --recruits-column."
        )
    notes = [*table.notes, f"stock from column '{ssb}', recruits from '{recruits}'"]
    if year is not None:
        notes[-1] += f", years from '{year}'"
        if lag and is_brood_year(year):
            notes.append(f"rows by '{year}' are usually paired already; if so, leave out --lag")
        table = with_plain_years(table, year)
        dated = [row for row, value in enumerate(table.numbers(year)) if value is not None]
        if undated := len(table) - len(dated):
            notes.append(f"dropped {undated} of {len(table)} rows with no year")
            table = table.take(dated)
        _refuse_repeated_years(table, year, measured={ssb, recruits})
    if lag is None:
        lag, reason = _usual_lag(table)
        notes.append(f"lag {lag}, {reason}; change it with --lag")
    if lag and year is None:
        raise InputError(
            f"{table.path}: a lag of {lag} pairs rows by year, but no column of years was found. "
            "Name it with --year-column, or give --lag 0 if each row is already a pair."
        )
    series = Stock(
        name,
        np.array(table.numbers(ssb), dtype=float),
        np.array(table.numbers(recruits), dtype=float),
        years=None if year is None else np.array(table.numbers(year), dtype=float),
        ssb_units=units_of(table, ssb),
        recruit_units=units_of(table, recruits),
        notes=tuple(notes),
    )
    return pair_by_year(series, lag)


def _usual_lag(table: Table) -> tuple[int, str]:
    column = table.find("RecruitmentAge")
    ages = set(filter(None, table.texts(column))) if column else set()
    if not ages:
        return 0, "so each row is taken as a pair"
    values = {min(readings(age).values(), default=-1.0) for age in ages}
    age = values.pop()
    if values or age < 0 or not age.is_integer():
        raise InputError(
            f"{table.path}: column '{column}' holds {', '.join(sorted(ages)[:5])}, not one whole number of "
            "years. Give the lag with --lag."
        )
    return int(age), f"from column '{column}'"


def _refuse_repeated_years(table: Table, year: str, measured: set[str]) -> None:
    years = table.numbers(year)
    repeated = next((value for value, count in Counter(years).items() if count > 1), None)
    if repeated is None:
        return
    lines = [line for line, value in zip(table.lines, years, strict=True) if value == repeated]
    problem = f"{table.path}, lines {lines[0]} and {lines[1]}: the year {repeated:g} is repeated"
    candidates = [h for h in table.headers if h and h not in measured and table.headers.count(h) == 1]
    splits = {
        column: groups
        for column in candidates
        if None not in (groups := _groups(table, column))
        and 2 * len(groups) <= len(table)
        and all(len({years[row] for row in rows}) == len(rows) for rows in groups.values())
    }
    if not splits:
        raise InputError(f"{problem}. Keep one row for each year, or select rows with --where COLUMN=VALUE.")
    column = min(splits, key=lambda column: len(splits[column]))
    options = [
        f"--where {shlex.quote(f'{column}={value}')} ({len(rows)} rows)"
        for value, rows in list(splits[column].items())[:6]
    ]
    raise InputError(
        f"{problem}, because the file holds {len(splits[column])} series. Select one: {' or '.join(options)}."
    )

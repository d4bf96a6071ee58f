"""A user's table of stock and recruits into stocks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark
from sizespec_cli.stock_recruitment.columns import (
    age_in_header,
    is_brood_year,
    is_usual_name,
    named_column,
    other_than_ssb,
    required_column,
    stated,
    stock_name_column,
    units_of,
    with_plain_years,
    year_column,
)
from sizespec_cli.stock_recruitment.pairing import pair_by_year
from sizespec_cli.stock_recruitment.repeats import (
    common_remedy,
    explain_repeats,
    groups_of,
    repeated_year,
)
from sizespec_cli.stock_recruitment.stock import Stock, UnfitStock
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table

_REPEATS = "years that repeat, as when a file holds several assessments."


class _Columns(NamedTuple):
    ssb: str
    recruits: str
    year: str | None


def stocks_of_table(
    table: Table,
    species: str | None,
    lag: int | None,
    columns: Mapping[str, str],
    where: Mapping[str, object],
) -> list[Stock | UnfitStock]:
    """One stock, or one for each value of a column of stock names. A fault in one does not stop the rest."""
    names = stock_name_column(table)
    table = _selected(table, names, species, where)
    found = _find_columns(table, columns, lag)
    if found.year is not None:
        table = with_plain_years(table, found.year)
    groups = groups_of(table, names) if names else {}
    if names is None or len(groups.keys() - {None}) < 2:
        return [_stock_or_fault(table, next(filter(None, groups), table.path.stem), lag, found)]
    parts = [table.take(rows) for rows in groups.values()]
    stocks = [
        _stock_or_fault(part, name or "unnamed", lag, found) for name, part in zip(groups, parts, strict=True)
    ]
    faults = {stock: part for stock, part in zip(stocks, parts, strict=True) if isinstance(stock, UnfitStock)}
    repeating = {fault: part for fault, part in faults.items() if fault.reason == _REPEATS}
    if repeating and found.year:
        remedy = common_remedy(table, list(repeating.values()), names, found.year)
        for fault in repeating:
            fault.reason += f" {remedy}"
    return stocks


def _selected(table: Table, names: str | None, species: str | None, where: Mapping[str, object]) -> Table:
    if species is not None:
        if names is None:
            raise InputError(
                f"{table.path} has no column of species for --species. Select rows with --where COLUMN=VALUE."
            )
        table = table.take(_rows_with(table, names, species))
    for name, value in where.items():
        rows = set(_rows_with(table, named_column(table, name, "--where"), str(value)))
        # A long row's cells may have moved, so it is judged by its stock's name alone.
        stocks = table.texts(names) if names else [None] * len(table)
        chosen = {stocks[row] for row in rows}
        rows |= {
            row for row, line in enumerate(table.lines) if line in table.long_lines and stocks[row] in chosen
        }
        table = table.take(sorted(rows))
    return table


def _rows_with(table: Table, column: str, wanted: str) -> list[int]:
    groups = {value: rows for value, rows in groups_of(table, column).items() if value is not None}
    if (number := readings(wanted).get(".")) is not None:
        matches = [value for value in groups if value == wanted]
        matches = matches or [value for value in groups if number in readings(value).values()]
    else:
        matches = list(filter(None, [match_name(wanted, groups)]))
    if not matches:
        raise InputError(
            f"{table.path}: no row has '{wanted}' in column '{column}'. {suggest(wanted, groups)}"
        )
    return sorted(row for value in matches for row in groups[value])


def _find_columns(table: Table, given: Mapping[str, str], lag: int | None) -> _Columns:
    ssb, recruits = (required_column(table, role, given.get(role)) for role in ("ssb", "recruits"))
    if ssb == recruits:
        raise InputError(
            f"{table.path}: '{ssb}' is both stock and recruits. Give --ssb-column and --recruits-column."
        )
    year = year_column(table, given.get("year"), {ssb, recruits})
    if year is None and (lag or (lag is None and set(stated(table, "RecruitmentAge")) - {"0"})):
        raise InputError(
            f"{table.path}: a lag pairs rows by year, but no column of years was found. "
            "Name it with --year-column, or give --lag 0 if each row is already a pair."
        )
    return _Columns(ssb, recruits, year)


def _stock_or_fault(table: Table, name: str, lag: int | None, columns: _Columns) -> Stock | UnfitStock:
    try:
        _require_sound(table, name, columns)
        return _paired(_series(table, name, columns), table, lag, columns)
    except UnfitStock as fault:
        return fault
    except InputError as error:
        place = str(error).removeprefix(f"{table.path}, ").partition(":")[0]
        reason = "cells that cannot be read as numbers. Mend them; --species NAME says what is wrong."
        return UnfitStock(str(error), f"{name} at {place}", reason)


def _require_sound(table: Table, name: str, columns: _Columns) -> None:
    def fault(reason: str, detail: str = "") -> UnfitStock:
        return UnfitStock(f"{table.path}: {name}{detail} has {reason}", name + detail, reason)

    if long := [line for line in table.lines if line in table.long_lines]:
        raise fault(
            "rows with more cells than the header, so values may stand in the wrong columns. Put quotes round "
            "any cell with the delimiter in it, such as a name or a number with a comma.",
            f" ({len(long)} of {len(table)} rows, from line {long[0]})",
        )
    for column, what in ((columns.recruits, "recruits"), (columns.ssb, "stock sizes")):
        if not any(table.texts(column)):
            raise fault(f"no {what}: the column '{column}' is empty.")
    if columns.year is not None and repeated_year(table, columns.year) is not None:
        raise UnfitStock(explain_repeats(table, name, columns.year, columns[:2]), name, _REPEATS)
    if any(len(set(map(str.casefold, units_of(table, column)))) > 1 for column in columns[:2]):
        raise fault(
            "stock sizes or recruits in more than one unit. Convert them, or select rows with --where."
        )


def _series(table: Table, name: str, columns: _Columns) -> Stock:
    """Each year's stock and recruits, not yet paired."""
    ssb, recruits, year = columns
    notes = [*table.notes, f"stock from column '{ssb}', recruits from '{recruits}'"]
    values = np.array([table.numbers(column) for column in columns if column is not None], dtype=float)
    if year is None:
        notes.append("no column of years, so autocorrelation and time-series bias are not checked")
    else:
        notes[-1] += f", years from '{year}'"
        if (undated := np.isnan(values[2])).any():
            notes.append(f"dropped {undated.sum()} of {len(table)} rows with no year")
            values = values[:, ~undated]
    series = Stock(
        name,
        values[0],
        values[1],
        years=None if year is None else values[2],
        ssb_units=units_of(table, ssb)[0],
        recruit_units=units_of(table, recruits)[0],
        notes=tuple(notes),
    )
    if other := other_than_ssb(table, ssb):
        caution = (
            f"The stock size is '{other}', not spawning biomass, and the curve and steepness refer to that."
        )
        return replace(series, ssb_label=other, cautions=(Remark("not-ssb", caution),))
    return series if is_usual_name(ssb, "ssb") else replace(series, ssb_label=ssb)


def _paired(series: Stock, table: Table, lag: int | None, columns: _Columns) -> Stock:
    notes, cautions = [], []
    age = _recruitment_age(table, series.name, needed=lag is None)
    by_brood = columns.year is not None and is_brood_year(columns.year)
    by_year, in_header = columns.year is not None and not by_brood, age_in_header(columns.recruits)
    if lag is None and age is not None and not by_brood:
        lag = age
        notes.append(f"lag {lag}, from column 'RecruitmentAge'; change it with --lag")
    elif lag is None and by_year and in_header:
        lag = in_header
        cautions.append(
            f"The lag of {lag} comes from the header '{columns.recruits}': give --lag 0 if the rows are paired already."
        )
    elif lag is None:
        notes.append("lag 0, so each row is taken as a pair; change it with --lag")
        if by_year and in_header is None:
            cautions.append(
                "No lag was given, so each row was taken as a pair: if recruits stand under the year in which they "
                "were counted, give their age with --lag."
            )
    elif by_brood and lag:
        cautions.append(f"Rows by '{columns.year}' are usually paired already; if so, leave out --lag.")
    elif not by_brood and (age := in_header if age is None else age) not in (None, lag):
        notes.append(f"lag {lag} as given, although the table says that recruits are of age {age}")
    stock = pair_by_year(series, lag or 0)
    assessed = [int(text) for text in stated(table, "AssessmentYear") if text.isdecimal()]
    counted = () if stock.years is None else stock.years[np.isfinite(stock.ssb + stock.recruits)] + (lag or 0)
    if assessed and max(counted, default=0) >= max(assessed):
        notes.append(
            "recruits of the assessment's own year are included; they are often assumed, not estimated"
        )
    return replace(stock, notes=(*stock.notes, *notes)).cautioned(*(Remark("lag", text) for text in cautions))


def _recruitment_age(table: Table, name: str, needed: bool) -> int | None:
    ages = stated(table, "RecruitmentAge")
    values = {min(readings(age).values(), default=-1.0) for age in ages}
    if len(values) == 1 and (age := values.pop()) >= 0 and age.is_integer():
        return int(age)
    if ages and needed:
        reason = "a RecruitmentAge that is not one whole number of years. Give the lag with --lag."
        label = f"{name} ({', '.join(ages[:5])})"
        raise UnfitStock(f"{table.path}: {label} has {reason}", label, reason)
    return None

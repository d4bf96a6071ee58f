"""The times of a table's rows, in years."""

import calendar
import datetime
import math
import re
from collections.abc import Collection
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.dates import holds_dates, month_named, read_dates
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table

_NOT_YEARS = re.compile(r"(.*[(\[])?(months?|weeks?|days?|d|doy|quarters?)( since .*)?[)\]]?", re.IGNORECASE)
_LAST_YEAR_OF_A_DATE = 3000
_MID_MONTH = 0.15  # in months; 15 March is 0.1 before the middle of the third twelfth of the year


class Times(NamedTuple):
    headers: tuple[str, ...]  # of the columns that give them
    years: list[float | None]


def time_column(table: Table) -> str | None:
    """`t` comes last, because `T` is often a temperature."""
    return table.find("time", "year") or table.find("date") or table.find("yr") or table.find("t")


def read_times(
    table: Table, header: str, whole: Table | None = None, ignoring: Collection[str] = ()
) -> Times:
    """From numbers, from dates, or from years that repeat beside a column `month`, and perhaps `day`.

    `whole` is the table that the rows were chosen from. The columns in `ignoring` are no part of the time.
    """
    if holds_dates(table.texts(header)):
        return Times(
            (header,), [_start_of(day) if day else None for day in read_dates(table, header, whole or table)]
        )
    if _NOT_YEARS.fullmatch(table.units.get(header, header)):
        raise InputError(
            f"{table.path}: the times in '{header}' are not in years. Give a column 'time' in years, such as 0.25 for"
            " the start of April, or a column of dates such as 2020-04-01."
        )
    years = plain_years(table, header)
    if len(set(years)) == len(years) or not (month := table.find("month")) or month in ignoring:
        return Times((header,), years)
    months = list(zip(years, _months(table, month), strict=True))
    if len(set(months)) == len(months) or not (day := table.find("day")) or day in ignoring:
        return Times((header, month), [None if year is None else year + (n - 1) / 12 for year, n in months])
    return Times((header, month, day), _days(table, day, months))


def plain_years(table: Table, header: str) -> list[float | None]:
    """A column of numbers as years, unless they are dates that have lost their format."""
    years = table.numbers(header)
    if fold(header) == "date" and (count := max(filter(None, years), default=0)) > _LAST_YEAR_OF_A_DATE:
        raise InputError(
            f"{table.path}, column '{header}': {count:g} looks like a count of days, as a spreadsheet or R keeps a"
            " date. Save the dates as in 2020-03-15 or, if they are years, name the column 'year'."
        )
    return years


def month_starts(times: list[float]) -> list[float] | None:
    """For increasing times that are monthly and stamped mid-month, the starts of their months."""
    if len(times) < 2 or not all(math.isfinite(12 * t) and abs(12 * t % 1 - 0.5) < _MID_MONTH for t in times):
        return None
    months = [math.floor(12 * time) for time in times]
    steps = [later - earlier for earlier, later in pairwise(months)]
    if min(steps) < 1 or median_low(steps) > 1:
        return None
    return [month // 12 + month % 12 / 12 for month in months]


def _months(table: Table, header: str) -> list[int]:
    months = []
    for line, cell in zip(table.lines, table.texts(header), strict=True):
        number = cell and (month_named(cell) or next(iter(readings(cell).values()), None))
        if not number or number not in range(1, 13):
            raise InputError(
                f"{table.path}, line {line}, column '{header}': is no month. Give 1 to 12, or its English name."
            )
        months.append(int(number))
    return months


def _days(table: Table, header: str, months: list[tuple[float | None, int]]) -> list[float | None]:
    times: list[float | None] = []
    for line, (year, month), day in zip(table.lines, months, table.numbers(header), strict=True):
        try:
            times.append(None if year is None else _start_of(datetime.date(int(year), month, int(day or 0))))
        except (ValueError, OverflowError):
            raise InputError(
                f"{table.path}, line {line}, column '{header}': is no day of that month. Mend it."
            ) from None
    return times


def _start_of(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))

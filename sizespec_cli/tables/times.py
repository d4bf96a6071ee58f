"""The times of a table's rows, in years."""

import calendar
import datetime
import re
from typing import NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.tables.table import Table

_DATE = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d))?(?:[T ][\d:.]+Z?)?")
_NOT_YEARS = re.compile(r"(months?|weeks?|days?|d|doy|quarters?)", re.IGNORECASE)


class Times(NamedTuple):
    headers: tuple[str, ...]  # of the columns that give them
    years: list[float | None]


def time_column(table: Table) -> str | None:
    """`t` comes last, because `T` is often a temperature."""
    return table.find("time", "year") or table.find("date") or table.find("yr") or table.find("t")


def read_times(table: Table, header: str) -> Times:
    """From numbers, from dates such as 2020-03-15, or from years that repeat beside a column `month`."""
    if _NOT_YEARS.fullmatch(table.units.get(header, header)):
        raise InputError(
            f"{table.path}: the times in '{header}' are not in years. Give a column 'time' in years, such as 0.25 for"
            " the start of April, or a column of dates such as 2020-04-01."
        )
    cells = table.texts(header)
    if any(cell and _DATE.fullmatch(cell) for cell in cells):
        places = (f"{table.path}, line {line}, column '{header}'" for line in table.lines)
        return Times((header,), list(map(_date, cells, places)))
    years = table.numbers(header)
    if len(set(years)) == len(years) or not (month := table.find("month")):
        return Times((header,), years)
    for n, (line, number) in enumerate(zip(table.lines, table.numbers(month), strict=True)):
        if number is None or number not in range(1, 13):
            raise InputError(f"{table.path}, line {line}, column '{month}': is no month. Give 1 to 12.")
        if (year := years[n]) is not None:
            years[n] = year + (number - 1) / 12
    return Times((header, month), years)


def _date(cell: str | None, place: str) -> float | None:
    """The start of that day."""
    if cell is None:
        return None
    found = _DATE.fullmatch(cell)
    try:
        day = datetime.date(*(int(part or 1) for part in (found.groups() if found else (0, 0, 0))))
    except ValueError:
        raise InputError(f"{place}: '{cell[:60]}' is no date. Write it as in 2020-03-15.") from None
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))

"""The times of a table's rows, in years."""

import calendar
import datetime
import math
import re
from collections.abc import Collection
from itertools import accumulate, pairwise
from statistics import median_low
from typing import NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.dates import holds_dates, month_named, read_dates
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table

_NOT_YEARS = re.compile(r"(.*[(\[])?(months?|weeks?|days?|d|doy|quarters?)( since .*)?[)\]]?", re.IGNORECASE)
_LAST_YEAR_OF_A_DATE = 3000
_MID_YEAR = 0.05  # in years; enough for the middle of June or July
_MID_MONTH = 0.15  # in months; 15 March is 0.1 before the middle of the third twelfth of the year


class Times(NamedTuple):
    headers: tuple[str, ...]  # of the columns that give them
    years: list[float | None]


def time_column(table: Table) -> str | None:
    """`t` comes last, because `T` is often a temperature."""
    return table.find("time", "year") or table.find("date") or table.find("yr") or table.find("t")


def read_times(
    table: Table,
    header: str,
    whole: Table | None = None,
    ignoring: Collection[str] = (),
    month: str | None = None,
) -> Times:
    """From numbers, from dates, or from years that repeat beside a column `month`, and perhaps `day`.

    `whole` is the table that the rows were chosen from. The columns in `ignoring` are no part of the time; of
    `header` itself, the year is kept.
    """
    if holds_dates(table.texts(header)):
        days = read_dates(table, header, whole or table)
        in_years = (lambda day: float(day.year)) if header in ignoring else _start_of
        return Times((header,), [in_years(day) if day else None for day in days])
    if _NOT_YEARS.fullmatch(table.units.get(header, header)):
        raise InputError(
            f"{table.path}: the times in '{header}' are not in years. Give a column 'time' in years, such as 0.25 for"
            " the start of April, or a column of dates such as 2020-04-01."
        )
    years = plain_years(table, header, whole=header in ignoring)
    if month is None and len(set(years)) < len(years):
        month = table.find("month") or table.find("mon", "mo")
    if month is None or month in ignoring:
        return Times((header,), years)
    months = list(zip(years, _months(table, month), strict=True))
    if len(set(months)) == len(months) or not (day := table.find("day")) or day in ignoring:
        return Times((header, month), [None if year is None else year + (n - 1) / 12 for year, n in months])
    return Times((header, month, day), _days(table, day, months))


def plain_years(table: Table, header: str, whole: bool = False) -> list[float | None]:
    """A column of numbers as years, unless they are dates that have lost their format. `whole` drops decimals."""
    years = table.numbers(header)
    if fold(header) == "date" and (count := max(filter(None, years), default=0)) > _LAST_YEAR_OF_A_DATE:
        raise InputError(
            f"{table.path}, column '{header}': {count:g} looks like a count of days, as a spreadsheet or R keeps a"
            " date. Save the dates as in 2020-03-15 or, if they are years, name the column 'year'."
        )
    return [year and year // 1 for year in years] if whole else years


def covering_periods(times: list[float], file: str, move_years: bool) -> list[float]:
    """Increasing times, moved to the starts of their months or years if they are stamped in the middle or at the end.

    Without `move_years`, yearly times stay, since a fishing year may start in July.
    """
    if len(times) < 2 or not all(abs(time) < 1e9 for time in times):
        return times
    years = [math.floor(time) for time in times]
    middles = [math.floor(12 * time) for time in times if abs(12 * time % 1 - 0.5) < _MID_MONTH]
    stamps = (
        ("mid-month", "in the middle of each month", 12, middles),
        ("month-end", "on the last day of each month", 12, _months_ending(times)),
        (
            "mid-year",
            "in the middle of each year",
            1,
            years if all(abs(t % 1 - 0.5) < _MID_YEAR for t in times) else [],
        ),
        (
            "year-end",
            "at the end of each year",
            1,
            years if all(0.95 < t % 1 < 0.9999 for t in times) else [],
        ),
    )
    for code, stamp, per_year, periods in stamps:
        steps = [later - earlier for earlier, later in pairwise(periods)]
        if len(periods) < len(times) or min(steps) < 1 or median_low(steps) > 1:
            continue
        if per_year == 1 and not move_years:
            said = "each value holds only from then. If they are for calendar years, give the years alone."
            tell(Remark(code, f"{file}: its times are {stamp}, and {said}", file))
            return times
        said = f"each value holds from the start of its {'year' if per_year == 1 else 'month'}."
        tell(Remark(code, f"{file}: its times are {stamp}, so {said}", file))
        return [period // per_year + period % per_year / per_year for period in periods]
    return times


def _months_ending(times: list[float]) -> list[int]:
    """Counted from the year 0, if all times are on a month's last day: with leap years, without, or of 360 days."""
    plain, leap = (
        list(accumulate(calendar.monthrange(year, n)[1] for n in range(1, 13))) for year in (2001, 2000)
    )
    even = list(range(30, 361, 30))
    for usual, leaping in ((plain, leap), (plain, plain), (even, even)):
        months = []
        for time in times:
            ends = leaping if calendar.isleap(year := math.floor(time)) else usual
            if (day := math.floor(time % 1 * ends[-1] + 1e-6) + 1) not in ends:
                break
            months.append(12 * year + ends.index(day))
        else:
            return months
    return []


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

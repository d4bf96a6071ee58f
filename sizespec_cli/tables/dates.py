"""Dates as people write them. A column is read only if it can mean just one thing."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.tables.cells import is_text
from sizespec_cli.tables.table import Table

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: number for number, name in enumerate(_NAMES.split(), 1) for n in (3, None)} | {"sept": 9}
_HOUR = re.compile(
    r"(?:(?<=\d)T[\d:.]+|,? \d\d?:[\d:.]+|(?<=-\d\d-\d\d) \d\d)(?: ?[ap]m)? ?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_ORNAMENTS = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_DASHED = re.compile(r"\d{1,4}(?:[-/]\d{1,4}|(?:[-/.] ?\d{1,4}){2}\.?)|0[1-9]\.\d{4}")
_YEAR = r"(?:1[89]|2[0-2])\d\d"
_COMPACT = re.compile(rf"({_YEAR})(0[1-9]|1[0-2])([0-3]\d)?")
# A spreadsheet keeps October 2000 as 2000.1.
_DOTTED = re.compile(
    rf"(?P<year>{_YEAR})[.,](?P<month>0[1-9]|1[0-2]?)|(?P<first>0?[1-9]|1[0-2])[.,](?P<last>{_YEAR})"
)
_PERIOD = re.compile(r"(\d{4})[-/ :]?([mq])(\d\d?)|([mq])(\d\d?)[-/ ](\d{4})", re.IGNORECASE)
_SEASON = re.compile(r"(\d{4})[-/](\d\d)")
_FORM = "Write it as in 2020-03-15."


def month_named(text: str) -> int | None:
    return _MONTHS.get(text.casefold().removesuffix("."))


def holds_dates(cells: Iterable[str | None]) -> bool:
    held = {cell for cell in cells if cell}
    if any(map(_looks_like_a_date, held)) or _dotted_months(held):
        return True
    return bool(held) and all(
        _COMPACT.fullmatch(one) or (is_text(one) and re.search(_YEAR, one)) for one in held
    )


def only_date(text: str) -> datetime.date | None:
    """None unless it can mean just one."""
    days = set(_readings(text).values())
    return days.pop() if len(days) == 1 else None


def read_dates(table: Table, header: str, whole: Table) -> list[datetime.date | None]:
    """`whole` is the table that these rows were chosen from. Any of its rows may show whether days come first."""
    cells = table.texts(header)
    if spelt := _dotted_months(set(filter(None, cells))):
        first = min(spelt)
        said = (
            f"{table.path}, column '{header}': is read as years and months, so '{first}' is {spelt[first]}."
        )
        tell(Remark("table", said, str(table.path)))
    options = {cell: _readings(spelt.get(cell, cell)) for cell in set(whole.texts(header)) if cell}
    proven = {order: cell for cell in sorted(options) if len(options[cell]) == 1 for order in options[cell]}
    if len(proven) > 1:
        raise InputError(
            f"{table.path}, column '{header}': '{proven['day']}' has the day first, but '{proven['month']}' the"
            " month. Write all dates as in 2020-03-15."
        )
    if len(options) > 1 and all(map(_is_season, options)):
        raise InputError(
            f"{table.path}, column '{header}': '{min(options)}' could be a month, or a season that spans two years."
            " Write the day on which it starts, as in 2020-07-01."
        )
    for line, cell in zip(table.lines, cells, strict=True):
        if cell and not options[cell]:
            raise InputError(
                f"{table.path}, line {line}, column '{header}': '{cell[:60]}' is no date. {_FORM}"
            )
        if cell and not proven and len(days := set(options[cell].values())) > 1:
            raise InputError(
                f"{table.path}, line {line}, column '{header}': '{cell}' could be {min(days)} or {max(days)}, and"
                " no other row shows which. Write the dates with the year first, like those."
            )
    order = next(iter(proven), "day")
    return [options[cell][order] if cell else None for cell in cells]


def _looks_like_a_date(cell: str) -> bool:
    words = re.findall(r"[^\W\d_]+", cell)
    return len(cell) < 60 and bool(_DASHED.fullmatch(_HOUR.sub("", cell)) or any(map(month_named, words)))


def _dotted_months(held: set[str]) -> dict[str, str]:
    """Cells such as 2000.01 or 1.2000 as in 2000-01, if all are like that, and of too many months for decimals."""
    found = {cell: match for cell in held if (match := _DOTTED.fullmatch(cell))}
    spelt = {
        cell: f"{one['year']}-{one['month']:0<2}" if one["year"] else f"{one['last']}-{one['first']:0>2}"
        for cell, one in found.items()
    }
    return spelt if len(spelt) == len(held) and len({date[-2:] for date in spelt.values()}) > 2 else {}


def _is_season(cell: str) -> bool:
    found = _SEASON.fullmatch(cell)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def _readings(cell: str) -> dict[str, datetime.date]:
    """The date if the `day` comes first, and if the `month` does. They are the same where the form settles it."""
    found = {}
    for order, (year, month, day) in zip(("day", "month"), _orders(cell), strict=False):
        if len(year) == 4:
            with suppress(ValueError, OverflowError):
                found[order] = datetime.date(int(year), month_named(month) or int(month), int(day))
    return found


def _orders(cell: str) -> list[tuple[str, str, str]]:
    """The year, month and day under each of the two orders; none for what is no date."""
    if compact := _COMPACT.fullmatch(cell):
        return 2 * [(compact[1], compact[2], compact[3] or "1")]
    if period := _PERIOD.fullmatch(cell):
        year, letter, number = period.group(1, 2, 3) if period[1] else period.group(6, 4, 5)
        return 2 * [(year, number if letter in "Mm" else str(3 * int(number) - 2), "1")]
    text = _ORNAMENTS.sub("", _HOUR.sub("", cell[:60]).casefold())
    if re.fullmatch(r"\d{4}[.,]\d+", text):  # a year with decimals
        return []
    match re.findall(r"\d+|[^\d\s,./-]+", text):
        case [year, month] if len(year) == 4 and year.isdigit() and not re.fullmatch(r"\d{3}", month):
            return 2 * [(year, month, "1")]
        case [month, year]:
            return 2 * [(year, month, "1")]
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return 2 * [(year, month, day)]
        case [first, second, year] if first.isdigit() and second.isdigit():
            return [(year, second, first), (year, first, second)]
        case [first, second, year]:
            return 2 * [(year, second, first) if first.isdigit() else (year, first, second)]
    return []

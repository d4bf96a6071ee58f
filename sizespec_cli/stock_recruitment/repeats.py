"""Saying why a stock's years repeat, and which --where would leave one row for each."""

import re
import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from sizespec_cli.tables.table import Table

Groups = dict[str | None, list[int]]


def groups_of(table: Table, column: str) -> Groups:
    """The rows that have each value of a column."""
    groups: Groups = {}
    for row, value in enumerate(table.texts(column)):
        groups.setdefault(value, []).append(row)
    return groups


def repeated_year(table: Table, year: str) -> float | None:
    counts = Counter(table.numbers(year))
    return next((value for value, count in counts.items() if count > 1 and value is not None), None)


def explain_repeats(table: Table, name: str, year: str, measured: Collection[str]) -> str:
    """For the rows of one stock."""
    years, repeated = table.numbers(year), repeated_year(table, year)
    lines = [line for line, value in zip(table.lines, years, strict=True) if value == repeated]
    problem = f"{table.path}, lines {lines[0]} and {lines[1]}: the year {repeated:g} is repeated"
    splits = {
        column: groups
        for column, groups in _labels(table, measured)
        if None not in groups and all(_once_each(years, rows) for rows in groups.values())
    }
    if not splits:
        return f"{problem} for {name}. Keep one row for each year, or select rows with --where COLUMN=VALUE."
    column = min(splits, key=lambda column: len(splits[column]))
    options = [f"{_option(column, value)} ({len(rows)} rows)" for value, rows in splits[column].items()]
    return f"{problem}, because {name} has {len(options)} series. Select one: {' or '.join(options[:6])}."


def common_remedy(whole: Table, repeating: Sequence[Table], names: str, year: str) -> str:
    """The --where that leaves one series for most of the stocks with several, and loses fewest others."""
    mended: Counter[tuple[str, str]] = Counter()
    for table in repeating:
        years = table.numbers(year)
        for column, groups in _labels(table, {year}):
            mended.update(
                (column, value) for value, rows in groups.items() if value and _once_each(years, rows)
            )
    stocks = whole.texts(names)
    groups_by = {column: groups_of(whole, column) for column in {column for column, _ in mended}}
    kept = {
        (column, value): len({stocks[row] for row in groups_by[column][value]}) for column, value in mended
    }
    best = max(mended, key=lambda choice: (kept[choice], mended[choice]), default=None)
    if best is None or 2 * kept[best] <= len(set(stocks)):
        return "Fit each with --species NAME, which shows how to choose a series."
    return (
        f"{_option(*best)} would leave one series for {mended[best]} of these, and keep {kept[best]} of the "
        f"file's {len(set(stocks))} stocks."
    )


def _labels(table: Table, measured: Collection[str]) -> Iterator[tuple[str, Groups]]:
    """The columns that sort the rows into a few groups."""
    for column in table.headers:
        if column and column not in measured and table.headers.count(column) == 1:
            groups = groups_of(table, column)
            if 2 <= len(groups) <= len(table) / 2:
                yield column, groups


def _once_each(years: Sequence[float | None], rows: list[int]) -> bool:
    return len(rows) > 1 and len({years[row] for row in rows}) == len(rows)


def _option(column: str, value: str | None) -> str:
    """In double quotes where they are safe, since the Windows prompt knows no others."""
    text = f"{column}={value}"
    quoted = shlex.quote(text)
    return "--where " + (quoted if quoted == text or re.search(r'["$`!\\]', text) else f'"{text}"')

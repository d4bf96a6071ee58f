"""Finding the stock, the recruits and the years among a table's columns."""

import re
from dataclasses import replace
from itertools import pairwise

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import is_number
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table

_BROOD_YEARS = "broodyear yearclass cohort"
# For each role, groups of usual names. An earlier group wins; two columns from one group are ambiguous.
_USUAL_NAMES = {
    "ssb": (
        "ssb spawningstockbiomass spawningbiomass spawnerbiomass spawningstock spawnbio spawnbiomass stocksize",
        "spawners spawner escapement",
        "stock sb s",
    ),
    "recruits": ("recruits recruitment recruit rec recs recr", "return returns", "r"),
    "year": ("year years yr", f"{_BROOD_YEARS} tsyear", "time"),
}
ROLES = tuple(_USUAL_NAMES)
_STOCK_NAMES = ("FishStock", "StockKeyLabel", "stockid", "stock name", "stock", "species")
_UNITS = re.compile(
    r"\s*[(\[](.*)[)\]]$|[ _.]+(t|kt|mt|g|kg|tonnes|tons|thousands|millions|billions)\.?$", re.IGNORECASE
)
_AGE = re.compile(r"(?:at)?age(\d+)$")
_SPAWNERS = re.compile(r"ssb|spawn", re.IGNORECASE)
# A year, perhaps marked as provisional, or a season, which counts as its first year.
_YEAR = re.compile(r"([12]\d{3})(\*+|\s*[/–-]\s*(?:\d{2}|[12]\d{3}))?")


def named_column(table: Table, name: str, option: str) -> str:
    if (column := match_name(name, table.headers)) is None:
        raise InputError(f"{table.path} has no column '{name}' ({option}). {suggest(name, table.headers)}")
    return column


def find_column(table: Table, role: str, given: str | None) -> str | None:
    """The column that the user named for this role, or else the one with a usual name."""
    if given is not None:
        return named_column(table, given, f"--{role}-column")
    for group in _USUAL_NAMES[role]:
        names = {header: fold(_UNITS.sub("", header)) for header in table.headers}
        matches = [header for header, name in names.items() if name in group.split()]
        matches = matches or [header for header, name in names.items() if _AGE.sub("", name) in group.split()]
        matches = [header for header in matches if fold(header) != "stock" or not _holds_names(table, header)]
        matches = table.distinct(matches)
        if len(matches) > 1:
            raise InputError(
                f"{table.path}: both '{matches[0]}' and '{matches[1]}' could be the column of {role}. "
                f"Remove one, or choose with --{role}-column NAME."
            )
        if matches:
            return matches[0]
    return None


def required_column(table: Table, role: str, given: str | None) -> str:
    if (column := find_column(table, role, given)) is None:
        headers = ", ".join(f"'{header}'" for header in table.headers[:30])
        raise InputError(
            f"{table.path}: found no column of {role} among {headers}. Give --{role}-column NAME."
        )
    return column


def year_column(table: Table, given: str | None, measured: set[str]) -> str | None:
    """By its name or, whatever the language, as a first column that mostly counts up through the calendar."""
    first = table.headers[0]
    if (found := find_column(table, "year", given)) or first in measured:
        return found
    years = [int(match[1]) for cell in table.texts(first) if (match := _YEAR.fullmatch(cell or ""))]
    consecutive = sum(abs(later - earlier) == 1 for earlier, later in pairwise(years))
    return first if 2 * consecutive > len(table) else None


def with_plain_years(table: Table, column: str) -> Table:
    """The table with `2019*` and `2019/20` as 2019."""
    cells = [
        match[1] if (match := _YEAR.fullmatch(cell or "")) else cell or "" for cell in table.texts(column)
    ]
    pairs = zip(table.headers, table.columns, strict=True)
    return replace(table, columns=[cells if header == column else old for header, old in pairs])


def is_brood_year(column: str) -> bool:
    return fold(column) in _BROOD_YEARS.split()


def stock_name_column(table: Table) -> str | None:
    """The column that says which stock a row belongs to, if there is one."""
    found = (table.find(name) for name in _STOCK_NAMES)
    return next((column for column in found if column and _holds_names(table, column)), None)


def age_in_header(column: str) -> int | None:
    """3 for `Rec_age3` or `Recruits (age 3, millions)`."""
    match = re.search(
        r"(?:(?<![a-z])|(?<=at)|(?<=rec)|(?<=recruits))age[\W_]*(\d{1,2})(?!\d)", column.lower()
    )
    return int(match[1]) if match else None


def stated(table: Table, *aliases: str) -> list[str]:
    """The different values in a column that describes the stock, if the table has such a column."""
    column = table.find(*aliases)
    return sorted(set(filter(None, table.texts(column)))) if column else []


def units_of(table: Table, column: str) -> list[str]:
    """From the header, as in `SSB (t)`, a row of units, or ICES's columns of units. One, if all is well."""
    if units := _UNITS.search(column):
        return [units[1] or units[2] or ""]
    return stated(table, f"{column}Units", f"UnitOf{column}") or [table.units.get(column, "")]


def other_than_ssb(table: Table, column: str) -> str | None:
    """What the stock's column holds, where a column such as StockSizeDescription says that it is not SSB."""
    return next((text for text in stated(table, f"{column}Description") if not _SPAWNERS.search(text)), None)


def is_usual_name(column: str, role: str) -> bool:
    return fold(_UNITS.sub("", column)) in " ".join(_USUAL_NAMES[role]).split()


def _holds_names(table: Table, column: str) -> bool:
    cells = list(filter(None, table.texts(column)))
    return 2 * sum(map(is_number, cells)) < len(cells)

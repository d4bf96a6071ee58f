"""A table whose columns are known by mizer's names, and which remembers those that were used."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers.measures import USUAL, kind_of
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario import limits
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table, read_table
from sizespec_cli.tables.units import factor_of

_MOST_PROBLEMS = 20
T = TypeVar("T")
U = TypeVar("U")


@dataclass
class Log:
    """`notes` tell what was done, and `warnings` what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)


def read_tables(
    paths: Mapping[str, object], encoding: str | None, sheets: Iterable[str], log: Log
) -> dict[str, Table]:
    """The tables that are given, as paths or read. A sheet is `ROLE=NAME`, or a name for the first workbook."""
    given = {role: path for role, path in paths.items() if isinstance(path, Path)}
    first = next((role for role, path in given.items() if path.suffix.lower() == ".xlsx"), next(iter(paths)))
    chosen: dict[str, str] = {}
    for text in sheets:
        role, _, name = text.partition("=")
        role, name = (role, name) if role in paths and name else (first, text)
        if role not in given or role in chosen:
            raise InputError(
                f"--sheet {text}: the {role} table {'already has a sheet' if role in given else 'has no file'}."
                " Name the table that a sheet holds, as in --sheet gears=NAME."
            )
        chosen[role] = name
    tables = {role: table for role, table in paths.items() if isinstance(table, Table)}
    for role, path in given.items():
        try:
            tables[role] = read_table(path, encoding, chosen.get(role))
        except InputError as error:
            option = "--sheet NAME" if role == first else f"--sheet {role}=NAME"
            raise InputError(str(error).replace("--sheet NAME", option)) from None
    log.notes += [note for table in tables.values() for note in table.notes]
    return tables


def each(items: Iterable[T], read: Callable[[T], U]) -> list[U]:
    """`read` of every item, or one error that lists all that failed."""
    results, problems = [], []
    for item in items:
        try:
            results.append(read(item))
        except InputError as error:
            problems.append(str(error))
    refuse(problems)
    return results


def refuse(problems: Iterable[str]) -> None:
    """Raise them all as one error, if there are any."""
    if lines := list(dict.fromkeys(line for problem in problems for line in problem.splitlines())):
        more = [f"... and {len(lines) - _MOST_PROBLEMS} more."] if len(lines) > _MOST_PROBLEMS else []
        raise InputError("\n".join(lines[:_MOST_PROBLEMS] + more))


def _once(read: Callable[[str], T]) -> Callable[[str], T]:
    """A cache that keeps errors too, or every row would read a bad column again."""

    @cache
    def outcome(name: str) -> T | InputError:
        try:
            return read(name)
        except InputError as error:
            return error

    def result(name: str) -> T:
        if isinstance(found := outcome(name), InputError):
            raise InputError(str(found))
        return found

    return result


class Sheet:
    """`headers` holds the header of each known column, and `units` any unit that stands in a header."""

    def __init__(
        self,
        table: Table,
        headers: dict[str, str],
        log: Log,
        units: Mapping[str, str] | None = None,
        row_word: str = "line",
    ) -> None:
        self.row_word = row_word
        self.table, self.headers, self.log, self._used = table, headers, log, set[str]()
        self.units = {name: table.units[one] for name, one in headers.items() if one in table.units}
        self.units |= units or {}
        self.numbers, self.texts = _once(self._numbers), cache(table.texts)
        self.unconverted = _once(table.numbers)

    def over(self, table: Table) -> "Sheet":
        """The same columns, with other rows."""
        return Sheet(table, dict(self.headers), self.log, self.units, self.row_word)

    def _numbers(self, name: str) -> list[float | None]:
        """In g, cm and years."""
        header, unit, kind = self.headers[name], self.units.get(name), kind_of(name)
        values = self.unconverted(header)
        if not (unit and kind) or (factor := factor_of(unit, kind)) == 1:
            return values
        if factor is None:
            raise InputError(
                f"{self.table.path}: the column '{header}' is in '{unit}', which is not known here. Use {USUAL[kind]}."
            )
        if header in self.table.units:
            self.log.notes.append(f"{self.table.path}: converted the column '{header}' from {unit}.")
        return [value and float(f"{value * factor:.15g}") for value in values]

    def use(self, name: str) -> bool:
        """Whether the table has this known column."""
        self._used.add(name)
        return name in self.headers

    @property
    def used(self) -> dict[str, str]:
        return {name: header for name, header in self.headers.items() if name in self._used}

    @property
    def unused(self) -> list[str]:
        return [header for header in self.table.headers if header and header not in self.used.values()]

    def rows(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self.table)))

    def require_species(self) -> None:
        """Names stand in the column `species`, or in R's unnamed first column."""
        table = self.table
        if len(table) > limits.SPECIES:
            raise InputError(
                f"{table.path}: has {len(table)} species; the limit is {limits.SPECIES}. Remove some."
            )
        if "species" not in self.headers:
            if table.headers[0] or all((cell or "").isdecimal() for cell in table.texts("")):
                raise InputError(f"{table.path}: has no column 'species'. Add one with the species' names.")
            self.headers["species"] = ""

    def by_species(self, read: Callable[["Row", str], T]) -> dict[str, T]:
        """`read` of each row and its species' name."""
        seen = set()

        def read_named(row: Row) -> tuple[str, T]:
            name = row.text("species")
            if name is None or name in seen:
                repeated = f"repeated. Keep one row for '{name}', or name each of its stocks apart"
                raise InputError(f"{row.place()}: its species is {repeated if name else 'unnamed. Name it'}.")
            seen.add(name)
            return name, read(row, name)

        return dict(each(self.rows(), read_named))


def assign(headers: dict[str, str], name: str, header: str, table: Table, log: Log) -> bool:
    """Take this header for a known column, unless it only repeats one that is taken already."""
    other = headers.setdefault(name, header)
    if other != header:
        if len(table.distinct([other, header])) > 1:
            raise InputError(
                f"{table.path}: the columns '{other}' and '{header}' both stand for '{name}'. Remove one, or"
                " name it with --ignore."
            )
        log.notes.append(f"{table.path}: skipped the column '{header}', which repeats '{other}'.")
    return other == header


def unused_columns(sheets: Iterable[Sheet]) -> dict[str, list[str]]:
    """By file."""
    unused: dict[str, list[str]] = {}
    for sheet in sheets:
        unused.setdefault(str(sheet.table.path), []).extend(sheet.unused)
    return unused


def require_ignorable(ignored: Iterable[str], tables: Iterable[Table]) -> None:
    headers = [header for table in tables for header in table.headers if header]
    refuse(
        f"--ignore {column}: the species and gear tables have no such column. {suggest(column, headers)}"
        for column in ignored
        if column not in headers
    )


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    index: int

    def place(self, name: str | None = None) -> str:
        table = self.sheet.table
        column = f", column '{self.header(name)}'" if name else ""
        return f"{table.path}, {self.sheet.row_word} {table.lines[self.index]}{column}"

    def header(self, name: str) -> str:
        """The user's name for a known column."""
        return self.sheet.headers.get(name, name)

    def text(self, name: str) -> str | None:
        return self.sheet.texts(self.header(name))[self.index] if self.sheet.use(name) else None

    def number(
        self, name: str, above: float | None = 0, zero: bool = False, infinite: bool = False
    ) -> float | None:
        """None where it is missing. By default it must be positive and finite."""
        value = self.sheet.numbers(name)[self.index] if self.sheet.use(name) else None
        if value is None or (zero and value == 0) or (infinite and value == math.inf):
            return value
        if not math.isfinite(value) or abs(value) > 1e100 or (above is not None and value <= above):
            wanted = "a finite number" if above is None else f"a finite number above {above:g}"
            raise InputError(
                f"{self.place(name)}: {self.text(name)} makes no sense here. Give {wanted}, or NA."
            )
        return value

    def needed(self, name: str, purpose: str, above: float | None = 0, zero: bool = False) -> float:
        value = self.number(name, above, zero)
        if value is None:
            raise InputError(
                f"{self.place()}: {purpose} needs a value in the column '{self.header(name)}'. Add it."
            )
        return value


def text_columns(table: Table) -> list[str]:
    """Those that hold words and no number."""
    cells = {header: list(filter(None, table.texts(header))) for header in table.headers}
    return [header for header, texts in cells.items() if texts and not any(map(readings, texts))]


def numeric_columns(table: Table, apart: Collection[str | None], log: Log) -> list[str]:
    """All but the columns `apart`, row names and remarks."""
    remarks = [header for header in text_columns(table) if header not in apart]
    if remarks:
        log.notes.append(f"Columns of {table.path} that were not used: {', '.join(remarks)}")
    return [header for header in table.headers if header and header not in apart and header not in remarks]


def named(name: str, known: Collection[str], place: str, what: str) -> str:
    """The known name that this one stands for."""
    if name in known:
        return name
    try:
        match = match_name(name, known)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if match is None:
        raise InputError(f"{place}: '{name}' matches no {what}. {suggest(name, known)}")
    return match

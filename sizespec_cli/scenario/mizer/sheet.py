"""A table whose columns are known by mizer's names, and which remembers those that were used."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import readings
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.table import Table, read_table


@dataclass
class Log:
    """What the user should be told."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(self, path: Path, encoding: str | None) -> Table:
        table = read_table(path, encoding)
        self.notes += table.notes
        return table


class Sheet:
    """`aliases` maps other spellings to the `known` names. Columns in `ignored` are left alone."""

    def __init__(
        self,
        table: Table,
        known: Collection[str],
        aliases: Mapping[str, str],
        ignored: Collection[str],
        log: Log,
    ) -> None:
        self.table, self.headers, self._used = table, dict[str, str](), set[str]()
        self.log = log
        self.numbers, self.texts = cache(table.numbers), cache(table.texts)
        spellings = {fold(name): name for name in known} | {
            fold(alias): name for alias, name in aliases.items()
        }
        candidates = [header for header in table.headers if header and header not in ignored]
        shouted = all(header == header.upper() for header in candidates)
        for header in candidates:
            name = spellings.get(fold(header))
            # One letter in the other case is more likely another quantity: K, M, B.
            if name and (len(name) > 1 or name in header or (shouted and name != "k")):
                self._assign(name, header)
        for header in candidates:
            if header not in self.headers.values() and (name := self._nearly(header, spellings)):
                raise InputError(
                    f"{table.path}: the column '{header}' is not one of mizer's, but is close to '{name}', which is"
                    f" missing. Rename it, or pass --ignore '{header}' if it is something else."
                )

    def _assign(self, name: str, header: str) -> None:
        if other := self.headers.get(name):
            raise InputError(
                f"{self.table.path}: the columns '{other}' and '{header}' both stand for '{name}'. Remove one, or"
                " name it with --ignore."
            )
        self.headers[name] = header
        if header != name:
            self.log.notes.append(f"{self.table.path}: read the column '{header}' as {name}.")

    def _nearly(self, header: str, spellings: Mapping[str, str]) -> str | None:
        """The missing column that this one resembles, with or without a unit after it."""
        forms = {fold(header), fold(header.partition("(")[0].partition("[")[0])}
        forms |= {fold(header.rpartition(mark)[0]) for mark in "_. " if header.lower().endswith(_units(mark))}
        missing = {spelling: name for spelling, name in spellings.items() if name not in self.headers}
        long = [spelling for spelling in missing if len(spelling) > 2]
        near = [form for form in sorted(forms) if form in missing] or get_close_matches(
            fold(header), long, 1, 0.75
        )
        near = near or [
            spelling for spelling in long if len(spelling) > 3 and _one_slip(fold(header), spelling)
        ]
        return missing[near[0]] if near else None

    def use(self, name: str) -> str | None:
        """The header of a known column, if the table has it."""
        self._used.add(name)
        return self.headers.get(name)

    @property
    def unused(self) -> list[str]:
        used = {self.headers.get(name) for name in self._used}
        return [header for header in self.table.headers if header and header not in used]

    def rows(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self.table)))


def _one_slip(typed: str, spelling: str) -> bool:
    """Whether they differ only in their last letter or two, or by two letters swapped."""
    same_stem = typed.startswith(spelling[:-1]) and len(typed) <= len(spelling) + 1
    return same_stem or sorted(typed) == sorted(spelling)


def _units(mark: str) -> tuple[str, ...]:
    return tuple(f"{mark}{unit}" for unit in ("g", "kg", "cm", "mm", "yr", "years"))


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    index: int

    def place(self, name: str | None = None) -> str:
        table = self.sheet.table
        column = f", column '{self.sheet.headers.get(name, name)}'" if name else ""
        return f"{table.path}, line {table.lines[self.index]}{column}"

    def text(self, name: str) -> str | None:
        header = self.sheet.use(name)
        return None if header is None else self.sheet.texts(header)[self.index]

    def number(
        self, name: str, above: float | None = 0, zero: bool = False, infinite: bool = False
    ) -> float | None:
        """None where it is missing. By default it must be positive and finite."""
        header = self.sheet.use(name)
        value = None if header is None else self.sheet.numbers(header)[self.index]
        if value is None or (zero and value == 0) or (infinite and value == math.inf):
            return value
        if not math.isfinite(value) or abs(value) > 1e100 or (above is not None and value <= above):
            wanted = "a finite number" if above is None else f"a finite number above {above:g}"
            raise InputError(f"{self.place(name)}: {value:g} makes no sense here. Give {wanted}, or NA.")
        return value

    def needed(self, name: str, purpose: str, above: float | None = 0) -> float:
        value = self.number(name, above)
        if value is None:
            raise InputError(f"{self.place()}: {purpose} needs a value in the column '{name}'. Add it.")
        return value


def text_columns(table: Table) -> list[str]:
    """Those that hold words and no number."""
    cells = {header: list(filter(None, table.texts(header))) for header in table.headers}
    return [header for header, texts in cells.items() if texts and not any(map(readings, texts))]


def numeric_columns(table: Table, apart: str | None, log: Log) -> list[str]:
    """All but the column `apart`, row names and remarks."""
    remarks = [header for header in text_columns(table) if header != apart]
    if remarks:
        log.notes.append(f"Columns of {table.path} that were not used: {', '.join(remarks)}")
    return [header for header in table.headers if header and header != apart and header not in remarks]


def named(name: str, known: Collection[str], place: str, what: str) -> str:
    """The known name that this one stands for."""
    try:
        match = match_name(name, known)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if match is None:
        raise InputError(f"{place}: '{name}' matches no {what}. {suggest(name, known)}")
    return match

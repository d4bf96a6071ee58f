"""A table as people save it, read into named columns."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import decimal_marks, is_missing, readings
from sizespec_cli.tables.decode import read_text_with_notes
from sizespec_cli.tables.layout import arrange
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.records import split_records


@dataclass(frozen=True)
class Table:
    """Columns of cells under `headers`. `lines` holds each row's line in the file, for messages."""

    path: Path
    headers: list[str]
    columns: list[list[str]] = field(repr=False)
    lines: list[int] = field(repr=False)
    delimiter: str = ","
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *aliases: str) -> str | None:
        """The one header that is any of the aliases, ignoring case, punctuation and R's `X.` prefix."""
        wanted = {fold(alias) for alias in aliases}
        matches = [header for header in self.headers if fold(header) in wanted]
        if len(matches) > 1:
            raise InputError(
                f"{self.path}: the columns '{matches[0]}' and '{matches[1]}' both stand for "
                f"'{aliases[0]}'. Remove or rename one."
            )
        return matches[0] if matches else None

    def texts(self, column: str) -> list[str | None]:
        """A column's cells; None where blank or NA."""
        return [None if is_missing(cell) else cell for cell in self._cells(column)]

    def numbers(self, column: str) -> list[float | None]:
        """A column's numbers; None where blank or NA."""
        cells = self._cells(column)
        marks = decimal_marks(cells)
        return [
            None if is_missing(cell) else self._number(cell, marks, line, column)
            for line, cell in zip(self.lines, cells, strict=True)
        ]

    def take(self, rows: list[int]) -> "Table":
        """The table with only these rows, counted from 0."""
        columns = [[cells[row] for row in rows] for cells in self.columns]
        part = Table(self.path, self.headers, columns, [self.lines[row] for row in rows], self.delimiter)
        part.notes.extend(self.notes)
        return part

    def _cells(self, column: str) -> list[str]:
        if column not in self.headers:
            raise InputError(f"{self.path} has no column '{column}'. {suggest(column, self.headers)}")
        if self.headers.count(column) > 1:
            raise InputError(
                f"{self.path} has two columns named '{column}' that differ. Remove or rename one."
            )
        return self.columns[self.headers.index(column)]

    def _number(self, cell: str, column_marks: set[str], line: int, column: str) -> float:
        options = readings(cell)
        if len(set(options.values())) == 1:
            return next(iter(options.values()))
        place = f"{self.path}, line {line}, column '{column}'"
        if not options:
            raise InputError(
                f"{place}: '{cell[:60]}' is not a number. Write a plain number, or NA if there is none."
            )
        marks = column_marks or self._marks
        if len(marks) == 1:
            return options[next(iter(marks))]
        if "." in cell and "," not in column_marks and self.delimiter != ";":
            return options["."]
        small, large = sorted(options.values(), key=abs)
        raise InputError(
            f"{place}: '{cell}' could be {small:g} or {large:.0f}, and the file does not show which is its "
            f"decimal mark. Remove the thousands separators or, if it is a decimal, write it as {cell}0."
        )

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in use anywhere in the table."""
        return set().union(*map(decimal_marks, self.columns))


def read_table(path: Path, encoding: str | None = None) -> Table:
    """Read a delimited text file. Raises InputError, with the line and the remedy, where it cannot."""
    text, notes = read_text_with_notes(path, encoding)
    records, delimiter = split_records(path, text)
    headers, body, layout_notes = arrange(path, records, delimiter)
    names: list[str] = []
    columns: list[list[str]] = []
    for position, header in enumerate(headers):
        cells = [row.cells[position] for row in body]
        is_copy = header in names and columns[names.index(header)] == cells
        if (header or any(cells)) and not is_copy:
            names.append(header or (f"column {position + 1}" if names else ""))
            columns.append(cells)
    return Table(Path(path), names, columns, [row.line for row in body], delimiter, notes + layout_notes)

"""A table as people save it, read into named columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.asides import total_rows
from sizespec_cli.tables.cells import cell_text, decimal_marks, is_missing, readings, why_not_a_number
from sizespec_cli.tables.decode import ZIP_SIGNATURE, decode_text, read_bytes
from sizespec_cli.tables.layout import Layout, arrange, skipped, without
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.records import Origin, Record, split_records

FRAME = Path("DataFrame")  # what messages call a table that has no file


@dataclass(frozen=True)
class Table:
    """Columns of cells under `headers`. `lines` holds each row's line in the file, for messages.

    `delimiter` is empty where the cells did not come from text. `notes` say what was skipped, for the caller
    to show. `units` holds a skipped row of units, by header. `long_lines` are those of rows that had more
    cells than the header, and whose cells may therefore stand under the wrong headers.
    """

    path: Origin
    headers: list[str]
    columns: list[list[str]] = field(repr=False)
    lines: list[int] = field(repr=False)
    delimiter: str = ","
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    long_lines: frozenset[int] = frozenset()
    _whole: "Table | None" = field(default=None, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *aliases: str) -> str | None:
        """The one header that is any of the aliases, ignoring case, punctuation and R's `X.` prefix.

        Of several that hold the same values, the first.
        """
        wanted = {fold(alias) for alias in aliases}
        matches = self.distinct([header for header in self.headers if fold(header) in wanted])
        if len(matches) > 1:
            raise InputError(
                f"{self.path}: the columns '{matches[0]}' and '{matches[1]}' both stand for "
                f"'{aliases[0]}'. Remove or rename one."
            )
        return matches[0] if matches else None

    def distinct(self, headers: list[str]) -> list[str]:
        """These headers, without any whose column only repeats the values of an earlier one."""
        if len(headers) < 2:
            return headers
        values = [_values(self._cells(header)) for header in headers]
        return [header for i, header in enumerate(headers) if values[i] not in values[:i]]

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
        lines = [self.lines[row] for row in rows]
        return replace(self, columns=columns, lines=lines, notes=[*self.notes], _whole=self)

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
            raise InputError(f"{place}: {why_not_a_number(cell)}")
        marks = column_marks or self._marks
        if len(marks) == 1:
            return options[next(iter(marks))]
        if "." in cell and "," not in column_marks and self.delimiter not in (";", ""):
            return options["."]
        small, large = sorted(options.values(), key=abs)
        raise InputError(
            f"{place}: '{cell}' could be {small:g} or {large:.0f}, and the file does not show which is its "
            f"decimal mark. Remove the thousands separators or, if it is a decimal, write it as {cell}0."
        )

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in use anywhere in the table, or in the one that it was taken from."""
        if self._whole is not None:
            return self._whole._marks
        return set().union(*map(decimal_marks, self.columns))


def read_table(
    path: Path, encoding: str | None = None, sheet: str | None = None, *, keep_long_rows: bool = False
) -> Table:
    """Read delimited text, or a sheet of an .xlsx workbook. Raises InputError, with the line and the remedy.

    Rows with more cells than the header are refused, unless the caller will see to `Table.long_lines`.
    """
    data = read_bytes(path)
    origin: Origin = Path(path)
    if data.startswith(ZIP_SIGNATURE):
        from sizespec_cli.tables.workbook import read_sheet

        (origin, records, notes), delimiter = read_sheet(path, data, sheet), ""
        notes += [f"{path} is a workbook, so the encoding '{encoding}' was not needed."] if encoding else []
    else:
        text, notes = decode_text(path, data, encoding)
        if sheet is not None:
            raise InputError(f"{path} is a text file, so it has no sheet '{sheet}'. Leave the sheet out.")
        records, delimiter = split_records(path, text)
    layout = arrange(origin, records, delimiter)
    if layout.long_rows and not keep_long_rows:
        raise InputError(_too_long(origin, layout, delimiter))
    return _table(origin, layout, delimiter, notes + layout.notes)


def table_of_frame(frame: Any) -> Table:
    """A pandas DataFrame, with its index as a first column unless it only counts the rows from 0."""
    if any(frame.index.names) or list(frame.index) != list(range(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise InputError("The DataFrame is empty. Check how it was made.")
    rows = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    body = [Record(line, list(map(cell_text, row))) for line, row in enumerate(rows, start=1)]
    totals = total_rows(body)
    notes = skipped(FRAME, totals, "of totals or averages")
    layout = Layout(list(map(cell_text, frame.columns)), without(body, totals), [], {}, notes)
    return _table(FRAME, layout, "", notes)


def _table(path: Origin, layout: Layout, delimiter: str, notes: list[str]) -> Table:
    names: list[str] = []
    columns: list[list[str]] = []
    units = {name: unit.strip("()[]") for name, unit in zip(layout.headers, layout.units, strict=False)}
    for position, cells in enumerate(zip(*(row.cells for row in layout.body), strict=True)):
        header = layout.headers[position]
        if header and header in names and _values(columns[names.index(header)]) == _values(cells):
            notes.append(f"{path}: skipped a second column '{header}', which repeats the first.")
        elif header or any(cells):
            names.append(header or (f"column {position + 1}" if names else ""))
            columns.append(list(cells))
    units = {name: unit for name, unit in units.items() if not is_missing(unit)}
    lines = [row.line for row in layout.body]
    return Table(path, names, columns, lines, delimiter, notes, units, frozenset(layout.long_rows))


def _values(cells: Sequence[str]) -> list[object]:
    """Cells in a form in which `1` equals `1.0`, and a blank equals NA."""
    return [None if is_missing(cell) else set(readings(cell).values()) or cell for cell in cells]


def _too_long(path: Origin, layout: Layout, delimiter: str) -> str:
    (line, count), *others = layout.long_rows.items()
    listed = ", ".join(str(line) for line, _ in others[:10]) + ", ..." * (len(others) > 10)
    return (
        f"{path}, line {line}: {count} cells, but the header has {len(layout.headers)}. "
        + (f"{len(others) + 1} rows are too long in all (also at {listed}). " if others else "")
        + "Name every column, and put quotes round any cell with the delimiter in it"
        + f"{', such as a number with a comma' if delimiter == ',' else ''}."
    )

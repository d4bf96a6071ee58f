"""Rows below the header that hold no data: units, totals, comments and footnotes."""

import math
import re

from sizespec_cli.tables.cells import is_missing, is_number, is_text, readings
from sizespec_cli.tables.records import Record

_SUMMARY = re.compile(r"((grand |sub-? ?)?totals?|sum|mean|average|median):?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_UNIT_WORDS = (
    "[mkµμ]?g|grams?|kilograms?|[km]?t|tonnes?|tons?|[cmk]?m|y|yrs?|years?|d|days?|%|°c|thousands?|millions?"
    "|billions?|numbers?|individuals|ind|fish|eggs|per|none|unitless|dimensionless|1?['’]?000s?"
)
_UNIT = re.compile(
    rf"(?=.*[^\W\d]|%)(?:(?:{_UNIT_WORDS})(?![^\W\d²³¹])|[\d\s/^*·×.()⁻¹²³-])++", re.IGNORECASE
)
_SAMPLE_ROWS = 200
_FEWEST_ROWS_FOR_A_BARE_SUM = 6


def is_comment(row: Record) -> bool:
    return row.cells[0].startswith("#") and is_text(row.cells[0]) and row.cells[0] != "#"


def is_aside(row: Record, header: Record) -> bool:
    """Whether a row below the header is the header again, a comment, or a row of (units)."""
    if is_comment(row) and not any(map(is_number, row.cells[1:])):
        return True
    if row.cells == header.cells:
        return any(map(is_text, row.cells))
    return all(_BRACKETED.fullmatch(cell) for cell in row.cells if cell)


def is_unit(cell: str) -> bool:
    return bool(_BRACKETED.fullmatch(cell) or (len(cell) < 40 and _UNIT.fullmatch(cell)))


def units_row(rows: list[Record]) -> Record | None:
    """The first row, if it has units and nothing else wherever the rows below have numbers."""
    if len(rows) < 2:
        return None
    if all(map(is_missing, rows[0].cells)):  # dashes, for columns that have no unit
        return rows[0]
    cells = [cell for i, cell in enumerate(rows[0].cells) if _holds_numbers(rows[1:], i)]
    units = [cell for cell in cells if not is_missing(cell)]
    return rows[0] if units and all(map(is_unit, units)) else None


def total_rows(body: list[Record]) -> list[Record]:
    """Rows labelled as totals, at the end or in place of a number, and a last row that adds up the rest."""
    labels = {row.line: i for row in body[1:] if (i := _summary_position(row)) is not None}
    data = [row for row in body if row.line not in labels]
    last = max((row.line for row in data if row.filled > 1), default=data[0].line)
    totals = [
        row
        for row in body
        if (i := labels.get(row.line)) is not None
        and (_holds_numbers(data, i) or (row.line > last and not any(row.cells[:i])))
    ]
    return totals or [body[-1]] * _adds_up(body[-1], body[:-1])


def footnotes(body: list[Record]) -> list[Record]:
    """The last rows, if they are only words under a column of numbers, or after a gap."""
    end = len(body)
    while end > 1 and body[end - 1].filled == 1 and is_text(body[end - 1].cells[0]):
        end -= 1
    if end == len(body):
        return []
    last = body[end - 1]
    labelled = _summary_position(last) is not None
    set_apart = labelled or is_number(last.cells[0]) or body[end].line > last.line + 1
    return body[end:] if set_apart and last.filled > 1 else []


def _summary_position(row: Record) -> int | None:
    """Where a word such as Total stands, ahead of the row's first number."""
    for i, cell in enumerate(row.cells):
        if _SUMMARY.fullmatch(cell):
            return i
        if is_number(cell):
            break
    return None


def _adds_up(row: Record, above: list[Record]) -> bool:
    """Whether a row with no name of its own holds only the sums of the columns above it."""
    if any(is_text(cell) and not _holds_numbers(above, i) for i, cell in enumerate(row.cells)):
        return False
    sums = [i for i, cell in enumerate(row.cells) if is_number(cell)]
    if 0 in sums and (len(sums) < 2 or len(above) < _FEWEST_ROWS_FOR_A_BARE_SUM):
        return False
    return len(above) > 1 and bool(sums) and all(_is_sum(row.cells[i], _cells(above, i)) for i in sums)


def _is_sum(total: str, cells: list[str]) -> bool:
    return any(
        value != 0 and math.isclose(value, sum(readings(cell).get(mark, math.nan) for cell in cells))
        for mark, value in readings(total).items()
    )


def _cells(rows: list[Record], column: int) -> list[str]:
    return [cell for row in rows for cell in row.cells[column : column + 1] if not is_missing(cell)]


def _holds_numbers(rows: list[Record], column: int) -> bool:
    cells = _cells(rows[:_SAMPLE_ROWS], column)
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

"""Telling a table's header and body from the titles and footnotes around them."""

from statistics import median_high
from typing import NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.tables.asides import footnotes, is_aside, is_comment, is_unit, total_rows, units_row
from sizespec_cli.tables.cells import is_missing, is_number, is_text
from sizespec_cli.tables.records import Origin, Record

_MAX_TITLE_ROWS = 50


class Layout(NamedTuple):
    headers: list[str]
    body: list[Record]  # with one cell for each header
    units: list[str]  # from a row of units; empty if there is none
    long_rows: dict[int, int]  # by line, the number of cells in each row that had too many
    notes: list[str]


def arrange(path: Origin, records: list[Record], delimiter: str) -> Layout:
    """The headers and the rows of data, with notes on what was left out."""
    if not records:
        raise InputError(f"{path} has only empty cells. Check that it is the file you meant.")
    start = _header_position(records)
    header, below = records[start], records[start + 1 :]
    _refuse_headerless(path, header, len(below))
    notes = skipped(path, records[:start], "above the header")
    if units := units_row(below):
        below = below[1:]
        notes += skipped(path, [units], "of units")
    body = [row for row in below if not is_aside(row, header)]
    body = without(body, footnotes(body))
    if not body:
        raise InputError(f"{path} has a header (line {header.line}) but no rows. Add the data below it.")
    notes += skipped(path, without(below, body), "that held no data")
    totals = total_rows(body)
    notes += skipped(path, totals, "of totals or averages")
    body, headers = without(body, totals), header.cells
    if _has_row_names(header, body, delimiter):
        headers = ["", *headers]
        notes.append(f"{path}: the header is one cell short, so the first column was taken as row names.")
    long_rows = _long_rows(body, len(headers))
    notes += _even_out(path, body, headers)
    return Layout(headers, body, units.cells if units else [], long_rows, notes)


def without(rows: list[Record], others: list[Record]) -> list[Record]:
    lines = {row.line for row in others}
    return [row for row in rows if row.line not in lines]


def skipped(path: Origin, rows: list[Record], where: str) -> list[str]:
    if not rows:
        return []
    words = " ".join(filter(None, rows[0].cells))[:60]
    count = "1 line" if len(rows) == 1 else f"{len(rows)} lines"
    return [f"{path}: skipped {count} {where} (line {rows[0].line}: '{words}')."]


def _header_position(records: list[Record]) -> int:
    """The fullest row of words that has only titles above it; else the first row that is no title."""
    top = records[:_MAX_TITLE_ROWS]
    width = median_high(row.filled for row in records[-200:])
    first = next((i for i, row in enumerate(top) if not _is_title(row, width)), 0)
    if not any(is_number(cell) for row in top[first:] for cell in row.cells):
        return first
    best, best_words = first, 0
    for i in range(first, min(len(top), len(records) - 1)):
        row = top[i]
        words = sum(map(is_text, row.cells))
        if any(map(is_number, row.cells)):
            if row.filled >= width and (best_words >= width - 1 or records[i + 1].line == row.line + 1):
                break
        elif words > max(best_words, width - 2) or (words == best_words and _follows_title(row, top[best])):
            best, best_words = i, words
    return best


def _follows_title(row: Record, above: Record) -> bool:
    """Whether `row`, rather than the equally full row of words above it, is the header.

    A title that was split at its commas has spaces in it; a header above a row of words seldom has more.
    """
    spaces = [sum(cell.count(" ") for cell in each.cells) for each in (above, row)]
    if is_aside(row, above) or all(is_unit(cell) for cell in row.cells[1:] if not is_missing(cell)):
        return False
    return row.line > above.line + 1 or spaces[0] > spaces[1]


def _is_title(row: Record, width: int) -> bool:
    if is_comment(row):
        return True
    return row.filled == 1 and (width > 2 or (width == 2 and row.cells[0] != ""))


def _refuse_headerless(path: Origin, header: Record, rows: int) -> None:
    """Columns may be named by whole numbers (years, numbered species), but data must not pass for names.

    After a column of times, any numbers will do, such as the masses of a spectrum.
    """
    if header.cells[0].lower() in ("time", "year", "date", "yr", "t"):
        return
    cells = [cell for cell in header.cells if not is_missing(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers or (header.cells[0] == "" and all(cell.isdigit() for cell in numbers)):
        return
    labels = all(cell.isdigit() for cell in numbers) and len(set(numbers)) == len(numbers)
    if len(numbers) == len(cells):
        is_header = labels and len(cells) == rows
    else:
        is_header = (labels and len(cells) > 2) or len(cells) > 3 * len(numbers)
    if not is_header:
        raise InputError(
            f"{path}, line {header.line}: found the number '{numbers[0]}' where a column's name should be. "
            "Add a first row that names the columns."
            if header.cells[0]
            else f"{path}, line {header.line}: the first column has no name, and others have numbers for names. If"
            " it holds times, name it 'time'. Otherwise add a first row that names the columns."
        )


def _has_row_names(header: Record, body: list[Record], delimiter: str) -> bool:
    """Whether this is R's write.table, which writes no header for its column of row names."""
    if any(len(row.cells) != len(header.cells) + 1 for row in body) or not any(r.cells[-1] for r in body):
        return False
    names = [row.cells[0] for row in body]
    if len(set(names)) < len(names):
        return False
    # An unquoted decimal comma also makes each row one cell too long.
    could_be_split = delimiter == "," and all(row.cells[-1].isdigit() for row in body)
    counted = names == [str(i + 1) for i in range(len(names))] and len(header.cells) > 1
    square = sorted(names) == sorted(header.cells)
    return counted or square or not could_be_split


def _long_rows(body: list[Record], width: int) -> dict[int, int]:
    """Rows with too many cells. Blank ones at the end are harmless, unless words have moved along too."""
    long = [row for row in body if len(row.cells) > width]
    sound = [row.cells for row in body if len(row.cells) == width] if long else []
    wordless = [i for i, cells in enumerate(zip(*sound, strict=True)) if not any(map(is_text, set(cells)))]
    return {
        row.line: len(row.cells)
        for row in long
        if any(row.cells[width:]) or any(is_text(row.cells[i]) for i in wordless)
    }


def _even_out(path: Origin, body: list[Record], headers: list[str]) -> list[str]:
    """Give every row one cell for each header, in place."""
    named = max(i + 1 for i, header in enumerate(headers) if header)
    short = [row.line for row in body if len(row.cells) < named]
    for row in body:
        row.cells[:] = (row.cells + [""] * len(headers))[: len(headers)]
    if not short:
        return []
    return [f"{path}: {len(short)} of the rows end early (line {short[0]}); their last cells count as blank."]

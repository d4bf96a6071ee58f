"""A sheet of an Excel workbook (.xlsx) into rows of cells."""

import datetime
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import cell_text
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.records import Origin, Record, SheetOf
from sizespec_cli.tables.sheet_xml import Survey, letters_of

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, OSError)
_DAMAGE_TO_ARCHIVE = (NotImplementedError, RuntimeError, UnicodeError, OverflowError)


def read_sheet(path: Path, data: bytes, sheet: str | None) -> tuple[Origin, list[Record], list[str]]:
    """Its name in messages, its rows that are not empty under their numbers, and notes on the choice of sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sources = _sheet_sources(path, archive)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            hidden = {each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
            filled = [name for name, xml in sources.items() if Survey(xml, whole=False).rows]
            name, notes = _choose(path, list(sources), filled, hidden, sheet)
            survey = Survey(sources[name])
            _refuse_sprawl(path, name, survey)
            origin = Path(path) if filled == [name] else SheetOf(Path(path), name)
            return origin, _records(book.get_sheet_by_name(name), survey), notes
    except InputError:
        raise
    except (*_DAMAGE, *_DAMAGE_TO_ARCHIVE, ExpatError, LookupError, ValueError):
        raise InputError(
            f"{path} is a damaged workbook or zip archive. Open it in a spreadsheet and save it again."
        ) from None


def _sheet_sources(path: Path, archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each sheet's XML, by name."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            f"{path} is a zip archive, or a spreadsheet of another kind than .xlsx. Unpack it, or save it as "
            ".xlsx or CSV."
        )
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to over {MAX_UNPACKED_BYTES / 1e6:g} MB. Copy the rows and columns that you "
            "need into a new workbook."
        )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.attrib["name"]: archive.read(str(parts[link]).lstrip("/"))
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _choose(
    path: Path, sheets: list[str], filled: list[str], hidden: set[str], sheet: str | None
) -> tuple[str, list[str]]:
    if sheet is not None:
        if (name := match_name(sheet, sheets)) is None:
            raise InputError(f"{path} has no sheet '{sheet}'. {suggest(sheet, sheets)}")
        return name, []
    shown = [name for name in filled if name not in hidden] or filled
    if not shown:
        raise InputError(f"{path} has only empty cells. Check that it is the file you meant.")
    if len(shown) > 1:
        names = ", ".join(f"'{name}'" for name in shown)
        raise InputError(
            f"{path} has {len(shown)} sheets with data: {names}. Choose one with --sheet NAME or, in a "
            'scenario, with sheet = "NAME".'
        )
    return shown[0], [f"{path}: read the sheet '{shown[0]}', and not the hidden ones."] if len(
        filled
    ) > 1 else []


def _refuse_sprawl(path: Path, name: str, survey: Survey) -> None:
    """Calamine holds the whole rectangle in memory, so one stray cell far away would exhaust it."""
    if survey.rows * survey.columns > MAX_CELLS:
        raise InputError(
            f"{path}: the sheet '{name}' reaches to column {letters_of(survey.columns - 1)} and row {survey.rows},"
            f" which is over {MAX_CELLS / 1e6:g} million cells. Copy the table alone into a new workbook."
        )


def _records(sheet: CalamineSheet, survey: Survey) -> list[Record]:
    grid = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in survey.failed.items():
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    width = max(map(len, grid), default=0)
    grid = [cells + [""] * (width - len(cells)) for cells in grid]
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        for cells in grid[top + 1 : bottom + 1] if column < width else []:
            cells[column] = grid[top][column]
    margin = next((column for column in range(width) if any(cells[column] for cells in grid)), 0)
    return [Record(row, cells[margin:]) for row, cells in enumerate(grid, start=1) if any(cells)]


def _text(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else cell_text(value)

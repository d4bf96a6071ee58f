"""Series, size tables and spectra that a scenario keeps in other files."""

import logging
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.series import column_through_time

if TYPE_CHECKING:
    from sizespec_cli.tables.table import Table as DataTable

FILE_KEYS = ("file", "column", "encoding", "sheet")
_SIZE_FUNCTIONS = {
    *("search", "max_intake", "metabolism", "activity", "initial", "external_food", "external_diffusion"),
    *("allocation", "capacity", "turnover", "immigration"),
}
_NEUTRAL = ("value", "values", "factor", "rate", "share", "catch")  # headers that are nobody else's name
_log = logging.getLogger("sizespec")
_SIZE_UNITS = {"w": "g", "length": "cm"}
_SIZE_COLUMNS = {"w": ("w", "mass", "weight", "w (g)", "mass (g)"), "length": ("length", "length (cm)")}


def has_type(place: Key) -> bool:
    """Whether the choices for this function of size are told apart by `type`."""
    return place[-1] in ("maturity", "kernel", "selectivity", "retention") or (
        len(place) > 1 and place[-2] in ("mortality", "species_selectivity")
    )


def is_by_size(place: Key) -> bool:
    return place[-1] in _SIZE_FUNCTIONS or has_type(place) or place[-3:-1] == ("temperature", "habitats")


def inline_file(entry: dict[str, Any], place: Key, source: str) -> dict[str, Any]:
    """An entry that names a file, with the file's numbers in place of that. Its place says what they are."""
    named = {name: entry[name] for name in FILE_KEYS if name in entry}
    if not all(isinstance(text, str) and "\0" not in text for text in named.values()):
        raise InputError(
            f"{source}: file, column, sheet and encoding must be plain text. Put them in quotes."
        )
    read: Callable[[DataTable, Key, str | None], dict[str, Any]] = (
        _spectra if place[-1] == "spectrum" else _by_size if is_by_size(place) else _through_time
    )
    try:
        path = Path(named["file"])
        numbers = read(
            _table(path, named.get("encoding"), named.get("sheet"), _stamp(path)), place, named.get("column")
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    stale = (*FILE_KEYS, *_SIZE_COLUMNS)
    return {name: value for name, value in entry.items() if name not in stale} | numbers


def _stamp(path: Path) -> object:
    """Equal only while the file's bytes are."""
    from sizespec_cli.tables.decode import MAX_INPUT_BYTES

    try:
        return (
            hash(path.read_bytes()) if path.is_file() and path.stat().st_size < MAX_INPUT_BYTES else object()
        )
    except (OSError, ValueError):
        return object()


@lru_cache(maxsize=16)
def _table(path: Path, encoding: str | None, sheet: str | None, stamp: object) -> "DataTable":
    """One file often has a column for each species, and is read once for them all."""
    from sizespec_cli.tables.table import read_table

    table = read_table(path, encoding, sheet)
    for note in table.notes:
        _log.warning(note)
    return table


def _column(table: "DataTable", along: tuple[str, ...], given: str | None, usual: str, place: Key) -> str:
    from sizespec_cli.tables.names import match_name

    others = [header for header in table.headers if header and header not in along]
    wanted = usual if given is None else given
    column = match_name(wanted, others) or (others[0] if len(others) == 1 and given is None else None)
    if column is None:
        raise InputError(f"{table.path} has no column '{wanted}'. {suggest(wanted, others)}")
    if not match_name(wanted, [column]) and not match_name(column, [*_NEUTRAL, *map(str, place)]):
        _log.warning(
            f"{table.path} has no column '{wanted}', so '{column}' is used. Give `column` to confirm that."
        )
    return column


def _time_column(table: "DataTable") -> str:
    return table.find("time", "year", "t") or table.headers[0]


def _through_time(table: "DataTable", place: Key, given: str | None) -> dict[str, Any]:
    owned = place[-1] in ("effort", "temperature", "series", "quota") and len(place) > 1
    time = _time_column(table)
    return column_through_time(
        table, time, _column(table, (time,), given, str(place[-2 if owned else -1]), place)
    )


def _by_size(table: "DataTable", place: Key, given: str | None) -> dict[str, Any]:
    choices = {"ratio": ("ratio",)} if place[-1] == "kernel" else _SIZE_COLUMNS
    found = [(name, header) for name, usual in choices.items() if (header := table.find(*usual))]
    if not found:
        wanted = "'ratio'" if "ratio" in choices else "'w' (in g) or 'length' (in cm)"
        raise InputError(f"{table.path} has no column of sizes. Give it one named {wanted}.")
    name, along = found[0]
    if (unit := table.units.get(along)) and unit != _SIZE_UNITS.get(name, unit):
        raise InputError(f"{table.path}: '{along}' is in {unit}. Give it in {_SIZE_UNITS[name]}.")
    owner = place[-1] if place[-2:-1] == ("species_selectivity",) else place[min(1, len(place) - 1)]
    column, rows = _column(table, (along,), given, str(owner), place), dict[float, float]()
    for line, size, value in zip(table.lines, table.numbers(along), table.numbers(column), strict=True):
        if value is None:
            continue
        if size is None:
            raise InputError(f"{table.path}, line {line}: '{along}' is empty. Fill it in, or delete the row.")
        if rows.setdefault(size, value) != value:
            raise InputError(f"{table.path}, line {line}: the size {size:g} already has a row. Remove one.")
    typed = {"type": "table"} if has_type(place) else {}
    return typed | {name: sorted(rows), "values": [rows[size] for size in sorted(rows)]}


def _spectra(table: "DataTable", place: Key, given: str | None) -> dict[str, Any]:
    """A row for each time and a column for each mass, or a long table of time, mass and value."""
    time = _time_column(table)
    if mass := table.find(*_SIZE_COLUMNS["w"]):
        return _long_spectra(table, time, mass, given, place)
    columns = {}
    for header in (header for header in table.headers if header and header != time):
        try:
            columns[_mass_in(header)] = column_through_time(table, time, header)
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{table.path}: the header '{header}' is not plainly a mass in g. Give a column for each mass, or the"
                " three columns time, w and value."
            ) from None
    if not columns or given is not None:
        raise InputError(f"{table.path}: needs a column for each mass, and takes no `column`. Mend one.")
    w = sorted(columns)
    rows = zip(*(columns[mass]["values"] for mass in w), strict=True)
    return {"times": columns[w[0]]["times"], "w": w, "values": list(map(list, rows))}


def _mass_in(header: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", header):
        raise ValueError("thousands, or a decimal comma")
    return float(header.replace(",", "."))


def _long_spectra(table: "DataTable", time: str, mass: str, given: str | None, place: Key) -> dict[str, Any]:

    column = _column(table, (time, mass), given, "value", place)
    cells: dict[tuple[float, float], float] = {}
    for line, at, w, value in zip(table.lines, *map(table.numbers, (time, mass, column)), strict=True):
        if at is None or w is None or value is None or cells.setdefault((at, w), value) != value:
            raise InputError(
                f"{table.path}, line {line}: has an empty cell, or repeats a time and mass. Mend it."
            )
    times, masses = (sorted({cell[axis] for cell in cells}) for axis in (0, 1))
    for at, w in ((at, w) for at in times for w in masses if (at, w) not in cells):
        raise InputError(
            f"{table.path}: has no row for {w:g} g at time {at:g}. Give every mass at every time."
        )
    return {"times": times, "w": masses, "values": [[cells[at, w] for w in masses] for at in times]}

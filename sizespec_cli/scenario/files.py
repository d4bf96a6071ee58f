"""Series, size tables and spectra that a scenario keeps in other files."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.base import Key

if TYPE_CHECKING:
    from sizespec_cli.tables.table import Table as DataTable
    from sizespec_cli.tables.times import Times

FILE_KEYS = ("file", "column", "encoding", "sheet")
_SIZE_FUNCTIONS = {
    *("search", "max_intake", "metabolism", "activity", "initial", "external_food", "external_diffusion"),
    *("allocation", "capacity", "turnover", "immigration"),
}
_NEUTRAL = ("value", "values", "factor", "rate", "share", "catch")  # headers that are nobody else's name
_SIZE_UNITS = {"w": "g", "length": "cm"}
# Units in which people often keep values, and in which a scenario never has them.
_OTHER_UNITS = re.compile(r"\b(mg|kg|k?t|tonnes?|tons?|months?|days?)\b|%|°F", re.IGNORECASE)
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
        table = _table(path, named.get("encoding"), named.get("sheet"), _stamp(path))
        for note in table.notes:
            tell(Remark("table", note, str(path)))
        numbers = read(table, place, named.get("column"))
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

    return read_table(path, encoding, sheet)


def _column(table: "DataTable", along: tuple[str, ...], given: str | None, usual: str, place: Key) -> str:
    from sizespec_cli.tables.names import match_name

    others = [header for header in table.headers if header and header not in along]
    wanted = usual if given is None else given
    column = match_name(wanted, others) or (others[0] if len(others) == 1 and given is None else None)
    if column is None:
        raise InputError(f"{table.path} has no column '{wanted}'. {suggest(wanted, others)}")
    if not match_name(wanted, [column]) and not match_name(column, [*_NEUTRAL, *map(str, place)]):
        tell(
            Remark(
                "guessed-column",
                f"{table.path} has no column '{wanted}', so '{column}' is used. Give `column` to confirm that.",
                column,
            )
        )
    if _OTHER_UNITS.search(unit := table.units.get(column) or "".join(re.findall(r"[(\[](.*)[)\]]", column))):
        tell(
            Remark(
                "wrong-units",
                f"{table.path}: '{column}' is in {unit}, but its numbers are taken as they are. A scenario's units"
                " are g, years and °C, and its shares run from 0 to 1.",
                column,
            )
        )
    return column


def _times(table: "DataTable") -> "Times":
    from sizespec_cli.tables.times import read_times, time_column

    return read_times(table, time_column(table) or table.headers[0])


def column_through_time(table: "DataTable", times: "Times", column: str) -> dict[str, list[float]]:
    """A table's column as a series' `times` and `values`."""
    rows: dict[float, float] = {}
    for line, time, value in zip(table.lines, times.years, table.numbers(column), strict=True):
        if time is None or value is None:
            raise InputError(
                f"{table.path}, line {line}: '{times.headers[0] or 'the time' if time is None else column}' is empty."
                " Fill it in, or delete the row to let the one before it hold."
            )
        if rows.setdefault(time, value) != value:
            raise InputError(f"{table.path}, line {line}: the time {time:g} already has a row. Remove one.")
    return {"times": sorted(rows), "values": [rows[time] for time in sorted(rows)]}


def _through_time(table: "DataTable", place: Key, given: str | None) -> dict[str, Any]:
    owned = place[-1] in ("effort", "temperature", "series", "quota") and len(place) > 1
    times = _times(table)
    return column_through_time(
        table, times, _column(table, times.headers, given, str(place[-2 if owned else -1]), place)
    )


def _require_unit(table: "DataTable", along: str, usual: str | None) -> None:
    if usual and (unit := table.units.get(along, usual)) != usual:
        raise InputError(f"{table.path}: '{along}' is in {unit}. Give it in {usual}.")


def _by_size(table: "DataTable", place: Key, given: str | None) -> dict[str, Any]:
    choices = {"ratio": ("ratio",)} if place[-1] == "kernel" else _SIZE_COLUMNS
    found = [(name, header) for name, usual in choices.items() if (header := table.find(*usual))]
    if not found:
        wanted = "'ratio'" if "ratio" in choices else "'w' (in g) or 'length' (in cm)"
        raise InputError(f"{table.path} has no column of sizes. Give it one named {wanted}.")
    name, along = found[0]
    _require_unit(table, along, _SIZE_UNITS.get(name))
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
    times = _times(table)
    if mass := table.find(*_SIZE_COLUMNS["w"]):
        return _long_spectra(table, times, mass, given, place)
    columns: dict[float, dict[str, list[float]]] = {}
    for header in (header for header in table.headers if header and header not in times.headers):
        size, column = _mass_in(table, header), column_through_time(table, times, header)
        if columns.setdefault(size, column) != column:
            raise InputError(f"{table.path}: has two columns for {size:g} g. Remove one.")
    if not columns or given is not None:
        raise InputError(f"{table.path}: needs a column for each mass, and takes no `column`. Mend one.")
    w = sorted(columns)
    rows = zip(*(columns[mass]["values"] for mass in w), strict=True)
    return {"times": columns[w[0]]["times"], "w": w, "values": list(map(list, rows))}


def _mass_in(table: "DataTable", header: str) -> float:
    with suppress(ValueError):
        if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", header):  # thousands, or a decimal comma
            return float(header.replace(",", "."))
    raise InputError(
        f"{table.path}: the header '{header}' is not plainly a mass in g. Give a column for each mass, or the"
        " three columns time, w and value."
    )


def _long_spectra(
    table: "DataTable", time: "Times", mass: str, given: str | None, place: Key
) -> dict[str, Any]:
    _require_unit(table, mass, _SIZE_UNITS["w"])
    column = _column(table, (*time.headers, mass), given, "value", place)
    cells: dict[tuple[float, float], float] = {}
    for line, at, w, value in zip(
        table.lines, time.years, table.numbers(mass), table.numbers(column), strict=True
    ):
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

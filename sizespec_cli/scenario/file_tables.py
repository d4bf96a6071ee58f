"""A series, a size table or spectra from the rows of a table."""

import re
from contextlib import suppress
from typing import Any

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.file_rows import Rows
from sizespec_cli.scenario.file_units import check_unit, check_yearly, name_and_unit, stated_units
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.times import Times
from sizespec_cli.tables.units import factor_of, split_header

_NEUTRAL = ("value", "values", "factor", "rate", "share", "catch")  # headers that are nobody else's name
_SIZE_UNITS = {"w": "g", "length": "cm"}
_SIZE_COLUMNS = {
    "w": ("w", "mass", "weight", "w (g)", "mass (g)"),
    "length": ("length", "length (cm)"),
    "ratio": ("ratio",),
}


def through_time(rows: Rows, place: Key, units: object) -> dict[str, Any]:
    owned = place[-1] in ("effort", "temperature", "series", "quota") and len(place) > 1
    times = rows.times()
    column = _column(rows, times.headers, str(place[-2 if owned else -1]), place, units)
    series = series_in(rows, times, column)
    check_yearly(
        rows.table.path, series["times"], units, place, [*rows.parts, *(times.headers[1:] or times.headers)]
    )
    _tell_unused_labels(rows, *times.headers, column)
    return series


def series_in(rows: Rows, times: Times, column: str) -> dict[str, list[float]]:
    cells = []
    for row, (time, value) in enumerate(zip(times.years, rows.values(column), strict=True)):
        if time is None or value is None:
            raise InputError(
                f"{rows.table.path}, line {rows.table.lines[row]}:"
                f" '{times.headers[0] or 'the time' if time is None else column}' is empty."
                " Fill it in, or delete the row to let the one before it hold."
            )
        cells.append((row, time, value))
    found = rows.totals(
        cells,
        (*times.headers, column),
        lambda time: f"the time {time:g} already has a row",
    )
    return {"times": sorted(found), "values": [found[time] for time in sorted(found)]}


def by_size(rows: Rows, place: Key, units: object, kinds: tuple[str, ...]) -> dict[str, Any]:
    """`kinds` are the keys that may hold the sizes."""
    table = rows.table
    sizes = [(name, header) for name in kinds if (header := rows.named(name))] or [
        (name, header) for name in kinds if (header := table.find(*_SIZE_COLUMNS[name]))
    ]
    if not sizes:
        wanted = "'ratio'" if "ratio" in kinds else "'w' (in g) or 'length' (in cm)"
        raise InputError(
            f"{table.path} has no column of sizes. Give it one named {wanted}, or name yours with"
            f' columns = {{ {kinds[0]} = "..." }}.'
        )
    name, along = sizes[0]
    _require_unit(rows, along, _SIZE_UNITS.get(name))
    owner = place[-1] if place[-2:-1] == ("species_selectivity",) else place[min(1, len(place) - 1)]
    column, cells = _column(rows, (along,), str(owner), place, units), []
    for row, (size, value) in enumerate(zip(table.numbers(along), rows.values(column), strict=True)):
        if value is None:
            continue
        if size is None:
            raise InputError(
                f"{table.path}, line {table.lines[row]}: '{along}' is empty. Fill it in, or delete the row."
            )
        cells.append((row, size, value))
    found = rows.totals(cells, (along, column), lambda size: f"the size {size:g} already has a row")
    _tell_unused_labels(rows, along, column)
    return {name: sorted(found), "values": [found[size] for size in sorted(found)]}


def spectra(rows: Rows, place: Key, units: object) -> dict[str, Any]:
    """A row for each time and a column for each mass, or a long table of time, mass and value."""
    table, times = rows.table, rows.times()
    if mass := rows.named("w") or table.find(*_SIZE_COLUMNS["w"]):
        return _long_spectra(rows, times, mass, place, units)
    columns: dict[float, dict[str, list[float]]] = {}
    for header in filter(rows.has_numbers, rows.others(*times.headers)):
        size, column = _mass_in(rows, header), series_in(rows, times, header)
        if columns.setdefault(size, column) != column:
            raise InputError(f"{table.path}: has two columns for {size:g} g. Remove one.")
    if not columns or (rows.keys and rows.keys.column is not None):
        raise InputError(f"{table.path}: needs a column for each mass, and takes no `column`. Mend one.")
    rows.tell_unused(header for header in rows.others(*times.headers) if not rows.has_numbers(header))
    w = sorted(columns)
    values = zip(*(columns[mass]["values"] for mass in w), strict=True)
    return {"times": columns[w[0]]["times"], "w": w, "values": list(map(list, values))}


def _column(rows: Rows, along: tuple[str, ...], usual: str, place: Key, units: object) -> str:
    assert rows.keys is not None
    given, others, path = rows.keys.column, rows.others(*along), rows.table.path
    wanted = usual if given is None else given
    temperature = place[-1] == "temperature"
    bare = [name_and_unit(header, temperature)[0] or header for header in others]
    column = match_name(wanted, [*others, *rows.parts])
    if column is None and (name := match_name(wanted, bare)) and bare.count(name) == 1:
        column = others[bare.index(name)]
    if column is None:
        numeric = others if len(others) == 1 else list(filter(rows.has_numbers, others))
        if given is not None or len(numeric) != 1:
            naming = " Name the one with the values as `column`." if given is None and others else ""
            raise InputError(f"{path} has no column '{wanted}'. {suggest(wanted, others)}{naming}")
        column = numeric[0]
        if not match_name(bare[others.index(column)], [*_NEUTRAL, *map(str, place)]):
            said = f"{path} has no column '{wanted}', so '{column}' is used. Give `column` to confirm that."
            tell(Remark("guessed-column", said, column))
    for stated in stated_units(rows.table, column, temperature):
        check_unit(path, column, stated, units, place)
    return column


def _tell_unused_labels(rows: Rows, *used: str) -> None:
    """Other columns of numbers are passed over in silence: one file often serves several gears or species."""
    others = rows.others(*used, rows.table.find("units", "unit"))
    rows.tell_unused(header for header in others if not rows.has_numbers(header))


def _require_unit(rows: Rows, along: str, usual: str | None) -> None:
    kind = "mass" if usual == "g" else "length"
    unit = (
        rows.table.units.get(along)
        or split_header(along, lambda text: len(along) > 1 and factor_of(text, kind))[1]
    )
    if usual and unit and factor_of(unit, kind) != 1:
        raise InputError(f"{rows.table.path}: '{along}' is in {unit}. Give it in {usual}.")


def _mass_in(rows: Rows, header: str) -> float:
    with suppress(ValueError):
        if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", header):  # thousands, or a decimal comma
            return float(header.replace(",", "."))
    raise InputError(
        f"{rows.table.path}: the header '{header}' is not plainly a mass in g. Give a column for each mass, or the"
        " three columns time, w and value."
    )


def _long_spectra(rows: Rows, time: Times, mass: str, place: Key, units: object) -> dict[str, Any]:
    table = rows.table
    _require_unit(rows, mass, _SIZE_UNITS["w"])
    column, cells = _column(rows, (*time.headers, mass), "value", place, units), []
    for row, (at, w, value) in enumerate(
        zip(time.years, table.numbers(mass), rows.values(column), strict=True)
    ):
        if at is None or w is None or value is None:
            raise InputError(f"{table.path}, line {table.lines[row]}: has an empty cell. Fill it in.")
        cells.append((row, (at, w), value))
    used = (*time.headers, mass, column)
    found = rows.totals(
        cells, used, lambda key: f"{key[1]:g} g at time {key[0]:g} already has a row", lambda key: key[1]
    )
    times, masses = (sorted({cell[axis] for cell in found}) for axis in (0, 1))
    for at, w in ((at, w) for at in times for w in masses if (at, w) not in found):
        raise InputError(
            f"{table.path}: has no row for {w:g} g at time {at:g}. Give every mass at every time."
        )
    rows.tell_unused(rows.others(*used))
    return {"times": times, "w": masses, "values": [[found[at, w] for w in masses] for at in times]}

"""Series, size tables and spectra that a scenario keeps in other files."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import tell
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.file_keys import FILE_KEYS, FileKeys, file_keys
from sizespec_cli.scenario.file_netcdf import from_netcdf, netcdf_engine

if TYPE_CHECKING:
    from sizespec_cli.tables.table import Table as DataTable
    from sizespec_cli.tables.times import Times

_SIZE_FUNCTIONS = {
    *("search", "max_intake", "metabolism", "activity", "initial", "external_food", "external_diffusion"),
    *("allocation", "capacity", "turnover", "immigration"),
}


def has_type(place: Key) -> bool:
    """Whether the choices for this function of size are told apart by `type`."""
    return place[-1] in ("maturity", "kernel", "selectivity", "retention") or (
        len(place) > 1 and place[-2] in ("mortality", "species_selectivity")
    )


def is_by_size(place: Key) -> bool:
    return place[-1] in _SIZE_FUNCTIONS or has_type(place) or place[-3:-1] == ("temperature", "habitats")


def inline_file(entry: dict[str, Any], place: Key, source: str) -> dict[str, Any]:
    """An entry that names a file, with the file's numbers in place of that. Its place says what they are."""
    try:
        keys = file_keys(entry, _roles(place))
        numbers = _numbers(keys, place, entry.get("units"))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    stale = (*FILE_KEYS, "w", "length")
    return {name: value for name, value in entry.items() if name not in stale} | numbers


def _roles(place: Key) -> tuple[str, ...]:
    """What the values run along."""
    if place[-1] == "spectrum":
        return ("time", "month", "w")
    if is_by_size(place):
        return ("ratio",) if place[-1] == "kernel" else ("w", "length")
    return ("time", "month")


def _numbers(keys: FileKeys, place: Key, units: object) -> dict[str, Any]:
    from sizespec_cli.scenario.file_rows import Rows
    from sizespec_cli.scenario.file_tables import by_size, spectra, through_time
    from sizespec_cli.tables.sums import sums_through_time
    from sizespec_cli.tables.times import covering_periods

    path, roles, can_sum = Path(keys.file), _roles(place), place[-1] != "temperature"
    if not can_sum:
        keys.refuse("would add up temperatures. Choose one with `where`.", "sum_over")
    if engine := netcdf_engine(path):
        if "time" not in roles:
            raise InputError(
                f"{path} is a NetCDF file, which is read only along time. Save these sizes as CSV."
            )
        return from_netcdf(path, engine, keys, place, units)
    rows = Rows.of(_table(path, keys.encoding, keys.sheet, _stamp(path)), keys, can_sum)
    if place[-1] in ("spectrum", "initial", "capacity"):
        for remark in sums_through_time(rows.table, str(place[-1]), rows.parts, "Choose one with `where`."):
            tell(remark)
    if "time" in roles:
        numbers = (spectra if "w" in roles else through_time)(rows, place, units)
        return numbers | {"times": covering_periods(numbers["times"], keys.file, move_years=False)}
    typed = {"type": "table"} if has_type(place) else {}
    return typed | by_size(rows, place, units, roles)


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


def column_through_time(table: "DataTable", times: "Times", column: str) -> dict[str, list[float]]:
    """A table's column as a series' `times` and `values`."""
    from sizespec_cli.scenario.file_rows import Rows
    from sizespec_cli.scenario.file_tables import series_in

    return series_in(Rows(table, table), times, column)

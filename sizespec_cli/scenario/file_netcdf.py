"""A series or spectra from a NetCDF file."""

from decimal import Decimal
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.file_keys import FileKeys
from sizespec_cli.scenario.quantities import Measure

_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"\x89HDF": "h5netcdf"}
_ZERO_CELSIUS = 273.15


def netcdf_engine(path: Path) -> str | None:
    """The backend of xarray that reads this file, if it is NetCDF."""
    try:
        if not path.is_file():  # A pipe can be read only once.
            return None
        with path.open("rb") as file:
            signature = file.read(4)
    except OSError:
        return None
    if signature == b"CDF\x05":
        raise InputError(f"{path} is in NetCDF's rare format CDF-5. Convert it with `nccopy -k nc4`.")
    return _ENGINES.get(signature)


def from_netcdf(path: Path, engine: str, keys: FileKeys, place: Key, units: object) -> dict[str, Any]:
    from sizespec_cli.scenario.file_units import check_unit, check_yearly
    from sizespec_cli.tables.netcdf.variable import Request, read_variable
    from sizespec_cli.tables.times import covering_periods
    from sizespec_cli.tables.units import plain_unit

    keys.refuse(f"is for tables, and {path} is a NetCDF file. Remove it.", "sheet", "encoding")
    if "month" in keys.columns:
        raise InputError(f"columns.month is for tables, and {path} is a NetCDF file. Remove it.")
    request = Request(
        name=keys.column,
        time=keys.columns.get("time"),
        size=keys.columns.get("w"),
        by_size=place[-1] == "spectrum",
        where=keys.where,
        sum_over=keys.sum_over,
        mean_over=keys.mean_over,
        log10=keys.log10,
    )
    found = read_variable(path, engine, request)
    if found.patchy:
        said = f"{path}: more cells of '{found.name}' are missing at some times than at others. They are left out."
        tell(Remark("missing-cells", said, found.name))
    if found.unweighted:
        names = " and ".join(found.unweighted)
        said = f"{path}: gives no areas or widths along {names}, so all cells there count alike in the mean."
        tell(Remark("plain-mean", said, names))
    times = found.times if found.bounded else covering_periods(found.times, str(path), move_years=True)
    check_yearly(path, times, units, place, ())
    if place[-1] == "temperature" and units is None and plain_unit(found.unit) == "K":
        return {"times": times, "values": [value - _ZERO_CELSIUS for (value,) in found.values]}
    if found.unit:
        check_unit(path, found.name, found.unit, units, place)
    if not request.by_size:
        return {"times": times, "values": [value for (value,) in found.values]}
    unit = plain_unit(found.size_unit) or found.size_unit or "g"
    w = [Measure.MASS.of(Decimal(repr(size)), unit) for size in found.sizes]
    if None in w:
        raise InputError(
            f"{path}: the sizes of '{found.name}' are in {found.size_unit}. Give them as masses, in g."
        )
    return {"times": times, "w": w, "values": found.values}

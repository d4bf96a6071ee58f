"""How much each cell of a grid counts in a mean."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sizespec_cli.errors import InputError
from sizespec_cli.tables.netcdf.clock import bounds_of

_LATITUDE = re.compile(r"(nav_|grid_)?lat(itude)?|degrees?[_ ]?n(orth)?|degrees? along y", re.IGNORECASE)
_LONGITUDE = re.compile(r"(nav_|grid_)?lon(gitude)?|degrees?[_ ]?e(ast)?|degrees? along x", re.IGNORECASE)
_DEPTH = re.compile(r"depth\w*|o?lev(el)?|z", re.IGNORECASE)


def cell_weights(data: xr.Dataset, variable: xr.DataArray, over: Sequence[str]) -> list[xr.DataArray]:
    """Factors whose product is a cell's area, or volume. A dimension whose cells' sizes are unknown has none."""
    measure = re.search(r"area: *(\S+)", str(variable.attrs.get("cell_measures", "")))
    area = data.get(measure[1]) if measure else None
    if area is not None and set(area.dims) <= set(variable.dims) and set(area.dims) & set(over):
        return [area, *(one for name in over if name not in area.dims for one in _widths(data, name))]
    latitudes = [one for name, one in data.variables.items() if _is(_LATITUDE, data[name])]
    on_its_own_axis = any(_is(_LATITUDE, data[name]) for name in variable.dims)
    for latitude in () if on_its_own_axis else latitudes:
        if set(latitude.dims) & set(over):
            raise InputError(
                f"the cells along {', '.join(map(str, latitude.dims))} are not on a grid of latitudes and longitudes,"
                " and the file does not hold their areas. Add those as the variable's cell_measures, choose one"
                " cell with `where`, or take the mean beforehand."
            )
    return [one for name in over for one in _widths(data, name)]


def _is(kind: re.Pattern[str], axis: xr.DataArray) -> bool:
    names = [axis.name, *map(axis.attrs.get, ("standard_name", "long_name", "units"))]
    names.append(f"{axis.attrs.get('units')} along {axis.attrs.get('axis')}")
    return any(kind.fullmatch(str(name).strip()) for name in names)


def _widths(data: xr.Dataset, name: str) -> list[xr.DataArray]:
    axis, bounds = data[name], bounds_of(data, name)
    latitude, longitude = _is(_LATITUDE, axis), _is(_LONGITUDE, axis)
    vertical = _is(_DEPTH, axis) or "positive" in axis.attrs or axis.attrs.get("axis") == "Z"
    if latitude and (name not in data.variables or axis.dtype.kind not in "iuf" or abs(axis).max() > 90):
        raise InputError(
            f"'{name}' holds no latitudes, so the cells' areas are unknown. Add them, in degrees."
        )
    if axis.size == 1 or axis.dtype.kind not in "iuf" or not (latitude or longitude or vertical):
        return []
    if bounds is None:
        middles = axis.to_numpy().astype(float)
        bounds = _halfway(np.unwrap(middles, period=360) if longitude else middles)
    if latitude:
        bounds = np.sin(np.radians(bounds.clip(-90, 90)))
    widths = bounds[:, 1] - bounds[:, 0]
    return [xr.DataArray(np.minimum(widths, 360 - widths) if longitude else widths, dims=name)]


def _halfway(middles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The bounds of cells that meet halfway between their middles."""
    order = np.argsort(middles)
    padded = np.pad(middles[order], 1, mode="reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return np.column_stack([edges[:-1], edges[1:]])[np.argsort(order)]

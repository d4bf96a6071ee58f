"""One variable, brought down to its times and perhaps its sizes."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import h5netcdf  # type: ignore[import-untyped]  # noqa: F401
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.cells import cell_text, readings
from sizespec_cli.tables.names import fold, match_name
from sizespec_cli.tables.netcdf.clock import is_time, starts_of, years_of
from sizespec_cli.tables.netcdf.weights import cell_weights
from sizespec_cli.tables.quiet import quietly
from sizespec_cli.tables.selection import listed, spellings_of
from sizespec_cli.threads import fork_safe_lock

MOST_READ = 2_000_000_000
MOST_AT_ONE_TIME = 25_000_000
MOST_KEPT = 1_000_000
_BLOCK = 2_000_000  # values in memory at once
_UNWRITTEN = 9.969209968386869e36  # what NetCDF fills floats with, unless a variable names its own fill value
_UNWRITTEN_INTEGERS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_READING = fork_safe_lock()  # made after h5netcdf is imported, so that a fork takes it before HDF5's own
_SIZES = ("w", "mass", "weight", "size")


@dataclass(frozen=True)
class Request:
    """`name`, `time` and `size` are found in the file where they are None."""

    name: str | None
    time: str | None
    size: str | None
    by_size: bool
    where: Mapping[str, object]
    sum_over: Sequence[str]
    mean_over: Sequence[str]
    log10: bool


class Variable(NamedTuple):
    name: str
    unit: str
    times: list[float]  # increasing, in years
    sizes: list[float]  # increasing; empty unless they were asked for
    size_unit: str
    values: list[list[float]]  # by time and size
    patchy: bool  # whether some times have more cells missing than others
    unweighted: list[str]  # the dimensions of a mean along which the cells' sizes are unknown
    bounded: bool  # whether the file says when each step starts


def read_variable(path: Path, engine: str, request: Request) -> Variable:
    try:
        # The libraries warn of oddities that they cope with, such as two fill values.
        with (
            _READING,
            quietly(),
            xr.open_dataset(
                path, engine=engine, decode_times=False, decode_timedelta=False, cache=False
            ) as data,
        ):
            return _read(data, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError, MemoryError) as error:
        reason = str(error).strip().partition("\n")[0][:200]
    raise InputError(
        f"{path} cannot be read as NetCDF ({reason}). If it is cut short or damaged, fetch it again."
    )


def _read(data: xr.Dataset, request: Request) -> Variable:
    variable = _variable(data, request.name)
    axes = [_time_axis(data, variable, request.time)]
    axes += [_size_axis(data, variable, request.size)] if request.by_size else []
    kept = [str(data[axis].dims[0]) for axis in axes]
    picked = _picked(data, variable, request.where)
    summed, averaged = (_dimensions(variable, names, kept) for names in (request.sum_over, request.mean_over))
    part = variable.isel(picked)
    _require_reduced(data, part, [*kept, *summed, *averaged])
    _require_small(part, kept)
    factors = cell_weights(data, variable, averaged) if averaged else []
    weighted = {name for factor in factors for name in factor.dims}
    weights = math.prod(factor.variable.isel(picked, missing_dims="ignore") for factor in factors)
    values, counts = _reduced(part, kept, summed, averaged, weights, request.log10)
    times = years_of(data, axes[0])[picked.get(kept[0], slice(None))]
    sizes = data[axes[-1]].to_numpy()[picked.get(kept[-1], slice(None))] if request.by_size else np.zeros(1)
    if not np.isfinite(values).all():
        raise InputError(
            f"'{variable.name}' has no usable value at the time {times[np.argwhere(~np.isfinite(values))[0, 0]]:g}."
            " Choose a place that is not on land or below the sea bed, or fill the gap."
        )
    for axis, points in zip(axes, (times, sizes), strict=False):
        if len(np.unique(points)) < len(points):
            raise InputError(f"'{axis}' holds the same value twice. Remove one of those steps.")
    return Variable(
        str(variable.name),
        str(variable.attrs.get("units", "")).strip(),
        sorted(times.tolist()),
        sorted(float(str(size)) for size in sizes) if request.by_size else [],
        str(data[axes[-1]].attrs.get("units", "")).strip(),
        values[np.argsort(times)][:, np.argsort(sizes)].tolist(),
        bool((counts != counts[0]).any()),
        [name for name in averaged if name not in weighted and part.sizes[name] > 1],
        starts_of(data, axes[0]) is not None,
    )


def _variable(data: xr.Dataset, name: str | None) -> xr.DataArray:
    bounds = {str(one.attrs.get("bounds")) for one in data.variables.values()}
    names = [
        str(n)
        for n, one in data.data_vars.items()
        if one.ndim and one.dtype.kind in "iuf" and n not in bounds
    ]
    if name is None:
        timed = [one for one in names if any(is_time(data[axis]) for axis in data[one].dims)] or names
        if len(timed) != 1:
            raise InputError(f"say with `column` which variable to read. {suggest('', timed)}")
        return data[timed[0]]
    if (found := match_name(name, names)) is None:
        raise InputError(f"has no variable '{name}'. {suggest(name, names)}")
    return data[found]


def _axes(data: xr.Dataset, variable: xr.DataArray) -> list[str]:
    """The variable's dimensions, and whatever else labels one of them."""
    labels = [name for name, one in data.variables.items() if one.ndim == 1 and one.dims[0] in variable.dims]
    return [str(name) for name in dict.fromkeys([*variable.dims, *labels]) if name != variable.name]


def _axis(variable: xr.DataArray, name: str, axes: list[str]) -> str:
    if (found := match_name(name, axes)) is None:
        raise InputError(f"'{variable.name}' has no dimension '{name}'. {suggest(name, axes)}")
    return found


def _time_axis(data: xr.Dataset, variable: xr.DataArray, given: str | None) -> str:
    axes = _axes(data, variable)
    if given is not None:
        return _axis(variable, given, axes)
    if found := next((name for name in axes if name in data.variables and is_time(data[name])), None):
        return found
    raise InputError(
        f"'{variable.name}' has no time axis with values, only {_shape(variable)}. If one of those holds the times,"
        ' name it with columns = { time = "..." }.'
    )


def _size_axis(data: xr.Dataset, variable: xr.DataArray, given: str | None) -> str:
    axes = [
        name for name in _axes(data, variable) if name in data.variables and data[name].dtype.kind in "iuf"
    ]
    if given is not None:
        return _axis(variable, given, axes)
    for name in (name for usual in _SIZES for name in axes if fold(name) == usual):
        if fold(name) != "size" or "units" in data[name].attrs:  # A bare `size` may only number the classes.
            return name
    raise InputError(
        f"'{variable.name}' has no axis that is plainly of masses, only {_shape(variable)}. If one of those holds"
        ' masses in g, name it with columns = { w = "..." }.'
    )


def _dimensions(variable: xr.DataArray, names: Sequence[str], kept: list[str]) -> list[str]:
    found = [_axis(variable, name, list(map(str, variable.dims))) for name in names]
    for name in set(found) & set(kept):
        raise InputError(f"'{name}' is an axis of the series itself. Leave it out of sum_over and mean_over.")
    return list(dict.fromkeys(found))


def _picked(data: xr.Dataset, variable: xr.DataArray, where: Mapping[str, object]) -> dict[str, list[int]]:
    """The chosen places along each dimension. One that has no labels is counted from 0."""
    picked: dict[str, list[int]] = {}
    for name, wanted in where.items():
        axis = data[_axis(variable, name, _axes(data, variable))]
        values = wanted if isinstance(wanted, list) else [wanted]
        places = {place for value in values for place in _places(axis, cell_text(value))}
        along = str(axis.dims[0])
        picked[along] = sorted(places.intersection(picked.get(along, places)))
    return picked


def _labels(axis: xr.DataArray) -> list[str]:
    labels = axis.to_numpy()
    return [(one.decode(errors="replace") if isinstance(one, bytes) else str(one)).strip() for one in labels]


def _places(axis: xr.DataArray, value: str) -> list[int]:
    labels, nearest = _labels(axis), ""
    if axis.dtype.kind in "iuf" and (number := readings(value).get(".")) is not None:
        gaps = np.abs(axis.to_numpy().astype(float) - number)
        # A float is stored to about seven digits, and typed to fewer. Whole numbers may be codes.
        places = np.flatnonzero(gaps <= (0 if number.is_integer() else 1e-5 * abs(number))).tolist()
        nearest = f" The nearest is {labels[np.nanargmin(gaps)]}."
    else:
        spellings = set(spellings_of(value, labels))
        places = [place for place, label in enumerate(labels) if label in spellings]
    if not places:
        raise InputError(
            f"'{axis.name}' has no {value}. It holds {listed(labels)}.{nearest} Choose one of them."
        )
    return places


def _shape(variable: xr.DataArray) -> str:
    return ", ".join(f"{name} ({size:,})" for name, size in variable.sizes.items())


def _require_reduced(data: xr.Dataset, part: xr.DataArray, settled: list[str]) -> None:
    if len(set(settled)) < len(settled):
        raise InputError("a dimension has two roles. Name it in only one of columns, sum_over and mean_over.")
    if left := [str(name) for name, size in part.sizes.items() if size > 1 and name not in settled]:
        firsts = {name: _labels(part[name][:1])[0] for name in left}
        choices = [
            f"{n} = {one if data[n].dtype.kind in 'iuf' else json.dumps(one)}" for n, one in firsts.items()
        ]
        raise InputError(
            f"'{part.name}' has the dimensions {_shape(part)}. Choose a place, as in"
            f" where = {{ {', '.join(choices)} }}, or take the mean, by area for a grid, with"
            f" mean_over = {json.dumps(left)}."
        )


def _require_small(part: xr.DataArray, kept: list[str]) -> None:
    if not part.size:
        raise InputError(f"'{part.name}' holds no values, with {_shape(part)}. Check the file, and `where`.")
    for count, limit, what in (
        (part.size, MOST_READ, "to read"),
        (part.size // part.sizes[kept[0]], MOST_AT_ONE_TIME, "at each time"),
        (math.prod(part.sizes[name] for name in kept), MOST_KEPT, "to keep in the scenario"),
    ):
        if count > limit:
            raise InputError(
                f"'{part.name}' has {count:,} values {what}; the limit is {limit:,}. Choose fewer with `where`, or"
                " cut the file down to your region and years."
            )


def _reduced(
    part: xr.DataArray,
    kept: list[str],
    summed: list[str],
    averaged: list[str],
    weights: xr.Variable,
    log10: bool,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The values by time and size, and the number of cells behind each. It reads a few times at once."""
    time, steps = kept[0], part.sizes[kept[0]]
    each, chunk = part.size // steps, part.encoding.get("preferred_chunks", {}).get(time, 1)
    # Whole chunks of the file where they fit, so that none is unpacked twice.
    step = min(chunk * max(_BLOCK // (each * chunk), 1), MOST_AT_ONE_TIME // each)
    values, counts = [], []
    for start in range(0, steps, step):
        block = _valid(part.variable.isel({time: slice(start, start + step)}).load())
        block = 10.0**block if log10 else block
        counts.append(block.count([name for name in block.dims if name not in kept]).transpose(*kept).values)
        if summed:
            block = block.sum(summed, min_count=1)
        if averaged:
            block = (block * weights).sum(averaged) / (block.notnull() * weights).sum(averaged)
        values.append(block.transpose(*kept, ...).values)
    return np.concatenate(values).reshape(steps, -1), np.concatenate(counts).reshape(steps, -1)


def _valid(block: xr.Variable) -> xr.Variable:
    """With NaN for fill values, or outside the valid range. xarray finds only those stated in the data's own type."""
    low, high = block.attrs.get("valid_range", (block.attrs.get("valid_min"), block.attrs.get("valid_max")))
    values, packing = block.values.astype(float), block.encoding
    kept_as = np.dtype(packing.get("dtype", float))
    stored = (values - packing.get("add_offset", 0)) / packing.get("scale_factor", 1)
    stored = np.rint(stored) if kept_as.kind in "iu" else stored
    fills = [
        _UNWRITTEN,
        *(one for name in ("_FillValue", "missing_value") for one in _numbers(packing.get(name, ()))),
    ]
    if "_FillValue" not in packing:
        fills.append(_UNWRITTEN_INTEGERS.get(kept_as.str[1:], _UNWRITTEN))
    invalid = np.any(
        [np.abs(stored - fill) <= 1e-6 * abs(fill) for fill in set(fills) if math.isfinite(fill)], axis=0
    )
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if isinstance(limit, np.integer | int) and kept_as.kind in "iu":
            invalid |= beyond(stored, limit)
        elif isinstance(limit, np.number | float | int):
            invalid |= beyond(values, limit)
    return xr.Variable(block.dims, np.where(invalid, np.nan, values))


def _numbers(attribute: object) -> list[float]:
    if isinstance(attribute, str | bytes):
        return list(map(float, re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", str(attribute))))
    return np.array(attribute, dtype=float).ravel().tolist()

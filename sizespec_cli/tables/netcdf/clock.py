"""A CF time axis in years."""

import re

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sizespec_cli.errors import InputError
from sizespec_cli.tables.dates import only_date

_SINCE = re.compile(r"(\w+) +since +(.+)", re.IGNORECASE)
_ZONE = r"(?: ?(?:Z|UTC|GMT))?(?: ?[-+]\d[\d:]*)?"
_CF_DATE = re.compile(
    rf"(-?\d{{1,5}})(?:-(\d\d?)(?:-(\d\d?))?)?((?:[ T]+\d\d?(?::[\d:.]+)?{_ZONE})?)(?: ?(?:Z|UTC|GMT))?"
)
_OTHER_DATE = re.compile(rf"(.+?)((?:[ T]+\d\d?:[\d:.]+{_ZONE})?)")
_PER_YEAR = {"month": 12, "year": 1, "yr": 1, "common_year": 1}
_LONGEST = 100_000  # years


def is_time(axis: xr.DataArray) -> bool:
    named = str(axis.name).casefold() in ("time", "year", "years")
    return named or axis.attrs.get("axis") == "T" or bool(_SINCE.match(str(axis.attrs.get("units", ""))))


def years_of(data: xr.Dataset, name: str) -> NDArray[np.float64]:
    """When each step starts: at its lower bound, if the file gives bounds."""
    axis = data[name]
    if name not in data.variables or axis.dtype.kind not in "iuf":
        raise InputError(f"'{name}' holds no numbers for its times. Give it a CF time axis.")
    if (steps := starts_of(data, name)) is None:
        steps = axis.to_numpy().astype(float)
    if not (np.abs(steps) < 1e30).all():
        raise InputError(f"some of the times in '{name}' are missing. Remove those steps.")
    units = str(axis.attrs.get("units", "")).strip()
    if units.casefold() in ("year", "years", "yr") or (not units and name.casefold() in ("year", "years")):
        return steps
    if not (since := _SINCE.fullmatch(units)):
        raise InputError(
            f"the times in '{name}' have {f'the units {units!r}' if units else 'no units'}. Give them units such"
            " as 'days since 1950-01-01', or 'years'."
        )
    calendar = str(axis.attrs.get("calendar", "standard")).strip().lower()
    try:
        year, month, day, hour = _origin(since[2])
        if per_year := _PER_YEAR.get(since[1].lower().removesuffix("s")):
            days = cftime.datetime(2001, month, day, calendar=calendar).daysinmonth
            return year + (month - 1 + (day - 1) / days + steps * (12 // per_year)) / 12
        return _by_calendar(steps, f"{since[1].lower()} since {year:04}-{month}-{day}{hour}", calendar)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"the times in '{name}' ({units!r}, calendar {calendar!r}) cannot be read: {error}. Mend the time axis."
        ) from None


def _origin(text: str) -> tuple[int, int, int, str]:
    """The year, the month, the day and any time of day."""
    if found := _CF_DATE.fullmatch(text):
        return int(found[1]), int(found[2] or 1), int(found[3] or 1), found[4]
    if (found := _OTHER_DATE.fullmatch(text)) and (date := only_date(found[1])):
        return date.year, date.month, date.day, found[2]
    raise ValueError("the date must be written as in 1950-01-31")


def starts_of(data: xr.Dataset, name: str) -> NDArray[np.float64] | None:
    """The steps' lower bounds, if the file gives each its own."""
    bounds = bounds_of(data, name)
    return bounds[:, 0] if bounds is not None and len(set(bounds[:, 0])) == len(bounds) else None


def bounds_of(data: xr.Dataset, name: str) -> NDArray[np.float64] | None:
    """The lower and the upper edge of each cell along this axis, if the file gives them."""
    edges = data.get(str(data[name].attrs.get("bounds")))
    if edges is None or edges.shape != (data[name].size, 2) or edges.dtype.kind not in "iuf":
        return None
    bounds = np.sort(edges.to_numpy().astype(float), axis=1)
    return bounds if np.isfinite(bounds).all() else None


def _by_calendar(steps: NDArray[np.float64], units: str, calendar: str) -> NDArray[np.float64]:
    """Time runs evenly between the calendar's New Year's Days."""
    first, last = (date.year for date in cftime.num2date([steps.min(), steps.max()], units, calendar))
    if last - first > _LONGEST:
        raise ValueError(f"they span more than {_LONGEST:,} years")
    years = range(first, last + 2)
    starts = cftime.date2num(
        [cftime.datetime(year, 1, 1, calendar=calendar) for year in years], units, calendar
    )
    return np.interp(steps, np.asarray(starts, dtype=float), years)

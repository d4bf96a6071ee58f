"""A result as tidy tables: one column for each axis and for each variable, and one row for each point."""

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from io import StringIO
from itertools import islice, product
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.results.layout import VARIABLES, is_coordinate
from sizespec_cli.results.reader import Reader, lacks_details
from sizespec_cli.text import printable, spreadsheet_cell

_ROWS_A_BLOCK = 50_000

# A table holds those variables of a group that share their axes. It is named after the group if it has the
# group's first variable, and otherwise after its own first variable, unless that has a better name here.
_NAMES = {
    "series/yield_by_gear": "yield_rate",
    "series/window_biomass": "windows",
    "rates/mortality": "mortality",
    "yield/catch_by_size": "catch_by_size",
    "yield/catch_by_length": "catch_by_length",
    "cohorts/survivorship_by_cause": "survivorship",
    "signals/food": "signals_by_size",
    "signals/larval_mass": "larval_mass",
    "signals/larval_survivorship": "larval_survivorship",
    "traits/class_low": "classes",
    "diet/kernel": "kernels",
    "food_web/eaten": "eaten",
    "regulation/biomass_peak_mass": "bottlenecks",
    "steady/growth_rate": "eigenvalues",
    "steady/stable": "stability",
    "steady/biomass": "steady",
    "resources/spectrum": "resource_spectra",
    "resources/state": "resource_state",
    "forcing/temperature": "temperature",
    "forcing/recruitment": "recruitment_noise",
    "management/effort": "effort",
    "management/limit": "stock_limits",
    "ramp/status": "ramps",
    "ramp/added_mortality": "integral_mortality",
    "ramp/food_effect_by_size": "integral_mortality_by_size",
}


@dataclass(frozen=True)
class TidyTable:
    """`axes` holds the values along each axis. A column is read with an index of its leading axes."""

    axes: dict[str, Any]
    columns: dict[str, Callable[[tuple[Any, ...]], Any]]
    units: dict[str, str] = field(default_factory=dict)  # by column

    @property
    def labels(self) -> dict[str, Any]:
        """`axes` as they are shown."""
        return {name: _whole(name, values) for name, values in self.axes.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    def csv_pieces(self) -> Iterator[str]:
        """The table as CSV, a block of rows at a time. Numbers read back exactly; a missing one is empty."""
        yield ",".join(map(_text, [*self.axes, *self.columns])) + "\n"
        points = product(*map(_cells, self.labels.values()))
        for index in _blocks(self.shape):
            cells = [_cells(read(index)) for read in self.columns.values()]
            rows = zip(islice(points, len(cells[0])), zip(*cells, strict=True), strict=True)
            yield "".join([",".join(point + values) + "\n" for point, values in rows])


def _blocks(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    if math.prod(shape) <= _ROWS_A_BLOCK:
        yield from [()] if math.prod(shape) else []
        return
    cut = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= _ROWS_A_BLOCK)
    step = _ROWS_A_BLOCK // math.prod(shape[cut + 1 :])
    for leading in np.ndindex(shape[:cut]):
        for start in range(0, shape[cut], step):
            yield (*leading, slice(start, start + step))


def _whole(axis: str, values: Any) -> Any:
    """So that years read as 1990, not 1990.0."""
    return (
        values.astype(int)
        if axis == "year" and values.dtype.kind == "f" and not (values % 1).any()
        else values
    )


def _cells(values: Any) -> list[str]:
    values = np.ravel(values)
    if values.dtype.kind in "OU":
        return [_text(value) for value in values]
    return [repr(value) if value == value else "" for value in values.tolist()]


def _text(value: str) -> str:
    line = StringIO()
    csv.writer(line).writerow([spreadsheet_cell(printable(value))])
    return line.getvalue().removesuffix("\r\n") if value else ""


def table_name(path: str) -> str:
    """That of the table which holds this variable, whatever the result."""
    group = path.partition("/")[0]
    family = [one for one in VARIABLES if one.startswith(f"{group}/") and not is_coordinate(one)]
    if path not in family:
        return group if group == "members" else path.replace("/", "_")
    first = next(one for one in family if VARIABLES[one].axes == VARIABLES[path].axes)
    return _NAMES.get(first, group if first == family[0] else first.replace("/", "_"))


def table_variables(result: Reader) -> dict[str, list[str]]:
    """The result's tables, each with the paths of its variables."""
    order = {path: place for place, path in enumerate(VARIABLES)}
    tables: dict[str, list[str]] = {}
    for path in sorted(result, key=lambda path: order.get(path, len(order))):
        if "/" in path and not is_coordinate(path):
            tables.setdefault(table_name(path), []).append(path)
    return tables


def tidy_table(result: Reader, name: str) -> TidyTable:
    """A table by its name, or the table of one variable by its path."""
    tables = table_variables(result)
    paths = tables.get(name) or [path for paths in tables.values() for path in paths if path == name]
    if not paths:
        holders = [table for table, held in tables.items() if any(path.endswith(f"/{name}") for path in held)]
        hint = f"That is a column of '{holders[0]}'." if holders else suggest(name, tables)
        raise InputError(f"{result.path}: has no table '{name}'. {hint}{_why_not(result, name)}")
    axes = table_axes(result, paths[0])
    named = {path if (short := path.rpartition("/")[2]) in axes else short: path for path in paths}
    columns: dict[str, Any] = {column: partial(result.read, path) for column, path in named.items()}
    # A point of a yield curve means little without its F.
    if tuple(axes)[-3:] == ("stock", "point", "species"):
        f = np.broadcast_to(result["curves/f"][..., None], result.shape(paths[0]))
        columns, named = {"stock_f": f.__getitem__} | columns, {"stock_f": "curves/f"} | named
    return TidyTable(
        axes, columns, {column: result.attributes_of(path)["units"] for column, path in named.items()}
    )


def _why_not(result: Reader, name: str) -> str:
    if not result.in_memory:
        return " `sizespec export --list` shows what it has."
    lean = lacks_details(result)
    return " With details=True, `simulate` keeps more." if lean and name in map(table_name, VARIABLES) else ""


def table_axes(result: Reader, path: str) -> dict[str, Any]:
    return {axis: result.coordinate(path, axis) for axis in result.axes(path)}

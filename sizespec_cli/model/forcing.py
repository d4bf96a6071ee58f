"""The one table of forcing: numbers that change through time, and what they set.

A *driver* is such a number. A *column* is a product of drivers, or of functions of them, and may have a shape over
the size classes. A *target* is a rate in the engine that is the sum of some columns. The gears' efforts, management's
inputs and the series that a result shows are columns with no target.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.model.drivers import Driver


class Factor(NamedTuple):
    driver: int
    function: Callable[[Floats], Floats] | None = None


class Column(NamedTuple):
    factors: Sequence[Factor]
    constant: float = 1.0
    shapes: Floats | None = None  # [class], or [choice, class] where the value of `chooser` picks one
    chooser: int | None = None


class ForcingTable:
    def __init__(self, classes: int) -> None:
        self.drivers: list[Driver] = []
        self.flags: list[int] = []  # for each driver, what the engine must do when it changes
        self.shown: dict[str, dict[str, int]] = {}  # columns for the result, by kind and then by name
        self._numbers: dict[Hashable, int] = {}
        self._columns: list[tuple[Column, int]] = []  # each with the place of its first shape
        self._shapes: list[Floats] = [np.zeros((1, classes))]
        self._shape_count = 1
        self._targets: list[tuple[int, ...]] = []

    def driver(self, name: Hashable, driver: Driver) -> int:
        """The number of the driver of this name, which is added if it is new."""
        if name not in self._numbers:
            self._numbers[name] = len(self.drivers)
            self.drivers.append(driver)
            self.flags.append(0)
        return self._numbers[name]

    def add_column(self, column: Column, flag: int = 0) -> int:
        for driver in (*(factor.driver for factor in column.factors), column.chooser):
            if driver is not None:
                self.flags[driver] |= flag
        self._columns.append((column, 0 if column.shapes is None else self._shape_count))
        if column.shapes is not None:
            self._shapes.append(np.atleast_2d(column.shapes).copy())
            self._shape_count += len(self._shapes[-1])
        return len(self._columns) - 1

    def add_target(self, kind: int, row: int, index: int, classes: slice, columns: Iterable[Column]) -> None:
        first = len(self._columns)
        for column in columns:
            self.add_column(column, a.FORCING)
        self._targets.append((kind, row, index, classes.start, classes.stop, first, len(self._columns)))

    def arrays(self) -> a.Forcing:
        shapes = aligned_zeros(self._shape_count, self._shapes[0].shape[1])
        np.concatenate(self._shapes, out=shapes)
        return a.Forcing(np.array(self._targets, a.TARGET), shapes)

    def columns_at(self, values: Floats) -> tuple[Floats, a.Ints]:
        """The stops' weights and shapes [stop, column], from the drivers' values [stop, driver]."""
        weight = np.empty((len(values), len(self._columns)))
        shape = np.empty(weight.shape, np.int64)
        for number, (column, first_shape) in enumerate(self._columns):
            weight[:, number] = column.constant
            for driver, function in column.factors:
                weight[:, number] *= function(values[:, driver]) if function else values[:, driver]
            shape[:, number] = first_shape + (0 if column.chooser is None else values[:, column.chooser])
        return weight, shape

    def calm(self, *times: float) -> tuple[Floats, a.Ints]:
        """The same at some moments, without noise."""
        return self.columns_at(
            np.array([[driver.calm(time) for driver in self.drivers] for time in times], float)
        )


def through_time(
    forcing: a.Forcing, kind: int, row: int, usual: Floats, weight: Floats, shape: a.Ints
) -> Floats:
    """One row [species or resource, ...] as forced at some stops: [stop, ...], or [1, ...] if it is not forced."""
    targets = forcing.targets[(forcing.targets["kind"] == kind) & (forcing.targets["row"] == row)]
    if not len(targets):
        return usual[None]
    values = np.repeat(usual[None], len(weight), axis=0)
    for target in targets:
        columns = slice(target["first_column"], target["stop_column"])
        if usual.ndim == 1:
            values[:, target["index"]] = weight[:, columns.start]
        else:
            values[:, target["index"]] = np.einsum(
                "tc,tck->tk", weight[:, columns], forcing.shapes[shape[:, columns]]
            )
    return values

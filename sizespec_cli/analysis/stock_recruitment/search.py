"""Finding a curve's best shape: a grid over its whole range, then local searches from the best spots."""

from dataclasses import dataclass, replace

import numpy as np

from sizespec_cli.analysis.stock_recruitment.curves import Axis, Curve
from sizespec_cli.analysis.stock_recruitment.methods import Method
from sizespec_cli.analysis.stock_recruitment.simplex import Rows, minimise
from sizespec_cli.analysis.stock_recruitment.stock import Array

# By the number of axes. The grid and the first searches use this many points; the last searches use all.
_SCOUTING_POINTS = {1: 3000, 2: 200}
_GRID_SIZES = {1: (601,), 2: (81, 21)}


@dataclass(frozen=True)
class Problem:
    """A curve and scaled data. A "position" has one coordinate for each of `axes`, on its last axis."""

    curve: Curve
    method: Method
    axes: tuple[Axis, ...]
    x: Array
    log_recruits: Array

    def inside(self, positions: Array) -> Array:
        """Positions mirrored back into range, so that a search can neither leave it nor stick to its edge."""
        low = np.array([axis.low for axis in self.axes])
        width = np.array([axis.high for axis in self.axes]) - low
        return low + width - np.abs((positions - low) % (2 * width) - width)

    def shape_parameters(self, positions: Array) -> list[Array]:
        positions = self.inside(positions)
        return [axis.value(positions[..., i]) for i, axis in enumerate(self.axes)]

    def log_shape(self, positions: Array, x: Array) -> Array:
        shape = self.curve.log_shape(x, *(value[..., None] for value in self.shape_parameters(positions)))
        return np.broadcast_to(shape, (*positions.shape[:-1], x.size))

    def profile(self, positions: Array, log_recruits: Array | None = None) -> tuple[Array, Array]:
        """The spread of the residuals and the best ln a, at each position."""
        observed = self.log_recruits if log_recruits is None else log_recruits
        spread, log_a = self.method.profile(self.log_shape(positions, self.x), observed)
        return np.where(np.isfinite(spread) & np.isfinite(log_a), spread, np.inf), log_a

    def spread(self, positions: Array, rows: Rows | None = None) -> Array:
        return self.profile(positions)[0]

    def thinned(self, points: int) -> "Problem":
        """The problem on points at evenly spaced ranks of the stock, the smallest and largest included."""
        if self.x.size <= points:
            return self
        rows = np.argsort(self.x, kind="stable")[np.linspace(0, self.x.size - 1, points).round().astype(int)]
        return replace(self, x=self.x[rows], log_recruits=self.log_recruits[rows])

    def grid(self) -> Array:
        """Positions over the whole range, with axes (b, coordinate) or (b, c, coordinate)."""
        sizes = _GRID_SIZES[len(self.axes)]
        lines = [np.linspace(axis.low, axis.high, size) for axis, size in zip(self.axes, sizes, strict=True)]
        return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)


def best_position(problem: Problem) -> Array:
    if not problem.axes:
        return np.empty(0)
    scout = problem.thinned(_SCOUTING_POINTS[len(problem.axes)])
    positions, spreads = minimise(scout.spread, _starts(scout), step=0.02, tolerance=1e-7)
    # Keep different valleys, not one valley found several times.
    _, distinct = np.unique(np.log(spreads + 1e-9).round(5), return_index=True)
    positions = positions[distinct[:3]]
    for step in (0.2, -0.02):  # a fresh simplex frees a search that has stalled on a ridge
        positions, spreads = minimise(problem.spread, positions, step, tolerance=1e-15)
        positions = positions[[spreads.argmin()]]
    return problem.inside(positions[0])


def _starts(problem: Problem) -> Array:
    """The grid's deepest dips along b: a dozen, or two for each c."""
    grid = problem.grid()
    grid = grid.reshape(len(grid), -1, len(problem.axes))
    spreads = problem.spread(grid)
    padded = np.pad(spreads, ((1, 1), (0, 0)), constant_values=np.inf)
    dips = np.where((spreads <= padded[:-2]) & (spreads <= padded[2:]), spreads, np.inf)
    rows = np.argsort(dips, axis=0, kind="stable")[: 12 if len(problem.axes) == 1 else 2]
    columns = np.arange(grid.shape[1])
    return grid[rows, columns][np.isfinite(dips[rows, columns])]


def best_with_one_fixed(problem: Problem, fixed: int, coordinate: float) -> Array:
    """The best position whose coordinate number `fixed` has the given value."""
    if len(problem.axes) == 1:
        return np.array([coordinate])
    free = problem.axes[1 - fixed]

    def complete(others: Array) -> Array:
        return np.insert(others, fixed, coordinate, axis=-1)

    line = np.linspace(free.low, free.high, 81)[:, None]
    start = line[[problem.thinned(_SCOUTING_POINTS[2]).spread(complete(line)).argmin()]]
    others, _ = minimise(lambda others, _: problem.spread(complete(others)), start, step=0.1, tolerance=1e-7)
    return complete(others)[0]

"""Finding a curve's best shape: a grid over its whole range, then local searches from the best spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sizespec_cli.stock_recruitment.curves import Axis, Curve
from sizespec_cli.stock_recruitment.methods import Method
from sizespec_cli.stock_recruitment.simplex import Rows, minimise
from sizespec_cli.stock_recruitment.stock import Array

# By the number of axes. The grid and the first searches use this many points; the last searches use all.
_SCOUTING_POINTS = {1: 3000, 2: 200}
_GRID_SIZES = {1: (601,), 2: (81, 21)}
_BATCH_POINTS = 10_000  # about how many points, of all stocks together, are searched at once


@dataclass(frozen=True)
class Objective:
    """A curve and scaled data. A "position" has one coordinate for each of `axes`, on its last axis."""

    curve: Curve
    method: Method
    axes: tuple[Axis, ...]
    x: Array
    log_recruits: Array

    @cached_property
    def limits(self) -> Array:
        """With axes (low or high, coordinate)."""
        return np.array([[axis.low for axis in self.axes], [axis.high for axis in self.axes]])

    def inside(self, positions: Array) -> Array:
        return _mirrored(positions, *self.limits)

    def shape_parameters(self, positions: Array) -> list[Array]:
        positions = self.inside(positions)
        return [axis.value(positions[..., i]) for i, axis in enumerate(self.axes)]

    def log_shape(self, positions: Array, x: Array) -> Array:
        shape = self.curve.log_shape(x, *(value[..., None] for value in self.shape_parameters(positions)))
        return np.broadcast_to(shape, (*positions.shape[:-1], x.size))

    def profile(self, positions: Array, log_recruits: Array | None = None) -> tuple[Array, Array]:
        """The spread of the residuals and the best ln a, at each position."""
        observed = self.log_recruits if log_recruits is None else log_recruits
        spread, log_a = self.method.profile(self.log_shape(positions, self.x), observed, None)
        return np.where(np.isfinite(spread) & np.isfinite(log_a), spread, np.inf), log_a

    def spread(self, positions: Array) -> Array:
        return self.profile(positions)[0]

    def thinned(self, points: int) -> "Objective":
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


def _mirrored(positions: Array, low: Array, high: Array) -> Array:
    """Positions mirrored back into range, so that a search can neither leave it nor stick to its edge."""
    width = high - low
    return low + width - np.abs((positions - low) % (2 * width) - width)


def best_positions(problems: Sequence[Objective]) -> list[Array]:
    """For one curve and method, and any number of stocks. Those of like length are searched together."""
    if not problems[0].axes:
        return [np.empty(0)] * len(problems)
    order = np.argsort([problem.x.size for problem in problems], kind="stable")
    batches = np.cumsum([problems[i].x.size for i in order]) // _BATCH_POINTS
    found: dict[int, Array] = {}
    for batch in np.unique(batches):
        members = order[batches == batch]
        found.update(zip(members, _search([problems[i] for i in members]), strict=True))
    return [found[i] for i in range(len(problems))]


def _search(problems: Sequence[Objective]) -> list[Array]:
    scouts = [problem.thinned(_SCOUTING_POINTS[len(problem.axes)]) for problem in problems]
    ends = _descend(scouts, [_starts(scout) for scout in scouts], step=0.02, tolerance=1e-7)
    # Keep different valleys, not one valley found several times.
    starts = [
        at[np.unique(np.log(spreads + 1e-9).round(5), return_index=True)[1][:3]] for at, spreads in ends
    ]
    for step in (0.2, -0.02):  # a fresh simplex frees a search that has stalled on a ridge
        starts = [at[[spreads.argmin()]] for at, spreads in _descend(problems, starts, step, tolerance=1e-15)]
    return [problem.inside(at[0]) for problem, at in zip(problems, starts, strict=True)]


def _descend(
    problems: Sequence[Objective], starts: Sequence[Array], step: float, tolerance: float
) -> list[tuple[Array, Array]]:
    """For each problem, where the searches from its starts end, and the spreads there."""
    first, counts = problems[0], [len(each) for each in starts]
    sizes = np.array([problem.x.size for problem in problems])
    x = np.array([np.resize(problem.x, sizes.max()) for problem in problems])
    log_recruits = np.array([np.resize(problem.log_recruits, sizes.max()) for problem in problems])
    real = np.arange(sizes.max()) < sizes[:, None] if np.ptp(sizes) else None
    low, high = np.stack([problem.limits for problem in problems], axis=1)
    owners = np.repeat(np.arange(len(problems)), counts)

    def spread(positions: Array, rows: Rows) -> Array:
        own = owners[rows]
        positions = _mirrored(positions, low[own], high[own])
        shape = (axis.value(positions[:, i, None]) for i, axis in enumerate(first.axes))
        log_shape = first.curve.log_shape(x[own], *shape)
        spreads, log_a = first.method.profile(
            log_shape, log_recruits[own], None if real is None else real[own]
        )
        return np.where(np.isfinite(spreads + log_a), spreads, np.inf)

    ends = minimise(spread, np.concatenate(starts), step, tolerance)
    return list(zip(*(np.split(values, np.cumsum(counts)[:-1]) for values in ends), strict=True))


def _starts(problem: Objective) -> Array:
    """The grid's deepest dips along b: a dozen, or two for each c."""
    grid = problem.grid()
    grid = grid.reshape(len(grid), -1, len(problem.axes))
    spreads = problem.spread(grid)
    padded = np.pad(spreads, ((1, 1), (0, 0)), constant_values=np.inf)
    dips = np.where((spreads <= padded[:-2]) & (spreads <= padded[2:]), spreads, np.inf)
    rows = np.argsort(dips, axis=0, kind="stable")[: 12 if len(problem.axes) == 1 else 2]
    columns = np.arange(grid.shape[1])
    return grid[rows, columns][np.isfinite(dips[rows, columns])]


def best_with_one_fixed(problem: Objective, fixed: int, coordinate: float) -> Array:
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

"""How well the data pin a curve down: which parameters they leave open, and the bootstrap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from sizespec_cli.stock_recruitment.methods import EXACT
from sizespec_cli.stock_recruitment.search import Objective, best_with_one_fixed
from sizespec_cli.stock_recruitment.simplex import minimise
from sizespec_cli.stock_recruitment.stock import Array

BOOTSTRAP_POINTS = 100
_BATCH = 500
_SHORT_OF_LIMIT = 1.5


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """That of one fit. It costs more than the fit, so each part is worked out only when it is asked for."""

    problem: Objective
    best: Array
    effective_points: float
    resamples: int
    seed: int

    @cached_property
    def unidentified(self) -> tuple[str, ...]:
        with np.errstate(all="ignore"):
            return tuple(sorted(open_parameters(self.problem, self.best, self.effective_points)))

    @cached_property
    def refits(self) -> tuple[Array, list[Array]]:
        """For each resample, its ln a less that of the best fit, and its shape parameters."""
        problem = self.problem
        with np.errstate(all="ignore"):
            positions, log_a = resample(problem, self.best, self.effective_points, self.resamples, self.seed)
            return log_a - problem.profile(self.best)[1], problem.shape_parameters(positions)


def open_parameters(problem: Objective, best: Array, effective_points: float) -> set[str]:
    """The parameters that the data do not identify.

    A parameter is open if its 95 % profile-likelihood interval reaches an end of its range, or for a slope,
    zero. So is any other parameter that moves about threefold or more on the way there.
    """
    freedom = effective_points - len(problem.axes) - 1
    spread, log_a = problem.profile(best)
    acceptable = max(float(spread), EXACT) * np.sqrt(1 + stdtrit(freedom, 0.975) ** 2 / freedom)
    found: set[str] = set()
    for i, axis in enumerate(problem.axes):
        for limit in (axis.low, axis.high, 0.0) if axis.must_differ_from_zero else (axis.low, axis.high):
            # The best fit may itself lie at the limit, so a position short of it is tried too.
            for place in (limit, limit - _SHORT_OF_LIMIT * np.sign(limit - (axis.low + axis.high) / 2)):
                rival = problem.inside(best_with_one_fixed(problem, i, place))
                rival_spread, rival_log_a = problem.profile(rival)
                if not rival_spread <= acceptable:
                    break
                moves = np.abs([rival_log_a - log_a, *(rival - best)])
                found |= {"bc"[i], *(name for name, move in zip("abc", moves, strict=False) if move > 1)}
    return found


def resample(
    problem: Objective, best: Array, effective_points: float, count: int, seed: int
) -> tuple[Array, Array]:
    """Positions and ln a for `count` refits to the fitted curve times residuals drawn with replacement.

    An estimate's variance goes as (noise² / points). So the residuals are scaled to give the precision of
    `effective_points`, which allows both for autocorrelation and for thinning a long series.
    """
    design, best_log_a = problem.thinned(BOOTSTRAP_POINTS), problem.profile(best)[1]
    residuals = problem.log_recruits - best_log_a - problem.log_shape(best, problem.x)
    fitted = best_log_a + design.log_shape(best, design.x)
    freedom = effective_points - len(problem.axes) - 1
    noise = residuals[np.isfinite(residuals)] * np.sqrt(design.x.size / freedom)
    random = np.random.default_rng(seed)
    sizes = np.diff([*range(0, count, _BATCH), count])
    batches = [_refit(design, best, fitted + random.choice(noise, (size, fitted.size))) for size in sizes]
    positions, log_a = zip(*batches, strict=True)
    return np.concatenate(positions), np.concatenate(log_a)


def _refit(problem: Objective, best: Array, samples: Array) -> tuple[Array, Array]:
    positions = np.tile(best, (len(samples), 1))
    if problem.axes:
        nearest = _nearest_on_grid(problem, samples)
        closer = problem.profile(nearest, samples)[0] < problem.profile(positions, samples)[0]
        positions[closer] = nearest[closer]
        positions, _ = minimise(
            lambda at, rows: problem.profile(at, samples[rows])[0], positions, step=0.1, tolerance=1e-5
        )
    return positions, problem.profile(positions, samples)[1]


def _nearest_on_grid(problem: Objective, samples: Array) -> Array:
    """For each sample, the grid's least-squares position: one matrix product, as all share their stocks."""
    grid = problem.grid().reshape(-1, len(problem.axes))
    shapes = problem.log_shape(grid, problem.x)
    possible = np.isfinite(shapes).all(axis=1)
    shapes = shapes[possible] - shapes[possible].mean(axis=1, keepdims=True)
    return grid[possible][((shapes**2).sum(axis=1) - 2 * samples @ shapes.T).argmin(axis=1)]

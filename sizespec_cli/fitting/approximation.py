"""The approximate posterior: that of a quick stand-in for the model, made from a few runs around the best fit.

Unlike a normal approximation, it keeps the bounds, the skew, and the heavy tails that come of estimating σ and ρ.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.proposals import Proposal
from sizespec_cli.fitting.sampling import ENOUGH_TO_SHAPE, STEPS_A_ROUND, ChainPart, sample, walk
from sizespec_cli.fitting.search import Peak, curvature
from sizespec_cli.fitting.trials import Trials

_CHAINS = 100
_RIDGES = np.geomspace(1e-4, 1e2, 13)
_BENT = 2.0  # in the log-posterior: as much as it falls from the best fit to the end of an interval


class StandIn:
    """The logarithms of the model's series as a polynomial in the point.

    Its value and slopes are those at the peak. What these miss at the `points`, where the model gave `logs`, is
    fitted by ridge regression on all products of two parameters, and on each one's cube.
    """

    def __init__(self, posterior: Posterior, peak: Peak, points: Floats, logs: Sequence[Floats]) -> None:
        self._posterior, self._peak = posterior, peak
        steps = points - peak.point
        self._size = (
            np.sqrt((steps**2).sum(axis=0) / max(len(steps), 1)) + 1e-12 * posterior.problem.parameters.unit
        )
        self._known = steps / self._size
        with np.errstate(invalid="ignore"):
            missed = (
                np.reshape(logs, (-1, *peak.logs.shape))
                - peak.logs
                - np.moveaxis(peak.slopes @ steps.T, -1, 0)
            )
        missed = np.nan_to_num(missed, posinf=0, neginf=0)
        bends = missed
        if len(steps):
            inverse = regression(
                self._kernel(self._known), missed[:, posterior.used], _RIDGES * len(self._size)
            )
            bends = np.tensordot(inverse, missed, 1)
        self._terms = np.concatenate([peak.slopes, np.moveaxis(bends, 0, -1)], axis=-1)
        self._residuals = posterior.likelihood.residuals(peak.logs[:, posterior.fitted])
        self._used_terms = posterior.likelihood.picked(self._terms[:, posterior.fitted]).T

    def logs_at(self, point: Floats) -> Floats:
        return self._peak.logs + self._terms @ self._features(point[None])[0]

    def residuals(self, points: Floats) -> Floats:
        return self._residuals - self._features(points) @ self._used_terms

    def log(self, points: Floats) -> Floats:
        """Its log-posterior at each point."""
        prior = self._posterior.problem.parameters.log_prior(points)
        return self._posterior.likelihood.log_of_each(self.residuals(points)) + prior

    def _features(self, points: Floats) -> Floats:
        """The bends are not carried far beyond the runs that they were learnt from."""
        steps, reach = points - self._peak.point, 1.5 * np.abs(self._known).max(axis=0, initial=0)
        return np.hstack([steps, self._kernel(np.clip(steps / self._size, -reach, reach))])

    def _kernel(self, steps: Floats) -> Floats:
        known = self._known.T
        return (steps @ known) ** 2 / len(known) + steps**2 @ known**2 + 0.1 * steps**3 @ known**3


def regression(kernel: Floats, missed: Floats, ridges: Floats) -> Floats:
    """The inverse of the kernel plus the ridge that best predicts each run of `missed` from the others.

    A run that is missed by far more than most, as where a species crashes, counts for less.
    """
    sizes = (missed**2).mean(axis=1) + 1e-300
    doubt = np.maximum(sizes / np.median(sizes), 1)
    inverses = [np.linalg.inv(kernel + np.diag(ridge * doubt)) for ridge in ridges]
    errors = [(((one @ missed) ** 2).mean(axis=1) / one.diagonal() ** 2 / doubt).sum() for one in inverses]
    return inverses[np.argmin(errors)]


def approximation(posterior: Posterior, trials: Trials, peak: Peak) -> tuple[StandIn, Floats]:
    """The stand-in, and its draws [draw, parameter] in random order. A linear one first shows where to run."""
    count = len(peak.point)
    rounds = max(6, math.ceil(count / 3))
    linear = StandIn(posterior, peak, np.empty((0, count)), [])
    cloud = _draws(posterior, linear, _normal_cloud(posterior, peak), (rounds - 1, 1))
    points = cloud[: 4 * count + 10]
    runs = {n: logs for n, logs in enumerate(trials.each(points)) if logs is not None}
    curved = StandIn(posterior, peak, points[list(runs)], list(runs.values()))
    return curved, _draws(posterior, curved, cloud, (rounds, rounds))


def rough_intervals(posterior: Posterior, trials: Trials, stand_in: StandIn, draws: Floats) -> Any:
    """Whether the model itself disagrees with the stand-in at either end of each parameter's interval."""
    order, count = draws.argsort(axis=0), len(draws)
    tails = (order[count // 100 : count // 25], order[-count // 25 : -count // 100])
    ends = np.concatenate([draws[rows].mean(axis=0) for rows in tails])
    actual = np.array(list(map(posterior.log, ends, trials.each(ends))))
    return (np.abs(actual - stand_in.log(ends)) > _BENT).reshape(2, -1).any(axis=0)


def _normal_cloud(posterior: Posterior, peak: Peak) -> Floats:
    """Points from the normal distribution with the peak's curvature, folded back at the bounds."""
    parameters, random = (
        posterior.problem.parameters,
        np.random.default_rng([posterior.problem.scenario.seed, 6]),
    )
    sizes, axes = np.linalg.eigh(curvature(posterior, peak) * np.outer(parameters.unit, parameters.unit))
    normal = random.standard_normal((ENOUGH_TO_SHAPE * len(parameters), len(parameters)))
    cloud = peak.point + parameters.unit * (normal / np.sqrt(np.maximum(sizes, 1e-14 * sizes.max())) @ axes.T)
    cloud = np.where(cloud < parameters.low, 2 * parameters.low - cloud, cloud)
    cloud = np.where(cloud > parameters.high, 2 * parameters.high - cloud, cloud)
    return np.where(cloud < parameters.low, parameters.drawn(random, len(cloud)), cloud)


def _draws(posterior: Posterior, stand_in: StandIn, cloud: Floats, rounds: tuple[int, int]) -> Floats:
    """After so many rounds of warm-up, and from so many more."""
    parameters, seed = posterior.problem.parameters, [posterior.problem.scenario.seed, 2, rounds[1]]

    def advance(number: int, proposal: Proposal, latest: ChainPart, steps: int) -> tuple[ChainPart, float]:
        return walk(stand_in.log, proposal, latest, steps, [*seed, number])

    start = ChainPart(cloud[None, :_CHAINS], stand_in.log(cloud[:_CHAINS])[None])
    chains = sample(parameters, cloud, start, (rounds[0] * STEPS_A_ROUND, rounds[1] * STEPS_A_ROUND), advance)
    return np.random.default_rng(seed).permutation(chains.points.reshape(-1, len(parameters)))

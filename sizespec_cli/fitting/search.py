"""The search for the best fit: SciPy's trust-region least squares, from several starts."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.trials import Trials

_GAIN = 0.01  # in the log-posterior; a search ends when a step gains less
_GOOD_GAIN = 1.0
_MOST_MEASUREMENTS = 60
_CANDIDATES = 6  # draws from the priors, the best of which is a further start
# The change in a parameter, in its units, that its effect is measured with. Chosen time steps make a run less smooth.
_NUDGE = {"given": 1e-4, "chosen": 5e-3}


class Peak(NamedTuple):
    """Where a search stands, or ended. `slopes` [year, series, parameter] are those of `logs`."""

    point: Floats
    log: float
    logs: Floats
    slopes: Floats
    outcome: str  # "converged", "unfinished", or "joined" for one that reached an earlier search's peak


class _Stop(Exception):
    """Leaves SciPy's loop."""


def further_start(posterior: Posterior, trials: Trials, number: int) -> Floats | None:
    parameters = posterior.problem.parameters
    random = np.random.default_rng([posterior.problem.scenario.seed, 1, number])
    points = parameters.drawn(random, _CANDIDATES)
    heights = [posterior.log(*pair) for pair in zip(points, trials.each(points), strict=True)]
    return points[np.argmax(heights)] if max(heights) > -np.inf else None


def climb(posterior: Posterior, trials: Trials, start: Floats, known: Sequence[Peak] = ()) -> Peak | None:
    """It ends early on the slope of one of the `known` peaks. None if the start is a bad point."""
    ascent = _Ascent(posterior, trials, known)
    if not ascent.stand_at(start):
        return None
    while not ascent.peak.outcome:
        with suppress(_Stop):
            bounds = ascent.begin()
            least_squares(ascent.misfit, np.ones(len(start)), ascent.jacobian, bounds, ftol=None, xtol=1e-5)
            ascent.stall()
    return ascent.peak


def distinct(posterior: Posterior, ends: list[Peak]) -> list[Peak]:
    """The peaks that searches ended at, each once, from the highest down."""
    peaks: list[Peak] = []
    for end in sorted((end for end in ends if end.outcome != "joined"), key=lambda end: -end.log):
        if not any(_is_near(end, peak, curvature(posterior, peak)) for peak in peaks):
            peaks.append(end)
    return peaks


def curvature(posterior: Posterior, peak: Peak) -> Floats:
    """Of minus the log-posterior. A uniform prior counts like a normal one of its spread, so it can be inverted."""
    likelihood, kept = posterior.likelihood, posterior.fitted
    weighted = likelihood.weighted(
        likelihood.residuals(peak.logs[:, kept]), likelihood.picked(peak.slopes[:, kept])
    )
    return weighted.T @ weighted + np.diag(posterior.problem.parameters.sd**-2.0)


class _Ascent:
    """The log-posterior as a sum of squares.

    The weighted residuals and the pulls of the priors give its exact gradient. One more entry, which has no
    slope, makes the sum come to its exact value.

    Measuring the slopes takes a run for each parameter. While steps go well, they are only corrected along each
    step, by Broyden's rule. A search ends only where they were measured.
    """

    def __init__(self, posterior: Posterior, trials: Trials, known: Sequence[Peak]) -> None:
        self._posterior, self._trials = posterior, trials
        self._parameters, self._likelihood = posterior.problem.parameters, posterior.likelihood
        self._known = [(peak, curvature(posterior, peak)) for peak in known if peak.outcome == "converged"]
        self._measured, self._measurements, self._gain = False, 0, np.inf

    def stand_at(self, point: Floats) -> bool:
        self.peak = self._tried(point)
        return self.peak.log > -np.inf

    def begin(self) -> list[Floats]:
        """Returns the bounds. SciPy's first step is as long as its first vector, so it starts from 1 in each unit."""
        self._measure()
        self._origin, parameters = self.peak.point, self._parameters
        self._latest = self.peak
        return [1 + (side - self._origin) / parameters.unit for side in (parameters.low, parameters.high)]

    def stall(self) -> None:
        if self._measured:
            self.peak = self.peak._replace(outcome="converged")

    def misfit(self, scaled: Floats) -> Floats:
        parameters = self._parameters
        if np.abs(scaled - 1).max() > 1e-8:
            point = self._origin + (scaled - 1) * parameters.unit
            self._latest = self._tried(np.clip(point, parameters.low, parameters.high))
            if self._latest.log <= self.peak.log and not self._measured:
                raise _Stop
        bad = self._latest.log == -np.inf
        residuals = self._residuals(self.peak if bad else self._latest)
        weighted = self._likelihood.weighted(residuals, residuals[:, None])[:, 0]
        rest = self._likelihood.freedom - weighted @ weighted - 2 * self._likelihood.log(residuals)
        return np.concatenate(
            [weighted, parameters.pull(self._latest.point), [np.inf if bad else np.sqrt(np.maximum(rest, 0))]]
        )

    def jacobian(self, scaled: Floats) -> Floats:
        """SciPy asks for it at the start, and after each step that it accepts."""
        if self._latest.log > self.peak.log:
            self._accept(self._latest)
        parameters = self._parameters
        slopes = self._likelihood.picked(self.peak.slopes[:, self._posterior.fitted])
        weighted = self._likelihood.weighted(self._residuals(self.peak), -slopes)
        pulls = np.diag(~parameters.uniform / parameters.sd)
        return np.vstack([weighted, pulls, np.zeros(len(scaled))]) * parameters.unit

    def _accept(self, new: Peak) -> None:
        old, unit = self.peak, self._parameters.unit
        step, gain = new.point - old.point, new.log - old.log
        with np.errstate(invalid="ignore"):
            missed = np.nan_to_num(new.logs - old.logs - old.slopes @ step, posinf=0, neginf=0)
        slopes = old.slopes + missed[..., None] * (step / unit**2 / np.sum((step / unit) ** 2))
        self.peak = new._replace(slopes=slopes)
        if any(_is_near(new, peak, bend) for peak, bend in self._known):
            self._end("joined")
        if self._measured and gain < _GAIN:
            self.peak = old
            self._end("converged")
        going_well = gain > _GOOD_GAIN or gain > max(self._gain / 2, _GAIN / 2)
        self._measured, self._gain = False, gain
        if not going_well:
            self._measure()

    def _measure(self) -> None:
        self.peak = self.peak._replace(
            slopes=measured_slopes(self._posterior, self._trials, self.peak.point, self.peak.logs)
        )
        self._measured, self._measurements = True, self._measurements + 1
        if self._measurements > _MOST_MEASUREMENTS:
            self._end("unfinished")

    def _end(self, outcome: str) -> None:
        self.peak = self.peak._replace(outcome=outcome)
        raise _Stop

    def _tried(self, point: Floats) -> Peak:
        logs = self._trials.each([point])[0]
        return Peak(
            point, self._posterior.log(point, logs), np.empty(0) if logs is None else logs, np.empty(0), ""
        )

    def _residuals(self, at: Peak) -> Floats:
        return self._likelihood.residuals(at.logs[:, self._posterior.fitted])


def measured_slopes(
    posterior: Posterior, trials: Trials, point: Floats, logs: Floats, further: Sequence[int] = ()
) -> Floats:
    """In the parameters, and in the `further` places of a point that goes on after them.

    By a nudge upwards, or else downwards. A parameter that can move neither way has no slope.
    """
    parameters = posterior.problem.parameters
    slopes, left = np.zeros((*logs.shape, len(point))), [*range(len(parameters)), *further]
    nudge = _NUDGE["given" if posterior.problem.scenario.time.dt else "chosen"]
    upwards, own = np.full(len(point), nudge), nudge * parameters.unit
    upwards[: len(own)] = np.where(point[: len(own)] + own <= parameters.high, own, -own)
    for steps in (upwards, -upwards):
        outcomes = trials.each([point + steps * (np.arange(len(point)) == i) for i in left])
        for i, nudged in zip(left.copy(), outcomes, strict=True):
            if nudged is not None and posterior.residuals(nudged) is not None:
                with np.errstate(invalid="ignore"):
                    slopes[..., i] = np.nan_to_num((nudged - logs) / steps[i], posinf=0, neginf=0)
                left.remove(i)
    return slopes


def _is_near(other: Peak, peak: Peak, bend: Floats) -> bool:
    """Whether the other is below the peak, and no further from it than most draws from around it would be."""
    step, drop = other.point - peak.point, peak.log - other.log
    return drop >= -_GAIN and max(float(step @ bend @ step), 2 * drop) < 2 * len(step)

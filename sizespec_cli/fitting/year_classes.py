"""Estimating year classes: the search by Gauss-Newton, the draws around its end, and their record."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.comparison import Comparison
from sizespec_cli.fitting.estimates import STORED_DRAWS, estimates
from sizespec_cli.fitting.joint import Joint, Linear, Weights
from sizespec_cli.fitting.likelihood import REMOVAL_SD
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.search import Peak, measured_slopes
from sizespec_cli.fitting.stocks import stock_record
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.measures.intervals import middle_95
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.simulation.protocol import Progress, no_progress

_MOST_MEASUREMENTS, _STEPS_A_MEASUREMENT, _TRIES_A_STEP = 20, 8, 6
_FIRST_ROUNDS, _ROUNDS_A_STEP = 15, 4  # of improving the spreads
_GAIN = 0.01  # in the log-posterior, for each unknown; a draw lies 0.5 below the peak
_DRAWS, _WARM_UP, _MOST_BATCHES = 200, 20, 5
_HOPELESS = 100  # draws, if none of them suits the data
_MOST_CORRECTIONS = 5
_MANY_DROPPED = 0.1


class NoDraws(RunError):
    """The best fit lies against a wall that the linearised model cannot see."""


def ascend(posterior: Posterior, trials: Trials, start: Peak, progress: Progress = no_progress) -> Peak:
    """From the peak of a fit without deviations, or from that of one to other years.

    Damped Gauss-Newton steps alternate with better spreads. Measuring the slopes is dear, so each measurement
    serves several steps, and the search ends when those gain little.
    """
    joint = Joint(posterior)
    peak = start._replace(point=np.pad(start.point, (0, len(joint.unit) - len(start.point))))
    weights, damping = None, 1.0
    enough = _GAIN * len(peak.point)
    for number in range(_MOST_MEASUREMENTS):
        progress(number, _MOST_MEASUREMENTS, "rounds for the year classes, at most")
        if measured := number > 0 or len(start.point) < len(peak.point):
            peak = peak._replace(slopes=_slopes(posterior, trials, peak))
        gained = 0.0
        for _ in range(_STEPS_A_MEASUREMENT):
            at = joint.linear(peak.point, peak.logs, peak.slopes)
            rounds = _ROUNDS_A_STEP if weights else _FIRST_ROUNDS
            weights = joint.improved(weights or joint.first_weights(at), at, rounds)
            here = peak._replace(log=weights.log(at.point, at.residuals))
            peak, damping = _step(posterior, trials, joint, weights, here, damping)
            gained += peak.log - here.log
            if peak.log - here.log < enough / 10:
                break
        if measured and gained < enough:
            return peak._replace(outcome="converged")
    return peak._replace(outcome="unfinished")


def _step(
    posterior: Posterior, trials: Trials, joint: Joint, weights: Weights, peak: Peak, damping: float
) -> tuple[Peak, float]:
    """A higher point, or else the same, and the damping for the next step."""
    normal = joint.normal(weights, joint.linear(peak.point, peak.logs, peak.slopes))
    for tried in damping * 5.0 ** np.arange(_TRIES_A_STEP):
        damped = normal.curvature + np.diag(np.where(normal.stuck, 1e12, tried) / joint.unit**2)
        point = np.clip(peak.point + np.linalg.solve(damped, normal.gradient), joint.low, joint.high)
        logs = trials.each([point])[0]
        residuals = posterior.residuals(logs)
        if logs is not None and residuals is not None and (log := weights.log(point, residuals)) > peak.log:
            slopes = _shifted(peak.slopes, (point - peak.point)[len(posterior.problem.parameters) :])
            return Peak(point, log, logs, slopes, ""), min(max(tried / 5, 0.01), 25)
    return peak, damping


def _shifted(slopes: Floats, change: Floats) -> Floats:
    """The slopes after a change in the deviations: each year class acts in proportion to its share of its stock."""
    others, own = np.split(slopes, [-len(change)], axis=2)
    before = own.reshape(*own.shape[:2], -1, len(own))
    after = before * np.exp(change.reshape(-1, len(own)))
    after *= np.abs(before).sum(axis=3, keepdims=True) / (np.abs(after).sum(axis=3, keepdims=True) + 1e-300)
    return np.concatenate([others, after.reshape(own.shape)], axis=2)


def _slopes(posterior: Posterior, trials: Trials, peak: Peak) -> Floats:
    """The parameters and the first year's deviations act on the spin-up too, and so need whole runs."""
    count, years = len(posterior.problem.parameters), len(peak.logs)
    slopes = measured_slopes(posterior, trials, peak.point, peak.logs, range(count, len(peak.point), years))
    slopes[..., count:] += trials.responses(peak.point, years).reshape(*peak.logs.shape, -1)
    return slopes


def as_carried_on(posterior: Posterior, trials: Trials, peak: Peak) -> Peak:
    """With no deviations after the last fitted year, as in the best-fit scenario."""
    count, point = len(posterior.problem.parameters), peak.point.copy()
    point[count:].reshape(-1, len(peak.logs))[:, posterior.fitted_years :] = 0
    if (point == peak.point).all() or (logs := trials.each([point])[0]) is None:
        return peak
    return peak._replace(point=point, logs=logs)


class _Drawn(NamedTuple):
    points: Floats
    logs: list[Floats]  # of the model's own run at each
    spreads: Floats  # [species, 2]
    dropped: int


def _drawn(posterior: Posterior, trials: Trials, peak: Peak, count: int, progress: Progress) -> _Drawn:
    """Gibbs sampling of the linearised model allows for the doubt about all spreads and autocorrelations."""
    joint, random = Joint(posterior), np.random.default_rng([posterior.problem.scenario.seed, 7])
    at = joint.linear(peak.point, peak.logs, peak.slopes)
    weights = joint.improved(joint.first_weights(at), at, _FIRST_ROUNDS)
    corrector, spreads, tried = _Corrector(posterior, trials, joint, weights, at), [], 0
    kept: list[tuple[Floats, Floats]] = []
    for _ in range(_WARM_UP):
        weights = joint.gibbs_step(weights, at, random)[1]
    while len(kept) < count and tried < (_MOST_BATCHES * count if kept else _HOPELESS):
        progress(len(kept), count, "draws")
        points = []
        for _ in range(min(count - len(kept), 50)):
            point, weights = joint.gibbs_step(weights, at, random)
            points.append(point)
            spreads.append(weights.spreads)
        kept, tried = kept + corrector.usable(np.array(points)), tried + len(points)
    if len(kept) < count / 10:
        why = (
            f" Runs near it fail: {trials.first_bad} Is that stock's size among the parameters?"
            if trials.bad
            else ""
        )
        raise NoDraws(
            f"{posterior.problem.scenario.source}: only {len(kept)} of {tried} draws around the best fit suit the"
            f' data, so there are no intervals.{why} Narrow the priors, or set fit.recruitment = "mean".'
        )
    kept = [kept[n] for n in random.permutation(len(kept))]
    return _Drawn(
        np.array([point for point, _ in kept]),
        [logs for _, logs in kept],
        np.mean(spreads, 0),
        tried - len(kept),
    )


class _Corrector:
    """Moves draws of the linearised model to where the model itself meets the data as they did.

    With `d` what the linearisation misses, a draw `z` moves to the root of `z − K d(point) − point`. The gain `K`
    is how far the best fit would follow a change in the data.
    """

    def __init__(
        self, posterior: Posterior, trials: Trials, joint: Joint, weights: Weights, at: Linear
    ) -> None:
        self._posterior, self._trials, self._joint = posterior, trials, joint
        self._weights, self._at = weights, at
        self._curvature = joint.normal(weights, at).curvature
        self._gain = np.linalg.solve(self._curvature, weights.times(at.slopes).T)
        removed = np.broadcast_to(posterior.problem.observations.is_removal, posterior.used.shape)
        self._removed = posterior.likelihood.picked(removed[:, posterior.fitted]) > 0

    def usable(self, draws: Floats) -> list[tuple[Floats, Floats]]:
        """Each one's point and logs. One that still cannot take the catches, or is far from the data, is dropped."""
        points, steps, reach = draws.copy(), np.zeros(draws.shape), np.ones(len(draws))
        gaps, going = np.full(len(draws), np.inf), np.arange(len(draws))
        found: dict[int, Floats] = {}
        for _ in range(1 + _MOST_CORRECTIONS):
            tried = self._inside(points[going] + reach[going, None] * steps[going])
            for n, point, logs in zip(going.tolist(), tried, self._trials.each(tried), strict=True):
                reach[n] /= 2
                if logs is not None and (residuals := self._posterior.residuals(logs)) is not None:
                    missed = np.clip(self._at.residuals_at(point) - residuals, -1, 1)  # A crash has no size.
                    step = self._inside(draws[n] - self._gain @ missed) - point
                    if (gap := step @ self._curvature @ step) < gaps[n]:
                        points[n], steps[n], gaps[n], found[n] = point, step, gap, logs
                        reach[n] = min(3 * reach[n], 1)
            going = np.flatnonzero(np.isfinite(gaps) & (gaps > 1 + 0.05 * draws.shape[1]))
        return [(points[n], logs) for n, logs in sorted(found.items()) if self._suits(draws[n], logs)]

    def _inside(self, points: Floats) -> Floats:
        return np.clip(points, self._joint.low, self._joint.high)

    def _suits(self, draw: Floats, logs: Floats) -> bool:
        residuals, meant = self._posterior.residuals(logs), self._at.residuals_at(draw)
        assert residuals is not None
        worse = residuals @ self._weights.times(residuals) - meant @ self._weights.times(meant)
        untaken = (residuals**2 - self._at.residuals**2)[self._removed].sum() / REMOVAL_SD**2
        return bool(untaken < 3**2 and worse < 10 + 2 * np.count_nonzero(~self._removed))


def year_class_record(posterior: Posterior, trials: Trials, peak: Peak, progress: Progress) -> Record:
    """The intervals and bands are those of the very draws that are stored, each run through the model."""
    problem, likelihood = posterior.problem, posterior.likelihood
    count = len(problem.parameters)
    drawn = _drawn(posterior, trials, peak, min(max(problem.options.samples, _DRAWS), STORED_DRAWS), progress)
    best = as_carried_on(posterior, trials, peak)
    # The best fit has bent towards the errors, so its own residuals would understate them.
    sds = [likelihood.errors(likelihood.residuals(logs[:, posterior.fitted])).sd for logs in drawn.logs[:30]]
    return (
        estimates(problem.parameters, best.point[:count], drawn.points[:, :count], np.zeros(count, bool))
        | Comparison(posterior, best.logs, np.mean(sds, axis=0)).record(drawn.logs)
        | stock_record(posterior, best.logs, drawn.logs)
        | Record(
            _variables(posterior, best.point, drawn), {ROOT: {"samples": 0}}, (*_on_draws(posterior, drawn),)
        )
    )


def _variables(posterior: Posterior, best: Floats, drawn: _Drawn) -> dict[str, Any]:
    problem = posterior.problem
    years, names = problem.observations.years, problem.scenario.species_names
    own, points = [names.index(name) for name in problem.year_classes], np.vstack([best, drawn.points])
    factors, spreads = np.ones((len(points), len(years), len(names))), np.full((len(names), 2), np.nan)
    deviations = points[:, len(problem.parameters) :].reshape(len(points), len(own), -1)
    factors[..., own], spreads[own] = np.exp(deviations.swapaxes(1, 2)), drawn.spreads
    factors[:, posterior.fitted_years :] = 1
    low, high = middle_95(factors[1:])
    return {
        "year_classes/sd": spreads[:, 0],
        "year_classes/autocorrelation": spreads[:, 1],
        "stocks/year_class": factors[0],
        "stocks/year_class_low": np.minimum(low, factors[0]),
        "stocks/year_class_high": np.maximum(high, factors[0]),
        "year_class_draws/draw": np.arange(len(drawn.points)),
        "year_class_draws/year": years,
        "year_class_draws/factor": factors[1:],
    }


def _on_draws(posterior: Posterior, drawn: _Drawn) -> Iterator[Remark]:
    if posterior.problem.options.samples:
        yield Remark(
            "not-sampled",
            f"With estimated recruitment, the posterior itself is not sampled. The {len(drawn.points)} draws are"
            " approximate, and --samples only sets how many there are.",
            "fit.samples",
        )
    if drawn.dropped > _MANY_DROPPED * (tried := drawn.dropped + len(drawn.points)):
        yield Remark(
            "draws-dropped",
            f"{drawn.dropped} of {tried} draws were dropped, since their runs could not take the catches or strayed"
            " far from the data. The model is far from linear here, so the intervals are rough.",
        )

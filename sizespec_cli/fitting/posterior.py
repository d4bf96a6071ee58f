"""The posterior of a fit: which observations count, and how probable a point is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.fitting.likelihood import Likelihood
from sizespec_cli.fitting.problem import Problem, problem_in
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.remarks import Remark
from sizespec_cli.text import listed

_BORNE, _MOST_MOVES = 0.01, 20  # the log of a catch over what is taken; the moves in search of that
_TRIES = 20  # draws from the priors, if the scenario's own values are a bad point


@dataclass(frozen=True)
class Posterior:
    """`used` and `held` [year, series] mark the observations that are fitted, and those kept for the forecast.

    It travels to a worker as the scenario's text and those marks.
    """

    text: str
    used: Any
    held: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self.text, self.used, self.held)

    @cached_property
    def problem(self) -> Problem:
        return problem_in(self.text)

    @cached_property
    def fitted(self) -> Any:
        """Whether each series has any observation that is used."""
        return self.used.any(axis=0)

    @cached_property
    def counted(self) -> Any:
        """The used observations that the model predicts: all but the removals, which drive it."""
        return self.used & ~self.problem.observations.is_removal

    @property
    def fitted_years(self) -> int:
        """How many come before the first that is held out."""
        return int(np.append(self.held.any(axis=1), True).argmax())

    @cached_property
    def likelihood(self) -> Likelihood:
        observed, kept = self.problem.observations, self.fitted
        errors = self.problem.options.errors
        return Likelihood(
            observed.logs[:, kept],
            self.used[:, kept],
            observed.is_index[kept],
            errors,
            observed.sd[:, kept],
            observed.is_removal[kept],
        )

    def residuals(self, logs: Floats | None) -> Floats | None:
        """None for a bad point, which also is one where the model has nothing of what was observed."""
        if logs is None or not np.isfinite(logs[self.used]).all():
            return None
        return self.likelihood.residuals(logs[:, self.fitted])

    def log(self, point: Floats, logs: Floats | None) -> float:
        residuals = self.residuals(logs)
        if residuals is None:
            return -np.inf
        return self.likelihood.log(residuals) + float(self.problem.parameters.log_prior(point))


def first_trial(problem: Problem, trials: Trials) -> tuple[Floats, Floats]:
    """A point at which the model runs, and its series there: the scenario's own values, if they will do."""
    parameters, random = problem.parameters, np.random.default_rng([problem.scenario.seed, 0])
    for point in (
        parameters.start,
        *parameters.drawn(random, _TRIES),
    ):
        if (logs := trials.each([point])[0]) is not None:
            return _bearing_removals(problem, trials, point, logs)
    raise RunError(
        f"{problem.scenario.source}: the model fails at the scenario's values, and at {_TRIES} draws from the"
        f" priors. The first failure: {trials.first_bad} Find values at which it runs with `sizespec run`."
    )


def can_bear_removals(problem: Problem, trials: Trials) -> bool:
    """Whether a point is found at which the model takes all its catches."""
    observed = problem.observations
    try:
        logs = first_trial(problem, trials)[1]
    except RunError:
        return False
    return not ((observed.logs - logs)[:, observed.is_removal] > 2 * _BORNE).any()


def _bearing_removals(problem: Problem, trials: Trials, point: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """The slopes of a run that crashes say little. So each stock that does gets the long move that helps it most."""
    observed, parameters = problem.observations, problem.parameters

    def untaken(logs: Floats | None) -> Floats:
        gaps = (observed.logs - (-np.inf if logs is None else logs))[:, observed.is_removal]
        return np.nansum(np.clip(gaps - _BORNE, 0, 100), axis=0)

    moves = 0.5 * np.vstack([np.diag(parameters.unit), -np.diag(parameters.unit)])
    for _ in range(_MOST_MOVES):
        if not (short := untaken(logs)).any():
            break
        tried = np.clip(point + moves, parameters.low, parameters.high)
        left = np.array(list(map(untaken, trials.each(tried))))
        chosen = np.unique(left.argmin(axis=0)[left.min(axis=0) < short])
        moved = point + (tried[chosen] - point).sum(axis=0)
        if (new := trials.each([moved])[0]) is None or untaken(new).sum() >= short.sum():
            break
        point, logs = moved, new
    return point, logs


def posterior_of(problem: Problem, text: str, logs: Floats, hold_out: int | None = None) -> Posterior:
    """`logs` are the model's at a point where it runs. Where it has no catch, the observed one is left out."""
    observed, source = problem.observations, problem.scenario.source
    years = problem.options.hold_out if hold_out is None else hold_out
    usable = np.isfinite(observed.logs) & np.isfinite(logs)
    if not usable.any():
        raise InputError(
            f"{source}: the model has nothing of what the data hold, in any year. For catches, give the gears an"
            " effort above 0."
        )
    if not years:
        return Posterior(text, usable, np.zeros_like(usable))
    if not (predicted := (usable & ~observed.is_removal).any(axis=1)).any():
        raise InputError(
            f"{source}: has only removals, which drive the model and cannot be held out. Add a survey, or fit"
            " without a hold-out."
        )
    first, last = observed.years[predicted][[0, -1]]
    if years > last - first:
        raise InputError(
            f"{source}: holding out {years} years leaves nothing of the data, which go from {first:g} to {last:g}."
            " Hold out fewer."
        )
    late = (observed.years > last - years + 1e-6)[:, None] & ~observed.is_removal
    used = usable & ~late
    return Posterior(text, used, usable & late & used.any(axis=0))


def unused_data(posterior: Posterior, logs: Floats) -> Iterator[Remark]:
    observed = posterior.problem.observations
    labels = np.array([one.label for one in observed.series])
    absent = np.isfinite(observed.logs) & ~np.isfinite(logs)
    if absent.any():
        yield Remark(
            "data-left-out",
            f"Left out {absent.sum()} values from years in which the scenario as given has exactly 0, as for a"
            f" catch without effort ({listed(labels[absent.any(axis=0)].tolist())}).",
        )
    if (late := ~posterior.fitted & (np.isfinite(observed.logs) & ~absent).any(axis=0)).any():
        yield Remark(
            "data-left-out",
            f"Left out series that only begin in the years held out: {listed(labels[late].tolist())}.",
        )

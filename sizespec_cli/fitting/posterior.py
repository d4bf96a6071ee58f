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
    def likelihood(self) -> Likelihood:
        observed, kept = self.problem.observations, self.fitted
        errors = self.problem.options.errors
        return Likelihood(observed.logs[:, kept], self.used[:, kept], observed.is_index[kept], errors)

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
            return point, logs
    raise RunError(
        f"{problem.scenario.source}: the model fails at the scenario's values, and at {_TRIES} draws from the"
        f" priors. The first failure: {trials.first_bad} Find values at which it runs with `sizespec run`."
    )


def posterior_of(problem: Problem, text: str, logs: Floats) -> Posterior:
    """`logs` are the model's at a point where it runs. Where it has no catch, the observed one is left out."""
    observed, source, years = problem.observations, problem.scenario.source, problem.options.hold_out
    usable = np.isfinite(observed.logs) & np.isfinite(logs)
    if not usable.any():
        raise InputError(
            f"{source}: the model has nothing of what the data hold, in any year. For catches, give the gears an"
            " effort above 0."
        )
    first, last = observed.years[usable.any(axis=1)][[0, -1]]
    if years > last - first:
        raise InputError(
            f"{source}: holding out {years} years leaves nothing of the data, which go from {first:g} to {last:g}."
            " Hold out fewer."
        )
    late = (observed.years > last - years + 1e-6)[:, None]
    used = usable & ~late
    return Posterior(text, used, usable & late & used.any(axis=0))


def unused_data(posterior: Posterior, logs: Floats) -> Iterator[Remark]:
    observed = posterior.problem.observations
    labels = np.array([one.label for one in observed.series])
    absent = np.isfinite(observed.logs) & ~np.isfinite(logs)
    if absent.any():
        yield (
            Remark(
                "data-left-out",
                f"Left out {absent.sum()} values from years in which the scenario as given has exactly 0, as for a"
                f" catch without effort ({listed(labels[absent.any(axis=0)].tolist())}).",
            )
        )
    if (late := ~posterior.fitted & (np.isfinite(observed.logs) & ~absent).any(axis=0)).any():
        yield Remark(
            "data-left-out",
            f"Left out series that only begin in the years held out: {listed(labels[late].tolist())}.",
        )

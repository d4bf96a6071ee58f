"""Trial runs: the model's series at any point of its parameters."""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.fitting.gauge import Gauge
from sizespec_cli.fitting.problem import Problem, problem_in
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.model.build import build
from sizespec_cli.spawning import cores

_WORTH_PROCESSES = 0.1  # seconds for a run; quicker ones would not repay starting them


class Trials:
    """Runs the model at points, and counts the runs. The numbers are the same on any workers."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.text, self.workers = problem.scenario.to_toml(), workers
        self.runs = self.bad = 0
        self.first_bad = ""
        self._seconds = 0.0

    def each(self, points: Sequence[Floats] | Floats) -> list[Floats | None]:
        """The logarithms of the model's series at each point, or None for a bad one."""
        if len(points) > 1 and (self.workers.scheduler or self._seconds > _WORTH_PROCESSES):
            outcomes = self.workers.each(trial, self.text, list(points))
        else:
            outcomes = self.workers.in_threads(self._timed, list(points))
        self.count([outcome if isinstance(outcome, str) else "" for outcome in outcomes])
        return [None if isinstance(outcome, str) else outcome for outcome in outcomes]

    def responses(self, point: Floats, years: int) -> Floats:
        """The slopes [year, series, species, year] of the logarithms in each deviation but the first year's."""
        shares = min(8 if self.workers.scheduler else self.workers.jobs or cores(), 8, years)
        parts = [range(first, years, shares) for first in range(1, shares + 1)]
        if self.workers.scheduler or self._seconds > _WORTH_PROCESSES:
            found = self.workers.each(_responses, (self.text, point), parts)
        else:
            found = self.workers.in_threads(partial(_responses, (self.text, point)), parts)
        slopes = np.zeros((*found[0].shape[:-1], years))
        for own, part in zip(parts, found, strict=True):
            slopes[..., own] = part
        self.runs += (1 + slopes.shape[2]) * (years - 1)
        return slopes

    def count(self, failures: list[str]) -> None:
        """For each run, why it failed or an empty text."""
        bad = list(filter(None, failures))
        self.runs, self.bad = self.runs + len(failures), self.bad + len(bad)
        self.first_bad = self.first_bad or next(iter(bad), "")

    def _timed(self, point: Floats) -> Floats | str:
        began = time.thread_time()
        outcome = trial(self.text, point)
        if self.runs and not isinstance(outcome, str):  # The first run also fills the caches.
            self._seconds = time.thread_time() - began
        return outcome


def trial(text: str, point: Floats) -> Floats | str:
    """A worker's task: the logarithms of the model's series, or why this is a bad point."""
    try:
        return logs_at(problem_in(text), point)
    except (InputError, RunError, ArithmeticError) as error:
        return str(error).removeprefix("the fit: ").splitlines()[0]


def _responses(shared: tuple[str, Floats], years: range) -> Floats:
    problem = problem_in(shared[0])
    with np.errstate(all="ignore"):
        return Gauge(problem, build(problem.scenario_at(shared[1]))).responses(problem.year_classes, years)


def logs_at(problem: Problem, point: Floats) -> Floats:
    """The logarithms of the model's series [year, series]. Raises for a trial that fails or dies out."""
    with np.errstate(all="ignore"):
        built = build(problem.scenario_at(point))
        return np.log(Gauge(problem, built).series())

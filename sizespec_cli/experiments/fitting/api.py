"""A whole fit, from a scenario to its result and its best-fit scenario."""

import logging
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.experiments.fitting.approximation import StandIn, approximation, rough_intervals
from sizespec_cli.experiments.fitting.comparison import Comparison, absurd_scales
from sizespec_cli.experiments.fitting.draws import best_fit_path, write_best_fit
from sizespec_cli.experiments.fitting.estimates import chain_record, estimates
from sizespec_cli.experiments.fitting.posterior import (
    Posterior,
    Trials,
    first_trial,
    posterior_of,
    unused_data,
)
from sizespec_cli.experiments.fitting.problem import Problem, problem_of
from sizespec_cli.experiments.fitting.search import Peak, climb, distinct
from sizespec_cli.experiments.fitting.stages import RIVAL, Stages
from sizespec_cli.experiments.loading import load
from sizespec_cli.experiments.workers import Workers
from sizespec_cli.importers.writing import require_writable
from sizespec_cli.results.journal import Journal
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
from sizespec_cli.simulation.protocol import Progress, no_progress

_DRAWS_FOR_BANDS = 200
_BETTER = 0.5  # in the log-posterior: a draw that beats the best fit by this starts another search


def fit(
    scenario: str | os.PathLike[str] | Scenario,
    settings: Settings = (),
    output: str | os.PathLike[str] | None = None,
    *,
    samples: int | None = None,
    hold_out: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> Result:
    """Estimate the parameters in a scenario's `[fit]` from its data, with 95 % intervals.

    The intervals are approximate unless `samples` are drawn from the posterior. `hold_out` leaves so many last
    years out of the fit, and scores their forecast. The result stays in memory unless there is an `output`, and
    then the best-fit scenario is written beside that: `fit.h5` gives `fit-best.toml`.
    """
    loaded = with_options(load(scenario, settings), samples=samples, hold_out=hold_out)
    return fit_scenario(loaded, None if output is None else Path(output), Workers(jobs, scheduler), resume)


def with_options(scenario: Scenario, **options: object) -> Scenario:
    """Options become keys of `[fit]`, so that the stored scenario repeats the fit."""
    given = {f"fit.{name}": value for name, value in options.items() if value is not None}
    return load(scenario, given if hasattr(scenario, "fit") else {})


def fit_scenario(
    scenario: Scenario, path: Path | None, workers: Workers, resume: bool, progress: Progress = no_progress
) -> Result:
    problem = problem_of(scenario)
    if path is not None:
        require_writable(best_fit_path(path))
    elif resume:
        logging.getLogger("sizespec").warning("resume is not used: only a fit with an output can be resumed.")
    with output_for(scenario, "fit", path, resume) as output:
        if not output.done:
            record = _fitted(problem, Trials(problem, workers), output.journal, progress)
            with output.publishing() as writer:
                writer.append(record)
        result = output.result()
    if path is not None:
        write_best_fit(result, best_fit_path(path))
    return result


def _fitted(problem: Problem, trials: Trials, journal: Journal, progress: Progress) -> Record:
    first, logs = first_trial(problem, trials)
    posterior = posterior_of(problem, trials.text, logs)
    scales = list(absurd_scales(posterior, logs))
    for warning in scales if problem.options.samples else ():  # There is still time to stop a long fit.
        logging.getLogger("sizespec").warning(warning)
    stages = Stages(posterior, trials, journal, progress)
    ends = stages.peaks(first)
    peaks = distinct(posterior, ends)
    stand_in, draws = approximation(posterior, trials, peaks[0])
    if problem.options.samples:
        peaks, record = _sampled(posterior, trials, stages, peaks, draws)
    else:
        record = _approximated(posterior, trials, peaks[0], stand_in, draws)
    searches = {
        "searches/search": np.arange(len(ends)),
        "searches/log_posterior": np.array([peak.log for peak in ends]),
        "searches/outcome": np.array([peak.outcome for peak in ends], object),
        "species": np.array(problem.scenario.species_names, object),
    }
    attributes = {"per": problem.scenario.per, "runs": trials.runs, "bad_runs": trials.bad}
    warnings = (*scales, *problem.scenario.cautions(), *problem.notes, *unused_data(posterior, logs))
    return Record(searches, {ROOT: attributes}, (*warnings, *_on_search(posterior, trials, peaks))) | record


def _approximated(
    posterior: Posterior, trials: Trials, best: Peak, stand_in: StandIn, draws: Floats
) -> Record:
    rough = rough_intervals(posterior, trials, stand_in, draws)
    drawn = [stand_in.logs_at(point) for point in draws[:_DRAWS_FOR_BANDS]]
    found = estimates(posterior.problem.parameters, best.point, draws, rough)
    return found | Comparison(posterior, best.logs).record(drawn) | Record(attributes={ROOT: {"samples": 0}})


def _sampled(
    posterior: Posterior, trials: Trials, stages: Stages, peaks: list[Peak], cloud: Floats
) -> tuple[list[Peak], Record]:
    """The peaks are returned too, since the chains may come upon a higher one."""
    parameters, chains = posterior.problem.parameters, stages.chains(peaks, cloud)
    draws = chains.points.reshape(-1, len(parameters))
    if chains.logs.max() > peaks[0].log + _BETTER:
        higher = stages.peak(partial(climb, posterior, trials, draws[chains.logs.argmax()]))
        peaks = [higher, *peaks] if higher else peaks
    draws = np.random.default_rng([posterior.problem.scenario.seed, 5]).permutation(draws)
    drawn = [logs for logs in trials.each(draws[:_DRAWS_FOR_BANDS]) if logs is not None]
    found = estimates(parameters, peaks[0].point, draws, np.zeros(len(parameters), bool))
    compared = Comparison(posterior, peaks[0].logs).record(drawn)
    return peaks, found | compared | chain_record(parameters, chains)


def _on_search(posterior: Posterior, trials: Trials, peaks: list[Peak]) -> Iterator[str]:
    best, *others = peaks
    yield from posterior.problem.warnings_at(best.point)
    if best.outcome == "unfinished":
        yield "The search was still improving when it was stopped. Fit again, from the values that it reached."
    if others and not posterior.problem.options.samples:
        yield (
            f"The searches ended at {len(peaks)} different fits, so a better one may exist. Raise fit.starts to look"
            " for it."
        )
        if best.log - others[0].log < RIVAL:
            yield "Another fit is nearly as good as the best, which these intervals do not allow for. Use --samples."
    if trials.bad:
        yield f"{trials.bad} of {trials.runs} runs failed, and counted as impossible. The first: {trials.first_bad}"

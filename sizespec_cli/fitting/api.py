"""A whole fit, from a scenario to its result and its best-fit scenario."""

import os
from dataclasses import replace
from pathlib import Path

from sizespec_cli.fitting.problem import Problem, problem_of
from sizespec_cli.importers.writing import require_writable
from sizespec_cli.inputs.draws import best_fit_path, write_best_fit
from sizespec_cli.inputs.loading import load
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.fit_model import harvest_ratios
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import Settings, changed
from sizespec_cli.simulation.protocol import Progress, no_progress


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
    return fit_scenario(
        loaded, None if output is None else user_path(output), Workers(jobs, scheduler), resume
    )


def with_options(scenario: Scenario, **options: object) -> Scenario:
    """Options become keys of `[fit]`, so that the stored scenario repeats the fit."""
    given = {f"fit.{name}": value for name, value in options.items() if value is not None}
    return load(scenario, given if hasattr(scenario, "fit") else {})


def _with_bearable_removals(problem: Problem, workers: Workers) -> Problem:
    """A fixed catch is unstable beyond F at MSY. Where no start survives that, ratios to a known SSB stand in."""
    tables = [name for name, data in problem.options.data.items() if data.removals is True]
    if not tables:
        return problem
    by_ratio = changed(
        problem.scenario, {dotted(("fit", "data", name, "removals")): "per-ssb" for name in tables}
    )
    if not harvest_ratios(by_ratio):
        return problem
    from sizespec_cli.fitting.posterior import can_bear_removals
    from sizespec_cli.fitting.trials import Trials

    if can_bear_removals(problem, Trials(problem, workers)):
        return problem
    sentence = (
        "No start was found at which the stocks can bear their catches, as is usual for those fished far beyond F at"
        ' MSY. So the fit uses removals = "per-ssb". Write that to spare the search.'
    )
    found = problem_of(by_ratio)
    return replace(found, notes=[Remark("removals-by-ratio", sentence, "removals"), *found.notes])


def fit_scenario(
    scenario: Scenario, path: Path | None, workers: Workers, resume: bool, progress: Progress = no_progress
) -> Result:
    problem = _with_bearable_removals(problem_of(scenario), workers)
    scenario = problem.scenario
    if path is not None:
        require_writable(best_fit_path(path))
    elif resume:
        tell(Remark("no-effect", "resume is not used: only a fit with an output can be resumed.", "resume"))
    with output_for(scenario, "fit", path, resume) as output:
        if not output.done:
            from sizespec_cli.fitting.procedure import fitted

            record = fitted(problem, workers, output.journal, progress)
            with output.publishing() as writer:
                writer.append(record)
        result = output.result()
    if path is not None:
        write_best_fit(result, best_fit_path(path))
    return result

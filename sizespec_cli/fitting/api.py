"""A whole fit, from a scenario to its result and its best-fit scenario."""

import os
from pathlib import Path

from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.importers.writing import require_writable
from sizespec_cli.inputs.draws import best_fit_path, write_best_fit
from sizespec_cli.inputs.loading import load
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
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


def fit_scenario(
    scenario: Scenario, path: Path | None, workers: Workers, resume: bool, progress: Progress = no_progress
) -> Result:
    problem = problem_of(scenario)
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

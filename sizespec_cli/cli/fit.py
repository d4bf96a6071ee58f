"""`sizespec fit`."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import say
from sizespec_cli.cli.options import AsJson, ScenarioArgument, Settings, result_option


def fit(
    scenario: ScenarioArgument,
    output: Annotated[Path | None, result_option("outputs/NAME-fit.h5")] = None,
    settings: Settings = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, help="Draw from the posterior. Without it, intervals are approximate."
        ),
    ] = None,
    hold_out: Annotated[
        int | None,
        typer.Option(
            metavar="YEARS",
            min=0,
            help="Fit without the last years, and score forecasts from several cut-offs.",
        ),
    ] = None,
    least_squares: Annotated[
        bool, typer.Option("--least-squares", help="Weigh all observations alike, as independent.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", metavar="N", help="Cores to use. [default: all]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with an interrupted fit.")] = False,
    as_json: AsJson = False,
) -> None:
    """Estimate parameters from time series, with intervals.

    The scenario's [fit] names the parameters and the data. To see one, try `sizespec fit examples/fitting`.
    """
    from sizespec_cli.cli.progress import progress_bar, resumable
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.fitting.api import fit_scenario, with_options
    from sizespec_cli.inputs.draws import best_fit_path
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs.running import default_output
    from sizespec_cli.jobs.workers import Workers
    from sizespec_cli.summaries.fit_summary import by_name, last_years

    errors = "least-squares" if least_squares else None
    loaded = with_options(load(scenario, settings or ()), samples=samples, hold_out=hold_out, errors=errors)
    path = output or default_output(loaded, "-fit")
    with resumable(), progress_bar() as progress:
        result = fit_scenario(loaded, path, Workers(jobs, scheduler), resume, progress)
    print_summary(
        result,
        as_json,
        parameters=by_name(result),
        stocks=last_years(result),
        best_fit=str(best_fit_path(path)),
    )
    if not as_json:
        say()
        say(f"The best-fit scenario is {best_fit_path(path)}. To see the fit: `sizespec plot {path}`")

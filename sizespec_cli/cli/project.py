"""`sizespec project`."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import say
from sizespec_cli.cli.options import AdviceJobs, AdviceScheduler, AsJson, Settings, result_option
from sizespec_cli.cli.progress import progress_bar


def project(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A calibrated scenario, or the result of a fit.")
    ],
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.toml", help="Changes to management and gears. [default: the present fishing]"
        ),
    ] = None,
    years: Annotated[int, typer.Option(metavar="N", help="How far ahead.")] = 30,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draws of the model and of good and bad years. [default: 200]"),
    ] = None,
    output: Annotated[Path | None, result_option("outputs/NAME-projection.h5")] = None,
    settings: Settings = None,
    jobs: AdviceJobs = None,
    scheduler: AdviceScheduler = None,
    as_json: AsJson = False,
) -> None:
    """Give next year's catch options, and the risks of a plan."""
    from sizespec_cli.advice.outset import outset_of
    from sizespec_cli.advice.plan import plan_of
    from sizespec_cli.advice.projection import run_projection
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.jobs.running import default_output
    from sizespec_cli.jobs.workers import Workers

    planned, workers = plan_of(plan), Workers(jobs, scheduler)
    outset = outset_of(scenario, settings or (), draws)
    path = output or default_output(outset.central, f"-{plan.stem}-projection" if plan else "-projection")
    with progress_bar() as progress:
        result = run_projection(outset, planned, years, path, workers, progress)
    print_summary(result, as_json)
    if not as_json:
        say()
        say(f"For a page to send on: `sizespec plot {path} -o report.html`")

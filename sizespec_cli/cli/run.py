"""`sizespec run`."""

from typing import Annotated

import typer

from sizespec_cli.cli.console import note
from sizespec_cli.cli.options import AsJson, Jobs, OutputResult, ScenarioArgument, Scheduler, Settings


def run(
    scenario: ScenarioArgument,
    output: OutputResult = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with an interrupted run.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a scenario, sweep or ramp, and write its result."""
    from sizespec_cli.cli.progress import progress_bar
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs.running import default_output, run_scenario
    from sizespec_cli.jobs.workers import Workers

    loaded = load(scenario, settings or ())
    try:
        with progress_bar() as progress:
            result = run_scenario(
                loaded, output or default_output(loaded), Workers(jobs, scheduler), resume, progress
            )
    except KeyboardInterrupt:
        note("Interrupted. To go on from here, run the same command with --resume.")
        raise typer.Exit(130) from None
    print_summary(result, as_json)

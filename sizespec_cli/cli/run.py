"""`sizespec run`."""

from typing import Annotated

import typer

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
    from sizespec_cli.cli.progress import progress_bar, resumable
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs.running import default_output, run_scenario
    from sizespec_cli.jobs.workers import Workers

    loaded = load(scenario, settings or ())
    path = output or default_output(loaded)
    with resumable(), progress_bar() as progress:
        result = run_scenario(loaded, path, Workers(jobs, scheduler), resume, progress)
    print_summary(result, as_json)

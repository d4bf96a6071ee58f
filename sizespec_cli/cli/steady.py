"""`sizespec steady`."""

from pathlib import Path
from typing import Annotated

from sizespec_cli.cli.options import AsJson, ScenarioArgument, Settings, result_option
from sizespec_cli.cli.progress import progress_bar


def steady(
    scenario: ScenarioArgument,
    output: Annotated[Path | None, result_option("outputs/NAME-steady.h5")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibrium and its stability, or follow it along a sweep's axis."""
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs.branch import run_steady
    from sizespec_cli.jobs.running import default_output

    loaded = load(scenario, settings or ())
    with progress_bar() as progress:
        result = run_steady(loaded, output or default_output(loaded, "-steady"), progress)
    print_summary(result, as_json)

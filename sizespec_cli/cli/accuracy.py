"""`sizespec steady` and `sizespec converge`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizespec_cli.cli.console import print_json, say, table, warn
from sizespec_cli.cli.options import AsJson, Jobs, ScenarioArgument, Settings, result_option
from sizespec_cli.cli.progress import progress_bar

if TYPE_CHECKING:
    from sizespec_cli.experiments.convergence import Convergence


def steady(
    scenario: ScenarioArgument,
    output: Annotated[Path | None, result_option("outputs/NAME-steady.h5")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibrium and its stability, or follow it along a sweep's axis."""
    from sizespec_cli.cli.summary import print_summary
    from sizespec_cli.experiments.loading import load
    from sizespec_cli.experiments.running import default_output
    from sizespec_cli.experiments.steady.branch import run_steady

    loaded = load(scenario, settings or ())
    with progress_bar() as progress:
        result = run_steady(loaded, output or default_output(loaded, "-steady"), progress)
    print_summary(result, as_json)


def converge(
    scenario: ScenarioArgument,
    tolerance: Annotated[float, typer.Option(metavar="SHARE", help="The relative error to aim for.")] = 0.01,
    settings: Settings = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Estimate a run's numerical error from finer grids and steps."""
    from sizespec_cli.experiments import convergence
    from sizespec_cli.experiments.loading import load
    from sizespec_cli.experiments.workers import Workers

    loaded = load(scenario, settings or ())
    with progress_bar() as progress:
        found = convergence.converge(loaded, tolerance, Workers(jobs), progress)
    if as_json:
        print_json(asdict(found))
    else:
        _print_convergence(found)
    for warning in found.warnings:
        warn(warning)


def _print_convergence(found: "Convergence") -> None:
    rows = [
        (
            one.species,
            one.quantity,
            one.value,
            one.limit,
            round(100 * one.size_error, 3) + 0.0,
            round(100 * one.time_error, 3) + 0.0,
        )
        for one in found.estimates
    ]
    if not rows:
        say("Every species collapses at every resolution.")
        return
    table(["species", "quantity", "value", "limit", "error from size (%)", "error from time (%)"], rows)
    if all(abs(one.size_error) + abs(one.time_error) <= found.tolerance for one in found.estimates):
        say(f"\nThe error is already within {100 * found.tolerance:g} %.")
        return
    options = " ".join(f"--set {key}={value:g}" for key, value in found.settings.items())
    say(f"\nFor an error within {100 * found.tolerance:g} %: {options}")
    if all(one.size_order <= 1 for one in found.estimates):
        say("With --set grid.scheme=second-order, a much coarser grid will do.")

"""`sizespec converge`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from sizespec_cli.cli.console import print_json, say, table, warn
from sizespec_cli.cli.options import AsJson, Jobs, ScenarioArgument, Settings
from sizespec_cli.cli.progress import progress_bar
from sizespec_cli.errors import InputError

if TYPE_CHECKING:
    from sizespec_cli.jobs.convergence import Convergence
    from sizespec_cli.scenario.common import Scenario


def converge(
    scenario: ScenarioArgument,
    tolerance: Annotated[float, typer.Option(metavar="SHARE", help="The relative error to aim for.")] = 0.01,
    settings: Settings = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
) -> None:
    """Estimate a run's numerical error from finer grids and steps."""
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.jobs import convergence
    from sizespec_cli.jobs.workers import Workers

    loaded = load(scenario, settings or ())
    with progress_bar() as progress:
        found = convergence.estimate_errors(loaded, tolerance, Workers(jobs), progress)
    if as_json:
        print_json(asdict(found))
    else:
        _print_convergence(found, getattr(loaded, "per", ""), _can_run(loaded, found.settings))
    warn(*found.warnings)


def _can_run(scenario: "Scenario", settings: dict[str, float]) -> bool:
    from sizespec_cli.scenario.load import changed

    try:
        changed(scenario, settings)
    except InputError:
        return False
    return True


def _print_convergence(found: "Convergence", per: str, within_reach: bool) -> None:
    from sizespec_cli.units import mass_text

    def units(quantity: str) -> str:
        return "/".join(filter(None, ("g", per, "year" if quantity.startswith("yield") else "")))

    rows = [
        (
            one.species,
            one.quantity,
            *(mass_text(value, units(one.quantity), 4) for value in (one.value, one.limit)),
            round(100 * one.size_error, 3) + 0.0,
            round(100 * one.time_error, 3) + 0.0,
        )
        for one in found.estimates
    ]
    if not rows:
        say("Every species collapses at every resolution.")
        return
    table(["species", "quantity", "value", "limit", "error from size (%)", "error from time (%)"], rows)
    say(f"\n{found.basis}")
    if all(abs(one.size_error) + abs(one.time_error) <= found.tolerance for one in found.estimates):
        caveat = ", but see the warnings" if found.warnings else ""
        say(f"\nThe error is already within {100 * found.tolerance:g} %{caveat}.")
        return
    if within_reach:
        options = " ".join(f"--set {key}={value:g}" for key, value in found.settings.items())
        say(f"\nFor an error within {100 * found.tolerance:g} %: {options}")
        say("This is a forecast. To check it, run converge again with those settings.")
    else:
        say(
            f"\nAn error within {100 * found.tolerance:g} % would take more classes or steps than can be run."
        )
    if all(one.size_order <= 1 for one in found.estimates):
        say("With --set grid.scheme=second-order, a much coarser grid will do.")

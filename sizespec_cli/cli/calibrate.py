"""`sizespec calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import print_json, say, warn
from sizespec_cli.cli.importing import OUTPUT
from sizespec_cli.cli.options import AsJson, ScenarioArgument, Settings


def calibrate(
    scenario: ScenarioArgument,
    output: Annotated[Path, OUTPUT],
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", metavar="FILE", help="Draw the match and the growth curves: .png, .svg or .pdf."
        ),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Match the equilibrium to observed biomass, catch and growth."""
    from sizespec_cli.calibration import calibration_of
    from sizespec_cli.calibration.report import verdict
    from sizespec_cli.cli.summary import print_section
    from sizespec_cli.importers.writing import require_writable
    from sizespec_cli.inputs.loading import load

    loaded = load(scenario, settings or ())
    require_writable(output)
    if plot:
        from sizespec_cli.figures.calibration import calibration_figure
        from sizespec_cli.figures.save import figure_format, save_figure
        from sizespec_cli.replacing import require_replaceable

        require_replaceable(plot, figure_format(plot))
    calibrated = calibration_of(loaded)
    files = calibrated.save(output)
    if plot:
        save_figure(calibration_figure(calibrated), plot)
        files.append(plot)
    if as_json:
        stability = {"stable": calibrated.stable, "growth_rate": calibrated.stability.growth_rate}
        tables = {section.name: section.rows for section in calibrated.sections}
        print_json({"files": list(map(str, files)), **stability, **tables, "warnings": calibrated.warnings})
    else:
        met = [row["met"] for row in calibrated.rows("targets")]
        say(f"{loaded.title or loaded.name}: {sum(met)} of {len(met)} targets are met.")
        for section in calibrated.sections:
            if section.rows:
                print_section(section)
        say()
        if calibrated.stable:
            say(verdict(calibrated.stability))
        say(f"Wrote {', '.join(map(str, files))}. Run it with: `sizespec run {output}`")
    warn(*calibrated.warnings)

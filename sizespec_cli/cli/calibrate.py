"""`sizespec calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import print_json, say, warn
from sizespec_cli.cli.importing import OUTPUT, Column, Diet, Encoding, Lengths, SumOver, Where, option
from sizespec_cli.cli.options import AsJson, ScenarioArgument, Settings


def calibrate(
    scenario: ScenarioArgument,
    output: Annotated[Path, OUTPUT],
    diet: Diet = None,
    lengths: Lengths = None,
    column: Column = None,
    where: Where = None,
    sum_over: SumOver = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", metavar="FILE", help="Draw the match, growth, diets and lengths: .png, .svg or .pdf."
        ),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        option("--sheet", "NAME", "The sheet of a workbook. With two, write diet=NAME and lengths=NAME."),
    ] = None,
    encoding: Encoding = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Match the equilibrium to observed biomass, catch, growth, diets and lengths."""
    from sizespec_cli.calibration import calibration_of
    from sizespec_cli.calibration.report import verdict
    from sizespec_cli.cli.summary import print_section
    from sizespec_cli.importers.field.choices import choices_of
    from sizespec_cli.importers.writing import require_writable
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.inputs.observations import with_tables

    choices = choices_of([], column, where, sum_over or [], median=False)
    loaded, log = with_tables(load(scenario, settings or ()), diet, lengths, choices, sheet or (), encoding)
    require_writable(output)
    if plot:
        from sizespec_cli.figures.calibration import calibration_figure
        from sizespec_cli.figures.save import figure_format, save_figure
        from sizespec_cli.replacing import require_replaceable

        require_replaceable(plot, figure_format(plot))
    calibrated = calibration_of(loaded, said=log.warnings)
    files = calibrated.save(output)
    if plot:
        save_figure(calibration_figure(calibrated), plot)
        files.append(plot)
    if as_json:
        stability = {"stable": calibrated.stable, "growth_rate": calibrated.stability.growth_rate}
        tables = {section.name: section.rows for section in calibrated.sections}
        told = {"notes": log.notes, "warnings": calibrated.warnings}
        print_json({"files": list(map(str, files)), **stability, **tables, **told})
    else:
        met = calibrated.targets_met
        eaten = [row["met"] for row in calibrated.rows("diet") if row["observed"]]
        diets = f" In the diets, {sum(eaten)} of {len(eaten)} shares are met." if eaten else ""
        say(f"{loaded.title or loaded.name}: {sum(met)} of {len(met)} targets are met.{diets}")
        if calibrated.stable:
            say(verdict(calibrated.stability))
        for note in log.notes:
            say(note)
        for section in calibrated.sections:
            if section.rows:
                print_section(section)
        say()
        say(f"Wrote {', '.join(map(str, files))}.")
        say(f"Next: `sizespec msy {output}`, `sizespec project {output}` or `sizespec run {output}`")
    warn(*calibrated.warnings)

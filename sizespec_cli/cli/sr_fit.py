"""`sizespec sr-fit`: stock-recruitment curves for results and for people's own data."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import note, print_json
from sizespec_cli.cli.options import AsJson
from sizespec_cli.errors import InputError

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Results, or your own CSV or .xlsx files.")]
Species = Annotated[str | None, typer.Option(metavar="NAME", help="Fit only this species.")]
Models = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="ricker, beverton-holt, generalised-ricker, deriso-schnute, shepherd, hockey-stick, constant "
        "or proportional. May be repeated. Default: all.",
    ),
]
Method = Annotated[str, typer.Option(metavar="NAME", help="lognormal (likelihood) or median (regression).")]
Lag = Annotated[
    int | None,
    typer.Option(
        metavar="YEARS",
        help="Years from spawning to recruitment. Default: a result's own or its age at recruitment; "
        "a table's RecruitmentAge, an age in its header, or 0.",
    ),
]
Unfished = Annotated[
    float | None, typer.Option(metavar="S0", help="The unfished stock, for steepness; for a result, in g.")
]
Bootstrap = Annotated[int, typer.Option(metavar="N", help="Resamples for the intervals; 0 for none.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the bootstrap.")]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="Tables: its header, if not a usual one.")]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Tables: use only these rows. May be repeated."),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="CSV: its code page, such as cp1250.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Workbooks: the sheet to read.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a row for each stock, as CSV.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the fits as PNG, SVG or PDF.")]


def sr_fit(
    files: Files,
    species: Species = None,
    model: Models = None,
    method: Method = "lognormal",
    lag: Lag = None,
    unfished_ssb: Unfished = None,
    bootstrap: Bootstrap = 500,
    seed: Seed = 1,
    ssb_column: Column = None,
    recruits_column: Column = None,
    year_column: Column = None,
    where: Where = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    output: Output = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit stock-recruitment curves to results or to your own tables."""
    from sizespec_cli.cli.sr_tables import print_fits, print_notes
    from sizespec_cli.stock_recruitment import fit_stocks, verdict
    from sizespec_cli.stock_recruitment.overview import require_writable, write_overview
    from sizespec_cli.stock_recruitment.sources import Selection, read_stocks

    if output:
        require_writable(output)
    if plot:
        from sizespec_cli.figures.save import figure_format, save_figure
        from sizespec_cli.figures.stock_recruitment import fits_figure

        figure_format(plot)
    named = {"ssb": ssb_column, "recruits": recruits_column, "year": year_column}
    columns = {role: name for role, name in named.items() if name is not None}
    selection = Selection(species, lag, unfished_ssb, columns, _conditions(where), encoding, sheet)
    fitted, skipped = fit_stocks(read_stocks(files, selection), model, method, bootstrap, seed)
    if as_json:
        verdicts = [verdict(fits) for _, fits in fitted]
        print_json(
            [
                fit.as_dict() | {"verdict": text}
                for (_, fits), text in zip(fitted, verdicts, strict=True)
                for fit in fits
            ]
        )
    else:
        print_fits(fitted)
    sys.stdout.flush()  # the verdict comes before the notes, even in a log of both
    print_notes(fitted, skipped)
    if output:
        write_overview(fitted, output)
        note(f"Wrote {output}")
    if plot:
        save_figure(fits_figure(fitted), plot)
        note(f"Drew {plot}")


def _conditions(where: list[str] | None) -> dict[str, str]:
    conditions: dict[str, str] = {}
    for condition in where or []:
        column, equals, value = (part.strip() for part in condition.partition("="))
        if not equals or column in conditions:
            raise InputError(f"--where {condition}: write COLUMN=VALUE, once for each column.")
        conditions[column] = value
    return conditions

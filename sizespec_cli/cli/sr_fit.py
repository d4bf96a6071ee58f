"""`sizespec sr-fit`: stock-recruitment curves for results and for people's own data."""

from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import note, print_json, warn
from sizespec_cli.cli.options import AsJson
from sizespec_cli.errors import InputError

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Results, or CSV files of your own.")]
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
        help="Years from spawning to recruitment. Default: the result's own, a RecruitmentAge column, or 0.",
    ),
]
Unfished = Annotated[float | None, typer.Option(metavar="S0", help="The unfished stock, for steepness.")]
Bootstrap = Annotated[int, typer.Option(metavar="N", help="Resamples for the intervals; 0 for none.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the bootstrap.")]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="CSV: its header, if not a usual one.")]
Where = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="CSV: use only these rows. May be repeated.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="CSV: its code page, such as cp1250.")]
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
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit stock-recruitment curves to results or to CSV files."""
    from sizespec_cli.analysis.stock_recruitment import fit_stocks, verdict
    from sizespec_cli.analysis.stock_recruitment.sources import Selection, read_stocks
    from sizespec_cli.cli.sr_tables import print_fits

    if plot:
        from sizespec_cli.figures.save import figure_format, save_figure
        from sizespec_cli.figures.stock_recruitment import fits_figure

        figure_format(plot)
    named = {"ssb": ssb_column, "recruits": recruits_column, "year": year_column}
    columns = {role: name for role, name in named.items() if name is not None}
    stocks = read_stocks(files, Selection(species, lag, unfished_ssb, columns, _conditions(where), encoding))
    if len(stocks) > 5 and bootstrap and not model:
        note(f"Fitting {len(stocks)} stocks. Fewer models (--model) or --bootstrap 0 would be quicker.")
    fitted, skipped = fit_stocks(stocks, model, method, bootstrap, seed)
    _print_notes([(stock.name, stock.notes) for stock, _ in fitted], skipped)
    if as_json:
        print_json([fit.as_dict() | {"verdict": verdict(fits)} for _, fits in fitted for fit in fits])
    else:
        print_fits(fitted)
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


def _print_notes(notes: list[tuple[str, tuple[str, ...]]], skipped: list[str]) -> None:
    """A note that holds for several stocks is printed once."""
    stocks_with: dict[str, list[str]] = {}
    for name, texts in notes:
        for text in texts:
            stocks_with.setdefault(text, []).append(name)
    for text, names in stocks_with.items():
        note(f"{'every stock' if len(names) == len(notes) > 1 else ', '.join(names)}: {text}")
    for reason in skipped:
        warn(f"skipped {reason}")

"""`sizespec plot`: the figures that suit a result, as files or as one page."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from sizespec_cli.cli.console import listing, print_json, warn
from sizespec_cli.cli.options import AsJson
from sizespec_cli.errors import InputError
from sizespec_cli.text import printable

Results = Annotated[
    list[Path],
    typer.Argument(
        metavar="RESULT", help="A result; or several to compare with the first, or ramps to pool."
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="DIR | FILE",
        help="A folder, a report (FILE.html), or one figure's file. [default: NAME-figures beside the result]",
    ),
]
Format = Annotated[str | None, typer.Option("--format", metavar="png|svg|pdf", help="[default: png]")]
Figures = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this figure. May be repeated.")]
Species = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Only this species. May be repeated.")
]
Lengths = Annotated[bool, typer.Option("--lengths", help="Show body length in place of body mass.")]
ListFigures = Annotated[bool, typer.Option("--list", help="List the result's figures instead.")]


def plot(
    paths: Results,
    output: Output = None,
    image_format: Format = None,
    figure: Figures = None,
    species: Species = None,
    lengths: Lengths = False,
    list_figures: ListFigures = False,
    as_json: AsJson = False,
) -> None:
    """Draw a result, or compare several, as figures or one HTML report."""
    from sizespec_cli.figures.catalogue import figures_for, warn_of_unused_options
    from sizespec_cli.figures.publish import publish
    from sizespec_cli.figures.subject import Subject
    from sizespec_cli.results.read import open_result

    if image_format not in (None, "png", "svg", "pdf"):
        raise InputError(f"--format {image_format}: choose png, svg or pdf.")
    with ExitStack() as opened, warnings.catch_warnings(record=True) as caught:
        subject = Subject([opened.enter_context(open_result(path)) for path in paths], species or (), lengths)
        entries = figures_for(subject, figure or ())
        warn_of_unused_options(subject, entries)
        if list_figures:
            rows = [(entry.name, entry.caption.partition(". ")[0]) for entry in entries]
            listing(["figure", "shows"], rows, as_json)
            if output or image_format:
                warn("--list draws nothing, so -o and --format do not apply.")
        elif as_json:
            print_json(list(map(str, publish(subject, entries, output, image_format))))
        else:
            for path in publish(subject, entries, output, image_format):
                print(printable(str(path)))
    warn(*dict.fromkeys(_reworded(str(one.message)) for one in caught))  # Matplotlib's own


def _reworded(message: str) -> str:
    if "missing from font" in message:
        return "Some letters are missing from the figures' font. Set font.family in a matplotlibrc file."
    return message

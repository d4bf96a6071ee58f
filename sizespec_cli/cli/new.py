"""`sizespec new`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizespec_cli.cli.console import note, say, table
from sizespec_cli.cli.importing import (
    OUTPUT,
    Column,
    Diet,
    Encoding,
    Gears,
    Ignore,
    Interaction,
    Lengths,
    Sheets,
    SumOver,
    Where,
    report,
)
from sizespec_cli.cli.options import AsJson
from sizespec_cli.errors import InputError

if TYPE_CHECKING:
    from sizespec_cli.importers.imported import Imported

_SHOWN = {
    "l_inf": "Linf (cm)",
    "w_inf": "Winf (g)",
    "k_vb": "K (1/year)",
    "l_mat": "mature at (cm)",
    "age_mat": "mature at (years)",
    "M": "M (1/year)",
    "F": "F (1/year)",
}


def new(
    species: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SPECIES.csv]", help="A row for each species. Without it, one to fill in is printed."
        ),
    ] = None,
    output: Annotated[Path | None, OUTPUT] = None,
    gears: Gears = None,
    interaction: Interaction = None,
    diet: Diet = None,
    lengths: Lengths = None,
    column: Column = None,
    where: Where = None,
    sum_over: SumOver = None,
    median: Annotated[
        bool, typer.Option("--median", help="Take the median of a species' rows, such as of several studies.")
    ] = False,
    ignore: Ignore = None,
    sheet: Sheets = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Make a scenario from a table of growth, maturity, biomass and catch."""
    if species is None:
        if any(
            (
                output,
                gears,
                interaction,
                diet,
                lengths,
                column,
                where,
                sum_over,
                median,
                ignore,
                sheet,
                encoding,
                as_json,
            )
        ):
            raise InputError(
                "Name the species table too. To get one to fill in: `sizespec new > species.csv`"
            )
        _print_template()
        return
    if output is None:
        raise InputError(f"Name the scenario to write, as in: `sizespec new {species} -o model.toml`")
    from sizespec_cli.importers.field.choices import choices_of
    from sizespec_cli.importers.field.importer import FieldRequest, import_field_data
    from sizespec_cli.inputs.importing import write

    choices = choices_of(ignore or [], column, where, sum_over or [], median)
    imported = import_field_data(
        FieldRequest(species, gears, interaction, choices, sheet or [], encoding, diet, lengths)
    )
    files = write(imported, output)
    if not as_json:
        _print_species(imported)
    calibrated = output.with_name("calibrated.toml")
    step = f"Match it to the data with: `sizespec calibrate {output} -o {calibrated}`"
    if any(imported.unused.values()):
        step += '\nTo read a column that was not used, name it, as in `--column "SSB (t)=HEADER"`.'
    report(imported, files, as_json, step)


def _print_template() -> None:
    from sizespec_cli.importers.field.columns import TEMPLATE

    print(TEMPLATE, end="")
    note(
        "\nSave this with `sizespec new > species.csv`, and replace the two invented rows. Only the species and Linf"
        " are needed; leave empty what you do not know. a and b turn cm into g. A guild is planktivore,"
        " benthivore, mixed or piscivore. Then run `sizespec new species.csv -o model.toml`"
    )


def _print_species(imported: "Imported") -> None:
    rows = [[name, *(one.values.get(key) for key in _SHOWN)] for name, one in imported.species.items()]
    table(["species", *_SHOWN.values()], rows, title="The species, with what was missing filled in")
    if any(imported.unused.values()):
        say()

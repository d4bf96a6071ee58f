"""What the commands that read tables share: their options for tables, and their account of what they did."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sizespec_cli.cli.console import print_json, say, warn

if TYPE_CHECKING:
    from sizespec_cli.importers.imported import Imported


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


OUTPUT = typer.Option("--output", "-o", metavar="FILE.toml", help="The scenario to write.")
Interaction = Annotated[Path | None, option("--interaction", "CSV", "Who eats whom. Rows are predators.")]
Gears = Annotated[
    Path | None, option("--gears", "CSV", "A row for each gear and species: mizer's gear_params.")
]
Diet = Annotated[
    Path | None, option("--diet", "TABLE", "Shares of the mass eaten: predator, prey, share; or a matrix.")
]
Lengths = Annotated[
    Path | None,
    option("--lengths", "TABLE", "Numbers caught by length: species, length, catch, and perhaps gear."),
]
Column = Annotated[
    list[str] | None,
    option("--column", "NAME=HEADER", 'Say what a column holds, as in "length (mm)=L". May be repeated.'),
]
Where = Annotated[
    list[str] | None,
    option("--where", "HEADER=VALUE", "Keep only these rows. The same header twice means either value."),
]
SumOver = Annotated[
    list[str] | None,
    option("--sum-over", "HEADER", "Pool the rows that differ in this column. May be repeated."),
]
Ignore = Annotated[list[str] | None, option("--ignore", "COLUMN", "Leave a column out. May be repeated.")]
Sheets = Annotated[
    list[str] | None,
    option("--sheet", "NAME", "The sheet of a workbook. For a further table, repeat it as gears=NAME, say."),
]
Encoding = Annotated[str | None, option("--encoding", "NAME", "Of the tables, such as cp1250.")]


def report(imported: "Imported", files: list[Path], as_json: bool, next_step: str) -> None:
    log = imported.log
    if as_json:
        species = [
            {"species": name, "parameters": one.values, "derived": one.derived, "defaulted": one.defaulted}
            for name, one in imported.species.items()
        ]
        written = {"file": str(files[0]), "tables": list(map(str, files[1:]))}
        told = {"unused_columns": imported.unused, "notes": log.notes, "warnings": log.warnings}
        print_json(written | {"species": species} | told)
    else:
        for path, columns in imported.unused.items():
            if columns:
                say(f"Columns of {path} that were not used: {', '.join(columns)}")
        for note in log.notes:
            say(note)
        beside = f", and beside it {', '.join(file.name for file in files[1:])}" if len(files) > 1 else ""
        say(f"\nWrote {files[0]}{beside}. {next_step}")
    warn(*log.warnings)

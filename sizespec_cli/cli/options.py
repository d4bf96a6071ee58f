"""Arguments and options that several commands share."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer


def _file(text: str) -> Path:
    """A path would forget that it ended like a folder's."""
    if text.endswith(("/", os.sep)):
        raise typer.BadParameter(f"{text} is a folder. Name a file in it, such as {text}result.h5.")
    return Path(text)


def result_option(default: str) -> Any:
    return typer.Option(
        "--output", "-o", metavar="FILE", parser=_file, help=f"The result. [default: {default}]"
    )


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled name such as anchovy-plankton.")
]
ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT", help="An HDF5 file written by sizespec.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key to a TOML value. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
OutputResult = Annotated[Path | None, result_option("outputs/NAME.h5")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", help="Processes for a sweep. [default: all cores]")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run a sweep on this Dask cluster.")
]
AdviceJobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Processes. [default: all cores, if the work is long]"),
]
AdviceScheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
]

"""`sizespec export`: a result's tables as tidy CSV."""

import math
import sys
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizespec_cli.cli import console
from sizespec_cli.cli.options import AsJson, ResultArgument
from sizespec_cli.errors import InputError
from sizespec_cli.remarks import by_weight

if TYPE_CHECKING:
    from sizespec_cli.results.read import Result
    from sizespec_cli.results.tidy import TidyTable

TableName = Annotated[
    str | None, typer.Option(metavar="NAME", help="A table, or one variable's path. [default: series]")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE.csv", help="[default: standard output]")
]
LengthClasses = Annotated[
    str | None, typer.Option(metavar="CM,CM,...", help="The catch in length classes with these edges.")
]
ListTables = Annotated[bool, typer.Option("--list", help="List the result's tables instead.")]


def export(
    path: ResultArgument,
    table: TableName = None,
    output: Output = None,
    length_classes: LengthClasses = None,
    list_tables: ListTables = False,
    as_json: AsJson = False,
) -> None:
    """Write one of a result's tables as tidy CSV."""
    from sizespec_cli.replacing import replacing
    from sizespec_cli.results.kinds import kind_of
    from sizespec_cli.results.layout import is_table_header
    from sizespec_cli.results.read import open_result
    from sizespec_cli.results.tidy import table_variables

    if output and output.suffix.lower() != ".csv":
        raise InputError(
            f"{output}: a table's name must end in .csv. Rename it, or leave out -o to print it."
        )
    if as_json and not list_tables:
        raise InputError("--json goes with --list. Tables are written as CSV.")
    if list_tables and (table or output or length_classes):
        raise InputError(
            "--list only lists the tables. Leave out --table, --length-classes and -o, or --list."
        )
    with open_result(path) as result:
        if list_tables:
            _list(result, as_json)
            return
        if table is None and length_classes is None:
            held = table_variables(result)
            wanted = ("series", kind_of(result).table, *(name for name in held if name != "traits"))
            table = next((name for name in wanted if name in held), "series")
        chosen = _chosen(result, table, length_classes)
        if not math.prod(chosen.shape):
            console.warn("This table is empty. --list shows the others, such as summary.")
        if output is not None:
            with (
                replacing(output, "csv", is_table_header) as draft,
                draft.open("w", encoding="utf-8", newline="") as file,
            ):
                file.writelines(chosen.csv_pieces())
            console.note(f"Wrote {math.prod(chosen.shape):,} rows to {output}")
        elif not _print(chosen.csv_pieces()):
            return
        _explain(result, chosen, table if length_classes is None else None)


def _chosen(result: "Result", name: str | None, length_classes: str | None) -> "TidyTable":
    from sizespec_cli.measures.catch_by_length import catch_by_length, share_outside
    from sizespec_cli.results.tidy import tidy_table

    if length_classes is None:
        if name == "catch_by_length" and "yield/catch_by_length" not in result:
            raise InputError(
                f"{result.path}: has no length classes of its own. Add --length-classes 0,20,40,inf, say."
            )
        return tidy_table(result, name or "")
    if name not in (None, "yield", "catch_by_length"):
        raise InputError(f"--length-classes is for the catch, not for '{name}'. Leave out --table.")
    edges = _edges(length_classes)
    table = catch_by_length(result, edges)
    if (missed := share_outside(result, table)) > 1e-4:
        console.warn(
            f"{100 * missed:.3g} % of the catch is in no length class. Edges from 0 to inf hold all of it, for"
            " species with a length_weight."
        )
    return table


def _explain(result: "Result", table: "TidyTable", name: str | None) -> None:
    """A CSV file has no place for units or caveats, so they go to the terminal."""
    from sizespec_cli.results.table_notes import table_notes, units_note

    notes = table_notes(result, name or "catch_by_size")
    units = table.units or {"the catch": result.attributes_of("yield/catch")["units"]}
    for text in filter(None, [units_note(units), *notes]):
        console.note(text)
    for warning in by_weight(result.warnings):
        console.note(f"The run warned: {warning}")


def _edges(text: str) -> list[float]:
    try:
        edges = [float(part) for part in text.split(",")]
    except ValueError:
        edges = []
    if len(edges) < 2 or not all(0 <= low < high for low, high in pairwise(edges)):
        raise InputError(f"--length-classes {text}: give two or more rising lengths in cm, such as 0,20,40.")
    return edges


def _list(result: "Result", as_json: bool) -> None:
    from sizespec_cli.results.tidy import table_variables, tidy_table

    tables = {name: tidy_table(result, name) for name in table_variables(result)}
    rows = [(name, math.prod(t.shape), list(t.axes), list(t.columns)) for name, t in tables.items()]
    console.listing(["table", "rows", "axes", "variables"], rows, as_json)


def _print(pieces: Iterable[str]) -> bool:
    """In UTF-8, as in a file. Returns False if the reader left early, as `head` does, which is no failure."""
    try:
        sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
        sys.stdout.buffer.flush()
    except OSError as error:
        if not console.reader_has_left(error):
            raise
        return False
    return True

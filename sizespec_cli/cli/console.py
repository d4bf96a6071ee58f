"""Printing: results to stdout, everything else to stderr, and no text taken for markup."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from sizespec_cli.text import printable


def say(text: str = "") -> None:
    """Print a line of the result."""
    print(printable(text))


def note(text: str) -> None:
    """Print a remark that is not part of the result."""
    print(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    note(f"warning: {text}")


def number(value: float | None, digits: int = 4) -> str:
    """A number for a table; a dash where there is none."""
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Print a table. Floats are rounded and set to the right; no cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    body = [list(row) for row in rows]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(headers):
        numeric = any(isinstance(row[column], int | float) for row in body)
        grid.add_column(Text(printable(header)), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        cells = (number(cell) if cell is None or isinstance(cell, float) else str(cell) for cell in row)
        grid.add_row(*(Text(printable(cell)) for cell in cells))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else 400, highlight=False).print(grid)


def listing(headers: Sequence[str], rows: Iterable[Sequence[Any]], as_json: bool) -> None:
    """Print rows, whose cells may be lists of names, as a table or as JSON objects."""
    if as_json:
        print_json([dict(zip(headers, row, strict=True)) for row in rows])
    else:
        table(
            headers, ([", ".join(cell) if isinstance(cell, list) else cell for cell in row] for row in rows)
        )


def print_json(value: object) -> None:
    """Print strict JSON: arrays become lists, and nan and inf become null."""
    print(json.dumps(_plain(value), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

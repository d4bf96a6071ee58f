"""Printing: results to stdout, everything else to stderr, and no text taken for markup."""

import errno
import json
import logging
import math
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TextIO

from sizespec_cli.cli.layout import Column, table_lines, wrap
from sizespec_cli.remarks import Remark, by_weight
from sizespec_cli.text import printable
from sizespec_cli.units import is_number, number_text

_UNLIMITED = 400
_PROGRESS = ("compiling",)  # codes of remarks that only explain a delay


def _width(stream: TextIO, piped: int | None = None) -> int:
    """The terminal's. A file or a pipe has no limit, unless COLUMNS or `piped` sets one."""
    if os.environ.get("COLUMNS", "").isdecimal():
        return int(os.environ["COLUMNS"]) or _UNLIMITED
    try:
        return os.get_terminal_size(stream.fileno()).columns or 80
    except (OSError, ValueError):
        return piped or _UNLIMITED


def _print(text: str, stream: TextIO) -> None:
    lines, width = printable(text).split("\n"), _width(stream)
    if width != _UNLIMITED:
        lines = [part for line in lines for part in wrap(line, width)]
    print("\n".join(lines), file=stream)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _print(text, sys.stdout)


def note(text: str) -> None:
    """Print a remark that is not part of the result."""
    _print(text, sys.stderr)


def warn(*remarks: str, lead: str = "") -> None:
    """Print those that have not been told already, with the gravest first."""
    for remark in by_weight(remarks):
        if remark not in TOLD.texts:
            note(f"warning: {lead}{remark}")


class _Told(logging.Handler):
    """Prints what the library tells as it works, each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        is_warning = isinstance(record.msg, Remark) and record.msg.code not in _PROGRESS
        (warn if is_warning else note)(text)
        self.texts.add(text)


TOLD = _Told()


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    title: str | None = None,
    keys: int = 1,
    piped: int | None = None,
) -> None:
    """Print a table. Floats are rounded and set to the right, and no number or name is split.

    One that is too wide goes on below, where the first `keys` columns are repeated.
    """
    body, columns = [list(row) for row in rows], []
    for n, header in enumerate(headers):
        cells = [row[n] for row in body]
        texts = [
            number_text(cell) if cell is None or isinstance(cell, float) else str(cell) for cell in cells
        ]
        numeric = any(map(is_number, cells))
        columns.append(Column(_one_line(header), list(map(_one_line, texts)), numeric, numeric or n < keys))
    if title:
        say(title)
    if columns:
        print("\n".join(table_lines(columns, _width(sys.stdout, piped), keys)))


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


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


def reader_has_left(error: OSError) -> bool:
    """Whether the error came from printing into a closed pipe. If so, what is still to be printed is dropped."""
    if not isinstance(error, BrokenPipeError):
        # Windows calls that an invalid argument, and gives the same answer to a second try.
        if error.errno != errno.EINVAL or error.filename or sys.platform != "win32":
            return False
        with suppress(OSError):
            print(flush=True)
            return False
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it again on exit.
    return True

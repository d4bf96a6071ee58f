"""Text into rows of cells: finding the delimiter, and splitting on it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.tables.cells import is_number, tidy

_DELIMITERS = "\t;,|"  # in order of preference, where two split a file equally well
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class SheetOf:
    """One of a workbook's several sheets. It stands in place of the file's path, so that messages name both."""

    book: Path
    sheet: str

    def __str__(self) -> str:
        return f"{self.book}, sheet '{self.sheet}'"

    @property
    def name(self) -> str:
        return self.book.name

    @property
    def stem(self) -> str:
        return self.book.stem


Origin = Path | SheetOf


class Record(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def split_records(path: Path, text: str) -> tuple[list[Record], str]:
    """The rows that are not empty, and the delimiter."""
    lines = [f"{line}\n" for line in text.split("\n")]
    if declared := _DECLARATION.fullmatch(lines[0][:-1]):
        delimiter, lines[0] = declared[1], "\n"
    else:
        delimiter = _find_delimiter(lines)
    if delimiter == " ":
        lines = [f"{line.strip()}\n" for line in lines]
    return [record for record in _split(path, lines, delimiter) if record.filled], delimiter


def _split(path: Path, lines: list[str], delimiter: str) -> Iterator[Record]:
    done = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if reader.line_num > done + 1:  # either a cell of several lines, or a stray quote eating rows
                list(csv.reader(lines[done : reader.line_num], reader.dialect, strict=True))
            yield Record(done + 1, [cell and tidy(cell) for cell in cells])
            done = reader.line_num
    except (csv.Error, ValueError):
        raise InputError(
            f"{path}, line {done + 1}: a quotation mark is not closed, or a cell is far too long. "
            "Close or remove the quotation mark."
        ) from None


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that frees the most numbers. Spaces count only where nothing else splits most lines."""
    sample = list(islice((line[:50_000] for line in lines if line.strip()), _SAMPLE_LINES))
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    digits, rows = scores[best]
    spaced_digits, spaced_rows = _score([line.strip() for line in sample], " ")
    if 2 * rows < len(sample) < 2 * spaced_rows and spaced_digits > digits:
        return " "
    return best if rows else ","


def _score(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many characters end up in cells that are numbers, and how many lines are split at all."""
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in sample]
    split = [row for row in rows if len(row) > 1]
    return sum(len(cell) + 1 for row in split for cell in row if is_number(tidy(cell))), len(split)

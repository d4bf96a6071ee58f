"""Fitting text and tables to a terminal's width, with no number or name ever split."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import compress

_GAP = "  "
_LONGEST_NAME = 28  # A longer cell is taken for a sentence, and may go on in the next line.
_UNITS = r"(?:%|(?:k?g|[kM]?t|cm|years?)\b)"
# A quoted name, a command, `key = value` and a number with its unit each count as one word.
_WORD = re.compile(rf"""\(?(?:'[^']{{1,60}}'(?!\w)|"[^"]{{1,60}}"|`[^`]{{1,70}}`)?(?:\d {_UNITS}| = |\S)*""")


def width_of(text: str) -> int:
    """In a terminal's cells."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def wrap(line: str, width: int) -> list[str]:
    """Broken between words only, keeping its indent or its bullet's. A word that is too long has a line to itself."""
    if width_of(line) <= width:
        return [line]
    indent = line[: len(line) - len(line.lstrip())]
    first, *words = [word for word in _WORD.findall(line) if word] or [""]
    lines = [indent + first]
    if first == "-":
        indent += "  "
    for word in words:
        if width_of(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(indent + word)
    return lines


class Column:
    """A heading and its cells, which can be made narrower by wrapping the heading and any sentences."""

    def __init__(self, heading: str, cells: Sequence[str], numeric: bool, whole: bool) -> None:
        self.heading, self.cells, self.numeric, self.whole = heading, cells, numeric, whole
        widest = max(map(width_of, cells), default=0)
        self.width = max(widest, width_of(heading))
        wrapped = [line for cell in cells for line in ([cell] if whole else wrap(cell, _LONGEST_NAME))]
        self.least = max(map(width_of, [*wrapped, *wrap(heading, 1)]))

    def lines(self, text: str, width: int) -> list[str]:
        pads = [(line, " " * (width - width_of(line))) for line in wrap(text, width)]
        return [pad + line if self.numeric else line + pad for line, pad in pads]


def table_lines(columns: Sequence[Column], width: int, keys: int) -> list[str]:
    """The table or, if it cannot fit, several below each other, which all begin with the `keys` columns."""
    blocks = [list(columns[: keys + 1])]
    for column in columns[keys + 1 :]:
        if sum(one.least + len(_GAP) for one in blocks[-1]) + column.least > width:
            blocks.append(list(columns[:keys]))
        blocks[-1].append(column)
    blocks[1:] = [_without_empty_rows(block, keys) for block in blocks[1:]]
    return [line for block in blocks for line in ("", *_block(block, width))][1:]


def _without_empty_rows(block: list[Column], keys: int) -> list[Column]:
    kept = [
        any(cell not in ("", "-") for cell in cells[keys:])
        for cells in zip(*(column.cells for column in block), strict=True)
    ]
    return (
        [
            Column(column.heading, list(compress(column.cells, kept)), column.numeric, column.whole)
            for column in block
        ]
        if any(kept)
        else block
    )


def _block(columns: Sequence[Column], width: int) -> list[str]:
    widths = [column.width for column in columns]
    gaps = len(_GAP) * (len(columns) - 1)
    for _ in range(sum(widths) + gaps - width):
        spare = [now - column.least for now, column in zip(widths, columns, strict=True)]
        widths[spare.index(max(spare))] -= max(spare) > 0

    def row(texts: Sequence[str], is_heading: bool = False) -> list[str]:
        cells = list(map(Column.lines, columns, texts, widths))
        height = max(map(len, cells))
        for cell, across in zip(cells, widths, strict=True):
            place = 0 if is_heading else len(cell)
            cell[place:place] = [" " * across] * (height - len(cell))
        return [_GAP.join(parts).rstrip() for parts in zip(*cells, strict=True)]

    body = [line for texts in zip(*(column.cells for column in columns), strict=True) for line in row(texts)]
    return [*row([column.heading for column in columns], True), "-" * (sum(widths) + gaps), *body]

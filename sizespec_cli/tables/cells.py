"""What a single cell says: nothing, a number, or text."""

import re
import unicodedata

UNCALCULATED = "=?"  # stands for a formula that was saved without its value

_MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "-", "–", "—", "."})
_INVISIBLE = re.compile("[\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")
_HYPHENS = str.maketrans("\u2010\u2011", "--")
_SPACERS = " \xa0\u202f\u2009'’"


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+−]?(?:(?:{digits})(?:e[-+−]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _SPACERS),
    ",": str.maketrans("−,", "-.", "." + _SPACERS),
}


class StoredNumber(str):
    """A cell that was a number and not text, so that `1.234` has one reading and says nothing of other cells."""


def tidy(cell: str) -> str:
    """The cell as it looks: with single, plain spaces, no invisible characters, and one form of each accent."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).translate(_HYPHENS)
    return " ".join(cell.split())


def cell_text(value: object) -> str:
    """A value from a workbook or a data frame, as a CSV file would hold it, with every digit."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return StoredNumber(repr(float(value)).removesuffix(".0"))
    return tidy(str(value))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that suits it: `1,234` has two, `0,5` one, `cod` none."""
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(_PATTERNS, float(cell))
    return {
        mark: float(cell.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def why_not_a_number(cell: str) -> str:
    """What is wrong with a cell of text in a column of numbers, and the remedy."""
    if cell == UNCALCULATED:
        return "its formula was saved without a value. Open the workbook in a spreadsheet and save it again."
    if re.fullmatch(r"#[A-Z/0]+[!?]", cell):
        return f"'{cell}' is not a number, but a formula's error. Mend the formula, or write NA."
    if re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?", cell):
        return f"'{cell}' is not a number, but a date. Format the cell as a number, and type it again."
    return f"'{cell[:60]}' is not a number. Write a plain number, or NA if there is none."


def decimal_marks(column: list[str]) -> set[str]:
    """The decimal marks that a column's cells prove to be in use. A column with text proves nothing."""
    options = [readings(cell) for cell in set(column) if not is_missing(cell)]
    return {mark for option in options if len(option) == 1 for mark in option} if all(options) else set()

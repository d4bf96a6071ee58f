"""What a single cell says: nothing, a number, or text."""

import re

_MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "-", "–", "—", "."})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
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


def tidy(cell: str) -> str:
    """The cell without padding or invisible characters."""
    return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that suits it: `1,234` has two, `0,5` one, `cod` none."""
    return {
        mark: float(cell.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def decimal_marks(column: list[str]) -> set[str]:
    """The decimal marks that a column's cells prove to be in use. A column with text proves nothing."""
    options = [readings(cell) for cell in set(column) if not is_missing(cell)]
    return {mark for option in options if len(option) == 1 for mark in option} if all(options) else set()

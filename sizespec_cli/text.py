"""Keeping users' text as text, wherever it is shown or stored."""

import re
import unicodedata
from collections.abc import Sequence


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(
        c.encode("unicode_escape").decode() if unicodedata.category(c) in ("Cc", "Cs") and c != "\n" else c
        for c in text
    )


def file_stem(text: str) -> str:
    """The text as part of a file's name: no folders, no leading dot or dash, at most 80 characters."""
    return re.sub(r"[^\w.+-]+", "-", text).strip(".-")[:80] or "unnamed"


def spreadsheet_cell(text: str) -> str:
    """The text with an apostrophe before it where a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as `cod, sole and dab`, or `cod, sole and 10 more`."""
    *first, last = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    between = "; " if any(", " in name for name in names) else ", "
    return f"{between.join(first)} and {last}" if first else last

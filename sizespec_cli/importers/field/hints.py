"""What an unknown column may hold. No hint is better than one that leads to another quantity."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from statistics import median

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.choices import option
from sizespec_cli.importers.field.headers import is_logarithm, is_unit_of
from sizespec_cli.importers.field.vocabulary import Column, spellings_in
from sizespec_cli.importers.sheet import Sheet
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.units import YEARS_OR_MEASURE, parts_of

# Words that leave a quantity what it is. Any other may make it a new one, as in `SE_K`, `F_msy` or `catch rate`.
_QUALIFIERS = re.compile(
    r"adults?|(fe)?males?|all|both|combined|mean|median|average|avg|est|estimated?|published|value|total|annual"
    r"|current|recent|survey|assessed|reported|official|fishbase|fb|log|log10|ln",
    re.IGNORECASE,
)
_MATURITY = ("m50", "mat50", "maturity")  # a length in some tables, and an age in others


def hints(sheet: Sheet, unknown: Iterable[str], columns: Mapping[str, Column]) -> Iterator[Remark]:
    """For those of the unknown headers that look like a column that the table lacks."""
    spellings = spellings_in(columns) | {"l0": "l_egg"}
    for header in unknown:
        name = _length_at_maturity(sheet, header) or next(_candidates(header, spellings), None)
        if name is None or name not in columns or name in sheet.headers:
            continue
        label, meaning, _ = columns[name]
        advice = (
            f"Logarithms are not read: give '{label}', {meaning}, as it is."
            if is_logarithm(header, name)
            else f"If it is '{label}', {meaning}, add: {option('column', label, header)}"
        )
        yield Remark(
            "unused-column", f"{sheet.table.path}: the column '{header}' is not used. {advice}", header
        )


def _candidates(header: str, spellings: Mapping[str, str]) -> Iterator[str]:
    """The quantities that a run of its words names, where the other words only qualify it or give its unit."""
    words = parts_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))[0]
    for size in range(len(words), 0, -1):
        for start in range(len(words) - size + 1):
            typed = fold("".join(words[start : start + size]))
            name = spellings.get(typed) or _misspelt(typed, spellings)
            if name is None or typed in ("a", "b", "to"):
                continue
            before, after = (
                [word for word in some if not _qualifies(word, typed, name)]
                for some in (words[:start], words[start + size :])
            )
            if not before and (not after or is_unit_of(" ".join(after), name)):
                yield name


def _qualifies(word: str, typed: str, name: str) -> bool:
    sex = word.lower() in ("f", "m") and len(typed) > 2
    if word.lower() == "total" and typed in ("m", "f"):  # That may be Z.
        return False
    if word.lower() == "survey" and name in ("yield_observed", "F", "l_c"):  # Those are the fishery's.
        return False
    return sex or bool(_QUALIFIERS.fullmatch(word) or YEARS_OR_MEASURE.fullmatch(word))


def _misspelt(typed: str, spellings: Mapping[str, str]) -> str | None:
    """One slip in a long name, but not in a digit or at an end, which is where names differ on purpose."""
    if len(typed) < 6 or not typed.isalpha():
        return None
    alike = [
        one
        for one in spellings
        if abs(len(one) - len(typed)) < 2 and one[0] == typed[0] and typed[-1] in (one[-1], "s")
    ]
    return next((spellings[one] for one in get_close_matches(typed, alike, 1, 0.9)), None)


def _length_at_maturity(sheet: Sheet, header: str) -> str | None:
    """Its column's name, if the header speaks of maturity and its numbers suit a length."""
    if fold(header) not in _MATURITY or "l_inf" not in sheet.headers:
        return None
    try:
        both = zip(sheet.table.numbers(header), sheet.table.numbers(sheet.headers["l_inf"]), strict=True)
    except InputError:
        return None
    shares = [value / largest for value, largest in both if value and largest]
    return "l_mat" if shares and 0.3 < median(shares) < 1 else None

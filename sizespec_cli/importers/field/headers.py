"""Taking a header apart into a quantity and its unit."""

import re
from collections.abc import Iterator, Mapping

from sizespec_cli.importers.measures import kind_of
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.units import AREA, YEARS_OR_MEASURE, factor_of, parts_of, split_header


def is_logarithm(text: str, name: str) -> bool:
    """Whether the text says so. The kernel's width is in ln mass anyway."""
    pattern = r"log\s*10" if name == "sigma" else r"(?<![a-z])(?:log|ln(?![a-z]))"
    return bool(re.search(pattern, text, re.IGNORECASE))


def is_unit_of(text: str, name: str) -> bool:
    kind = kind_of(name)
    return bool(kind and factor_of(AREA.sub("", text), kind))


def readings(header: str, spellings: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The quantity and the unit that a header may stand for: `Linf (cm)`, `Linf_cm` or `catch_2019_tonnes`."""
    words, unit = parts_of(header)
    for count in range(len(words), 0, -1):
        name, rest = spellings.get(fold("".join(words[:count]))), words[count:]
        if words[:count] == ["B"] and (rest or unit):
            name = "biomass_observed"
        if name is None or is_logarithm(unit, name):
            continue
        plain = [word for word in rest if not YEARS_OR_MEASURE.fullmatch(word)]
        for given in (" ".join(rest), " ".join(plain)):
            if not given or (not unit and is_unit_of(given, name)):
                yield name, unit or given


def unit_in(header: str, name: str) -> str:
    """The unit in a header that is known to stand for this quantity, whatever its first words are."""
    words, unit = parts_of(header)
    if name == "a" and not unit:
        return " ".join(word for word in words if word.lower() in ("mm", "cm", "g", "kg"))
    return split_header(header, lambda ending: is_unit_of(ending, name))[1]


def is_for_males(header: str, headers: list[str]) -> bool:
    """Whether its last word, `m`, is a sex and not metres."""
    if not re.search(r"[\s_.][mM]$", header):
        return False
    female = f"{header[:-1]}f".lower()
    return (header[-1] == "M" and not header.isupper()) or any(one.lower() == female for one in headers)

"""The units that headers, rows and columns state, and their factors to g, cm and years."""

import re
import unicodedata
from collections.abc import Callable

from sizespec_cli.tables.table import Table

AREA = re.compile(r"\s*(?:/|per)\s*(k?m\^?[23²³]|ha)|\s+(k?m\^?[-− ]?[23]|ha(?:[-− ]1)?)\b", re.IGNORECASE)
YEARS_OR_MEASURE = re.compile(r"[\d-]{4,}|TL|FL|SL")
TEMPERATURES = ("°C", "K", "°F")
_SPELLINGS = {
    "mg": "mg",
    "g": "g gr gram grams",
    "kg": "kg kgs kilogram kilograms",
    "t": "t tonne tonnes metrictonnes metrictons",
    "kt": "kt kilotonne kilotonnes 000t 1000t 000tonnes 1000tonnes thousandt thousandtonnes thousandstonnes",
    "Mt": "milliontonnes",  # Not `mt`, which means both metric tonnes and megatonnes.
    "lb": "lb lbs pound pounds",
    "mm": "mm",
    "cm": "cm",
    "m": "m",
    "year": "y yr yrs year years a",
    "month": "month months",
    "day": "d day days",
    "numbers": "number numbers individuals",
    "thousands": "thousand thousands 000 000s 1000 1000s",
    "millions": "million millions",
    "billions": "billion billions",
    "°C": "c °c celsius degc degreec degreesc degcelsius degreecelsius degreescelsius",
    "K": "k °k kelvin kelvins degk degreek degreesk degkelvin degreekelvin degreeskelvin",
    "°F": "f °f fahrenheit degf degreef degreesf degreefahrenheit degreesfahrenheit",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_FACTORS = {
    "mass": {"mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6, "kt": 1e9, "Mt": 1e12},
    "length": {"mm": 0.1, "cm": 1.0, "m": 100.0},
    "time": {"year": 1.0, "month": 1 / 12, "day": 1 / 365.25},
}
_INVERSE = r"(?:1?/|per)(\w+)|(\w+?)\^?(?:[-−]1|⁻¹)"
_A_YEAR = r"(?:/|per)(?:y|yr|year|a)$|(?:y|yr|year)\^?(?:[-−]?1|⁻¹)?$|a\^?[-−]1$"
_MOST_WORDS = 12


def factor_of(unit: str, kind: str) -> float | None:
    """None if it is no unit of this kind: a mass, length, time, rate or catch."""
    if kind == "catch":
        return _FACTORS["mass"].get(plain_unit(unit))
    if kind == "rate":
        found = re.fullmatch(_INVERSE, _bare(unit))
        time = factor_of(found[1] or found[2], "time") if found else None
        return 1 / time if time else None
    return _FACTORS[kind].get(_UNITS.get(_bare(unit), ""))


def plain_unit(stated: str) -> str:
    """The unit of an amount, perhaps a year's, or of a temperature, as a scenario spells it. Empty for any other."""
    unit = _UNITS.get(re.sub(_A_YEAR, "", _bare(stated)), "")
    return "" if unit in (*_FACTORS["length"], *_FACTORS["time"]) else unit


def _bare(unit: str) -> str:
    return re.sub(r"\b(?:in|tl|fl|sl|ww)\b(?=.)|(?<=.)\b(?:tl|fl|sl|ww)\b|[\s_.,'’]", "", unit.lower())


def parts_of(header: str) -> tuple[list[str], str]:
    """Its words, and what stands in brackets after them, unless that only says how lengths were measured."""
    header = unicodedata.normalize("NFKC", header[:200])
    # What R leaves of (1/yr) and (yr-1).
    header = re.sub(r"\.\.(?:1\.(\w+)|(\w+)\.1)\.$", r" (1/\1\2)", header)
    header = re.sub(r"(?i)(?<=.)[(\[]([TFS]L|(total|fork|standard) length)[)\]]", "", header).strip()
    bracketed = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", header)
    stem, unit = bracketed.groups() if bracketed else (header, "")
    return [word for word in re.split(r"[\s_.,]+", stem.replace("∞", "inf")) if word][:_MOST_WORDS], unit


def split_header(header: str, is_unit: Callable[[str], object]) -> tuple[str, str]:
    """The name, and what stands in brackets or else a unit at its end: `cod (t)`, `catch_kg_2019`, `Catch in kg`."""
    words, unit = parts_of(header)
    if unit:
        return re.split(r"\s*[(\[]", header)[0], unit
    for start in range(len(words)):
        rest = [word.strip("()[]") for word in words[start:]]
        for ending in (" ".join(rest), " ".join(one for one in rest if not YEARS_OR_MEASURE.fullmatch(one))):
            if is_unit(ending):
                return " ".join(words[:start]), re.sub("(?i)^in ", "", ending)
    return header, ""


def units_in_column(table: Table) -> list[str]:
    """What a column `unit` says of the rows."""
    header = table.find("units", "unit")
    return list(dict.fromkeys(filter(None, table.texts(header)))) if header else []

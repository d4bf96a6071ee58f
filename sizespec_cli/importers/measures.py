"""The units in which people give sizes, stocks and ages, and their factors to g, cm and years."""

import re

_MASSES = {
    1e-3: "mg",
    1.0: "g gr gram grams",
    1e3: "kg kilogram kilograms",
    1e6: "t tonne tonnes",
    1e9: "kt kilotonnes 000t 1000t 000tonnes 1000tonnes thousandtonnes",
    1e12: "milliontonnes",
}
_TIMES = {1.0: "y yr yrs year years a", 1 / 12: "month months", 1 / 365.25: "d day days"}
_SPELLINGS = {"mass": _MASSES, "length": {0.1: "mm", 1.0: "cm", 100.0: "m"}, "time": _TIMES}
_FACTORS = {
    kind: {word: factor for factor, words in spellings.items() for word in words.split()}
    for kind, spellings in _SPELLINGS.items()
}
_INVERSE = r"(?:1?/|per)(\w+)|(\w+?)\^?(?:[-−]1|⁻¹)"
_MASS_COLUMNS = (
    "knife_edge_size",
    "sigmoidal_weight",
    "biomass_cutoff",
    "biomass_observed",
    "ssb",
    "ssb_limit",
    "ssb_trigger",
)
USUAL = {
    "mass": "g, kg, t or kt",
    "length": "mm, cm or m",
    "time": "years, months or days",
    "rate": "1/year",
    "catch": "g, kg, t or kt, per year",
}


def kind_of(column: str) -> str | None:
    """What a column measures, by mizer's name for it; None where a unit changes nothing."""
    if column.startswith("w_") or column in _MASS_COLUMNS:
        return "mass"
    if re.match(r"l[_\d]", column) or column == "knife_edge_length":
        return "length"
    kinds = {
        "age_mat": "time",
        "t0": "time",
        "max_age": "time",
        "f_msy": "rate",
        "k_vb": "rate",
        "z0": "rate",
        "M": "rate",
        "F": "rate",
    }
    return (kinds | {"yield_observed": "catch"}).get(column)


def factor_of(unit: str, kind: str) -> float | None:
    """None if it is no unit of this kind. `mt` is none: it means both metric tonnes and megatonnes."""
    text = re.sub(r"\b(?:in|tl|fl|sl|ww)\b(?=.)|(?<=.)\b(?:tl|fl|sl|ww)\b|[\s_.,'’]", "", unit.lower())
    if kind == "rate":
        found = re.fullmatch(_INVERSE, text)
        time = _FACTORS["time"].get(found[1] or found[2]) if found else None
        return 1 / time if time else None
    if kind == "catch":
        text, kind = re.sub(r"(?:/|per)(?:y|yr|year|a)$|(?:y|yr|year)\^?(?:[-−]?1|⁻¹)?$", "", text), "mass"
    return _FACTORS[kind].get(text)

"""What each column measures, and the units that it may have."""

import re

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

"""What a table says that calibration should match."""

from typing import Any

from sizespec_cli.importers.mizer.gears import Catch
from sizespec_cli.importers.sheet import Row

COLUMNS = ("biomass_observed", "biomass_cutoff", "yield_observed", "age_mat", "k_vb", "t0")


def observed_of(row: Row, name: str, catches: list[Catch]) -> dict[str, Any] | None:
    """A species' `observed`. As in mizer, 0 means not observed, and catches by gear go before the species'."""
    biomass = row.number("biomass_observed", zero=True)
    by_gear = {catch.gear: catch.observed for catch in catches if catch.species == name and catch.observed}
    observed = {
        "biomass": biomass,
        "above": biomass and row.number("biomass_cutoff", zero=True),
        "catch": by_gear or row.number("yield_observed", zero=True),
        "age_at_maturity": row.number("age_mat"),
    }
    return {key: value for key, value in observed.items() if value} or None


def growth_curve(row: Row, l_inf: float) -> dict[str, float | None] | None:
    """A species' `von_bertalanffy`, if the row has its coefficient."""
    k = row.number("k_vb")
    return {"l_inf": float(f"{l_inf:.6g}"), "k": k, "t0": row.number("t0", above=None) or None} if k else None

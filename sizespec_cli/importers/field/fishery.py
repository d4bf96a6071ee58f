"""Gears from field data: those of a gear table, and one for every other species that is caught."""

import math
from collections.abc import Iterator
from typing import Any

from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.mizer.gears import Catch, catches_of_gear_table, selectivity_of
from sizespec_cli.importers.shapes import rounded
from sizespec_cli.importers.sheet import Row, Sheet
from sizespec_cli.units import mass_text

GEAR = "fishery"
AT_MATURITY = "half the fish at the size of maturity are caught"
HALF_M = "fishing mortality is half of M, since it takes both a catch and a stock size to give it"
EQUAL_SHARES = (
    "a gear with no catchability has an equal share of F, since the catch is not given for every gear"
)
_SAME_CATCH = 0.02  # the relative difference that rounding explains


def field_catches(
    sheet: Sheet | None, fish: dict[str, Parameters], assumed: dict[str, list[str]]
) -> list[Catch]:
    """`assumed` gains the species for which each assumption is made."""

    def selectivity(row: Row, one: Parameters) -> dict[str, Any]:
        if row.text("sel_func"):
            return selectivity_of(row, one["w_mat"])
        if row.number("l25"):
            return {"type": "sigmoid-length"} | {
                name: row.needed(name, "a sigmoid") for name in ("l25", "l50")
            }
        length = row.number("l50") or row.number("l_c") or one.row.number("l_c")
        if length is None:
            assumed.setdefault(AT_MATURITY, []).append(one.name)
        return {"type": "sigmoid-mass", "l50": length or rounded(one["l_mat"], 4), "steepness": 10.0}

    catches = catches_of_gear_table(sheet, fish, selectivity, math.nan) if sheet else []
    geared = {catch.species for catch in catches}
    for name in (name for name in fish if name not in geared):
        one = fish[name]
        if one.row.number("yield_observed", zero=True) or one.row.number("F", zero=True):
            gear = one.row.text("gear") or GEAR
            catches.append(Catch(gear, name, math.nan, selectivity(one.row, one), one.row))
    return [
        _with_share_of_f(catch, catches, fish[catch.species], assumed)
        if math.isnan(catch.catchability)
        else catch
        for catch in catches
    ]


def _with_share_of_f(
    catch: Catch, catches: list[Catch], one: Parameters, assumed: dict[str, list[str]]
) -> Catch:
    """A gear with no catchability gets its share of the species' F, which is its share of the catch."""
    by_gear = [other.observed for other in catches if other.species == one.name]
    total, rate = sum(filter(None, by_gear)), one.row.number("F", zero=True)
    landed = total or one.row.number("yield_observed", zero=True)
    if not (rate or (landed and {"ssb", "biomass_observed"} & one.values.keys())):
        assumed.setdefault(HALF_M, []).append(one.name)
    if total and None not in by_gear:
        share = (catch.observed or 0.0) / total
    else:
        share = 1 / len(by_gear)
        if share < 1:
            assumed.setdefault(EQUAL_SHARES, []).append(one.name)
    return catch._replace(catchability=share * (rate or one["M"] / 2))


def contradicted_catches(fish: dict[str, Parameters], catches: list[Catch], area: str) -> Iterator[str]:
    """Where the species table has one catch, and the gear table adds up to another."""
    units = f"g/{area}" if area else "g"
    for name, one in fish.items():
        by_gear = sum(catch.observed or 0 for catch in catches if catch.species == name)
        own = by_gear and one.row.number("yield_observed", zero=True)
        if own and not math.isclose(own, by_gear, rel_tol=_SAME_CATCH):
            yield (
                f"{one.row.place()}: the catch of '{name}' is {mass_text(own, units)}, but its catches in the gear"
                f" table add up to {mass_text(by_gear, units)}. Those of the gear table are used."
            )

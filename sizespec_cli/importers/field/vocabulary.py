"""The columns that `new` knows: the manual's name for each, its meaning, and what others call it."""

from collections.abc import Mapping
from typing import NamedTuple

from sizespec_cli.importers.mizer import gears
from sizespec_cli.tables.names import fold


class Column(NamedTuple):
    label: str
    meaning: str
    spellings: str = ""  # with commas between


def _of_curve(name: str) -> str:
    return ", ".join(f"{curve} {name}, {name} {curve}" for curve in ("vb", "vbgf", "vonb", "von Bertalanffy"))


def _observed(name: str) -> str:
    return f"{name} observed, observed {name}, {name} obs, obs {name}"


def _of_length_weight(letter: str) -> str:
    return f"lw {letter}, {letter} lw, lwr {letter}, wl {letter}, length weight {letter}"


STOCKS = ("biomass_observed", "ssb", "yield_observed")
TEXTS = ("species", "genus", "gear", "sel_func", "guild")
# The first of these that a table has names its species. R's row names come between the two lists.
NAMES = (
    *("species", "species name", "name", "common name", "FBname", "stock", "FishStock", "StockKeyLabel"),
    *("scientific name", "taxon", "fish"),
)
RARER_NAMES = ("species names", "sciname", "taxonomic name", "Latin name", "taxa", "comm name", "group")

_CATCH = Column(
    "catch",
    "the mass caught in a year",
    f"catches, total catch, landings, yield, harvest, {_observed('catch')}, {_observed('yield')}",
)
_FISHING = {
    "gear": Column("gear", "the gear's name", "fleet"),
    "yield_observed": _CATCH,
    "l_c": Column("Lc", "the length at first capture", "Lc50, length at capture, length at first capture"),
}
SPECIES = _FISHING | {
    "F": Column("F", "the fishing mortality", "Fbar, fishing mortality, fishing mortality rate"),
    "l_inf": Column(
        "Linf",
        "the asymptotic length",
        f"Loo, L infinity, TLinfinity, asymptotic length, {_of_curve('Linf')}",
    ),
    "w_inf": Column("Winf", "the asymptotic mass", "Woo, W infinity, asymptotic weight, asymptotic mass"),
    "l_max": Column("Lmax", "the greatest length", "max length, maximum length, length max"),
    "w_max": Column(
        "Wmax",
        "the greatest mass",
        "max weight, maximum weight, max wt, max mass, maximum mass, weight max, mass max",
    ),
    "k_vb": Column(
        "K",
        "von Bertalanffy's growth coefficient",
        f"growth coefficient, growth coefficient K, {_of_curve('K')}",
    ),
    "t0": Column("t0", "the age at length zero", f"to, tzero, {_of_curve('t0')}"),
    "l_mat": Column(
        "Lmat",
        "the length at maturity",
        "Lm, L50, Lm50, Lmat50, L50 mat, length at maturity, length maturity, maturity length,"
        " length at first maturity, length at 50% maturity, size at maturity, size at 50% maturity, size mature",
    ),
    "w_mat": Column(
        "Wmat",
        "the mass at maturity",
        "Wm, W50, Wmat50, weight at maturity, mass at maturity, weight at 50% maturity",
    ),
    "age_mat": Column(
        "age at maturity",
        "the age at which half are mature",
        "tm, tm50, tmat, A50, Amat, Am50, mat age, age at first maturity, age at 50% maturity, maturity age, age"
        " maturity",
    ),
    "a": Column("a", "the factor in mass = a × length^b", _of_length_weight("a")),
    "b": Column("b", "the exponent in mass = a × length^b", _of_length_weight("b")),
    "M": Column(
        "M", "the natural mortality", "natural mortality, natural mortality M, natural mortality rate, natM"
    ),
    "max_age": Column(
        "max age", "the greatest age", "tmax, maximum age, greatest age, longevity, lifespan, Amax, age max"
    ),
    "f_msy": Column("Fmsy", "the fishing mortality at MSY", "F at MSY"),
    "steepness": Column("steepness", "the steepness of recruitment"),
    "ssb_limit": Column("Blim", "the limit for the SSB", "SSB lim, SSBlim"),
    "ssb_trigger": Column("Btrigger", "the SSB below which F is lowered", "MSY Btrigger, Btrig"),
    "guild": Column("guild", "what it feeds on", "feeding guild, trophic guild, diet guild"),
    "trophic_level": Column("trophic level", "its place in the food web", "troph, DietTroph, FoodTroph"),
    "w_min": Column(
        "egg mass",
        "the mass of an egg or a newborn",
        "w egg, egg weight, birth weight, birth mass, weight at birth, mass at birth",
    ),
    "l_egg": Column(
        "length at birth",
        "the length of a newborn",
        "birth length, Lbirth, size at birth, birth size, length at hatching",
    ),
    "beta": Column("PPMR", "the preferred ratio of predator to prey mass", "predator prey mass ratio"),
    "sigma": Column("sigma", "the width of the preference for prey, in ln mass", "kernel width"),
    "biomass_observed": Column(
        "biomass",
        "the mass of the whole stock",
        f"total biomass, stock biomass, total stock biomass, TSB, TB, {_observed('biomass')}",
    ),
    "ssb": Column(
        "SSB", "the mass of the mature fish", f"spawning biomass, spawning stock biomass, {_observed('SSB')}"
    ),
    "biomass_cutoff": Column(
        "survey min weight", "the least mass that the biomass counts", "survey min mass"
    ),
    "l_cutoff": Column(
        "survey min length", "the least length that the biomass counts", "biomass above, length cutoff"
    ),
}
SELECTIVITY = {
    name: Column(name, "a parameter of the gear's selectivity") for name in gears.SELECTIVITY_COLUMNS
}
GEARS = (
    SELECTIVITY | _FISHING | {"catchability": Column("catchability", "the gear's fishing mortality", "q, F")}
)


def spellings_in(columns: Mapping[str, Column]) -> dict[str, str]:
    """The column that each folded spelling stands for. Of two, the later."""
    return {
        fold(one): name
        for name, column in columns.items()
        for one in (name, column.label, *column.spellings.split(", "))
        if one
    }

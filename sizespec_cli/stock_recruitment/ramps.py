"""The shape of each ramped stock's recruitment curve, measured as by Rossberg, Houle & Hyder (2013)."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from sizespec_cli.errors import InputError
from sizespec_cli.results.read import Result
from sizespec_cli.stock_recruitment import Fit, Stock, UnfitStock, fit_stock
from sizespec_cli.stock_recruitment.from_result import stocks_of_result


@dataclass(frozen=True)
class RampShape:
    """A measure is nan where the ramp gave too few pairs, or they do not identify it."""

    species: str
    w_inf: float
    unfished_ssb: float  # S0, the median before the ramp
    finished: bool  # whether the stock died out before the time limit
    years: float  # the ramp's length
    stock: Stock = field(repr=False)
    gamma: float = math.nan  # Deriso-Schnute by median regression: −1 is Beverton-Holt, 0 Ricker, 1 Schaefer
    eta1: float = math.nan  # the slope of ln(variance of ln R/S) on the stock, scaled to a maximum of 1
    steepness: float = math.nan  # R(0.2 S0) / R(S0) of Beverton-Holt with log-normal errors
    curve: Fit | None = field(default=None, repr=False)  # the fit that gave gamma


def ramp_shapes(result: Result, species: Collection[str] | None = None) -> list[RampShape]:
    """One for each species whose ramp ran, or for those of them that are named, in the result's order."""
    if "ramp/status" not in result:
        raise InputError(f"{result.path}: is a {result.kind}, with no ramps. Run a scenario that has [ramp].")
    if not result.shape("stock_recruitment/ssb")[0]:
        return []
    return [
        _shape(result, stock)
        for stock in stocks_of_result(result)
        if species is None or stock.name in species
    ]


def _shape(result: Result, stock: Stock) -> RampShape:
    i = result.species.index(stock.name)
    paths = ("traits/w_inf", "ramp/unfished_ssb", "ramp/years")
    w_inf, unfished, years = (float(result.read(path, i)) for path in paths)
    known = (stock.name, w_inf, unfished, result.read("ramp/status", i) == "extinct", years, stock)
    try:
        [curve] = fit_stock(stock, "deriso-schnute", "median", bootstrap=0)
        [saturating] = fit_stock(stock, "beverton-holt", bootstrap=0)
    except UnfitStock:
        return RampShape(*known)
    eta1 = math.nan if curve.eta1 is None else curve.eta1
    gamma = math.nan if "c" in curve.unidentified else curve.parameters["c"]
    return RampShape(*known, gamma, eta1, saturating.steepness, curve)

"""Stock-recruitment curves, fitted to results, to people's tables or to arrays."""

from sizespec_cli.stock_recruitment.api import fit_stock_recruitment
from sizespec_cli.stock_recruitment.curves import MODELS
from sizespec_cli.stock_recruitment.fit import Fit
from sizespec_cli.stock_recruitment.fitting import fit_stock, fit_stocks
from sizespec_cli.stock_recruitment.stock import Stock, UnfitStock
from sizespec_cli.stock_recruitment.verdicts import verdict

__all__ = [
    "MODELS",
    "Fit",
    "Stock",
    "UnfitStock",
    "fit_stock",
    "fit_stock_recruitment",
    "fit_stocks",
    "verdict",
]

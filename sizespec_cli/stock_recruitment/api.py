"""The public Python verb."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.stock_recruitment.fit import Fit
from sizespec_cli.stock_recruitment.fitting import BOOTSTRAP, fit_stocks
from sizespec_cli.stock_recruitment.pairing import pair_by_year
from sizespec_cli.stock_recruitment.sources import Selection, is_source, read_stocks
from sizespec_cli.stock_recruitment.stock import Stock, UnfitStock


def fit_stock_recruitment(
    source: Any,
    recruits: ArrayLike | None = None,
    /,
    *,
    models: str | Sequence[str] | None = None,
    method: str = "lognormal",
    species: str | None = None,
    lag: int | None = None,
    unfished_ssb: float | None = None,
    bootstrap: int = BOOTSTRAP,
    seed: int = 1,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[Fit]:
    """Fit stock-recruitment curves: one Fit for each stock and model, each stock's best first.

    `source` is the path of a result, a CSV file or a workbook, a result itself, a pandas DataFrame, or a list
    of these. Or give two arrays, the stock and the recruits. With a `lag`, even of 0, they are taken as
    consecutive years, and without one as pairs in no order.

    For tables, `columns` maps "ssb", "recruits" or "year" to a header, and `where` maps a header to the
    value that a row must have. Among several stocks, those that cannot be fitted are skipped, with a warning
    to the logger `sizespec`.
    """
    selection = Selection(species, lag, unfished_ssb, columns or {}, where or {}, encoding, sheet)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    stocks: Sequence[Stock | UnfitStock]
    if recruits is not None:
        stocks = [_stock_of_arrays(source, recruits, selection)]
    elif sources and all(map(is_source, sources)):
        stocks = read_stocks(sources, selection)
    else:
        raise InputError(
            "Give a path, a result, a DataFrame, a list of these, or two arrays: ssb and recruits."
        )
    fitted, skipped = fit_stocks(stocks, models, method, bootstrap, seed)
    for reason in skipped:
        tell(Remark("skipped", f"skipped: {reason}"))
    return [fit for _, fits in fitted for fit in fits]


def _stock_of_arrays(ssb: Any, recruits: Any, selection: Selection) -> Stock:
    if selection.columns or selection.where or selection.encoding or selection.sheet:
        raise InputError("columns, where, encoding and sheet are for tables. With arrays, leave them out.")
    years = np.arange(np.size(ssb), dtype=float) if selection.lag is not None else None
    series = Stock(selection.species or "stock", ssb, recruits, years, unfished_ssb=selection.unfished_ssb)
    return pair_by_year(series, selection.lag or 0)

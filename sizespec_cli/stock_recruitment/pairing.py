"""Pairing each year's stock with the recruits of a later year."""

from dataclasses import replace

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.stock_recruitment.stock import Stock


def pair_by_year(series: Stock, lag: int) -> Stock:
    """Turn yearly series, each value under its own year, into pairs. Gaps in the years are not bridged."""
    if series.years is None:
        return replace(series, lag=lag)
    years = series.years.round(6)
    if np.unique(years).size < years.size or not np.isfinite(years).all():
        raise InputError(f"{series.name}: years repeat or are missing. Give each year once.")
    row_of = {year: row for row, year in enumerate(years)}
    later = np.array([row_of.get(year, -1) for year in (years + lag).round(6)], dtype=int)
    rows = np.argsort(years)
    rows = rows[later[rows] >= 0]
    notes = series.notes
    if unpaired := years.size - rows.size:
        notes += (
            f"dropped {unpaired} of {years.size} years, whose recruits (lag {lag}) are not in the data",
        )
    recruits = series.recruits[later[rows]]
    return replace(series, ssb=series.ssb[rows], recruits=recruits, years=years[rows], lag=lag, notes=notes)

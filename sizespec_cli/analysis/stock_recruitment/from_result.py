"""The stocks in a result: each species of a run or ramp, and of each member of a sweep."""

from typing import Any

import numpy as np

from sizespec_cli.analysis.stock_recruitment.stock import Stock
from sizespec_cli.analysis.sweeps import member_label
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.spectrum import SpectrumScenario

_SSB, _RECRUITS = "stock_recruitment/ssb", "stock_recruitment/recruits"
_RAMP_FLOOR = 1e-3  # of a ramp's largest stock, as in Rossberg, Houle & Hyder (2013)


def stocks_of_result(result: Result, species: str | None = None, lag: int | None = None) -> list[Stock]:
    if species is not None and species not in result.species:
        raise InputError(f"{result.path}: has no species '{species}'. {suggest(species, result.species)}")
    if result.kind in ("steady", "branch"):
        raise InputError(f"{result.path}: holds equilibria, which have no years to fit. Use `sizespec run`.")
    if "members/status" in result and np.isin(result["members/status"], ("steady", "failed")).all():
        raise InputError(
            f"{result.path}: its members were solved as equilibria, and have no years to fit. Run it again with"
            " --set sweep.use_steady=false."
        )
    if _SSB not in result or not result.shape(_SSB)[-2]:
        raise InputError(
            f"{result.path}: holds no years of stock and recruits. Use `sizespec run`, for more years than the"
            " lag and first_year in diagnostics.stock_recruitment leave out."
        )
    ssb, recruits, years = result[_SSB], result[_RECRUITS], result.coordinate(_SSB, "year")
    stored_lag = result.attributes_of("stock_recruitment")["lag"]
    lag = stored_lag if lag is None else lag
    shared: dict[str, Any] = {
        "lag": lag,
        "ssb_units": result.attributes_of(_SSB)["units"],
        "recruit_units": result.attributes_of(_RECRUITS)["units"],
    }
    stocks, notes = [], _notes(result, ssb)
    for member in np.ndindex(ssb.shape[:-2]):
        for i, name in enumerate(result.species):
            stock, young = ssb[*member, :, i], recruits[*member, :, i]
            if species in (None, name) and not np.isnan(stock).all():
                later = dict(zip(years + stored_lag, young, strict=True))
                young = np.array([later.get(year + lag, np.nan) for year in years])
                kept, details = _pairs_to_fit(result, i, stock, young)
                details["notes"] = (*notes, *details.get("notes", ()))
                label = f"{name} ({member_label(result, member)})" if member else name
                stocks.append(Stock(label, stock[kept], young[kept], years[kept], **shared, **details))
    if not stocks:
        raise InputError(f"{result.path}: has no stock and recruits for {species or 'any species'}.")
    return stocks


def _notes(result: Result, ssb: Any) -> list[str]:
    notes = [f"recruits = {result.attributes_of('stock_recruitment')['definition']}"]
    scenario = result.scenario
    if isinstance(scenario, SpectrumScenario) and result.kind != "ramp":
        if scenario.diagnostics.stock_recruitment.first_year is None and scenario.start is None:
            notes.append(
                "the run's spin-up is included; diagnostics.stock_recruitment.first_year leaves it out"
            )
        empty = np.isnan(ssb).all(axis=(-2, -1))
        if empty.any():
            notes.append(
                f"left out {empty.sum()} of {empty.size} members, which failed or were solved as equilibria"
            )
    return notes


def _pairs_to_fit(result: Result, i: int, stock: Any, young: Any) -> tuple[Any, dict[str, Any]]:
    kept = ~np.isnan(stock + young)
    if result.kind != "ramp":
        return kept, {}
    small = kept & (stock < _RAMP_FLOOR * np.nanmax(stock))
    notes = [f"left out {small.sum()} years with under {_RAMP_FLOOR:.1%} of the largest stock"] * bool(
        small.any()
    )
    if result["ramp/status"][i] != "extinct":
        notes.append("its ramp was stopped before it died out, so small stocks may be missing")
    details = {
        "unfished_ssb": result["ramp/unfished_ssb"][i],
        "unfished_source": "the median before the ramp",
    }
    return kept & ~small, details | {"notes": tuple(notes)}

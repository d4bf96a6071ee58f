"""The stocks in a result: each species of a run or ramp, and of each member of a sweep."""

from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.measures.sweeps import has_noise, member_label
from sizespec_cli.remarks import Remark
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.stock_recruitment.from_curves import stocks_of_curves
from sizespec_cli.stock_recruitment.spin_up import without_spin_up
from sizespec_cli.stock_recruitment.stock import MIN_PAIRS, Stock, only

_SSB, _RECRUITS = "stock_recruitment/ssb", "stock_recruitment/recruits"
_RAMP_FLOOR = 1e-3  # of a ramp's largest stock, as in Rossberg, Houle & Hyder (2013)
_NO_NOISE = "the run has no noise, so scores and intervals measure the curves' misfit, not chance"


def stocks_of_result(result: Result, species: str | None = None, lag: int | None = None) -> list[Stock]:
    if species is not None and species not in result.species:
        raise InputError(f"{result.path}: has no species '{species}'. {suggest(species, result.species)}")
    if "msy/flags" in result:
        return stocks_of_curves(result, species, lag)
    _require_years(result)
    ssb, recruits, years = result[_SSB], result[_RECRUITS], result.coordinate(_SSB, "year")
    members = Members.of(result.scenario) if ssb.ndim > 2 else None
    empty = np.isnan(ssb).all(axis=(-2, -1))
    lost = f"left out {empty.sum()} of {empty.size} members, which failed or were solved as equilibria"
    stocks = []
    for number, member in enumerate(np.ndindex(empty.shape)):
        if empty[member]:
            continue
        scenario = result.scenario if members is None else members[number]
        about = result.attributes_of("stock_recruitment", member)
        shared: dict[str, Any] = {
            "lag": about["lag"],
            "ssb_units": result.attributes_of(_SSB, member)["units"],
            "recruit_units": result.attributes_of(_RECRUITS, member)["units"],
            "notes": [f"recruits = {about['definition']}"] + ([lost] if empty.any() else []),
        }
        for i, name in enumerate(result.species):
            if species in (None, name) and not np.isnan(ssb[*member, :, i]).all():
                label = f"{name} ({member_label(result, member)})" if member else name
                stored = Stock(label, ssb[*member, :, i], recruits[*member, :, i], years, **shared)
                stocks.append(_pairs_to_fit(result, scenario, (*member, i), stored, lag))
    if not stocks:
        raise InputError(f"{result.path}: has no stock and recruits for {species or 'any species'}.")
    return stocks


def _require_years(result: Result) -> None:
    if reason := kind_of(result).no_recruits:
        raise InputError(f"{result.path}: {reason}")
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


def _pairs_to_fit(
    result: Result, scenario: Scenario, place: tuple[int, ...], stored: Stock, lag: int | None
) -> Stock:
    if not isinstance(scenario, SpectrumScenario):
        return _with_lag(stored, lag)
    if "ramp/status" in result:
        return _of_ramp(result, place[-1], _with_lag(stored, lag))
    stock = _paired_by_age(stored, scenario, _age_at_recruitment(result, scenario, place), lag)
    if not has_noise(scenario):
        stock = replace(stock, notes=(*stock.notes, _NO_NOISE))
    state = result.read("summary/state", place) if "summary/state" in result else ""
    return without_spin_up(stock, scenario, state)


def _paired_by_age(stored: Stock, scenario: SpectrumScenario, age: float | None, lag: int | None) -> Stock:
    """A stored lag of 0 is also the default, so it counts as chosen only where first_year was chosen too."""
    pairing = scenario.diagnostics.stock_recruitment
    is_chosen = lag is not None or pairing.lag or pairing.first_year is not None
    if not is_chosen and age and 0 < round(age) <= stored.ssb.size - MIN_PAIRS:
        note = (
            f"lag {round(age)}, as fish recruit at age {age:.3g} at the run's last growth rates; --lag 0 pairs "
            "them with the same year's stock"
        )
        return replace(_with_lag(stored, round(age)), notes=(*stored.notes, note))
    stock = _with_lag(stored, lag)
    if age is None and lag is None and not stock.lag:
        caution = "Recruits were paired with the same year's stock, though they are older: give their age with --lag."
    elif age is not None and abs(age - (stock.lag or 0)) >= 1:
        caution = (
            f"Fish recruit at age {age:.3g}, but the lag is {stock.lag:g}, so they are not paired with their "
            f"parents: try --lag {round(age)}."
        )
    else:
        return stock
    return stock.cautioned(Remark("lag", caution))


def _age_at_recruitment(result: Result, scenario: SpectrumScenario, place: tuple[int, ...]) -> float | None:
    """None where the result holds no growth curve, or fish never grow so large."""
    pairing = scenario.diagnostics.stock_recruitment
    if pairing.recruits == "hatching":
        return 0.0
    if "growth/mass" not in result:
        return None
    mass = result.read("growth/mass", (*place[:-1], slice(None), place[-1]))
    wanted = (
        pairing.at if pairing.recruits == "density" and pairing.at else result.read("traits/w_mat", place)
    )
    if not (mass >= wanted).any():
        return None
    end = np.argmax(mass >= wanted) + 1
    return float(np.interp(wanted, mass[:end], result["growth/age"][:end]))


def _with_lag(stored: Stock, lag: float | None) -> Stock:
    """The stored pairs, made again if another lag is given."""
    years, lag = np.asarray(stored.years), stored.lag if lag is None else lag
    later = dict(zip((years + (stored.lag or 0)).round(6), stored.recruits, strict=True))
    young = np.array([later.get(year, np.nan) for year in (years + (lag or 0)).round(6)])
    return only(replace(stored, recruits=young, lag=lag), ~np.isnan(stored.ssb + young))


def _of_ramp(result: Result, i: int, stock: Stock) -> Stock:
    small = stock.ssb < _RAMP_FLOOR * stock.ssb.max(initial=0)
    notes = [*stock.notes]
    if not stock.lag:
        notes.append("lag 0, which suits a ramp only if the stock changes little in a generation")
    if small.any():
        notes.append(f"left out {small.sum()} years with under {_RAMP_FLOOR:.1%} of the largest stock")
    if result["ramp/status"][i] != "extinct":
        notes.append("its ramp was stopped before it died out, so small stocks may be missing")
    return replace(
        only(stock, ~small),
        unfished_ssb=result["ramp/unfished_ssb"][i],
        unfished_source="the median before the ramp",
        notes=tuple(notes),
    )

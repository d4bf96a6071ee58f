"""Spawning stock and catch over replicates: their spread, the risk of a low stock, and how much catches vary."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sizespec_cli.measures.community import ratio
from sizespec_cli.measures.sweeps import member_label, sweep_axes
from sizespec_cli.remarks import Remark
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.gear_changes import with_changed_gears
from sizespec_cli.scenario.management import QUOTA_MET
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed

SAFE = 0.05  # a risk
_LEVELS = (0.5, 0.05, 0.95)
_ENOUGH = 20  # replicates, of which one lies beyond each end of the band
MOST_CASES = 12  # of a sweep, for each to be shown
_RAN = ("finished", "settled")
_TREND = 0.02  # the least change in ln SSB over the last years that is worth a word
_CHANCE = 0.002  # that a t-test finds a trend in a stock that has none


@dataclass(frozen=True)
class Replicates:
    """The runs of one scenario that did not fail, or a single run. Series are [replicate, time, species]."""

    label: str
    time: Any
    biomass: Any
    ssb: Any
    year: Any  # the start of each whole year
    catch: Any  # in that year, by all gears
    limit: Any  # of each species' spawning stock; nan where it has none
    since: float  # the start of the last years, which the summary judges
    left_out: int = 0
    streams: tuple[int, ...] = ()  # Cases that agree in this met the same random numbers.
    managed_from: float = -np.inf  # the first year of the management that is being tried
    missed: Any = None  # the share of the last years with a quota in which it was missed, by species

    def __len__(self) -> int:
        return len(self.ssb)

    def series(self, name: str) -> tuple[Any, Any]:
        """Times and values of `biomass`, `ssb` or `catch`."""
        return self.year if name == "catch" else self.time, getattr(self, name)

    def at_end(self, name: str) -> Any:
        times, values = self.series(name)
        return values[:, times >= min(self.since, times.max(initial=-np.inf)) - 1e-9]

    @property
    def risk(self) -> Any:
        """The share of the replicates that are below the limit [time, species]."""
        return np.where(np.isnan(self.limit), np.nan, (self.ssb < self.limit).mean(axis=0))

    @property
    def last_risks(self) -> Any:
        return self.risk[self.time >= self.since - 1e-9]

    @property
    def trend(self) -> Any:
        """The relative change in SSB over the last years that the replicates share; nan if chance could give it."""
        from scipy.special import stdtrit

        ssb = self.at_end("ssb")
        with np.errstate(all="ignore"):
            change = np.log(ssb[:, -1] / ssb[:, 0])
            mean, error = change.mean(axis=0), change.std(axis=0) / np.sqrt(len(self) - 1)
            sure = np.abs(mean) > np.maximum(-stdtrit(len(self) - 1, _CHANCE / 2) * error, _TREND)
            return np.where(sure, np.expm1(mean), np.nan)

    @property
    def catch_variation(self) -> Any:
        """The mean change in catch from one year to the next over the mean catch, at the end: the median of that."""
        catch = self.at_end("catch")
        return band(ratio(np.abs(np.diff(catch, axis=1)).sum(axis=1), catch[:, 1:].sum(axis=1)))[0]


def band(values: Any) -> Any:
    """The median and the 5th and 95th percentiles over the first axis, which becomes those three."""
    if not values.size:
        return np.full((3, *values.shape[1:]), np.nan)
    if not (gaps := np.isnan(values)).any():
        return np.quantile(values, _LEVELS, axis=0)
    empty = gaps.all(axis=0)
    return np.where(empty, np.nan, np.nanquantile(np.where(empty, 0, values), _LEVELS, axis=0))


def has_replicates(result: Result) -> bool:
    """Whether it is a sweep with several replicates of a few cases, and holds their years."""
    if sweep_axes(result)[-1:] != ("replicate",) or "series/ssb" not in result:
        return False
    return (
        result.shape("members/status")[-1] > 1
        and result.shape("time")[0] > 1
        and not has_too_many_cases(result)
    )


def has_too_many_cases(result: Result) -> bool:
    return bool(np.prod(result.shape("members/status")[:-1]) > MOST_CASES)


def draws_that_ran(result: Result) -> int:
    """The replicates of a sweep that did not fail in every case."""
    status = result["members/status"]
    return int(np.isin(status, _RAN).reshape(-1, status.shape[-1]).any(axis=0).sum())


def replicates_of(result: Result) -> list[Replicates]:
    """One for a run, and for a sweep one for each point of its other axes at which any member ran."""
    axes = sweep_axes(result)
    if not axes:
        return [_replicates(result, "", None)]
    status = result["members/status"]
    ran: Any = np.isin(status, _RAN).any(axis=-1)
    return [
        _replicates(result, member_label(result, case, axes[:-1]), case)
        for case in np.ndindex(ran.shape)
        if ran[case]
    ]


def _replicates(result: Result, label: str, case: tuple[int, ...] | None) -> Replicates:
    status = np.array(["finished"]) if case is None else result.read("members/status", case)
    ran = np.isin(status, _RAN)

    def read(path: str) -> Any:
        return result[path][None] if case is None else result.read(path, case)[ran]

    time, biomass, ssb = result["time"], read("series/biomass"), read("series/ssb")
    year, catch = np.empty(0), np.empty((len(ssb), 0, ssb.shape[-1]))
    if "yield/catch" in result:
        year, catch = result["yield/year"], read("yield/catch").sum(axis=2)
    reached = np.isfinite(ssb).any(axis=(0, 2))
    end = time[reached].max(initial=time[0])
    times, years = time <= end, year + 1 <= end + 1e-9
    limit = read("management/limit")[0] if "management/limit" in result else np.full(ssb.shape[-1], np.nan)
    biomass, ssb, catch = _held(biomass[:, times]), _held(ssb[:, times]), _held(catch[:, years])
    first = np.searchsorted(time, end - _summary_years(result, end - time[0]) - 1e-9)
    since = float(time[max(min(first, times.sum() - 2), 0)])
    streams = (result.scenario.seed, result.scenario.replicate, *np.flatnonzero(ran).tolist())
    missed = None
    if "management/quota" in result:
        late = years & (year >= since - 1e-9)
        wasted = read("yield/discard_deaths")[:, late] if "yield/discard_deaths" in result else 0.0
        missed = _missed(result, read("management/quota")[:, late], read("yield/catch")[:, late], wasted)
    return Replicates(
        label,
        time[times],
        biomass,
        ssb,
        year[years],
        catch,
        limit,
        since,
        int((~ran).sum()),
        streams,
        _managed_from(result),
        missed,
    )


def _managed_from(result: Result) -> float:
    """Where a rule follows a history of catches, that history is not what is being tried."""
    plans, start = list(getattr(result.scenario, "management", {}).values()), result.scenario.span[0]
    firsts = [plan.first_year or start for plan in [one for one in plans if one.rule] or plans]
    return float(start if result.kind == "projection" else max(min(firsts, default=start), start))


def _missed(result: Result, quota: Any, catch: Any, wasted: Any) -> Any:
    """A quota counts only the gears that it manages."""
    assert isinstance(result.scenario, SpectrumScenario)
    scenario, plans = with_changed_gears(result.scenario), result.scenario.management
    named = [
        scenario.managed_gears(name) if name in plans else scenario.gear_names for name in result.species
    ]
    catch = catch + wasted * np.array(
        [name in plans and bool(plans[name].counts_discards) for name in result.species]
    )
    landed = (catch * [[gear in own for own in named] for gear in scenario.gears]).sum(axis=2)
    return ratio((landed < (1 - QUOTA_MET) * quota).sum(axis=(0, 1)), np.isfinite(quota).sum(axis=(0, 1)))


def _summary_years(result: Result, length: float) -> float:
    """The same share of a member's length as of the scenario's, unless the scenario gives the years."""
    given = getattr(getattr(result.scenario, "diagnostics", None), "summary_years", None)
    return float(given or result.scenario.summary_years * length / result.scenario.span[1])


def _held(values: Any) -> Any:
    """A member that settled and stopped early keeps its last values."""
    steps = np.arange(values.shape[1])[:, None]
    return np.take_along_axis(values, np.maximum.accumulate(np.isfinite(values) * steps, axis=1), axis=1)


def replicate_rows(one: Replicates, species: list[str]) -> list[dict[str, Any]]:
    """For each species, the figures of the last years, and under `by_year` those of every year."""
    columns, yearly = {"limit": one.limit, "catch_variation": one.catch_variation}, {"risk": one.risk}
    managed = one.time >= min(one.managed_from, one.since) - 1e-9
    for name in ("ssb", "catch"):
        keys = (f"{name}_median", f"{name}_low", f"{name}_high")
        columns |= dict(zip(keys, band(one.at_end(name).reshape(-1, len(species))), strict=True))
        yearly |= dict(zip(keys, band(one.series(name)[1]), strict=True))
    columns |= {"risk": one.last_risks.mean(axis=0), "risk_highest": one.risk[managed].max(axis=0)}
    columns["quota_missed"] = np.full(len(species), np.nan) if one.missed is None else one.missed
    return [
        {
            "case": one.label,
            "species": name,
            "replicates": len(one),
            "from": one.since,
            "to": float(one.time[-1]),
        }
        | {key: float(values[i]) for key, values in columns.items()}
        | {
            "by_year": {"time": one.time, "catch_year": one.year}
            | {key: v[:, i] for key, v in yearly.items()}
        }
        for i, name in enumerate(species)
    ]


def replicate_section(cases: list[Replicates], rows: list[dict[str, Any]], units: str) -> Section:
    """`units` are those of a biomass. Limits and risks are in the rows, and shown in a table of their own."""
    columns = {
        "case": "case",
        "species": "species",
        "ssb_median": "median SSB",
        "ssb_low": "SSB 5 %",
        "ssb_high": "SSB 95 %",
        "catch_median": "median catch",
        "catch_low": "catch 5 %",
        "catch_high": "catch 95 %",
        "catch_variation": "yearly change in catch",
        "quota_missed": "years with the quota missed",
    }
    masses = {
        ("ssb_median", "ssb_low", "ssb_high"): units,
        ("catch_median", "catch_low", "catch_high"): f"{units}/year",
    }
    shares = ("catch_variation", "quota_missed")
    cells = [row | {key: percent(row[key]) for key in shares} for row in rows]
    notes = [*trend_notes(cases, list(dict.fromkeys(row["species"] for row in rows))), *_notes(cases, rows)]
    spans = {f"years {one.since:g} to {one.time[-1]:g}" for one in cases}
    counts = " or ".join(map(str, sorted({len(one) for one in cases})))
    title = f"Spawning stock (SSB) and catch over {counts} replicates, in "
    title += spans.pop() if len(spans) == 1 else "the last years of each case"
    keys = 1 + any(one.label for one in cases)
    return Section("replicates", title, columns, rows, masses, notes, keys, cells)


def percent(share: float, sign: str = "") -> str:
    """With the sign `+`, a rise is marked as one. Empty for nan."""
    if not share:
        return "0 %"
    return "" if np.isnan(share) else f"{100 * share:{sign}z.{0 if abs(share) >= 0.0995 else 1}f} %"


def chance(share: float, draws: int) -> str:
    """As `percent`, but no number of draws shows that something is certain."""
    if np.isnan(share):
        return ""
    if not 0.005 < share < 0.995:
        least = math.ceil(100 / draws)
        return f"< {least} %" if share < 0.5 else f"> {100 - least} %"
    return f"{round(100 * share, 1 if abs(share - SAFE) < 0.005 else 0):g} %"


def trend_notes(cases: list[Replicates], species: list[str]) -> Iterator[Remark]:
    changing = [
        f"{name}{f' in {one.label}' if one.label else ''} ({percent(change, '+')})"
        for one in cases
        for name, change in zip(species, one.trend, strict=True)
        if np.isfinite(change)
    ]
    if changing:
        yield Remark(
            "not-settled",
            f"Over the last years, the spawning stock still changes for {listed(changing)}, so those values are not"
            " long-term ones.",
        )


def _notes(cases: list[Replicates], rows: list[dict[str, Any]]) -> Iterator[str]:
    yield "Nine in ten of those replicates' years lie between the 5 % and the 95 % values."
    unlimited = list(dict.fromkeys(row["species"] for row in rows if np.isnan(row["limit"])))
    if unlimited:
        yield f"For the risk of a low stock, give {listed(unlimited)} a limit with diagnostics.ssb_limit."
    if any(np.isfinite(row["catch_variation"]) for row in rows):
        yield "The yearly change in catch is the mean rise or fall over the mean catch, in the median replicate."
    several = [one for one in cases if len(one) > 1]
    if any(len(one) < _ENOUGH and np.ptp(one.ssb, axis=0).any() for one in several):
        yield f"With fewer than {_ENOUGH} replicates, bands and risks are rough. Raise sweep.replicates, or --draws."
    if left_out := sum(one.left_out for one in cases):
        yield f"Members that failed or were solved as equilibria are left out ({left_out}), which may bias the rest."

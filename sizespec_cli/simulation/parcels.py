"""One run of the parcel model, as records."""

import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from sizespec_cli.engine import parcels as engine
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.measures.attractor import classify_end, summary_of
from sizespec_cli.measures.cannibalism import cannibal_mortality, density_of_most_hatchlings
from sizespec_cli.model.functions import power
from sizespec_cli.model.parcels import M3_A_DAY, crowding, make_parcels, recruitment_noise, through_time
from sizespec_cli.results.record import ROOT, Record, Variables
from sizespec_cli.scenario.parcels import ParcelScenario, Pattern

_BLOCK = 200  # years to a piece, and to a stream of random numbers
_SUMMARISED = ("biomass", "ssb", "abundance", "yield")
_CURVE_POINTS = 90


class ParcelRun:
    """At each time the adults are counted, harvested and then spawn. Their recruits join at the next."""

    def __init__(self, scenario: ParcelScenario, details: bool) -> None:
        self._scenario, self._details, self._parcels = scenario, details, make_parcels(scenario)
        self._fecundity = float(power(scenario.stock.fecundity, scenario.stock.mass))
        self._state = np.full(2, scenario.stock.initial)
        self._done = np.zeros(1, np.int64)
        self._peak = np.zeros(1)
        self._recent = np.zeros((round(2 * scenario.summary_years) + 1, len(_SUMMARISED)))

    @property
    def years_done(self) -> float:
        return min(int(self._done[0]), self._scenario.time.years)

    def memory(self) -> dict[str, Any]:
        return {"state": self._state, "done": self._done, "peak": self._peak, "recent": self._recent}

    def opening(self) -> Record:
        scenario = self._scenario
        record = {
            "species": np.array(scenario.species_names, object),
            "gear": np.array(scenario.gear_names, object),
        }
        start = np.array([scenario.time.start])
        at_start = self._parcels._replace(b=self._parcels.b * crowding(scenario, start)[0])
        record |= _curves(scenario, at_start) | _closed_forms(scenario) if self._details else {}
        about = {"lag": 1, "units": "1", "definition": "young that join the adults"}
        return Record(record, {ROOT: {"per": ""}, "stock_recruitment": about})

    def pieces(self) -> Iterator[Record]:
        scenario, lag = self._scenario, self._scenario.habitat.range_lag_years
        while (first := int(self._done[0])) <= scenario.time.years:
            times = scenario.time.start + np.arange(first, min(first + _BLOCK, scenario.time.years + 1))
            share, factors = (
                through_time(scenario.harvest.share, times),
                recruitment_noise(scenario, first // _BLOCK, len(times)),
            )
            forcing = crowding(scenario, times), share, factors, scenario.harvest.pattern
            with np.errstate(all="ignore"):
                years = engine.run_years(
                    self._parcels, self._state, *forcing, math.exp(-1 / lag) if lag else 0.0
                )
                record = self._series(times, years, share) | (
                    self._budget(years, factors) if self._details else {}
                )
            if not (finite := np.isfinite(record["series/biomass"] + record["series/eggs"])).all():
                raise RunError(
                    f"{scenario.source}: at time {times[finite.argmin()]:g}, '{scenario.stock.name}' is no longer"
                    " finite. Check the stock's fecundity and the stages' sd."
                )
            summarised = np.hstack([record[f"series/{name}"] for name in _SUMMARISED])
            self._recent[:] = np.vstack([self._recent, summarised])[-len(self._recent) :]
            self._peak[0] = max(self._peak[0], summarised[:, 0].max())
            self._done += len(times)
            yield Record(record)

    def closing(self) -> Record:
        time = np.arange(len(self._recent), dtype=float)
        series = {name: self._recent[:, [place]] for place, name in enumerate(_SUMMARISED)}
        state = classify_end(time, self._recent[:, 0], time[-1] / 2, self._peak[0], collapsed=False)
        return Record(
            summary_of(time, series, [state]), {ROOT: {"outcome": "finished", "steps": self.years_done}}
        )

    def _series(self, times: Floats, years: engine.Year, share: Floats) -> Variables:
        mass, spawners = self._scenario.stock.mass, years.spawners.sum(axis=1)
        series = {
            "biomass": mass * years.adults,
            "ssb": mass * spawners,
            "abundance": years.adults,
            "eggs": self._fecundity * spawners,
            "recruitment": years.recruits,
            "yield": mass * share * years.adults,
        }
        whole = times < self._scenario.time.start + self._scenario.time.years - 0.5
        return {f"series/{name}": values[:, None] for name, values in series.items()} | {
            "time": times,
            "stock_recruitment/year": times[whole],
            "stock_recruitment/ssb": series["ssb"][whole, None],
            "stock_recruitment/recruits": years.recruits[whole, None],
            "yield/year": times[whole],
            "yield/catch": series["yield"][whole, None, None],
        }

    def _budget(self, years: engine.Year, factors: Floats) -> Variables:
        """ln(recruits / spawners) = ln f − other mortality − cannibalism."""
        uneaten = np.einsum("yp,p->y", years.spawners, np.exp(self._parcels.log_a)) * factors
        log_fecundity = math.log(self._fecundity)
        return {
            "parcels/spawners": years.spawners,
            "parcels/range": np.count_nonzero(years.spawners, axis=1).astype(float),
            "parcels/log_fecundity": np.full(len(factors), log_fecundity),
            "parcels/other_mortality": log_fecundity - np.log(uneaten / years.spawners.sum(axis=1)),
            "parcels/cannibalism": np.log(uneaten / years.recruits),
        }


def _curves(scenario: ParcelScenario, parcels: engine.Parcels) -> Variables:
    """Without noise or lag, in the habitat at the start."""
    shares, patterns = np.linspace(0, 1, 101).round(2), get_args(Pattern)
    adults = np.array([engine.equilibrium(parcels, shares, pattern) for pattern in patterns])
    unfished = adults[0, :1]
    stock = (
        (scenario.curve_to or 2 * unfished[0] or 3 / parcels.b[0])
        * np.arange(1, _CURVE_POINTS + 1)
        / _CURVE_POINTS
    )
    spread = stock[:, None] * engine.ideal_free(parcels, stock)
    settled = unfished * engine.ideal_free(parcels, unfished)[0]
    lost = np.exp(parcels.log_a - parcels.b * settled) * (1 - parcels.b * settled)
    return {
        "parcels/parcel": np.arange(len(parcels.b)),
        "parcels/stock": stock,
        "parcels/curve": engine.recruits_of(parcels, spread),
        "parcels/curve_range": np.count_nonzero(spread, axis=1).astype(float),
        "parcels/cost_of_a_fish": np.where(settled > 0, lost, np.nan),
        "parcels/pattern": np.array(patterns, object),
        "parcels/harvest_share": shares,
        "parcels/equilibrium_yield": scenario.stock.mass * shares * adults,
    }


def _closed_forms(scenario: ParcelScenario) -> Variables:
    stock, days = scenario.stock, scenario.eggs.days
    masses = stock.mass * 2.0 ** np.arange(-3, 3.1, 0.25)
    cleared = M3_A_DAY * power(stock.filtering_litres_per_minute, masses)
    record = {
        "parcels/adult_mass": masses,
        "parcels/peak_density": density_of_most_hatchlings(masses, cleared, days, scenario.habitat.depth_m),
    }
    if stomachs := scenario.stomachs:
        total = np.array(stomachs.egg_mortality_per_day)
        eaten = cannibal_mortality(
            stomachs.eggs_eaten_per_gram_day, stomachs.eggs_spawned_per_gram_day, total, days
        )
        record |= {"parcels/egg_mortality": total, "parcels/egg_cannibalism": eaten}
    return record

"""A fit's data, matched to the model's species and years."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.fit import COUNTS, MASSES, Data, Observation
from sizespec_cli.scenario.fit_model import harvest_ratios, on_removals
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed

SIZES = MASSES | COUNTS | {"index": 1.0, "1/year": 1.0}
STOCK_QUANTITIES = ("ssb", "f", "recruits")
_ByYear = dict[float, Observation]


class Series(NamedTuple):
    """One species in one table of data. With no table, it is one that is followed without being observed."""

    data: str
    species: str
    quantity: str
    units: str

    @property
    def label(self) -> str:
        return f"{self.species} in {self.data}"

    @property
    def place(self) -> str:
        return dotted(("fit", "data", self.data))


@dataclass(frozen=True)
class Observations:
    """`logs` [year, series] are of grams, numbers or an index, and nan in the gaps. Years count from the start.

    `sd` is that of each logarithm by its known CV, or nan. The last series are each species' `STOCK_QUANTITIES`.
    """

    years: Floats
    series: list[Series]
    logs: Floats
    sd: Floats
    is_removal: Any  # [series]
    notes: list[Remark]

    @property
    def is_index(self) -> Any:
        return np.array([one.units == "index" for one in self.series])

    def followed(self, quantity: str) -> list[bool]:
        """Marks each species' own series of one of the `STOCK_QUANTITIES`."""
        return [not one.data and one.quantity == quantity for one in self.series]


def observations_of(scenario: SpectrumScenario) -> Observations:
    assert scenario.fit is not None
    if not scenario.fit.data:
        raise InputError(
            f"{scenario.source}: has no data to fit. Add a table such as [fit.data.landings], with"
            ' file = "catch.csv", quantity = "catch" and units = "t".'
        )
    found: dict[Series, dict[int, Observation]] = {}
    notes: list[Remark] = []
    for name, data in scenario.fit.data.items():
        place = dotted(("fit", "data", name))
        try:
            _require_suitable_units(data, scenario)
            named, remarks = data.by_species(scenario.species_names)
            _require_lengths(data, scenario, list(named))
            usable = {species: _usable(one, data, scenario) for species, one in named.items()}
            if not any(usable.values()):
                start, years = scenario.span
                known = [year for rows in named.values() for year in rows] or [start]
                raise InputError(
                    f"has no value above 0 within the run, which lasts from {start:g} to {start + years:g}. For"
                    f" the years of the data, set time.start = {min(known):g} and time.years ="
                    f" {max(known) - min(known) + 1:g}."
                )
        except InputError as error:
            raise InputError(f"{scenario.source}: {place}: {error}") from None
        # A catch that is taken as a ratio would only repeat its SSB's error.
        idle = harvest_ratios(scenario) if data.removals else {}
        found |= {
            Series(name, species, data.quantity, data.units): rows
            for species, rows in usable.items()
            if rows and species not in idle
        }
        notes += [
            Remark("data-left-out", f"{place}: {remark}", place)
            for remark in (*remarks, *_left_out(named, data, scenario))
        ]
        if data.quantity == "recruits":
            notes.append(Remark("recruits-measure", f"{place}: {_on_recruits(scenario)}", place))
    followed = [Series("", name, one, "") for one in STOCK_QUANTITIES for name in scenario.species]
    logs, sd = np.full((2, 1 + max(map(max, found.values())), len(found) + len(followed)), np.nan)
    for column, (series, rows) in enumerate(found.items()):
        values, cv = np.array(list(rows.values()), float).T
        logs[list(rows), column] = np.log(values) + np.log(SIZES[series.units])
        sd[list(rows), column] = np.sqrt(np.log1p(cv**2))
    every_year, every = scenario.time.start + np.arange(len(logs), dtype=float), [*found, *followed]
    removed = np.array([bool(one.data and scenario.fit.data[one.data].removals) for one in every])
    return Observations(
        every_year, every, logs, sd, removed, [*notes, *on_removals(scenario, every_year[-1])]
    )


def _require_suitable_units(data: Data, scenario: SpectrumScenario) -> None:
    measure = scenario.diagnostics.stock_recruitment.recruits
    suitable = MASSES if measure == "maturation" else COUNTS
    if data.quantity == "recruits" and data.units != "index" and data.units not in suitable:
        raise InputError(
            f'is in {data.units}, but this scenario measures recruits as "{measure}", which is'
            f' {"a mass" if suitable is MASSES else "a number"}. Use units = "index", or change'
            " diagnostics.stock_recruitment.recruits."
        )


def _require_lengths(data: Data, scenario: SpectrumScenario, names: list[str]) -> None:
    keys = data.selectivity.model_dump(exclude_none=True) if data.selectivity else {}
    lacking = [name for name in names if not scenario.species[name].length_weight]
    if lacking and keys.keys() & {"l50", "length", "lengths"}:
        raise InputError(f"has a selectivity by length, so '{lacking[0]}' needs a length_weight. Add one.")


def _on_recruits(scenario: SpectrumScenario) -> str:
    """The model has no ages, so its recruits are seldom just those of an assessment."""
    pairing = scenario.diagnostics.stock_recruitment
    measure = {
        "maturation": "the mass of fish that mature",
        "hatching": "the eggs that hatch",
        "density": f"the number of fish per unit ln w at {f'{pairing.at:g} g' if pairing.at else 'maturity'}",
    }[pairing.recruits]
    return (
        f"is compared with {measure} in the same year. If the data count fish of another age, shift their years,"
        " or change diagnostics.stock_recruitment.recruits."
    )


def _last_year(data: Data, scenario: SpectrumScenario) -> float:
    """A catch or an F needs the whole of its year."""
    return sum(scenario.span) - (data.time_of_year or data.quantity in ("catch", "f")) + 1e-9


def _usable(series: _ByYear, data: Data, scenario: SpectrumScenario) -> dict[int, Observation]:
    start, last, rows = scenario.time.start, _last_year(data, scenario), {}
    for year, row in series.items():
        if start <= year <= last and row.value > 0:
            if abs(year - start - round(year - start)) > 1e-6:
                raise InputError(
                    f"has the year {year:g}, which is not whole years from time.start = {start:g}. Data are"
                    " yearly: round their years, or the start."
                )
            rows[round(year - start)] = row
    return rows


def _left_out(named: dict[str, _ByYear], data: Data, scenario: SpectrumScenario) -> Iterator[str]:
    start, last = scenario.time.start, _last_year(data, scenario)
    rows = [(name, year, row.value) for name, one in named.items() for year, row in one.items()]
    early, late = ([year for _, year, _ in rows if outside(year)] for outside in (start.__gt__, last.__lt__))
    sides = [f"{len(early)} from before {start:g}"] if early else []
    sides += [f"{len(late)} from {min(late):g} on"] if late else []
    if sides:
        yield f"left out values that lie outside the run: {' and '.join(sides)}. See time.start and time.years."
    zeros = [name for name, year, value in rows if value == 0 and start <= year <= last]
    if zeros and not data.removals:
        yield f"left out {len(zeros)} of its values, since 0 has no logarithm ({listed(list(dict.fromkeys(zeros)))})."

"""A fit's data, matched to the model's species and years."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.fit import COUNTS, MASSES, Data
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.names import match_name
from sizespec_cli.text import listed

SIZES = MASSES | COUNTS | {"index": 1.0}
_ByYear = dict[float, float]


class Series(NamedTuple):
    """One species in one table of data."""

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
    """`logs` [year, series] are of grams, numbers or an index, and nan in the gaps. Years count from the start."""

    years: Floats
    series: list[Series]
    logs: Floats
    notes: list[Remark]

    @property
    def is_index(self) -> Any:
        return np.array([one.units == "index" for one in self.series])


def observations_of(scenario: SpectrumScenario) -> Observations:
    assert scenario.fit is not None
    if not scenario.fit.data:
        raise InputError(
            f"{scenario.source}: has no data to fit. Add a table such as [fit.data.landings], with"
            ' file = "catch.csv", quantity = "catch" and units = "t".'
        )
    found: dict[Series, dict[int, float]] = {}
    notes: list[Remark] = []
    for name, data in scenario.fit.data.items():
        place = dotted(("fit", "data", name))
        try:
            _require_suitable_units(data, scenario)
            named, remarks = _by_species(data, scenario.species_names)
            usable = {species: _usable(one, data, scenario) for species, one in named.items()}
            if not any(usable.values()):
                start, years = scenario.span
                raise InputError(
                    f"has no value above 0 within the run, which lasts from {start:g} to {start + years:g}. Set"
                    " time.start and time.years to the years of the data."
                )
        except InputError as error:
            raise InputError(f"{scenario.source}: {place}: {error}") from None
        found |= {
            Series(name, species, data.quantity, data.units): rows for species, rows in usable.items() if rows
        }
        notes += [
            Remark("data-left-out", f"{place}: {remark}", place)
            for remark in (*remarks, *_left_out(named, data, scenario))
        ]
        if data.quantity == "recruits":
            notes.append(Remark("recruits-measure", f"{place}: {_on_recruits(scenario)}", place))
    logs = np.full((1 + max(map(max, found.values())), len(found)), np.nan)
    for column, (series, rows) in enumerate(found.items()):
        logs[list(rows), column] = np.log(list(rows.values())) + np.log(SIZES[series.units])
    return Observations(scenario.time.start + np.arange(len(logs), dtype=float), list(found), logs, notes)


def _require_suitable_units(data: Data, scenario: SpectrumScenario) -> None:
    measure = scenario.diagnostics.stock_recruitment.recruits
    suitable = MASSES if measure == "maturation" else COUNTS
    if data.quantity == "recruits" and data.units != "index" and data.units not in suitable:
        raise InputError(
            f'is in {data.units}, but this scenario measures recruits as "{measure}", which is'
            f' {"a mass" if suitable is MASSES else "a number"}. Use units = "index", or change'
            " diagnostics.stock_recruitment.recruits."
        )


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


def _by_species(data: Data, species: list[str]) -> tuple[dict[str, _ByYear], list[str]]:
    """The series under the scenario's names and in its order, and remarks on those that match none."""
    matched: dict[str, _ByYear] = {}
    unknown = []
    for written, series in data.series.items():
        if (name := match_name(written, species)) is None:
            unknown.append(written)
            continue
        rows, (first, last) = matched.setdefault(name, {}), data.years or (-np.inf, np.inf)
        for year, value in zip(series.years, series.values, strict=True):
            if first <= year <= last and rows.setdefault(year, value) != value:
                raise InputError(f"has two values for '{name}' in {year:g}, one as '{written}'. Remove one.")
    if not matched:
        raise InputError(
            f"names no species of the scenario, only {listed(unknown)}. {suggest(unknown[0], species)}"
        )
    chosen = [match_name(name, matched) or name for name in data.species or matched]
    for name in (name for name in chosen if name not in matched):
        raise InputError(
            f"species names '{name}', which is not in both data and model. {suggest(name, matched)}"
        )
    remarks = []
    if unknown and not data.species:
        hint = next(filter(None, (did_you_mean(name, set(species) - set(matched)) for name in unknown)), "")
        remarks.append(f"left out {listed(unknown)}, which the scenario has no species for. {hint}".rstrip())
    return {name: matched[name] for name in species if name in chosen}, remarks


def _last_year(data: Data, scenario: SpectrumScenario) -> float:
    """A catch needs the whole of its year."""
    return scenario.time.start + scenario.time.years - (data.quantity == "catch") + 1e-9


def _usable(series: _ByYear, data: Data, scenario: SpectrumScenario) -> dict[int, float]:
    start, last, rows = scenario.time.start, _last_year(data, scenario), {}
    for year, value in series.items():
        if start <= year <= last and value > 0:
            if abs(year - start - round(year - start)) > 1e-6:
                raise InputError(
                    f"has the year {year:g}, which is not whole years from time.start = {start:g}. Data are"
                    " yearly: round their years, or the start."
                )
            rows[round(year - start)] = value
    return rows


def _left_out(named: dict[str, _ByYear], data: Data, scenario: SpectrumScenario) -> Iterator[str]:
    start, last = scenario.time.start, _last_year(data, scenario)
    rows = [(name, *row) for name, one in named.items() for row in one.items()]
    early, late = ([year for _, year, _ in rows if outside(year)] for outside in (start.__gt__, last.__lt__))
    sides = [f"{len(early)} from before {start:g}"] if early else []
    sides += [f"{len(late)} from {min(late):g} on"] if late else []
    if sides:
        yield f"left out values that lie outside the run: {' and '.join(sides)}. See time.start and time.years."
    if zeros := [name for name, year, value in rows if value == 0 and start <= year <= last]:
        yield f"left out {len(zeros)} of its values, since 0 has no logarithm ({listed(list(dict.fromkeys(zeros)))})."

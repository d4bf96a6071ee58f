"""A scenario's efforts, schedules, noise, factors and temperatures, as rows of the forcing table."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model import drivers
from sizespec_cli.model.forcing import Column, Factor, ForcingTable
from sizespec_cli.model.functions import interpolated
from sizespec_cli.model.grid import Grid
from sizespec_cli.model.resources import Resources
from sizespec_cli.model.temperature import habitat_weights, response_factor
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.functions import PowerLaw
from sizespec_cli.scenario.resource import Resource
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def make_forcing(
    scenario: SpectrumScenario,
    grid: Grid,
    resources: Resources,
    model: a.Model,
    causes: a.Causes,
    terms: list[str],
) -> ForcingTable:
    rows = _Rows(scenario, grid)
    for name, gear in scenario.gears.items():  # The engine expects these columns first.
        place: Key = ("gears", name, "effort")
        rows.table.add_column(Column([rows.series(place, gear.effort), *rows.factors(place)]), a.EFFORT)
    for number, (place, resource, _) in enumerate(resources.rows):
        if column := rows.capacity(place, resource, resources.traits[:, number]):
            record = resources.records[number]
            rows.table.add_target(a.CAPACITY, 0, number, slice(record["first"], record["stop"]), [column])
    if scenario.forcing or scenario.habitats or scenario.recruitment_noise:
        for i, name in enumerate(scenario.species):
            rows.add_species(i, name, model, causes, terms)
        rows.add_shown()
    return rows.table


class _Rows:
    def __init__(self, scenario: SpectrumScenario, grid: Grid) -> None:
        self.table = ForcingTable(grid.size)
        self._scenario, self._grid = scenario, grid
        self._forced, self._since = scenario.forced_rates(), dict(scenario.clocks())
        self._factor_series = {
            name: drivers.cycle_series(row.cycle) if row.cycle else row.series or 1.0
            for name, row in scenario.forcing.items()
        }
        self._stream = partial(drivers.stream, scenario.seed, scenario.replicate)

    def series(self, place: Key, series: Series | float) -> Factor:
        return Factor(self.table.driver(place, drivers.series_driver(series)))

    def factors(self, place: Key) -> list[Factor]:
        """Those that `[forcing]` puts on a rate."""
        return [self._factor(name) for name in self._forced.get(place, ())]

    def _factor(self, name: str) -> Factor:
        return self.series(("forcing", name), self._factor_series[name])

    def _temperature(self, habitat: str) -> Factor:
        return self.series(("habitats", habitat), self._scenario.habitats[habitat].temperature)

    def capacity(self, place: Key, resource: Resource, traits: Floats) -> Column | None:
        factors, schedule, x = self.factors((*place, "capacity")), resource.schedule, self._grid.nodes.x
        if noise := resource.noise:
            random = self._stream(*map(str, place[1:]))
            since = self._since[*place, "noise", "since"]
            driver = drivers.noise_driver(lambda: drivers.noise_factors(noise, random()), since, noise.every)
            factors.append(Factor(self.table.driver(place, driver)))
        if spectra := schedule.spectrum:
            chooser = self.series((*place, "spectrum"), spectra.rows).driver
            return Column(
                factors, 1.0, interpolated(spectra.w, spectra.values, x) * traits[f.INSIDE], chooser
            )
        if isinstance(law := resource.capacity, PowerLaw) and (schedule.value or schedule.exponent):
            slopes = schedule.exponent or Series.model_construct(times=[0.0], values=[law.exponent])
            exponents, numbers = np.unique(slopes.values, return_inverse=True)
            chooser = self.series(
                (*place, "exponent"),
                slopes.model_copy(update={"values": numbers.tolist()}) if schedule.exponent else 0,
            ).driver
            shapes = np.exp(exponents[:, None] * (x - np.log(law.at)) * traits[f.INSIDE]) * traits[f.INSIDE]
            return Column(
                [self.series((*place, "value"), schedule.value or law.value), *factors], 1.0, shapes, chooser
            )
        return Column(factors, 1.0, traits[f.CAPACITY]) if factors else None

    def add_species(self, i: int, name: str, model: a.Model, causes: a.Causes, terms: list[str]) -> None:
        species, where, traits = self._scenario.species[name], self._grid.species[i].where, model.traits[:, i]
        intake = np.divide(
            1, traits[f.PER_INTAKE], out=np.zeros(self._grid.size), where=traits[f.PER_INTAKE] > 0
        )
        searching = (f.SEARCH, f.CROWDED_SEARCH, *([f.EXTERNAL_FOOD] if species.external_food else []))
        by_size: list[tuple[tuple[str, ...], int, int, Floats]] = [
            *((("search",), a.TRAIT, row, traits[row]) for row in searching),
            (("max_intake",), a.INVERSE_TRAIT, f.PER_INTAKE, intake),
            (("metabolism",), a.TRAIT, f.METABOLISM, traits[f.METABOLISM]),
        ]
        numbers: list[tuple[tuple[str, ...], int, int, float]] = [
            (("reproduction",), a.EGGS_PER_ENERGY, 0, model.species["eggs_per_energy"][i])
        ]
        rate: tuple[str, ...]
        for term in species.mortality:
            rate, row = ("mortality", term), terms.index(term)
            by_size.append((rate, a.TERM, row, causes.rate[row, i]))
            numbers += [
                (rate, a.STARVING, row, causes.starving[row, i]),
                (rate, a.RISING, row, causes.rising[row, i]),
            ]
        for rate, kind, row, usual in by_size:
            if columns := list(self._by_size(i, name, rate, usual)):
                self.table.add_target(kind, row, i, where, columns)
        for rate, kind, row, value in numbers:
            if value and (factors := self.factors(("species", name, *rate))):
                self.table.add_target(kind, row, i, where, [Column(factors, value)])
        factors = self.factors(("species", name, "recruitment"))
        if factors := [*factors, *filter(None, [self._recruitment_noise(name)])]:
            self.table.add_target(a.RECRUIT_FACTOR, 0, i, where, [Column(factors)])

    def _by_size(self, i: int, name: str, rate: tuple[str, ...], usual: Floats) -> Iterator[Column]:
        """A column for each habitat if the rate responds to temperature, else one if it has a factor."""
        thermal, factors = self._scenario.species[name].temperature, self.factors(("species", name, *rate))
        if thermal and (response := thermal.responses().get(rate)):
            classes = self._grid.species[i]
            for habitat, weight in habitat_weights(thermal, list(self._scenario.habitats), classes.w).items():
                shape = usual.copy()
                shape[classes.where] *= weight
                function = partial(response_factor, thermal, rate[0], response, habitat)
                yield Column([self._temperature(habitat)._replace(function=function), *factors], 1.0, shape)
        elif factors:
            yield Column(factors, 1.0, usual)

    def _recruitment_noise(self, name: str) -> Factor | None:
        noise, place = self._scenario.recruitment_noise, "recruitment_noise"
        if noise is None or not noise.sd_of(name):
            return None
        streams = self._stream(place, name), self._stream(place, "", "common")
        path = partial(
            drivers.yearly_factors, noise.sd_of(name), noise.autocorrelation, *streams, noise.correlation
        )
        return Factor(
            self.table.driver((place, name), drivers.noise_driver(path, self._since[place, "since"], 1.0))
        )

    def add_shown(self) -> None:
        scenario = self._scenario
        kinds: dict[str, dict[str, Factor | None]] = {
            "factor": {name: self._factor(name) for name in scenario.forcing},
            "temperature": {name: self._temperature(name) for name in scenario.habitats},
            "recruitment": {
                name: self._recruitment_noise(name) for name in scenario.species if scenario.recruitment_noise
            },
        }
        for kind, factors in kinds.items():
            if factors:
                self.table.shown[kind] = {
                    name: self.table.add_column(Column([one] if one else [])) for name, one in factors.items()
                }

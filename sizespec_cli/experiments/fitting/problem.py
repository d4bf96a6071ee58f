"""What a scenario asks to have fitted, and the model's series at any point of its parameters."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sizespec_cli.analysis.section import listed
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import SAVE, YEAR, Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.experiments.fitting.observations import Observations, observations_of
from sizespec_cli.experiments.fitting.parameters import Parameters, parameters_of
from sizespec_cli.model.build import Built, build
from sizespec_cli.model.integrals import NamedIntegrals, make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.fit import Fit
from sizespec_cli.scenario.keys import dotted, with_key
from sizespec_cli.scenario.load import parse_scenario, validate
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import run_in_memory
from sizespec_cli.simulation.spectrum.run import SpectrumRun, new_integrator, require_healthy, spun_up

_EXTINCT = 1e-20  # of a species' biomass in the initial state
_LARGEST_MASS = 1e15


@dataclass(frozen=True)
class Problem:
    """`model` holds the keys of the scenario that is run for each trial."""

    scenario: SpectrumScenario
    options: Fit
    parameters: Parameters
    observations: Observations
    model: dict[str, Any]
    notes: list[str]

    def logs_at(self, point: Floats) -> Floats:
        """The logarithms of the model's series [year, series]. Raises for a trial that fails or dies out."""
        with np.errstate(all="ignore"):
            return np.log(self._series(build(self._scenario_at(point))))

    def warnings_at(self, point: Floats) -> list[str]:
        """What `sizespec run` would warn of, and the species that collapse."""
        record = run_in_memory(SpectrumRun(self._scenario_at(point), details=False))
        gone = record["species"][record["summary/state"] == "collapsed"].tolist()
        return [*record.warnings, *([f"At the best fit, {listed(gone)} collapsed."] if gone else [])]

    @cached_property
    def _untouched(self) -> dict[str, Any]:
        """The tables that hold no parameter, already validated."""
        base, touched = (
            validate(self.model, {(): self.scenario.source}, ""),
            {key[0] for key in self.parameters.keys},
        )
        return {name: getattr(base, name) for name in self.model.keys() - touched}

    def _scenario_at(self, point: Floats) -> SpectrumScenario:
        data = self.model | self._untouched
        for key, value in zip(self.parameters.keys, self.parameters.values(point).tolist(), strict=True):
            data = with_key(data, key, value)
        trial = validate(data, {(): self.scenario.source}, self.scenario.name)
        assert isinstance(trial, SpectrumScenario)
        return trial

    def _series(self, built: Built) -> Floats:
        observed, scenario = self.observations, built.scenario
        windows = list(scenario.diagnostics.size_windows)
        integrals = make_integrals(built, details=bool(windows), signals=False)
        readings, catches = _yearly(built, integrals)
        quantities = {name: integrals.one(readings, name) for name in ("biomass", "ssb")} | {
            "catch": catches,
            "recruits": integrals.one(readings, scenario.diagnostics.stock_recruitment.recruits),
        }
        counted = dict(zip(windows, integrals.many(readings, "window").swapaxes(0, 1), strict=True))
        names, count = list(scenario.species), len(observed.years)
        floor = _EXTINCT * (built.initial[0] * built.model.traits[f.MASS]).sum(axis=1)
        gone = quantities["biomass"][:count] <= floor
        series = np.full(observed.logs.shape, np.nan)
        for column, one in enumerate(observed.series):
            i = names.index(one.species)
            if (gone[:, i] & np.isfinite(observed.logs[:, column])).any():
                raise RunError(f"'{one.species}' has died out in years in which it was observed.")
            values = counted.get(one.data, quantities[one.quantity])[:count, i]
            series[: len(values), column] = values
        return series


def _yearly(built: Built, integrals: NamedIntegrals) -> tuple[Floats, Floats]:
    """The readings at the start of each year, and each year's landings [year, species]."""
    integrator = new_integrator(built, integrals, 0, 1)
    integrator.clock["next_sample"] = math.inf
    if built.scenario.time.spin_up:
        integrator.start_from(*spun_up(built, integrals))
    readings, catches = [], []
    for batch in integrator.run(timeline(built, False, None)):
        require_healthy(built, integrator, batch.outcome)
        flags = batch.stops.flags[batch.stops.flags & (SAVE | YEAR) > 0]
        readings.append(batch.readings[flags & YEAR > 0])
        catches.append(batch.catches[:, f.LANDINGS].sum(axis=1))
    return np.concatenate(readings), np.concatenate(catches)[1:]


def problem_of(scenario: Scenario) -> Problem:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(f"{scenario.source}: only size-spectrum models can be fitted. Choose one of those.")
    options = scenario.fit or Fit()
    model, random = _without_noise(scenario)
    parameters = parameters_of(options, model, scenario.source)
    observations = observations_of(scenario)
    windows = {name: [one.above, _LARGEST_MASS] for name, one in options.data.items() if one.above}
    model = with_key(
        model, ("time",), {"years": min(scenario.time.years, len(observations.years)), "settle": None}
    )
    model["diagnostics"] = model["diagnostics"] | {"size_windows": windows}
    notes = [f"The fit leaves out the randomness of {', '.join(random)}."] if random else []
    notes += [f"The fit leaves out [{name}]." for name in ("sweep", "ramp") if getattr(scenario, name)]
    outside = (parameters.given_point < parameters.low) | (parameters.given_point > parameters.high)
    notes += [
        f"{name} is outside its bounds in the scenario, so the search starts at the nearer one."
        for name in np.array(parameters.names)[outside]
    ]
    return Problem(scenario, options, parameters, observations, model, notes + observations.notes)


def fitted_model(scenario: SpectrumScenario) -> dict[str, Any]:
    """The keys of one run of the model, with the fit's spin-up as its own."""
    data = {name: value for name, value in scenario.to_dict().items() if name not in ("fit", "sweep", "ramp")}
    if scenario.fit and scenario.fit.spin_up is not None:
        data = with_key(data, ("time", "spin_up"), int(scenario.fit.spin_up) or None)
    return data


def _without_noise(scenario: SpectrumScenario) -> tuple[dict[str, Any], list[str]]:
    """One random path is not the one that the sea took, so fitting with it would only add to the errors."""
    data, removed = fitted_model(scenario), []
    for (*place, _), _ in scenario.clocks():
        if place[-2:-1] != ["mortality"]:
            key = (*place, "assessment_sd") if place[0] == "management" else tuple(place)
            data = with_key(data, key, None)
            removed.append(dotted(key))
    return data, removed


@lru_cache(maxsize=1)
def problem_in(text: str) -> Problem:
    """On a worker, from the scenario's text."""
    return problem_of(parse_scenario(text, "the fit"))


def trial(text: str, point: Floats) -> Floats | str:
    """A worker's task: the logarithms of the model's series, or why this is a bad point."""
    try:
        return problem_in(text).logs_at(point)
    except (InputError, RunError, ArithmeticError) as error:
        return str(error).removeprefix("the fit: ").splitlines()[0]

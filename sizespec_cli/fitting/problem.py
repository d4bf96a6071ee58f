"""What a scenario asks to have fitted. It needs no engine, so that `check` can use it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError
from sizespec_cli.fitting.observations import Observations, observations_of
from sizespec_cli.fitting.parameters import Parameters, parameters_of
from sizespec_cli.remarks import Remark
from sizespec_cli.results.best_fit import with_year_classes, without_year_classes
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.fit import Fit
from sizespec_cli.scenario.fit_model import fitted_model, noise_keys
from sizespec_cli.scenario.keys import dotted, value_at, with_key
from sizespec_cli.scenario.load import parse_scenario, validate
from sizespec_cli.scenario.spectrum import SpectrumScenario

_SMALLEST_MASS, _LARGEST_MASS = 1e-30, 1e15


@dataclass(frozen=True)
class Problem:
    """`model` holds the keys of the scenario that is run for each trial."""

    scenario: SpectrumScenario
    options: Fit
    parameters: Parameters
    observations: Observations
    model: dict[str, Any]
    notes: list[Remark]

    @cached_property
    def _untouched(self) -> dict[str, Any]:
        """The tables that hold no parameter, already validated."""
        base, touched = (
            validate(self.model, {(): self.scenario.source}, ""),
            {key[0] for key in self.parameters.keys},
        )
        return {name: getattr(base, name) for name in self.model.keys() - touched}

    @cached_property
    def year_classes(self) -> list[str]:
        """The species whose recruitment is estimated: those with data other than removals."""
        observed = self.observations
        seen = {
            one.species
            for one, taken in zip(observed.series, observed.is_removal, strict=True)
            if one.data and not taken
        }
        return [
            name for name in self.scenario.species if name in seen and self.options.recruitment == "estimated"
        ]

    def scenario_at(self, point: Floats) -> SpectrumScenario:
        """The point may go on after its parameters, with the deviations [species, year] of the `year_classes`."""
        data, (point, deviations) = self.model | self._untouched, np.split(point, [len(self.parameters)])
        if len(deviations):
            factors = np.exp(deviations).reshape(len(self.year_classes), -1)
            data = with_year_classes(
                data, self.observations.years, dict(zip(self.year_classes, factors, strict=True))
            )
        for key, value in zip(self.parameters.keys, self.parameters.values(point).tolist(), strict=True):
            data = with_key(data, key, value)
        trial = validate(data, {(): self.scenario.source}, self.scenario.name)
        assert isinstance(trial, SpectrumScenario)
        return trial


def problem_of(scenario: Scenario) -> Problem:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(f"{scenario.source}: only size-spectrum models can be fitted. Choose one of those.")
    options = scenario.fit or Fit()
    model, noisy = fitted_model(scenario), noise_keys(scenario)
    parameters, random = parameters_of(options, model, scenario.source), list(map(dotted, noisy))
    for key in noisy:
        model = with_key(model, key, None)
    for key in (key for key in parameters.keys if value_at(model, key) is None):
        raise InputError(
            f"{scenario.source}: fit.parameters: {dotted(key)} belongs to noise, which a fit leaves out. Remove it."
        )
    observations = observations_of(scenario)
    if options.recruitment == "estimated":
        if all(one.removals for one in options.data.values()):
            raise InputError(
                f"{scenario.source}: fit.recruitment: removals alone say nothing of year classes. Add a survey, or"
                " remove the key."
            )
        model = without_year_classes(model)
    windows = {
        name: [one.above or _SMALLEST_MASS, _LARGEST_MASS]
        for name, one in options.data.items()
        if one.above or one.selectivity
    }
    model = with_key(model, ("time",), {"years": len(observations.years), "settle": None})
    model["diagnostics"] = model["diagnostics"] | {"size_windows": windows}
    notes = (
        [Remark("left-out", f"The fit leaves out the randomness of {', '.join(random)}.", ", ".join(random))]
        if random
        else []
    )
    notes += [
        Remark("left-out", f"The fit leaves out [{name}].", name)
        for name in ("sweep", "ramp")
        if getattr(scenario, name)
    ]
    if options.spin_up is None and not scenario.time.spin_up:
        notes.append(
            Remark(
                "no-spin-up",
                "With no spin-up, each trial starts from the scenario's initial stocks, whether or not they suit its"
                " parameters, and that can bias the estimates. Set fit.spin_up = 50, say, or 0 if those stocks are"
                " known.",
                "fit.spin_up",
            )
        )
    if options.errors == "least-squares" and np.isfinite(observations.sd).any():
        notes.append(
            Remark(
                "cv-unused",
                "Least squares weighs all observations alike, so their CVs are not used.",
                "fit.errors",
            )
        )
    for name, needed, flag in (
        ("chains", options.samples, "--samples"),
        ("cut_offs", options.hold_out, "--hold-out"),
    ):
        if not needed and getattr(options, name) != getattr(Fit(), name):
            notes.append(Remark("no-effect", f"fit.{name} has no effect without {flag}.", f"fit.{name}"))
    outside = (parameters.given_point < parameters.low) | (parameters.given_point > parameters.high)
    notes += [
        Remark(
            "outside-bounds",
            f"{name} is outside its bounds in the scenario, so the search starts at the nearer one.",
            str(name),
        )
        for name in np.array(parameters.names)[outside]
    ]
    return Problem(scenario, options, parameters, observations, model, notes + observations.notes)


@lru_cache(maxsize=1)
def problem_in(text: str) -> Problem:
    """On a worker, from the scenario's text."""
    return problem_of(parse_scenario(text, "the fit"))

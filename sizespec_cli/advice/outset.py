"""Where a projection starts: at the end of a fit's data or at a model's equilibrium, in each of its draws."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.advice.plan import Plan
from sizespec_cli.advice.sources import Given, opened, require_draws, spectrum_of
from sizespec_cli.calibration.draws import NotCalibrated, PriorDraws, prior_draws
from sizespec_cli.calibration.procedure import moment_of, moving_species, system_of
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError
from sizespec_cli.inputs.draws import fitted_scenarios
from sizespec_cli.inputs.loading import load
from sizespec_cli.remarks import Remark
from sizespec_cli.results.best_fit import last_year
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import Settings, changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.usage import unheeded
from sizespec_cli.simulation.history import last_year_of
from sizespec_cli.simulation.trajectory import State
from sizespec_cli.text import listed

USUAL_NOISE = {"sd": 0.6, "autocorrelation": 0.4}
_USUAL_DRAWS = 200


class Start(NamedTuple):
    """One draw in the first projected year, under the present fishing. With no `state`, it has its initial one."""

    scenario: SpectrumScenario
    state: State | None
    last_catch: Floats | None = None  # of a fit's last year

    def under(self, plan: Plan, case: str | None = None) -> SpectrumScenario:
        """A cap on the change in catch counts from the last one."""
        planned = plan.on(self.scenario, case)
        settings = {
            dotted(("management", name, "rule", "last_catch")): self.last_catch[
                planned.species_names.index(name)
            ]
            for name, one in planned.management.items()
            if self.last_catch is not None
            and one.rule
            and one.rule.max_catch_change
            and one.rule.last_catch is None
        }
        return changed(planned, settings) if settings else planned


class Opening(NamedTuple):
    """How any draw becomes a `Start`. A fit's draws first run their own history, to the end of `last_year`."""

    last_year: float | None
    settings: Settings = ()  # for a fit: the user's, which hold only from then on
    future: dict[str, Any] | None = None

    def of(self, scenario: SpectrumScenario) -> Start:
        state, catch, start = None, None, moment_of(scenario)
        if self.last_year is not None:
            then, start = last_year_of(scenario, self.last_year), self.last_year + 1
            scenario, state = changed(then.scenario, self.settings), then.state._replace(advice=None)
            catch = then.catch
            if (scenario.grid, scenario.species_names) != (then.scenario.grid, then.scenario.species_names):
                raise InputError(
                    f"{scenario.source}: a projection keeps the fit's grid and species. Fit again."
                )
        settings: dict[str, Any] = {"time.start": start, "time.settle": None, "time.spin_up": None}
        settings |= {"sweep": None, "ramp": None, "fit": None}
        settings["events"] = [one.model_dump(exclude_none=True) for one in scenario.events if one.at > start]
        settings |= {dotted(place): since for place, since in scenario.clocks() if "mortality" in place}
        return Start(changed(scenario, settings | (self.future or {})), state, catch)


class Outset(NamedTuple):
    """`draws` is None where all are the central model, and differ only in their random numbers."""

    central: SpectrumScenario
    draws: Sequence[SpectrumScenario] | PriorDraws | None
    size: int
    opening: Opening
    notes: tuple[Remark, ...]
    noise: dict[str, Any] | None = None  # the fitted variation of recruitment
    fit_file: Path | None = None

    @property
    def basis(self) -> str:
        return "fit" if self.opening.last_year is not None else "priors" if self.draws else "model"


def outset_of(given: Given, settings: Settings, draws: int | None) -> Outset:
    if draws is not None:
        require_draws(draws, "a risk of 5 %")
    count = draws or _USUAL_DRAWS
    with opened(given) as found:
        if isinstance(found, Result):
            return _of_fit(found, settings, count)
    scenario = spectrum_of(load(found, settings), "project")
    _require_named_species(scenario)
    notes = unheeded(scenario, "project") + [
        Remark("left-out", f"The projection leaves out the scenario's [{name}].", name)
        for name in ("sweep", "ramp")
        if getattr(scenario, name)
    ]
    if not scenario.priors:
        return Outset(scenario, None, count, Opening(None), (*notes, *_on_one_model(scenario)))
    try:
        drawn = prior_draws(scenario, count)
    except NotCalibrated as error:
        raise InputError(f"{error} To project this one model as it is, add --set priors=none.") from None
    return Outset(scenario, drawn, count, Opening(None), (*notes, *drawn.remarks))


def _of_fit(result: Result, settings: Settings, count: int) -> Outset:
    best, drawn, notes = fitted_scenarios(result, count)
    _require_named_species(best)
    noise = None
    if "year_classes/sd" in result:
        sd, memory = (result[f"year_classes/{name}"] for name in ("sd", "autocorrelation"))
        spreads = np.where(np.isnan(sd), np.nanmedian(sd), sd).round(3).tolist()
        noise = {
            "sd": dict(zip(result.species, spreads, strict=True)),
            "autocorrelation": float(np.nanmean(memory)),
        }
    opening = Opening(last_year(result), settings)
    notes += tuple(unheeded(load(best, settings), "project") if settings else ())
    return Outset(best, drawn, count, opening, notes, noise, None if result.in_memory else result.path)


def _require_named_species(scenario: SpectrumScenario) -> None:
    if scenario.community:
        raise InputError(
            f"{scenario.source}: has a random [community], which is another in each draw. To project one of them,"
            " calibrate it first, which writes out its species."
        )


def _on_one_model(scenario: SpectrumScenario) -> Iterator[Remark]:
    yield Remark(
        "no-draws",
        "The scenario has no [priors], so the model is taken as known, and the risks are understated.",
    )
    with np.errstate(all="ignore"):
        moving = moving_species(system_of(scenario))
    if moving:
        yield Remark(
            "not-at-rest",
            f"The stock of {listed(moving)} does not start at an equilibrium, so it would change under any plan. Run"
            " `sizespec calibrate` first.",
        )

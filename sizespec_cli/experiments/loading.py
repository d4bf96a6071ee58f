"""Loading a scenario together with the results that it starts from or draws on."""

import logging
import os
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import Settings, changed, read_scenario
from sizespec_cli.scenario.spectrum import SpectrumScenario

_log = logging.getLogger("sizespec")


def load(scenario: str | os.PathLike[str] | Scenario, settings: Settings = ()) -> Scenario:
    """Read a TOML file or a bundled scenario, or change one that is already loaded.

    `settings` maps dotted keys to values, or lists texts like `"time.years=10"`.
    """
    if isinstance(scenario, Scenario):
        loaded = changed(scenario, settings) if settings else scenario
    elif isinstance(scenario, str | os.PathLike):
        loaded = read_scenario(os.fspath(scenario), settings)
    else:
        raise InputError(
            f"A {type(scenario).__name__} is not a scenario. Give a scenario, its file or a bundled name. A"
            " calibration or a result has one as `.scenario`."
        )
    if isinstance(loaded, SpectrumScenario) and loaded.start and loaded.start.result:
        loaded = _with_start_read(loaded, loaded.start.result)
    if loaded.sweep and loaded.sweep.draws and loaded.sweep.draws.result:
        from sizespec_cli.experiments.fitting.draws import with_draws_read

        loaded = with_draws_read(loaded)
    return loaded


def _with_start_read(scenario: SpectrumScenario, path: str) -> SpectrumScenario:
    from sizespec_cli.results.read import open_result

    try:
        with open_result(path) as result:
            if "state/numbers" not in result:
                raise InputError(
                    f"{path}: holds no last state. Name a single size-spectrum run or steady state."
                )
            state = saved_state({name: result[name] for name in STATE_VARIABLES if name in result})
            _compare_species(scenario, dict(zip(result.species, result["traits/w_inf"], strict=True)), path)
            if new := [name for name in scenario.resources if name not in state.get("resources", ())]:
                _log.warning(f"Resources not in {path}, and so starting afresh: {', '.join(new)}.")
            goes_on = result.kind != "steady" and abs(result.read("time", -1) - scenario.time.start) < 1e-9
            settings = _as_if_unbroken(scenario, result.scenario) if goes_on else {}
            settings["time.spin_up"] = None if goes_on else scenario.time.spin_up
    except InputError as error:
        raise InputError(f"{scenario.source}: start.result: {error}") from None
    return started_from(scenario, state, settings)


def _compare_species(scenario: SpectrumScenario, saved_w_inf: dict[str, float], path: str) -> None:
    species = with_community_drawn(scenario).species
    absent = [name for name in species if name not in saved_w_inf]
    if len(absent) == len(species):
        raise InputError(f"{path} has none of this scenario's species. Name them alike.")
    if absent:
        _log.warning(f"Not in {path}, and so starting from their `initial`: {', '.join(absent)}.")
    if resized := [name for name, one in species.items() if saved_w_inf.get(name, one.w_inf) != one.w_inf]:
        _log.warning(f"With another w_inf in {path}, so only their numbers are kept: {', '.join(resized)}.")


def _as_if_unbroken(scenario: SpectrumScenario, earlier: Scenario) -> dict[str, Any]:
    """Settings by which no event strikes twice, and noise and rising mortality go on from where they were."""
    assert isinstance(earlier, SpectrumScenario)
    now, before = scenario.time.start, dict(earlier.clocks())
    coming = [one for one in scenario.events if one.at > now or (one.at == now and one not in earlier.events)]
    restarted = [place for place, since in scenario.clocks() if since == now]
    return {
        "events": [event.model_dump(exclude_none=True) for event in coming],
        **{dotted(place): before[place] for place in restarted if place in before},
    }


STATE_VARIABLES = (
    "species",
    "w",
    "state/mass",
    "state/numbers",
    "state/resource",
    "resources/resource",
    "resources/state",
)


def saved_state(record: dict[str, Any]) -> dict[str, Any]:
    """A scenario's `[start]`, from those of these variables that a result has."""
    import numpy as np

    names, w, masses, numbers, resource = (record[name] for name in STATE_VARIABLES[:5])
    named = dict(zip(record.get("resources/resource", ()), record.get("resources/state", ()), strict=True))
    grazed = np.any([*resource, *named.values()], axis=0)
    species = {
        name: {
            "w": mass[mass > 0].tolist(),
            "numbers": held[mass > 0].tolist(),
            "resource": food[grazed].tolist(),
        }
        for name, mass, held, food in zip(names, masses, numbers, resource, strict=True)
    }
    state = {"resource_w": w[grazed].tolist(), "species": species}
    return state | (
        {"resources": {name: row[grazed].tolist() for name, row in named.items()}} if named else {}
    )


def started_from(
    scenario: SpectrumScenario, state: dict[str, Any], settings: dict[str, Any]
) -> SpectrumScenario:
    """It goes on from the state with no spin-up, unless the settings give one."""
    return changed(
        scenario.model_copy(update={"start": None}), {"start": state, "time.spin_up": None} | settings
    )

"""Loading a scenario together with the result that it starts from."""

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
    else:
        loaded = read_scenario(os.fspath(scenario), settings)
    if isinstance(loaded, SpectrumScenario) and loaded.start and loaded.start.result:
        return _with_start_read(loaded, loaded.start.result)
    return loaded


def _with_start_read(scenario: SpectrumScenario, path: str) -> SpectrumScenario:
    from sizespec_cli.results.read import open_result

    try:
        with open_result(path) as result:
            if "state/numbers" not in result:
                raise InputError(
                    f"{path}: holds no last state. Name a single size-spectrum run or steady state."
                )
            state = saved_state({name: result[name] for name in STATE_VARIABLES})
            _compare_species(scenario, dict(zip(result.species, result["traits/w_inf"], strict=True)), path)
            goes_on = result.kind != "steady" and abs(result.read("time", -1) - scenario.time.start) < 1e-9
            settings = _as_if_unbroken(scenario, result.scenario) if goes_on else {}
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


STATE_VARIABLES = ("species", "w", "state/mass", "state/numbers", "state/resource")


def saved_state(record: dict[str, Any]) -> dict[str, Any]:
    """A scenario's `[start]`, from these variables of a result."""
    names, w, masses, numbers, resource = (record[name] for name in STATE_VARIABLES)
    grazed = resource.any(axis=0)
    species = {
        name: {
            "w": mass[mass > 0].tolist(),
            "numbers": held[mass > 0].tolist(),
            "resource": food[grazed].tolist(),
        }
        for name, mass, held, food in zip(names, masses, numbers, resource, strict=True)
    }
    return {"resource_w": w[grazed].tolist(), "species": species}


def started_from(
    scenario: SpectrumScenario, state: dict[str, Any], settings: dict[str, Any]
) -> SpectrumScenario:
    return changed(scenario.model_copy(update={"start": None}), {"start": state} | settings)

"""Loading a scenario together with the result that it starts from."""

import os
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings, changed, read_scenario
from sizespec_cli.scenario.spectrum import SpectrumScenario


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
    except InputError as error:
        raise InputError(f"{scenario.source}: start.result: {error}") from None
    if state["species"].keys().isdisjoint(scenario.species_names):
        raise InputError(
            f"{scenario.source}: start.result: {path} has none of this scenario's species. Name them alike."
        )
    return started_from(scenario, state)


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


def started_from(scenario: SpectrumScenario, state: dict[str, Any]) -> SpectrumScenario:
    return changed(scenario.model_copy(update={"start": None}), {"start": state})

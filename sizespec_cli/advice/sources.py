"""The model that reference points are found for: a scenario, or a fit's best scenario and its draws."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sizespec_cli.advice.community import Community
from sizespec_cli.advice.findings import Findings
from sizespec_cli.advice.records import Search, drawn_variables, findings_as, stacked
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.inputs.loading import load
from sizespec_cli.remarks import Remark
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.results.record import Variables
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
from sizespec_cli.scenario.spectrum import SpectrumScenario

_USUAL_DRAWS, _FEWEST_DRAWS = 100, 20


class Source(NamedTuple):
    scenario: SpectrumScenario
    draws: Sequence[SpectrumScenario] = ()
    notes: tuple[Remark, ...] = ()
    fit_file: Path | None = None


def source_of(
    given: str | os.PathLike[str] | Scenario | Result, settings: Settings, draws: int | None
) -> Source:
    if isinstance(given, Result):
        return _of_fit(given, settings, draws)
    if not isinstance(given, Scenario) and Path(given).suffix.lower() in (".h5", ".hdf5"):
        with open_result(given) as result:
            return _of_fit(result, settings, draws)
    scenario = _spectrum(load(given, settings))
    if draws is not None:
        raise InputError(
            f"--draws is for the result of `sizespec fit`, and {scenario.source} is a scenario. Drop it."
        )
    return Source(scenario)


def draw_variables(shared: tuple[list[int], float], scenario: SpectrumScenario) -> Variables:
    """One draw's row of each variable in `draws`."""
    chosen, max_f = shared
    try:
        search = Search(Community(scenario), max_f)
        return stacked([drawn_variables(search, i) for i in chosen])
    except (RunError, InputError):
        return stacked([findings_as("draws", Findings(flags=["failed"]))] * len(chosen))


def _of_fit(result: Result, settings: Settings, draws: int | None) -> Source:
    from sizespec_cli.inputs.draws import fitted_scenarios

    if result.kind != "fit":
        raise InputError(
            f"{result.path}: is a result, and not of a fit. Name a scenario, or a result of `sizespec fit`."
        )
    if draws and draws < _FEWEST_DRAWS:
        raise InputError(
            f"--draws {draws}: a 95 % interval needs at least {_FEWEST_DRAWS}. Give more, or 0 for none."
        )
    best, drawn, notes = fitted_scenarios(result, _USUAL_DRAWS if draws is None else draws, settings)
    return Source(best, drawn, notes, None if result.in_memory else result.path)


def _spectrum(scenario: Scenario) -> SpectrumScenario:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(
            f"{scenario.source}: msy is for size-spectrum models. Here, sweep harvest.share with `sizespec run`."
        )
    return scenario

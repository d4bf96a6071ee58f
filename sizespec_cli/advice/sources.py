"""The model that reference points are found for: a scenario or a fit's best, and the draws of either."""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sizespec_cli.calibration.draws import NotCalibrated, PriorDraws, prior_draws
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError
from sizespec_cli.inputs.loading import load
from sizespec_cli.remarks import Remark
from sizespec_cli.results.best_fit import last_year
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.load import Settings
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.history import last_year_of

_USUAL_DRAWS, _FEWEST_DRAWS, _MOST_DRAWS = 100, 20, 100_000

Given = str | os.PathLike[str] | Scenario | Result


class Source(NamedTuple):
    scenario: SpectrumScenario
    draws: Sequence[SpectrumScenario] | PriorDraws = ()
    notes: tuple[Remark, ...] = ()
    fit_file: Path | None = None
    stocks: Floats | None = None  # the fitted last year's SSB [best fit and then draw, species]
    fitted: bool = False


def source_of(given: Given, settings: Settings, draws: int | None) -> Source:
    if draws:
        require_draws(draws, "a 95 % interval", ", or 0 for none")
    with opened(given) as found:
        if isinstance(found, Result):
            return _of_fit(found, settings, draws)
    scenario = spectrum_of(load(found, settings), "msy")
    if scenario.priors:
        return _of_priors(scenario, draws)
    if draws:
        raise InputError(
            f"--draws is for the result of `sizespec fit` or a scenario with [priors], and {scenario.source} has none."
            " Drop it, or add them."
        )
    return Source(scenario)


def require_draws(count: int, purpose: str, otherwise: str = "") -> None:
    if count < _FEWEST_DRAWS:
        raise InputError(f"--draws {count}: {purpose} needs at least {_FEWEST_DRAWS}. Give more{otherwise}.")
    if count > _MOST_DRAWS:
        raise InputError(f"--draws {count}: give at most {_MOST_DRAWS}.")


def opened(given: Given) -> AbstractContextManager[Given]:
    """The result, if this names its file; otherwise the same."""
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in (".h5", ".hdf5"):
        return open_result(given)
    return nullcontext(given)


def _of_priors(scenario: SpectrumScenario, count: int | None) -> Source:
    bare = "These numbers are of one model alone, and show none of the doubt in its priors."
    if count == 0:
        return Source(scenario, notes=(Remark("no-draws", f"{bare} For intervals, leave out --draws 0."),))
    try:
        draws = prior_draws(scenario, count or _USUAL_DRAWS)
    except NotCalibrated as error:
        if count:
            raise
        return Source(scenario, notes=(Remark("no-draws", f"{bare} {error}"),))
    return Source(scenario, draws, draws.remarks)


def _of_fit(result: Result, settings: Settings, draws: int | None) -> Source:
    from sizespec_cli.inputs.draws import fitted_scenarios

    if result.kind != "fit":
        raise InputError(
            f"{result.path}: is a result, and not of a fit. Name a scenario, or a result of `sizespec fit`."
        )
    count, path = _USUAL_DRAWS if draws is None else draws, None if result.in_memory else result.path
    best, year, stocks = result.best_fit, last_year(result), []
    if not (best.management or any(name.startswith(YEAR_CLASSES) for name in best.forcing)):
        best, drawn, notes = fitted_scenarios(result, count, settings)
        return Source(best, drawn, (*_on_later_fishing(best, year), *notes), path, fitted=True)

    def as_then(scenario: SpectrumScenario) -> SpectrumScenario:
        then = last_year_of(scenario, year)
        stocks.append(then.ssb)
        return then.scenario

    best, drawn, notes = fitted_scenarios(result, count, settings, as_then)
    now = Remark("fitted-now", f'"Now" is the fit\'s last year, {year:g}: its F, and the SSB at its start.')
    return Source(best, drawn, (now, *notes), path, np.array(stocks), fitted=True)


def _on_later_fishing(best: SpectrumScenario, year: float) -> Iterator[Remark]:
    start, years = best.span
    efforts = [
        gear.effort
        for gear in best.gears.values()
        if isinstance(gear.effort, Series) and not gear.effort.repeat_every
    ]
    if year + 1 < start + years and any(one.at(year + 0.5) != one.at(start + years) for one in efforts):
        yield Remark(
            "later-now",
            f"\"Now\" is the fishing at the scenario's end, {start + years:g}. It differs from that of the fit's"
            f" last year with data, {year:g}, which `project` starts from. For that year's, add --set"
            f" time.years={year + 0.5 - start:g}.",
        )


def spectrum_of(scenario: Scenario, command: str) -> SpectrumScenario:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(
            f"{scenario.source}: {command} is for size-spectrum models. Here, sweep harvest.share with `sizespec run`."
        )
    return scenario

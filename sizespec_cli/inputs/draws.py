"""Carrying a fit on: its best values and its draws, as scenarios and as the replicates of a sweep."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.importers.writing import write_scenario
from sizespec_cli.inputs.loading import load
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.best_fit import best_fit, model_of, with_values, with_year_classes, year_classes_of
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.keys import changed_keys, dotted, split_key, value_at
from sizespec_cli.scenario.load import Settings, changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.sweep import USUAL_DRAWS
from sizespec_cli.text import listed
from sizespec_cli.units import number_text

_FOR_THE_FIT = ("unused-column", "removals-by-ratio", "no-effect")  # of no concern to what follows from it


class Fitted(NamedTuple):
    best: SpectrumScenario
    draws: list[SpectrumScenario]
    notes: tuple[Remark, ...]  # what they rest on


def fitted_scenarios(
    result: Result,
    count: int,
    settings: Settings = (),
    first: Callable[[SpectrumScenario], SpectrumScenario] = lambda scenario: scenario,
) -> Fitted:
    """The scenarios of the best fit and of the first `count` draws, changed by `first` and then by the settings."""
    drawn = _first_draws(result, count)
    best, *draws = map(first, [best_fit(result), *drawn.values()])
    notes = [*_on_fit(result), *(_on_draws(result) if count else ())]
    if settings:
        before = best.to_dict()
        best, draws = load(best, settings), [changed(one, settings) for one in draws]
        if fixed := [
            dotted(key) for key in changed_keys(before, best.to_dict()) if dotted(key) in result["parameter"]
        ]:
            notes.append(
                Remark(
                    "fit-overridden", f"The settings replace the fitted {listed(fixed, 3)}, in the draws too."
                )
            )
    return Fitted(best, draws, tuple(notes))


def best_fit_path(result: Path) -> Path:
    return result.parent / f"{result.stem}-best.toml"


def write_best_fit(result: Result, path: Path) -> None:
    columns = (result[f"parameters/{name}"] for name in ("low", "high", "given", "flags"))
    remarks = {
        split_key(
            name
        ): f"fitted, 95 % from {number_text(low, 3)} to {number_text(high, 3)}, was {number_text(given, 3)}"
        + (f" ({flags.replace(' ', ', ')})" if flags else "")
        for name, low, high, given, flags in zip(result["parameter"], *columns, strict=True)
    }
    kind = "come from the posterior" if result.attributes["samples"] else "are approximate"
    header = (
        f"The best fit that `sizespec fit` found. The intervals beside the fitted values {kind}, and"
        f" {result.path.name} holds the data, the priors and the draws."
    )
    doubts = [
        *_on_hold_out(result),
        *(["Heed the warnings that are kept there too."] if result.warnings else []),
    ]
    write_scenario(fitted_scenarios(result, 0).best, path, " ".join([header, *doubts]), remarks)


def with_draws_read(scenario: Scenario, fit: Result | None = None) -> Scenario:
    """The scenario with the draws that its sweep names copied in, so that it repeats without the fit's file."""
    sweep = scenario.sweep
    assert sweep and sweep.draws and sweep.draws.result
    count = sweep.replicates if "replicates" in sweep.model_fields_set else USUAL_DRAWS
    try:
        with nullcontext(fit) if fit is not None else open_result(sweep.draws.result) as result:
            keys, model = result["parameter"].tolist(), model_of(result)
            classes, drawn = _by_key(year_classes_of(result)), result["posterior/value"]
            values = [
                [*drawn[n].tolist(), *_by_key(year_classes_of(result, n)).values()]
                for n in _first_draws(result, count)
            ]
            notes = [*_on_fit(result), *_on_draws(result)]
            expected = [*zip(result["parameters/value"], result["parameters/given"], strict=True)]
        keys, expected = [*keys, *classes], [*expected, *((one, one) for one in classes.values())]
        own = scenario.to_dict()
        for key in (key for key in keys if value_at(own, split_key(key)) is None):
            raise InputError(
                f"has draws of {key}, which this scenario lacks. Extend the fit's best-fit scenario."
            )
    except InputError as error:
        raise InputError(f"{scenario.source}: sweep.draws.result: {error}") from None
    if replaced := [
        key for key, usual in zip(keys, expected, strict=True) if value_at(own, split_key(key)) not in usual
    ]:
        notes.append(
            Remark(
                "fit-overridden",
                f"This scenario has its own {listed(replaced, 3)}, but each member takes the draw's.",
            )
        )
    draws = {"result": None, "keys": keys, "values": values, "notes": list(map(str, notes))}
    settings: dict[str, Any] = {"sweep.replicates": count, "sweep.draws": draws}
    if (own["time"]["start"], own.get("start")) != (model["time"]["start"], model.get("start")):
        notes.append(
            Remark(
                "later-start",
                "This sweep does not start where the fit did, so its bands lack the uncertainty of the stock at its"
                " start. To have that, run from the fit's first year.",
            )
        )
    elif (years := model["time"].get("spin_up")) and "spin_up" not in own["time"]:
        tell(Remark("spun-up", f"Each draw is spun up for {years} years, as in the fit."))
        settings["time.spin_up"] = years
    return changed(scenario, settings)


def _by_key(factors: dict[str, Any]) -> dict[str, float]:
    return {
        dotted(("forcing", YEAR_CLASSES + name, "series", "values", year)): factor
        for name, own in factors.items()
        for year, factor in enumerate(own.tolist())
    }


def _first_draws(result: Result, count: int) -> dict[int, SpectrumScenario]:
    """By their numbers. One that breaks a rule between two keys, such as `l25` below `l50`, is passed over."""
    model, found = model_of(result), dict[int, SpectrumScenario]()
    for number, values in enumerate(result["posterior/value"]):
        if len(found) == count:
            break
        own = with_year_classes(model, result["fit/year"], year_classes_of(result, number))
        with suppress(InputError):
            found[number] = with_values(result, own, values)
    if len(found) < count:
        raise InputError(
            f"{result.path}: holds {len(found)} draws, which is fewer than {count}. Ask for fewer, or fit with"
            " more --samples."
        )
    return found


def _on_fit(result: Result) -> Iterator[Remark]:
    """Whatever was doubtful in the fit is so in all that follows from it."""
    own = result.scenario.cautions("fit")
    yield from (
        warning.after("From the fit: ")
        for warning in result.warnings
        if warning not in own and warning.code not in _FOR_THE_FIT
    )
    yield from _on_hold_out(result)
    if names := _flagged(result, "on-bound"):
        yield Remark(
            "on-bound", f"The fit ended on a bound of {listed(names, 3)}, so it rests on that bound."
        )


def _on_hold_out(result: Result) -> Iterator[Remark]:
    if "hold_out" in result:
        yield Remark(
            "held-out", f"The fit did not use its data from {result.attributes_of('hold_out')['from']:g} on."
        )


def _on_draws(result: Result) -> Iterator[Remark]:
    if has_classes := "year_classes/sd" in result:
        yield Remark("approximate-draws", "The draws of the parameters and year classes are approximate.")
    elif not result.attributes["samples"]:
        yield Remark(
            "approximate-draws",
            "The draws are approximate. For draws from the posterior itself, fit with --samples.",
        )
    if names := _flagged(result, "rough"):
        yield Remark(
            "rough-draws",
            f"The approximation is poor for {listed(names, 3)}, so some draws may not suit the data at all.",
        )
    if names := _flagged(result, "open"):
        yield Remark(
            "open-parameters",
            f"The data left {listed(names, 3)} open, so the spread of the draws depends on the priors.",
        )
    yield Remark(
        "other-doubts",
        f"The draws differ only in the fitted parameters{' and year classes' if has_classes else ''}. All else in the"
        " model is taken as known.",
    )


def _flagged(result: Result, flag: str) -> list[str]:
    pairs = zip(result["parameter"], result["parameters/flags"], strict=True)
    return [name for name, flags in pairs if flag in flags.split()]

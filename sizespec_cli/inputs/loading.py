"""Loading a scenario together with the results that it starts from or draws on."""

import math
import os
import pickle
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, collected, tell
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.either import AnyScenario
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import Settings, changed, read_scenario, settled, since_calibration
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.sweep import USUAL_DRAWS
from sizespec_cli.scenario.usage import is_outside_the_model, is_tried
from sizespec_cli.text import listed

if TYPE_CHECKING:
    from sizespec_cli.results.read import Result


def load(scenario: str | os.PathLike[str] | Scenario, settings: Settings = ()) -> AnyScenario:
    """Read a TOML file or a bundled scenario, or change one that is already loaded.

    `settings` maps dotted keys to values, or lists texts like `"time.years=10"`. The value of
    `start.result` may be a result itself.
    """
    with collected() as said:
        loaded = _loaded(scenario, *_apart_from_results(settled(settings)))
    loaded._remarks = tuple(dict.fromkeys([*loaded._remarks, *said]))
    return loaded


def _loaded(
    scenario: str | os.PathLike[str] | Scenario, settings: Settings, results: "dict[str, Result]"
) -> Scenario:
    if isinstance(scenario, Scenario):
        # Always a copy: a result in memory keeps its scenario, and Python lets anyone edit a dict inside one.
        loaded = changed(scenario, settings) if settings else pickle.loads(pickle.dumps(scenario))
    elif isinstance(scenario, str | os.PathLike):
        loaded = read_scenario(os.fspath(scenario), settings)
    else:
        raise InputError(
            f"A {type(scenario).__name__} is not a scenario. Give a scenario, its file or a bundled name. A"
            " calibration or a result has one as `.scenario`, and a fit has the fitted one as `.best_fit`."
        )
    earlier = loaded._earlier
    if isinstance(loaded, SpectrumScenario) and loaded.start and loaded.start.result:
        start = _among(results, loaded.start.result)
        loaded = _with_start_read(loaded, loaded.start.result if start is None else start)
    if loaded.sweep and loaded.sweep.draws and loaded.sweep.draws.result:
        from sizespec_cli.inputs.draws import with_draws_read

        loaded = with_draws_read(loaded, _among(results, loaded.sweep.draws.result))
    elif loaded.sweep and loaded.sweep.draws and loaded.sweep.draws.priors:
        loaded = _with_calibration_noted(loaded)
    # Keys outside the model need no trial, which spares `check` and most calls of `simulate` a build.
    loaded._idle += tuple(key for key in earlier if is_outside_the_model(key))
    tried = {key: value for key, value in earlier.items() if is_tried(key)}
    loaded._earlier, loaded._changed = {}, (*loaded._changed, *tried)
    if tried and isinstance(loaded, SpectrumScenario):
        from sizespec_cli.inputs.effects import with_effects_tried

        return with_effects_tried(loaded, tried)
    return loaded


def _with_calibration_noted(scenario: Scenario) -> Scenario:
    """So that the sweep repeats from its result, and on workers, which see only its keys."""
    sweep = scenario.sweep
    assert sweep and sweep.draws
    count = sweep.replicates if "replicates" in sweep.model_fields_set else USUAL_DRAWS
    draws = sweep.draws.model_copy(update={"calibrated_with": since_calibration(scenario)})
    return scenario.model_copy(
        update={"sweep": sweep.model_copy(update={"draws": draws, "replicates": count})}
    )


def _apart_from_results(settings: Settings) -> "tuple[Settings, dict[str, Result]]":
    """A result is no value for a key, so its name stands in for it. The results are returned by that name."""
    results: dict[str, Result] = {}
    if not isinstance(settings, Mapping):
        return settings, results

    def named(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {inner: named(str(inner), part) for inner, part in value.items()}
        if key.rpartition(".")[2] != "result" or not hasattr(value, "in_memory"):
            return value
        results[name := f"{value.path} [{value.kind}]" if value.in_memory else str(value.path)] = value
        return name

    changes = {key: named(str(key), value) for key, value in settings.items()}
    if results and "start.result" in changes:
        changes["start"] = {"result": changes.pop("start.result")}
    return changes, results


def _among(results: "dict[str, Result]", path: str) -> "Result | None":
    """Loading makes a name into a whole path."""
    return next((one for name, one in results.items() if path.endswith(Path(name).name)), None)


def _with_start_read(scenario: SpectrumScenario, start: "str | Result") -> SpectrumScenario:
    from sizespec_cli.results.kinds import kind_of
    from sizespec_cli.results.read import lacks_details, open_result

    path = start if isinstance(start, str) else str(start.path)
    try:
        with open_result(start) if isinstance(start, str) else nullcontext(start) as result:
            if "state/numbers" not in result:
                remedy = "Name a single size-spectrum run or steady state."
                if lacks_details(result):
                    remedy = "`simulate` keeps one only with details=True."
                raise InputError(f"{path}: holds no last state. {remedy}")
            state = saved_state({name: result[name] for name in STATE_VARIABLES if name in result})
            _compare_species(scenario, dict(zip(result.species, result["traits/w_inf"], strict=True)), path)
            if new := [name for name in scenario.resources if name not in state.get("resources", ())]:
                tell(
                    Remark(
                        "fresh-start",
                        f"Resources not in {path}, and so starting afresh: {', '.join(new)}.",
                        "start",
                    )
                )
            goes_on = (
                not kind_of(result).at_rest and abs(result.read("time", -1) - scenario.time.start) < 1e-9
            )
            settings = {}
            if goes_on:
                earlier = result.scenario
                assert isinstance(earlier, SpectrumScenario)
                advised = result["management/advised_f"] if earlier.management else ()
                settings = _as_if_unbroken(scenario, earlier) | last_advice(
                    scenario, earlier, result.species, advised
                )
                settings |= _last_catches(scenario, result)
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
        tell(
            Remark(
                "fresh-start",
                f"Not in {path}, and so starting from their `initial`: {', '.join(absent)}.",
                "start",
            )
        )
    if resized := [name for name, one in species.items() if saved_w_inf.get(name, one.w_inf) != one.w_inf]:
        tell(
            Remark(
                "resized-start",
                f"With another w_inf in {path}, so only their numbers are kept: {', '.join(resized)}.",
                "start",
            )
        )


def _as_if_unbroken(scenario: SpectrumScenario, earlier: SpectrumScenario) -> dict[str, Any]:
    """Settings by which no event strikes twice, and noise and rising mortality go on from where they were."""
    now, before = scenario.time.start, dict(earlier.clocks())
    coming = [one for one in scenario.events if one.at > now or (one.at == now and one not in earlier.events)]
    restarted = [place for place, since in scenario.clocks() if since == now]
    return {
        "events": [event.model_dump(exclude_none=True) for event in coming],
        **{dotted(place): before[place] for place in restarted if place in before},
    }


def _last_catches(scenario: SpectrumScenario, result: "Result") -> dict[str, Any]:
    """Settings by which a cap on the change in catch counts from the last one. An assessment's lag begins anew."""
    rules = {name: plan.rule for name, plan in scenario.management.items() if plan.rule}
    if lagging := [name for name, rule in rules.items() if rule.lag]:
        sentence = (
            f"A result keeps no past assessments, so the rule for {listed(lagging)} has no lag at first."
        )
        tell(Remark("fresh-start", sentence, "start"))
    if "yield/catch" not in result or not result.shape("yield/catch")[0]:
        return {}
    last = dict(zip(result.species, result["yield/catch"][-1].sum(axis=0).tolist(), strict=True))
    inherited = {name: plan.rule.last_catch for name, plan in result.scenario.management.items() if plan.rule}
    return {
        dotted(("management", name, "rule", "last_catch")): last[name]
        for name, rule in rules.items()
        if rule.max_catch_change and name in last and rule.last_catch in (None, inherited.get(name))
    }


def last_advice(
    scenario: SpectrumScenario, earlier: SpectrumScenario, species: list[str], advised: Any
) -> dict[str, Any]:
    """Settings by which a harvest rule's limit on yearly change counts from the F that it last advised."""
    if not len(advised):
        return {}
    last = dict(zip(species, advised[-1], strict=True))
    inherited = {name: plan.rule.last_f for name, plan in earlier.management.items() if plan.rule}
    return {
        dotted(("management", name, "rule", "last_f")): last[name]
        for name, plan in scenario.management.items()
        if plan.rule
        and plan.rule.max_change is not None
        and plan.rule.last_f in (None, inherited.get(name))
        and math.isfinite(last.get(name, math.nan))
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

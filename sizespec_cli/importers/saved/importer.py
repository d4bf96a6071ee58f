"""From a file of R's to one scenario."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers import observed
from sizespec_cli.importers.imported import Imported, Parameters, validated, with_differences
from sizespec_cli.importers.mizer.effort import fishing
from sizespec_cli.importers.mizer.frame import DIAGNOSTICS, REMARKS, frame
from sizespec_cli.importers.mizer.gears import Catch, gear_tables
from sizespec_cli.importers.mizer.request import Request
from sizespec_cli.importers.r_file import Malformed, read_r_file
from sizespec_cli.importers.saved import resources, support
from sizespec_cli.importers.saved.differences import differences
from sizespec_cli.importers.saved.gears import efforts_varied, saved_catches, saved_efforts
from sizespec_cli.importers.saved.kernels import sums_by_fft
from sizespec_cli.importers.saved.model import SavedModel
from sizespec_cli.importers.saved.species import EMPTYING, SavedSpecies
from sizespec_cli.importers.saved.thermizer import Climate
from sizespec_cli.importers.saved.wrapped_food import keep_wrapped_food
from sizespec_cli.importers.sheet import Log, each, read_tables
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.keys import all_keys

_LEAST_PREDATION = 1e-18  # mizer takes a smaller rate as 0, before it multiplies by the interaction
_HUGE_INTERACTION = 1e9  # below it, that makes no difference
_FOR_SAVED = ("object", "effort", "years")
_FOR_EFFORT_TABLE = ("sheets", "encoding")
_FLAGS = {"slope": "lambda", "ignored": "ignore", "sheets": "sheet"}


def refuse_options(path: Path, given: dict[str, Any]) -> None:
    """Those that build a model from tables."""
    usable = _FOR_SAVED + _FOR_EFFORT_TABLE * isinstance(given.get("effort"), Path)
    if flags := [f"--{_FLAGS.get(name, name).replace('_', '-')}" for name in given if name not in usable]:
        raise InputError(
            f"{path}: is a saved model, which is complete, so {', '.join(flags)} cannot apply. Import it as it is,"
            " and then change the scenario."
        )


def import_saved(request: Request) -> Imported:
    path, log = request.species, Log()
    source = str(path)
    try:
        objects = read_r_file(path)
        name = support.choose_model(objects, request.object, path)
        source += f" ({name})" if name else ""
        support.require_whole(objects[name], source)
        with np.errstate(all="ignore"):
            model = SavedModel(objects[name], source, log)
            data, fed = _data(model, request)
    except Malformed as problem:
        raise InputError(
            f"{source}: is damaged, or is no model of mizer's: {problem}. Save it again in R."
        ) from None
    data["title"] += f" ({name})" if name else ""
    header = f"Imported from {Path(source).name} by `sizespec import-mizer`. Units are g and years.\n{_start(model)}"
    header = with_differences(header, log.warnings, source)
    data, scenario = validated(data, {(): source}, path.stem, log)
    log.notes[:0] = _account(model, data)
    species = {name: _parameters(model, i) for i, name in enumerate(model.names)}
    remarks = REMARKS | {
        ("resource", "capacity"): "per unit ln w",
        ("grid", "least_predation"): "as in mizer; it matters with interactions as large as these",
    }
    for name in fed:
        remarks["species", name, "external_food"] = "includes the larger prey that mizer let it eat"
    return Imported(data, scenario, species, {}, log, header, remarks)


def _data(model: SavedModel, request: Request) -> tuple[dict[str, Any], list[str]]:
    """The scenario, and the species that keep food from mizer's wrapping sums."""
    fish = SavedSpecies(model)
    catches, effort, span = _fishing(fish, request)
    food = resources.saved_resources(model)
    links = model.checked(model.slots["interaction"], len(model.names), len(model.names))
    fed = keep_wrapped_food(fish, list(food.values()), links)
    species = dict(zip(model.names, each(range(len(model.names)), fish.table), strict=True))
    surroundings = _resources(model, food, species)
    if support.forces_plankton(model.slots) or support.feels_temperature(model.slots):
        climate = Climate(model, span)
        surroundings |= _climate(climate, fish, food, species)
        span = climate.span
    elif support.has_temperature(model.slots):
        model.log.warnings.append(
            Remark(
                "doubtful-value",
                f"{model.source}: holds therMizer's temperatures, but none of its rates uses them. They have no effect"
                " in mizer, and are left out.",
            )
        )
    for i, name in enumerate(model.names):
        species[name] |= _observations(model, i, species[name], catches)
    _count_repeated_catches_once(model, species)
    model.log.warnings += [Remark("differs-from-mizer", text) for text in differences(fish)]
    head = frame(request.species.name, span, model.dx)
    strongest = max(links.max(), *(one.preference.max() for one in food.values()))
    if sums_by_fft(model) and strongest > _HUGE_INTERACTION:
        head["grid"]["least_predation"] = _LEAST_PREDATION
    return head | {
        **surroundings,
        "species": species,
        "interaction": {
            name: dict(zip(species, row, strict=True))
            for name, row in zip(species, links.tolist(), strict=True)
        },
        "gears": gear_tables(catches, effort) or None,
        "diagnostics": DIAGNOSTICS,
    }, fed


def _fishing(fish: SavedSpecies, request: Request) -> tuple[list[Catch], dict[str, Any], dict[str, float]]:
    stored, log = saved_efforts(fish.model), fish.model.log
    catches = saved_catches(fish, list(stored))
    if request.effort is None:
        log.notes.append(
            f"Efforts: {', '.join(f'{gear} {one:g}' for gear, one in stored.items()) or 'no gears'}."
        )
        if efforts_varied(fish.model, len(stored)):
            log.notes.append(
                "These are the last efforts of the stored run, in which they changed. To repeat that run instead, save"
                ' sim@params and write.csv(getEffort(sim), "effort.csv") in R, and import with --effort effort.csv.'
            )
        return catches, stored, {"years": request.years} if request.years else {}
    if not catches:
        raise InputError(f"{fish.model.source}: has no gear that catches anything. Leave --effort out.")
    if isinstance(request.effort, Path):
        table = read_tables({"effort": request.effort}, request.encoding, request.sheets, log)["effort"]
        return fishing(table, catches, request.years, log)
    return fishing(request.effort, catches, request.years, log)


def _resources(
    model: SavedModel, food: dict[str, resources.SavedResource], species: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    """`resource` or `resources`. The species are given their preferences."""
    forced = support.forces_plankton(model.slots)
    kept = {name: one for name, one in food.items() if forced or not one.is_empty}
    for name in food.keys() - kept.keys():
        model.log.notes.append(
            f"The resource {f'{name} ' * bool(name)}is empty and stays so. No species eats it."
        )
    for i, keys in enumerate(species.values()):
        preferences = {name: float(one.preference[i]) for name, one in kept.items()}
        keys["resource_interaction"] = preferences.get("", preferences or 0.0)
    if forced:
        return {}
    tables = {name: resources.resource_keys(model, one) for name, one in kept.items()} or {
        "": resources.stand_in(model)
    }
    return {"resource": tables[""]} if "" in tables else {"resources": tables}


def _climate(
    climate: Climate,
    fish: SavedSpecies,
    food: dict[str, resources.SavedResource],
    species: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    """The habitats and any forced resource. The species are given their responses."""
    model, tables = fish.model, {}
    climate.tell()
    if support.forces_plankton(model.slots):
        tables["resource"] = climate.plankton(food[""].state)
    if support.feels_temperature(model.slots):
        tables["habitats"] = climate.habitats()
        for i, keys in enumerate(species.values()):
            keys["temperature"] = climate.responses(i, fish.own(i), bool(keys["metabolism"]))
    return tables


def _observations(model: SavedModel, i: int, keys: dict[str, Any], catches: list[Catch]) -> dict[str, Any]:
    """They change no run, so one that makes no sense is only left out."""
    found, law = {}, keys["length_weight"]
    try:
        found["observed"] = observed.observed_of(model.row(i), model.names[i], catches)
    except InputError as error:
        model.log.warnings.append(
            Remark("doubtful-value", f"{error} The observations of '{model.names[i]}' are left out.")
        )
    w_inf = model.hint(i, "w_inf", keys["w_inf"])
    with suppress(InputError):
        # A curve to quite another size is not one that the model follows.
        if law and 0.5 <= w_inf / keys["w_inf"] <= 2:
            found["von_bertalanffy"] = observed.growth_curve(
                model.row(i), (w_inf / law["a"]) ** (1 / law["b"])
            )
    return found


def _count_repeated_catches_once(model: SavedModel, species: dict[str, dict[str, Any]]) -> None:
    """A species' whole catch is sometimes copied into the row of each of its gears."""
    repeated = []
    for name, keys in species.items():
        catch = (keys.get("observed") or {}).get("catch")
        if isinstance(catch, dict) and len(catch) > 1 and len(set(catch.values())) == 1:
            keys["observed"]["catch"] = next(iter(catch.values()))
            repeated.append(name)
    if repeated:
        model.log.warnings.append(
            Remark(
                "doubtful-value",
                f"{model.source}: yield_observed is the same for every gear of {', '.join(repeated)}, so it is"
                " taken as the catch of all gears together. If it is each gear's own, change observed.catch in the"
                " scenario.",
            )
        )


def _start(model: SavedModel) -> str:
    if model.sim is None:
        return "It starts from the model's stored state."
    time = "".join(model.sim["n"].dimnames(0)[-1:])
    return f"It starts from the last state of the stored run, that of time {time}."


def _account(model: SavedModel, data: dict[str, Any]) -> Iterator[str]:
    """What the model is, and which of its arrays follow no formula."""
    yield f"{model.source}: {len(model.names)} species in {len(model.w)} size classes. {_start(model)}"
    if tabulated := _tabulated(data):
        yield "These follow no formula, so they are kept as tables by size:"
    for what, owners in tabulated.items():
        yield f"- {what} of {'every species' if owners == model.names else ', '.join(owners)}"
    species = data["species"].items()
    emptied = [name for name, keys in species if EMPTYING in keys["mortality"]]
    passing = [name for name, keys in species if keys["w_max"] > 1.01 * keys.get("kills_below", np.inf)]
    if emptied:
        yield (
            f"The stored state has fish above w_max, which mizer removes in its first step. The mortality {EMPTYING}"
            f" does that here, for {', '.join(emptied)}."
        )
    elif passing:
        yield f"As in mizer, these can grow past w_max, and kill no prey of that size or more: {', '.join(passing)}."


def _tabulated(data: dict[str, Any]) -> dict[str, list[str]]:
    """For each rate that is a table by size, whose it is."""
    owners: dict[str, list[str]] = {}
    for key in (list(map(str, key[:-1])) for key in all_keys(data) if key[-1] == "values" and len(key) > 2):
        if key[0] == "gears" and len(key) == 4:
            owners.setdefault(f"the selectivity of {key[1]} for the sizes", []).append(key[3])
        elif key[0] == "resource" and key[1] in ("capacity", "turnover"):
            owners.setdefault(key[1], []).append("the resource")
        elif key[0] in ("species", "resources") and len(key) > 2 and key[-1] not in ("initial", EMPTYING):
            owners.setdefault(".".join(key[2:]), []).append(key[1])
    return owners


def _parameters(model: SavedModel, i: int) -> Parameters:
    values = {name: model.hint(i, name) for name in model.table.table.headers}
    return Parameters(
        model.row(i), model.names[i], {name: one for name, one in values.items() if not np.isnan(one)}
    )

"""From a table of field data to a scenario that is ready to calibrate."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers import observed
from sizespec_cli.importers.catch_lengths import read_lengths
from sizespec_cli.importers.diets import Diet, read_diets
from sizespec_cli.importers.field import balance as rough
from sizespec_cli.importers.field import priors, rows
from sizespec_cli.importers.field.choices import Choices
from sizespec_cli.importers.field.columns import area_of, headers_among, sheets_of
from sizespec_cli.importers.field.fishery import AT_MATURITY, contradicted_catches, field_catches
from sizespec_cli.importers.field.guilds import (
    FISH_EATERS_FEEDING_LEVEL,
    GUILDS,
    NO_GUILDS_RESOURCE,
    TROPHIC_LEVELS,
    guild_of,
    ratio_for,
)
from sizespec_cli.importers.field.life import ASSUMED, life_history
from sizespec_cli.importers.field.odd_rows import usable_species
from sizespec_cli.importers.field.priors import priors_of, reference_points
from sizespec_cli.importers.imported import Imported, Parameters, cell_origins, corrections_told, validated
from sizespec_cli.importers.mizer.gears import Catch, gear_origins, gear_tables
from sizespec_cli.importers.mizer.interaction import read_interaction
from sizespec_cli.importers.shapes import rounded
from sizespec_cli.importers.sheet import Log, Sheet, read_tables, unused_columns
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.calibration import ADULT_TERM
from sizespec_cli.scenario.lengths import LengthWeight
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table
from sizespec_cli.text import listed

_MOST_IN_TITLE = 4
_YEARS = 50.0
_DX = 0.2  # Reference points then differ from those of a fine grid by far less than their doubt.
_SAME_F = 0.2  # a given F within this share of the one used needs no remark
_REPRODUCTION_LEVEL = (
    0.75  # recruits over their ceiling: high, so that rough rates still give a stock that lasts
)
_UNTIL_FITTED = "the selectivity is a first guess, which `calibrate` fits to the lengths"
_FROM_AGE = "natural mortality at maturity is 5.4 over the greatest age"
_KEYS = {
    "steepness": "observed.steepness",
    "f_msy": "observed.f_msy",
    "a": "length_weight.a",
    "t0": "von_bertalanffy.t0",
    "age_mat": "observed.age_at_maturity",
}
_REMARKS: dict[Key, str] = {
    ("resource",): "all food but these species: plankton, benthos and other fish",
    ("resources", "other"): "the piscivores' food apart from these species, such as other fish",
    ("resource", "capacity"): "numbers per unit ln w",
    ("interaction",): "predator = { prey }",
}
# They stand beside the first species only.
_SPECIES_REMARKS = {
    "max_intake": "sets the speed of growth",
    "activity": "slows growth as von Bertalanffy's curve does",
    "observed": "what `calibrate` matches",
}


@dataclass(frozen=True)
class FieldRequest:
    species: Path | Table
    gears: Path | Table | None
    interaction: Path | Table | None
    choices: Choices
    sheets: list[str]
    encoding: str | None
    diet: Path | Table | None = None
    lengths: Path | Table | None = None


def import_field_data(request: FieldRequest) -> Imported:
    log, assumed = Log(), dict[str, list[str]]()
    paths = {"species": request.species, "gears": request.gears, "interaction": request.interaction}
    paths |= {"diet": request.diet, "lengths": request.lengths}
    tables = read_tables(paths, request.encoding, request.sheets, log)
    source = tables["species"].path
    whole = sheets_of(tables["species"], tables.get("gears"), request.choices, log)
    with corrections_told(log), np.errstate(all="ignore"):
        sheets = [rows.species_rows(whole[0], request.choices, assumed)]
        left_out = _left_out(whole[0], rows.names_in(sheets[0]))
        sheets += [rows.gear_rows(sheet, request.choices, left_out) for sheet in whole[1:]]
        area = area_of(sheets)
        caught = {fold(name) for sheet in sheets[1:] for name in rows.names_in(sheet)}
        fish = usable_species(
            sheets[0], lambda row, name: _with_stock(life_history(row, name, log), log), caught
        )
        catches = field_catches(sheets[1] if "gears" in tables else None, fish, assumed)
        meetings = rows.interaction_without(tables.get("interaction"), _left_out(whole[0], fish))
        diets = _diets(tables.get("diet"), fish, log)
        links = _links(meetings, fish, diets, log)
        seen = {
            name: _observed(one, catches) | _feeding(one, diets.get(name)) | reference_points(one)
            for name, one in fish.items()
        }
        landed = [_total(one.get("catch", 0.0)) for one in seen.values()]
        matrix = np.array([list(row.values()) for row in links.values()])
        steady = rough.balance(list(fish.values()), catches, landed, matrix)
        log.warnings += [
            Remark("doubtful-value", text)
            for text in (*contradicted_catches(fish, catches, area), *_doubts(steady))
        ]
        for stock in steady.stocks:
            stock.one.derive("F", stock.largest_f)
        data: dict[str, Any] = _data(area, steady, seen) | {
            "interaction": _without_zeros(links),
            "gears": _gears(steady),
        }
        data["priors"] = priors_of(data["species"], fish, catches, assumed.get(AT_MATURITY, []))
        origins: dict[Key, str] = {(): str(source)} | gear_origins(catches)
        for name, one in fish.items():
            origins |= cell_origins(one.row, ("species", name), _KEYS)
        if "lengths" in tables:
            without = validated(data, origins, source.stem, Log())[1]
            for name, lengths in read_lengths(tables["lengths"], without, log).items():
                data["species"][name]["observed"]["lengths"] = lengths
                assumed.setdefault(_UNTIL_FITTED, []).append(name)
        data, scenario = validated(data, origins, source.stem, log)
    said = "\n".join(["Assumed:", *(f"- {line}" for line in _assumptions(steady, assumed, diets))])
    log.notes += ["", *said.splitlines()]
    command = " ".join(["sizespec new", *request.choices.spelt()])
    header = (
        f"Made from {source.name} by `{command}`. Units are g, cm and years.\nThe rates are first"
        f" estimates. `sizespec calibrate` matches them to each species' `observed`.\n\n{said}"
    )
    remarks = (
        _REMARKS
        | priors.REMARKS
        | {("species", next(iter(fish)), key): text for key, text in _SPECIES_REMARKS.items()}
    )
    return Imported(data, scenario, fish, _unused(sheets, whole, request.choices), log, header, remarks)


def _left_out(whole: Sheet, kept: Iterable[str]) -> set[str]:
    """The folded names of the table's other species."""
    return set(map(fold, filter(None, rows.names_in(whole)))) - set(map(fold, kept))


def _unused(sheets: list[Sheet], whole: list[Sheet], choices: Choices) -> dict[str, list[str]]:
    """A column that chose, named or added up rows was of use."""
    named = [*choices.where, *choices.sum_over]
    spent = {
        one for sheet in whole for one in (*headers_among(sheet.table, named), sheet.headers.get("genus"))
    }
    return {path: [one for one in some if one not in spent] for path, some in unused_columns(sheets).items()}


def _with_stock(one: Parameters, log: Log) -> Parameters:
    row = one.row
    biomass, ssb = (row.number(name, zero=True) for name in ("biomass_observed", "ssb"))
    if biomass and ssb:
        log.notes.append(f"{row.place()}: has both a biomass and an SSB. The SSB is used.")
        if ssb > 1.01 * biomass:
            log.warnings.append(
                Remark(
                    "doubtful-value",
                    f"{row.place()}: its SSB is {ssb / biomass:.3g} times its biomass. Check the units.",
                )
            )
    if size := ssb or biomass:
        one.values["ssb" if ssb else "biomass_observed"] = size
    if biomass and not ssb:
        length = row.number("l_cutoff", zero=True)
        if (
            cutoff := one["a"] * min(length, 1e5) ** one["b"]
            if length
            else row.number("biomass_cutoff", zero=True)
        ):
            one.values["biomass_cutoff"] = cutoff
            if cutoff >= 0.9 * one["w_inf"]:
                raise InputError(
                    f"{row.place()}: its biomass counts only fish of about the largest size. Check it."
                )
    return one


def _observed(one: Parameters, catches: list[Catch]) -> dict[str, Any]:
    seen = observed.observed_of(one.row, one.name, catches) or {}
    if "ssb" in one.values:
        return {"ssb": one["ssb"]} | {key: seen[key] for key in seen if key not in ("biomass", "above")}
    if "biomass" in seen and (length := one.row.number("l_cutoff", zero=True)):
        return {key: seen[key] for key in seen if key != "above"} | {"above_length": length}
    return seen


def _diets(table: Table | None, fish: dict[str, Parameters], log: Log) -> dict[str, Diet]:
    """A predator of no guild also gets the size of prey that suits its diet."""
    if table is None:
        return {}
    diets = read_diets(table, list(fish), log)
    for name, diet in diets.items():
        one = fish[name]
        diet.require_reached(table, name, LengthWeight(a=one["a"], b=one["b"]), one["w_inf"])
        if "beta" in one.defaulted and not guild_of(one.row):
            one.values["beta"] = ratio_for(sum(diet.shares.values()))
    return diets


def _feeding(one: Parameters, diet: Diet | None) -> dict[str, Any]:
    """What is known of its food, and of its deaths, which the food web must not add to."""
    guild, given = guild_of(one.row), "M" not in (*one.defaulted, *one.derived)
    mortality = {"natural_mortality": one["M"]} if given else {"guessed_mortality": rounded(one["M"], 4)}
    if diet is not None:
        return mortality | diet.observed
    return mortality | ({"fish_share": guild.fish_share} if guild else {})


def _links(
    meetings: Table | None, fish: dict[str, Parameters], diets: dict[str, Diet], log: Log
) -> dict[str, dict[str, float]]:
    guilds = {name: guild_of(one.row) for name, one in fish.items()}
    all_known = all(guild or name in diets for name, guild in guilds.items())
    links = read_interaction(meetings, list(fish), Log() if meetings is None and all_known else log)
    for name, guild in guilds.items():
        if name in diets:
            links[name] = {
                prey: (link or 1.0) if prey in diets[name].shares else 0.0
                for prey, link in links[name].items()
            }
        elif guild and not guild.fish_share:
            links[name] = dict.fromkeys(fish, 0.0)
    return links


def _total(catch: float | dict[str, float]) -> float:
    return sum(catch.values()) if isinstance(catch, dict) else catch


def _data(area: str, steady: rough.Balance, seen: dict[str, dict[str, Any]]) -> dict[str, Any]:
    resource = {
        "w_min": steady.resource[0],
        "w_max": steady.resource[1],
        "capacity": {"value": rounded(steady.capacity, 3), "exponent": rough.RESOURCE_EXPONENT},
        "turnover": {name: rounded(value, 4) for name, value in rough.TURNOVER.items()},
    }
    species = {s.one.name: _species(s, seen[s.one.name]) for s in steady.stocks}
    guilds = {s.one.name: guild_of(s.one.row) for s in steady.stocks}
    food: dict[str, Any] = {"resource": resource}
    if any(guilds.values()):
        eaten = {name: guild.resource if guild else NO_GUILDS_RESOURCE for name, guild in guilds.items()}
        levels = {name: {"trophic_level": level} for name, level in TROPHIC_LEVELS.items()}
        food = {"resources": {name: resource | levels.get(name, {}) for name in eaten.values()}}
        for name, keys in species.items():
            keys["resource_interaction"] = {eaten[name]: 1.0}
    whom = listed(list(species)) if len(species) <= _MOST_IN_TITLE else f"{len(species)} species"
    head = {
        "format": 1,
        "title": f"A model of {whom}",
        "per": area or None,
        "time": {"years": _YEARS},
        "grid": {"dx": _DX},
    }
    return head | food | {"species": species}


def _without_zeros(links: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    return {predator: row if any(row.values()) else {} for predator, row in links.items()}


def _law(value: float, exponent: float) -> dict[str, float]:
    return {"value": rounded(value, 4), "exponent": round(exponent, 4)}


def _size(one: Parameters, size: str, length: str, mass: str) -> dict[str, float]:
    """As a length, unless the table gave a mass."""
    in_mass = f"w_{size}" not in one.derived
    return {mass: one[f"w_{size}"]} if in_mass else {length: rounded(one[f"l_{size}"], 6)}


def _species(stock: rough.AdultStock, seen: dict[str, Any]) -> dict[str, Any]:
    one, n = stock.one, stock.n
    # A power law through the young, as the steady spectrum nearly is, that holds the whole biomass.
    slope = 1 - n - stock.background * one["w_mat"] ** (1 - n) / stock.energy
    slope = max(slope - stock.largest_f / (3 * one["k_vb"]) / 4, -0.9)
    held = (one["w_inf"] ** (1 + slope) - one["w_min"] ** (1 + slope)) / (1 + slope)
    background = {"type": "power-law"} | _law(stock.background, n - 1) | {"at": rounded(one["w_mat"], 4)}
    sizes = [rounded(one["w_mat"], 4), float(f"{one['w_inf']:.4g}")]
    adults = {"type": "table", "w": sizes, "values": [0.0, 1.0], "scale": rounded(1e-3 * one["M"], 3)}
    egg = {"l_egg": one["l_egg"]} if "l_egg" in one.values else {"w_egg": one["w_min"]}
    curve, guild = observed.growth_curve(one.row, one["l_inf"]), guild_of(one.row)
    # Nearer to satiation, with the same intake, a fish-eater can do without some of its prey.
    eats_fish = guild.fish_share if guild else seen.get("diet")
    level = FISH_EATERS_FEEDING_LEVEL if eats_fish else rough.FEEDING_LEVEL
    return (
        _size(one, "inf", "l_inf", "w_inf")
        | egg
        | {
            "length_weight": {"a": one["a"], "b": one["b"]},
            "von_bertalanffy": curve and curve | {"t0": one["t0"] or None},
            "maturity": {"type": "mass"} | _size(one, "mat", "l50", "w50"),
            "kernel": {"type": "lognormal", "ratio": one["beta"], "width": one["sigma"]},
            "assimilation": rough.ASSIMILATION,
            "search": {
                "feeding_level": level,
                "exponent": round(n - 1 - rough.RESOURCE_EXPONENT, 4),
            },
            "max_intake": _law(stock.intake * rough.FEEDING_LEVEL / level, n),
            "metabolism": _law(rough.ASSIMILATION * rough.CRITICAL_LEVEL * stock.intake, n),
            "activity": _law(rough.ACTIVITY_SHARE * stock.energy, n - 1),
            "reproduction": {
                "efficiency": rounded(min(stock.egg_mass_per_energy / (1 - _REPRODUCTION_LEVEL), 1), 3),
                "exponent": round(1 - n, 4),
                "activity_share": rough.ACTIVITY_SHARE,
                "limit": {
                    "type": "beverton-holt",
                    "maximum": rounded(stock.recruits / _REPRODUCTION_LEVEL, 3),
                },
            },
            "mortality": {"background": background, ADULT_TERM: adults},
            "initial": _law(stock.biomass / held, slope),
            "observed": seen,
        }
    )


def _gears(steady: rough.Balance) -> dict[str, Any] | None:
    catches = [
        catch._replace(catchability=rounded(catch.catchability * stock.effort, 3))
        for stock in steady.stocks
        for catch in stock.catches
    ]
    return gear_tables(catches, {catch.gear: 1.0 for catch in catches}) or None


def _doubts(steady: rough.Balance) -> Iterator[str]:
    for stock in steady.stocks:
        place, name = stock.one.row.place(), stock.one.name
        if not 0 < stock.egg_mass_per_energy < math.inf:
            raise InputError(
                f"{place}: hardly any '{name}' would live to spawn. Check its growth and mortality."
            )
        if stock.catch and stock.size and not 1e-6 < stock.largest_f < rough.LARGEST_F * 0.999:
            yield (
                f"{place}: the catch of '{name}' is {stock.catch / stock.size:.3g} times its stock, which needs an F"
                f" above {rough.LARGEST_F:g} with this gear, so its F is held at {stock.largest_f:.3g}. Check the"
                " units, and that the stock is no survey index."
            )
        given = stock.one.row.number("F", zero=True)
        if given is not None and not math.isclose(given, stock.largest_f, rel_tol=_SAME_F):
            basis = "the gear table" if given or not stock.catch else "its being caught"
            basis = "its catch and its stock size" if stock.catch and stock.size else basis
            yield (
                f"{place}: the F of '{name}' is given as {given:g}, but {stock.largest_f:.3g} is used, which follows"
                f" from {basis}. F here is that of the most heavily fished size."
            )
        if stock.egg_mass_per_energy > 1 - _REPRODUCTION_LEVEL:
            yield f"{place}: '{name}' can hardly lay enough eggs for its mortality, and may die out. Check M, F and K."


def _assumptions(
    steady: rough.Balance, assumed: dict[str, list[str]], diets: dict[str, Diet]
) -> Iterator[str]:
    everyone = [stock.one.name for stock in steady.stocks]
    made = {
        text: [s.one.name for s in steady.stocks if name in s.one.defaulted] for name, text in ASSUMED.items()
    }
    made[ASSUMED["biomass_observed"]] = [s.one.name for s in steady.stocks if not (s.size or s.catch)]
    made[_FROM_AGE] = [s.one.name for s in steady.stocks if "M" in s.one.derived]
    by_whom: dict[str, list[str]] = {}
    kept = set(everyone)
    for text, some in (made | assumed).items():
        if names := [name for name in some if name in kept]:
            whom = "all" if set(names) == kept else ", ".join(dict.fromkeys(names))
            by_whom.setdefault(whom, []).append(text)
    for whom, texts in sorted(by_whom.items(), key=lambda item: item[0] != "all"):
        yield f"For {whom}: {'; '.join(texts)}."
    if any(guild_of(stock.one.row) for stock in steady.stocks):
        yield (
            "Each guild has a resource of its own food. On that alone, fish eat"
            f" {rough.FEEDING_LEVEL:.0%} of the most that they can, and fish-eaters {FISH_EATERS_FEEDING_LEVEL:.0%}."
            f" `calibrate` makes these species {GUILDS['piscivore'].fish_share:.0%} of an adult piscivore's diet and"
            f" {GUILDS['mixed'].fish_share:.0%} of a mixed one, as far as their M allows."
        )
    elif diets:
        yield (
            f"One resource stands for all other food. On that alone, fish eat {rough.FEEDING_LEVEL:.0%} of the most"
            f" that they can, and those with fish in their diet {FISH_EATERS_FEEDING_LEVEL:.0%}."
        )
    else:
        yield _on_one_resource(steady, everyone)
    if diets:
        yield f"For {', '.join(diets)}: the diet table gives the shares of fish, in place of a guild's."
    yield "Recruitment follows Beverton-Holt's curve. Its steepness and what else is uncertain are under [priors]."


def _on_one_resource(steady: rough.Balance, everyone: list[str]) -> str:
    share, name = max(zip(steady.fish_in_diet, everyone, strict=True))
    return (
        f"Fish eat about {rough.FEEDING_LEVEL:.0%} of the most that they can, mainly from a resource that stands"
        f" for all other food. Of the diet at maturity, the model's own fish make up at most {share:.0%} ({name})."
    )

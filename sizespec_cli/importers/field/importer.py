"""From a table of field data to a scenario that is ready to calibrate."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers import observed
from sizespec_cli.importers.catch_lengths import COLUMNS as LENGTH_COLUMNS
from sizespec_cli.importers.catch_lengths import read_lengths
from sizespec_cli.importers.columns import readable
from sizespec_cli.importers.diets import COLUMNS as DIET_COLUMNS
from sizespec_cli.importers.diets import Diet, read_diets
from sizespec_cli.importers.field import balance as rough
from sizespec_cli.importers.field import priors, rows
from sizespec_cli.importers.field.assumptions import assumptions, doubts
from sizespec_cli.importers.field.choices import Choices, Readable, headers_among
from sizespec_cli.importers.field.columns import area_of, sheets_of
from sizespec_cli.importers.field.fishery import AT_MATURITY, contradicted_catches, field_catches
from sizespec_cli.importers.field.guilds import (
    guild_of,
    ratio_for,
)
from sizespec_cli.importers.field.keys import gear_keys, scenario_keys, without_zeros
from sizespec_cli.importers.field.life import life_history
from sizespec_cli.importers.field.odd_rows import usable_species
from sizespec_cli.importers.field.priors import priors_of, reference_points
from sizespec_cli.importers.imported import Imported, Parameters, cell_origins, corrections_told, validated
from sizespec_cli.importers.mizer.gears import Catch, gear_origins
from sizespec_cli.importers.mizer.interaction import read_interaction
from sizespec_cli.importers.shapes import rounded
from sizespec_cli.importers.sheet import Log, Sheet, read_tables, unused_columns
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.lengths import LengthWeight
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table

_UNTIL_FITTED = "the selectivity is a first guess, which `calibrate` fits to the lengths"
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
    whole = sheets_of(tables["species"], tables.get("gears"), observations_in(tables), request.choices, log)
    # Further tables may name their species in another column, so the model's own are picked out by name.
    further = request.choices.without_choice_of(tables["species"], whole[0].headers["species"])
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
        diets = _diets(tables.get("diet"), fish, further, log)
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
            for text in (*contradicted_catches(fish, catches, area), *doubts(steady))
        ]
        for stock in steady.stocks:
            stock.one.derive("F", stock.largest_f)
        data: dict[str, Any] = scenario_keys(area, steady, seen) | {
            "interaction": without_zeros(links),
            "gears": gear_keys(steady),
        }
        data["priors"] = priors_of(data["species"], fish, catches, assumed.get(AT_MATURITY, []))
        origins: dict[Key, str] = {(): str(source)} | gear_origins(catches)
        for name, one in fish.items():
            origins |= cell_origins(one.row, ("species", name), _KEYS)
        if "lengths" in tables:
            without = validated(data, origins, source.stem, Log())[1]
            for name, lengths in read_lengths(tables["lengths"], without, log, further).items():
                data["species"][name]["observed"]["lengths"] = lengths
                assumed.setdefault(_UNTIL_FITTED, []).append(name)
        data, scenario = validated(data, origins, source.stem, log)
    said = "\n".join(["Assumed:", *(f"- {line}" for line in assumptions(steady, assumed, diets))])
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


def observations_in(tables: dict[str, Table]) -> list[Readable]:
    """Those of diets and of lengths."""
    known = {"diet": DIET_COLUMNS, "lengths": LENGTH_COLUMNS}
    return [readable(tables[role], columns) for role, columns in known.items() if role in tables]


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


def _diets(table: Table | None, fish: dict[str, Parameters], choices: Choices, log: Log) -> dict[str, Diet]:
    """A predator of no guild also gets the size of prey that suits its diet."""
    if table is None:
        return {}
    diets = read_diets(table, list(fish), log, choices)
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

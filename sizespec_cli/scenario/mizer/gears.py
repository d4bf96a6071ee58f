"""Gears, from their own table or from columns of the species table."""

from typing import Any, NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.mizer.parameters import Parameters
from sizespec_cli.scenario.mizer.sheet import Row, Sheet, named
from sizespec_cli.scenario.mizer.species import one_of

DEFAULT_GEAR = "knife_edge_gear"
SELECTIVITIES = ("knife_edge", "sigmoid_length", "double_sigmoid_length", "sigmoid_weight")
COLUMNS = (
    *("species", "gear", "sel_func", "catchability", "knife_edge_size"),
    *("l25", "l50", "l50_right", "l25_right", "sigmoidal_weight", "sigmoidal_sigma"),
)


class Catch(NamedTuple):
    """How one gear catches one species."""

    gear: str
    species: str
    catchability: float
    selectivity: dict[str, Any]
    place: str


def catches_of_species_table(species: dict[str, Parameters]) -> list[Catch]:
    """With no gear columns, one gear takes every species from maturity on."""
    headers = next(iter(species.values())).row.sheet.headers
    own_gears = "gear" in headers or "sel_func" in headers
    return [
        _catch(one.row, one.row.text("gear") or (name if own_gears else DEFAULT_GEAR), one)
        for name, one in species.items()
    ]


def catches_of_gear_table(sheet: Sheet, species: dict[str, Parameters]) -> list[Catch]:
    for column in ("gear", "species"):
        if column not in sheet.headers:
            raise InputError(f"{sheet.table.path}: has no column '{column}'. Add it.")
    catches: dict[tuple[str, str], Catch] = {}
    for row in sheet.rows():
        name = named(row.text("species") or "", species, row.place("species"), "species")
        gear = row.text("gear") or name
        if (gear, name) in catches:
            raise InputError(f"{row.place()}: '{gear}' and '{name}' already have a row. Remove one.")
        catches[gear, name] = _catch(row, gear, species[name])
    return list(catches.values())


def _catch(row: Row, gear: str, species: Parameters) -> Catch:
    catchability = row.number("catchability", zero=True)
    if catchability is None and "catchability" in row.sheet.headers:
        row.sheet.log.notes.append(f"{row.place('catchability')}: is empty, so it is 1, as in mizer.")
    selectivity = _selectivity(row, species)
    return Catch(gear, species.name, 1.0 if catchability is None else catchability, selectivity, row.place())


def _selectivity(row: Row, species: Parameters) -> dict[str, Any]:
    given = row.text("sel_func")
    if given is None and (row.number("l25") or row.number("sigmoidal_weight")):
        raise InputError(f"{row.place()}: has a sigmoid's parameters but no sel_func. Name its selectivity.")
    kind = one_of(given or "knife_edge", SELECTIVITIES, row.place("sel_func"), "selectivity")
    if kind == "knife_edge":
        edge = row.number("knife_edge_size", zero=True)
        return {"type": "knife-edge", "mass": species["w_mat"] if edge is None else max(edge, 1e-30)}
    if kind == "sigmoid_weight":
        w50, steepness = row.needed("sigmoidal_weight", kind), row.needed("sigmoidal_sigma", kind)
        return {"type": "sigmoid-mass", "w50": w50, "steepness": steepness}
    dome = kind == "double_sigmoid_length"
    lengths = ("l25", "l50", "l50_right", "l25_right")[: 4 if dome else 2]
    return {"type": "dome" if dome else "sigmoid-length"} | {name: row.needed(name, kind) for name in lengths}


def gear_tables(catches: list[Catch], effort: dict[str, Any]) -> dict[str, dict[str, Any]]:
    gears = {name: [catch for catch in catches if catch.gear == name] for name in effort}
    return {
        name: {
            "effort": effort[name],
            "catchability": {catch.species: catch.catchability for catch in own},
            "species_selectivity": {catch.species: catch.selectivity for catch in own},
        }
        for name, own in gears.items()
    }

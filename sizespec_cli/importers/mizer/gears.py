"""Gears, from their own table or from columns of the species table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError
from sizespec_cli.importers.imported import Parameters, cell_origins
from sizespec_cli.importers.mizer.species import one_of
from sizespec_cli.importers.sheet import Row, Sheet, each, named
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.tables.names import fold

DEFAULT_GEAR = "knife_edge_gear"
SELECTIVITIES = (
    "knife_edge",
    "knife_edge_length",
    "sigmoid_length",
    "double_sigmoid_length",
    "sigmoid_weight",
)
SELECTIVITY_COLUMNS = (
    *("sel_func", "knife_edge_size", "knife_edge_length", "sigmoidal_weight", "sigmoidal_sigma"),
    *("l25", "l50", "l50_right", "l25_right"),
)
COLUMNS = ("species", "gear", "catchability", "yield_observed", *SELECTIVITY_COLUMNS)


_KEYS = {name: name for name in ("l25", "l50", "l50_right", "l25_right")} | {
    "knife_edge_size": "mass",
    "knife_edge_length": "length",
    "sigmoidal_weight": "w50",
    "sigmoidal_sigma": "steepness",
}


_Selecting = Callable[[Row, Parameters], dict[str, Any]]


class Catch(NamedTuple):
    """How one gear catches one species."""

    gear: str
    species: str
    catchability: float
    selectivity: dict[str, Any]
    row: Row | None = None
    observed: float | None = None  # g per year


def _as_in_mizer(row: Row, species: Parameters) -> dict[str, Any]:
    return selectivity_of(row, species["w_mat"])


def names_gears(sheet: Sheet) -> bool:
    """Whether mizer looks for gears in this species table."""
    return "gear" in sheet.headers or "sel_func" in sheet.headers


def catch_of_species_row(one: Parameters) -> Catch:
    """With no gear columns, one gear takes every species from maturity on."""
    return _catch(
        one.row,
        one.row.text("gear") or (one.name if names_gears(one.row.sheet) else DEFAULT_GEAR),
        one,
        _as_in_mizer,
    )


def catches_of_gear_table(
    sheet: Sheet, species: dict[str, Parameters], select: _Selecting = _as_in_mizer, unstated: float = 1.0
) -> list[Catch]:
    """`unstated` is the catchability of a row that has none."""
    for column in ("gear", "species"):
        if column not in sheet.headers:
            raise InputError(f"{sheet.table.path}: has no column '{column}'. Add it.")
    seen = set()

    def read(row: Row) -> Catch:
        name = named(row.text("species") or "", species, row.place("species"), "species")
        gear = row.text("gear") or name
        if (gear, name) in seen:
            raise InputError(f"{row.place()}: '{gear}' and '{name}' already have a row. Remove one.")
        seen.add((gear, name))
        return _catch(row, gear, species[name], select, unstated)._replace(
            observed=row.number("yield_observed", zero=True)
        )

    catches = each(sheet.rows(), read)
    first_spelling: dict[str, str] = {}
    for gear in dict.fromkeys(catch.gear for catch in catches):
        if (other := first_spelling.setdefault(fold(gear), gear)) != gear:
            sheet.log.warnings.append(
                Remark(
                    "gear-names",
                    f"{sheet.table.path}: '{other}' and '{gear}' are taken as two gears. If they are one, spell"
                    " them alike.",
                )
            )
    return catches


def _catch(row: Row, gear: str, species: Parameters, select: _Selecting, unstated: float = 1.0) -> Catch:
    catchability = row.number("catchability", zero=True)
    if catchability is None and unstated == 1 and "catchability" in row.sheet.headers:
        row.sheet.log.notes.append(f"{row.place('catchability')}: is empty, so it is 1, as in mizer.")
    selectivity = select(row, species)
    return Catch(gear, species.name, unstated if catchability is None else catchability, selectivity, row)


def selectivity_kind(row: Row) -> str:
    return one_of(row.text("sel_func") or "knife_edge", SELECTIVITIES, row.place("sel_func"), "selectivity")


def selectivity_of(row: Row, w_mat: float) -> dict[str, Any]:
    if not row.text("sel_func") and any(map(row.number, ("l25", "sigmoidal_weight", "knife_edge_length"))):
        raise InputError(
            f"{row.place()}: has a selectivity's parameters but no sel_func. Name its selectivity."
        )
    kind = selectivity_kind(row)
    if kind == "knife_edge_length":
        return {"type": "knife-edge", "length": row.needed("knife_edge_length", kind)}
    if kind == "knife_edge":
        edge = row.number("knife_edge_size", zero=True)
        return {"type": "knife-edge", "mass": w_mat if edge is None else max(edge, 1e-30)}
    if kind == "sigmoid_weight":
        w50, steepness = row.needed("sigmoidal_weight", kind), row.needed("sigmoidal_sigma", kind)
        return {"type": "sigmoid-mass", "w50": w50, "steepness": steepness}
    dome = kind == "double_sigmoid_length"
    lengths = ("l25", "l50", "l50_right", "l25_right")[: 4 if dome else 2]
    return {"type": "dome" if dome else "sigmoid-length"} | {name: row.needed(name, kind) for name in lengths}


def gear_origins(catches: list[Catch]) -> dict[Key, str]:
    origins: dict[Key, str] = {}
    for catch in catches:
        if catch.row:
            origins |= cell_origins(
                catch.row, ("gears", catch.gear, "species_selectivity", catch.species), _KEYS
            )
    return origins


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

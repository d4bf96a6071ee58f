"""From all of a model's tables to one scenario."""

import math
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers import observed
from sizespec_cli.importers.imported import (
    Imported,
    Parameters,
    cell_origins,
    corrections_told,
    validated,
    with_differences,
)
from sizespec_cli.importers.mizer import gears, parameters, species
from sizespec_cli.importers.mizer.columns import MizerSheet
from sizespec_cli.importers.mizer.effort import fishing
from sizespec_cli.importers.mizer.frame import DIAGNOSTICS, REMARKS, frame
from sizespec_cli.importers.mizer.interaction import read_interaction
from sizespec_cli.importers.mizer.request import Request
from sizespec_cli.importers.mizer.wrapping import wide_kernels, wrapping_warning
from sizespec_cli.importers.sheet import Log, each, read_tables, refuse, require_ignorable, unused_columns
from sizespec_cli.scenario.base import Key
from sizespec_cli.tables.table import Table

_HEADER = "Imported from mizer's tables by `sizespec import-mizer`. Units are g and years."
_INITIAL_MORTALITY = 0.35  # the physiological mortality behind mizer's starting spectra


def import_tables(request: Request) -> Imported:
    if request.object is not None:
        raise InputError(
            f"--object {request.object}: {request.species} is a table, not a file of R's. Leave it out."
        )
    log = Log()
    roles = ("species", "gears", "interaction", "effort")
    tables = read_tables(
        {role: getattr(request, role) for role in roles}, request.encoding, request.sheets, log
    )
    sheets = _sheets(tables, request, log)
    with corrections_told(log):
        fish = sheets[0].by_species(
            lambda row, name: parameters.resolve(row, name, request.slope, request.n, log)
        )
        if request.gears:
            catches = gears.catches_of_gear_table(sheets[1], fish)
        else:
            catches = each(fish.values(), gears.catch_of_species_row)
        if request.effort is None:
            log.notes.append("With no --effort, every gear's effort is 0, as in mizer.")
        given = tables["effort"] if "effort" in tables else float(str(request.effort or 0))
        catches, effort, span = fishing(given, catches, request.years, log)
        data = _data(request, fish, catches, span)
        data["interaction"] = read_interaction(tables.get("interaction"), list(fish), log)
        data |= {"gears": gears.gear_tables(catches, effort), "diagnostics": DIAGNOSTICS}

        origins: dict[Key, str] = {(): str(request.species)} | gears.gear_origins(catches)
        for name, one in fish.items():
            origins |= cell_origins(one.row, ("species", name), species.KEYS)
        origins |= {("gears", gear, "effort"): str(request.effort) for gear in effort}
        data, scenario = validated(data, origins, request.species.stem, log)
    _warn_of_differences(request, sheets, fish, log)
    wide = wide_kernels(data["species"], request.resource_min, request.slope)
    wrapping = wrapping_warning(request.species, wide)
    log.warnings += wrapping
    header = with_differences(_HEADER, wrapping, request.species)
    return Imported(data, scenario, fish, unused_columns(sheets), log, header, dict(REMARKS))


def _sheets(tables: dict[str, Table], request: Request, log: Log) -> list[MizerSheet]:
    """That of the species and any of the gears."""
    own = [tables[role] for role in ("species", "gears") if role in tables]
    require_ignorable(request.ignored, own)
    aliases = parameters.ALIASES | species.ALIASES
    if not own[0].find("l25") and not own[0].find("sel_func"):  # Beside those, it is a gear's.
        aliases["l50"] = "l_mat"
    known = (*parameters.COLUMNS, *species.COLUMNS, *gears.COLUMNS, *observed.COLUMNS)
    sheets = [MizerSheet(own[0], known, aliases, request.ignored, log)]
    sheets += [MizerSheet(table, gears.COLUMNS, {}, request.ignored, log) for table in own[1:]]
    sheets[0].require_species()
    # The columns of a user's own function resemble mizer's, so the function is named first.
    each(sheets[0].rows(), species.kernel_kind)
    each(sheets[-1].rows(), gears.selectivity_kind)
    refuse(problem for sheet in sheets for problem in sheet.near_misses())
    return sheets


def _data(
    request: Request, fish: dict[str, Parameters], catches: list[gears.Catch], span: dict[str, float]
) -> dict[str, Any]:
    """The scenario up to its species."""
    sizes = math.log(max(one["w_max"] for one in fish.values()) / min(one["w_min"] for one in fish.values()))
    dx = sizes / (request.classes - 1)
    rdd = request.rdd and species.one_of(request.rdd, tuple(species.LIMITS), "--rdd", "limit on eggs")
    starts = _initial_spectra(request, fish, dx)

    def table_of(one: Parameters) -> tuple[str, dict[str, Any]]:
        return one.name, species.species_table(one, rdd, starts[one.name]) | {
            "von_bertalanffy": observed.growth_curve(
                one.row, (one["w_inf"] / one["a"]) ** (1 / max(one["b"], 0.5))
            ),
            "observed": observed.observed_of(one.row, one.name, catches),
        }

    resource = {
        "dynamics": "semichemostat",
        "w_min": request.resource_min,
        "w_max": request.cutoff,
        "capacity": {"value": request.kappa, "exponent": round(1 - request.slope, 14)},
        "turnover": {"value": request.resource_rate, "exponent": request.n - 1},
    }
    return frame(request.species.name, span, dx) | {
        "resource": resource,
        "species": dict(each(fish.values(), table_of)),
    }


def _warn_of_differences(
    request: Request, sheets: list[MizerSheet], fish: dict[str, Parameters], log: Log
) -> None:
    """Say where newMultispeciesParams() would make another model of the same tables."""
    unread: dict[str, str] = {}
    if not {"a", "b"} <= sheets[0].headers.keys():
        lengths = (name for name in parameters.COLUMNS if name.startswith("l_"))
        unread |= dict.fromkeys(lengths, "it reads lengths only beside the columns a and b")
    if not gears.names_gears(sheets[0]):
        unread |= dict.fromkeys(("catchability", "knife_edge_size"), "it needs a column gear or sel_func too")
    if request.rdd is None:
        for rdd, column in species.LIMITS.items():
            if column and column != "R_max":
                unread[column] = f'it needs RDD = "{rdd}" too (say that you gave it with --rdd {rdd})'
    sheets[0].warn_of_unread(unread)
    for sheet in sheets[1:]:
        sheet.warn_of_unread({})
    if others := {one["n"] for one in fish.values() if not math.isclose(one["n"], request.n)}:
        log.notes.append(
            f"The column n sets the species' rates only. As in newMultispeciesParams(), the resource's turnover and"
            f" any missing z0 follow its argument n, here {request.n:.4g}. If you gave it n = {min(others):g}, pass"
            f" --n {min(others):g}."
        )


def _initial_spectra(request: Request, fish: dict[str, Parameters], dx: float) -> dict[str, dict[str, float]]:
    """mizer takes n and q from the first species, and κ from the capacity of the resource's smallest class."""
    first, egg = next(iter(fish.values())), min(one["w_min"] for one in fish.values())
    n, q = first["n"], first["q"]
    smallest = egg * math.exp(-dx * math.ceil(math.log(egg / request.resource_min) / dx - 1e-9))
    try:
        level = request.kappa / 1000 * smallest ** (2 + q - n - request.slope)
        values = {
            name: level * one["w_max"] ** (2 * n - q - 2 + _INITIAL_MORTALITY) for name, one in fish.items()
        }
    except OverflowError:
        raise InputError(
            f"{first.row.place()}: its n and q give no finite starting spectrum. Check them."
        ) from None
    return {name: {"value": value, "exponent": 1 - n - _INITIAL_MORTALITY} for name, value in values.items()}

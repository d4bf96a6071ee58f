"""From all of a model's tables to one scenario."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.keys import merged
from sizespec_cli.scenario.load import validate
from sizespec_cli.scenario.mizer import gears, parameters, species
from sizespec_cli.scenario.mizer.effort import read_effort
from sizespec_cli.scenario.mizer.interaction import read_interaction
from sizespec_cli.scenario.mizer.parameters import Parameters
from sizespec_cli.scenario.mizer.sheet import Log, Sheet
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.table import Table

_DEFAULT_YEARS = 100.0
_INITIAL_MORTALITY = 0.35  # the physiological mortality behind mizer's starting spectra


@dataclass(frozen=True)
class Request:
    """The tables, and the arguments that mizer would be given."""

    species: Path
    interaction: Path | None = None
    gears: Path | None = None
    effort: Path | float | None = None
    kappa: float = 1e11
    slope: float = 2.05
    cutoff: float = 10.0
    resource_rate: float = 10.0
    resource_min: float = 1e-12
    classes: int = 100
    years: float | None = None
    rdd: str | None = None
    ignored: list[str] = field(default_factory=list)
    encoding: str | None = None

    def __post_init__(self) -> None:
        numbers = {"kappa": self.kappa, "cutoff": self.cutoff, "resource-rate": self.resource_rate}
        for option, value in (numbers | {"resource-min": self.resource_min, "years": self.years}).items():
            if value is not None and not 1e-30 <= value <= 1e100:
                raise InputError(f"--{option} {value:g}: give a positive, finite number.")
        if not 0 < self.slope < 5:
            raise InputError(f"--lambda {self.slope:g}: give the resource's exponent, between 0 and 5.")
        if not 10 < self.classes <= limits.CLASSES:
            raise InputError(f"--classes {self.classes}: give a number from 11 to {limits.CLASSES}.")
        if isinstance(self.effort, float) and not 0 <= self.effort < math.inf:
            raise InputError(f"--effort {self.effort:g}: give a finite number from 0 up, or a CSV file.")


@dataclass(frozen=True)
class Imported:
    data: dict[str, Any]  # only what needs saying
    scenario: SpectrumScenario
    species: dict[str, Parameters]
    unused: dict[str, list[str]]  # columns, by file
    log: Log


def import_tables(request: Request) -> Imported:
    log = Log()
    sheets = [_species_sheet(log.read(request.species, request.encoding), request, log)]
    fish = _resolve_species(sheets[0], request, log)
    if request.gears:
        sheets.append(
            Sheet(log.read(request.gears, request.encoding), gears.COLUMNS, {}, request.ignored, log)
        )
    catches = (
        gears.catches_of_gear_table(sheets[1], fish)
        if request.gears
        else gears.catches_of_species_table(fish)
    )
    catches, effort, time = _fishing(request, catches, log)
    if request.interaction:
        links = read_interaction(log.read(request.interaction, request.encoding), list(fish), log)
    else:
        links = {predator: dict.fromkeys(fish, 1.0) for predator in fish}
        log.notes.append("With no --interaction, every species meets every other at strength 1.")

    data = _frame(request, fish, time)
    rdd = request.rdd and species.one_of(request.rdd, tuple(species.LIMITS), "--rdd", "limit on eggs")
    starts = _initial_spectra(request, fish, data["grid"]["dx"])
    data["species"] = {
        name: merged({}, species.species_table(one, rdd, starts[name])) for name, one in fish.items()
    }
    data |= {"interaction": links, "gears": gears.gear_tables(catches, effort)}
    data["diagnostics"] = {"stock_recruitment": {"recruits": "hatching"}}

    origins: dict[Key, str] = {(): str(request.species)}
    origins |= {("species", name): one.row.place() for name, one in fish.items()}
    origins |= {("gears", c.gear, "species_selectivity", c.species): c.place for c in catches}
    origins |= {("gears", gear, "effort"): str(request.effort) for gear in effort}
    scenario = validate(data, origins, request.species.stem)
    assert isinstance(scenario, SpectrumScenario)
    log.warnings += scenario.cautions()
    return Imported(data, scenario, fish, {str(sheet.table.path): sheet.unused for sheet in sheets}, log)


def _species_sheet(table: Table, request: Request, log: Log) -> Sheet:
    if len(table) > limits.SPECIES:
        raise InputError(
            f"{table.path}: has {len(table)} species; the limit is {limits.SPECIES}. Remove some."
        )
    aliases = parameters.ALIASES | species.ALIASES
    if not table.find("l25") and not table.find("sel_func"):  # Beside those, it is a gear's.
        aliases["l50"] = "l_mat"
    sheet = Sheet(
        table, (*parameters.COLUMNS, *species.COLUMNS, *gears.COLUMNS), aliases, request.ignored, log
    )
    if "species" not in sheet.headers:
        if table.headers[0] or all((cell or "").isdecimal() for cell in table.texts("")):
            raise InputError(f"{table.path}: has no column 'species'. Add one with the species' names.")
        sheet.headers["species"] = ""
    return sheet


def _resolve_species(sheet: Sheet, request: Request, log: Log) -> dict[str, Parameters]:
    fish: dict[str, Parameters] = {}
    for row in sheet.rows():
        name = row.text("species")
        if name is None or name in fish:
            raise InputError(
                f"{row.place()}: its species is {'unnamed' if name is None else 'repeated'}. Name it anew."
            )
        fish[name] = parameters.resolve(row, name, request.slope, log)
    if not fish:
        raise InputError(f"{sheet.table.path}: has no rows. Add one for each species.")
    return fish


def _fishing(
    request: Request, catches: list[gears.Catch], log: Log
) -> tuple[list[gears.Catch], dict[str, Any], dict[str, float]]:
    """The catches, each gear's effort, and the span of the run."""
    if isinstance(request.effort, Path):
        catches, effort, times = read_effort(log.read(request.effort, request.encoding), catches, log)
        span = times[-1] - times[0]
        if span and not request.years:
            log.notes.append(
                f"As in mizer, the run ends at the effort table's last time, {times[-1]:g}. To fish that year too,"
                f" pass --years {span + 1:g}."
            )
        return catches, effort, {"start": times[0], "years": request.years or span or _DEFAULT_YEARS}
    if request.effort is None:
        log.notes.append("With no --effort, every gear's effort is 0, as in mizer.")
    effort = dict.fromkeys((catch.gear for catch in catches), request.effort or 0.0)
    return catches, effort, {"years": request.years or _DEFAULT_YEARS}


def _frame(request: Request, fish: dict[str, Parameters], time: dict[str, float]) -> dict[str, Any]:
    span = math.log(max(one["w_max"] for one in fish.values()) / min(one["w_min"] for one in fish.values()))
    return {
        "format": 1,
        "title": f"Imported from {request.species.name}",
        "time": time | {"dt": 0.1, "save_every": 1},
        "grid": {"dx": span / (request.classes - 1), "scheme": "upwind", "quadrature": "mizer"},
        "resource": {
            "dynamics": "semichemostat",
            "w_min": request.resource_min,
            "w_max": request.cutoff,
            "capacity": {"value": request.kappa, "exponent": round(1 - request.slope, 14)},
            "turnover": {"value": request.resource_rate, "exponent": 2 / 3 - 1},
        },
    }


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

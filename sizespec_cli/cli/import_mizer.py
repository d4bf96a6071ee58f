"""`sizespec import-mizer`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sizespec_cli.cli.console import print_json, say, table, warn
from sizespec_cli.cli.options import AsJson

if TYPE_CHECKING:
    from sizespec_cli.scenario.mizer.importer import Imported


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def import_mizer(
    species: Annotated[Path, typer.Argument(metavar="SPECIES.csv", help="mizer's species_params.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.toml", help="The scenario to write.")
    ],
    interaction: Annotated[Path | None, _option("--interaction", "CSV", "Rows are predators.")] = None,
    gears: Annotated[Path | None, _option("--gears", "CSV", "mizer's gear_params.")] = None,
    effort: Annotated[str | None, _option("--effort", "CSV | NUMBER", "Time by gear, or one number.")] = None,
    years: Annotated[float | None, _option("--years", "N", "[default: the effort table's, or 100]")] = None,
    classes: Annotated[int, _option("--classes", "N", "mizer's no_w.")] = 100,
    kappa: Annotated[float, _option("--kappa", "X", "The resource's level.")] = 1e11,
    slope: Annotated[float, _option("--lambda", "X", "The resource's exponent.")] = 2.05,
    cutoff: Annotated[float, _option("--cutoff", "G", "mizer's w_pp_cutoff.")] = 10.0,
    resource_rate: Annotated[
        float, _option("--resource-rate", "X", "The resource's turnover at 1 g.")
    ] = 10.0,
    resource_min: Annotated[float, _option("--resource-min", "G", "mizer's min_w_pp.")] = 1e-12,
    rdd: Annotated[
        str | None, _option("--rdd", "NAME", "The limit on eggs. [default: by the columns]")
    ] = None,
    ignore: Annotated[
        list[str] | None, _option("--ignore", "COLUMN", "Leave a column out. May be repeated.")
    ] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Of the tables, such as cp1250.")] = None,
    as_json: AsJson = False,
) -> None:
    """Turn mizer's tables into a scenario."""
    from sizespec_cli.model.build import build
    from sizespec_cli.replacing import replacing, sealed
    from sizespec_cli.scenario.mizer.importer import Request, import_tables
    from sizespec_cli.scenario.mizer.text import readable_toml

    resource = (kappa, slope, cutoff, resource_rate, resource_min)
    request = Request(
        species, interaction, gears, _effort(effort), *resource, classes, years, rdd, ignore or [], encoding
    )
    imported = import_tables(request)
    for one, law in zip(imported.species.values(), build(imported.scenario).search, strict=True):
        one.derive("gamma", law.value)
    gamma = {name: one["gamma"] for name, one in imported.species.items() if "gamma" in one.derived}
    with replacing(output, "toml") as draft:
        draft.write_bytes(sealed(readable_toml(imported.data, gamma)))
    (_print_json if as_json else _print_listing)(imported, output)
    for warning in imported.log.warnings:
        warn(warning)


def _effort(given: str | None) -> Path | float | None:
    try:
        return None if given is None else float(given)
    except ValueError:
        return Path(str(given))


def _print_json(imported: "Imported", output: Path) -> None:
    species = [
        {"species": name, "parameters": one.values, "derived": one.derived, "defaulted": one.defaulted}
        for name, one in imported.species.items()
    ]
    told = {"notes": imported.log.notes, "warnings": imported.log.warnings}
    print_json({"file": str(output), "species": species, "unused_columns": imported.unused} | told)


def _print_listing(imported: "Imported", output: Path) -> None:
    fish = imported.species.values()
    derived = list(dict.fromkeys(name for one in fish for name in one.derived))
    rows = [[one.name, *(one[name] if name in one.derived else None for name in derived)] for one in fish]
    table(["species", *derived], rows, title="Derived by mizer's rules (a dash: given, or not needed)")
    defaults = {name: one[name] for one in fish for name in one.defaulted}
    say(
        "\nmizer's defaults, where missing: "
        + (", ".join(f"{k} = {v:.4g}" for k, v in defaults.items()) or "none")
    )
    for path, columns in imported.unused.items():
        say(f"Columns of {path} that were not used: {', '.join(columns) or 'none'}")
    for note in imported.log.notes:
        say(note)
    say(f"\nWrote {output}. Run it with: sizespec run {output}")

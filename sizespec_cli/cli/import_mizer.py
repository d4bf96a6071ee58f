"""`sizespec import-mizer`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sizespec_cli.cli.console import say, table
from sizespec_cli.cli.importing import OUTPUT, Encoding, Gears, Ignore, Interaction, Sheets, option, report
from sizespec_cli.cli.options import AsJson

if TYPE_CHECKING:
    from sizespec_cli.importers.imported import Imported


def import_mizer(
    species: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL.rds | SPECIES.csv",
            help="A saved model (.rds, .rda, .RData), or mizer's species_params.",
        ),
    ],
    output: Annotated[Path, OUTPUT],
    name: Annotated[str | None, option("--object", "NAME", "Which of several models in one file.")] = None,
    interaction: Interaction = None,
    gears: Gears = None,
    effort: Annotated[str | None, option("--effort", "CSV | NUMBER", "Time by gear, or one number.")] = None,
    years: Annotated[float | None, option("--years", "N", "[default: the forcing's span, or 100]")] = None,
    classes: Annotated[int | None, option("--classes", "N", "mizer's no_w. [default: 100]")] = None,
    kappa: Annotated[float | None, option("--kappa", "X", "The resource's level. [default: 1e11]")] = None,
    slope: Annotated[
        float | None, option("--lambda", "X", "The resource's exponent. [default: 2.05]")
    ] = None,
    n: Annotated[float | None, option("--n", "X", "mizer's argument n. [default: 2/3]")] = None,
    cutoff: Annotated[float | None, option("--cutoff", "G", "mizer's w_pp_cutoff. [default: 10]")] = None,
    resource_rate: Annotated[
        float | None, option("--resource-rate", "X", "The resource's turnover at 1 g. [default: 10]")
    ] = None,
    resource_min: Annotated[
        float | None, option("--resource-min", "G", "mizer's min_w_pp. [default: 1e-12]")
    ] = None,
    rdd: Annotated[
        str | None, option("--rdd", "NAME", "The limit on eggs. [default: by the columns]")
    ] = None,
    ignore: Ignore = None,
    sheet: Sheets = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Turn a saved mizer model, or mizer's tables, into a scenario."""
    from sizespec_cli.inputs.importing import effort_of, from_mizer, write

    options = {
        "object": name, "interaction": interaction, "gears": gears, "effort": effort_of(effort), "years": years,
        "classes": classes, "kappa": kappa, "slope": slope, "n": n, "cutoff": cutoff, "resource_rate": resource_rate,
        "resource_min": resource_min, "rdd": rdd, "ignored": ignore or None, "sheets": sheet or None,
        "encoding": encoding,
    }  # fmt: skip
    imported = from_mizer(species, options)
    files = write(imported, output)
    if imported.unused and not as_json:
        _print_derived(imported)
    report(imported, files, as_json, f"Run it with: `sizespec run {output}`")


def _print_derived(imported: "Imported") -> None:
    fish = imported.species.values()
    derived = list(dict.fromkeys(name for one in fish for name in one.derived))
    rows = [[one.name, *(one[name] if name in one.derived else None for name in derived)] for one in fish]
    table(["species", *derived], rows, title="Derived by mizer's rules (a dash: given, or not needed)")
    defaults = ", ".join(
        {name: f"{name} = {one[name]:.4g}" for one in fish for name in one.defaulted}.values()
    )
    say(f"\nmizer's defaults, where missing: {defaults or 'none'}")

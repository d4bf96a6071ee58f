"""Making a scenario from field data or from a mizer model, and writing it if asked."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.choices import choices_of
from sizespec_cli.importers.imported import Imported
from sizespec_cli.importers.mizer.request import Request
from sizespec_cli.importers.writing import write_scenario
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.functions import PowerLaw
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.table import Table, table_of_frame

if TYPE_CHECKING:
    from pandas import DataFrame

_R_SUFFIXES = (".rds", ".rda", ".rdata")
_R_STARTS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ\x00", b"RDX2\n", b"RDX3\n", b"X\n\0")

File = str | os.PathLike[str]


def new(
    species: "File | DataFrame",
    output: File | None = None,
    *,
    gears: "File | DataFrame | None" = None,
    interaction: "File | DataFrame | None" = None,
    diet: "File | DataFrame | None" = None,
    lengths: "File | DataFrame | None" = None,
    column: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
    sum_over: Iterable[str] = (),
    median: bool = False,
    ignore: Iterable[str] = (),
    sheet: Iterable[str] = (),
    encoding: str | None = None,
) -> SpectrumScenario:
    """A scenario to calibrate, from a table of growth, maturity, biomass and catch.

    Each table is a file or a DataFrame. The scenario is written only if there is an `output`. The keywords are the
    options of `sizespec new`, as in `column={"Linf (mm)": "Loo"}` and `where={"area": ["north", "south"]}`.
    Warnings, and what was assumed, go to the logger `sizespec`.
    """
    from sizespec_cli.importers.field.importer import FieldRequest, import_field_data

    gear_table, links, stomachs, catches = (
        None if one is None else table_given(one) for one in (gears, interaction, diet, lengths)
    )
    choices = choices_of(texts_given(ignore), column, where, texts_given(sum_over), median)
    request = FieldRequest(
        table_given(species), gear_table, links, choices, texts_given(sheet), encoding, stomachs, catches
    )
    return _delivered(import_field_data(request), output)


def import_mizer(
    model: File,
    output: File | None = None,
    *,
    object: str | None = None,
    interaction: File | None = None,
    gears: File | None = None,
    effort: File | float | None = None,
    years: float | None = None,
    classes: int | None = None,
    kappa: float | None = None,
    lambda_: float | None = None,
    n: float | None = None,
    cutoff: float | None = None,
    resource_rate: float | None = None,
    resource_min: float | None = None,
    rdd: str | None = None,
    ignore: Iterable[str] = (),
    sheet: Iterable[str] = (),
    encoding: str | None = None,
) -> SpectrumScenario:
    """The scenario of a saved mizer model (.rds, .rda, .RData), or of mizer's species table and its other tables.

    It is written only if there is an `output`. The keywords are the options of `sizespec import-mizer`. Warnings
    and notes go to the logger `sizespec`.
    """
    options = {
        "object": object, "interaction": _path(interaction), "gears": _path(gears), "effort": effort_of(effort),
        "years": years, "classes": classes, "kappa": kappa, "slope": lambda_, "n": n, "cutoff": cutoff,
        "resource_rate": resource_rate, "resource_min": resource_min, "rdd": rdd,
        "ignored": texts_given(ignore) or None, "sheets": texts_given(sheet) or None, "encoding": encoding,
    }  # fmt: skip
    return _delivered(from_mizer(user_path(model), options), output)


def from_mizer(source: Path, options: dict[str, Any]) -> Imported:
    """`options` are the fields of a Request, with None for those that were not given."""
    given = {name: value for name, value in options.items() if value is not None}
    request = Request(source, **given)
    if _is_r_file(source):
        from sizespec_cli.importers.saved.importer import import_saved, refuse_options

        refuse_options(source, given)
        return import_saved(request)
    from sizespec_cli.importers.mizer.importer import import_tables
    from sizespec_cli.model.build import build

    imported = import_tables(request)
    for one, law in zip(imported.species.values(), build(imported.scenario).search, strict=True):
        if "gamma" not in one.values and isinstance(law, PowerLaw):
            one.derive("gamma", law.value)
            imported.remarks["species", one.name, "search"] = f"on this grid, gamma = {law.value!r}"
    return imported


def write(imported: Imported, output: Path) -> list[Path]:
    return write_scenario(imported.data, output, imported.header, imported.remarks)


def effort_of(given: File | float | None) -> Path | float | None:
    if given is None or isinstance(given, os.PathLike):
        return _path(given)
    try:
        return float(given)
    except ValueError:
        return Path(str(given))


def _is_r_file(path: Path) -> bool:
    """By its name, or else by how it begins."""
    if path.suffix.lower() in _R_SUFFIXES or not os.path.isfile(path):  # noqa: PTH113
        return path.suffix.lower() in _R_SUFFIXES
    try:
        with path.open("rb") as file:
            return file.read(6).startswith(_R_STARTS)
    except OSError:
        return False


def _delivered(imported: Imported, output: File | None) -> SpectrumScenario:
    if output is not None:
        write(imported, user_path(output))
    unused = [
        f"Columns of {path} that were not used: {', '.join(some)}"
        for path, some in imported.unused.items()
        if some
    ]
    for note in unused + imported.log.notes:
        tell(Remark("note", note), logging.INFO)
    for warning in imported.log.warnings:
        tell(warning)
    return imported.scenario


def table_given(given: "File | DataFrame") -> Path | Table:
    if isinstance(given, str | os.PathLike):
        return user_path(given)
    if not hasattr(given, "columns"):
        raise InputError(
            f"A {type(given).__name__} is not a table. Give a file's path or a pandas DataFrame."
        )
    return table_of_frame(given)


def _path(given: File | None) -> Path | None:
    return None if given is None else user_path(given)


def texts_given(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)

"""Which known column each header of a table is, by the user's word or by its spelling."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field import vocabulary
from sizespec_cli.importers.field.choices import Choices, Readable, headers_among, option
from sizespec_cli.importers.field.headers import is_for_males, is_logarithm, readings, unit_in
from sizespec_cli.importers.field.hints import hints
from sizespec_cli.importers.field.vocabulary import STOCKS, Column, spellings_in
from sizespec_cli.importers.measures import kind_of
from sizespec_cli.importers.sheet import Log, Sheet, require_ignorable
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.cells import is_text
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.selection import listed
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.units import AREA, TEMPERATURES, parts_of, plain_unit

_MOST_COLUMNS = 1000

TEMPLATE = """\
species,Linf (cm),K (1/yr),t0 (yr),Lmat (cm),a,b,age at maturity (yr),max age (yr),M (1/yr),\
biomass (t),SSB (t),catch (t),guild
small fish,20,0.6,0,12,0.007,3,,,,900,,150,planktivore
large fish,90,0.18,0,48,0.008,3.05,,,,,200,40,piscivore
"""


def sheets_of(
    species: Table, gears: Table | None, others: list[Readable], choices: Choices, log: Log
) -> list[Sheet]:
    """That of the species, and any of the gears. The choices may be for the `others` too."""
    known = [(species, _species_columns(species))] + ([(gears, vocabulary.GEARS)] if gears else [])
    require_ignorable(choices.ignored, (table for table, _ in known))
    own = [
        Readable(
            table, ["species", *(one.label for one in columns.values())], partial(_meant, columns=columns)
        )
        for table, columns in known
    ]
    choices.require_applicable(own + others)
    return [_sheet(table, columns, choices, log) for table, columns in known]


def _species_columns(table: Table) -> dict[str, Column]:
    if table.find("l25") or table.find("sel_func"):  # Beside those, L50 is a gear's.
        return vocabulary.SPECIES | vocabulary.SELECTIVITY
    return vocabulary.SPECIES


def _meant(name: str, columns: Mapping[str, Column]) -> tuple[str, str] | None:
    """The column and any unit that the NAME of `--column` stands for."""
    return next(readings(name, spellings_in(columns) | {"species": "species"}), None)


def _sheet(table: Table, columns: Mapping[str, Column], choices: Choices, log: Log) -> Sheet:
    if len(table.headers) > _MOST_COLUMNS:
        raise InputError(
            f"{table.path}: has {len(table.headers):,} columns; the limit is {_MOST_COLUMNS:,}. Give each species a"
            " row, not a column."
        )
    told = _told(table, columns, choices)
    apart = {
        *choices.ignored,
        *headers_among(table, choices.sum_over),
        *(header for header, _ in told.values()),
        *_highest_temperatures(table),
    }
    if "k_vb" in table.headers:  # In mizer's tables these two are other quantities.
        apart |= {"k", "m"}
    free = [header for header in table.headers if header and header not in apart]
    found = dict(told)
    for name, header, unit in _recognised(table, free, columns, log):
        if name not in told:
            _require_alike(table, columns[name], found.setdefault(name, (header, unit))[0], header, log)
        free = [one for one in free if one != header]
    headers = {name: header for name, (header, _) in found.items()}
    if "species" not in headers:
        headers["species"] = _species_header(table, free, headers_among(table, list(choices.where)), log)
    genus = next((header for header in free if fold(header) == "genus"), None)
    if genus and _needs_genus(table, genus, headers["species"]):
        headers["genus"] = genus
        log.notes.append(
            f"{table.path}: the species are named by '{genus}' and '{headers['species']}' together."
        )
    sheet = Sheet(table, headers, log, {name: unit for name, (_, unit) in found.items() if unit})
    log.warnings += _mixed_measures(sheet)
    log.warnings += hints(sheet, [header for header in free if header not in headers.values()], columns)
    return sheet


def _mixed_measures(sheet: Sheet) -> Iterator[Remark]:
    lengths = [header for name, header in sheet.headers.items() if kind_of(name) == "length"]
    measures = {
        one: header for header in lengths for one in re.findall(r"(?<![A-Za-z])[TFS]L(?![A-Za-z])", header)
    }
    if len(measures) > 1:
        said = f"{listed(measures.values())} are different measures of length, but are taken as one. Convert them."
        yield Remark("doubtful-value", f"{sheet.table.path}: {said}")


def _highest_temperatures(table: Table) -> Iterator[str]:
    """`Tmax` is the greatest age, unless it has a temperature's unit or stands beside `Tmin` or `Topt`."""
    names = {header: "".join(parts_of(header)[0]) for header in table.headers}
    initials = {name[0] for name in names.values() if re.match("t(min|opt|pref|mean)", name, re.IGNORECASE)}
    for header, name in names.items():
        if fold(name) == "tmax":
            unit = table.units.get(header) or parts_of(header)[1]
            if plain_unit(unit) in TEMPERATURES or (not unit and name[0] in initials):
                yield header


def _told(table: Table, columns: Mapping[str, Column], choices: Choices) -> dict[str, tuple[str, str]]:
    """The header and the unit of each column that `--column` names."""
    told: dict[str, tuple[str, str]] = {}
    for typed, some in choices.columns.items():
        if (meant := _meant(typed, columns)) is None:
            continue
        name, unit = meant
        for header in headers_among(table, some):
            place = f"{table.path}: {option('column', typed, header)}"
            if name in told:
                raise InputError(f"{place}: '{told[name][0]}' is already named for that. Give one of them.")
            if name not in vocabulary.TEXTS and is_logarithm(header, name):
                raise InputError(f"{place}: logarithms are not read. Give a column of plain values.")
            told[name] = (
                header,
                unit or unit_in(header[:-2] if is_for_males(header, table.headers) else header, name),
            )
    return told


def _recognised(
    table: Table, headers: list[str], columns: Mapping[str, Column], log: Log
) -> Iterator[tuple[str, str, str]]:
    """The name, the header and the unit of each column whose spelling is known."""
    spellings, stems = spellings_in(columns), {one: fold("".join(parts_of(one)[0])) for one in headers}
    # Alone, Wb may be a weight at birth.
    if "a" in columns and {"wa", "wb"} <= set(stems.values()):
        spellings |= {"wa": "a", "wb": "b"}
        if others := [header for header in headers if header in ("a", "b")]:
            headers = [header for header in headers if header not in others]
            pair = " and ".join(header for header in headers if stems[header] in ("wa", "wb"))
            log.notes.append(f"{table.path}: {pair} turn length into mass. Left out: {', '.join(others)}.")
    for header in headers:
        reading = next(readings(header, spellings), None)
        if reading and reading[0] in columns and not is_for_males(header, headers):
            yield reading[0], header, reading[1]


def _require_alike(table: Table, column: Column, first: str, header: str, log: Log) -> None:
    if first == header:
        return
    if len(table.distinct([first, header])) > 1:
        raise InputError(
            f"{table.path}: the columns '{first}' and '{header}' both stand for '{column.label}', {column.meaning}."
            f" Choose one: {option('column', column.label, first)} or {option('column', column.label, header)}"
        )
    log.notes.append(f"{table.path}: skipped the column '{header}', which repeats '{first}'.")


def _species_header(table: Table, free: list[str], filters: list[str], log: Log) -> str:
    """That of a usual name, or R's row names, or the only column of words."""
    cells = dict(zip(table.headers, table.columns, strict=True))
    free = [header for header in free if table.headers.count(header) == 1]
    words = [header for header in free if any(map(is_text, cells[header]))]
    usual = [header for name in vocabulary.NAMES for header in free if fold(header) == fold(name)]
    row_names = [""] if not all(cell.isdecimal() for cell in cells.get("", [])) else []
    rarer = [header for name in vocabulary.RARER_NAMES for header in words if fold(header) == fold(name)]
    only = [header for header in words if header not in filters] or words
    header = next(iter(usual + row_names + rarer + (only if len(only) == 1 else [])), None)
    if header is None:
        raise InputError(
            f"{table.path}: has no column 'species'. "
            + (
                f"Say which holds the names, as in {option('column', 'species', only[0])}. These hold words:"
                f" {listed(words)}."
                if words
                else "Add one with the species' names, or name it with --column species=HEADER."
            )
        )
    if header and fold(header) != "species":
        log.notes.append(f"{table.path}: the species are named by the column '{header}'.")
    return header


def _needs_genus(table: Table, genus: str, species: str) -> bool:
    """Whether fishes of different genera share a name, which is then only the second word of theirs."""
    both = {pair for pair in zip(table.texts(genus), table.texts(species), strict=True) if all(pair)}
    return len({name for _, name in both}) < len(both) and not any(
        one in str(name).split() for one, name in both
    )


def area_of(sheets: list[Sheet]) -> str:
    """The space that stocks and catches are counted in, which is taken out of their units."""
    areas, bare = {}, dict[str, str]()
    for sheet in sheets:
        for name in (
            name for name in STOCKS if name in sheet.headers and any(sheet.texts(sheet.headers[name]))
        ):
            found = AREA.search(sheet.units.get(name, ""))
            area = (
                re.sub(r"[-−^ ]|1", "", found[1] or found[2]).translate(str.maketrans("²³", "23"))
                if found
                else ""
            )
            areas[sheet.headers[name]] = area.lower()
            if name in sheet.units:
                sheet.units[name] = AREA.sub("", sheet.units[name])
            else:
                bare[sheet.headers[name]] = vocabulary.SPECIES[name].label
    path, quoted = sheets[0].table.path, ", ".join(f"'{header}'" for header in bare)
    in_tonnes = " ".join(option("column", f"{label} (t)", header) for header, label in bare.items())
    if len(set(areas.values())) > 1:
        raise InputError(
            f"{path}: the columns {', '.join(areas)} are not for the same area. Give them alike."
        )
    # mizer's own names are in grams.
    if any(header not in STOCKS[::2] for header in bare):
        if len(bare) < len(areas):
            raise InputError(
                f"{path}: {quoted} has no unit, but other stocks or catches do. For tonnes, add: {in_tonnes}"
            )
        sheets[0].log.warnings.append(
            Remark(
                "column",
                f"{path}: no unit is given for {quoted}, so grams are taken. For tonnes, add: {in_tonnes}",
            )
        )
    _give_limits_units(sheets[0])
    return next(iter(areas.values()), "")


def _give_limits_units(sheet: Sheet) -> None:
    """A Blim or a Btrigger without a unit is in that of the stock."""
    unit = sheet.units.get("ssb") or sheet.units.get("biomass_observed")
    for name in ("ssb_limit", "ssb_trigger"):
        if name in sheet.units:
            sheet.units[name] = AREA.sub("", sheet.units[name])
        elif unit and name in sheet.headers:
            sheet.units[name] = unit
            sheet.log.notes.append(
                f"'{sheet.headers[name]}' has no unit, so it is taken in {unit}, as the stock is."
            )

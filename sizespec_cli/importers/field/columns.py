"""The names that FishBase and assessments give to columns, and the units in their headers."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from sizespec_cli.errors import InputError
from sizespec_cli.importers.measures import factor_of, kind_of
from sizespec_cli.importers.mizer import gears
from sizespec_cli.importers.sheet import Log, Sheet, assign
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table

STOCKS = ("biomass_observed", "ssb", "yield_observed")
# The first of these that a table has names its species.
_NAMES = (
    "species",
    "species name",
    "name",
    "common name",
    "FBname",
    "stock",
    "FishStock",
    "StockKeyLabel",
    "scientific name",
    "taxon",
    "fish",
)
_FISHING = {
    "gear": "fleet",
    "yield_observed": "catch, catches, total catch, landings, yield, harvest, catch observed",
    "F": "Fbar, fishing mortality",
    "l_c": "Lc50, length at capture, length at first capture",
}
_SPECIES = _FISHING | {
    "l_inf": "Loo, L infinity, TLinfinity, asymptotic length, vb Linf, Linf vb",
    "w_inf": "Woo, W infinity, asymptotic weight, asymptotic mass",
    "l_max": "max length, maximum length",
    "w_max": "max weight, maximum weight",
    "k_vb": "K, vb K, vbk, growth coefficient",
    "t0": "to, tzero, vb t0",
    "l_mat": "Lm, L50, Lm50, Lmat50, L50 mat, length at maturity, length maturity, maturity length,"
    " length at first maturity, size at maturity",
    "w_mat": "Wm, W50, Wmat50, weight at maturity, mass at maturity",
    "age_mat": "tm, tm50, tmat, A50, Amat, Am50, mat age, age at maturity, age at first maturity, maturity age",
    "a": "lw a, a lw, lwr a, length weight a",
    "b": "lw b, b lw, lwr b, length weight b",
    "M": "natural mortality, natM",
    "w_min": "w egg, egg mass, egg weight",
    "beta": "PPMR, predator prey mass ratio",
    "sigma": "kernel width",
    "biomass_observed": "biomass, total biomass, stock biomass, TSB, TB",
    "ssb": "spawning biomass, spawning stock biomass, SSB observed",
    "biomass_cutoff": "survey min weight, survey min mass",
    "l_cutoff": "survey min length, biomass above, length cutoff",
}
_GEARS = dict.fromkeys(gears.COLUMNS[1:], "") | _FISHING | {"catchability": "q, F"}
del _GEARS["F"]
_AREA = re.compile(r"\s*(?:/|per)\s*(k?m\^?[23²³]|ha)|\s+(k?m\^?[-− ]?[23]|ha(?:[-− ]1)?)\b", re.IGNORECASE)

TEMPLATE = """\
species,Linf (cm),K (1/yr),t0 (yr),Lmat (cm),a,b,age at maturity (yr),M (1/yr),biomass (t),SSB (t),catch (t)
small fish,20,0.6,0,12,0.007,3,,,900,,150
large fish,90,0.18,0,48,0.008,3.05,,,,200,40
"""


def species_sheet(table: Table, ignored: Collection[str], log: Log) -> Sheet:
    names = dict(_SPECIES)
    if table.find("l25") or table.find("sel_func"):  # Beside those, L50 is a gear's.
        names |= {"l_mat": names["l_mat"].replace(" L50,", "")} | dict.fromkeys(gears.SELECTIVITY_COLUMNS, "")
    # In mizer's tables these two are other quantities.
    other = ("k", "m") if "k_vb" in table.headers else ()
    return _sheet(table, names, [*ignored, *other], log)


def gear_sheet(table: Table, ignored: Collection[str], log: Log) -> Sheet:
    return _sheet(table, _GEARS, ignored, log)


def _sheet(table: Table, names: Mapping[str, str], ignored: Collection[str], log: Log) -> Sheet:
    spellings = {
        fold(one): name for name, others in names.items() for one in (name, *others.split(", ")) if one
    }
    headers: dict[str, str] = {}
    units, unknown = {}, []
    candidates = [header for header in table.headers if header and header not in ignored]
    for header in candidates:
        name, unit = next(_readings(header, spellings), (None, ""))
        if name is None:
            unknown.append(header)
        elif assign(headers, name, header, table, log) and unit:
            units[name] = unit
    for header in [header for name in _NAMES for header in unknown if fold(header) == fold(name)][:1]:
        headers["species"] = header
    missing = [spelling for spelling, name in spellings.items() if name not in headers]
    long = [spelling for spelling in missing if len(spelling) > 2]
    for header in (header for header in unknown if header not in headers.values()):
        stems = (fold(header), fold(re.split(r"[\s_.(\[]", header)[0]))
        near = [stems[1]] if stems[1] in missing else []
        if near := near or [one for stem in stems for one in get_close_matches(stem, long, 1, 0.8)]:
            log.warnings.append(
                Remark(
                    "unused-column",
                    f"{table.path}: the column '{header}' is not used, though it resembles '{near[0]}'. If it is that,"
                    " rename it, with any unit in brackets."
                    + (" Logarithms are not read." if "log" in header.lower() else ""),
                    header,
                )
            )
    return Sheet(table, headers, log, units)


def _readings(header: str, spellings: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The quantity and the unit that a header may stand for: `Linf (cm)`, `Linf_cm` or `catch_2019_tonnes`."""
    header = unicodedata.normalize("NFKC", header)
    header = re.sub(
        r"\.\.(?:1\.(\w+)|(\w+)\.1)\.$", r" (1/\1\2)", header
    )  # what R leaves of (1/yr) and (yr-1)
    bracketed = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", header)
    stem, unit = bracketed.groups() if bracketed else (header, "")
    words = [word for word in re.split(r"[\s_.,]+", stem.replace("∞", "inf")) if word]
    for count in range(len(words), 0, -1):
        name, rest = spellings.get(fold("".join(words[:count]))), words[count:]
        if words[:count] == ["B"] and (rest or unit):
            name = "biomass_observed"
        if name is None or re.search(r"log\s*10" if name == "sigma" else r"log|\bln\b", unit, re.IGNORECASE):
            continue
        kind, plain = kind_of(name), [word for word in rest if not re.fullmatch(r"[\d-]{4,}|TL|FL|SL", word)]
        for given in (" ".join(rest), " ".join(plain)):
            if not given or (kind and not unit and factor_of(_AREA.sub("", given), kind)):
                yield name, unit or given


def area_of(sheets: list[Sheet]) -> str:
    """The space that stocks and catches are counted in, which is taken out of their units."""
    areas, bare = {}, []
    for sheet in sheets:
        for name in (
            name for name in STOCKS if name in sheet.headers and any(sheet.texts(sheet.headers[name]))
        ):
            found = _AREA.search(sheet.units.get(name, ""))
            area = (
                re.sub(r"[-−^ ]|1", "", found[1] or found[2]).translate(str.maketrans("²³", "23"))
                if found
                else ""
            )
            areas[sheet.headers[name]] = area.lower()
            if name in sheet.units:
                sheet.units[name] = _AREA.sub("", sheet.units[name])
            else:
                bare.append(sheet.headers[name])
    path, listed = sheets[0].table.path, ", ".join(f"'{header}'" for header in bare)
    if len(set(areas.values())) > 1:
        raise InputError(
            f"{path}: the columns {', '.join(areas)} are not for the same area. Give them alike."
        )
    # mizer's own names are in grams.
    if any(header not in STOCKS[::2] for header in bare):
        if len(bare) < len(areas):
            raise InputError(
                f"{path}: {listed} has no unit, but other stocks or catches do. Write '{bare[0]} (t)', say."
            )
        sheets[0].log.warnings.append(
            Remark(
                "column",
                f"{path}: no unit is given for {listed}, so grams are taken. For tonnes, write '{bare[0]} (t)'.",
            )
        )
    return next(iter(areas.values()), "")

"""The unit that a file states for its values, against the one that the scenario takes them in."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import median_low

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.file_keys import sum_over_key
from sizespec_cli.scenario.quantities import Measure
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.units import AREA, TEMPERATURES, plain_unit, split_header, units_in_column

# Units in which people often keep values, and in which a scenario never has them.
_OTHER_UNITS = re.compile(
    r"\b(mg|kg|[kM]?t|tonnes?|tons?|lbs?|months?|days?|m?mol|fahrenheit|deg(rees?)?[ _]?F)\b|%|°F",
    re.IGNORECASE,
)
_NEVER_CONVERTED = re.compile(
    r"(/|per )\s*(month|week|day|d|s)\b|\b(month|day|d|s)\^?-1|\bm?mol\b|%", re.IGNORECASE
)
_COUNTS = ("fish", "thousands", "millions", "billions")


def is_quota(place: Key) -> bool:
    return place[-1] == "quota" or place[-2:-1] == ("gear_quotas",)


def name_and_unit(header: str, temperature: bool = False) -> tuple[str, str]:
    """A header that is only a letter, such as `T`, is a name."""

    def is_unit(text: str) -> bool:
        unit = plain_unit(AREA.sub("", text))
        return bool(unit) and (unit in TEMPERATURES) == temperature and len(header) > 1 and not text.isdigit()

    return split_header(header, is_unit)


def stated_units(table: Table, header: str, temperature: bool = False) -> list[str]:
    """In a row of units, the header or a column of units."""
    stated = (table.units.get(header), name_and_unit(header, temperature)[1], *units_in_column(table))
    return list(filter(None, stated))


def require_unit(path: object, name: str, stated: str, units: str) -> None:
    """`stated` is what the file says of the column or variable `name`, and `units` what the scenario says."""
    theirs, ours = plain_unit(AREA.sub("", stated)), plain_unit(units) or units
    if len(stated) == 1 and theirs in TEMPERATURES and ours not in TEMPERATURES:
        theirs = ""  # such as the management unit C
    if stated == units or theirs == ours or (theirs == "numbers" and ours in _COUNTS):
        if AREA.search(stated):
            _warn(
                f"{path}: '{name}' is in {stated}. That is right only if the scenario counts per that too.",
                name,
            )
    elif (theirs or _NEVER_CONVERTED.search(stated)) and not _may_be_no_unit(name, stated):
        raise InputError(f"{path}: '{name}' is in {stated}, but units = \"{units}\". Make them agree.")
    else:
        _warn(
            f"{path}: '{name}' is marked '{stated}', but is taken as units = \"{units}\". Check that they agree.",
            name,
        )


def check_unit(path: object, name: str, stated: str, units: object, place: Key) -> None:
    """As `require_unit`, for an entry that may have no `units`."""
    if units is not None:
        require_unit(path, name, stated, str(units))
        return
    unit, measure = plain_unit(stated), Measure.TEMPERATURE if place[-1] == "temperature" else Measure.CATCH
    remedy = "A scenario's units are g, years and °C, and its shares run from 0 to 1."
    if (is_quota(place) or measure is Measure.TEMPERATURE) and unit not in ("", "g", "°C"):
        if measure.of(Decimal(1), unit) is not None:
            remedy = f'To convert them, add units = "{unit}".'
    elif not _OTHER_UNITS.search(stated) or _may_be_no_unit(name, stated):
        return
    _warn(f"{path}: '{name}' is in {stated}, but its numbers are taken as they are. {remedy}", name)


def check_yearly(path: object, times: list[float], units: object, place: Key, over: Sequence[str]) -> None:
    """A quota is a mass a year. `over` are the columns whose sum would give that."""
    steps = [later - earlier for earlier, later in pairwise(times)]
    if is_quota(place) and steps and median_low(steps) < 0.6 and not re.search("/|per ", str(units)):
        adding = f"add them up with {sum_over_key(over)}" if over else "add them up by year"
        _warn(
            f"{path}: has several values a year, and each is taken as a mass a year. If they are the catches of their"
            f' own months or seasons, {adding}. If not, say so with units = "{units or "g"}/year".',
            str(path),
        )


def _may_be_no_unit(name: str, stated: str) -> bool:
    """Such as the subscript of `SSB_t`, or `'000` of anything."""
    return (len(stated) == 1 and name.endswith(stated)) or not re.search(r"[^\d\s']", stated)


def _warn(sentence: str, subject: str) -> None:
    tell(Remark("wrong-units", sentence, subject))

"""The unit that a file states for its values, against the one that the scenario takes them in."""

import re
from decimal import Decimal

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.quantities import Measure

# Units in which people often keep values, and in which a scenario never has them.
_FOREIGN = r"\b(months?|days?|m?mol|fahrenheit|deg(rees?)?[ _]?F)\b|%|°F"
_OTHER_UNITS = re.compile(rf"\b(mg|kg|[kM]?t|tonnes?|tons?)\b|{_FOREIGN}", re.IGNORECASE)
_NEVER_CONVERTED = re.compile(rf"{_FOREIGN}|thousand|million|000|\b(lbs?|pounds?)\b", re.IGNORECASE)
_SPELLINGS = {
    "K": r"k|°k|kelvins?|deg(rees?)?[ _]?k(elvin)?",
    "°C": r"°?c|celsius|deg(rees?)?[ _]?c(elsius)?",
    "kt": r"(kilo|thousands? |1?[',]?000 ?)(t|tonnes?)",
    "t": r"(metric )?(t|tonnes?)",
    "kg": r"kg|kilograms?",
    "g": r"g|grams?",
}


def plain_unit(stated: str) -> str:
    """The unit as a scenario spells it."""
    text = re.sub(r" (yr|year|y|a)\^?-1$", "/yr", stated.strip())
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text, re.IGNORECASE)), text)


def check_unit(path: object, name: str, stated: str, units: object, place: Key) -> None:
    """`stated` is what the file says of the column or variable `name`; `units` is the entry's key, if it has one."""
    unit = plain_unit(stated)
    measure = Measure.TEMPERATURE if place[-1] == "temperature" else Measure.CATCH
    if units is not None:
        theirs, ours = _meaning(unit), _meaning(str(units))
        if ours and (theirs != ours if theirs else _NEVER_CONVERTED.search(unit)):
            raise InputError(f"{path}: '{name}' is in {stated}, but units = \"{units}\". Make them agree.")
    elif _OTHER_UNITS.search(stated) or (unit == "K" and measure is Measure.TEMPERATURE):
        remedy = "A scenario's units are g, years and °C, and its shares run from 0 to 1."
        if place[-1] in ("quota", "temperature") and measure.of(Decimal(1), unit) is not None:
            remedy = f'To convert them, add units = "{unit}".'
        tell(
            Remark(
                "wrong-units",
                f"{path}: '{name}' is in {stated}, but its numbers are taken as they are. {remedy}",
                name,
            )
        )


def _meaning(unit: str) -> tuple[Measure, float] | None:
    kinds = (Measure.CATCH, Measure.LENGTH, Measure.TEMPERATURE)
    return next(((kind, one) for kind in kinds if (one := kind.of(Decimal(1), unit)) is not None), None)

"""Masses, lengths and temperatures that carry their units, such as "6000 t"."""

import re
from decimal import Decimal
from enum import Enum
from typing import Any

# The power of ten that turns each into g or cm.
_MASSES = {"ng": -9, "ug": -6, "µg": -6, "μg": -6, "mg": -3, "g": 0, "kg": 3, "t": 6, "kt": 9, "Mt": 12}
_MASSES |= {"grams": 0, "tonne": 6, "tonnes": 6}
_LENGTHS = {"um": -4, "µm": -4, "μm": -4, "mm": -1, "cm": 0, "m": 2}
_CELSIUS = {"°C": 0.0, "C": 0.0, "degC": 0.0, "K": -273.15}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([^\d\s.,+-].*?)\s*")
_A_YEAR = re.compile(r"\s*(?:/|per )\s*(?:year|yr|y)$")


class Measure(Enum):
    """What a key holds. Its value says how to write one."""

    MASS = 'a mass. Write a number of g, or one with mg, g, kg, t, kt or Mt, like "6000 t"'
    CATCH = 'a mass a year. Write a number of g, or one with g, kg, t, kt or Mt, like "6000 t"'
    LENGTH = 'a length. Write a number of cm, or one with mm, cm or m, like "35 cm"'
    TEMPERATURE = 'a temperature. Write a number of °C, or one with °C or K, like "283 K"'

    def of(self, number: Decimal, unit: str) -> float | None:
        """In g, cm or °C, with no rounding on the way. None if the unit is not of this kind."""
        if self is Measure.TEMPERATURE:
            return float(number + Decimal(str(_CELSIUS[unit]))) if unit in _CELSIUS else None
        powers = _LENGTHS if self is Measure.LENGTH else _MASSES
        power = powers.get(_A_YEAR.sub("", unit) if self is Measure.CATCH else unit)
        return None if power is None else float(number.scaleb(power))

    def read(self, text: str) -> float | None:
        found = _QUANTITY.fullmatch(text)
        return self.of(Decimal(found[1]), found[2]) if found else None


def in_base_units(value: Any) -> tuple[Any, str]:
    """A mass or a length with its unit as a number and `g` or `cm`. Anything else as it is, with no unit."""
    for measure, unit in ((Measure.CATCH, "g"), (Measure.LENGTH, "cm")) if isinstance(value, str) else ():
        if (number := measure.read(value)) is not None:
            return number, unit
    return value, ""


def with_units(amount: Any) -> Any:
    """A stock or a catch as people write it, in t or kg: one number, a table by name, or a series."""
    if isinstance(amount, dict) and isinstance(values := amount.get("values"), list):
        unit = _unit_for(max(values))
        scaled = [float(Decimal(repr(value)).scaleb(-_MASSES[unit])) for value in values]
        exact = [Measure.MASS.of(Decimal(repr(value)), unit) for value in scaled] == values
        return amount | {"values": scaled, "units": unit} if exact and unit != "g" else amount
    if isinstance(amount, dict):
        return {name: with_units(one) for name, one in amount.items()}
    if isinstance(amount, int | float) and (unit := _unit_for(amount)) != "g":
        return f"{Decimal(repr(amount)).scaleb(-_MASSES[unit]).normalize():f} {unit}"
    return amount


def _unit_for(grams: float) -> str:
    return "t" if grams >= 1e6 else "kg" if grams >= 1e3 else "g"

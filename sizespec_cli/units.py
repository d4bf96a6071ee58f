"""Numbers and masses as people say them. Stored values and JSON stay in grams."""

import math
from typing import Any, NamedTuple

_GRAMS = {"Mt": 1e12, "kt": 1e9, "t": 1e6, "kg": 1e3, "g": 1.0}


class Unit(NamedTuple):
    """Divide stored values by `size` to have them in `name`."""

    size: float
    name: str

    def label(self, text: str) -> str:
        """Such as `Catch (kt/year)`."""
        return text if self.name in ("", "1") else f"{text} ({self.name})"


def unit_for(values: Any, units: str = "g") -> Unit:
    """One unit for a whole column or axis, in which the largest value is from 10 to 10,000 if it can be.

    `units` are the stored ones, such as `g` or `g/m3/year`. Those that do not begin with grams are kept.
    """
    import numpy as np

    sizes = np.abs(np.asarray(values, float))
    return _unit(sizes[np.isfinite(sizes)].max(initial=0) / 10, units)


def mass_text(value: float, units: str = "g", digits: int = 3) -> str:
    """One mass for a sentence, such as `46.5 kt` or `1.2 t/year`."""
    if not math.isfinite(value):
        return number_text(value)
    unit = _unit(abs(float(f"{value:.{digits}g}")), units)
    return f"{number_text(value / unit.size, digits)} {unit.name}"


def number_text(value: float | None, digits: int = 4) -> str:
    """Rounded, with an exponent only where it is very large or small. A dash where there is none."""
    if value is None or math.isnan(value):
        return "-"
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(float(text)) < 1e6 else text


def is_number(cell: object) -> bool:
    """Whether a table's cell is set to the right: a number, or a percentage as text."""
    return isinstance(cell, int | float) or (isinstance(cell, str) and cell.endswith(" %"))


def _unit(at_most: float, units: str) -> Unit:
    first, slash, rest = units.partition("/")
    if first != "g":
        return Unit(1.0, units)
    name = next((name for name, size in _GRAMS.items() if size <= at_most), "g")
    return Unit(_GRAMS[name], name + slash + rest)

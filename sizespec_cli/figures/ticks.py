"""Where an axis' ticks go, and how they read. All is plain text, which is far quicker to set than mathematics."""

import math
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator, ScalarFormatter

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MASSES = ("pg", "ng", "µg", "mg", "g", "kg", "t")  # each a thousand times the last


def _number(value: float, plainly: bool) -> str:
    if plainly or value == 0:
        return f"{round(value, 12):z.10g}".replace("-", "−")
    digits, _, power = f"{value:.6e}".partition("e")
    factor = "" if float(digits) == 1 else f"{float(digits):.7g}×".replace("-", "−")
    return f"{factor}10{str(int(power)).translate(_RAISED)}"


class PlainNumbers(ScalarFormatter):
    """For a linear axis. Each tick has its whole value, with no factor or offset at the axis' end."""

    _plainly = True

    def set_locs(self, locs: Any) -> None:
        self._plainly = bool(1e-3 <= np.abs(locs).max(initial=0) < 1e6)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return _number(x, self._plainly)

    def get_offset(self) -> str:
        return ""


def _length(axis: Axis) -> float:
    """Roughly, in inches. It must not depend on the layout, which is made to fit the ticks."""
    grid, figure = axis.axes.get_gridspec(), axis.axes.figure
    rows, columns = grid.get_geometry() if grid else (1, 1)
    pixels = figure.bbox.width / columns if axis is axis.axes.xaxis else figure.bbox.height / rows
    return pixels / figure.dpi - 0.8


class _Decades(Locator):
    """A few round values, however wide or narrow the range."""

    of_mass = False  # Those labels are wider, and read best three decades apart.

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
        if high < 8 * low:
            ticks = np.array(MaxNLocator(4).tick_values(low, high))
        elif high < 150 * low:
            ticks = np.outer(
                10.0 ** np.arange(first, last + 1), (1, 2, 5) if high < 20 * low else (1, 3)
            ).ravel()
        else:
            decades, inches = math.log10(high / low), _length(self.axis)
            if self.axis is not self.axis.axes.xaxis:
                step = math.ceil(decades / np.clip(inches // 0.3, 4, 8))
            elif self.of_mass:
                step = next((n for n in (1, 2, 3, 6) if decades / n <= max(inches / 0.55, 2)), 9)
            else:
                step = math.ceil(decades / np.clip(inches // 0.45, 4, 8))
            ticks = 10.0 ** np.arange(first - first % step, last + 1, step)
        return ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]


def log_ticks(axis: Axis) -> None:
    axis.set_major_locator(_Decades())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value, 0.00099 < value < 9999)))
    axis.set_minor_locator(NullLocator())


def mass_ticks(axis: Axis) -> None:
    """For a body mass in grams: each tick has its own unit, as in 1 mg, 1 g and 1 kg."""
    axis.set_major_formatter(FuncFormatter(_mass))
    if isinstance(locator := axis.get_major_locator(), _Decades):
        locator.of_mass = True


def _mass(grams: float, _: object) -> str:
    if grams <= 0:
        return "0"
    power = min(max(math.floor(math.log10(grams) / 3 + 1e-9), -4), 2)
    return f"{grams / 1000.0**power:.4g} {_MASSES[power + 4]}"

"""Panels, logarithmic axes, legends and species' colours."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from sizespec_cli.figures.style import COLOURS, GREY, plain
from sizespec_cli.figures.subject import Subject

# Viridis without its palest end, which a thin line on white would lose.
SEQUENCE = ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.9, 256)))
MASS, TIME, AGE = "Body mass (g)", "Time (years)", "Age (years)"
_DASHES = ("-", "--", ":", "-.")
_MOST_NAMED = 14
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def grid(rows: int, columns: int, height: float = 2.5, **shared: Any) -> tuple[Figure, Any]:
    """A figure at least as wide as a page's text, and its panels [row, column]."""
    figure = Figure(figsize=(max(7.2, 2.7 * columns + 0.6), rows * height + 0.8))
    panels = figure.subplots(rows, columns, squeeze=False, **shared)
    for ax in panels.flat:
        ax.ticklabel_format(scilimits=(-3, 5), useOffset=False, useMathText=True)
    return figure, panels


def wrapped(
    titles: Sequence[str], x: str, y: str, columns: int = 0, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, row by row, with the axes named along the left and the bottom."""
    count = len(titles)
    columns = columns or (count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4)
    figure, panels = grid(math.ceil(count / columns), columns, 3.2 if count == 1 else 2.4, **shared)
    for place, ax in enumerate(panels.flat):
        if place >= count:
            ax.remove()
            continue
        entitle(ax, titles[place], 90 // min(columns, 3))
        if place % columns == 0:
            ax.set_ylabel(plain(y))
        if place + columns >= count:
            ax.set_xlabel(plain(x))
            ax.tick_params(labelbottom=True)
    return figure, list(panels.flat[:count])


def entitle(ax: Axes, text: str, width: int = 30) -> None:
    """A title that is too long is broken at its commas."""
    parts = text.split(", ") if len(text) > width else [text]
    lines = [line for part in parts for line in textwrap.wrap(part, width, max_lines=2)]
    ax.set_title(plain("\n".join(lines[:5])), fontsize=9)


def short(text: str) -> str:
    """A user's text, fit for a legend or a tick."""
    return plain(text if len(text) <= 32 else f"{text[:18]}…{text[-13:]}")


def remark(ax: Axes, text: str) -> None:
    """Says why a panel is empty."""
    for earlier in list(ax.texts):
        earlier.remove()
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)


def footnote(
    figure: Figure, shown: int, of: int, what: str = "species; choose others with --species"
) -> None:
    if shown < of:
        figure.suptitle(f"{shown} of {of} {what}", x=0.995, ha="right", fontsize=8, color=GREY)


def legend(figure: Figure, panels: Sequence[Axes], extra: Sequence[Any] = ()) -> None:
    """One legend below all panels, with each label once."""
    handles = {
        label: handle for ax in panels for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    handles |= {handle.get_label(): handle for handle in extra}
    if handles:
        fitting = max(int(figure.get_figwidth() / (0.6 + 0.068 * max(map(len, handles)))), 1)
        rows = math.ceil(len(handles) / fitting)
        figure.set_figheight(figure.get_figheight() + 0.2 * rows)
        columns = math.ceil(len(handles) / rows)
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def nth_style(n: int) -> dict[str, Any]:
    return {"color": COLOURS[n % len(COLOURS)], "linestyle": _DASHES[n // len(COLOURS) % len(_DASHES)]}


class SpeciesKey:
    """Tells species' lines apart: by name in a legend or, where there are many, by asymptotic mass."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        masses = subject.w_inf[subject.species]
        self._norm = LogNorm(masses.min() / 1.01, masses.max() * 1.01) if len(masses) > _MOST_NAMED else None

    def __call__(self, i: int) -> dict[str, Any]:
        subject = self._subject
        if self._norm:
            return {"color": SEQUENCE(self._norm(subject.w_inf[i])), "linewidth": 0.9}
        style = nth_style(i if len(subject.names) <= _MOST_NAMED else subject.species.index(i))
        return style | {"label": short(subject.title(i))}

    def explain(self, figure: Figure, panels: Sequence[Axes], extra: Sequence[Any] = ()) -> None:
        legend(figure, panels, extra)
        if self._norm:
            colour_bar(figure, panels, ScalarMappable(self._norm, SEQUENCE), "Asymptotic mass (g)")


def colour_bar(
    figure: Figure, panels: Sequence[Axes], colours: ScalarMappable, label: str, **more: Any
) -> Any:
    shrink = min(3.5 / figure.get_figheight(), 1)
    bar = figure.colorbar(
        colours, ax=list(panels), label=plain(label), aspect=25, pad=0.02, shrink=shrink, **more
    )
    bar.ax.yaxis.labelpad = 6
    if isinstance(colours.norm, LogNorm):
        _log_ticks(bar.ax.yaxis)
    return bar


def positive(values: Any) -> Any:
    """With nan for what a logarithmic axis cannot show."""
    return np.where(np.asarray(values) > 1e-300, values, np.nan)


def log_x(ax: Axes, low: float, high: float) -> None:
    ax.set_xlim(*((low, high) if high > low else (low / 2, low * 2)))
    ax.set_xscale("log")
    _log_ticks(ax.xaxis)


def log_y(ax: Axes, decades: float = 12, top: float | None = None) -> None:
    """Call after drawing. Shows at most so many decades below the highest value, or below `top`."""
    highest, lowest = top or ax.dataLim.y1, ax.dataLim.minposy
    if not (0 < highest < np.inf and lowest < np.inf):
        ax.set_yticks([])
        remark(ax, "nothing to show")
        return
    lowest = min(max(lowest, highest * 10**-decades), highest)
    margin = max((highest / lowest) ** 0.04, 1.1)
    ax.set_ylim(lowest / margin, highest * margin)
    ax.set_yscale("log")
    _log_ticks(ax.yaxis)


def fitting_y(ax: Axes, decades: float = 10, top: float | None = None) -> None:
    """Call after drawing. Logarithmic if the values span more than a factor of 30, and otherwise from zero."""
    if ax.dataLim.y1 > 30 * ax.dataLim.minposy:
        log_y(ax, decades, top)
    else:
        from_zero(ax)


def from_zero(ax: Axes) -> None:
    if 1e-280 < ax.dataLim.y1 < np.inf:
        ax.set_ylim(0, 1.06 * ax.dataLim.y1)
    else:
        ax.set(ylim=(0, 1), yticks=[0])
        remark(ax, "nothing above zero")


class _Decades(Locator):
    """A few round values, however wide or narrow the range."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        if high < 8 * low:
            return MaxNLocator(4).tick_values(low, high)
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
        if high < 150 * low:
            return np.outer(
                10.0 ** np.arange(first, last + 1), (1, 2, 5) if high < 20 * low else (1, 3)
            ).ravel()
        step = math.ceil(math.log10(high / low) / np.clip(self.axis.get_tick_space(), 4, 8))
        return 10.0 ** np.arange(first - first % step, last + 1, step)


def _tick(value: float, _: object) -> str:
    if 0.00099 < value < 9999:
        return f"{value:.4g}"
    digits, _, power = f"{value:.2e}".partition("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return f"{factor}10{str(int(power)).translate(_RAISED)}"


def _log_ticks(axis: Axis) -> None:
    """Plain text and no minor ticks: matplotlib's own take most of a figure's time to lay out."""
    axis.set_major_locator(_Decades())
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def size_range(subject: Subject, species: Sequence[int]) -> tuple[float, float]:
    """From the smallest egg to the largest class of these species."""
    low, high = (subject.result[f"traits/class_{side}"][list(species)] for side in ("low", "high"))
    return float(np.nanmin(low)), float(np.nanmax(high))

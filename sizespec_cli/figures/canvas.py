"""Panels, logarithmic axes, legends and species' colours."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from sizespec_cli.figures.style import GREY, OTHER_COLOURS, RESOURCE_COLOURS, SPECIES_COLOURS, plain
from sizespec_cli.figures.subject import Subject
from sizespec_cli.figures.ticks import log_ticks, mass_ticks

# Viridis without its palest end, which a thin line on white would lose.
SEQUENCE = ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.9, 256)))
MASS, TIME, AGE = "Body mass (g)", "Time (years)", "Age (years)"
_DASHES = ("-", "--", ":", "-.")
_MOST_NAMED = len(SPECIES_COLOURS)


def grid(rows: int, columns: int, height: float = 2.5, **shared: Any) -> tuple[Figure, Any]:
    """A figure at least as wide as a page's text, and its panels [row, column]."""
    figure = Figure(figsize=(max(7.2, 2.7 * columns + 0.6), rows * height + 0.8))
    panels = figure.subplots(rows, columns, squeeze=False, **shared)
    for ax in panels.flat:
        ax.locator_params("x", nbins=8 if columns == 1 else 5, steps=[1, 2, 5, 10])
        ax.locator_params("y", nbins=5, steps=[1, 2, 5, 10])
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


def species_panels(
    subject: Subject, x: str, y: str, among: Sequence[int] | None = None
) -> tuple[Figure, list[tuple[Axes, int]]]:
    """A panel for each of a sample of the shown species, or of those `among` them, with a note if any is left out."""
    shown = subject.sample(among=among)
    figure, panels = wrapped([subject.title(i) for i in shown], x, y)
    footnote(figure, len(shown), len(subject.species if among is None else among))
    return figure, list(zip(panels, shown, strict=True))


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
        note(figure, f"{shown} of {of} {what}.")


def note(figure: Figure, text: str) -> None:
    """A sentence above the panels on what the figure rests on, for those who see it without its caption."""
    lines = textwrap.wrap(text, int(16 * figure.get_figwidth()), max_lines=4)
    figure.set_figheight(figure.get_figheight() + 0.14 * len(lines))
    whole = "\n".join(filter(None, [figure.get_suptitle(), *map(plain, lines)]))
    figure.suptitle(whole, x=0.008, ha="left", fontsize=8, color="#555555")


def legend(figure: Figure, extra: Sequence[Any] = ()) -> None:
    """One legend below all panels, with each label once. The `extra` handles come last, in their order."""
    last = {handle.get_label(): handle for handle in extra}
    drawn = (pair for ax in figure.axes for pair in zip(*ax.get_legend_handles_labels(), strict=True))
    handles = {label: handle for handle, label in drawn if label not in last} | last
    if handles:
        fitting = max(int(figure.get_figwidth() / (0.6 + 0.068 * max(map(len, handles)))), 1)
        in_a_row = sum(0.6 + 0.068 * len(label) for label in handles) <= figure.get_figwidth()
        rows = 1 if in_a_row else math.ceil(len(handles) / fitting)
        figure.set_figheight(figure.get_figheight() + 0.2 * rows)
        columns = math.ceil(len(handles) / rows)
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def nth_style(n: int) -> dict[str, Any]:
    """For the nth of anything but species."""
    count = len(OTHER_COLOURS)
    return {"color": OTHER_COLOURS[n % count], "linestyle": _DASHES[n // count % len(_DASHES)]}


def nth_dots(n: int) -> dict[str, Any]:
    """Like `nth_style`, for points that are not joined."""
    return nth_style(n) | {"marker": "os^Dv"[n % 5], "linestyle": ""}


def mass_scale(subject: Subject) -> ScalarMappable | None:
    """Where a result has more species than there are colours, they are coloured by asymptotic mass."""
    if len(subject.names) <= _MOST_NAMED:
        return None
    return ScalarMappable(LogNorm(subject.w_inf.min() / 1.01, subject.w_inf.max() * 1.01), SEQUENCE)


def species_colour(subject: Subject, i: int) -> Any:
    """The same in every figure, whichever species are shown."""
    scale = mass_scale(subject)
    return scale.to_rgba(subject.w_inf[i]) if scale else SPECIES_COLOURS[i]


def resource_colour(n: int) -> str:
    return RESOURCE_COLOURS[n % len(RESOURCE_COLOURS)]


def mass_bar(subject: Subject, figure: Figure) -> None:
    """Explains the species' colours, if they are by mass."""
    if scale := mass_scale(subject):
        mass_ticks(colour_bar(figure, scale, "Asymptotic mass").ax.yaxis)


class SpeciesKey:
    """Tells species' lines apart: by name in a legend or, where there are many, by asymptotic mass."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._named = subject, len(subject.species) <= _MOST_NAMED

    def __call__(self, i: int) -> dict[str, Any]:
        subject, colour = self._subject, species_colour(self._subject, i)
        if not self._named:
            return {"color": colour, "linewidth": 0.9}
        dashes = 2 * i // _MOST_NAMED if len(subject.names) <= _MOST_NAMED else subject.species.index(i)
        return {
            "color": colour,
            "linestyle": _DASHES[dashes % len(_DASHES)],
            "label": short(subject.title(i)),
        }

    def explain(self, figure: Figure, extra: Sequence[Any] = ()) -> None:
        legend(figure, extra)
        if not self._named:
            mass_bar(self._subject, figure)


def colour_bar(figure: Figure, colours: ScalarMappable, label: str, **more: Any) -> Any:
    shrink = min(3.5 / figure.get_figheight(), 1)
    bar = figure.colorbar(
        colours, ax=figure.axes, label=plain(label), aspect=25, pad=0.02, shrink=shrink, **more
    )
    bar.ax.yaxis.labelpad = 6
    if isinstance(colours.norm, LogNorm):
        log_ticks(bar.ax.yaxis)
    return bar


def steps(ax: Axes, edges: Any, bottom: Any, top: Any, **style: Any) -> None:
    """Filled steps between the edges, like `ax.stairs` without its slow search for their extent."""
    ax.add_artist(StepPatch(top, edges, baseline=bottom, fill=True, linewidth=0, **style))
    ax.update_datalim([(edges[0], 0), (edges[-1], np.max(top))])


def positive(values: Any) -> Any:
    """With nan for what a logarithmic axis cannot show."""
    return np.where(np.asarray(values) > 1e-300, values, np.nan)


def log_x(ax: Axes, low: float, high: float) -> None:
    ax.set_xlim(*((low, high) if high > low else (low / 2, low * 2)))
    ax.set_xscale("log")
    log_ticks(ax.xaxis)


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
    log_ticks(ax.yaxis)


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


def size_range(subject: Subject, species: Sequence[int]) -> tuple[float, float]:
    """From the smallest egg to the largest class of these species."""
    low, high = (subject.result[f"traits/class_{side}"][list(species)] for side in ("low", "high"))
    return float(np.nanmin(low)), float(np.nanmax(high))


def size_x(ax: Axes, subject: Subject, species: Sequence[int], log: bool = False) -> None:
    """An axis of body size, from the smallest egg to the largest fish. Lengths are linear unless `log` is set."""
    lows = [subject.size(i, size_range(subject, [i])[0]) for i in species]
    highs = [subject.size(i, subject.largest[i] or size_range(subject, [i])[1]) for i in species]
    size_limits(ax, subject, min(lows), max(highs), log)


def size_limits(ax: Axes, subject: Subject, low: float, high: float, log: bool = False) -> None:
    if not subject.lengths:
        log_x(ax, low, high)
        mass_ticks(ax.xaxis)
    elif log:
        log_x(ax, low, high)
    else:
        ax.set_xlim(0, high)


def no_fish(ax: Axes) -> None:
    ax.set_yticks([])
    remark(ax, "no fish left")

"""An equilibrium's eigenvalues, and its branch along an axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.figures.sweep_axis import SweepAxis
from sizespec_cli.summaries.end_states import stability


def eigenvalues(subject: Subject) -> Figure:
    result = subject.result
    real, imaginary = result["steady/growth_rate"], result["steady/frequency"]
    title = f"The equilibrium is {stability(result)}"
    if np.isfinite(period := result["steady/period"]):
        title += f"; the leading oscillation has a period of {period:.3g} years"
    figure, [ax] = c.wrapped([title], "Real part: growth rate (1/year)", "Imaginary part (radians/year)")
    for label, kept, style in (("dies away", real < 0, "o"), ("grows", real >= 0, "D")):
        if kept.any():
            points = np.tile(real[kept], 2), np.append(imaginary[kept], -imaginary[kept])
            ax.plot(*points, style, color=OTHER_COLOURS[label == "grows"], label=label)
    ax.axvline(0, color="k", linewidth=0.8)
    ax.axhline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    c.legend(figure)
    return figure


def bifurcation(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample(4)
    axis = SweepAxis.of(result, subject.axes[0])
    x, order = axis.positions[axis.order], axis.order
    stable = result["steady/stable"][order]
    figure, panels = c.grid(len(shown) + 1, 1, 1.9, sharex=True, height_ratios=[1.7] * len(shown) + [1])
    for [ax], i in zip(panels, shown, strict=False):
        paths = ("steady/biomass", "summary/biomass_min", "summary/biomass_max")
        values = np.array([result[path][order, i] for path in paths])
        unit = subject.unit(paths[0], values)
        _draw_branch(ax, x, stable, *values / unit.size)
        c.entitle(ax, subject.title(i), 90)
        ax.set_ylabel(c.plain(unit.label("Biomass")))
        c.fitting_y(ax, 6)
    ax = panels[-1, 0]
    if subject.holds("steady/growth_rate"):
        ax.plot(x, result["steady/growth_rate"][order, 0], ".-", color="k")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel=c.plain(axis.label), ylabel="Leading growth\nrate (1/year)")
    axis.put_on_x(ax)
    for at, change, period in zip(
        *(result[f"crossings/{n}"] for n in ("at", "change", "period")), strict=True
    ):
        label = f"{change} at {at:.3g}" + (f", period {period:.3g} years" if np.isfinite(period) else "")
        for [ax] in panels if axis.numeric else ():
            ax.axvline(at, color=GREY, linestyle=":", label=label)
    c.legend(figure)
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def _draw_branch(ax: Axes, x: Any, stable: Any, level: Any, low: Any, high: Any) -> None:
    unstable = stable == 0
    if unstable.any():
        ax.fill_between(
            x,
            low,
            high,
            where=unstable,
            color=OTHER_COLOURS[1],
            alpha=0.2,
            linewidth=0,
            label="range of the cycle",
        )
        ax.plot(
            np.tile(x[unstable], 2), np.append(low[unstable], high[unstable]), ".", color=OTHER_COLOURS[1]
        )
        reaching = np.convolve(unstable, [1, 1, 1])[1:-1] > 0  # on to the stable points beside them
        marked: dict[str, Any] = {
            "marker": "o",
            "markerfacecolor": "w",
            "markersize": 4,
            "color": OTHER_COLOURS[0],
        }
        ax.plot(x, np.where(reaching, level, np.nan), "--", label="unstable equilibrium", **marked)
    for kept, style, label in (
        (stable == 1, "o-", "stable equilibrium"),
        (np.isnan(stable), "x:", "stability unknown"),
    ):
        if np.isfinite(level[kept]).any():
            ax.plot(
                x, np.where(kept, level, np.nan), style, color=OTHER_COLOURS[0], markersize=4, label=label
            )


FIGURES = [
    FigureEntry(
        "eigenvalues",
        "The equilibrium's leading eigenvalues. A small push dies away if all lie left of the vertical line. A"
        " pair off the horizontal axis is an oscillation, whose period is 2π over the imaginary part. The"
        " rightmost is good to about 0.0001 a year, and the others are only rough.",
        eigenvalues,
        lambda subject: subject.run_holds("steady/growth_rate"),
    ),
    FigureEntry(
        "bifurcation",
        "The equilibrium along the axis, solid where it is stable and dashed where it is not. There, shading"
        " spans the lowest and highest biomass of a run that was pushed off it. Stability changes where the"
        " leading eigenvalue's real part (bottom) crosses zero. At a cross, stability is unknown.",
        bifurcation,
        lambda subject: bool(subject.axes) and subject.holds("steady/biomass"),
    ),
]

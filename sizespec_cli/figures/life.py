"""A fish's life: growth and survivorship over age."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.figures.ticks import mass_ticks
from sizespec_cli.results.read import Result

_MOST_COHORTS = 30
_CURVES: dict[str, dict[str, Any]] = {
    "mass": {"label": "at the last rates", "color": "k", "linewidth": 1.8},
    "mass_unlimited": {"label": "ungrazed resource alone", "color": OTHER_COLOURS[1], "linestyle": "--"},
    "mass_von_bertalanffy": {"label": "von Bertalanffy", "color": OTHER_COLOURS[3], "linestyle": "-."},
}


def growth(subject: Subject) -> Figure:
    result, age = subject.result, subject.result["growth/age"]
    figure, panels = c.species_panels(subject, c.AGE, subject.size_label())
    births = result["cohorts/birth_time"] if subject.holds("cohorts/mass") else np.empty(0)
    colours = ScalarMappable(Normalize(*births[[0, -1]]) if len(births) > 1 else Normalize(0, 1), c.SEQUENCE)
    for ax, i in panels:
        curves = {
            name: result.read(f"growth/{name}", np.s_[:, i]) for name in _CURVES if f"growth/{name}" in result
        }
        curves = {name: mass for name, mass in curves.items() if np.isfinite(mass).any()}
        oldest = min(1.3 * max((_grown_at(age, mass) for mass in curves.values()), default=10), age[-1])
        _draw_cohorts(ax, subject, i, births, colours)
        if "mass" in curves:
            curves["mass"] = np.where(curves["mass"] <= subject.largest[i], curves["mass"], np.nan)
        for name, mass in curves.items():
            ax.plot(age[age <= oldest], subject.size(i, mass[age <= oldest]), **_CURVES[name])
        mature = subject.size(i, result.read("traits/w_mat", i))
        ax.axhline(mature, color=GREY, linestyle=":", linewidth=1, label="maturity")
        ax.set_xlim(0, oldest)
        c.from_zero(ax)
        if not subject.lengths:
            mass_ticks(ax.yaxis)
    c.legend(figure)
    if len(births) > 1:
        c.colour_bar(figure, colours, "Cohort's time of birth (years)")
    return figure


def _grown_at(age: Any, mass: Any) -> float:
    return float(max(age[np.argmax(mass >= 0.9 * mass[-1])], 4 * age[1]))


def _draw_cohorts(ax: Axes, subject: Subject, i: int, births: Any, colours: ScalarMappable) -> None:
    if cohorts := evenly(range(len(births)), _MOST_COHORTS):
        sizes = subject.size(i, subject.result.read("cohorts/mass", np.s_[cohorts, :, i]))
        lines = np.stack(np.broadcast_arrays(subject.result["cohorts/age"], sizes), axis=-1)
        ax.add_collection(
            LineCollection(list(lines), colors=colours.to_rgba(births[cohorts]), linewidths=0.7, alpha=0.8)
        )


def survivorship(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample()
    age, births = result["cohorts/age"], result["cohorts/birth_time"]
    cohorts = [_last_whole_cohort(result, i) for i in shown]
    titles = [f"{subject.title(i)}, born at {births[n]:g}" for i, n in zip(shown, cohorts, strict=True)]
    figure, panels = c.wrapped(titles, c.AGE, "Share surviving")
    for ax, i, cohort in zip(panels, shown, cohorts, strict=True):
        total = result.read("cohorts/survivorship", np.s_[cohort, :, i])
        factors = result.read("cohorts/survivorship_by_cause", np.s_[cohort, :, :, i])
        ax.plot(age, c.positive(total), color="#CCCCCC", linewidth=4, label="total")
        for n, cause in enumerate(result["cause"]):
            if (factors[:, n] < 1).any():
                ax.plot(age, c.positive(factors[:, n]), label=c.short(cause), **c.nth_style(n))
        seen = age[total > 1e-10]
        ax.set_xlim(0, max(seen.max(initial=0), age[1]))
        c.log_y(ax, 10)
    c.legend(figure)
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def _last_whole_cohort(result: Result, i: int) -> int:
    """The latest of those that were followed longest."""
    followed = np.isfinite(result.read("cohorts/survivorship", np.s_[:, :, i])).sum(axis=1)
    return int(np.flatnonzero(followed == followed.max())[-1])


FIGURES = [
    FigureEntry(
        "growth",
        "Size at age. Thin lines follow cohorts through the changing rates. The black line is a life at the last"
        " rates, up to the largest fish that there is. Below the dashed line, fish are short of food; above it, they"
        " gain by eating other fish.",
        growth,
        lambda subject: subject.run_holds("growth/mass"),
        by_length=True,
        last_state=True,
    ),
    FigureEntry(
        "survivorship",
        "Survivorship of the last cohort that was followed to the end, by cause. The causes multiply to the broad"
        " grey line, and each kills fastest where its line is steepest.",
        survivorship,
        lambda subject: subject.run_holds("cohorts/survivorship_by_cause"),
    ),
]

"""A calibration: observed beside modelled, and the growth curves."""

import math
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY, OTHER_COLOURS, house_style
from sizespec_cli.measures.lengths import length_at
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.units import unit_for

_MOST_CURVES = 24
_MODEL, _UNMET = OTHER_COLOURS[:2]
_OBSERVED: dict[str, Any] = {
    "marker": "o",
    "mfc": "none",
    "mec": GREY,
    "ms": 8,
    "ls": "",
    "label": "observed",
}
_PANELS = (
    ("Biomass or SSB", ("biomass", "ssb"), "g{per}"),
    ("Catch", ("catch",), "g{per}/year"),
    ("Age at maturity", ("age_at_maturity",), "years"),
)


class Match(Protocol):
    """What is drawn of the answer of `calibrate`."""

    @property
    def scenario(self) -> SpectrumScenario: ...

    @property
    def stable(self) -> bool | None: ...

    def rows(self, name: str) -> list[dict[str, Any]]: ...

    def growth_curve(self, species: str) -> tuple[np.ndarray, np.ndarray]: ...


def calibration_figure(calibrated: Match) -> Figure:
    """A row of panels for the targets, and below it one for each species' growth."""
    scenario, rows = calibrated.scenario, calibrated.rows("targets")
    names = list(scenario.species)[:_MOST_CURVES]
    groups = [
        (title, units, [row for row in rows if row["quantity"] in quantities])
        for title, quantities, units in _PANELS
    ]
    heights = [
        1 + 0.2 * max(len(group[-1]) for group in groups),
        *[2.0] * math.ceil(len(names) / len(_PANELS)),
    ]
    with house_style():
        figure = Figure(figsize=(10, sum(heights) + 0.4))
        grid = figure.add_gridspec(len(heights), len(_PANELS), height_ratios=heights)
        for place, (title, units, shown) in enumerate(groups):
            per = f"/{scenario.per}" if scenario.per else ""
            _match(figure.add_subplot(grid[0, place]), title, units.format(per=per), shown)
        for i, name in enumerate(names):
            row, column = divmod(i, len(_PANELS))
            ax = figure.add_subplot(grid[1 + row, column])
            ages = [one["observed"] for one in groups[-1][-1] if one["species"] == name]
            _growth(ax, scenario.species[name], *calibrated.growth_curve(name), ages)
            c.entitle(ax, name)
        stability = {True: "is stable", False: "is UNSTABLE", None: "was not tested for stability"}
        met = sum(row["met"] for row in rows)
        c.note(
            figure, f"{met} of {len(rows)} targets are met. The equilibrium {stability[calibrated.stable]}."
        )
        c.footnote(figure, len(names), len(scenario.species), "growth curves are shown")
        c.legend(figure)
    return figure


def _match(ax: Axes, title: str, units: str, rows: list[dict[str, Any]]) -> None:
    observed, modelled = (np.array([row[key] for row in rows], float) for key in ("observed", "modelled"))
    unit, places = unit_for(observed, units), np.arange(len(rows))
    ax.set_xlabel(c.plain(unit.label(title)))
    if not rows:
        ax.set(xticks=[], yticks=[])
        c.remark(ax, "not observed")
        return
    met = np.array([row["met"] for row in rows])
    ax.plot(observed / unit.size, places, **_OBSERVED)
    for which, colour, label in ((met, _MODEL, "modelled"), (~met, _UNMET, "not met")):
        if which.any():
            ax.plot(modelled[which] / unit.size, places[which], "o", ms=3.5, color=colour, label=label)
    ax.hlines(places, observed / unit.size, modelled / unit.size, color=_UNMET, linewidth=0.7)
    details = [row["gear"] or ("SSB" if row["quantity"] == "ssb" else "") for row in rows]
    labels = [
        ", ".join(filter(None, (row["species"], detail))) for row, detail in zip(rows, details, strict=True)
    ]
    ax.set_yticks(places, list(map(c.short, labels)))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    values = np.append(observed, modelled) / unit.size
    values = values[np.isfinite(values)]
    if len(values) and 0 < 30 * values.min() < values.max():
        c.log_x(ax, values.min() / 2, values.max() * 2)
    else:
        ax.set_xlim(0, 1.1 * values.max(initial=0) or 1)


def _growth(
    ax: Axes, species: Species, age: np.ndarray, mass: np.ndarray, observed_ages: list[float]
) -> None:
    law, curve = species.length_weight, species.von_bertalanffy
    ax.plot(age, length_at(mass, law) if law else mass, color=_MODEL, label="modelled growth")
    if curve:
        length = curve.l_inf * -np.expm1(-curve.k * np.maximum(age - curve.t0, 0))
        ax.plot(age, length, "--", color=GREY, label="von Bertalanffy")
    for observed in observed_ages:
        ax.plot(observed, length_at(species.w_mat, law) if law else species.w_mat, **_OBSERVED)
    ax.set(xlabel=c.AGE, ylabel="Length (cm)" if law else c.MASS, xlim=(0, None))
    c.from_zero(ax)

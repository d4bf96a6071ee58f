"""A calibration: observed beside modelled, with growth curves, diets and the lengths in the catch."""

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

    @property
    def targets_met(self) -> list[bool]: ...

    def rows(self, name: str) -> list[dict[str, Any]]: ...

    def growth_curve(self, species: str) -> tuple[np.ndarray, np.ndarray]: ...

    def length_shares(self, species: str, gear: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...


def calibration_figure(calibrated: Match) -> Figure:
    """A row of panels for the targets, and below it rows for growth, for diets and for lengths."""
    scenario, rows = calibrated.scenario, calibrated.rows("targets")
    names = list(scenario.species)[:_MOST_CURVES]
    groups = [
        (title, units, [row for row in rows if row["quantity"] in quantities])
        for title, quantities, units in _PANELS
    ]
    diets, samples = _diets(scenario, calibrated.rows("diet")), calibrated.rows("lengths")
    diets_shown, samples_shown = list(diets)[:_MOST_CURVES], samples[:_MOST_CURVES]
    blocks = [
        [1 + 0.2 * max(len(group[-1]) for group in groups)] * len(_PANELS),
        [2.0] * len(names),
        [1 + 0.2 * len(diets[title]) for title in diets_shown],
        [2.0] * len(samples_shown),
    ]
    with house_style():
        figure, (for_targets, for_growth, for_diets, for_lengths) = _laid_out(blocks)
        for ax, (title, units, shown) in zip(for_targets, groups, strict=True):
            per = f"/{scenario.per}" if scenario.per else ""
            _match(ax, title, units.format(per=per), shown)
        for ax, name in zip(for_growth, names, strict=True):
            ages = [one["observed"] for one in groups[-1][-1] if one["species"] == name]
            _growth(ax, scenario.species[name], *calibrated.growth_curve(name), ages)
            c.entitle(ax, name)
        for ax, title in zip(for_diets, diets_shown, strict=True):
            _diet(ax, title, diets[title])
        for ax, row in zip(for_lengths, samples_shown, strict=True):
            _lengths(ax, row, *calibrated.length_shares(row["species"], row["gear"]))
        stability = {True: "is stable", False: "is UNSTABLE", None: "was not tested for stability"}
        met = calibrated.targets_met
        c.note(
            figure,
            f"{sum(met)} of {len(met)} targets are met. The equilibrium {stability[calibrated.stable]}.",
        )
        if len(diets) > _MOST_CURVES or len(samples) > _MOST_CURVES:
            drawn = len(names) + len(diets_shown) + len(samples_shown)
            everything = len(scenario.species) + len(diets) + len(samples)
            c.footnote(figure, drawn, everything, "panels of growth, diets and lengths are shown")
        else:
            c.footnote(figure, len(names), len(scenario.species), "growth curves are shown")
        c.legend(figure)
    return figure


def _laid_out(blocks: list[list[float]]) -> tuple[Figure, list[list[Axes]]]:
    """Panels of at least these heights, in inches. Each block begins a new row."""
    across = len(_PANELS)
    heights = [max(block[n : n + across]) for block in blocks for n in range(0, len(block), across)]
    figure = Figure(figsize=(10, sum(heights) + 0.4))
    grid, panels, top = figure.add_gridspec(len(heights), across, height_ratios=heights), [], 0
    for block in blocks:
        panels.append([figure.add_subplot(grid[top + n // across, n % across]) for n in range(len(block))])
        top += math.ceil(len(block) / across)
    return figure, panels


def _diets(scenario: SpectrumScenario, rows: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """Rows by the title of their panel. Predators of which only the guild is known share one."""
    panels: dict[str, list[dict[str, Any]]] = {}
    for row in (row for row in rows if row["observed"]):
        title, label = f"Diet of {row['predator']}", row["prey"]
        seen = scenario.species[row["predator"]].observed
        if not (seen and seen.diet):
            title, label = "Listed fish eaten, by guild", row["predator"]
        panels.setdefault(title, []).append(row | {"label": label})
    return panels


def _diet(ax: Axes, title: str, rows: list[dict[str, Any]]) -> None:
    observed, modelled = (100 * np.array([row[key] for row in rows]) for key in ("observed", "modelled"))
    _pairs(ax, observed, modelled, [row["met"] for row in rows], [row["label"] for row in rows])
    most = max(observed.max(), modelled.max())
    ax.set(xlabel="Share of the mass eaten (%)", xlim=(-0.04 * most, 1.1 * most))
    c.entitle(ax, title)


def _lengths(
    ax: Axes, row: dict[str, Any], edges: np.ndarray, observed: np.ndarray, modelled: np.ndarray
) -> None:
    ax.stairs(100 * observed, edges, fill=True, color=GREY, alpha=0.4, linewidth=0, label="observed lengths")
    ax.stairs(100 * modelled, edges, color=_MODEL, linewidth=1.3, label="modelled lengths")
    ax.set(xlabel="Length (cm)", ylabel="Fish landed (%)")
    c.from_zero(ax)
    c.entitle(ax, f"{row['species']}, {row['gear']}, gap {row['gap']:.2f}")


def _pairs(
    ax: Axes, observed: np.ndarray, modelled: np.ndarray, are_met: list[bool], labels: list[str]
) -> None:
    """A line for each label, with the model's dot in the observation's ring where it is met."""
    met, places = np.array(are_met), np.arange(len(labels))
    ax.plot(observed, places, **_OBSERVED)
    for which, colour, label in ((met, _MODEL, "modelled"), (~met, _UNMET, "not met")):
        if which.any():
            ax.plot(modelled[which], places[which], "o", ms=3.5, color=colour, label=label)
    ax.hlines(places, observed, modelled, color=_UNMET, linewidth=0.7)
    ax.set_yticks(places, list(map(c.short, labels)))
    ax.set_ylim(len(labels) - 0.4, -0.6)


def _match(ax: Axes, title: str, units: str, rows: list[dict[str, Any]]) -> None:
    observed, modelled = (np.array([row[key] for row in rows], float) for key in ("observed", "modelled"))
    unit = unit_for(observed, units)
    ax.set_xlabel(c.plain(unit.label(title)))
    if not rows:
        ax.set(xticks=[], yticks=[])
        c.remark(ax, "not observed")
        return
    details = [row["gear"] or ("SSB" if row["quantity"] == "ssb" else "") for row in rows]
    labels = [
        ", ".join(filter(None, (row["species"], detail))) for row, detail in zip(rows, details, strict=True)
    ]
    _pairs(ax, observed / unit.size, modelled / unit.size, [row["met"] for row in rows], labels)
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

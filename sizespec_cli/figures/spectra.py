"""A run's last state over body mass: spectra, mortality, and where in life it is regulated."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.measures.occupied import last_spectra
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.bottlenecks import bottleneck

_FEW = 4  # species, for which ranges and references do not crowd a panel


def _late_range(result: Result, i: int) -> tuple[Any, Any]:
    count = result.shape("spectra/fish")[0]
    times = evenly(range(3 * count // 4, count), 200)
    late = result.read("spectra/fish", (times, i))
    return late.min(axis=0), late.max(axis=0)


def spectra(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    w = result["w"]
    fish = np.array([subject.where_fish(i, row) for i, row in enumerate(last_spectra(result))])
    unit = subject.unit("summary/biomass", (fish * w)[subject.species])
    figure, [panels] = c.grid(1, 2, 3.0 if len(subject.species) <= _FEW else 3.6)
    for ax, weight in zip(panels, (1, w / unit.size), strict=True):
        for i in subject.species:
            [line] = ax.plot(subject.size(i, w), c.positive(fish[i] * weight), **key(i))
            if len(subject.species) <= _FEW and "spectra/fish" in result:
                band = (c.positive(subject.where_fish(i, edge) * weight) for edge in _late_range(result, i))
                ax.fill_between(subject.size(i, w), *band, color=line.get_color(), alpha=0.2, linewidth=0)
        c.size_x(ax, subject, subject.living, log=True)
        if not subject.lengths:
            _draw_surroundings(ax, subject, fish, weight)
        c.log_y(ax, _decades_to_show(ax, w, np.nan_to_num(fish * weight), subject))
        ax.set_xlabel(subject.size_label())
    panels[0].set_ylabel(c.plain(subject.label("Number per unit of ln mass", "state/numbers")))
    panels[1].set_ylabel(c.plain(unit.label("Biomass per unit of ln mass")))
    key.explain(figure)
    if subject.lengths:
        c.note(figure, "The resource has no lengths, and is left out.")
    return figure


def _draw_surroundings(ax: Axes, subject: Subject, fish: Any, weight: Any) -> None:
    """The resources, from well below the smallest egg, and the sum of all fish."""
    w, (low, high) = subject.result["w"], ax.get_xlim()
    seen = w >= low / 1e3
    for resource, style in _resources(subject):
        ax.plot(w[seen], c.positive(resource * weight)[seen], zorder=1.5, **style)
    if len(subject.living) > _FEW:
        total = c.positive(np.nansum(fish, axis=0) * weight)
        ax.plot(w, total, color="#E4E4E4", linewidth=5, zorder=1, label="all fish")
    ax.set_xlim(w[seen][0], 1.5 * high)


def _resources(subject: Subject) -> list[tuple[Any, dict[str, Any]]]:
    """The named ones, or else the one resource, of which each species may graze its own."""
    result = subject.result
    if subject.holds("resources/state"):
        names, spectra = result["resources/resource"], result["resources/state"]
        return [
            (spectra[n], {"color": c.resource_colour(n), "linewidth": 2.4, "label": c.short(name)})
            for n, name in enumerate(names)
        ]
    spectra = np.unique(result["state/resource"][subject.living], axis=0)
    style = {
        "color": c.resource_colour(0),
        "linewidth": 2.4 if len(spectra) == 1 else 0.5,
        "label": "resource",
    }
    return [(one, style) for one in spectra]


def _decades_to_show(ax: Axes, w: Any, values: Any, subject: Subject) -> float:
    """Down to well below the survivors at maturity, but not to the empty classes past their largest fish."""
    mature = subject.result["traits/w_mat"]
    levels = np.array([np.interp(mature[i], w, values[i]) for i in subject.living])
    levels = levels[levels > 1e-6 * levels.max()] if len(levels) > _FEW else levels[levels > 0]
    return float(np.clip(np.log10(ax.dataLim.y1) - np.log10(levels.min()) + 3, 5, 25)) if len(levels) else 12


def mortality(subject: Subject) -> Figure:
    result = subject.result
    w, rates = result["w"], result.read("rates/mortality", -1)
    figure, panels = c.species_panels(subject, subject.size_label(), "Mortality (1/year)")
    for ax, i in panels:
        size, own = subject.size(i, w), subject.where_fish(i, rates[:, i])
        ax.plot(size, c.positive(own.sum(axis=0)), color="#CCCCCC", linewidth=4, label="total")
        for n, cause in enumerate(result["cause"]):
            if (own[n] > 0).any():
                ax.plot(size, c.positive(own[n]), label=c.short(cause), **c.nth_style(n))
        c.size_x(ax, subject, [i])
        c.log_y(ax, 4) if subject.largest[i] else c.no_fish(ax)
    c.legend(figure)
    return figure


def regulation(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    # Each panel's label, curves, the curves without density dependence, and bottleneck.
    parts = [
        ("Intake / unlimited intake", result["regulation/intake_ratio"], None, "food"),
        ("Scaled mortality", result["regulation/scaled_mortality"], "scaled_background", "predation"),
    ]
    if "rates/feeding_level" in result and ((level := result.read("rates/feeding_level", -1)) > 0).any():
        parts.insert(0, ("Feeding level", c.positive(level), "feeding_level_unlimited", "food"))
    w, few = result["w"], len(subject.living) <= _FEW
    figure, [panels] = c.grid(1, len(parts), 2.7)
    for ax, (label, curves, reference, cause) in zip(panels, parts, strict=True):
        worst = bottleneck(result, cause, subject.largest)[1]
        for i in subject.living:
            size = subject.size(i, w)
            colour = ax.plot(size, subject.where_fish(i, curves[i]), **key(i))[0].get_color()
            if reference and few:
                without = subject.where_fish(i, result.read(f"regulation/{reference}", i))
                ax.plot(size, without, ":", color=colour, linewidth=1.1)
            if (at := worst[i]) <= subject.largest[i]:
                dot = subject.size(i, at), np.interp(at, w, curves[i])
                ax.plot(*dot, "o", color=colour, markersize=6 if few else 3)
        ax.set(xlabel=subject.size_label(), ylabel=label)
        c.size_x(ax, subject, subject.living)
        if cause == "predation":
            c.fitting_y(ax, 3)
        else:  # Fish that live on other fish eat any multiple of what the resource alone gives them.
            c.from_zero(ax)
            ax.set_ylim(0, min(ax.get_ylim()[1], 1.5))
    extra = []
    if any(line.get_marker() == "o" for ax in panels for line in ax.lines):
        extra.append(Line2D([], [], color=GREY, marker="o", linestyle="", label="bottleneck"))
    if few:
        extra.append(Line2D([], [], color=GREY, linestyle=":", label="without grazing or predation"))
    key.explain(figure, extra)
    return figure


FIGURES = [
    FigureEntry(
        "spectra",
        "The size spectra at the end, in numbers and in biomass. A bump in biomass marks a size at which fish"
        " pile up because they grow slowly. With few species, shading spans the last quarter of the run: it is"
        " wide where the stock cycles or drifts.",
        spectra,
        lambda subject: subject.run_holds("state/numbers"),
        by_length=True,
        last_state=True,
    ),
    FigureEntry(
        "mortality",
        "Mortality over body mass at the end, by cause. The causes add up to the broad grey line, so the one"
        " nearest to it kills most at that size.",
        mortality,
        lambda subject: subject.run_holds("rates/mortality"),
        by_length=True,
        last_state=True,
    ),
    FigureEntry(
        "regulation",
        "Where in life the stock is regulated, at the end. Competition for food shows as a dip in intake below"
        " that on an ungrazed resource, and predation as a rise in scaled mortality (natural mortality times"
        " mass over maximum intake) above its background. Dots mark the strongest of each.",
        regulation,
        lambda subject: subject.run_holds("regulation/intake_ratio"),
        by_length=True,
        last_state=True,
    ),
]

"""A run's last state over body mass: spectra, mortality, and where in life it is regulated."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import Entry, Subject, evenly
from sizespec_cli.results.read import Result

_FEW = 4  # species, for which ranges and references do not crowd a panel


def last_spectra(result: Result) -> Any:
    """Fish per unit ln w at the end [species, w], from the last state where the spectra were not kept."""
    if "spectra/fish" in result:
        return result.read("spectra/fish", -1)
    widths = np.log(result["traits/class_high"] / result["traits/class_low"])
    density = np.zeros_like(widths)
    for row, width, numbers in zip(density, widths, result["state/numbers"], strict=True):
        own = np.flatnonzero(width > 0)
        row[own] = numbers[: len(own)]
        row[own[-1]] += np.nansum(numbers[len(own) :])  # those held at the asymptotic mass
        row[own] /= width[own]
    return density


def _late_range(result: Result, i: int) -> tuple[Any, Any]:
    count = result.shape("spectra/fish")[0]
    times = evenly(range(3 * count // 4, count), 200)
    late = result.read("spectra/fish", (times, i))
    return late.min(axis=0), late.max(axis=0)


def spectra(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    w, fish = result["w"], last_spectra(result)
    resources = np.unique(result["state/resource"][subject.living], axis=0)
    low, high = c.size_range(subject, subject.living)
    seen = w >= low / 1e3
    figure, [panels] = c.grid(1, 2, 3.0)
    for ax, weight in zip(panels, (1, w), strict=True):
        for resource in c.positive(resources * weight):
            ax.plot(
                w[seen],
                resource[seen],
                color="#AAAAAA",
                linewidth=2 if len(resources) == 1 else 0.5,
                label="resource",
            )
        for i in subject.species:
            [line] = ax.plot(w, c.positive(fish[i] * weight), **key(i))
            if len(subject.species) <= _FEW and "spectra/fish" in result:
                band = (c.positive(edge * weight) for edge in _late_range(result, i))
                ax.fill_between(w, *band, color=line.get_color(), alpha=0.2, linewidth=0)
        if len(subject.living) > _FEW:
            ax.plot(
                w,
                c.positive(fish.sum(axis=0) * weight),
                color="#DDDDDD",
                linewidth=5,
                zorder=1,
                label="all fish",
            )
        c.log_x(ax, w[seen][0], 1.5 * high)
        c.log_y(ax, _decades_to_show(ax, w, fish * weight, subject))
        ax.set_xlabel(c.MASS)
    panels[0].set_ylabel(c.plain(subject.label("Number per unit ln w", "state/resource")))
    panels[1].set_ylabel(c.plain(subject.label("Biomass per unit ln w", "series/biomass")))
    key.explain(figure, panels)
    return figure


def _decades_to_show(ax: Axes, w: Any, values: Any, subject: Subject) -> float:
    """Down to well below the survivors at maturity, but not to the empty classes past their largest fish."""
    mature = subject.result["traits/w_mat"]
    levels = np.array([np.interp(mature[i], w, values[i]) for i in subject.living])
    levels = levels[levels > 1e-6 * levels.max()] if len(levels) > _FEW else levels[levels > 0]
    return float(np.clip(np.log10(ax.dataLim.y1) - np.log10(levels.min()) + 3, 5, 25)) if len(levels) else 12


def mortality(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample()
    w, rates = result["w"], result.read("rates/mortality", -1)
    figure, panels = c.wrapped([subject.title(i) for i in shown], c.MASS, "Mortality (1/year)")
    for ax, i in zip(panels, shown, strict=True):
        ax.plot(w, c.positive(rates[:, i].sum(axis=0)), color="#CCCCCC", linewidth=4, label="total")
        for n, cause in enumerate(result["cause"]):
            if (rates[n, i] > 0).any():
                ax.plot(w, c.positive(rates[n, i]), label=c.short(cause), **c.nth_style(n))
        c.log_x(ax, *c.size_range(subject, [i]))
        c.log_y(ax, 4)
    c.legend(figure, panels)
    c.footnote(figure, len(shown), len(subject.species))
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
    for ax, (label, curves, reference, bottleneck) in zip(panels, parts, strict=True):
        for i in subject.living:
            colour = ax.plot(w, curves[i], **key(i))[0].get_color()
            if reference and few:
                ax.plot(w, result.read(f"regulation/{reference}", i), ":", color=colour, linewidth=1.1)
            at = result.read(f"regulation/{bottleneck}_bottleneck_mass", i)
            ax.plot(at, np.interp(at, w, curves[i]), "o", color=colour, markersize=6 if few else 3)
        ax.set(xlabel=c.MASS, ylabel=label)
        c.log_x(ax, *c.size_range(subject, subject.living))
        if bottleneck == "predation":
            c.fitting_y(ax, 3)
        else:  # Fish that live on other fish eat any multiple of what the resource alone gives them.
            c.from_zero(ax)
            ax.set_ylim(0, min(ax.get_ylim()[1], 1.5))
    extra = [Line2D([], [], color=GREY, marker="o", linestyle="", label="bottleneck")]
    extra += [Line2D([], [], color=GREY, linestyle=":", label="without grazing or predation")] * few
    key.explain(figure, panels, extra)
    return figure


FIGURES = [
    Entry(
        "spectra",
        "The size spectra at the end, in numbers and in biomass. A bump in biomass marks a size at which fish"
        " pile up because they grow slowly. With few species, shading spans the last quarter of the run: it is"
        " wide where the stock cycles or drifts.",
        spectra,
        lambda subject: subject.run_holds("state/numbers"),
    ),
    Entry(
        "mortality",
        "Mortality over body mass at the end, by cause. The causes add up to the broad grey line, so the one"
        " nearest to it kills most at that size.",
        mortality,
        lambda subject: subject.run_holds("rates/mortality"),
    ),
    Entry(
        "regulation",
        "Where in life the stock is regulated, at the end. Competition for food shows as a dip in intake below"
        " that on an ungrazed resource, and predation as a rise in scaled mortality (natural mortality times"
        " mass over maximum intake) above its background. Dots mark the strongest of each.",
        regulation,
        lambda subject: subject.run_holds("regulation/intake_ratio"),
    ),
]

"""Ramps: the stock-recruitment curves that they trace, those curves' shapes, and what makes them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.signals import spearman
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.units import Unit, mass_text

if TYPE_CHECKING:
    from sizespec_cli.stock_recruitment.ramps import RampShape

_MOST_CURVES = 120
_PROGRESS = "Share of the ramp gone by"
_EFFECTS = {
    "integral_mortality": ("with added mortality", GREY),
    "natural": ("natural", "k"),
    "food_effect": ("through food", OTHER_COLOURS[4]),
    "predation_effect": ("through predation", OTHER_COLOURS[1]),
}


def _pooled(subject: Subject) -> list[RampShape]:
    return [shape for shapes in subject.shapes for shape in shapes]


def gallery(subject: Subject) -> Figure:
    named = [
        (f"{n}: {shape.species}" if len(subject.shapes) > 1 else shape.species, shape)
        for n, shapes in enumerate(subject.shapes, start=1)
        for shape in shapes
    ]
    shown = evenly(sorted(named, key=lambda pair: pair[1].w_inf), _MOST_CURVES)
    columns = min(len(shown), math.ceil(math.sqrt(1.3 * len(shown))))
    rows, side = math.ceil(len(shown) / columns), max(7.2 / max(columns, 2), 1.35)
    figure = Figure(figsize=(side * columns + 1.2, 0.85 * side * rows + 0.7))
    for place, (name, shape) in enumerate(shown, start=1):
        ax = figure.add_subplot(rows, columns, place, xlim=(0, 1.05), ylim=(0, 1.3))
        ax.set(
            xticks=[0, 1] if place + columns > len(shown) else [],
            yticks=[0, 1] if (place - 1) % columns == 0 else [],
        )
        _draw_curve(ax, name, shape)
    cut_short = "" if all(shape.finished for _, shape in shown) else "   (* stopped at the time limit)"
    figure.supxlabel(f"Spawning stock / its largest{cut_short}", fontsize=9)
    figure.supylabel("Recruits / their largest", fontsize=9)
    c.colour_bar(figure, ScalarMappable(Normalize(0, 1), c.SEQUENCE), _PROGRESS)
    c.footnote(figure, len(shown), len(named), "stocks")
    return figure


def _draw_curve(ax: Axes, name: str, shape: RampShape) -> None:
    ssb, recruits = shape.stock.ssb, shape.stock.recruits
    most_ssb, most_recruits = ssb.max(initial=0) or 1, recruits.max(initial=0) or 1
    order = np.asarray(shape.stock.years) / max(shape.years, 1)
    ax.scatter(ssb / most_ssb, recruits / most_recruits, 3, c.SEQUENCE(order), linewidths=0, rasterized=True)
    if shape.curve:
        x = np.linspace(0, 1, 101)[1:]
        ax.plot(x, shape.curve.predict(x * most_ssb) / most_recruits, color=OTHER_COLOURS[1], linewidth=1)
    ax.set_title(
        f"{c.short(name)}, {mass_text(shape.w_inf)}{'' if shape.finished else ' *'}", fontsize=8, pad=2
    )
    gamma = "γ not identified" if math.isnan(shape.gamma) else f"γ = {shape.gamma:.2f}".replace("-", "−")
    ax.text(0.04, 0.97, gamma, transform=ax.transAxes, va="top", fontsize=7, color="#444444")


def shapes(subject: Subject) -> Figure:
    measures = {
        "gamma": ("Deriso-Schnute γ", np.linspace(-3.25, 3.25, 14)),
        "eta1": ("η1 (stock scaled to a maximum of 1)", np.linspace(-18, 42, 16)),
        "steepness": ("Steepness", np.linspace(0.2, 1, 9)),
    }
    figure, [panels] = c.grid(1, 3)
    for ax, (name, (label, edges)) in zip(panels, measures.items(), strict=True):
        values = np.array([getattr(shape, name) for shape in _pooled(subject)])
        values = values[np.isfinite(values)]
        ax.hist(np.clip(values, edges[0], edges[-1]), edges, color=OTHER_COLOURS[2], edgecolor="w")
        median = f", median {np.median(values):.2f}".replace("-", "−") if len(values) else ""
        c.entitle(ax, f"{len(values)} stocks{median}")
        if beyond := np.count_nonzero((values < edges[0] - 1e-9) | (values > edges[-1] + 1e-9)):
            label += f"\nthe outer bars hold {beyond} from beyond"
        ax.set(xlabel=label, ylabel="Stocks", ylim=(0, 1.1 * max(ax.dataLim.y1, 1)))
        ax.locator_params("y", integer=True)
    for gamma, name, dashes in ((-1, "Beverton-Holt", "--"), (0, "Ricker", "-"), (1, "Schaefer", ":")):
        panels[0].axvline(
            gamma,
            color="k",
            linewidth=0.9,
            linestyle=dashes,
            label=f"{name} (γ = {gamma})".replace("= -", "= −"),
        )
    c.legend(figure)
    return figure


def steepness(subject: Subject) -> Figure:
    before = subject.unit("ramp/unfished_ssb", [shape.unfished_ssb for shape in _pooled(subject)])
    measures = {
        "unfished_ssb": ("Spawning stock before the ramp", before),
        "w_inf": ("Asymptotic mass", Unit(1, "g")),
    }
    figure, [panels] = c.grid(1, 2, 2.8, sharey=True)
    for ax, (name, (label, unit)) in zip(panels, measures.items(), strict=True):
        for n, (result, stocks) in enumerate(zip(subject.results, subject.shapes, strict=True)):
            colour = c.nth_style(n)["color"]
            faces = [colour if shape.finished else "none" for shape in stocks]
            named = c.short(f"{n + 1}: {result.path.stem}") if len(subject.results) > 1 else None
            ax.scatter(
                *_pairs(stocks, name, unit),
                22,
                marker=c.nth_dots(n)["marker"],
                facecolors=faces,
                edgecolors=colour,
                label=named,
            )
        x, y = _pairs(_pooled(subject), name, unit)
        if not math.isnan(rho := spearman(x, y)):
            c.entitle(ax, f"Spearman ρ = {rho:.2f}".replace("-", "−"))
        seen = x[np.isfinite(x + y)]
        c.log_x(ax, *((seen.min() / 2, seen.max() * 2) if len(seen) else (0.1, 10)))
        ax.set(xlabel=c.plain(unit.label(label)), ylim=(0.15, 1.03))
    panels[0].set_ylabel("Steepness")
    hollow = Line2D(
        [], [], linestyle="", marker="o", color=GREY, markerfacecolor="none", label="ramp not finished"
    )
    c.legend(figure, [hollow] if any(not shape.finished for shape in _pooled(subject)) else [])
    return figure


def _pairs(stocks: list[RampShape], name: str, unit: Unit) -> tuple[Any, Any]:
    return c.positive([getattr(one, name) / unit.size for one in stocks]), np.array(
        [one.steepness for one in stocks]
    )


def _ramped(subject: Subject) -> list[int]:
    years = subject.result["ramp/years"] if subject.holds("ramp/years") else ()
    return [i for i, length in enumerate(years) if length > 0 and i in subject.species]


def mechanisms(subject: Subject) -> Figure:
    result, ramped = subject.result, _ramped(subject)
    shown, colours = subject.sample(4, ramped), ScalarMappable(Normalize(0, 1), c.SEQUENCE)
    figure, panels = c.grid(len(shown), 4, 2.1)
    w, moments = result["w"], result["ramp/moment"]
    for (stock, effects, *by_size), i in zip(panels, shown, strict=True):
        added = result.read("ramp/added_mortality", np.s_[:, i])
        ssb = result.read("stock_recruitment/ssb", np.s_[:, i])
        unit = subject.unit("stock_recruitment/ssb", ssb)
        stock.plot(added[: len(ssb)], ssb / unit.size, color="k", linewidth=0.8)
        stock.set_ylabel(c.plain(unit.label("Spawning stock")))
        c.entitle(stock, subject.title(i))
        c.from_zero(stock)
        for name, (label, colour) in _EFFECTS.items():
            effects.plot(
                added,
                result.read(f"ramp/{name}", np.s_[:, i]),
                color=colour,
                linewidth=2.2 if name == "natural" else 0.9,
                label=label,
            )
        effects.set_ylabel("Integral mortality")
        for ax, name in zip(by_size, ("food", "predation"), strict=True):
            for moment, curve in zip(
                moments, result.read(f"ramp/{name}_effect_by_size", np.s_[:, i]), strict=True
            ):
                ax.plot(w, c.positive(curve), color=colours.to_rgba(moment), linewidth=0.9)
            ax.set_ylabel(f"Integrand, through {name}")
            c.log_x(ax, *c.size_range(subject, [i]))
            c.fitting_y(ax, 4)
    for ax, label in zip(panels[-1], ["Added mortality (1/year)"] * 2 + [c.MASS] * 2, strict=True):
        ax.set_xlabel(label)
    c.legend(figure)
    c.colour_bar(figure, colours, _PROGRESS)
    c.footnote(figure, len(shown), len(ramped))
    return figure


def _has_curves(subject: Subject) -> bool:
    """Whether any shown species was ramped for longer than its recruits' lag."""
    return any(
        "ramp/status" in result
        and result.shape("stock_recruitment/ssb")[0] > 0
        and any(
            years >= 0 and (not subject.chosen or name in subject.chosen)
            for name, years in zip(result.species, result["ramp/years"], strict=True)
        )
        for result in subject.results
    )


POOLED = [
    FigureEntry(
        "ramp-gallery",
        "The stock-recruitment curve of each stock, traced by slowly raising its mortality until it dies out. Stocks"
        " run from the smallest species to the largest, with one point a year. The line is Deriso-Schnute, fitted by"
        " median regression: γ = −1 is Beverton-Holt, 0 Ricker and 1 Schaefer. An asterisk marks a ramp that"
        " reached its time limit.",
        gallery,
        _has_curves,
    ),
    FigureEntry(
        "ramp-shapes",
        "The shapes of the stocks' curves. γ above −1 is a dome. η1 below zero means that survival varies most at"
        " small stocks. Steepness is the share of recruits left at a fifth of the stock before the ramp, by"
        " Beverton-Holt with log-normal errors. The outer bars include all values beyond them, and a stock whose"
        " data do not identify a measure is left out of it.",
        shapes,
        _has_curves,
    ),
    FigureEntry(
        "ramp-steepness",
        "Steepness against each stock's abundance and size. At 0.2 recruits are proportional to the stock, and at 1"
        " they are independent of it.",
        steepness,
        _has_curves,
    ),
]
FIGURES = [
    *POOLED,
    FigureEntry(
        "ramp-mechanisms",
        "What makes up for the added mortality. Integral mortality, ∫ μ w / e d(ln w) with e the energy for growth"
        " and eggs, stays nearly level (grey), so its natural part (black) must fall. If the green line, with"
        " mortality held at its mean, falls with it, food regulates the stock; if the red one, with energy held,"
        " predation or starvation does. The integrands fan out at the sizes where this happens."
        " Starving classes are left out.",
        mechanisms,
        lambda subject: bool(_ramped(subject)),
    ),
]

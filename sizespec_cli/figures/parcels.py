"""Figures of the parcel model."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.figures.canvas import (
    TIME,
    colour_bar,
    footnote,
    from_zero,
    grid,
    legend,
    log_x,
    log_y,
    nth_style,
)
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject

_MOST_YEARS_SHOWN = 2000


def _curve(subject: Subject) -> Figure:
    result = subject.result
    figure, ((left, right),) = grid(1, 2, 2.8, sharex=True)
    stock, spread = result["parcels/stock"], result.read("parcels/spawners", slice(_MOST_YEARS_SHOWN))
    spawners, years = spread.sum(axis=1), slice(len(spread))
    dots = {
        "marker": "o",
        "markersize": 2.5,
        "linewidth": 0.3,
        "color": OTHER_COLOURS[1],
        "label": "years of the run",
    }
    left.plot(spawners, result["series/recruitment"][years, 0], **dots)
    left.plot(stock, result["parcels/curve"], color=OTHER_COLOURS[0], label="with no noise, lag or harvest")
    right.plot(spawners, result["parcels/range"][years], **dots)
    right.plot(stock, result["parcels/curve_range"], color=OTHER_COLOURS[0])
    for ax, label in ((left, "Recruits (fish)"), (right, "Range (parcels occupied)")):
        ax.set(xlabel="Spawners (fish)", ylabel=label, xlim=(0, None))
        from_zero(ax)
    legend(figure)
    footnote(figure, len(spread), len(result["time"]), "years are shown: the first")
    return figure


def _range(subject: Subject) -> Figure:
    every = slice(None, None, len(subject.result["time"]) // _MOST_YEARS_SHOWN + 1)
    time, spawners = subject.result["time"][every], subject.result.read("parcels/spawners", every)
    figure, ((ax,),) = grid(1, 1, 2.8)
    extent = (time[0] - 0.5, time[-1] + 0.5, -0.5, spawners.shape[1] - 0.5)
    held = np.ma.masked_less_equal(spawners.T, 0)
    image = ax.imshow(held, origin="lower", aspect="auto", extent=extent, interpolation="nearest", vmin=0)
    ax.set(xlabel=TIME, ylabel="Parcel, from the centre")
    colour_bar(figure, image, "Spawners (fish)")
    return figure


def _harvest(subject: Subject) -> Figure:
    result = subject.result
    figure, ((left, right),) = grid(1, 2, 2.8)
    label, yields = subject.scaled("Equilibrium yield", "parcels/equilibrium_yield")
    for n, (pattern, values) in enumerate(zip(result["parcels/pattern"], yields, strict=True)):
        left.plot(result["parcels/harvest_share"], values, label=pattern, **nth_style(n))
    left.set(xlabel="Share of the adults taken each year", ylabel=label)
    from_zero(left)
    right.axhline(0, color=GREY, linewidth=0.6)
    right.plot(result["parcels/parcel"], result["parcels/cost_of_a_fish"], "o", color="black", markersize=3)
    right.set(xlabel="Parcel, from the centre", ylabel="Recruits lost for each fish taken")
    legend(figure)
    return figure


def _budget(subject: Subject) -> Figure:
    result = subject.result
    figure, ((left, right),) = grid(1, 2, 2.8)
    terms = {
        "log_fecundity": "ln fecundity",
        "other_mortality": "other mortality",
        "cannibalism": "cannibalism",
    }
    for n, (name, label) in enumerate(terms.items()):
        left.plot(result["time"], result[f"parcels/{name}"], label=label, linewidth=1, **nth_style(n))
    left.set(xlabel=TIME, ylabel="Term of ln(recruits per spawner)")
    masses = result["parcels/adult_mass"]
    right.plot(masses, result["parcels/peak_density"], color="black")
    right.set(xlabel="Mean adult mass (g)", ylabel="Density of most hatchlings (t/nmi²)")
    log_x(right, masses[0], masses[-1])
    log_y(right)
    legend(figure)
    return figure


def _entry(name: str, caption: str, draw: Callable[[Subject], Figure]) -> FigureEntry:
    return FigureEntry(name, caption, draw, lambda subject: subject.run_holds("parcels/curve"))


FIGURES = [
    _entry(
        "emergent-curve",
        "Recruits and range against spawners. The range widens with the stock, so the curve has a flatter dome than"
        " any one parcel's. Years are joined in order: a loop means that the range lags behind the stock.",
        _curve,
    ),
    _entry(
        "range", "Where the spawners are. The best parcel is at the bottom; white parcels are empty.", _range
    ),
    _entry(
        "harvest-patterns",
        "Equilibrium yield under each pattern of harvest, and the cost of taking one fish from the unfished stock."
        " Below zero, taking a fish gains recruits, because it would have eaten more young than it spawned.",
        _harvest,
    ),
    _entry(
        "budget",
        "What makes up recruitment, and the density of adults at which most eggs hatch. Recruits per spawner are"
        " fecundity less the two mortalities, in logarithms. Where cannibalism passes 1, a parcel is past its peak.",
        _budget,
    ),
]

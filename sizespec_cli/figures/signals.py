"""Density dependence as it shows in stock and recruits, and in the vital rates."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.units import mass_text

_FEWEST = 4  # years for a correlation
_STILL = 1e-6  # a series with a smaller relative range is round-off


def stock_recruitment(subject: Subject) -> Figure:
    from sizespec_cli.figures.stock_recruitment import fits_figure

    fits = {stock.name: each for stock, each in subject.fitted[0]}
    figure = fits_figure([(stock, fits.get(stock.name, [])) for stock in subject.stocks])
    if subject.axes:
        series = subject.result["members/status"].size * len(subject.species)
        c.footnote(figure, len(subject.stocks), series, "series; sr-fit fits them all")
    else:
        c.footnote(figure, len(subject.stocks), len(subject.species))
    for reason in subject.fitted[1][:2]:
        c.note(figure, f"Not fitted: {reason}")
    return figure


def _ranks(values: Any) -> Any:
    """Ties share their mean rank. SciPy's function for this takes longer to import than a figure to draw."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[places]


def spearman(x: Any, y: Any) -> float:
    """The rank correlation along the last axis; its median over any others. nan if nothing varies."""

    found = []
    for pairs in np.stack([x, y], axis=-2).reshape(-1, 2, x.shape[-1]) if x.size else ():
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.shape[1] >= _FEWEST and (np.ptp(pairs, axis=1) > _STILL * np.abs(pairs).max(axis=1)).all():
            found.append(np.corrcoef([_ranks(row) for row in pairs])[0, 1])
    return float(np.median(found)) if found else math.nan


def _scatter(ax: Axes, x: Any, y: Any, name: str, n: int = 0) -> None:
    if np.isfinite(x + y).any():
        rho = spearman(x, y)
        label = f"{name}{': ' if name else ''}{'no ρ' if math.isnan(rho) else f'ρ = {rho:.2f}'}"
        size = 4 if x.size < 100 else 2.5
        ax.plot(
            x.ravel(), y.ravel(), markersize=size, markeredgewidth=0, alpha=0.7, label=label, **c.nth_dots(n)
        )


def _first_year(subject: Subject) -> float:
    """That of the stock-recruitment series, which leaves out a run's start."""
    return (
        subject.result.read("stock_recruitment/year", 0)
        if subject.holds("stock_recruitment/year")
        else -np.inf
    )


def _draw_signals(subject: Subject, i: int, panels: Any, first_year: float) -> None:
    result = subject.result
    kept = result["signals/year"] >= first_year
    eggs, larvae, growth, spawning = panels

    def yearly(name: str, *size: int) -> Any:
        return result.read(f"signals/{name}", (..., *size, i))[..., kept]

    def scaled(ax: Axes, x: tuple[str, str], y: tuple[str, str]) -> tuple[Any, Any]:
        """Names the axes, and returns the two signals in their units."""
        units = [subject.unit(f"signals/{name}", yearly(name)) for _, name in (x, y)]
        ax.set(xlabel=c.plain(units[0].label(x[0])), ylabel=c.plain(units[1].label(y[0])))
        return yearly(x[1]) / units[0].size, yearly(y[1]) / units[1].size

    _scatter(eggs, *scaled(eggs, ("Egg eaters", "egg_eaters"), ("Egg cannibalism", "egg_cannibalism")), "")
    _draw_larvae(subject, i, larvae, first_year)
    unit = subject.unit("signals/food", result.read("signals/food", (..., i)))
    for n, size in enumerate(result["signals/size"]):
        food = yearly("food", n) / unit.size
        _scatter(growth, food, yearly("growth", n), f"growth at {mass_text(size)}", 2 * n)
        if (yearly("reproduction", n) > 1e-3 * yearly("growth", n)).any():
            _scatter(growth, food, yearly("reproduction", n), f"eggs at {mass_text(size)}", 2 * n + 1)
    growth.set(xlabel=c.plain(unit.label("Food")), ylabel="Rate per gram (1/year)")
    _scatter(spawning, *scaled(spawning, ("Spawning stock", "ssb"), ("Eggs laid", "eggs")), "")


def _draw_larvae(subject: Subject, i: int, ax: Axes, first_year: float) -> None:
    result = subject.result
    if not subject.holds("signals/larval_mass"):
        return
    born = result["signals/birth_time"] >= first_year
    mass = result.read("signals/larval_mass", (..., i))[..., born]
    factors = result.read("signals/larval_survivorship", (..., i))[..., born, :]
    _scatter(ax, mass, c.positive(factors.prod(axis=-1)), "total", 6)
    for n, cause in enumerate(result["cause"]):
        if (factors[..., n] < 0.999).any():
            _scatter(ax, mass, c.positive(factors[..., n]), c.short(cause), n)
    age = result.attributes_of("signals")["larval_age"]
    when = "the larval age" if isinstance(age, str) else f"age {age:g}"  # Text says that members differ.
    ax.set(xlabel=f"Mass at {when} (g)", ylabel=f"Share surviving to {when}")
    c.fitting_y(ax)


def signals(subject: Subject) -> Figure:
    shown = subject.sample(4)
    figure, panels = c.grid(2, 2, 3.0) if len(shown) == 1 else c.grid(len(shown), 4, 3.0)
    stocks = [stock for i in shown for stock in subject.stocks_of(i)]
    starts = [stock.years[0] for stock in stocks if stock.years is not None and len(stock.years)]
    first_year = max(starts, default=_first_year(subject))
    c.note(figure, f"From year {max(first_year, subject.result.read('signals/year', 0)):g} on.")
    if any(stock.no_verdict for stock in stocks):
        c.note(
            figure, "Nothing disturbs this run, so the rates vary only on the way from its starting state."
        )
    for row, i in zip(panels.reshape(-1, 4), shown, strict=True):
        _draw_signals(subject, i, row, first_year)
        for ax in row:
            ax.locator_params("x", nbins=4)
            if ax.lines:
                ax.legend(
                    fontsize=7.5,
                    handletextpad=0,
                    labelspacing=0.1,
                    borderpad=0,
                    loc="lower right",
                    bbox_to_anchor=(1, 1),
                )
            else:
                ax.set(xticks=[], yticks=[])
                c.remark(ax, "not recorded")
        if len(subject.names) > 1:
            c.entitle(row[0], subject.title(i))
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def _has_signals(subject: Subject) -> bool:
    if subject.axes not in ((), ("replicate",)) or not subject.holds("signals/year"):
        return False
    return bool((subject.result["signals/year"] >= _first_year(subject)).sum() >= _FEWEST)


FIGURES = [
    FigureEntry(
        "stock-recruitment",
        "Recruits against the spawning stock of the year in which they were spawned, as near as the lag allows. Each"
        " point is a year. The bold curve is the one that the verdict names, and † marks a verdict with a caution."
        " A curve means something only if it beats both baselines: constant (dashed)"
        " and proportional (dotted) recruitment.",
        stock_recruitment,
        lambda subject: bool(subject.stocks),
    ),
    FigureEntry(
        "signals",
        "Signals of density dependence in the vital rates, one point a year. ρ is Spearman's rank correlation"
        " (with replicates, its median over them). A rate can follow density closely, with ρ near 1 or −1, even"
        " where stock and recruits show no relation. There is no ρ for too few points, or ones that do not vary.",
        signals,
        _has_signals,
    ),
]

"""Density dependence as it shows in stock and recruits, and in the vital rates."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.stock_recruitment import fits_figure
from sizespec_cli.figures.subject import Entry, Subject

_FEWEST = 4  # years for a correlation
_STILL = 1e-6  # a series with a smaller relative range is round-off


def stock_recruitment(subject: Subject) -> Figure:
    fits = {stock.name: each for stock, each in subject.fitted[0]}
    figure = fits_figure([(stock, fits.get(stock.name, [])) for stock in subject.stocks])
    if not subject.axes:
        c.footnote(figure, len(subject.stocks), len(subject.species))
    return figure


def spearman(x: Any, y: Any) -> float:
    """The rank correlation along the last axis; its median over any others. nan if nothing varies."""
    from scipy.stats import rankdata

    found = []
    for pairs in np.stack([x, y], axis=-2).reshape(-1, 2, x.shape[-1]) if x.size else ():
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.shape[1] >= _FEWEST and (np.ptp(pairs, axis=1) > _STILL * np.abs(pairs).max(axis=1)).all():
            found.append(np.corrcoef(rankdata(pairs, axis=1))[0, 1])
    return float(np.median(found)) if found else math.nan


def _scatter(ax: Axes, x: Any, y: Any, name: str, n: int = 0) -> None:
    if np.isfinite(x + y).any():
        rho = spearman(x, y)
        label = f"{name}{': ' * bool(name)}{'no ρ' if math.isnan(rho) else f'ρ = {rho:.2f}'}"
        style = {
            "color": c.nth_style(n)["color"],
            "marker": "os^Dv"[n % 5],
            "alpha": 0.7,
            "markeredgewidth": 0,
        }
        ax.plot(
            x.ravel(), y.ravel(), linestyle="", markersize=4 if x.size < 100 else 2.5, label=label, **style
        )


def _first_year(subject: Subject) -> float:
    """That of the stock-recruitment series, which leaves out a run's start."""
    return (
        subject.result.read("stock_recruitment/year", 0)
        if subject.holds("stock_recruitment/year")
        else -np.inf
    )


def _draw_signals(subject: Subject, i: int, panels: Any) -> None:
    result = subject.result
    kept = result["signals/year"] >= _first_year(subject)
    eggs, larvae, growth, spawning = panels

    def yearly(name: str, *size: int) -> Any:
        return result.read(f"signals/{name}", (..., *size, i))[..., kept]

    def name_axes(ax: Axes, *labels: tuple[str, str]) -> None:
        x, y = (c.plain(subject.label(text, f"signals/{name}")) for text, name in labels)
        ax.set_xlabel(x, labelpad=10)  # below any power of ten
        ax.set_ylabel(y)

    _scatter(eggs, yearly("egg_eaters"), yearly("egg_cannibalism"), "")
    name_axes(eggs, ("Egg eaters", "egg_eaters"), ("Egg cannibalism", "egg_cannibalism"))
    _draw_larvae(subject, i, larvae)
    for n, size in enumerate(result["signals/size"]):
        _scatter(growth, yearly("food", n), yearly("growth", n), f"growth at {size:g} g", 2 * n)
        if (yearly("reproduction", n) > 1e-3 * yearly("growth", n)).any():
            _scatter(growth, yearly("food", n), yearly("reproduction", n), f"eggs at {size:g} g", 2 * n + 1)
    name_axes(growth, ("Food", "food"), ("Rate per gram", "growth"))
    _scatter(spawning, yearly("ssb"), yearly("eggs"), "")
    name_axes(spawning, ("Spawning stock", "ssb"), ("Eggs laid", "eggs"))


def _draw_larvae(subject: Subject, i: int, ax: Axes) -> None:
    result = subject.result
    if not subject.holds("signals/larval_mass"):
        return
    born = result["signals/birth_time"] >= _first_year(subject)
    mass = result.read("signals/larval_mass", (..., i))[..., born]
    factors = result.read("signals/larval_survivorship", (..., i))[..., born, :]
    _scatter(ax, mass, c.positive(factors.prod(axis=-1)), "total", 6)
    for n, cause in enumerate(result["cause"]):
        if (factors[..., n] < 0.999).any():
            _scatter(ax, mass, c.positive(factors[..., n]), c.short(cause), n)
    age = result.attributes_of("signals")["larval_age"]
    ax.set(xlabel=f"Mass at age {age:g} (g)", ylabel=f"Share surviving to age {age:g}")
    c.fitting_y(ax)


def signals(subject: Subject) -> Figure:
    shown = subject.sample(4)
    figure, panels = c.grid(2, 2, 3.0) if len(shown) == 1 else c.grid(len(shown), 4, 3.0)
    for row, i in zip(panels.reshape(-1, 4), shown, strict=True):
        _draw_signals(subject, i, row)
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
    Entry(
        "stock-recruitment",
        "Recruits against the spawning stock that produced them, one point a year, with the fitted curves. The"
        " bold curve is the best. A curve means something only if it beats both baselines: constant (dashed)"
        " and proportional (dotted) recruitment.",
        stock_recruitment,
        lambda subject: bool(subject.stocks),
    ),
    Entry(
        "signals",
        "Signals of density dependence in the vital rates, one point a year. ρ is Spearman's rank correlation"
        " (with replicates, its median over them). A rate can follow density closely, with ρ near 1 or −1, even"
        " where stock and recruits show no relation. There is no ρ for too few points, or ones that do not vary.",
        signals,
        _has_signals,
    ),
]

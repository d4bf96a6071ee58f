"""Recruits against spawning stock, with the fitted curves."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.analysis.stock_recruitment import MODELS, Fit, Stock, verdict
from sizespec_cli.analysis.stock_recruitment.verdicts import favoured_model
from sizespec_cli.errors import InputError
from sizespec_cli.figures.style import COLOURS, house_style, plain, with_units

MAX_PANELS = 120
_COLOUR = dict(zip(MODELS, (*COLOURS[:6], "#333333", "#333333"), strict=True))
_DASHES = {"constant": "--", "proportional": ":"}
_BASELINE_FINDINGS = {"constant": "no relationship", "proportional": "no clear density dependence"}


def draw_fits(ax: Axes, stock: Stock, fits: Sequence[Fit]) -> None:
    """The pairs and each curve, labelled for a legend. The best curve is bold, with its 95 % band."""
    stock = fits[0].stock if fits else stock
    size = float(np.clip(600 / max(stock.ssb.size, 1), 2, 14))
    colour, layer = (
        ("#222222", 3) if stock.ssb.size <= 150 else ("#999999", 1)
    )  # a cloud would hide the curves
    ax.scatter(stock.ssb, stock.recruits, s=size, color=colour, alpha=0.75, linewidths=0, zorder=layer)
    ax.set_xlabel(plain(with_units("Spawning stock", stock.ssb_units)))
    ax.set_ylabel(plain(with_units("Recruits", stock.recruit_units)))
    ax.ticklabel_format(scilimits=(-3, 4), useMathText=True, useOffset=False)
    if not fits:
        return
    ssb = np.linspace(0, 1, 301)[1:] ** 2 * 1.05 * stock.ssb.max()
    unrelated = favoured_model(fits) == "constant"
    bold = next((fit for fit in fits if unrelated and fit.model == "constant"), fits[0])
    for fit in fits:
        ax.plot(
            ssb,
            fit.predict(ssb),
            _DASHES.get(fit.model, "-"),
            color=_COLOUR[fit.model],
            linewidth=2.2 if fit is bold else 1,
            zorder=2.5 if fit is bold else 2,
            label=fit.label,
        )
    top = 1.1 * stock.recruits.max()
    if (band := bold.band(ssb)) is not None:
        ax.fill_between(ssb, *np.minimum(band, 2 * top), color=_COLOUR[bold.model], alpha=0.18, linewidth=0)
    ax.set(xlim=(0, ssb[-1]), ylim=(0, top))


def fits_figure(fitted: Sequence[tuple[Stock, Sequence[Fit]]]) -> Figure:
    """One stock with its ranking and verdict, or a grid of stocks."""
    if not 0 < len(fitted) <= MAX_PANELS:
        raise InputError(
            f"A figure holds 1 to {MAX_PANELS} stocks, not {len(fitted)}. Choose with --species or --where."
        )
    with house_style():
        return _single(*fitted[0]) if len(fitted) == 1 and fitted[0][1] else _grid(fitted)


def _single(stock: Stock, fits: Sequence[Fit]) -> Figure:
    figure = Figure(figsize=(7.5, 4.4))
    ax = figure.subplots()
    draw_fits(ax, stock, fits)
    ax.set_title(plain(textwrap.fill(stock.name, 70)), fontweight="bold")
    labels = [f"{fit.label} ({fit.delta:.1f})" for fit in fits]
    title = f"Model (Δ{fits[0].criterion})"
    ax.legend(ax.lines, labels, title=title, alignment="left", loc="upper left", bbox_to_anchor=(1.01, 1))
    band = "" if fits[0].resampled is None else " Shaded: the bold curve's 95 % bootstrap band."
    figure.supxlabel(textwrap.fill(verdict(fits) + band, 120), x=0.01, ha="left", fontsize=8)
    return figure


def _grid(fitted: Sequence[tuple[Stock, Sequence[Fit]]]) -> Figure:
    columns = len(fitted) if len(fitted) <= 3 else math.ceil(math.sqrt(len(fitted)))
    rows = math.ceil(len(fitted) / columns)
    figure = Figure(figsize=(max(2.8 * columns, 7), 2.3 * rows + 0.7))
    lines = {}
    for position, (stock, fits) in enumerate(fitted, start=1):
        ax = figure.add_subplot(rows, columns, position)
        draw_fits(ax, stock, fits)
        ax.set_title(f"{plain(textwrap.fill(stock.name, 32, max_lines=2))}\n{_finding(fits)}", fontsize=9)
        ax.locator_params(nbins=4)
        ax.xaxis.labelpad = 10  # below the power of ten
        lines.update({fit.model: line for fit, line in zip(fits, ax.lines, strict=True)})
    if lines:
        handles = [lines[model] for model in MODELS if model in lines]
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=4 if columns < 5 else 8)
        for line in legend.get_lines():
            line.set_linewidth(1.6)
    return figure


def _finding(fits: Sequence[Fit]) -> str:
    if not fits:
        return "not fitted"
    favoured = favoured_model(fits)
    return _BASELINE_FINDINGS.get(favoured) or next(f"best: {f.label}" for f in fits if f.model == favoured)

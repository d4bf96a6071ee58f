"""Recruits against spawning stock, with the fitted curves."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.errors import InputError
from sizespec_cli.figures.style import OTHER_COLOURS, house_style, plain, with_units
from sizespec_cli.stock_recruitment import MODELS, Fit, Stock, verdict
from sizespec_cli.stock_recruitment.fit import in_plain_units
from sizespec_cli.stock_recruitment.verdicts import cautions, favoured_model, short_finding

MAX_PANELS = 120
_COLOUR = dict(zip(MODELS, (*OTHER_COLOURS[1:], "#333333", "#333333"), strict=True))
_DASHES = {"constant": "--", "proportional": ":"}


def draw_fits(ax: Axes, stock: Stock, fits: Sequence[Fit]) -> None:
    """The pairs and each curve, labelled for a legend. The verdict's curve is bold, with its 95 % band.

    Pairs that cannot show a curve, such as those of an equilibrium, are drawn alone.
    """
    stock, fits = in_plain_units(stock, fits)
    size = float(np.clip(600 / max(stock.ssb.size, 1), 2, 14))
    colour, layer = (
        ("#222222", 3) if stock.ssb.size <= 150 else ("#999999", 1)
    )  # a cloud would hide the curves
    ax.scatter(stock.ssb, stock.recruits, s=size, color=colour, alpha=0.75, linewidths=0, zorder=layer)
    ax.set_xlabel(plain(with_units(stock.ssb_label, stock.ssb_units)))
    later = f" {stock.lag:g} year{'s' if stock.lag != 1 else ''} later" if stock.lag else ""
    ax.set_ylabel(plain(with_units(f"Recruits{later}", stock.recruit_units)))

    if not fits:
        return
    top = 1.1 * stock.recruits.max()
    ax.set(xlim=(0, 1.05 * stock.ssb.max()), ylim=(0, top))
    if not stock.can_show_a_curve:
        return
    ssb = np.linspace(0, 1, 301)[1:] ** 2 * 1.05 * stock.ssb.max()
    favoured = favoured_model(fits)
    bold = next((fit for fit in fits if fit.model == favoured), fits[0])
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
    if (band := bold.band(ssb)) is not None:
        ax.fill_between(ssb, *np.minimum(band, 2 * top), color=_COLOUR[bold.model], alpha=0.18, linewidth=0)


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
    caption = verdict(fits)
    if ax.lines:
        labels = [f"{fit.label} ({fit.delta:.1f})" for fit in fits]
        title = f"Model (Δ{fits[0].criterion})"
        ax.legend(ax.lines, labels, title=title, alignment="left", loc="upper left", bbox_to_anchor=(1.01, 1))
        caption += " Curves show median recruitment."
        caption += " Shaded: the bold curve's 95 % bootstrap band." if fits[0].resampled is not None else ""
    figure.supxlabel(plain(textwrap.fill(caption, 120)), x=0.01, ha="left", fontsize=8)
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

        lines.update({fit.model: line for fit, line in zip(fits, ax.lines, strict=False)})
    if any(fits and cautions(fits) for _, fits in fitted):
        figure.suptitle(
            "† The verdict carries a caution, which `sizespec sr-fit` prints.", x=0.01, ha="left", fontsize=8
        )
    if lines:
        handles = [lines[model] for model in MODELS if model in lines]
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=4 if columns < 5 else 8)
        for line in legend.get_lines():
            line.set_linewidth(1.6)
    return figure


def _finding(fits: Sequence[Fit]) -> str:
    return short_finding(fits) + (" †" if cautions(fits) else "") if fits else "not fitted"

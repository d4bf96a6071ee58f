"""The Kobe plot: each stock's F and SSB over their values at MSY."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.msy import stock_panels, stocks_with
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.summaries.msy_draws import StockDraws
from sizespec_cli.summaries.msy_summary import ssb_now_note

_X, _Y = "SSB now / SSB at MSY", "F now / F at MSY"
_SAFE, _MIXED, _OVERFISHED = "#DCEFE2", "#FCF5D9", "#F7DAD5"


def kobe(subject: Subject) -> Figure:
    figure = _with_draws(subject) if "draws" in subject.result else _together(subject)
    c.note(figure, ssb_now_note(subject.result))
    placed, asked = (len(stocks_with(subject, f"msy/{name}")) for name in ("f_ratio", "f_now"))
    c.footnote(figure, placed, asked, "species have an F at MSY")
    return figure


def _together(subject: Subject) -> Figure:
    figure, ((ax,),) = c.grid(1, 1, 4)
    ssb, f = subject.result["msy/ssb_ratio"], subject.result["msy/f_ratio"]
    stocks, key = stocks_with(subject, "msy/f_ratio"), c.SpeciesKey(subject)
    for n, i in stocks:
        ax.plot(ssb[n], f[n], **key(i) | {"marker": "os^Dv"[i % 5], "linestyle": "none"}, clip_on=False)
    shown = [n for n, _ in stocks]
    _quadrants(ax, np.nan_to_num(ssb[shown]).max(), f[shown].max())
    ax.set(xlabel=_X, ylabel=_Y)
    key.explain(figure)
    return figure


def _with_draws(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = stock_panels(subject, "msy/f_ratio", _X, _Y)
    for ax, n, _ in panels:
        drawn = StockDraws.of(result, n)
        ssb, f = (drawn.values(name) for name in ("ssb_ratio", "f_ratio"))
        centre = [result.read(f"msy/{name}", n) for name in ("ssb_ratio", "f_ratio")]
        ax.plot(ssb, f, ".", color="#444444", markersize=3, alpha=0.5, label="a draw")
        ax.plot(*centre, "o", color="white", markeredgecolor="black", label="central model", clip_on=False)
        right, top = (
            np.nan_to_num([*values, own], neginf=0).max()
            for values, own in zip((ssb, f), centre, strict=True)
        )
        _quadrants(ax, right, top)
        if (chance := drawn.p_overfishing()) >= 0:
            said = f"overfishing in\n{100 * chance:.0f} % of draws"
            ax.text(0.97, 0.96, said, fontsize=8, ha="right", va="top", transform=ax.transAxes)
    c.legend(figure)
    return figure


def _quadrants(ax: Axes, ssb: float, f: float) -> None:
    """With room for these values."""
    right, top = max(2, 1.08 * ssb), max(2, 1.08 * f)
    colours = {(0, 1): (_MIXED, _OVERFISHED), (1, right): (_SAFE, _MIXED)}
    for across, (below, above) in colours.items():
        ax.fill_between(across, 0, 1, color=below, linewidth=0, zorder=0)
        ax.fill_between(across, 1, top, color=above, linewidth=0, zorder=0)
    ax.axhline(1, color=GREY, linewidth=0.6)
    ax.axvline(1, color=GREY, linewidth=0.6)
    ax.set(xlim=(0, right), ylim=(0, top))


FIGURES = [
    FigureEntry(
        "kobe",
        "Each stock's fishing mortality and spawning stock over their values at MSY. Above the level line it is fished"
        " too hard, and left of the upright one it is smaller than at MSY.",
        kobe,
        lambda subject: bool(stocks_with(subject, "msy/f_ratio")),
    )
]

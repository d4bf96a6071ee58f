"""Yield curves, what fishing one species does to the others, and the reference points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import MOST_PANELS, FigureEntry, Subject, evenly
from sizespec_cli.measures.yields import BAND
from sizespec_cli.summaries.msy_draws import StockDraws
from sizespec_cli.summaries.msy_flags import withholding
from sizespec_cli.text import listed

_F = "F (1/year)"
_MARK: dict[str, Any] = {"color": "black", "linestyle": "none", "markersize": 5, "zorder": 3}
_NOW: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1, "label": "F now"}
_MOST_ROWS = 40
_MOST_BANDS = 3  # in one panel
_FELT = 0.05  # of the present SSB: a smaller effect gets no band


def stocks_with(subject: Subject, path: str) -> list[tuple[int, int]]:
    """The chosen species that have values of this variable, by their places among the stocks and the species."""
    if not subject.holds(path):
        return []
    stocks, values = list(subject.result["stock"]), subject.result[path]
    found = [(stocks.index(subject.names[i]), i) for i in subject.species if subject.names[i] in stocks]
    return [(n, i) for n, i in found if np.isfinite(values[n]).any()]


def stock_panels(subject: Subject, path: str, x: str, y: str) -> tuple[Figure, list[tuple[Axes, int, int]]]:
    stocks = stocks_with(subject, path)
    shown = evenly(stocks, MOST_PANELS)
    figure, panels = c.wrapped([subject.names[i] for _, i in shown], x, y)
    c.footnote(figure, len(shown), len(stocks))
    return figure, [(ax, *stock) for ax, stock in zip(panels, shown, strict=True)]


def _settled(subject: Subject, n: int, values: Any) -> Any:
    return np.where(subject.result.read("curves/state", n) == "drifting", np.nan, values)


def _f_axis(ax: Axes, subject: Subject, n: int) -> None:
    """Up to a little beyond all that the curve has to show."""
    result = subject.result
    highest, now = np.nanmax(result.read("curves/f", n)), result.read("msy/f_now", n)
    ends = [1.1 * result.read("msy/f_collapse", n), 3 * result.read("msy/f_high", n), highest]
    right = max(np.nanmin(ends), min(1.1 * now, highest))
    if "curve_bands" in result:
        right = result.read("curve_bands/f", n)[-1]
    ax.set_xlim(0, right)
    if now:
        ax.axvline(now, **_NOW)


def _f_interval(subject: Subject, n: int) -> list[float] | None:
    return StockDraws.of(subject.result, n).interval("f_msy") if "draws" in subject.result else None


def _band(subject: Subject, name: str, n: int) -> list[Any]:
    """The F along it, and its two sides."""
    return [subject.result.read(f"curve_bands/{part}", n) for part in ("f", f"{name}_low", f"{name}_high")]


def _effect_bands(ax: Axes, subject: Subject, n: int, i: int) -> None:
    """For the species that may feel it most."""
    f, low, high = _band(subject, "ssb_change", n)
    effects = np.nan_to_num(np.fmax(high - 1, 1 - low)).max(axis=0)
    effects[i] = 0
    for j in np.argsort(-effects)[:_MOST_BANDS].tolist():
        if effects[j] > _FELT:
            ax.fill_between(
                f, low[:, j], high[:, j], color=c.species_colour(subject, j), alpha=0.18, linewidth=0
            )


def yield_curves(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = stock_panels(subject, "curves/f", _F, "")
    for ax, n, i in panels:
        f, states, yields = (result.read(f"curves/{name}", n) for name in ("f", "state", "yield"))
        unit, colour = subject.unit("curves/yield", yields[:, i]), c.species_colour(subject, i)
        shown = yields[:, i] / unit.size
        ax.plot(f, _settled(subject, n, shown), color=colour)
        if "curve_bands" in result:
            along, *sides = _band(subject, "yield", n)
            ax.fill_between(along, *np.divide(sides, unit.size), color=colour, alpha=0.2, linewidth=0)
            ax.fill_between([], [], color=GREY, alpha=0.3, linewidth=0, label="95 % of the draws")
        marks = (("mean over cycles", ("cycle", "irregular"), "o"), ("not settled", ("drifting",), "x"))
        for label, kinds, marker in marks:
            if (which := np.isin(states, kinds)).any():
                ax.plot(
                    f[which], shown[which], marker, color=GREY, markersize=3, fillstyle="none", label=label
                )
        best, msy, low, high = (result.read(f"msy/{name}", n) for name in ("f_msy", "msy", "f_low", "f_high"))
        if best > 0:
            ax.plot(best, msy / unit.size, marker="o", label="MSY", **_MARK)
            high = np.nanmax(f) if "flat top" in result.read("msy/flags", n) else high
            if low < high and "curve_bands" not in result:
                ax.axvspan(low, high, color=GREY, alpha=0.15, linewidth=0, label="95 % of MSY")
            if ends := _f_interval(subject, n):
                ax.plot(ends, [msy / unit.size] * 2, "k|-", linewidth=1, label="95 % interval of F at MSY")
        ax.set_ylabel(unit.label("Yield"))
        if said := withholding(result.read("msy/flags", n)):
            ax.set_title(", ".join(said), loc="right", fontsize=8, color=GREY)
        _f_axis(ax, subject, n)
        c.from_zero(ax)
    c.legend(figure)
    return figure


def other_species(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = stock_panels(subject, "curves/f", "F of this species (1/year)", "SSB / SSB now")
    now, key = result["present/ssb"], c.SpeciesKey(Subject([result]))
    for ax, n, i in panels:
        f, ssb = result.read("curves/f", n), result.read("curves/ssb", n)
        for j in np.flatnonzero(now > 0).tolist():
            ax.plot(f, _settled(subject, n, ssb[:, j] / now[j] if j != i else np.nan), **key(j))
        if "curve_bands" in result:
            _effect_bands(ax, subject, n, i)
        ax.axhline(1, color=GREY, linewidth=0.5, zorder=0)
        if (best := result.read("msy/f_msy", n)) > 0:
            ax.axvline(best, color="black", linewidth=0.8, label="F at MSY")
        _f_axis(ax, subject, n)
        if ax.dataLim.y1 > 10:
            c.log_y(ax, 4)
        else:  # A small effect should look small.
            ax.set_ylim(min(ax.get_ylim()[0], 0.8), max(ax.get_ylim()[1], 1.2))
    if "curve_bands" in result:
        c.note(
            figure, f"Bands hold 95 % of the draws, for up to {_MOST_BANDS} species that are affected most."
        )
    if unknown := [subject.names[j] for j in np.flatnonzero(~(now > 0))]:
        c.note(figure, f"Left out, as extinct or not settled under the present fishing: {listed(unknown)}.")
    key.explain(figure)
    return figure


def stock_recruitment(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = stock_panels(subject, "curves/f", "SSB / unfished SSB", "Recruits / unfished recruits")
    for ax, n, i in panels:
        ssb = _settled(subject, n, result.read("curves/ssb", n)[:, i])
        recruits = _settled(subject, n, result.read("curves/recruits", n))
        if not (ssb[0] > 0 and recruits[0] > 0):
            c.remark(ax, "no unfished stock")
            continue
        ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.5)
        ax.plot(ssb / ssb[0], recruits / recruits[0], ".-", markersize=3, color=c.species_colour(subject, i))
        if (steepness := result.read("msy/steepness", n)) > 0:
            ax.plot(0.2, steepness, marker="D", label="steepness", **_MARK)
        if "recruitment" in result.read("msy/flags", n):
            ax.set_title("imposed", loc="right", fontsize=8, color=GREY)
        ax.set_xlim(left=0)
        c.from_zero(ax)
    c.note(figure, f"Recruits are the {result.attributes_of('msy')['recruits']}.")
    c.legend(figure)
    return figure


def fishing_mortalities(subject: Subject) -> Figure:
    result, stocks = subject.result, stocks_with(subject, "curves/f")
    shown = [n for n, _ in evenly(stocks, _MOST_ROWS)]
    figure, ((ax,),) = c.grid(1, 1, 0.6 + 0.26 * len(shown))
    rows, flags = np.arange(len(shown)), result["msy/flags"][shown]
    max_f = result.attributes_of("msy")["max_f"]
    high = np.where(["flat top" in one for one in flags], max_f, result["msy/f_high"][shown])
    ax.hlines(rows, result["msy/f_low"][shown], high, color="#CCCCCC", linewidth=7, label="95 % of MSY")
    if "draws" in result:
        ends = np.array([_f_interval(subject, n) or [np.nan] * 2 for n in shown])
        ax.hlines(rows, *ends.T, color="black", linewidth=0.8, label="95 % interval of F at MSY")
    marks = {
        "msy/f_now": ("now", "|", 11),
        "msy/f_msy": ("at MSY", "o", 5),
        "together/f_msy": ("at MSY together", "D", 5),
        "msy/f_collapse": ("at collapse", "x", 6),
        "msy/known_f_msy": ("known F at MSY", "+", 8),
    }
    for k, (path, (label, marker, size)) in enumerate(marks.items()):
        if path in result and (values := result[path][shown]).any() and np.isfinite(values).any():
            colour = c.nth_style(max(k - 1, 0))["color"]
            ax.plot(c.positive(values), rows, marker, color=colour, markersize=size, label=label)
    names = [
        f"{c.short(name)} ({', '.join(why)})" if why else c.short(name)
        for name, why in zip(result["stock"][shown], map(withholding, flags), strict=True)
    ]
    ax.set(yticks=rows, yticklabels=names, ylim=(len(rows) - 0.5, -0.5), xlabel=_F)
    c.log_x(ax, min(ax.dataLim.minposx, max_f / 10) / 1.3, max(ax.dataLim.x1, max_f) * 1.05)
    c.footnote(figure, len(shown), len(stocks))
    c.legend(figure)
    return figure


def size_limits(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = stock_panels(
        subject, "limits/limit", "Size limit (cm)" if subject.lengths else "Size limit", ""
    )
    for ax, n, i in panels:
        limits, f, yields = (result.read(f"limits/{name}", n) for name in ("limit", "f", "yield"))
        unit = subject.unit("limits/yield", yields)
        limits, yields = subject.size(i, limits), yields / unit.size
        ax.plot(limits, yields, color=c.species_colour(subject, i))
        if (bound := f >= result.attributes_of("msy")["max_f"]).any():
            ax.plot(limits[bound], yields[bound], "^", color=GREY, markersize=3, label="F at its bound")
        if (best := subject.size(i, result.read("size_limit/limit", n))) > 0:
            ax.plot(
                best, result.read("size_limit/yield", n) / unit.size, marker="o", label="best limit", **_MARK
            )
        ax.axhline(BAND * np.nanmax(yields), color=GREY, linewidth=0.5, label="90 % of the highest yield")
        ax.axvline(subject.size(i, result.read("traits/w_mat", i)), **_NOW).set_label("maturity")
        ax.set_ylabel(unit.label("Best yield"))
        c.size_limits(ax, subject, np.nanmin(limits), np.nanmax(limits))
        c.from_zero(ax)
    c.legend(figure)
    return figure


def _has_curves(subject: Subject) -> bool:
    return bool(stocks_with(subject, "curves/f"))


FIGURES = [
    FigureEntry(
        "yield-curves",
        "Each species' long-run landings against its own fishing mortality. The other species are fished as now, and"
        " respond. F is the highest fishing mortality over the species' sizes.",
        yield_curves,
        _has_curves,
    ),
    FigureEntry(
        "other-species",
        "What fishing one species does to the spawning stocks of the others. Each panel varies the F of the species"
        " in its title. A line that rises is a prey or a competitor that gains.",
        other_species,
        lambda subject: _has_curves(subject) and (subject.result["present/ssb"] > 0).sum() > 1,
    ),
    FigureEntry(
        "reference-points",
        "Each species' present fishing mortality beside its reference points. The grey bar is the range that gives"
        " at least 95 % of the maximum sustainable yield.",
        fishing_mortalities,
        _has_curves,
    ),
    FigureEntry(
        "stock-recruitment",
        "Recruits against spawning stock along each yield curve. Steepness is the height of the curve at a fifth of"
        " the unfished stock. On the grey line, recruits would be in proportion to the stock.",
        stock_recruitment,
        _has_curves,
    ),
    FigureEntry(
        "size-limits",
        "The highest yield at each size limit, with F chosen anew for each. A peak below maturity means that it pays"
        " to catch juveniles.",
        size_limits,
        lambda subject: bool(stocks_with(subject, "limits/limit")),
        by_length=True,
    ),
]

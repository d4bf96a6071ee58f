"""A sweep over fishing: yield surfaces, and the size limit that gives most."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.figures.sweep_axis import SweepAxis
from sizespec_cli.measures.yields import (
    BAND,
    YieldSurface,
    effort_word,
    fishing_axes,
    targeted_species,
    yield_surfaces,
)
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_MOST_PANELS = 25
_ON_THE_EDGE = "optimum on the edge of the range"
_UNSETTLED = "highest yield, not settled"


@dataclass(frozen=True)
class _Fishing:
    """The sweep's axes by their part."""

    effort: SweepAxis
    limit: SweepAxis | None
    others: list[SweepAxis]  # as in a surface's index
    subject: Subject

    @classmethod
    def of(cls, subject: Subject) -> "_Fishing":
        effort, limit = fishing_axes(subject.result)
        axes = {name: SweepAxis.of(subject.result, name) for name in subject.axes if name != "replicate"}
        return cls(axes.pop(effort or ""), axes.pop(limit or "", None), list(axes.values()), subject)

    def where(self, surface: YieldSurface, places: list[int]) -> str:
        """Its point on these of the other axes."""
        return ", ".join(self.others[n].point(surface.index[n]) for n in places)

    def grouped(self, surfaces: list[YieldSurface], places: list[int]) -> list[list[YieldSurface]]:
        """In groups that share their point on these of the other axes."""
        groups: dict[tuple[int, ...], list[YieldSurface]] = {}
        for surface in surfaces:
            groups.setdefault(tuple(surface.index[n] for n in places), []).append(surface)
        return list(groups.values())

    def varied(self, *without: int | None) -> list[int]:
        return [n for n, axis in enumerate(self.others) if len(axis) > 1 and n not in without]

    @property
    def selection(self) -> int | None:
        """The axis that changes the kind of selectivity."""
        kinds = (n for n in self.varied() if self.others[n].keys[-2:] == ("selectivity", "type"))
        return next(kinds, next((n for n in self.varied() if self.others[n].keys[-1] == "selectivity"), None))

    @property
    def trend(self) -> int | None:
        """The longest further axis of numbers."""
        return max(
            (n for n in self.varied() if self.others[n].numeric),
            key=lambda n: len(self.others[n]),
            default=None,
        )

    def lines(self, *without: int | None) -> list[int]:
        """The axis that gets a line for each point: one with labels, if there is any."""
        return sorted(self.varied(*without), key=lambda n: self.others[n].numeric)[:1]

    def panels(
        self, places: list[int], x: str, y: str, **shared: Any
    ) -> tuple[Figure, list[tuple[Axes, list[YieldSurface]]]]:
        """A panel for each point of these axes, with its surfaces."""
        groups = self.grouped(self.subject.surfaces, places)
        shown = evenly(groups, _MOST_PANELS)
        last = len(self.others[places[-1]]) if len(places) > 1 else 0
        titles = [self.where(group[0], places) for group in shown]
        figure, panels = c.wrapped(
            titles, x, y, last if 2 < last <= 5 and len(shown) == len(groups) else 0, **shared
        )
        c.footnote(figure, len(shown), len(groups), "panels")
        self._explain(figure)
        return figure, list(zip(panels, shown, strict=True))

    def _explain(self, figure: Figure) -> None:
        subject = self.subject
        if len(subject.names) > 1:
            whose = listed([subject.names[i] for i in subject.species]) if subject.chosen else "all species"
            c.note(figure, f"The yield of {whose}{' together' if len(subject.species) > 1 else ''}.")
        if not set(subject.species) & set(targeted_species(subject.result)):
            c.note(
                figure, "The sweep changes the fishing of other species only, so a maximum here is no MSY."
            )
        word = effort_word(subject.result)
        counts = Counter(caution for surface in subject.surfaces for caution in surface.cautions(word))
        for caution, count in counts.most_common(4):
            where = f"In {count} of {len(subject.surfaces)} cases: " if len(subject.surfaces) > 1 else ""
            c.note(figure, where + caution)


def _marker(surface: YieldSurface) -> str:
    return "o" if surface.best_state == "drifting" else "X" if surface.edges else "*"


def _mark_optimum(ax: Axes, x: float, y: float, surface: YieldSurface, colour: Any) -> None:
    marker: dict[str, Any] = {"marker": _marker(surface), "markersize": 11 if _marker(surface) == "*" else 8}
    ax.plot(
        x,
        y,
        linestyle="",
        color=colour,
        markeredgecolor="k",
        markeredgewidth=0.6,
        clip_on=False,
        zorder=5,
        **marker,
    )


def _explain_optima(figure: Figure, surfaces: list[YieldSurface], name: str) -> None:
    labels = {"o": _UNSETTLED, "X": _ON_THE_EDGE, "*": name}
    marks = {(labels[_marker(s)], _marker(s)) for s in surfaces if s.msy > 0}
    style: dict[str, Any] = {"linestyle": "", "color": "w", "markeredgecolor": "k", "markersize": 9}
    c.legend(figure, [Line2D([], [], marker=marker, label=label, **style) for label, marker in sorted(marks)])


def yield_surface(subject: Subject) -> Figure:
    fishing = _Fishing.of(subject)
    effort, limit = fishing.effort, fishing.limit
    assert limit is not None
    figure, panels = fishing.panels(fishing.varied(), effort.label, limit.label, sharex=True, sharey=True)
    colours = ScalarMappable(Normalize(0, 1), "Blues")
    units = subject.label("", "summary/yield").strip(" ()")
    for ax, [surface] in panels:
        share = np.ma.masked_invalid(surface.yields / (surface.msy or 1))
        ax.set_facecolor("#BBBBBB")
        ax.pcolormesh(effort.edges, limit.edges, share, cmap=colours.cmap, vmin=0, vmax=1, rasterized=True)
        if surface.msy > 0:
            ax.plot(
                surface.best_effort_by_limit,
                np.where(surface.best_by_limit > 0, surface.limit, np.nan),
                color="#E69F00",
                linewidth=1,
                label="best effort for the limit",
            )
            for edge in surface.band:
                ax.axhline(
                    edge, color=OTHER_COLOURS[1], linestyle="--", linewidth=1, label="limits with 90 % of MSY"
                )
            _mark_optimum(ax, surface.best_effort, surface.best_limit, surface, "w")
        best = "highest" if surface.best_state == "drifting" else "MSY"
        finding = c.plain(f"{best} {mass_text(surface.msy, units)}") if surface.msy > 0 else "no yield"
        ax.set_title(f"{ax.get_title('left')}\n{finding}".strip(), fontsize=9)
        effort.put_on_x(ax)
        limit.put_on_y(ax)
    _explain_optima(figure, [surface for _, [surface] in panels], "MSY")
    c.colour_bar(figure, colours, "Yield / MSY")
    return figure


def yield_curves(subject: Subject) -> Figure:
    fishing = _Fishing.of(subject)
    lines = fishing.lines()
    unit = subject.unit("summary/yield", [surface.msy for surface in subject.surfaces])
    word, x = effort_word(subject.result), fishing.effort.label
    figure, panels = fishing.panels(
        fishing.varied(*lines), x if word in x.lower() else f"{x}: {word}", unit.label("Yield rate")
    )
    # With one case to a panel, there is room for each species whose fishing is swept.
    parts = [i for i in targeted_species(subject.result) if i in subject.species and not lines]
    own = {i: yield_surfaces(subject.result, [i]) for i in parts if len(subject.species) > 1}
    key, drawn = c.SpeciesKey(subject), []
    for ax, surfaces in panels:
        curves = [
            (
                one,
                c.nth_style(n) | {"label": c.short(fishing.where(one, lines) or ("together" if own else ""))},
            )
            for n, one in enumerate(surfaces)
        ]
        curves += [(one, key(i)) for i, each in own.items() for one in each if one.index == surfaces[0].index]
        _draw_curves(ax, curves, unit.size)
        fishing.effort.put_on_x(ax)
        drawn += [surface for surface, _ in curves]
    _explain_optima(figure, drawn, "MSY")
    return figure


def _draw_curves(ax: Axes, curves: list[tuple[YieldSurface, dict[str, Any]]], unit: float) -> None:
    for surface, style in curves:
        ax.plot(surface.effort, surface.yields[0] / unit, marker=".", **style)
        if surface.msy > 0:
            _mark_optimum(ax, surface.best_effort, surface.msy / unit, surface, style["color"])
    peaks = [surface.msy for surface, _ in curves if surface.msy > 0]
    if peaks and max(peaks) > 30 * min(peaks):
        c.log_y(ax, np.log10(max(peaks) / min(peaks)) + 2)
    else:
        c.from_zero(ax)


def _by_limit(fishing: _Fishing, lines: list[int], compared: bool) -> Figure:
    """Each line's best yield over the size limit, relative to its own MSY or, if compared, to the first line's."""
    assert fishing.limit is not None
    reference = f"MSY of {fishing.others[lines[0]].values[0]}" if compared else "MSY"
    figure, panels = fishing.panels(fishing.varied(*lines), fishing.limit.label, f"Best yield / {reference}")
    for ax, surfaces in panels:
        for n, surface in enumerate(surfaces):
            unit, style = surfaces[0 if compared else n].msy or np.nan, c.nth_style(n)
            ax.plot(
                surface.limit,
                surface.best_by_limit / unit,
                label=c.short(fishing.where(surface, lines)),
                **style,
            )
            _mark_optimum(ax, surface.best_limit, surface.msy / unit, surface, style["color"])
            if compared and n and np.isfinite(unit):
                change = f"{100 * (surface.msy / unit - 1):+z.1f} %".replace("-", "−")
                ax.text(0.04, 0.1 * n - 0.05, f"MSY {change}", transform=ax.transAxes, color=style["color"])
        if not compared:
            ax.axhline(BAND, color=GREY, linestyle=":", linewidth=1, label="90 % of MSY")
        c.from_zero(ax)
        fishing.limit.put_on_x(ax)
    _explain_optima(figure, fishing.subject.surfaces, "best limit")
    return figure


def yield_by_limit(subject: Subject) -> Figure:
    fishing = _Fishing.of(subject)
    return _by_limit(fishing, fishing.lines(fishing.selection), compared=False)


def selection(subject: Subject) -> Figure:
    fishing = _Fishing.of(subject)
    assert fishing.selection is not None
    return _by_limit(fishing, [fishing.selection], compared=True)


def best_limit(subject: Subject) -> Figure:
    fishing = _Fishing.of(subject)
    assert fishing.trend is not None and fishing.limit is not None
    along, lines = fishing.others[fishing.trend], fishing.lines(fishing.trend)
    label = f"Best {fishing.limit.label[0].lower()}{fishing.limit.label[1:]}"
    figure, panels = fishing.panels(fishing.varied(fishing.trend, *lines), along.label, label)
    for ax, surfaces in panels:
        groups = fishing.grouped(surfaces, lines)
        for n, group in enumerate(groups):
            aside = 0.25 * (n - (len(groups) - 1) / 2) / len(groups)  # of a cell, so that bands stay apart
            x = np.sort(along.positions)
            x = (
                x * (along.edges[1:] / along.edges[:-1]) ** aside
                if along.logarithmic
                else x + aside * np.diff(along.edges)
            )
            name = c.short(fishing.where(group[0], lines))
            _draw_best_limits(ax, x, [group[place] for place in along.order], name, c.nth_style(n))
        along.put_on_x(ax)
        ax.update_datalim([(along.positions[0], edge) for edge in fishing.limit.edges[[0, -1]]])
        fishing.limit.put_on_y(ax)
    _explain_optima(figure, subject.surfaces, "best limit")
    return figure


def _draw_best_limits(
    ax: Axes, x: Any, surfaces: list[YieldSurface], name: str, style: dict[str, Any]
) -> None:
    best, low, high = np.array([(s.best_limit, *s.band) if s.msy > 0 else (np.nan,) * 3 for s in surfaces]).T
    ax.plot(x, best, label=name, **style)
    ax.vlines(x, low, high, color=style["color"], alpha=0.35, linewidth=4)
    for at, limit, surface in zip(x, best, surfaces, strict=True):
        _mark_optimum(ax, at, limit, surface, style["color"])


def _sweeps_limit(subject: Subject) -> bool:
    return bool(subject.surfaces) and len(subject.surfaces[0].limit) > 1


_EDGE = (
    " A cross flags an optimum on the edge of the swept range, where the true one may lie beyond, and a circle one"
    " whose run had not settled. Yields are summed over all species, or over those chosen with --species."
)
FIGURES = [
    FigureEntry(
        "yield-surface",
        "Sustained yield over fishing effort and size limit. Colour is the share of each panel's"
        " maximum sustainable yield (MSY), which the star marks; grey members failed. Between the dashed lines,"
        f" some effort gives 90 % of it.{_EDGE}",
        yield_surface,
        _sweeps_limit,
        of_catch=True,
    ),
    FigureEntry(
        "yield-curves",
        "Sustained yield over fishing effort. The star marks the maximum sustainable yield (MSY);"
        f" to its right, more fishing gives less.{_EDGE}",
        yield_curves,
        lambda subject: bool(subject.surfaces) and not _sweeps_limit(subject),
        of_catch=True,
    ),
    FigureEntry(
        "yield-by-limit",
        "The best yield that each size limit allows, at its best effort. Each line is scaled to its own maximum"
        f" sustainable yield (MSY). Where a line is above the dotted one, the choice of limit costs under 10 %.{_EDGE}",
        yield_by_limit,
        _sweeps_limit,
        of_catch=True,
    ),
    FigureEntry(
        "best-limit",
        "The size limit that gives most yield, along a further axis. Bars span the limits that give 90 % of it, and"
        f" lines are set slightly aside to keep them apart. The best limit is always one of those swept.{_EDGE}",
        best_limit,
        lambda subject: _sweeps_limit(subject) and _Fishing.of(subject).trend is not None,
        of_catch=True,
    ),
    FigureEntry(
        "selection",
        "Kinds of selectivity compared, by the best yield at each size limit. All lines in a panel are scaled to the"
        f" first kind's maximum sustainable yield (MSY), so a line that passes 1 beats it.{_EDGE}",
        selection,
        lambda subject: _sweeps_limit(subject) and _Fishing.of(subject).selection is not None,
        of_catch=True,
    ),
]

"""A sweep over two axes, with a panel for each point of any further ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.responses import by_replicate, note_unsettled, replicate_mean, varied_axes
from sizespec_cli.figures.style import OTHER_COLOURS
from sizespec_cli.figures.subject import MOST_PANELS, FigureEntry, Subject, evenly
from sizespec_cli.figures.sweep_axis import SweepAxis

_STATES = {
    "equilibrium": OTHER_COLOURS[2],
    "cycle": OTHER_COLOURS[4],
    "irregular": OTHER_COLOURS[1],
    "drifting": OTHER_COLOURS[6],
    "collapsed": OTHER_COLOURS[0],
}
_FAILED = Patch(facecolor="w", edgecolor="#999999", label="failed")


class _Maps:
    """Panels over the two longest axes: for each species given, and each point of the other axes."""

    def __init__(self, subject: Subject, species: Sequence[int | None] | None) -> None:
        self._subject, varied = subject, varied_axes(subject)
        longest = sorted(range(len(varied)), key=lambda n: (-len(varied[n]), not varied[n].numeric))[:2]
        self.x, self.y = (varied[n] for n in sorted(longest))
        others = [axis for n, axis in enumerate(varied) if n not in longest]
        self._axes = [*others, self.y, self.x]
        everywhere = list(np.ndindex(*map(len, others)))
        points = evenly(everywhere, max(MOST_PANELS // len(species or [0]), 1))
        self._cells = [(i, point) for i in species or [None] for point in points]
        titles = [
            ", ".join(
                [
                    *([] if i is None or len(subject.names) == 1 else [subject.title(i)]),
                    *map(SweepAxis.point, others, point),
                ]
            )
            for i, point in self._cells
        ]
        columns = len(points) if len(species or [0]) > 1 and 1 < len(points) <= 4 else 0
        self.figure, self.panels = c.wrapped(
            titles, self.x.label, self.y.label, columns, sharex=True, sharey=True
        )
        every = len(everywhere) * (len(subject.species) if species else 1)
        c.footnote(self.figure, len(titles), every, "maps")

    def read(self, path: str) -> Any:
        """[*other axes, y, x, replicate, species]"""
        return by_replicate(self._subject, path, self._axes)

    def cut(self, values: Any) -> list[Any]:
        """Each panel's [y, x], rising, from [*other axes, y, x] or with species last."""
        rising = np.ix_(self.y.order, self.x.order)
        return [values[point if i is None else (*point, ..., i)][rising] for i, point in self._cells]

    def paint(self, values: Any, **colours: Any) -> None:
        for ax, cells in zip(self.panels, self.cut(values), strict=True):
            lines = {"edgecolors": "w", "linewidth": 0.3} if max(cells.shape) <= 15 else {"rasterized": True}
            ax.pcolormesh(self.x.edges, self.y.edges, np.ma.masked_invalid(cells), **lines | colours)
            self.x.put_on_x(ax)
            self.y.put_on_y(ax)

    def paint_kinds(self, codes: Any, kinds: list[tuple[str, str]]) -> list[Any]:
        """Codes count through the kinds, each a label and a colour. Returns the legend of those that occur."""
        self.paint(
            codes, cmap=ListedColormap([colour for _, colour in kinds]), vmin=-0.5, vmax=len(kinds) - 0.5
        )
        seen = np.array(self.cut(codes))
        handles = [Patch(color=colour, label=label) for n, (label, colour) in enumerate(kinds) if n in seen]
        return handles + ([_FAILED] if np.isnan(seen).any() else [])


def _commonest(codes: Any, kinds: int) -> Any:
    """Over the last axis; nan where none is among the kinds."""
    counts = np.stack([(codes == n).sum(axis=-1) for n in range(kinds)], axis=-1)
    return np.where(counts.any(axis=-1), counts.argmax(axis=-1), np.nan)


def survivors(subject: Subject) -> Figure:
    maps = _Maps(subject, None)
    states = maps.read("summary/state")[..., subject.species]
    alive, failed = states != "collapsed", np.where((states == "").any(axis=-1), np.nan, 0)
    names = [c.short(subject.names[i]) for i in subject.species]
    if len(names) <= 3:
        groups = [[name for n, name in enumerate(names) if code >> n & 1] for code in range(2 ** len(names))]
        labels = [
            " and ".join(group) + (" only" if len(group) == 1 else "") if group else "none"
            for group in groups
        ]
        codes = _commonest(alive @ 2 ** np.arange(len(names)) + failed, len(groups))
        alone = {2**n: c.species_colour(subject, i) for n, i in enumerate(subject.species)}
        others = iter(OTHER_COLOURS[n] for n in (0, 6, 3, 4, 2))
        fills = [alone[code] if code in alone else next(others) for code in range(len(labels))]
        handles = maps.paint_kinds(codes, list(zip(labels, fills, strict=True)))
    else:
        count = replicate_mean((alive.sum(axis=-1) + failed)[..., None])[..., 0]
        scale = Normalize(np.floor(np.nanmin(count)) - 0.5, np.ceil(np.nanmax(count)) + 0.5)
        colours, handles = ScalarMappable(scale, c.SEQUENCE), []
        maps.paint(count, cmap=colours.cmap, norm=colours.norm)
        c.colour_bar(maps.figure, colours, "Species that survive", ticks=MaxNLocator(integer=True))
    moving = np.isin(states, ("cycle", "irregular")).any(axis=-1).mean(axis=-1) >= 0.5
    dot: dict[str, Any] = {
        "marker": "o",
        "markersize": 3,
        "linestyle": "",
        "color": "w",
        "markeredgecolor": "k",
    }
    for ax, cells in zip(maps.panels, maps.cut(moving), strict=True):
        rows, columns = np.nonzero(cells)
        ax.plot(
            np.sort(maps.x.positions)[columns], np.sort(maps.y.positions)[rows], markeredgewidth=0.5, **dot
        )
    c.legend(maps.figure, handles + ([Line2D([], [], label="oscillating", **dot)] if moving.any() else []))
    note_unsettled(maps.figure, subject)
    return maps.figure


def end_states(subject: Subject) -> Figure:
    maps = _Maps(subject, subject.sample(4))
    states = maps.read("summary/state")
    codes = np.select([states == name for name in _STATES], list(range(len(_STATES))), -1)
    commonest = _commonest(codes.swapaxes(-1, -2), len(_STATES))
    c.legend(maps.figure, maps.paint_kinds(commonest, list(_STATES.items())))
    return maps.figure


def biomass_map(subject: Subject) -> Figure:
    maps = _Maps(subject, subject.sample(4))
    biomass = replicate_mean(
        np.where(maps.read("summary/state") == "collapsed", 0, maps.read("summary/biomass"))
    )
    label, biomass = subject.scaled("Biomass", "summary/biomass", biomass)
    seen = np.array(maps.cut(biomass))
    top = seen[seen > 0].max() if (seen > 0).any() else 1.0
    bottom = min(max(seen[seen > 0].min(initial=top), 1e-12 * top), top / 1.1)
    colours = c.SEQUENCE.with_extremes(under="#BBBBBB")
    scale = LogNorm(bottom / 1.001, top)
    maps.paint(np.where(biomass == 0, bottom / 10, np.maximum(biomass, bottom)), cmap=colours, norm=scale)
    c.colour_bar(maps.figure, ScalarMappable(scale, colours), label)
    handles = [Patch(color="#BBBBBB", label="collapsed")] if (seen == 0).any() else []
    c.legend(maps.figure, handles + ([_FAILED] if np.isnan(seen).any() else []))
    note_unsettled(maps.figure, subject)
    return maps.figure


def _has_two_axes(subject: Subject) -> bool:
    return len(varied_axes(subject)) > 1


FIGURES = [
    FigureEntry(
        "survivors",
        "Who survives, over two of the sweep's axes. Each cell is a run or, with replicates, their commonest"
        " outcome. A dot marks where a survivor cycles or moves irregularly.",
        survivors,
        lambda subject: _has_two_axes(subject) and len(subject.species) > 1,
    ),
    FigureEntry(
        "end-states",
        "How each species ends, over two of the sweep's axes. Each cell is a run or, with replicates, their"
        " commonest outcome. A stock that is still drifting needs a longer run.",
        end_states,
        _has_two_axes,
    ),
    FigureEntry(
        "biomass-map",
        "Mean biomass at the end, over two of the sweep's axes. All panels share one logarithmic scale of colour,"
        " and replicates are averaged.",
        biomass_map,
        _has_two_axes,
    ),
]

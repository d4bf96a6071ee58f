"""A sweep along one axis, and its members over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.figures.sweep_axis import SweepAxis
from sizespec_cli.measures.community import ratio
from sizespec_cli.measures.sweeps import has_noise, member_label

_MOST_MEMBERS = 30


def varied_axes(subject: Subject) -> list[SweepAxis]:
    """Those with several points, replicates aside."""
    axes = [SweepAxis.of(subject.result, name) for name in subject.axes if name != "replicate"]
    return [axis for axis in axes if len(axis) > 1]


def by_replicate(subject: Subject, path: str, axes: list[SweepAxis]) -> Any:
    """A variable of the members and species as [*axes, replicate, species]; `axes` are all that vary."""
    values = np.moveaxis(
        subject.result[path], [subject.axes.index(axis.name) for axis in axes], range(len(axes))
    )
    return values.reshape(*map(len, axes), -1, len(subject.names))


def replicate_mean(values: Any) -> Any:
    """Over the axis before the last, without the members that failed."""
    return ratio(np.nansum(values, axis=-2), np.isfinite(values).sum(axis=-2))


def note_unsettled(figure: Figure, subject: Subject) -> None:
    """For a figure of how the members end."""
    drifting = (subject.result["summary/state"][..., subject.species] == "drifting").any(axis=-1)
    if drifting.any():
        noise = ", or noise kept them moving" if has_noise(subject.result.scenario) else ""
        c.note(
            figure, f"{drifting.sum()} of the {drifting.size} members had not settled at their end{noise}."
        )


def _only_axis(subject: Subject) -> SweepAxis:
    return (varied_axes(subject) or [SweepAxis.of(subject.result, subject.axes[-1])])[0]


def _draw_along(ax: Axes, axis: SweepAxis, values: Any, style: dict[str, Any]) -> None:
    joined = axis.numeric and axis.name != "replicate"
    style = style | {"marker": "o", "markersize": 3 if joined else 5} | ({} if joined else {"linestyle": ""})
    ax.plot(axis.positions[axis.order], values[axis.order], **style)


def _measures(subject: Subject) -> dict[str, str]:
    fished = (subject.result["summary/yield"] > 0).any()
    return {"biomass": "Biomass", "ssb": "Spawning stock"} | ({"yield": "Yield rate"} if fished else {})


def response(subject: Subject) -> Figure:
    axis, key, labels = _only_axis(subject), c.SpeciesKey(subject), _measures(subject)
    figure, [panels] = c.grid(1, len(labels), 2.8)
    for ax, (name, label) in zip(panels, labels.items(), strict=True):
        mean = replicate_mean(by_replicate(subject, f"summary/{name}", [axis]))
        low = np.fmin.reduce(by_replicate(subject, f"summary/{name}_min", [axis]), axis=-2)
        high = np.fmax.reduce(by_replicate(subject, f"summary/{name}_max", [axis]), axis=-2)
        label, (mean, low, high) = subject.scaled(label, f"summary/{name}", [mean, low, high])
        for i in subject.species:
            _draw_along(ax, axis, mean[:, i], key(i))
            ax.vlines(axis.positions, low[:, i], high[:, i], color=key(i)["color"], alpha=0.3, linewidth=3)
        ax.set(xlabel=c.plain(axis.label), ylabel=c.plain(label))
        c.from_zero(ax) if name == "yield" else c.fitting_y(ax, 12 if len(subject.species) == 1 else 6)
        axis.put_on_x(ax)
    key.explain(figure)
    note_unsettled(figure, subject)
    return figure


def _cases_and_axis(subject: Subject) -> list[SweepAxis]:
    """Of two axes, one short enough to get a line for each point, and then the other. Otherwise none."""
    axes = sorted(varied_axes(subject), key=lambda axis: (axis.numeric, len(axis)))
    return axes if len(axes) == 2 and len(axes[0]) <= len(OTHER_COLOURS) else []


def response_by_case(subject: Subject) -> Figure:
    (cases, axis), labels, shown = _cases_and_axis(subject), _measures(subject), subject.sample(4)
    figure, panels = c.grid(len(shown), len(labels), 2.8 if len(shown) == 1 else 2.0, sharex=True)
    for column, (name, label) in zip(panels.T, labels.items(), strict=True):
        mean = replicate_mean(by_replicate(subject, f"summary/{name}", [cases, axis]))
        for ax, i in zip(column, shown, strict=True):
            unit = subject.unit(f"summary/{name}", mean[..., i])
            for n, values in enumerate(mean[..., i] / unit.size):
                _draw_along(ax, axis, values, c.nth_style(n) | {"label": c.short(cases.point(n))})
            c.entitle(ax, subject.title(i) if len(subject.names) > 1 else "")
            ax.set_ylabel(c.plain(unit.label(label)))
            peaks = np.fmax.reduce(mean[..., i], axis=1)
            c.log_y(ax) if np.fmax.reduce(peaks) > 30 * np.fmin.reduce(peaks) > 0 else c.from_zero(ax)
        column[-1].set_xlabel(c.plain(axis.label))
        axis.put_on_x(column[-1])
    c.legend(figure)
    c.footnote(figure, len(shown), len(subject.species))
    note_unsettled(figure, subject)
    return figure


def bottlenecks(subject: Subject) -> Figure:
    axis, key = _only_axis(subject), c.SpeciesKey(subject)
    labels = {
        "food_bottleneck": "Share of intake missed",
        "predation_bottleneck": "Scaled predation",
        "food_bottleneck_mass": "At body mass (g)",
        "predation_bottleneck_mass": "At body mass (g)",
    }
    figure, panels = c.grid(2, 2, 2.0, sharex=True)
    gone = by_replicate(subject, "summary/state", [axis]) == "collapsed"
    for ax, (name, label) in zip(panels.flat, labels.items(), strict=True):
        values = replicate_mean(np.where(gone, np.nan, by_replicate(subject, f"regulation/{name}", [axis])))
        for i in subject.living:
            _draw_along(ax, axis, values[:, i], key(i))
        ax.set_ylabel(label)
        c.log_y(ax) if name.endswith("mass") else c.from_zero(ax)
    for (top, bottom), title in zip(panels.T, ("Food bottleneck", "Predation bottleneck"), strict=True):
        c.entitle(top, title)
        bottom.set_xlabel(c.plain(axis.label))
        axis.put_on_x(bottom)
    key.explain(figure)
    return figure


def members(subject: Subject) -> Figure:
    result, shown, axis = subject.result, subject.sample(), _only_axis(subject)
    everyone = list(np.ndindex(result.shape("members/status")))
    drawn, time = evenly(everyone, _MOST_MEMBERS), result["time"]
    scale = (LogNorm if axis.logarithmic else Normalize)(*axis.edges[[0, -1]])
    colours = ScalarMappable(scale, c.SEQUENCE)
    named = len(axis) <= len(OTHER_COLOURS) or not axis.numeric
    label, biomass = subject.scaled(
        "Biomass", "series/biomass", [result.read("series/biomass", one) for one in drawn]
    )
    figure, panels = c.wrapped([subject.title(i) for i in shown], c.TIME, label)
    for member, series in zip(drawn, biomass, strict=True):
        n = member[subject.axes.index(axis.name)]
        style: dict[str, Any] = {"color": colours.to_rgba(axis.positions[n])}
        if named:
            style = c.nth_style(n) | {"label": c.short(member_label(result, (n,), (axis.name,)))}
        for ax, i in zip(panels, shown, strict=True):
            ax.plot(time, series[:, i], linewidth=1, **style)
    for ax in panels:
        ax.set_xlim(time[0], time[-1])
        c.fitting_y(ax, 12)
    c.legend(figure) if named else c.colour_bar(figure, colours, axis.label)
    c.footnote(figure, len(drawn) * len(shown), len(everyone) * len(subject.species), "series")
    return figure


def _along_one_axis(subject: Subject, *paths: str) -> bool:
    return bool(subject.axes) and len(varied_axes(subject)) <= 1 and subject.holds(*paths)


FIGURES = [
    FigureEntry(
        "response",
        "How the stocks end along the sweep's axis. Dots are means over the end of each run, and over replicates."
        " Bars span the lowest and highest values: they are long where a stock cycles, drifts or is noisy. A"
        " member that failed leaves a gap.",
        response,
        lambda subject: _along_one_axis(subject, "summary/biomass"),
    ),
    FigureEntry(
        "response-by-case",
        "How the stocks end along one of the sweep's two axes, with a line for each point of the other. Dots are"
        " means over the end of each run, and over replicates. A member that failed leaves a gap.",
        response_by_case,
        lambda subject: bool(_cases_and_axis(subject)),
    ),
    FigureEntry(
        "bottlenecks",
        "How strongly food and predation regulate the stock (top), and at which size (bottom). Regulation near the"
        " egg is early; near maturity, late. There is no size where there is no bottleneck, or no fish.",
        bottlenecks,
        lambda subject: _along_one_axis(subject, "regulation/food_bottleneck") and bool(varied_axes(subject)),
    ),
    FigureEntry(
        "members",
        "Each member's biomass, once a year. A line ends early where its run settled, and is missing where it"
        " failed or was solved for its equilibrium. Cycles of about a year or less do not show truly.",
        members,
        lambda subject: _along_one_axis(subject, "series/biomass") and subject.result.shape("time")[0] > 1,
    ),
]

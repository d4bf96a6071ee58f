"""Replicates over time, and several results side by side."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.measures.community import ratio
from sizespec_cli.summaries.comparison import MEASURES, end_cautions, end_values
from sizespec_cli.summaries.replicates import SAFE, Replicates, band

_GONE = 1e-3  # of its highest value so far: a change from less than this means nothing
_NAMES = {"ssb": "Spawning stock", "biomass": "Biomass", "catch": "Catch in the year"}


def _style(subject: Subject, n: int, i: int) -> dict[str, Any]:
    """Lines tell the cases apart or, if there is only one, have the species' colour."""
    if len(subject.cases) == 1:
        return {"color": c.species_colour(subject, i)}
    return c.nth_style(n) | {"label": c.short(subject.cases[n].label)}


def _with(subject: Subject, name: str) -> list[int]:
    """The shown species that have any of this."""
    return [
        i for i in subject.species if any((one.series(name)[1][..., i] > 0).any() for one in subject.cases)
    ]


def _draw_band(ax: Axes, one: Replicates, times: Any, levels: Any, style: dict[str, Any]) -> None:
    median, low, high = levels
    ax.plot(times, median, **style)
    if len(one) > 1:
        ax.fill_between(times, low, high, color=style["color"], alpha=0.2, linewidth=0)


def _finish(subject: Subject, figure: Figure, of: int) -> Figure:
    counts = sorted({len(one) for one in subject.cases} - {1})
    label = f"median and 90 % band of {' or '.join(map(str, counts))} replicates"
    c.legend(figure, [Patch(color=GREY, alpha=0.3, linewidth=0, label=label)] if counts else [])
    c.footnote(figure, len(figure.axes), of)
    if left_out := sum(one.left_out for one in subject.cases):
        c.note(figure, f"{left_out} members that failed or have no years are left out.")
    return figure


def over_time(subject: Subject, name: str) -> Figure:
    among = _with(subject, name) or subject.species
    shown = subject.sample(among=among)
    bands = [band(one.series(name)[1][..., shown]) for one in subject.cases]
    unit = subject.unit("series/ssb", np.concatenate(bands, axis=1))
    figure, panels = c.wrapped([subject.title(i) for i in shown], "Year", unit.label(_NAMES[name]))
    for place, (ax, i) in enumerate(zip(panels, shown, strict=True)):
        for n, (one, levels) in enumerate(zip(subject.cases, bands, strict=True)):
            _draw_band(ax, one, one.series(name)[0], levels[..., place] / unit.size, _style(subject, n, i))
        for limit in {one.limit[i] for one in subject.cases if name == "ssb" and one.limit[i] > 0}:
            ax.axhline(limit / unit.size, color="k", linestyle=":", linewidth=1, label="limit")
            ax.update_datalim([(subject.cases[0].time[0], limit / unit.size)])
        ax.margins(x=0)
        c.from_zero(ax)
    return _finish(subject, figure, len(among))


def _shared_times(subject: Subject, name: str) -> list[Any]:
    """For each case, which of its times lie within the first's."""
    first = subject.cases[0].series(name)[0]
    low, high = first.min(initial=np.inf) - 1e-9, first.max(initial=-np.inf) + 1e-9
    return [(one.series(name)[0] >= low) & (one.series(name)[0] <= high) for one in subject.cases]


def _in_first(subject: Subject, name: str) -> list[int]:
    """The shown species for which there is something to compare with."""
    if len(subject.cases) < 2 or not any(kept.sum() > 1 for kept in _shared_times(subject, name)[1:]):
        return []
    return [i for i in subject.species if (subject.cases[0].series(name)[1][..., i] > 0).any()]


def relative(subject: Subject, name: str) -> Figure:
    among, first = _in_first(subject, name), subject.cases[0]
    shown = subject.sample(among=among)
    figure, panels = c.wrapped([subject.title(i) for i in shown], "Year", f"{_NAMES[name]}, change (%)")
    paired = len(first) > 1 and all(one.streams == first.streams for one in subject.cases)
    first_times, base = first.series(name)[0], first.series(name)[1][..., shown]
    base = base if paired else band(base)[:1]
    base = np.where(base > _GONE * np.fmax.accumulate(base, axis=1), base, np.nan)
    for n, (one, kept) in enumerate(zip(subject.cases, _shared_times(subject, name), strict=True)):
        times, values = one.series(name)
        then = np.apply_along_axis(partial(np.interp, times[kept], first_times), 1, base)
        levels = 100 * (band(ratio(values[:, kept][..., shown], then)) - 1)
        for place, (ax, i) in enumerate(zip(panels, shown, strict=True)):
            _draw_band(ax, one, times[kept], levels[..., place], _style(subject, n, i))
    for ax, years in zip(panels, np.isfinite(base).any(axis=0).sum(axis=0), strict=True):
        if years < 2:
            c.remark(ax, "nothing to compare with")
        ax.set_xlim(first_times[0], first_times[-1])
        ax.set_ylim(min(ax.get_ylim()[0], -1), max(ax.get_ylim()[1], 1))
        _compress_rises(ax, "y")
    if paired:
        c.note(figure, f"Each replicate against the one of {first.label} with the same random numbers.")
    else:
        c.note(figure, f"Against {'the median of ' if len(first) > 1 else ''}{first.label} in the same year.")
    if np.isnan(base).any():
        c.note(figure, f"Years in which {first.label} has next to nothing are left out.")
    return _finish(subject, figure, len(among))


def _compress_rises(ax: Axes, which: str) -> None:
    """A rise of many hundred per cent would hide every fall, so the axis is then logarithmic above 100."""
    highest = getattr(ax.dataLim, f"{which}1")
    if 1000 < highest < np.inf:
        getattr(ax, f"set_{which}scale")("symlog", linthresh=100)
        decades = range(2, int(np.log10(highest)) + 1)
        ticks = [-100, 0, *(10**power for power in decades[:: -(-len(decades) // 3)])]
        getattr(ax, f"{which}axis").set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
        ax.set(**{f"{which}ticks": ticks, f"{which}lim": (-120, 1.5 * highest)})


def _limited(subject: Subject) -> list[int]:
    return [i for i in subject.species if any(len(one) > 1 and one.limit[i] >= 0 for one in subject.cases)]


def risk(subject: Subject) -> Figure:
    figure, panels = c.species_panels(subject, "Year", "Replicates below the limit (%)", _limited(subject))
    for ax, i in panels:
        for n, one in enumerate(subject.cases):
            ax.plot(one.time, 100 * one.risk[:, i], clip_on=False, **_style(subject, n, i))
        ax.axhline(100 * SAFE, color=GREY, linewidth=0.7, linestyle=":")
        ax.margins(x=0)
        ax.set_ylim(0, min(max(1.1 * ax.dataLim.y1, 10), 100))
    c.legend(figure)
    if any(len({one.limit[i] for one in subject.cases if one.limit[i] >= 0}) > 1 for _, i in panels):
        c.note(figure, "Each case is judged against its own limit, and the limits differ.")
    return figure


def catch_variation(subject: Subject) -> Figure:
    shown = _with(subject, "catch")
    figure, [ax] = _rows_of_species(
        subject, shown, ["Change in catch from year to year (% of the mean catch)"]
    )
    for n, one in enumerate(subject.cases):
        _draw_dots(ax, 100 * one.catch_variation[shown], n, len(subject.cases), one.label)
    ax.set_xlim(0, max(ax.get_xlim()[1], 1))
    c.legend(figure)
    return figure


def _rows_of_species(subject: Subject, shown: list[int], labels: list[str]) -> tuple[Figure, list[Axes]]:
    """Panels side by side, with a row for each species."""
    figure, [panels] = c.grid(1, len(labels), max(0.26 * len(shown), 1.6), sharey=True)
    panels[0].set_yticks(range(len(shown)), [c.short(subject.names[i]) for i in shown])
    panels[0].set_ylim(len(shown) - 0.5, -0.5)
    for ax, label in zip(panels, labels, strict=True):
        ax.set_xlabel(label)
        ax.grid(axis="y", color="#EEEEEE")
        ax.axvline(0, color=GREY, linewidth=0.8)
    return figure, list(panels)


def _draw_dots(ax: Axes, values: Any, n: int, of: int, label: str) -> None:
    rows = np.arange(len(values)) + 0.5 * (n - (of - 1) / 2) / of
    ax.plot(values, rows, label=c.short(label), markersize=5, **c.nth_dots(n))


def end_changes(subject: Subject) -> Figure:
    values = {name: end_values(subject.results, name)[:, subject.species] for name in MEASURES}
    values = {name: one for name, one in values.items() if name != "yield" or (one[0] > 0).any()}
    labels = [f"{MEASURES[name].capitalize()}, change (%)" for name in values]
    figure, panels = _rows_of_species(subject, subject.species, labels)
    for ax, one in zip(panels, values.values(), strict=True):
        for n, label in enumerate(subject.labels[1:], start=1):
            _draw_dots(ax, 100 * (ratio(one[n], one[0]) - 1), n, len(subject.labels) + 1, label)
        _compress_rises(ax, "x")
    c.legend(figure)
    c.note(figure, f"The change from {subject.labels[0]} at the end of the runs.")
    if any((one[0] == 0).any() for one in values.values()):
        c.note(figure, f"There is no dot where {subject.labels[0]} has zero.")
    for caution in end_cautions(subject.results, subject.labels):
        c.note(figure, caution)
    return figure


_BAND = " With replicates, the line is their median and the band holds 90 % of them."
_CHANGE = (
    " At 0 it is the same, and at −50 % half as much. With replicates, the band holds 90 % of the changes."
)
_SSB, _CATCH = (partial(over_time, name=name) for name in ("ssb", "catch"))
_RISK = FigureEntry(
    "risk",
    "The yearly risk that the spawning stock is below its limit. It is the share of the replicates that are below"
    " it in that year, and not the chance of ever falling below it, which is higher.",
    risk,
    lambda subject: bool(_limited(subject)),
)
_VARIATION = FigureEntry(
    "catch-variation",
    "How much the catch changes from one year to the next, in the last years of the run. It is the mean rise or"
    " fall as a share of the mean catch, in the median replicate.",
    catch_variation,
    lambda subject: any(
        len(one) > 1 and np.isfinite(one.catch_variation[subject.species]).any() for one in subject.cases
    ),
)
FIGURES = [
    FigureEntry(
        "ssb-band",
        "Spawning stock over the replicates. The line is each year's median, and the band holds 90 % of the"
        " replicates. Any one replicate varies more from year to year than the median does.",
        _SSB,
        lambda subject: bool(subject.cases),
    ),
    FigureEntry(
        "catch-band",
        "Each year's catch over the replicates, by all gears. The line is the median, and the band holds 90 % of them.",
        _CATCH,
        lambda subject: bool(_with(subject, "catch")),
        of_catch=True,
    ),
    _RISK,
    _VARIATION,
]
COMPARED = [
    FigureEntry(
        "compare-end",
        "How each species ends, relative to the first result. What still moves is averaged over a run's last"
        " years, and of replicates the median is taken.",
        end_changes,
        lambda subject: True,
    ),
    *(
        entry
        for name, what in (("ssb", "Spawning stock"), ("biomass", "Biomass"), ("catch", "Each year's catch"))
        for entry in (
            FigureEntry(
                f"compare-{name}",
                f"{what} in each result.{_BAND}",
                partial(over_time, name=name),
                partial(lambda name, subject: bool(_with(subject, name)), name),
                of_catch=name == "catch",
            ),
            FigureEntry(
                f"compare-{name}-relative",
                f"{what} relative to the first result in the same year.{_CHANGE}",
                partial(relative, name=name),
                partial(lambda name, subject: bool(_in_first(subject, name)), name),
                of_catch=name == "catch",
            ),
        )
    ),
    _RISK,
    _VARIATION,
]

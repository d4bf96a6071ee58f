"""A run over time: biomass, size windows and the community's indicators."""

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.subject import Entry, Subject


def has_history(subject: Subject, *paths: str) -> bool:
    return subject.run_holds("time", *paths) and subject.result.shape("time")[0] > 1


def biomass(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    time = result["time"]
    figure, panels = c.grid(2, 1, 2.0, sharex=True)
    for [ax], name, label in zip(panels, ("biomass", "ssb"), ("Biomass", "Spawning stock"), strict=True):
        values = result[f"series/{name}"]
        for i in subject.species:
            ax.plot(time, values[:, i], **key(i))
        ax.set_ylabel(c.plain(subject.label(label, f"series/{name}")))
        c.fitting_y(ax, 6 if len(subject.species) > 4 else 10)
    ax.set(xlabel=c.TIME, xlim=(time[0], time[-1]))
    key.explain(figure, panels[:, 0])
    return figure


def size_windows(subject: Subject) -> Figure:
    result, shown, path = subject.result, subject.sample(), "series/window_biomass"
    time = result["time"]
    figure, panels = c.wrapped([subject.title(i) for i in shown], c.TIME, subject.label("Biomass", path))
    for ax, i in zip(panels, shown, strict=True):
        for n, window in enumerate(result["series/window"]):
            ax.plot(time, result.read(path, np.s_[:, n, i]), label=c.short(window), **c.nth_style(n))
        ax.set_xlim(time[0], time[-1])
        c.fitting_y(ax)
    c.legend(figure, panels)
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def community(subject: Subject) -> Figure:
    labels = {
        "slope": "Slope of the spectrum",
        "large_fish_index": "Large-fish index",
        "mean_mass": "Mean mass (g)",
    }
    time = subject.result["time"]
    figure, [panels] = c.grid(1, 3)
    for ax, (name, label) in zip(panels, labels.items(), strict=True):
        values = subject.result[f"community/{name}"]
        ax.plot(time, values)
        ax.set(xlabel=c.TIME, ylabel=label, xlim=(time[0], time[-1]))
        if name != "slope":
            c.from_zero(ax)
        elif np.isnan(values).all():
            c.remark(ax, "no fish large enough")
    return figure


FIGURES = [
    Entry(
        "biomass",
        "Biomass and spawning stock over time. A flat line is an equilibrium, and one that leaves through the"
        " bottom of a logarithmic axis is a collapse. A cycle shorter than two save intervals is not drawn truly.",
        biomass,
        lambda subject: has_history(subject, "series/biomass", "series/ssb"),
    ),
    Entry(
        "size-windows",
        "Biomass in each of the scenario's size windows. A strong cohort shows as a wave that passes from the"
        " smaller windows to the larger.",
        size_windows,
        lambda subject: has_history(subject, "series/window_biomass"),
    ),
    Entry(
        "community",
        "Indicators of the whole community, from all species' fish above diagnostics.community_min_mass. The"
        " slope is that of ln(number per unit ln w) on ln w, and the large-fish index the share of biomass above"
        " diagnostics.large_fish_mass. All three fall as large fish are lost.",
        community,
        lambda subject: has_history(subject, "community/slope") and len(subject.names) > 1,
    ),
]

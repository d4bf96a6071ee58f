"""A run over time: biomass, size windows and the community's indicators."""

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.units import mass_text


def has_history(subject: Subject, *paths: str) -> bool:
    return subject.run_holds("time", *paths) and subject.result.shape("time")[0] > 1


def biomass(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    time = result["time"]
    figure, panels = c.grid(2, 1, 2.0 if len(subject.species) <= 4 else 2.7, sharex=True)
    for [ax], name, label in zip(panels, ("biomass", "ssb"), ("Biomass", "Spawning stock"), strict=True):
        label, values = subject.scaled(label, f"series/{name}")
        for i in subject.species:
            ax.plot(time, values[:, i], **key(i))
        ax.set_ylabel(c.plain(label))
        c.fitting_y(ax, 6 if len(subject.species) > 4 else 10)
    ax.set(xlabel=c.TIME, xlim=(time[0], time[-1]))
    key.explain(figure)
    return figure


def size_windows(subject: Subject) -> Figure:
    result = subject.result
    time = result["time"]
    label, values = subject.scaled("Biomass", "series/window_biomass")
    figure, panels = c.species_panels(subject, c.TIME, label)
    for ax, i in panels:
        for n, window in enumerate(result["series/window"]):
            ax.plot(time, values[:, n, i], label=c.short(window), **c.nth_style(n))
        ax.set_xlim(time[0], time[-1])
        c.fitting_y(ax)
    c.legend(figure)
    return figure


def community(subject: Subject) -> Figure:
    labels = {
        "slope": "Slope of the spectrum",
        "large_fish_index": "Large-fish index",
        "mean_mass": "Mean mass",
    }
    time = subject.result["time"]
    figure, [panels] = c.grid(1, 3)
    for ax, (name, label) in zip(panels, labels.items(), strict=True):
        label, values = subject.scaled(label, f"community/{name}")
        ax.plot(time, values)
        ax.set(xlabel=c.TIME, ylabel=label, xlim=(time[0], time[-1]))
        if name != "slope":
            c.from_zero(ax)
        elif np.isnan(values).all():
            c.remark(ax, "some sizes have no fish")
    c.note(figure, _sizes_counted(subject))
    return figure


def _sizes_counted(subject: Subject) -> str:
    scenario, fitted = subject.result.scenario, subject.result.attributes_of("community")
    assert isinstance(scenario, SpectrumScenario)
    smallest, large = map(
        mass_text, (scenario.diagnostics.community_min_mass, scenario.diagnostics.large_fish_mass)
    )
    top = (
        f"up to {mass_text(fitted['max_mass'])}"
        if "max_mass" in fitted
        else "over the sizes that held fish at the time"
    )
    return f"Of fish above {smallest}. The slope is fitted {top}, and large fish are those above {large}."


FIGURES = [
    FigureEntry(
        "biomass",
        "Biomass and spawning stock over time. A flat line is an equilibrium, and one that leaves through the"
        " bottom of a logarithmic axis is a collapse. A cycle shorter than two save intervals is not drawn truly.",
        biomass,
        lambda subject: has_history(subject, "series/biomass", "series/ssb"),
    ),
    FigureEntry(
        "size-windows",
        "Biomass in each of the scenario's size windows. A strong cohort shows as a wave that passes from the"
        " smaller windows to the larger.",
        size_windows,
        lambda subject: has_history(subject, "series/window_biomass"),
    ),
    FigureEntry(
        "community",
        "Indicators of the whole community, from all species' fish above diagnostics.community_min_mass. The"
        " slope is that of ln(number per unit ln w) on ln w, and the large-fish index the share of biomass above"
        " diagnostics.large_fish_mass. All three fall as large fish are lost. The slope has a gap while any size"
        " in its range has no fish.",
        community,
        lambda subject: has_history(subject, "community/slope") and len(subject.names) > 1,
        by_species=False,
    ),
]

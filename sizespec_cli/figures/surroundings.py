"""What a run's fish live in, over time: named resources, temperature, and other forcing."""

from typing import Any

from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.series import has_history
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.text import listed

_SAVES_A_CYCLE = 8  # fewer do not show its shape


def _over_time(subject: Subject, label: str, values: Any, styles: list[dict[str, Any]]) -> Figure:
    """A line for each column of `values` [time, line]."""
    time = subject.result["time"]
    figure, [ax] = c.wrapped([""], c.TIME, label)
    for column, style in zip(values.T, styles, strict=True):
        ax.plot(time, column, **style)
    ax.set_xlim(time[0], time[-1])
    c.legend(figure)
    return figure


def _named(names: Any) -> list[dict[str, Any]]:
    return [c.nth_style(n) | {"label": c.short(name)} for n, name in enumerate(names)]


def resources(subject: Subject) -> Figure:
    names = subject.result["resources/resource"]
    styles = [
        {"color": c.resource_colour(n), "label": c.short(name), "linewidth": 2}
        for n, name in enumerate(names)
    ]
    figure = _over_time(subject, *subject.scaled("Biomass", "resources/biomass"), styles)
    c.fitting_y(figure.axes[0], 6)
    return figure


def temperature(subject: Subject) -> Figure:
    result = subject.result
    figure = _over_time(
        subject, "Temperature (°C)", result["forcing/temperature"], _named(result["forcing/habitat"])
    )
    habitats = getattr(result.scenario, "habitats", {})
    _note_unseen(figure, subject, {name: _period(one.temperature) for name, one in habitats.items()})
    return figure


def forcing(subject: Subject) -> Figure:
    result = subject.result
    figure = _over_time(
        subject, "Factor on the rates", result["forcing/factor"], _named(result["forcing/name"])
    )
    c.from_zero(figure.axes[0])
    rows = getattr(result.scenario, "forcing", {})
    c.note(
        figure, "; ".join(f"{name} multiplies {listed(row.targets, 3)}" for name, row in rows.items()) + "."
    )
    _note_unseen(
        figure, subject, {name: 1 if row.cycle else _period(row.series) for name, row in rows.items()}
    )
    return figure


def _period(series: Any) -> float | None:
    return getattr(series, "repeat_every", None)


def _note_unseen(figure: Figure, subject: Subject, periods: dict[str, float | None]) -> None:
    first, second = subject.result.read("time", slice(2))
    if quick := [
        name for name, period in periods.items() if period and period < _SAVES_A_CYCLE * (second - first)
    ]:
        c.note(
            figure,
            f"The cycle of {listed(quick)} is too quick to be drawn truly. Lower time.save_every to see it.",
        )


def _noisy(subject: Subject) -> list[int]:
    if not has_history(subject, "forcing/recruitment"):
        return []
    varies = (subject.result["forcing/recruitment"] != 1).any(axis=0)
    return [i for i in subject.species if varies[i]]


def recruitment_noise(subject: Subject) -> Figure:
    time, factors = subject.result["time"], subject.result["forcing/recruitment"]
    figure, panels = c.species_panels(subject, c.TIME, "Factor on recruitment", _noisy(subject))
    for ax, i in panels:
        ax.plot(time, factors[:, i], drawstyle="steps-post", linewidth=1, color=c.species_colour(subject, i))
        ax.set_xlim(time[0], time[-1])
        c.from_zero(ax)
    return figure


FIGURES = [
    FigureEntry(
        "temperature",
        "The temperature of each habitat. A fish feels each in proportion to the time that it spends there.",
        temperature,
        lambda subject: has_history(subject, "forcing/temperature"),
        by_species=None,
    ),
    FigureEntry(
        "forcing",
        "The factors by which the scenario's forcing multiplies rates. At 1, a rate is as the scenario gives it.",
        forcing,
        lambda subject: has_history(subject, "forcing/factor"),
        by_species=None,
    ),
    FigureEntry(
        "recruitment-noise",
        "Good and bad years for recruitment. The eggs that hatch in a year are multiplied by this random factor,"
        " whose mean is 1.",
        recruitment_noise,
        lambda subject: bool(_noisy(subject)),
    ),
    FigureEntry(
        "resources",
        "The biomass of each resource, summed over all its sizes. Most of it may be too small for any fish to eat,"
        " so look at the spectra for the effect of grazing.",
        resources,
        lambda subject: has_history(subject, "resources/biomass"),
        by_species=None,
    ),
]

"""A managed run, year by year: effort, fishing mortality, quotas, harvest rules and discards."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.catches import gear_style
from sizespec_cli.figures.style import GREY, OTHER_COLOURS
from sizespec_cli.figures.subject import FigureEntry, Subject

_WANTED: dict[str, Any] = {"color": "k", "linestyle": "--", "linewidth": 1, "zorder": 3}
_F = "Fishing mortality (1/year)"


def _with(subject: Subject, path: str, zero_counts: bool = False) -> list[int]:
    """The shown species that have any of this yearly variable."""
    if not subject.run_holds(path):
        return []
    values = subject.result[path].reshape(-1, len(subject.names))
    return [i for i in subject.species if (values[:, i] >= 0 if zero_counts else values[:, i] > 0).any()]


def _steps(ax: Axes, subject: Subject, values: Any, **style: Any) -> None:
    """A value that holds through each whole year."""
    years = subject.result["yield/year"]
    ax.plot(np.append(years, years[-1] + 1), np.append(values, values[-1]), drawstyle="steps-post", **style)
    ax.set_xlim(years[0], years[-1] + 1)


def _finished(figure: Figure) -> Figure:
    for ax in figure.axes:
        c.from_zero(ax)
    c.legend(figure)
    return figure


def effort(subject: Subject) -> Figure:
    result = subject.result
    efforts, caught = result["management/effort"], result["yield/catch"]
    if "yield/discards" in result:
        caught = caught + result["yield/discards"]
    figure, panels = c.species_panels(
        subject, "Year", "Effort", _with(subject, "management/fishing_mortality")
    )
    for ax, i in panels:
        for n in np.flatnonzero(caught[..., i].any(axis=0)):
            style = gear_style(int(n)) | {"linestyle": "-", "label": c.short(result["gear"][n])}
            _steps(ax, subject, efforts[:, n, i], **style)
    return _finished(figure)


def fishing_mortality(subject: Subject) -> Figure:
    taken, advised = (subject.result[f"management/{name}"] for name in ("fishing_mortality", "advised_f"))
    figure, panels = c.species_panels(subject, "Year", _F, _with(subject, "management/fishing_mortality"))
    for ax, i in panels:
        _steps(ax, subject, taken[:, i], color=c.species_colour(subject, i), linewidth=2)
        if np.isfinite(advised[:, i]).any():
            _steps(ax, subject, advised[:, i], label="asked for by the harvest rule", **_WANTED)
    return _finished(figure)


def quota(subject: Subject) -> Figure:
    among = _with(subject, "management/quota", zero_counts=True)
    quotas, landed = subject.result["management/quota"], subject.result["yield/catch"].sum(axis=1)
    unit = subject.unit("management/quota", [quotas[:, among], landed[:, among]])
    figure, panels = c.species_panels(subject, "Year", unit.label("Landings in the year"), among)
    for ax, i in panels:
        _steps(ax, subject, landed[:, i] / unit.size, color=c.species_colour(subject, i), linewidth=2)
        _steps(ax, subject, quotas[:, i] / unit.size, label="quota", **_WANTED)
    return _finished(figure)


def harvest_rule(subject: Subject) -> Figure:
    result, among = subject.result, _with(subject, "management/advised_f", zero_counts=True)
    rules = {i: getattr(result.scenario, "management", {})[subject.names[i]].rule for i in among}
    assessed, advised = result["management/assessed_ssb"], result["management/advised_f"]
    ends = {i: 1.05 * max(np.nanmax(assessed[:, i]), 1.3 * rule.trigger) or 1 for i, rule in rules.items()}
    unit = subject.unit("management/assessed_ssb", list(ends.values()))
    figure, panels = c.species_panels(subject, unit.label("Assessed spawning stock"), _F, among)
    for ax, i in panels:
        rule = rules[i]
        corners = np.array([0, rule.limit, rule.trigger, ends[i]]) / unit.size
        ax.plot(corners, [0, 0, rule.target, rule.target], label="the rule", clip_on=False, **_WANTED)
        dots: dict[str, Any] = {"color": c.species_colour(subject, i), "markersize": 4, "alpha": 0.6}
        ax.plot(assessed[:, i] / unit.size, advised[:, i], "o", clip_on=False, **dots)
        ax.set_xlim(0, corners[-1])
    return _finished(figure)


def discards(subject: Subject) -> Figure:
    among = _with(subject, "yield/discards")
    landed, discarded, dead = (
        subject.result[f"yield/{name}"].sum(axis=1) for name in ("catch", "discards", "discard_deaths")
    )
    unit = subject.unit("yield/catch", (landed + discarded)[:, among])
    tops = np.array([landed, landed + dead, landed + discarded]) / unit.size
    figure, panels = c.species_panels(subject, "Year", unit.label("Caught in the year"), among)
    years = subject.result["yield/year"]
    edges = np.append(years, years[-1] + 1)
    fates = {
        "landed": GREY,
        "discarded, and died": OTHER_COLOURS[1],
        "discarded, and lived": OTHER_COLOURS[6],
    }
    for ax, i in panels:
        for top, base, (label, colour) in zip(tops[..., i], [0, *tops[..., i]], fates.items(), strict=False):
            c.steps(ax, edges, base, top, color=colour, label=label)
        ax.set_xlim(edges[0], edges[-1])
    return _finished(figure)


FIGURES = [
    FigureEntry(
        "quota",
        "Each year's landings beside the quota. They fall short where effort has reached its cap, or where a"
        " shared gear is held back for another species.",
        quota,
        lambda subject: bool(_with(subject, "management/quota", zero_counts=True)),
    ),
    FigureEntry(
        "harvest-rule",
        "The harvest rule, with a dot for each year's decision. The stock is as it was assessed, with any error."
        " A dot lies off the line where the limit on yearly change held the rule back.",
        harvest_rule,
        lambda subject: bool(_with(subject, "management/advised_f", zero_counts=True)),
    ),
    FigureEntry(
        "fishing-mortality",
        "Each year's fishing mortality from all gears, at the size where it is highest. It includes the deaths of"
        " discarded fish, and gears that no rule manages.",
        fishing_mortality,
        lambda subject: bool(_with(subject, "management/fishing_mortality")),
    ),
    FigureEntry(
        "effort",
        "Each year's mean effort of the gears that catch a species. Management of one species changes it for all"
        " that the gear catches, unless that species is managed alone.",
        effort,
        lambda subject: bool(_with(subject, "management/fishing_mortality")),
    ),
    FigureEntry(
        "discards",
        "What became of each year's catch, by all gears. The other figures of yield and catch show only the landings.",
        discards,
        lambda subject: bool(_with(subject, "yield/discards")),
    ),
]

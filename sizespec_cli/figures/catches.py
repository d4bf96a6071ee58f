"""A fished run: the yield rate, each year's catch, and the catch by size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.series import has_history
from sizespec_cli.figures.subject import FigureEntry, Subject

_HATCHES = (None, "///", "...", "xxx")


def gear_style(n: int) -> dict[str, Any]:
    """The same in every figure, and unlike any species'. The first is pale enough to fill a panel."""
    return c.nth_style(n + 2) | {"linestyle": ("-.", ":", "--")[n // 7 % 3]}


def _stack(ax: Axes, edges: Any, layers: Any, gears: Any) -> None:
    """Steps between the edges, with a layer for each gear."""
    below = np.zeros(len(edges) - 1)
    for n, (layer, gear) in enumerate(zip(np.nan_to_num(layers), gears, strict=True)):
        style = {"facecolor": gear_style(n)["color"], "hatch": _HATCHES[n // 7 % 4], "edgecolor": "w"}
        c.steps(ax, edges, below, below + layer, label=c.short(gear), **style)
        below = below + layer
    ax.set_xlim(edges[0], edges[-1])
    c.from_zero(ax)


def yield_rate(subject: Subject) -> Figure:
    result, key = subject.result, c.SpeciesKey(subject)
    time, by_gear = result["time"], subject.holds("series/yield_by_gear")
    rates = result["series/yield"]
    unit = subject.unit("series/yield", rates[:, subject.species])
    label = unit.label("Yield rate")
    figure, panels = c.wrapped(["by species", "by gear"][: 1 + by_gear], c.TIME, label, sharey=True)
    for i in subject.species:
        panels[0].plot(time, rates[:, i] / unit.size, **key(i))

    if by_gear:
        for n, gear in enumerate(result["gear"]):
            rate = result.read("series/yield_by_gear", np.s_[:, n])[:, subject.species].sum(axis=1)
            panels[1].plot(
                time,
                rate / unit.size,
                label=c.short(f"gear: {gear}"),
                **gear_style(n),
            )
        panels[0].update_datalim(np.concatenate([line.get_xydata() for line in panels[1].lines]))
    for ax in panels:
        ax.set_xlim(time[0], time[-1])
    c.fitting_y(panels[0], 4)  # It serves both panels.
    key.explain(figure)
    if by_gear and len(subject.species) < len(subject.names):
        c.note(figure, "Each gear's yield is that of the chosen species only.")
    return figure


def _caught(subject: Subject) -> list[int]:
    """The shown species of which any was caught."""
    totals = np.nansum(subject.result["yield/catch"], axis=(0, 1)) if subject.run_holds("yield/catch") else ()
    return [i for i, total in enumerate(totals) if total > 0 and i in subject.species]


def catch(subject: Subject) -> Figure:
    result, caught = subject.result, _caught(subject)
    years, by_gear = result["yield/year"], result["yield/catch"]
    unit = subject.unit("yield/catch", by_gear[..., subject.sample(among=caught)].sum(axis=1))
    figure, panels = c.species_panels(subject, "Year", unit.label("Catch in the year"), caught)
    for ax, i in panels:
        _stack(ax, np.append(years, years[-1] + 1), by_gear[..., i].T / unit.size, result["gear"])
        ax.locator_params("x", integer=True, nbins=5)
    c.legend(figure)
    return figure


def _last_catch(subject: Subject, path: str, x: str) -> tuple[Figure, list[tuple[Axes, int, Any]]]:
    """A panel for each species, with its catch [gear, class] in the last year that had any."""
    result, caught = subject.result, _caught(subject)
    shown = subject.sample(among=caught)
    lasts = [np.flatnonzero(result.read("yield/catch", np.s_[:, :, i]).sum(axis=1) > 0)[-1] for i in shown]
    titles = [
        f"{subject.title(i)}, year {result.read('yield/year', n):g}"
        for i, n in zip(shown, lasts, strict=True)
    ]
    layers = np.array([result.read(path, np.s_[n, :, i]) for i, n in zip(shown, lasts, strict=True)])
    unit = subject.unit(path, layers.sum(axis=1))
    figure, panels = c.wrapped(titles, x, unit.label("Catch in the class"))
    c.footnote(figure, len(shown), len(caught))
    return figure, list(zip(panels, shown, layers / unit.size, strict=True))


def catch_by_length(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = _last_catch(subject, "yield/catch_by_length", "Length class (cm)")
    labels = [label.replace(" to ", "–") for label in result["yield/length_class"]]
    for ax, _, layers in panels:
        _stack(ax, np.arange(len(labels) + 1) - 0.5, layers, result["gear"])
        step = 1 + len(labels) // 10
        ax.set_xticks(
            range(0, len(labels), step), labels[::step], rotation=45, ha="right", rotation_mode="anchor"
        )
        if np.isnan(layers).all():
            c.remark(ax, "no length_weight")
    c.legend(figure)
    return figure


def catch_by_size(subject: Subject) -> Figure:
    result = subject.result
    figure, panels = _last_catch(subject, "yield/catch_by_size", subject.size_label())
    for ax, i, layers in panels:
        low, high = (result.read(f"traits/class_{side}", i) for side in ("low", "high"))
        own, total = np.isfinite(low), np.nansum(layers, axis=0)
        _stack(ax, subject.size(i, np.append(low[own], high[own][-1])), layers[:, own], result["gear"])
        taken = own & (total >= 1e-3 * total.max())
        start, end = subject.size(i, np.array([low[taken][0] / 2, min(high[taken][-1] * 1.5, high[own][-1])]))
        c.size_limits(ax, subject, start, end, log=True)
    c.legend(figure)
    return figure


FIGURES = [
    FigureEntry(
        "yield-rate",
        "The rate of fishing at each instant, in mass per year. It is not a year's catch, which is this rate"
        " integrated over the year: the two differ whenever the stock or the effort changes.",
        yield_rate,
        lambda subject: (
            has_history(subject, "series/yield")
            and bool((subject.result["series/yield"][:, subject.species] > 0).any())
        ),
        of_catch=True,
    ),
    FigureEntry(
        "catch",
        "The mass caught in each whole year, with the gears stacked. It is summed over every step of the year, and"
        " is what landings are to be compared with.",
        catch,
        lambda subject: bool(_caught(subject)),
        of_catch=True,
    ),
    FigureEntry(
        "catch-by-length",
        "The last year's catch in the scenario's length classes, with the gears stacked. Fish outside the classes"
        " are not shown.",
        catch_by_length,
        lambda subject: subject.run_holds("yield/catch_by_length") and bool(_caught(subject)),
        of_catch=True,
    ),
    FigureEntry(
        "catch-by-size",
        "The last year's catch in each of the model's size classes, with the gears stacked. Its left flank is the"
        " gears' selectivity, and its right flank the dearth of large fish.",
        catch_by_size,
        lambda subject: subject.run_holds("yield/catch_by_size") and bool(_caught(subject)),
        by_length=True,
        of_catch=True,
    ),
]

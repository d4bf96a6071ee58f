"""A fit to time series: the data beside the model, the residuals, priors beside posteriors, and the chains."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.fit import COUNTS
from sizespec_cli.scenario.keys import split_key
from sizespec_cli.summaries.fit_summary import MEAN_PATH, MIXED, has_year_classes
from sizespec_cli.units import Unit, unit_for

_MOST_SERIES, _MOST_PARAMETERS = 36, 24
_QUANTITIES = {"catch": "Catch", "ssb": "SSB", "biomass": "Biomass", "recruits": "Recruits", "f": "F"}
_INK = "#222222"
_POINTS: dict[str, Any] = {"marker": "o", "markersize": 2.8, "linestyle": "", "color": _INK}
_HELD: dict[str, Any] = _POINTS | {"markerfacecolor": "white", "markeredgewidth": 0.8, "markersize": 3.2}


def _series_panels(subject: Subject, y: str, **shared: Any) -> tuple[Figure, list[tuple[Axes, int, Any]]]:
    """A panel for each series, with its number and its species' colour."""
    result = subject.result
    owners = [subject.names.index(name) for name in result["errors/species"]]
    chosen = sorted((n for n, i in enumerate(owners) if i in subject.species), key=owners.__getitem__)
    shown, data = chosen[:_MOST_SERIES], result["errors/data"]
    figure, panels = c.wrapped(
        [f"{subject.names[owners[n]]}: {data[n]}" for n in shown], "Year", y, sharex=True, **shared
    )
    c.footnote(figure, len(shown), len(chosen), "series; choose others with --species")
    for ax in panels:
        ax.locator_params("x", integer=True)
        if "hold_out" in result:
            ax.axvline(_first_held(result) - 0.5, color=GREY, linewidth=0.7, linestyle=":")
    return figure, [
        (ax, n, c.species_colour(subject, owners[n])) for ax, n in zip(panels, shown, strict=True)
    ]


def _has_series(subject: Subject) -> bool:
    return any(subject.names[i] in subject.result["errors/species"] for i in subject.species)


def _first_held(result: Result) -> float:
    return float(result.attributes_of("hold_out")["from"]) if "hold_out" in result else math.inf


def _points(ax: Axes, result: Result, values: Any) -> None:
    year = result["fit/year"]
    held = year >= _first_held(result)
    ax.plot(year[~held], values[~held], **_POINTS, label="Observed")
    if held.any():
        ax.plot(year[held], values[held], **_HELD, label="Held out")


def _unit(result: Result, n: int) -> Unit:
    """It suits the top of the axis, which may be five times the largest observation."""
    units, per = result["errors/units"][n], result.attributes.get("per")
    if units in ("index", "1/year"):
        return Unit(1.0, units)
    stored = "fish" if units in COUNTS else "g"
    return unit_for(5 * result["fit/observed"][:, n], stored + (f"/{per}" if per else ""))


def data_and_fit(subject: Subject) -> Figure:
    result, (figure, panels) = subject.result, _series_panels(subject, "")
    year = result["fit/year"]
    for ax, n, colour in panels:
        unit = _unit(result, n)
        shown = {
            name: c.positive(result[f"fit/{name}"][:, n]) / unit.size
            for name in ("observed", "fitted", "low", "high", "data_low", "data_high", "forecast")
            if f"fit/{name}" in result
        }
        ax.plot(year, shown["fitted"], color=colour)
        if "forecast" in shown:
            ax.plot(year, shown["forecast"], color=colour, linestyle="--")
        _points(ax, result, shown["observed"])
        seen = np.concatenate([shown["observed"], shown["fitted"]])
        ax.fill_between(year, shown["data_low"], shown["data_high"], color=colour, alpha=0.12, linewidth=0)
        ax.fill_between(year, shown["low"], shown["high"], color=colour, alpha=0.3, linewidth=0)
        top = min(ax.dataLim.y1, 5 * np.nanmax(seen))
        c.log_y(ax, min(np.log10(5 * top / np.nanmin(seen)), 12), top)
        ax.set_ylabel(c.plain(unit.label(_QUANTITIES[result["errors/quantity"][n]])))
    keys = [
        Line2D([], [], color=GREY, label="Best fit"),
        *([Line2D([], [], color=GREY, linestyle="--", label="Forecast")] if "hold_out" in result else []),
        Patch(color=GREY, alpha=0.4, linewidth=0, label="95 % for the model"),
        Patch(color=GREY, alpha=0.14, linewidth=0, label="95 % for observations"),
    ]
    c.legend(figure, keys)
    if not has_year_classes(result):
        c.note(figure, MEAN_PATH)
    return _with_basis(figure, result)


def residuals(subject: Subject) -> Figure:
    result, (figure, panels) = subject.result, _series_panels(subject, "ln(observed / fitted)")
    for ax, n, colour in panels:
        values = result["fit/residual"][:, n]
        ax.axhline(0, color=GREY, linewidth=0.7)
        ax.vlines(result["fit/year"], 0, values, color=colour, linewidth=1.2)
        _points(ax, result, values)
        reach = 1.1 * max(np.nanmax(np.abs(values)), 0.01)
        ax.set_ylim(-reach, reach)
    if "hold_out" in result:
        c.legend(figure)
    return figure


def _parameter_panels(subject: Subject, x: str, y: str) -> tuple[Figure, list[tuple[Axes, int]]]:
    """Those that belong to a species that is not shown are left out."""
    names, hidden = (
        subject.result["parameter"],
        set(subject.names) - {subject.names[i] for i in subject.species},
    )
    chosen = [n for n, name in enumerate(names) if hidden.isdisjoint(split_key(name)[1:2])] or [
        *range(len(names))
    ]
    shown = chosen[:_MOST_PARAMETERS]
    figure, panels = c.wrapped([""] * len(shown), x, y)
    for ax, n in zip(panels, shown, strict=True):
        ax.set_title(c.plain("\n".join(_lines(names[n]))), fontsize=9)
    c.footnote(figure, len(shown), len(chosen), "parameters; choose others with --species")
    return figure, list(zip(panels, shown, strict=True))


def _lines(key: str, width: int = 30) -> Iterator[str]:
    """A dotted key, broken after a dot."""
    while len(key) > width:
        end = key.rfind(".", 0, width) + 1 or width
        yield key[:end]
        key = key[end:]
    yield key


def priors_and_posteriors(subject: Subject) -> Figure:
    result, (figure, panels) = subject.result, _parameter_panels(subject, "", "Density")
    label = "Posterior" if result.attributes["samples"] else "Approximate posterior"
    for ax, n in panels:
        _densities(ax, result, n, label)
    c.legend(figure)
    return _with_basis(figure, result)


def _densities(ax: Axes, result: Result, n: int, label: str) -> None:
    """On the prior's scale. Of a prior much wider than the posterior, only the part around that is shown."""
    kind, sd, best = (result[f"parameters/{name}"][n] for name in ("prior", "prior_sd", "value"))
    logarithmic = kind.startswith("log-")
    scaled: Any = np.log if logarithmic else np.asarray
    draws, centre = scaled(result["posterior/value"][:, n]), scaled(result["parameters/prior_median"][n])
    density, edges = np.histogram(draws, 25, tuple(np.quantile(draws, [0.002, 0.998])), density=True)
    room, reach = edges[-1] - edges[0], (1.9 if kind.endswith("uniform") else 2.6) * sd
    ends = [
        *np.clip([centre - reach, centre + reach], edges[0] - room, edges[-1] + room),
        *edges,
        scaled(best),
    ]
    x = np.linspace(min(ends), max(ends), 400)
    power = math.floor(math.log10(abs(best) or 1))
    power *= abs(power) > 3 and not (logarithmic and x[-1] - x[0] > 5)  # Long numbers would not fit as ticks.

    def shown(values: Any) -> Any:
        return (np.exp(values) if logarithmic else values) / 10.0**power

    ax.stairs(density, shown(edges), fill=True, color=c.nth_style(2)["color"], label=label)
    ax.plot(shown(x), _prior_density(kind, (x - centre) / sd) / sd, color=_INK, linewidth=1, label="Prior")
    ax.axvline(best / 10.0**power, color=c.nth_style(1)["color"], linewidth=1, label="Best fit")
    ax.set(yticks=[], ylim=(0, None), xlabel=f"× 1e{power}" if power else "")
    if logarithmic:
        c.log_x(ax, *shown(x[[0, -1]]))


def _prior_density(kind: str, z: Any) -> Any:
    """With a mean of 0 and a standard deviation of 1."""
    if kind.endswith("uniform"):
        return (np.abs(z) <= math.sqrt(3)) / math.sqrt(12)
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def chains(subject: Subject) -> Figure:
    result, (figure, panels) = subject.result, _parameter_panels(subject, "Step after the warm-up", "")
    every = 1 + result.shape("chains/step")[0] // 500
    steps, values = result["chains/step"][::every], result["chains/value"][::every]
    for ax, n in panels:
        for chain in range(values.shape[1]):
            ax.plot(steps, values[:, chain, n], color=c.nth_style(chain)["color"], linewidth=0.5, alpha=0.7)
        if result["parameters/prior"][n].startswith("log-"):
            c.log_y(ax, 30)
        ax.set_title(f"{ax.get_title('left')}\nR-hat {result['parameters/r_hat'][n]:.2f}", fontsize=9)
    return _with_basis(figure, result)


def _with_basis(figure: Figure, result: Result) -> Figure:
    if has_year_classes(result):
        c.note(
            figure,
            "The uncertainty is approximate: it comes from the linearised model, corrected by real runs.",
        )
    elif not result.attributes["samples"]:
        c.note(
            figure, "The uncertainty is approximate: it comes from a curve through runs near the best fit."
        )
    elif result.attributes["r_hat"] >= MIXED:
        c.note(figure, "The chains have not mixed, so the uncertainty cannot be relied on.")
    return figure


FIGURES = [
    FigureEntry(
        "fit",
        "The data beside the fitted model. The darker band shows the doubt about the model's own value. The lighter"
        " band adds the errors, and should hold 19 in 20 of the observations.",
        data_and_fit,
        _has_series,
    ),
    FigureEntry(
        "residuals",
        "How far each observation lies from the best fit. A residual of 0.7 is a factor of two. Long runs on one side"
        " are changes that the model does not explain.",
        residuals,
        _has_series,
    ),
    FigureEntry(
        "parameters",
        "Each parameter's prior beside its posterior. Where the two look alike, the data have said little.",
        priors_and_posteriors,
        lambda subject: subject.holds("posterior/value"),
    ),
    FigureEntry(
        "chains",
        "The path of each chain. Chains that have mixed cover the same range and cross it often.",
        chains,
        lambda subject: subject.holds("chains/value"),
    ),
]

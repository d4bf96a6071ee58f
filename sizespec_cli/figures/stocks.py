"""A fit's stocks through time: SSB, F and recruits, with their bands."""

from matplotlib.figure import Figure

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.summaries.fit_summary import MEAN_PATH, has_year_classes
from sizespec_cli.units import Unit, unit_for

_MOST_SPECIES = 12
_TITLES = {"ssb": "SSB", "f": "F", "recruits": "recruits"}


def stocks(subject: Subject) -> Figure:
    result, shown = subject.result, subject.species[:_MOST_SPECIES]
    cells = [(i, name) for i in shown for name in _TITLES]
    figure, panels = c.wrapped(
        [f"{subject.names[i]}: {_TITLES[name]}" for i, name in cells], "Year", "", 3, sharex=True
    )
    year = result["stocks/year"]
    for ax, (i, name) in zip(panels, cells, strict=True):
        best, low, high = (result[f"stocks/{name}{end}"][:, i] for end in ("", "_low", "_high"))
        unit = unit_for(best, result.attributes_of(f"stocks/{name}")["units"])
        if name == "recruits":
            unit = Unit(float(best.mean()) or 1.0, "× mean")
        colour = c.species_colour(subject, i)
        ax.plot(year, best / unit.size, color=colour)
        ax.fill_between(year, low / unit.size, high / unit.size, color=colour, alpha=0.25, linewidth=0)
        ax.set_ylim(0, min(ax.get_ylim()[1], 3 * best.max() / unit.size) or 1)
        ax.set_ylabel(c.plain(unit.label(_TITLES[name])))
        ax.locator_params("x", integer=True)
        if "hold_out" in result:
            ax.axvline(
                result.attributes_of("hold_out")["from"] - 0.5, color=GREY, linewidth=0.7, linestyle=":"
            )
    c.footnote(figure, len(shown), len(subject.species), "species; choose others with --species")
    if not has_year_classes(result):
        c.note(figure, MEAN_PATH)
    return figure


FIGURES = [
    FigureEntry(
        "stocks",
        "Each species' spawning stock, fishing mortality and recruits at the best fit, with 95 % bands. Any years"
        " held out begin at the dotted line.",
        stocks,
        lambda subject: subject.holds("stocks/ssb"),
    )
]

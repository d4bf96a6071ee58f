"""Every figure, and which of them suit a result."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.figures import (
    catches,
    feeding,
    life,
    maps,
    parcels,
    ramps,
    responses,
    series,
    signals,
    spectra,
    stability,
    yields,
)
from sizespec_cli.figures.style import house_style
from sizespec_cli.figures.subject import Entry, Subject

# What is peculiar to a kind of result comes first.
CATALOGUE = [
    entry
    for module in (
        ramps,
        parcels,
        stability,
        yields,
        maps,
        responses,
        series,
        spectra,
        life,
        signals,
        feeding,
        catches,
    )
    for entry in module.FIGURES
]


def figures_for(subject: Subject, names: Sequence[str] = ()) -> list[Entry]:
    """Those that suit the result, or the named ones among them."""
    known = ramps.POOLED if len(subject.results) > 1 else CATALOGUE
    suited = {entry.name: entry for entry in known if entry.suits(subject)}
    for name in names:
        if name not in suited:
            problem = "lacks the data for" if any(entry.name == name for entry in CATALOGUE) else "has no"
            raise InputError(
                f"{subject.result.path}: {problem} figure '{name}'. {suggest(name, suited)} --list shows what it has."
            )
    return [suited[name] for name in dict.fromkeys(names)] or list(suited.values())


def draw(subject: Subject, entry: Entry) -> Figure:
    with house_style():
        return entry.draw(subject)

"""Every figure, and which of them suit a result."""

from collections.abc import Iterator, Sequence
from importlib import import_module

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.figures import bands, ramps
from sizespec_cli.figures.canvas import note
from sizespec_cli.figures.layout import arrange
from sizespec_cli.figures.style import house_style
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.measures.sweeps import axis_keys
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.text import listed


def figures_for(subject: Subject, names: Sequence[str] = ()) -> list[FigureEntry]:
    """Those that suit the result, or the named ones among them."""
    if len(subject.results) > 1:
        known = bands.COMPARED if subject.compares else ramps.POOLED
    else:
        modules = kind_of(subject.result).figures.split()
        known = [entry for name in modules for entry in import_module(f"{__package__}.{name}").FIGURES]
    suited = {
        entry.name: entry for entry in known if (entry.name in names or not names) and entry.suits(subject)
    }
    for name in names:
        if name not in suited:
            problem = "lacks the data for" if any(entry.name == name for entry in known) else "has no"
            hint = suggest(name, [entry.name for entry in figures_for(subject)])
            if subject.result.in_memory and "w" not in subject.result:
                hint += " Most figures need simulate(..., details=True)."
            raise InputError(
                f"{subject.result.path}: {problem} figure '{name}'. {hint} --list shows what it has."
            )
    return [suited[name] for name in dict.fromkeys(names)] or list(suited.values())


def warn_of_unused_options(subject: Subject, entries: Sequence[FigureEntry]) -> None:
    """And of whatever else is left out of the figures."""
    for remark in subject.remarks:
        tell(remark)
    if subject.chosen and (totals := [entry.name for entry in entries if not entry.by_species]):
        unused = f"--species does not apply to {listed(totals)}, where no species is shown alone."
        tell(Remark("no-effect", unused, "--species"))
    if subject.lengths and not any(entry.by_length for entry in entries):
        unused = "--lengths does not apply: none of these figures has an axis of fish size."
        tell(Remark("no-effect", unused, "--lengths"))


def draw(subject: Subject, entry: FigureEntry) -> Figure:
    with house_style():
        figure = entry.draw(subject)
        for text in _notes(subject, entry):
            note(figure, text)
        arrange(figure)
    return figure


def _notes(subject: Subject, entry: FigureEntry) -> Iterator[str]:
    result = subject.result
    if entry.by_species is False and len(subject.names) > 1:
        yield "All species together."
    if entry.last_state and not kind_of(result).at_rest:
        moving = np.isin(result["summary/state"], ("cycle", "irregular", "drifting"))
        if names := [subject.names[i] for i in subject.species if moving[i]]:
            yield f"A snapshot at year {result.read('time', -1):g}, with {listed(names, 4)} still changing."
    if entry.of_catch and any("yield/discards" in one for one in subject.results):
        yield "These are landings: discarded fish are not counted."
    swept = [f"{axis} sets {listed(keys, 2)}" for axis in subject.axes if (keys := axis_keys(result, axis))]
    if swept:
        yield f"Swept: {'; '.join(swept)}."

"""Figures from Python."""

import html
import os
from base64 import b64encode
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial

from matplotlib.figure import Figure

from sizespec_cli.errors import InputError
from sizespec_cli.figures.catalogue import draw, figures_for, warn_of_unused_options
from sizespec_cli.figures.publish import publish
from sizespec_cli.figures.save import image_bytes
from sizespec_cli.figures.subject import Subject
from sizespec_cli.paths import user_path
from sizespec_cli.results.read import Result, open_result

Source = Result | str | os.PathLike[str]
Names = str | Sequence[str] | None


class Figures(dict[str, Figure]):
    """Matplotlib figures by name. A notebook shows them all, or any one of them."""

    def __repr__(self) -> str:
        return f"<sizespec figures: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return "\n".join(
            f'<h4>{html.escape(name)}</h4><img alt="{html.escape(name)}" width="{100 * figure.get_figwidth():.0f}"'
            f' src="data:image/png;base64,{b64encode(image_bytes(figure, "png")).decode()}">'
            for name, figure in self.items()
        )


def plot(
    *results: Source | Sequence[Source] | Mapping[str, Source],
    figures: Names = None,
    species: Names = None,
    lengths: bool = False,
    output: str | os.PathLike[str] | None = None,
) -> Figures:
    """The figures that suit a result or its file, by name. Several results are compared, or pooled if they are ramps.

    A dictionary of results gives each its label. `figures` and `species` choose some by name, and `lengths` shows
    body length in place of mass. Nothing is written unless `output` names a folder, a report or one figure's file.
    """
    labelled = [pair for given in results for pair in _labelled(given)]
    if not labelled:
        raise InputError("plot needs a result. Give it one from simulate or run, or the path of its file.")
    with ExitStack() as opened:
        found = [
            one if isinstance(one, Result) else opened.enter_context(open_result(one)) for _, one in labelled
        ]
        subject = Subject(found, _names(species), lengths, [label for label, _ in labelled])
        entries = figures_for(subject, _names(figures))
        warn_of_unused_options(subject, entries)
        drawn = Figures({entry.name: draw(subject, entry) for entry in entries})
        if output is not None:
            subject.drawn = drawn
            list(publish(subject, entries, user_path(output), None))
    for figure in drawn.values():  # Unless pyplot is in use, a notebook has no way of its own to show one.
        vars(figure)["_repr_png_"] = partial(image_bytes, figure, "png")
    return drawn


def _names(given: Names) -> Sequence[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _labelled(given: object) -> list[tuple[str, Source]]:
    if isinstance(given, Result | str | os.PathLike):
        return [("", given)]
    if isinstance(given, Mapping):
        return [(str(label), one) for label, value in given.items() for _, one in _labelled(value)]
    if isinstance(given, list | tuple):
        return [pair for one in given for pair in _labelled(one)]
    raise InputError(
        f"plot cannot draw a {type(given).__name__}. Give it a result from simulate or run, or its path."
    )

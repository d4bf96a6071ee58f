"""Drawing a figure by its name, and finding what is in it."""

import re

from sizespec_cli.figures.catalogue import draw, figures_for
from sizespec_cli.figures.subject import Subject

NET = {"selectivity": {"type": "sigmoid-mass", "w50": 50}}


def axis(key, *values):
    return {"keys": [key], "values": list(values)}


def drawn(results, name, *species, lengths=False):
    subject = Subject(results if isinstance(results, list) else [results], species, lengths)
    return draw(subject, *figures_for(subject, [name]))


def names(result):
    return [entry.name for entry in figures_for(Subject([result]))]


def line(ax, label):
    [found] = [one for one in ax.lines if one.get_label().startswith(label)]
    return found


def grams(label):
    """How many are in the unit of an axis with this label."""
    return {"g": 1, "kg": 1e3, "t": 1e6, "kt": 1e9}[re.search(r"\((\w+)[^(]*$", label)[1]]


def notes(figure):
    return figure.get_suptitle().replace("\n", " ")


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]

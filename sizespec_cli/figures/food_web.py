"""The food web: species by trophic level and biomass, joined by the mass that they eat."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import GREY
from sizespec_cli.figures.subject import FigureEntry, Subject, evenly
from sizespec_cli.results.table_notes import BASE_LEVEL_NOTE, size_alone_notes
from sizespec_cli.results.variables.spectrum import BASE_LEVEL
from sizespec_cli.units import mass_text

_MOST_SPECIES = 50
_MOST_ARROWS = 30  # between fish
_LEAST_SHARE = 0.05  # of a diet, for an arrow from a resource
_DECADES = 4  # of mass eaten, from the widest arrow to the thinnest
_SMALLEST = 4.0  # circle, in points across


class _Node(NamedTuple):
    x: float
    level: float
    across: float  # points
    colour: Any


def food_web(subject: Subject) -> Figure:
    result = subject.result
    eaten, biomass = result["food_web/eaten"], result["food_web/biomass"]
    first = result.shape("resources/resource")[0] if subject.holds("resources/resource") else 1
    figure, [[ax]] = c.grid(1, 1, 4.8)
    ax.set_ylabel("Trophic level")
    if not (shown := _shown(subject)):
        ax.set_xticks([])
        ax.set_yticks([])
        c.remark(ax, "no feeding fish left")
        return figure
    figure.set_figwidth(max(7.2, 0.24 * len(shown)))
    fish = _draw_fish(ax, subject, shown)
    predators = [i for i in shown if i in subject.species]
    base = [n for n in range(eaten.shape[1]) if not first <= n < first + len(eaten)]
    grazing = [(i, n) for i in predators for n in base if eaten[i, n] >= _LEAST_SHARE * eaten[i].sum()]
    nodes = _draw_base(ax, subject, grazing, fish) | {first + i: node for i, node in fish.items()}
    links = [(i, first + j) for i in shown for j in shown if i in predators or j in predators]
    links = sorted((link for link in links if eaten[link] > 0), key=lambda link: -eaten[link])
    most = max(eaten[link] for link in grazing + links[:1]) if grazing or links else 1.0
    for i, n in grazing + links[:_MOST_ARROWS]:
        _draw_link(ax, nodes[n], fish[i], _width(eaten[i, n] / most), n in base)
    _explain(figure, subject, most)
    largest = mass_text(biomass[shown].max(), str(result.attributes_of("food_web/biomass")["units"]))
    c.note(figure, f"{BASE_LEVEL_NOTE} It is all drawn along the bottom.")
    c.note(figure, f"A circle's area shows biomass; the largest is {largest}.")
    if len(links) > _MOST_ARROWS:
        flows = [eaten[link] for link in links]
        c.note(
            figure,
            f"The {_MOST_ARROWS} largest of {len(links)} links between these fish are drawn. They carry"
            f" {math.floor(100 * sum(flows[:_MOST_ARROWS]) / sum(flows))} % of the mass in those links.",
        )
    c.footnote(figure, len(shown), len(subject.names), "species are drawn")
    for sentence in size_alone_notes(result):
        c.note(figure, sentence)
    return figure


def _shown(subject: Subject) -> list[int]:
    """The species that live and feed, from the smallest to the largest."""
    result = subject.result
    lives = np.isfinite(result["food_web/trophic_level"]) & (result["summary/state"] != "collapsed")
    living = [int(i) for i in np.argsort(subject.w_inf, kind="stable") if lives[i]]
    kept = {*evenly(living, _MOST_SPECIES), *(subject.species if subject.chosen else ())}
    return [i for i in living if i in kept]


def _draw_fish(ax: Axes, subject: Subject, shown: list[int]) -> dict[int, _Node]:
    """Each has a column of its own, so that no circle or name hides another."""
    levels, biomass = subject.result["food_web/trophic_level"], subject.result["food_web/biomass"]
    widest = min(34, 420 / len(shown) + 5)
    across = np.maximum(widest * np.sqrt(biomass / biomass[shown].max()), _SMALLEST)
    nodes = {i: _Node(x, levels[i], across[i], c.species_colour(subject, i)) for x, i in enumerate(shown)}
    for node in nodes.values():
        ax.plot(node.x, node.level, "o", ms=node.across, color=node.colour, mec="white", zorder=4)
    slanted: dict[str, Any] = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len(shown) > 3 else {}
    )
    ax.set_xticks(range(len(shown)), [c.short(subject.names[i]) for i in shown], **slanted)
    ax.grid(axis="x", color="#EEEEEE")
    ax.set_axisbelow(True)
    height = levels[shown].max() - BASE_LEVEL
    ax.set(xlim=(-0.8, len(shown) - 0.2), ylim=(BASE_LEVEL - 0.14 * height, BASE_LEVEL + 1.18 * height))
    if len(shown) > 1:
        ax.set_xlabel("Species, in order of asymptotic mass")
    return nodes


def _draw_base(
    ax: Axes, subject: Subject, grazing: list[tuple[int, int]], fish: dict[int, _Node]
) -> dict[int, _Node]:
    """The resources and outside food that are eaten, in the order of their eaters."""
    middles = {n: np.mean([fish[i].x for i, prey in grazing if prey == n]) for _, n in grazing}
    nodes = {}
    for place, n in enumerate(sorted(middles, key=middles.__getitem__)):
        x = (place + 0.5) / len(middles) * len(fish) - 0.5
        node = nodes[n] = _Node(x, BASE_LEVEL, 14, c.resource_colour(n))
        ax.plot(x, BASE_LEVEL, "s", ms=node.across, color=node.colour, zorder=4)
        name = c.short(subject.result["food_web/prey"][n])
        ax.annotate(name, (x, BASE_LEVEL), (0, -11), textcoords="offset points", ha="center", va="top")
    return nodes


def _width(share: float) -> float:
    """In points, for this share of the largest flow."""
    return 0.4 * 1.9 ** (_DECADES + math.log10(max(share, 10**-_DECADES)))


def _draw_link(ax: Axes, prey: _Node, predator: _Node, width: float, from_base: bool) -> None:
    if prey is predator:
        ring = prey.across + width + 3
        ax.plot(prey.x, prey.level, "o", ms=ring, mfc="none", mec=prey.colour, mew=width, zorder=3)
        return
    arrow = FancyArrowPatch(
        prey[:2],
        predator[:2],
        arrowstyle=f"simple,tail_width={width},head_width={2 * width + 3},head_length={width + 5}",
        connectionstyle=f"arc3,rad={0 if from_base else -0.16}",
        shrinkA=prey.across / 2,
        shrinkB=predator.across / 2 + 1,
        color=prey.colour,
        alpha=0.45 if from_base else 0.8,
        linewidth=0,
        zorder=1 if from_base else 2,
    )
    ax.add_artist(arrow)


def _explain(figure: Figure, subject: Subject, most: float) -> None:
    units = str(subject.result.attributes_of("food_web/eaten")["units"])
    flows = 10.0 ** (math.floor(math.log10(most)) - np.arange(_DECADES))
    c.legend(
        figure,
        [Line2D([], [], color=GREY, lw=_width(flow / most), label=mass_text(flow, units)) for flow in flows],
    )


FIGURES = [
    FigureEntry(
        "food-web",
        "The food web at the end, with fish of all sizes counted. Arrows run from prey to predator in the prey's"
        " colour, and are wider where more is eaten, though not in proportion: see the key. A ring is cannibalism."
        " A resource has an arrow where it is at least 5 % of a diet. The rarest species' circles are enlarged to"
        " be seen.",
        food_web,
        lambda subject: subject.run_holds("food_web/eaten"),
        last_state=True,
    )
]

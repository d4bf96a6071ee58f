"""Who eats what: kernels, consumption by prey size, and diet by prey."""

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.analysis.community import ratio
from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.style import COLOURS
from sizespec_cli.figures.subject import Entry, Subject

_PREY_NAMED = 4  # in each panel, where there are more species than colours
_FILLS = (*COLOURS[:6], "#F0E442")


def kernels(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample(4)
    w, sizes = result["w"], result["diet/predator_mass"]
    figure, panels = c.grid(len(shown), 2, 2.6 if len(shown) == 1 else 1.9, sharex=True)
    liked, lines = np.zeros(len(w), bool), {}
    for (left, right), i in zip(panels, shown, strict=True):
        kernel, eaten = result.read("diet/kernel", i), result.read("diet/by_size", i)
        for n in np.flatnonzero(np.isfinite(kernel).any(axis=1)):
            style = {"color": c.SEQUENCE(n / max(len(sizes) - 1, 1)), "label": f"predator of {sizes[n]:g} g"}
            [lines[n]] = left.plot(w, kernel[n], **style)
            right.plot(w, c.positive(eaten[n]), **style)
            liked |= kernel[n] > 1e-3 * kernel[n].max()
        c.entitle(left, subject.title(i))
        left.set_ylabel("Preference")
        right.set_ylabel("Eaten per unit ln w\n(g/year)")
        c.from_zero(left)
        c.log_y(right, 8)
    span = w[liked] if liked.any() else w
    for ax in panels[-1]:
        ax.set_xlabel("Prey mass (g)")
        c.log_x(ax, span[0] / 2, span[-1] * 2)
    c.legend(figure, [], [lines[n] for n in sorted(lines)])
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def diet(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample()
    w, prey = result["w"], result["diet/prey"]
    many = len(prey) - 1 > len(_FILLS)
    figure, panels = c.wrapped([subject.title(i) for i in shown], "Predator mass (g)", "Share of the diet")
    for ax, i in zip(panels, shown, strict=True):
        eaten = result.read("diet/by_prey", i)
        fed = eaten.sum(axis=0) > 0
        shares = ratio(eaten, eaten.sum(axis=0))[:, fed]
        weights = shares.sum(axis=1)
        named = [n for n in range(1, len(prey)) if weights[n] > 0]
        if many:
            visible = [n for n in named if shares[n].max() > 0.005]
            named = sorted(visible, key=lambda n: -weights[n])[:_PREY_NAMED]
        layers = [(shares[0], prey[0], "#DDDDDD")]
        layers += [(shares[n], prey[n], _FILLS[place if many else n - 1]) for place, n in enumerate(named)]
        if (rest := np.delete(shares, [0, *named], axis=0).sum(axis=0)).any():
            layers.append((rest, "other fish", "#555555"))
        values, labels, colours = zip(*layers, strict=True)
        if fed.any():
            ax.stackplot(w[fed], values, labels=map(c.short, labels), colors=colours, linewidth=0)
            if many:
                ax.legend(loc="lower left", fontsize=7, frameon=True, handlelength=1, labelspacing=0.2)
        else:
            c.remark(ax, "eats nothing")
        ax.set_ylim(0, 1)
        c.log_x(ax, *(w[fed][[0, -1]] if fed.any() else c.size_range(subject, [i])))
    if not many:
        c.legend(figure, panels)
    c.footnote(figure, len(shown), len(subject.species))
    return figure


FIGURES = [
    Entry(
        "kernels",
        "The sizes of prey that a fish prefers (left) and that it eats at the end (right). What is eaten is the"
        " preference times the food on offer, so it leans to the sizes with most biomass, and steps where the"
        " resource ends.",
        kernels,
        lambda subject: subject.run_holds("diet/kernel"),
    ),
    Entry(
        "diet",
        "Diet by prey at the end, as a fish grows. Each band's height is that prey's share of the mass eaten; a"
        " species in its own panel is cannibalism.",
        diet,
        lambda subject: subject.run_holds("diet/by_prey"),
    ),
]

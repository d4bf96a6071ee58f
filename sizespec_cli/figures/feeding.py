"""Who eats what: kernels, consumption by prey size, and diet by prey."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sizespec_cli.figures import canvas as c
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.figures.ticks import mass_ticks
from sizespec_cli.measures.community import ratio
from sizespec_cli.units import mass_text

_OUTSIDE = "#666666"  # food from outside the model
_VISIBLE = 0.005  # Prey that never have this share of a diet are put together.


def kernels(subject: Subject) -> Figure:
    result, shown = subject.result, subject.sample(4)
    w, sizes = result["w"], result["diet/predator_mass"]
    figure, panels = c.grid(len(shown), 2, 2.6 if len(shown) == 1 else 1.9, sharex=True)
    liked, lines = np.zeros(len(w), bool), {}
    for (left, right), i in zip(panels, shown, strict=True):
        kernel, eaten = result.read("diet/kernel", i), result.read("diet/by_size", i)
        for n in np.flatnonzero(np.isfinite(kernel).any(axis=1) & (sizes <= subject.largest[i])):
            style = {
                "color": c.SEQUENCE(n / max(len(sizes) - 1, 1)),
                "label": f"predator of {mass_text(sizes[n])}",
            }
            [lines[n]] = left.plot(w, kernel[n], **style)
            right.plot(w, c.positive(eaten[n]), **style)
            liked |= kernel[n] > 1e-3 * kernel[n].max()
        c.entitle(left, subject.title(i))
        left.set_ylabel("Preference")
        right.set_ylabel("Eaten per unit ln w\n(g/year)")
        c.from_zero(left)
        c.log_y(right, 8)
        for ax in () if subject.largest[i] else (left, right):
            c.no_fish(ax)
    span = w[liked] if liked.any() else w
    for ax in panels[-1]:
        ax.set_xlabel("Prey mass")
        c.log_x(ax, span[0] / 2, span[-1] * 2)
        mass_ticks(ax.xaxis)
    c.legend(figure, [lines[n] for n in sorted(lines)])
    c.footnote(figure, len(shown), len(subject.species))
    return figure


def diet(subject: Subject) -> Figure:
    result = subject.result
    w, prey = result["w"], result["diet/prey"]
    resources = result.shape("resources/resource")[0] if subject.holds("resources/resource") else 1
    fish = resources + np.arange(len(subject.names))
    colours = [c.resource_colour(n) for n in range(resources)]
    colours += [*(c.species_colour(subject, i) for i in range(len(fish))), _OUTSIDE]
    unnamed = list(fish[np.argsort(subject.w_inf)]) if c.mass_scale(subject) else []
    order = [*(n for n in range(len(prey)) if n not in unnamed), *unnamed]
    figure, panels = c.species_panels(subject, subject.size_label("Predator"), "Share of the diet")
    seen, minor = set[int](), False
    for ax, i in panels:
        eaten = subject.where_fish(i, result.read("diet/by_prey", i))
        fed = eaten.sum(axis=0) > 0
        shares = ratio(eaten, eaten.sum(axis=0))[:, fed]
        visible = [n for n in order if shares[n].max(initial=0) > _VISIBLE]
        rest = np.delete(shares, visible, axis=0).sum(axis=0)
        seen, minor = seen | set(visible), minor or rest.max(initial=0) > _VISIBLE
        if fed.any():
            fills = [*(colours[n] for n in visible), "k"]
            ax.stackplot(subject.size(i, w[fed]), [*shares[visible], rest], colors=fills, linewidth=0)
            c.size_limits(ax, subject, *subject.size(i, w[fed][[0, -1]]))
        else:
            c.remark(ax, "eats nothing" if subject.largest[i] else "no fish left")
            c.size_x(ax, subject, [i])
        ax.set_ylim(0, 1)
    handles = [Patch(color=colours[n], label=c.short(prey[n])) for n in sorted(seen) if n not in unnamed]
    c.legend(figure, handles + ([Patch(color="k", label="minor prey")] if minor else []))
    c.mass_bar(subject, figure)
    return figure


FIGURES = [
    FigureEntry(
        "kernels",
        "The sizes of prey that a fish prefers (left) and that it eats at the end (right). What is eaten is the"
        " preference times the food on offer, so it leans to the sizes with most biomass, and steps where the"
        " resource ends.",
        kernels,
        lambda subject: subject.run_holds("diet/kernel"),
        last_state=True,
    ),
    FigureEntry(
        "diet",
        "Diet by prey at the end, as a fish grows. Each band's height is that prey's share of the mass eaten; a"
        " species in its own panel is cannibalism. Each panel ends at the largest fish that there is.",
        diet,
        lambda subject: subject.run_holds("diet/by_prey"),
        by_length=True,
        last_state=True,
    ),
]

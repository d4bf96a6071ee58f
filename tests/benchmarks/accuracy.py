"""Errors of both schemes: against independently extrapolated limits, and against computing time."""

import numpy as np
from matplotlib.figure import Figure

from sizespec_cli.figures.style import house_style
from tests.benchmarks.timing import integrate
from tests.helpers import ROOT
from tests.models import equilibrium, scenario

FIGURE = ROOT / "outputs" / "error-against-time.png"
LARVAL_25 = {"species__anchovy": {"mortality": {"larval": {"rate": 25}}, "diffusion": False}}
TRAWL = {"gears__trawl": {"effort": 0.35, "selectivity": {"type": "sigmoid-mass", "w50": 10}}}
LIMITS = [
    ("anchovy-plankton, biomass", "anchovy-plankton", {}, "biomass", 0, 0.056),
    ("the same with larval mortality 25, no diffusion", "anchovy-plankton", LARVAL_25, "biomass", 0, 0.0283),
    ("anchovy-sardine, number of anchovy", "anchovy-sardine", {}, "abundance", 0, 102.1),
    ("number of sardine", "anchovy-sardine", {}, "abundance", 1, 0.0929),
    ("number of sardine, warm", "anchovy-sardine/warm", {}, "abundance", 1, 0.0993),
    ("spatial-dispersal, biomass", "spatial-dispersal", {}, "biomass", 0, 1.318e10),
    ("case A", "spatial-dispersal/case-a", {}, "biomass", 0, 8.31),
    ("case B", "spatial-dispersal/case-b", {}, "biomass", 0, 7.62e8),
    ("case C", "spatial-dispersal/case-c", {}, "biomass", 0, 3.45e10),
    ("case E", "spatial-dispersal/case-e", {}, "biomass", 0, 9.10e9),
    ("case B, yield at F = 0.35 from 10 g", "spatial-dispersal/case-b", TRAWL, "yield", 0, 1.196e8),
]


def limits_and_figure():
    _draw()
    yield "equilibrium", "limit", "upwind", "second order"
    for label, name, changes, quantity, species, limit in LIMITS:
        ours = [equilibrium(name, grid__scheme=scheme, **changes) for scheme in ("upwind", "second-order")]
        yield (
            label,
            f"{limit:.4g}",
            *(f"{one[f'summary/{quantity}'][species] / limit - 1:+.1%}" for one in ours),
        )


def _draw():
    """Each run refines the classes and the step together."""
    with house_style():
        figure = Figure(figsize=(7.5, 3.2))
        cases = (("anchovy-plankton", 8, 0.01), ("spatial-dispersal/case-c", 30, 0.1))
        for ax, (name, years, dt_per_dx) in zip(figure.subplots(1, 2, sharey=True), cases, strict=True):

            def run(scheme, dx, repeats=3, name=name, years=years, ratio=dt_per_dx):
                time = {"years": years, "dt": ratio * dx, "save_every": 1}
                return integrate(
                    scenario(name, grid={"scheme": scheme, "dx": dx}, time=time, events=[]), repeats
                )

            exact = run("second-order", 0.00625, 1)[1]
            for scheme, marker in (("upwind", "s"), ("second-order", "o")):
                widths = 0.4 / 2 ** np.arange(6 if scheme == "upwind" else 5)
                seconds, biomass = zip(*(run(scheme, dx) for dx in widths), strict=True)
                errors = 100 * np.abs(np.ravel(biomass) / exact - 1)
                ax.loglog(seconds, errors, marker=marker, label=scheme)
                for dx, point in zip(widths, zip(seconds, errors, strict=True), strict=True):
                    ax.annotate(f"{dx:g}", point, xytext=(4, 4), textcoords="offset points", fontsize=7)
            ax.set(title=f"{name}, year {years}", xlabel="computing time (s)")
        figure.axes[0].set_ylabel("error in biomass (%)")
        figure.axes[0].legend(title="labelled with dx", loc="lower left")
        FIGURE.parent.mkdir(exist_ok=True)
        figure.savefig(FIGURE, dpi=130)

"""The integration alone, on one core, beside mizer and plain NumPy."""

import numba
import numpy as np

from sizespec_cli.engine.accelerate import span, total, zeros
from sizespec_cli.engine.arrays import BOX
from sizespec_cli.model.build import build
from sizespec_cli.simulation.protocol import simulation_of
from tests.benchmarks import cases, peer
from tests.benchmarks.timing import fastest, integrate
from tests.naive import Naive

AGREEMENT = 1e-3


def _in_numpy(scenario):
    naive, dt = Naive(scenario), scenario.time.dt
    events = {round(event.at / dt): event.scale_fish for event in scenario.events}

    def run():
        numbers, resource = naive.start()
        for step in range(round(scenario.time.years / dt)):
            numbers, resource = naive.step(numbers * events.get(step, 1), resource, dt)
        return numbers @ naive.w

    return fastest(run, 1)


@numba.njit(fastmath={"contract"})
def _multiply_add(values, count):
    a = b = c = values[span(0)]
    b, c = b + 1.0, c + 2.0
    for _ in range(count):
        a, b, c = a * 0.999 + 0.001, b * 0.999 + 0.001, c * 0.999 + 0.001
    return total(a + b + c + zeros())


def arithmetic_limit():
    """Multiply-adds a second on one core, with everything in registers."""
    return 48 * 10**6 / fastest(lambda: _multiply_add(np.ones(16), 10**6), 20)[0]


def multiply_adds(scenario):
    """Those that a step's sums need: one for each pair of classes in a kernel, and of species in a class."""
    model, count = build(scenario).model, 0
    for plan in (*model.over_prey, *model.over_predators):
        k = np.arange(plan.first, plan.stop)
        pairs = np.minimum(k + plan.high + 1, plan.source_stop) - np.maximum(k + plan.low, plan.source_first)
        count += 3 * len(k) if plan.kind == BOX else pairs.clip(0).sum()  # A running sum needs three.
    present = (model.traits[0] > 0).sum(axis=0)
    return count + 2 * (present**2).sum()


def per_step():
    name, twelve = cases.twelve_species()
    forty = cases.invented(40, True)
    work = {
        "anchovy-plankton without diffusion": (cases.anchovy(), ["anchovy"]),
        f"{name}, 100 classes": (cases.community(twelve, 100), [twelve, 1e-12, "upwind", 100, 0.1]),
        "40 species, one kernel, 200 classes": (
            cases.community(forty, 200, 1e-10),
            [forty, 1e-10, "upwind", 200, 0.1],
        ),
    }
    limit = arithmetic_limit()
    yield (
        "work",
        "µs a step",
        "× mizer",
        "× NumPy",
        "apart from mizer",
        f"sums, as a share of {limit / 1e9:.0f} billion multiply-adds a second",
    )
    for label, (scenario, arguments) in work.items():
        seconds, biomass = integrate(scenario)
        baseline, expected = _in_numpy(scenario)
        np.testing.assert_allclose(biomass, expected, rtol=AGREEMENT)
        ratio = gap = "not run"
        if peer.version():
            (run,) = peer.runs(*arguments)
            np.testing.assert_allclose(biomass, run.biomass, rtol=AGREEMENT)
            ratio, gap = f"{run.seconds / seconds:.0f}", f"{np.abs(biomass / run.biomass - 1).max():.0e}"
        step = seconds * scenario.time.dt / scenario.time.years
        yield (
            label,
            f"{1e6 * step:.3g}",
            ratio,
            f"{baseline / seconds:.0f}",
            gap,
            f"{multiply_adds(scenario) / step / limit:.0%}",
        )


CLASSES = (25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1120)
STEPS = (1, 0.5, 0.25, 0.1)


def _ours(folder, scheme, classes):
    for dt in STEPS:
        scenario = cases.community(folder, classes, **{"grid.scheme": scheme, "time.dt": dt})
        setup = fastest(lambda: simulation_of(scenario, details=False), 3)[0]  # noqa: B023 (called at once)
        yield peer.Run(classes, dt, setup, *integrate(scenario, 3))


def _cheapest(try_classes, converged):
    """The quickest run within 3 %, among the fewest classes that have one and the next two rungs."""
    good, rungs = [], 0
    for classes in CLASSES:
        good += [run for run in try_classes(classes) if np.abs(run.biomass / converged - 1).max() < 0.03]
        if (rungs := rungs + bool(good)) == 3 or (good and min(run.dt for run in good) == STEPS[0]):
            break
    return min(good, key=lambda run: run.seconds, default=None)


def cheapest():
    name, folder = cases.twelve_species()
    converged = integrate(cases.community(folder, 800, **{"grid.scheme": "second-order"}), 1)[1]
    found = {"sizespec": _cheapest(lambda classes: _ours(folder, "second-order", classes), converged)}
    for scheme, label in (("upwind", "mizer"), ("second-order", "mizer, experimental second order")):
        if peer.version():
            found[label] = _cheapest(lambda n: peer.runs(folder, 1e-12, scheme, n, *STEPS), converged)  # noqa: B023
    ours = found["sizespec"]
    yield f"{name} at year 100, within 3 %", "classes", "dt", "error", "seconds", "× sizespec", "with set-up"
    for label, run in found.items():
        if run is None:
            yield label, f"over {CLASSES[-1]}", "", "", "", "", ""
            continue
        ratios = run.seconds / ours.seconds, (run.seconds + run.setup) / (ours.seconds + ours.setup)
        error = np.abs(run.biomass / converged - 1).max()
        yield (
            label,
            run.classes,
            f"{run.dt:g}",
            f"{error:.1%}",
            f"{run.seconds:.3g}",
            *(f"{r:.0f}" for r in ratios),
        )

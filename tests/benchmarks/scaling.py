"""How cost grows with the job, and the cost of a steady state."""

import tracemalloc

from sizespec_cli import load
from sizespec_cli.simulation.steady.records import analyse
from tests.benchmarks import cases
from tests.benchmarks.timing import command, fastest, integrate


def _cost(scenario):
    seconds = integrate(scenario, 3)[0]
    tracemalloc.start()
    integrate(scenario, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def tenfold():
    few, many = cases.invented(12, False), cases.invented(120, False)
    base, short = cases.community(few, 100), {"time.years": 10}
    dying = {f"species.s{i}.mortality.doom": {"type": "constant", "rate": 20} for i in range(0, 12, 2)}
    pairs = {
        "10 × the species": (base, cases.community(many, 100), "10 to 100: every pair interacts"),
        "10 × the classes, log-normal kernels": (
            base,
            cases.community(few, 1000),
            "100: every pair of sizes",
        ),
        "10 × the classes, box kernel": (
            load(cases.anchovy(), short),
            load(cases.anchovy(), short | {"grid.dx": 0.01}),
            "10",
        ),
        "10 × the years": (base, load(base, {"time.years": 1000}), "10"),
        "half the species dying out": (base, load(base, dying), "at most 1"),
    }
    yield "change", "× the time", "the job needs", "× the memory of the arrays"
    for label, (small, large, needed) in pairs.items():
        (time, memory), (more_time, more_memory) = _cost(small), _cost(large)
        yield label, f"{more_time / time:.2g}", needed, f"{more_memory / memory:.2g}"
    short, long = (command("run", "anchovy-plankton", f"--set=time.years={years}") for years in (400, 4000))
    yield (
        "a saved run of 4000 years against 400",
        f"{long[0] / short[0]:.2g}",
        "10",
        f"{long[1] / short[1]:.2f} (whole process)",
    )


def steady():
    yield "work", "seconds"
    yield (
        "one anchovy equilibrium with its eigenvalues",
        f"{fastest(lambda: analyse(load('anchovy-plankton')))[0]:.2f}",
    )

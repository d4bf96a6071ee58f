"""`python -m tests.benchmarks [PART]...` prints each part as a Markdown table."""

import os
import sys

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from tests.benchmarks import (
    accuracy,
    advice,
    calibration,
    draws,
    fitting,
    jobs,
    peer,
    processes,
    scaling,
    steps,
    timing,
)
from tests.pages import markdown_table

PARTS = {
    "jobs": jobs.whole_jobs,
    "calibration": calibration.beside_mizer,
    "advice": advice.advice,
    "draws": draws.prior_draws,
    "fit": fitting.north_sea_fits,
    "steps": steps.per_step,
    "cheapest": steps.cheapest,
    "commands": processes.commands,
    "sweeps": processes.sweeps,
    "scaling": scaling.tenfold,
    "steady": scaling.steady,
    "accuracy": accuracy.limits_and_figure,
    "recovered": calibration.recovered,
    "solved": calibration.solved,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown part {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
print(f"{timing.hardware()}; {peer.version() or 'mizer is not installed, so NumPy is the only baseline'}.")
timing.command("steady", "anchovy-plankton")  # so that no part's first job includes compiling the engine
for name in sys.argv[1:] or PARTS:
    header, *rows = PARTS[name]()
    print(f"\n### {name}\n\n{markdown_table(header, rows)}", flush=True)

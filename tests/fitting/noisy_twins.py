"""Twin experiments whose truth has good and bad years, fitted with `recruitment = "estimated"`.

`python -m tests.fitting.noisy_twins [COUNT [FIRST_SEED]]` counts how often the 95 % intervals hold the truth.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import sizespec_cli
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.summaries.fit_summary import last_years
from tests.fitting.twins import GIVEN, MODEL, PRIOR_SD, invented_data

NOISE = {"sd": 0.6, "autocorrelation": 0.5}
OBSERVED = ("herring", "flatfish", "gadoid")


def twin(seed):
    """A scenario to fit, the true values, and the true run."""
    random = np.random.default_rng(seed)
    truth = {key: value * np.exp(random.normal(0, PRIOR_SD)) for key, value in GIVEN.items()}
    run = sizespec_cli.simulate("examples/shelf", MODEL | truth | {"recruitment_noise": NOISE, "seed": seed})
    fit = {
        "recruitment": "estimated",
        "starts": 1,
        "parameters": {"all": {"keys": list(GIVEN), "prior": {"type": "log-normal", "sd": PRIOR_SD}}},
        "data": invented_data(run, random),
    }
    return sizespec_cli.load("examples/shelf", MODEL | GIVEN | {"fit": fit, "seed": seed}), truth, run


def experiment(settings, seed):
    """Rows of the truth, the best fit and the interval's ends; the estimated spread; and the seconds."""
    began, (scenario, truth, run) = time.process_time(), twin(seed)
    result = sizespec_cli.fit(scenario, settings, jobs=1)
    rows = list(
        zip(truth.values(), *(result[f"parameters/{name}"] for name in ("value", "low", "high")), strict=True)
    )
    for name in OBSERVED:
        last = last_years(result)[name]
        true = np.interp(last["year"], run["time"], run["series/ssb"][:, run.species.index(name)])
        rows.append((true, last["ssb"], *last["ssb_interval"]))
    return np.log(rows), np.nanmean(result["year_classes/sd"]), time.process_time() - began


def main(count=100, first=0):
    rows, spreads, seconds = map(
        np.array, zip(*Workers().each(experiment, {}, range(first, first + count)), strict=True)
    )
    true, best, low, high = rows.T
    held, squares = ((low <= true) & (true <= high)).sum(axis=1), ((best - true) ** 2).mean(axis=1)
    print(
        f"| estimate | holds the truth, of {count} | rms log error | median log width |\n| --- | --- | --- | --- |"
    )
    for n, name in enumerate([*GIVEN, *(f"last SSB of {name}" for name in OBSERVED)]):
        print(f"| {name} | {held[n]} | {np.sqrt(squares[n]):.3f} | {np.median(high[n] - low[n]):.2f} |")
    error = np.sqrt(squares[len(GIVEN) :].mean())
    print(
        f"\nSSB error {error:.3f}; mean estimated spread {spreads.mean():.2f}; {seconds.mean():.1f} s a twin"
    )
    if held.min() < 0.88 * count or error > 0.28:
        sys.exit(
            "An interval held the truth in fewer than 88 % of the experiments, or the SSB error is over 0.28."
        )


if __name__ == "__main__":
    from tests.fitting import noisy_twins  # Workers find a task by its module's name.

    noisy_twins.main(*map(int, sys.argv[1:]))

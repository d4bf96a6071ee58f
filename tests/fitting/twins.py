"""Twin experiments: data are made from known parameters, which the fit must then find.

`python -m tests.fitting.twins [COUNT [FIRST_SEED [SAMPLES]]]` counts how often the 95 % intervals hold the truth.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import sizespec_cli
from sizespec_cli.jobs.workers import Workers

MODEL = {"time.dt": 0.25, "time.spin_up": 10, "species.sprat.reproduction.limit.maximum": 2e10}
GIVEN = {
    "species.herring.reproduction.limit.maximum": 2e10,
    "species.flatfish.reproduction.limit.maximum": 3e9,
    "species.gadoid.reproduction.limit.maximum": 3e8,
    "gears.trawl.catchability.gadoid": 0.7,
    "species.flatfish.mortality.background.rate": 0.2,
}
PRIOR_SD = 0.5
# Each table's quantity, units, species, and the share of its years that are missing.
TABLES = {
    "landings": ("catch", "t", ("herring", "flatfish", "gadoid"), 0.1),
    "assessment": ("ssb", "kt", ("flatfish",), 0.5),
    "survey": ("biomass", "index", ("herring", "gadoid"), 0.3),
}
_SIZES = {"t": 1e6, "kt": 1e9, "index": 1e10}


def autoregressive(random, count, sd, memory):
    errors = [random.normal(0, sd)]
    for _ in range(count - 1):
        errors.append(memory * errors[-1] + random.normal(0, sd * np.sqrt(1 - memory**2)))
    return np.array(errors)


def invented_data(run, random, sds=(0.1, 0.4), memories=(0, 0.8)):
    """Each series of this run gets a spread and an autocorrelation of its own."""
    years = run["yield/year"]
    true = {name: run[f"series/{name}"][:-1] for name in ("ssb", "biomass")} | {
        "catch": run["yield/catch"].sum(1)
    }
    data = {}
    for name, (quantity, units, species, missing) in TABLES.items():
        data[name] = {"quantity": quantity, "units": units, "series": {}}
        for one in species:
            errors = autoregressive(random, len(years), random.uniform(*sds), random.uniform(*memories))
            values = true[quantity][:, run.species.index(one)] * np.exp(errors) / _SIZES[units]
            kept = random.uniform(size=len(years)) >= missing
            data[name]["series"][one] = {"years": years[kept], "values": values[kept]}
    return data


def twin(seed, **errors):
    """A scenario to fit, and the true values. Those are drawn from the priors, so every interval should hold."""
    random = np.random.default_rng(seed)
    truth = {key: value * np.exp(random.normal(0, PRIOR_SD)) for key, value in GIVEN.items()}
    fit = {
        "parameters": {"all": {"keys": list(GIVEN), "prior": {"type": "log-normal", "sd": PRIOR_SD}}},
        "data": invented_data(sizespec_cli.simulate("examples/shelf", MODEL | truth), random, **errors),
    }
    scenario = sizespec_cli.load("examples/shelf", MODEL | GIVEN | {"fit": fit, "seed": seed})
    return scenario, np.array(list(truth.values()))


def experiment(settings, seed):
    began = time.process_time()
    scenario, truth = twin(seed)
    result = sizespec_cli.fit(scenario, settings=settings, jobs=1)
    low, value, high = (result[f"parameters/{name}"] for name in ("low", "value", "high"))
    scores = [(low <= truth) & (truth <= high), np.log(value / truth), np.log(high / low)]
    return np.array(scores), result.attributes["runs"], time.process_time() - began


def main(count=100, first=0, samples=0):
    held = {}
    for errors in ("autocorrelated", "independent"):
        outcomes = Workers().each(
            experiment, {"fit.errors": errors, "fit.samples": samples}, range(first, first + count)
        )
        scores, runs, seconds = map(np.array, zip(*outcomes, strict=True))
        held[errors] = scores[:, 0].sum(axis=0)
        print(f'\nerrors = "{errors}": {runs.sum()} runs, {seconds.sum():.0f} s of processor time\n')
        print(
            f"| parameter | holds the truth, of {count} | rms log error | median log width |\n| --- | --- | --- | --- |"
        )
        for key, hits, misses, widths in zip(GIVEN, *scores.transpose(1, 2, 0), strict=True):
            print(
                f"| {key} | {hits.sum():.0f} | {np.sqrt(np.mean(misses**2)):.3f} | {np.median(widths):.2f} |",
                flush=True,
            )
    if held["autocorrelated"].min() < 0.9 * count:
        sys.exit("An interval held the truth in fewer than 90 % of the experiments.")


if __name__ == "__main__":
    from tests.fitting import twins  # Workers find a task by its module's name.

    twins.main(*map(int, sys.argv[1:]))

"""Whole jobs, from the call to the answer, each beside the same job in mizer."""

import subprocess
from itertools import count
from pathlib import Path

import numpy as np

import sizespec_cli
from tests.benchmarks import cases, peer
from tests.benchmarks.steps import AGREEMENT
from tests.benchmarks.timing import SCRATCH, command, fastest

_SMALLEST_RESOURCE = 1e-12


def _in_mizer(folder, *arguments):
    words = ["Rscript", Path(__file__).with_suffix(".R"), folder, str(_SMALLEST_RESOURCE), *arguments]
    return subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout


def _mizers(folder, biomass):
    """Its seconds for each job and its file's megabytes, once it is seen to run the same model."""
    if not peer.version():
        return {}
    project, steady, *last = map(float, _in_mizer(folder).split())
    np.testing.assert_allclose(biomass, last, rtol=AGREEMENT)
    script = fastest(lambda: _in_mizer(folder, SCRATCH / "job.rds"), 3)[0]
    return {"project": project, "steady": steady, "script": script, "file": _megabytes(SCRATCH / "job.rds")}


def _megabytes(path):
    return path.stat().st_size / 1e6


def _row(label, ours, theirs=None, unit="s"):
    beside = ("", "") if theirs is None else (f"{theirs:.3g} {unit}", f"{theirs / ours:.3g}")
    return label, f"{ours:.3g} {unit}", *beside


def whole_jobs():
    name, folder = cases.twelve_species()
    scenario = cases.community(folder, 100, _SMALLEST_RESOURCE)
    (text := SCRATCH / "job.toml").write_text(scenario.to_toml(), "utf-8")
    file, effort, calls = SCRATCH / "job.h5", f"gears.{scenario.gear_names[0]}.effort", count(1)
    biomass = sizespec_cli.simulate(scenario)["series/biomass"][-1]

    def changed():
        return {effort: 1 + next(calls) / 1000}

    def ours():
        return {
            "simulate": fastest(lambda: sizespec_cli.simulate(scenario, changed())["summary/yield"], 20)[0],
            "run": fastest(lambda: sizespec_cli.run(sizespec_cli.load(scenario, changed()), file).close())[0],
            "script": min(command("run", text, "-o", file)[0] for _ in range(3)),
            "steady": fastest(lambda: sizespec_cli.steady(scenario, changed()))[0],
        }

    # A shared machine's speed drifts, so the two take turns, and each keeps its best.
    turns = zip(*((ours(), _mizers(folder, biomass)) for _ in range(3)), strict=True)
    best, mizer = ({job: min(turn[job] for turn in side) for job in side[0]} for side in turns)

    yield f"{name}, 100 years", "sizespec", "mizer", "mizer ÷ sizespec"
    for label, job, theirs in (
        ("`simulate`, with a new value each call, against `project()`", "simulate", "project"),
        ("`run()`, writing every variable, against `project()`", "run", "project"),
        ("`sizespec run`, against a script that builds, projects and saves", "script", "script"),
        ("`steady` from Python, against `findSteadyState()`", "steady", "steady"),
    ):
        yield _row(label, best[job], mizer.get(theirs))
    yield _row("the file: ours has rates, diets and cohorts too", _megabytes(file), mizer.get("file"), "MB")
    for cores, limit in (("all cores", {}), ("one core", {"LOKY_MAX_CPU_COUNT": "1"})):
        seconds = min(command("plot", file, "-o", SCRATCH / "job.html", **limit)[0] for _ in range(2))
        yield _row(f"`sizespec plot`, as a report, on {cores}", seconds)
    noisy = ["--set=resource.noise.type=white", "--set=time.years=50", "--set=sweep.replicates=1000"]
    yield _row(
        "1,000 noisy replicates of 50 years, on all cores", command("run", text, *noisy, "-o", file)[0]
    )

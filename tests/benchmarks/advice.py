"""Advice: yield curves beside mizer's, and replicates under a harvest rule."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np

import sizespec_cli
from tests.benchmarks import cases, peer
from tests.benchmarks.timing import SCRATCH, command, fastest

_SMALLEST_RESOURCE, _EFFORT = 1e-12, 0.4
_REAL_STOCKS = cases.NORTH_SEA.parents[1] / "real-stocks" / "north-sea" / "species.csv"


def _in_mizer(folder, species, msy):
    """Its seconds for one curve, once it is seen to find the same yield."""
    if not peer.version():
        return None
    words = [
        "Rscript",
        Path(__file__).with_suffix(".R"),
        folder,
        str(_SMALLEST_RESOURCE),
        str(_EFFORT),
        species,
    ]
    seconds, highest = map(
        float, subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    )
    np.testing.assert_allclose(highest, msy, rtol=0.01)
    return seconds


def _row(label, ours, theirs=None):
    return (
        label,
        f"{ours:.3g} s",
        *(("", "") if theirs is None else (f"{theirs:.3g} s", f"{theirs / ours:.3g}")),
    )


def _under_rules(scenario, points):
    """Each species' catch is set from an erring assessment a year old, and all recruitment is noisy.

    One that has no F at MSY aims at a fixed F, down to half of its present spawning stock.
    """
    present = sizespec_cli.simulate(scenario)["series/ssb"][-1].tolist()
    aims = {name: (_EFFORT, ssb / 2) for name, ssb in zip(scenario.species, present, strict=True)}
    found = zip(points["stock"], points["msy/f_msy"].tolist(), points["msy/ssb_msy"].tolist(), strict=True)
    aims |= {name: (f, ssb) for name, f, ssb in found if f > 0}
    shared = {"control": "catch", "lag": 1, "assessment_sd": 0.2, "max_change": 0.2}
    rules = {
        name: {"alone": True, "rule": shared | {"target": f, "trigger": ssb, "limit": 0.3 * ssb}}
        for name, (f, ssb) in aims.items()
    }
    noise = {"sd": 0.5, "autocorrelation": 0.3}
    settings = {"management": rules, "recruitment_noise": noise, "time.years": 50, "sweep.replicates": 1000}
    return sizespec_cli.load(scenario, settings)


def _from_new():
    """The central model alone, without draws. The table is other people's, and may be absent."""
    if not _REAL_STOCKS.exists():
        return
    for label, ignore, settings in (
        ("with guilds", [], {}),
        ("with one resource and `grid.dx = 0.1`", ["guild"], {"grid.dx": 0.1, "priors": "none"}),
    ):
        model = sizespec_cli.calibrate(sizespec_cli.new(_REAL_STOCKS, ignore=ignore), settings).scenario
        seconds, _ = fastest(partial(sizespec_cli.msy, model, draws=0, jobs=1), 2)
        yield _row(
            f"twelve curves of the North Sea from `new` and `calibrate`, {label}, on one core", seconds
        )


def advice():
    name, folder = cases.twelve_species()
    scenario = cases.community(folder, 100, _SMALLEST_RESOURCE)
    scenario = sizespec_cli.load(scenario, {f"gears.{scenario.gear_names[0]}.effort": _EFFORT})
    seconds, points = fastest(lambda: sizespec_cli.msy(scenario, jobs=1), 3)
    # mizer's curve ends at F = 1.5, so it is given the species with the lowest F at MSY.
    n = np.nanargmin(points["msy/f_msy"])
    mizer = _in_mizer(folder, points["stock"][n], points["msy/msy"][n])

    yield name, "sizespec", "mizer", "mizer ÷ sizespec"
    yield _row("all twelve yield curves on one core, against `plotYieldVsF()` for one", seconds, mizer)
    yield _row("a twelfth of that, against the same", seconds / 12, mizer)
    yield _row("with `--together`", fastest(lambda: sizespec_cli.msy(scenario, together=True, jobs=1), 1)[0])
    yield from _from_new()
    (text := SCRATCH / "rules.toml").write_text(_under_rules(scenario, points).to_toml(), "utf-8")
    seconds = command("run", text, "--jobs", 2, "-o", SCRATCH / "rules.h5")[0]
    yield _row(
        "1,000 replicates of 50 years under rules that set catches, with noise in recruitment, on two cores",
        seconds,
    )

"""Calibration beside mizer's loop, and how often calibration and `steady` succeed on random communities."""

import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np

from sizespec_cli import RunError, calibrate, load, steady
from sizespec_cli.model.build import build
from sizespec_cli.model.holding import hold
from sizespec_cli.simulation.steady.solve import find_equilibrium
from sizespec_cli.simulation.steady.system import System
from tests.benchmarks import cases, peer
from tests.benchmarks.timing import fastest
from tests.calibration.communities import age_at_maturity, drift, random_community, recovery_error

_SMALLEST = 1e-12


def _seventeen_species():
    """Their folder and scenario. What is observed lies up to a factor of 2 from the equilibrium, and ages up to 1.3."""
    folder, random = cases.invented(17, False), np.random.default_rng(17)
    model = cases.community(folder, 100, _SMALLEST)
    model = load(model, {f"gears.{name}.effort": 0.3 for name in model.gears})
    found, settings, rows = steady(model), {}, ["species,biomass_observed,age_mat"]
    for i, name in enumerate(found.species):
        stock, catch, age = np.array([2, 1.3, 1.3]) ** random.uniform(-1, 1, 3)
        observed = {
            "biomass": stock * found["steady/biomass"][i],
            "catch": stock * catch * found["steady/yield"][i],
            "age_at_maturity": age * age_at_maturity(found, i),
        }
        settings[f"species.{name}.observed"] = observed
        rows.append(f"{name},{observed['biomass']},{observed['age_at_maturity']}")
    (folder / "observed.csv").write_text("\n".join(rows) + "\n")
    return folder, load(model, settings)


def beside_mizer():
    folder, model = _seventeen_species()
    yield "17 invented species, 100 classes", "targets met", "seconds", "× as fast as mizer"
    loop = None
    if peer.version():
        words = ["Rscript", Path(__file__).with_suffix(".R"), folder, str(_SMALLEST)]
        loop, rounds, error = map(float, subprocess.check_output(words, text=True).split())
        yield f"mizer's loop, {rounds:g} rounds, no catches", f"34 to {100 * error:.2g} %", f"{loop:.3g}", "1"
    for label, stability in (
        ("`calibrate`", False),
        ("with the stability, which mizer's loop does not give", True),
    ):
        seconds, calibrated = fastest(lambda: calibrate(model, stability=stability))  # noqa: B023
        met = sum(row["met"] for row in calibrated.rows("targets"))
        yield label, f"{met} to 0.01 %", f"{seconds:.3g}", f"{loop / seconds:.0f}" if loop else "-"


def recovered():
    met = found = stable = stayed = 0
    for seed in range(100):
        start, truth = random_community(seed)
        with suppress(RunError):
            calibrated = calibrate(start)
            met += all(row["met"] for row in calibrated.rows("targets"))
            found += recovery_error(calibrated, truth) < 1e-3
            stable += calibrated.stable
            stayed += bool(calibrated.stable and drift(calibrated) < 1e-3)
    yield "of 100 random communities of 2 to 10 species", "count"
    yield "every target is met", met
    yield "every intake and catchability is within 0.1 % of the true one", found
    yield "the equilibrium is stable", stable
    yield "of those, a 50-year run stays within 0.1 % of the targets", stayed


def solved():
    count = 0
    for replicate in range(50):
        model = load("fcsr-community", {"community.count": 8, "grid.dx": 0.3, "replicate": replicate})
        with suppress(RunError):
            count += bool(find_equilibrium(System(build(hold(model).scenario))))
    yield "of 50 random 8-species communities regulated by feeding alone", "count"
    yield "an equilibrium is found", count

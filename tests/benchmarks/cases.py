"""The models that are timed, as mizer's tables and as our scenarios."""

import math
from functools import cache

import numpy as np

from sizespec_cli import load
from tests.benchmarks.timing import SCRATCH
from tests.helpers import ROOT, sizespec

NORTH_SEA = ROOT.parent / "shared" / "data" / "mizer" / "north-sea"


def anchovy():
    """With mizer's quadrature, which costs the same, so that the answers can be compared."""
    return load("anchovy-plankton", {"species.anchovy.diffusion": False, "grid.quadrature": "mizer"})


@cache
def invented(count, shared_kernel):
    """A folder with the tables of species from 10 g to 100 kg, whose links all differ."""
    random, folder = np.random.default_rng(count), SCRATCH / f"invented-{count}-{shared_kernel}"
    folder.mkdir()
    names, rows = [f"s{number}" for number in range(count)], ["species,w_inf,w_max,beta,sigma,h,R_max"]
    for name, w_inf in zip(names, np.geomspace(10, 1e5, count) / 1.5, strict=True):
        beta, sigma = (100, 1.3) if shared_kernel else (10 ** random.uniform(1.3, 4), random.uniform(1, 2))
        rows.append(f"{name},{w_inf},{1.5 * w_inf},{beta},{sigma},30,{1e13 / count / w_inf}")
    (folder / "species.csv").write_text("\n".join(rows) + "\n")
    links = [",".join([name, *map(str, random.uniform(0.2, 1, count))]) for name in names]
    (folder / "interaction.csv").write_text("\n".join([",".join(["", *names]), *links]) + "\n")
    return folder


def twelve_species():
    """Its name and folder. The North Sea's tables are other people's, and may be absent."""
    return ("North Sea", NORTH_SEA) if NORTH_SEA.is_dir() else ("12 invented species", invented(12, False))


@cache
def _imported(folder):
    path = SCRATCH / f"{folder.name}.toml"
    tables = [folder / "species.csv", "--interaction", folder / "interaction.csv"]
    sizespec("import-mizer", *tables, "--effort", 1, "-o", path)
    return load(path)


def community(folder, classes, smallest=1e-12, **settings):
    """100 years at an effort of 1."""
    scenario = _imported(folder)
    span = math.log(max(one.w_top for one in scenario.species.values()) / 0.001)
    return load(
        scenario, {"grid.dx": span / (classes - 1), "resource.w_min": smallest, "time.years": 100} | settings
    )

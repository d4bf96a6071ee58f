"""Small results of every kind."""

import pytest

from sizespec_cli import run
from sizespec_cli.jobs.branch import run_steady
from sizespec_cli.simulation.protocol import no_progress
from tests.figures.drawn import NET, axis
from tests.models import FISH, MENAGERIE, POND, scenario


@pytest.fixture(scope="session")
def make(tmp_path_factory):
    def make(base=POND, steady=False, **settings):
        path, loaded = tmp_path_factory.mktemp("result") / "pond.h5", scenario(base, **settings)
        return run_steady(loaded, path, no_progress) if steady else run(loaded, path, jobs=1)

    return make


@pytest.fixture(scope="session")
def fished(make):
    """Four species and two gears."""
    diagnostics = {"length_classes": [0, 20, 40, 100], "size_windows": {"young": [0.001, 1]}}
    return make(MENAGERIE, time__years=10, diagnostics=diagnostics)


@pytest.fixture(scope="session")
def surfaces(make):
    axes = {
        "selection": axis("gears.net.selectivity.type", "sigmoid-mass", "balanced"),
        "limit": axis("gears.net.selectivity.w50", 100, 1, 10),
        "effort": axis("gears.net.effort", 0.1, 0.3, 0.9, 2.7),
        "largest": axis("species.perch.w_inf", 200, 500),
    }
    return make(gears__net=NET, time={"years": 12, "dt": 0.1}, sweep={"axes": axes})


@pytest.fixture(scope="session")
def coexistence(make):
    """Perch die where their mortality is 50, and roach where theirs is."""
    axes = {
        "perch_deaths": axis("species.perch.mortality.background.value", 1.5, 50),
        "roach_deaths": axis("species.roach.mortality.background.value", 50, 1.5, 1),
    }
    return make(species__roach=FISH, time={"years": 12, "dt": 0.05}, sweep={"axes": axes})


@pytest.fixture(scope="session")
def ramps(make):
    species = {"roach": FISH | {"w_inf": 20}}
    return make(
        species=species, resource__per_species=True, time={"years": 40, "dt": 0.1}, ramp={"rate": 0.02}
    )

"""`time.spin_up` against runs that start that much earlier."""

import numpy as np
import pytest

from sizespec_cli import load, run, simulate

EFFORTS = {f"gears.{name}.effort": 0.4 for name in ("pelagic", "trawl", "net")}
SEASON = {
    "forcing.season": {
        "targets": ["resource.capacity"],
        "cycle": {"type": "sine", "amplitude": 0.5, "peak": 0.3},
    }
}


def shelf(settings):
    return load("examples/fitting", {"fit": "none", "time.years": 3, "grid.dx": 0.5} | EFFORTS | settings)


@pytest.mark.parametrize("settings", [{}, SEASON])
def test_it_repeats_the_first_years_forcing(settings):
    effort = {"times": [1900, 1990, 1991], "values": [5, 0.2, 0.9]}
    spun = simulate(shelf(settings | {"time.spin_up": 50, "gears.trawl.effort": effort}))
    earlier = {
        "time.start": 1940,
        "time.years": 53,
        "gears.trawl.effort": effort | {"values": [0.2, 0.2, 0.9]},
    }
    long = simulate(shelf(settings | earlier))
    assert spun["time"][0] == 1990 and spun["series/ssb"] == pytest.approx(long["series/ssb"][50:], rel=1e-8)


@pytest.mark.parametrize(
    "settings",
    [
        {"recruitment_noise.sd": 1},
        {"management.gadoid.quota": 1e9},
        {"species.gadoid.mortality.more": {"type": "rising", "per_year": 0.1}},
    ],
)
def test_it_has_no_noise_management_or_rising_mortality(settings):
    plain, other = (simulate(shelf(more | {"time.spin_up": 10}))["series/ssb"] for more in ({}, settings))
    assert other[0] == pytest.approx(plain[0], rel=1e-9) and not np.allclose(other[-1], plain[-1], rtol=1e-3)


def test_a_run_that_goes_on_is_not_spun_up_again(tmp_path):
    scenario = shelf({"time.spin_up": 2})
    first = run(scenario, tmp_path / "a.h5")
    later = simulate(scenario, {"start.result": tmp_path / "a.h5", "time.start": 1993})
    assert later["series/ssb"][0] == pytest.approx(first["series/ssb"][-1], rel=1e-9)

"""A collapse names its cause, and the community's slope follows the fishing without jumps."""

import numpy as np
import pytest

from sizespec_cli.measures.community import spectrum_slope
from tests.helpers import ROOT
from tests.models import FISH, POND, law, simulate

STEADY_PIKE = FISH | {
    "w_inf": 5000,
    "reproduction": {"efficiency": 0.05, "limit": {"type": "constant", "recruits": 100}},
}
LAKE = str(ROOT / "tests" / "data" / "lake-slope.toml")


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("fishing:", {"gears__net": {"effort": 6, "selectivity": {"type": "knife-edge", "mass": 1}}}),
        (
            "predation:",
            {"species__pike": STEADY_PIKE, "interaction__pike__perch": 300, "resource__dynamics": "fixed"},
        ),
        ("predation and too little food:", {"species__pike": STEADY_PIKE, "interaction__pike__perch": 300}),
        ("starvation:", {"species__perch__metabolism": law(4, 1)}),
        ("too few eggs:", {"species__perch__reproduction__efficiency": 1e-6}),
        ("removed by the event at time 20", {"events": [{"at": 20, "scale_fish": 0}]}),
    ],
)
def test_a_collapse_says_why(cause, changes):
    result = simulate(POND, False, time__years=150, time__dt=0.1, grid__dx=0.4, **changes)
    assert result["summary/state"][0] == "collapsed"
    assert result["summary/collapse_reason"][0].startswith(cause)


def test_the_slope_is_that_of_a_power_law_within_its_range():
    w = np.geomspace(1, 1e4, 50)
    spectra = np.array([np.where(w < 2000, w**-1.2, 1e-99), np.where(w < 500, w**-1.2, 0)])
    assert spectrum_slope(w, spectra, 10, 1000) == pytest.approx([-1.2, np.nan], nan_ok=True)


def test_the_slope_moves_smoothly_and_steepens_as_large_fish_are_caught():
    assert np.abs(np.diff(simulate(LAKE)["community/slope"][20:])).max() < 0.1
    slopes = [
        simulate(LAKE, time__years=100, time__dt=0.1, gears__rod__effort=effort)["community/slope"][-1]
        for effort in (0.2, 0.22, 0.24, 0.3, 0.35)
    ]
    assert (np.diff(slopes) < 0).all()

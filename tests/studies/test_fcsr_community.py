"""A coarse community's survivors, and a small one's ramps."""

import numpy as np
import pytest

from sizespec_cli import RunError, fit_stock_recruitment, load, open_result, run
from tests.helpers import assert_same_numbers, journal_of, sizespec, started, wait_until
from tests.models import simulate

SMALL = ["community={count=5, w_inf_max=300}", "grid.dx=0.25", "time={years=100, dt=0.02}", "ramp.rate=0.05"]


@pytest.fixture(scope="module")
def ramps(tmp_path_factory):
    return run(load("fcsr-community/ramps", SMALL), tmp_path_factory.mktemp("ramps") / "a.h5", jobs=1)


def test_about_half_or_more_of_forty_species_survive():
    result = simulate("fcsr-community", False, grid__dx=0.2, time={"years": 300, "dt": 0.02})
    alive = result["summary/state"] != "collapsed"
    assert 20 <= alive.sum() <= 32 and result["traits/w_inf"][alive].max() > 1000
    assert (result["series/biomass"][-1] == 0).sum() >= 5


def test_every_survivor_is_ramped_to_extinction_from_the_assembled_state(ramps):
    survivors = np.flatnonzero(ramps["summary/state"] != "collapsed")
    assert len(survivors) >= 3 and (ramps["ramp/status"][survivors] == "extinct").all()
    for i in survivors:
        end, ssb = int(ramps["ramp/years"][i]), ramps["stock_recruitment/ssb"][:, i]
        background = 0.84 * (ramps["traits/w_inf"][i] / 4) ** -0.25
        assert ssb[0] == pytest.approx(ramps["series/ssb"][-1, i], rel=1e-12)
        assert ssb[end] < 1e-6 * np.nanmax(ssb) and np.isnan(ssb[end + 1 :]).all()
        assert ramps["ramp/added_mortality"][end, i] == pytest.approx(0.05 * background * end)


def test_natural_integral_mortality_gives_way_to_the_added(ramps):
    """For the smallest survivor, whose own resource regulates it."""
    i = np.flatnonzero(ramps["ramp/status"] == "extinct")[0]
    years = slice(0, int(0.9 * ramps["ramp/years"][i]))
    total, natural, food = (
        ramps[f"ramp/{name}"][years, i] for name in ("integral_mortality", "natural", "food_effect")
    )
    assert natural[-1] < 0.5 * natural[0] and food[-1] < 0.7 * food[0]
    assert np.ptp(total) < 0.35 * np.ptp(natural)


def test_sr_fit_takes_each_ramp_with_its_unfished_stock(ramps):
    fits = fit_stock_recruitment(ramps, models=["beverton-holt"], bootstrap=0)
    assert len(fits) == (ramps["ramp/status"] != "").sum()
    assert all(0.2 <= fit.steepness <= 1 for fit in fits)
    assert (
        "the median before the ramp" in sizespec("sr-fit", ramps.path, "--model", "ricker", "--json").stdout
    )


def test_a_ramp_that_reaches_its_time_limit_says_so(ramps, tmp_path):
    name = str(ramps["species"][ramps["ramp/status"] == "extinct"][0])
    result = run(load(ramps.scenario, {"ramp.species": [name], "ramp.max_years": 20}), tmp_path / "a.h5")
    assert [status for status in result["ramp/status"] if status] == ["time limit"]
    assert f"time limit, ramp.max_years: {name}" in result.warnings[-1]
    doomed = {"ramp.species": [name], "events": [{"at": 1, "scale_fish": 0, "species": [name]}]}
    with pytest.raises(RunError, match="no species to ramp survived"):
        run(load(ramps.scenario, doomed), tmp_path / "a.h5")


@pytest.mark.slow
def test_ramps_run_in_parallel_and_resume_after_a_kill(ramps, tmp_path):
    output = tmp_path / "a.h5"
    arguments = [
        "run",
        "fcsr-community/ramps",
        *(f"--set={setting}" for setting in SMALL),
        "-o",
        output,
        "--jobs=2",
    ]
    process = started(*arguments)
    wait_until(lambda: any(entry.kind == "task" for entry in journal_of(output)), process)
    process.kill()
    process.communicate()
    assert not output.exists()
    sizespec(*arguments, "--resume")
    assert_same_numbers(open_result(output), ramps)

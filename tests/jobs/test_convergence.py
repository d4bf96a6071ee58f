"""`converge` against the limits that are known independently."""

import pytest

from sizespec_cli import InputError, converge
from sizespec_cli.cli.converge import converge as converge_command
from sizespec_cli.jobs.convergence import Estimate, _warnings
from tests.models import scenario, simulate


def estimates(name, tolerance=0.01, **settings):
    found = converge(scenario(name, **settings), tolerance=tolerance, jobs=1)
    return found, {one.quantity: one for one in found.estimates}


def test_it_finds_the_limit_and_settings_that_reach_the_tolerance():
    found, rows = estimates("spatial-dispersal/case-a", 0.02)
    assert rows["biomass"].value == pytest.approx(7.23, abs=0.005)
    assert rows["biomass"].limit == pytest.approx(8.31, rel=5e-3)
    assert (
        rows["biomass"].size_error == pytest.approx(-0.13, abs=0.005)
        and abs(rows["biomass"].time_error) < 1e-6
    )
    assert found.table().set_index("quantity").loc["biomass", "limit"] == rows["biomass"].limit
    advised = simulate("spatial-dispersal/case-a", False, **found.settings)
    assert 0.005 < abs(advised["summary/biomass"][0] / rows["biomass"].limit - 1) < 0.02


@pytest.mark.slow
def test_on_a_cycle_it_compares_means_and_ranges_and_both_schemes_agree():
    cycling = {
        "species__anchovy__mortality__larval__rate": 10,
        "events": [],
        "time": {"dt": 0.002, "years": 80},
    }
    _, upwind = estimates("anchovy-plankton", **cycling)
    _, second = estimates("anchovy-plankton", grid__scheme="second-order", **cycling)
    for quantity in ("biomass", "biomass_min", "biomass_max"):
        assert upwind[quantity].limit == pytest.approx(second[quantity].limit, rel=0.01)
    assert abs(second["biomass_max"].size_error) < 0.1 * abs(upwind["biomass_max"].size_error)


def test_it_says_when_the_attractor_changes():
    found, _ = estimates("spatial-dispersal/case-d", grid__dx=0.2, time={"years": 1500, "dt": 0.05})
    assert "ends as equilibrium as given" in found.warnings[0]
    assert found.end_states["fish"][-1]["state"] == "cycle"


@pytest.mark.parametrize(
    ("name", "tolerance"), [("maccall-cannibal", 0.01), ("anchovy-plankton", float("nan"))]
)
def test_what_cannot_be_refined_is_refused(name, tolerance):
    with pytest.raises(InputError):
        estimates(name, tolerance)


def test_species_whose_end_state_changes_alike_share_one_warning():
    levels = [{"grid.dx": 0.2, "state": "equilibrium"}, {"grid.dx": 0.1, "state": "drifting"}]
    (warning,) = _warnings([], {"cod": levels, "sprat": levels}, 0.01)
    assert "'cod', 'sprat' end as equilibrium" in warning and "raise time.years" in warning


def test_a_limit_below_zero_is_called_no_estimate():
    found = [Estimate("orca", "biomass", 9.0, 0.0, 1.3, 0.0, 1, 1, True)]
    assert "is no estimate: orca biomass" in next(_warnings(found, {}, 0.01))


def test_settings_past_the_limits_are_not_advised(capsys):
    converge_command("examples/shelf", 1e-6, ["time.years=1"], jobs=1)
    printed = " ".join(capsys.readouterr().out.split())
    assert "more classes or steps than can be run" in printed and "--set grid.dx" not in printed

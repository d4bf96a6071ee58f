"""Equilibria and their eigenvalues, against runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigvals, lu_factor, lu_solve
from scipy.optimize import curve_fit

import sizespec_cli
from sizespec_cli import RunError, load, run
from sizespec_cli.jobs.branch import run_steady
from sizespec_cli.simulation.protocol import no_progress
from sizespec_cli.simulation.steady.eigenvalues import by_arnoldi, in_order, rightmost
from sizespec_cli.simulation.steady.records import analyse
from sizespec_cli.simulation.steady.stability import jacobian_blocks
from tests.calibration.ponds import FEATURES, pond
from tests.models import MENAGERIE, POND, scenario, simulate

LARVAL = "species__anchovy__mortality__larval__rate"


@pytest.fixture
def steady(tmp_path):
    return lambda *base, **settings: run_steady(
        scenario(*base, **settings), tmp_path / "steady.h5", no_progress
    )


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
@pytest.mark.parametrize("larval", [0, 18, 22])
def test_eigenvalues_agree_with_a_small_push_in_a_run(steady, scheme, larval):
    found = steady("anchovy-plankton", grid__scheme=scheme, **{LARVAL: larval})
    assert found["steady/stable"] == (larval == 22)
    time = {"years": 14, "dt": 2e-4, "save_every": 0.05}
    changes = {"start__result": str(found.path), "events": [{"at": 0, "scale_fish": 1 + 1e-7}], "time": time}
    pushed = simulate("anchovy-plankton", grid__scheme=scheme, **{LARVAL: larval}, **changes)
    late = pushed["time"] > 6
    t, gap = pushed["time"][late] - 6, pushed["series/biomass"][late, 0] / found["steady/biomass"] - 1
    rate, frequency = found["steady/growth_rate"][0], found["steady/frequency"][0]

    def wave(t, rate, frequency, a, b):
        return np.exp(rate * t) * (a * np.cos(frequency * t) + b * np.sin(frequency * t))

    fitted = curve_fit(wave, t, gap / np.abs(gap[t < 2]).max(), [rate + 0.05, frequency * 1.02, 1, 1])[0]
    assert fitted[0] == pytest.approx(rate, abs=0.01) and fitted[1] == pytest.approx(frequency, rel=5e-3)


def test_anchovy_lose_stability_near_a_larval_mortality_of_20(steady):
    branch = steady(
        "anchovy-plankton/larval-mortality",
        sweep__axes__larval_mortality__range={"start": 18, "stop": 24, "count": 3},
    )
    assert branch["steady/stable"].tolist() == [0, 1, 1]
    assert branch["crossings/at"] == pytest.approx([20], abs=0.5)
    assert 1.6 < branch["crossings/period"][0] < 1.7 and branch["crossings/change"][0] == "becomes stable"
    assert branch["summary/state"][:, 0].tolist() == ["cycle", "equilibrium", "equilibrium"]
    assert (
        branch["summary/biomass_min"][0]
        < 0.5 * branch["steady/biomass"][0]
        < 0.5 * branch["summary/biomass_max"][0]
    )


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
@pytest.mark.parametrize(
    ("base", "changes"),
    [
        (MENAGERIE, {}),
        (MENAGERIE, {"resource__per_species": True, "species__smelt__mortality__larval__rate": 90}),
        (POND, {"resource__w_max": 0.01, "species__perch": {"w_inf": 2000, "maturity": {"fraction": 0.001}}}),
        ("anchovy-sardine", {}),
        ("spatial-dispersal/case-c", {}),
    ],
    ids=[
        "four species",
        "one of them extinct",
        "stunted, with empty classes",
        "a brake on eggs",
        "cannibals",
    ],
)
def test_a_stable_equilibrium_is_where_a_long_run_ends(steady, base, changes, scheme):
    found = steady(base, grid__scheme=scheme, **changes)
    ended = simulate(base, False, grid__scheme=scheme, time={"years": 400, "dt": 0.02}, **changes)
    assert found["steady/stable"] == 1
    assert found["summary/state"].tolist() == ended["summary/state"].tolist()
    assert_allclose(found["steady/biomass"], ended["summary/biomass"], rtol=1e-4, atol=1e-9)


def test_the_empty_sea_is_the_equilibrium_of_an_overfished_stock(steady):
    found = steady(POND, gears__all={"effort": 5, "selectivity": {"type": "knife-edge", "mass": 0.01}})
    assert (
        found["summary/state"][0] == "collapsed"
        and found["steady/biomass"] == 0
        and found["steady/stable"] == 1
    )


def test_a_species_that_starts_absent_is_brought_in_if_it_can_invade(steady):
    expected = steady(MENAGERIE)["steady/biomass"]
    assert_allclose(
        steady(MENAGERIE, species__smelt__initial__value=0)["steady/biomass"], expected, rtol=1e-6
    )


@pytest.mark.slow
def test_a_stock_that_nothing_limits_has_no_equilibrium(steady):
    with pytest.raises(RunError, match="no equilibrium was found"):
        steady(POND, resource__dynamics="fixed", interaction="none")


def test_the_equilibrium_is_second_order_in_size_with_all_feedbacks(steady):
    fishing = {"effort": 0.5, "selectivity": {"type": "sigmoid-mass", "w50": 30, "steepness": 3}}
    changes = {"gears__net": fishing, "species__perch": {"diffusion": True, "w_inf": 0.001 * np.exp(13.2)}}
    changes["resource__w_max"] = 1e3
    values = [
        steady(POND, grid={"scheme": "second-order", "dx": dx}, **changes)["steady/ssb"][0]
        for dx in (0.2, 0.1, 0.05)
    ]
    assert np.log2((values[0] - values[1]) / (values[1] - values[2])) > 1.8


def test_a_sweep_takes_stable_equilibria_and_runs_the_rest(tmp_path):
    axis = {"keys": ["species.anchovy.mortality.larval.rate"], "values": [18, 23]}
    options = {"use_steady": True, "axes": {"larval": axis}}
    sweep = scenario("anchovy-plankton", time__years=80, events=[], sweep=options)
    result = run(sweep, tmp_path / "a.h5", jobs=1)
    assert result["members/status"].tolist() == ["finished", "steady"]
    assert result["summary/state"][:, 0].tolist() == ["cycle", "equilibrium"]
    ended = simulate("anchovy-plankton", False, time__years=80, **{LARVAL: 23})
    assert result["summary/biomass"][1] == pytest.approx(ended["summary/biomass"], rel=1e-5)


def distance_to_singular(matrix, value):
    """The least singular value of the matrix less `value`, from above, by inverse iteration."""
    factors = lu_factor(matrix - value * np.eye(len(matrix)))
    vector = np.random.default_rng(0).standard_normal(len(matrix))
    for transposed in (0, 2) * 3:
        vector = lu_solve(factors, vector / np.linalg.norm(vector), trans=transposed)
    return 1 / np.linalg.norm(vector)


def jacobian(model):
    return jacobian_blocks(analyse(model)[0])[0]


@pytest.mark.parametrize(
    ("base", "changes", "stable"),
    [
        (MENAGERIE, {"grid": {"dx": 0.1}}, True),
        ("examples/lake", {"grid__dx": 0.2}, True),
        ("examples/shelf", {}, False),
        ("fcsr-community", {"community__count": 8, "grid__dx": 0.3, "replicate": 5}, False),
    ],
)
def test_arnoldi_gives_the_leading_eigenvalues_of_the_dense_problem(base, changes, stable):
    matrix = jacobian(scenario(base, **changes))
    found, dense = by_arnoldi(matrix, 8), in_order(eigvals(matrix))
    assert (dense[0].real < 0) == stable
    assert [found[0], *by_arnoldi(matrix, 1)] == pytest.approx([dense[0]] * 2, abs=1e-5)
    # The later ones are ill-conditioned, so two methods need not agree on them. Each must, though, be an exact
    # eigenvalue of a matrix that is as near as single precision can tell: the least singular value is that distance.
    rounding = np.finfo(np.float32).eps * np.linalg.norm(matrix, np.inf)
    assert len(found) == 8 and (np.diff(found.real) <= 0).all()
    assert max(distance_to_singular(matrix, value) for value in found) < min(rounding, 1e-5)
    assert distance_to_singular(matrix, found[0] + 1) > 1e-3


@pytest.mark.parametrize("planted", [0.01 + 0.5j, 0.01 + 7j, 0.01 + 45j, 0.01 + 3000j, 0.02 + 0j, 90 + 0j])
def test_an_unstable_mode_that_touches_nothing_else_is_not_missed(planted):
    """Two more unknowns, far apart in the order, make a mode of their own."""
    matrix = np.pad(jacobian(scenario("examples/lake", grid__dx=0.2)), 1)
    matrix[0, 0] = matrix[-1, -1] = planted.real
    matrix[0, -1], matrix[-1, 0] = planted.imag, -planted.imag
    assert [rightmost(matrix, count)[0] for count in (1, 8)] == pytest.approx([planted] * 2, abs=1e-4)


@pytest.mark.parametrize("feature", FEATURES)
def test_every_feature_ends_a_long_run_at_its_equilibrium(feature):
    limit = {"species.perch.reproduction.limit": {"type": "beverton-holt", "maximum": 30}}
    model = load(pond(**limit, **{"grid.scheme": "second-order", "time.years": 300}), FEATURES[feature])
    found, ended = sizespec_cli.steady(model), sizespec_cli.simulate(model)
    assert found["steady/stable"] == 1 and found["steady/biomass"] > 1
    assert_allclose(found["steady/biomass"], ended["series/biomass"][-1], rtol=1e-4)
    assert_allclose(found["steady/yield"], ended["yield/catch"][-1].sum(axis=0), rtol=1e-4)


@pytest.mark.parametrize(("start", "lives"), [(1e-6, False), (1e-5, True)])
def test_with_an_allee_effect_the_start_decides_as_in_a_run(start, lives):
    limit = {"type": "beverton-holt", "maximum": 300, "allee": 30}
    model = pond(
        **{"species.perch.reproduction.limit": limit, "species.perch.initial.value": start, "time.years": 200}
    )
    found, ended = (
        sizespec_cli.steady(model)["steady/biomass"],
        sizespec_cli.simulate(model)["series/biomass"][-1],
    )
    assert (found > 0) == lives and found == pytest.approx(ended, rel=1e-4, abs=1e-6)


def test_from_python_nothing_is_written_unless_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = sizespec_cli.steady("anchovy-sardine", {"grid.dx": 0.3})
    assert found.kind == "steady" and not list(tmp_path.iterdir())
    with sizespec_cli.steady("anchovy-sardine", ["grid.dx=0.3"], "a.h5") as saved:
        assert saved["steady/biomass"].tolist() == found["steady/biomass"].tolist() and saved.path.is_file()


def test_a_series_that_ends_with_the_run_is_taken_at_its_last_value(tmp_path):
    (tmp_path / "effort.csv").write_text("year,Hooks\n2001,0.1\n2002,0.1\n2003,0.1\n2004,1.2\n")
    (tmp_path / "species.csv").write_text(
        "species,w_inf,w_mat,beta,sigma,k_vb,R_max,gear\nSnapjaw,4000,450,80,1.4,0.2,2e9,Hooks\n"
    )
    found = sizespec_cli.steady(
        sizespec_cli.import_mizer(tmp_path / "species.csv", effort=tmp_path / "effort.csv")
    )
    assert (found["steady/biomass"][0], found["steady/yield"][0]) == pytest.approx(
        (2.408e11, 1.323e11), rel=1e-3
    )
    assert "gears.Hooks.effort = 1.2" in " ".join(found.warnings)


def test_a_sweep_runs_the_members_whose_events_an_equilibrium_would_miss():
    sweep = {"use_steady": True, "axes": {"effort": {"keys": ["gears.net.effort"], "values": [0.2, 0.4]}}}
    result = sizespec_cli.simulate(pond(events=[{"at": 20, "scale_fish": 0}], sweep=sweep), jobs=1)
    assert result["summary/state"][:, 0].tolist() == ["collapsed", "collapsed"]
    assert "use_steady does not apply" in " ".join(result.warnings)

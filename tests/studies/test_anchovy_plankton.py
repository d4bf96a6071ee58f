"""Check values from a separate first-order solver, and the paper's findings."""

import numpy as np
import pytest

from sizespec_cli import fit_stock_recruitment, run
from sizespec_cli.stock_recruitment import verdict
from tests.models import ages_at_leaving, equilibrium, scenario, simulate
from tests.validation.anchovy_plankton import median_spearman

LARVAL = "species__anchovy__mortality__larval__rate"


def test_without_cannibalism_growth_stalls():
    result = simulate("anchovy-plankton/baseline")
    assert result["summary/biomass"] == pytest.approx(1.2, abs=0.05)
    assert np.interp(10, result["growth/mass"][:, 0], result["growth/age"]) == pytest.approx(25, abs=1)


def test_cannibalism_alone_cycles():
    result = simulate("anchovy-plankton/cannibalism", False)
    assert result["summary/state"] == ["cycle"]
    assert (result["summary/biomass_min"][0], result["summary/biomass_max"][0]) == pytest.approx(
        (0.10, 0.59), abs=0.005
    )


def test_larval_mortality_settles_it():
    result = simulate("anchovy-plankton")
    assert result["summary/state"] == ["equilibrium"]
    assert result["summary/biomass"] == pytest.approx(0.0573, abs=5e-5)
    assert result["summary/ssb"] == pytest.approx(0.0289, abs=5e-5)
    assert result["summary/period"] == pytest.approx(1.6, abs=0.05)
    nearest = np.abs(result["w"] - 10).argmin()
    assert result["spectra/fish"][-100:, 0, nearest].mean() == pytest.approx(0.0030, abs=5e-5)
    w, age = ages_at_leaving(result, 0)
    assert np.interp(10, w, age) == pytest.approx(1.09, abs=0.01)
    assert 365 * np.interp(0.03, w, age) == pytest.approx(97, abs=1)
    cohort = np.interp([0.03, 10], result["cohorts/mass"][32, :, 0], result["cohorts/age"])
    assert cohort == pytest.approx([90 / 365, 1], rel=0.1)


def test_growth_is_proportional_to_food():
    result = simulate("anchovy-plankton/white-noise")
    expected = 75 * np.array([[1], [15]]) ** -0.15 / np.log(300) * result["signals/food"]
    np.testing.assert_allclose(result["signals/growth"] + result["signals/reproduction"], expected, rtol=1e-3)


def test_it_cycles_at_a_larval_mortality_of_18():
    assert simulate("anchovy-plankton", False, time__years=80, **{LARVAL: 18})["summary/state"] == ["cycle"]


@pytest.mark.parametrize(
    ("larval", "scheme", "expected", "tolerance"),
    [(25, "upwind", 0.0310, 0.002), (25, "second-order", 0.0283, 0.02), (21, "second-order", 0.056, 0.02)],
)
def test_equilibrium_biomass_and_its_limit(larval, scheme, expected, tolerance):
    changes = {LARVAL: larval, "species__anchovy__diffusion": larval == 21, "grid__scheme": scheme}
    assert equilibrium("anchovy-plankton", **changes)["summary/biomass"] == pytest.approx(
        expected, rel=tolerance
    )


@pytest.mark.slow
def test_noise_hides_the_stock_recruitment_relation_but_not_the_signals(tmp_path):
    result = run(scenario("anchovy-plankton/replicates"), tmp_path / "a.h5", jobs=1)
    stock, eggs, larvae = median_spearman(result)
    assert stock == pytest.approx(-0.13, abs=0.15) and eggs == pytest.approx(0.99, abs=0.01)
    assert larvae == pytest.approx(0.98, abs=0.02)
    fits = fit_stock_recruitment(result, bootstrap=0)
    stocks = dict.fromkeys(fit.as_dict()["stock"] for fit in fits)
    verdicts = [verdict([fit for fit in fits if fit.as_dict()["stock"] == name]) for name in stocks]
    assert len(verdicts) == 12 and sum("no relationship" in text.lower() for text in verdicts) > 6

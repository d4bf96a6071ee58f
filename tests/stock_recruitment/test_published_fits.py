"""Against fits of real stocks made in R by least squares on ln R."""

import json

import pytest

from sizespec_cli.stock_recruitment import fit_stock_recruitment
from tests.helpers import sizespec

# file, lag, pairs, Ricker (a, b), Beverton-Holt (a, b), η1
FITS = [
    ("cod-norwegian", None, 24, (5.919256, 0.01836117), (37.33, 0.4876), -1.064),
    ("herring-iceland", 1, 48, (3.30497, 2.110073e-6), (5.054644, 7.68697e-6), -2.659),
    ("sardine-pacific", 2, 30, (2.187889, 6.262587e-5), (2.206257, 7.560769e-5), -3.172),
    ("anchovy-biscay-ices", None, 36, (1.155952, 5.734229e-6), (1.308757, 1.07359e-5), -2.614),
    ("pink-salmon-alaska", None, 30, (2.84925, 5.51667e-5), None, None),
]


@pytest.mark.parametrize(("name", "lag", "pairs", "ricker", "beverton_holt", "eta1"), FITS)
def test_fits_agree_with_r(shared_data, name, lag, pairs, ricker, beverton_holt, eta1):
    path = shared_data / "stock-recruitment" / f"{name}.csv"
    fits = {fit.model: fit for fit in fit_stock_recruitment(path, lag=lag, bootstrap=0)}
    assert fits["ricker"].n == pairs
    assert tuple(fits["ricker"].parameters.values()) == pytest.approx(ricker, rel=2e-6)
    if beverton_holt:
        # R's nls stops once the misfit is flat, which leaves about four digits of b.
        assert tuple(fits["beverton-holt"].parameters.values()) == pytest.approx(beverton_holt, rel=2e-4)
        assert fits["ricker"].eta1 == pytest.approx(eta1, abs=5e-4)


def test_norwegian_cod_does_not_identify_beverton_holt(shared_data):
    path = shared_data / "stock-recruitment" / "cod-norwegian.csv"
    fits = fit_stock_recruitment(path, models=["ricker", "beverton-holt"], bootstrap=0)
    assert [(fit.model, fit.unidentified) for fit in fits] == [("ricker", ()), ("beverton-holt", ("a", "b"))]


@pytest.mark.slow
def test_stacked_assessments_are_refused_with_an_option_that_works(shared_data):
    path = shared_data / "stock-recruitment" / "cod-north-sea-ices.csv"
    assert "--where AssessmentKey=17652" in sizespec("sr-fit", path, status=2).stderr
    done = sizespec("sr-fit", path, "--where", "AssessmentKey=17652", "--model", "ricker", "--json")
    [fit] = json.loads(done.stdout)
    assert (fit["n"], fit["lag"], fit["ssb_units"], fit["recruit_units"]) == (60, 1, "tonnes", "thousands")
    assert "RecruitmentAge" in done.stderr

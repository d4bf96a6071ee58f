"""What was released keeps working: its names, and its stored scenarios and results."""

import json

import pytest
from numpy.testing import assert_allclose

from sizespec_cli import calibrate, fit, load, open_result, plot, simulate
from tests.released.surface import ADDITIONS, FIXTURES, KINDS, PARTS, outputs

RELEASES = [json.loads((folder / "interface.json").read_text("utf-8")) for folder in (FIXTURES, ADDITIONS)]
# The numbers that must still hold, and how closely. A search stops within its own tolerance.
HELD = {
    "msy": (["msy/f_msy", "msy/msy", "msy/ssb_msy"], 2e-3),
    "fit": (["fit/observed"], 1e-12),  # Its estimates have a test of their own.
    "run": (["summary/biomass", "summary/ssb", "summary/yield"], 1e-6),
}


def released(part):
    return {name for release in RELEASES for name in release[part]}


@pytest.mark.parametrize("part", PARTS)
def test_every_released_name_is_still_there(part):
    assert released(part) and released(part) - set(PARTS[part]()) == set()


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rerun")
    return folder, set(outputs(folder))


def test_every_released_output_is_still_made(rerun):
    assert released("outputs") - rerun[1] == set()


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_result_opens_whole_and_its_numbers_still_hold(kind, rerun):
    source, command, *options = KINDS[kind]
    names, tolerance = HELD.get(command, HELD["run"])
    with open_result(source.with_name(f"{kind}.h5")) as stored, open_result(rerun[0] / f"{kind}.h5") as again:
        assert stored.scenario == (again.scenario if options else load(source))
        for name in stored:
            assert stored[name] is not None and stored.axes(name) == again.axes(name)
        for name in names:
            assert_allclose(again[name], stored[name], rtol=tolerance)


@pytest.mark.slow
def test_a_stored_fit_is_repeated_but_for_the_limit_that_makes_a_series_hold_its_level(rerun, monkeypatch):
    monkeypatch.setattr("sizespec_cli.fitting.likelihood.FADING", 1.0)
    with open_result(ADDITIONS / "fit.h5") as stored, open_result(rerun[0] / "fit.h5") as corrected:
        again, value = fit(stored.scenario, jobs=1), corrected["parameters/value"]
        for name in ("parameters/value", "fit/fitted"):
            assert_allclose(again[name], stored[name], rtol=1e-3)
        assert ((stored["parameters/low"] < value) & (value < stored["parameters/high"])).all()


@pytest.mark.parametrize("kind", ["fit-msy", "fit", "replicates"])
def test_a_stored_result_still_gives_a_report_with_its_warnings(kind, tmp_path):
    with open_result(ADDITIONS / f"{kind}.h5") as stored:
        plot(stored, output=tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        assert "<img" in page or "<svg" in page
        assert stored.warnings == stored.attributes["warnings"].splitlines()


def test_a_stored_calibration_still_rests_at_its_observations_and_calibrates_to_itself():
    stored = load(ADDITIONS / "calibrated.toml")
    result = simulate(stored, {"time.years": 20})
    assert_allclose(result["summary/biomass"], [800e6, 200e6], rtol=1e-4)
    assert_allclose(result["summary/yield"], [150e6, 30e6], rtol=1e-4)
    for name, one in calibrate(stored).scenario.species.items():
        assert one.reproduction.efficiency == pytest.approx(
            stored.species[name].reproduction.efficiency, 1e-3
        )

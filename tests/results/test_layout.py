"""What a result holds, who can open it, and that it can be repeated."""

import h5py
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli import InputError, load, open_result, run
from sizespec_cli.results.layout import VARIABLES
from tests.helpers import ROOT, assert_same_numbers
from tests.models import MENAGERIE, POND, scenario

NOISY = {"resource__noise": {"type": "red"}, "time__dt": None, "grid__scheme": "second-order", "per": "m3"}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    extras = {"diagnostics": {"size_windows": {"small": [0.001, 1]}, "length_classes": [0, 20, 200]}}
    return run(scenario(MENAGERIE, **NOISY, **extras), tmp_path_factory.mktemp("result") / "pond.h5")


def test_xarray_opens_it_with_labelled_axes(result):
    with xarray.open_datatree(result.path, engine="h5netcdf") as tree:
        assert (tree.attrs["format"], tree.attrs["status"]) == (1, "complete")
        assert tree["series/biomass"].dims == ("time", "species")
        assert tree["spectra/fish"].dims == tree["spectra/resource"].dims == ("time", "species", "w")
        assert tree["stock_recruitment/recruits"].dims == ("year", "species")
        assert tree["yield/catch"].dims == ("year", "gear", "species")
        assert tree["series/biomass"].sel(species="smelt", time=4) == result["series/biomass"][-1, 1]
        assert tree["rates/mortality"].sel(cause="fishing", species="perch").max() > 0.4
        assert tree["stock_recruitment"].attrs == {"lag": 0, "definition": "mass flux into maturity"}
        assert (
            tree["series/yield"].attrs["units"] == "g/m3/year"
            and tree["yield/catch"].attrs["units"] == "g/m3"
        )
        for name in result:
            assert tree[name].dims == VARIABLES[name].axes
            assert tree[name].attrs["units"] and tree[name].attrs["long_name"]


def test_xarray_opens_a_run_with_no_gear_and_no_whole_year(tmp_path):
    run(scenario(POND, time__years=0.3), tmp_path / "short.h5")
    with xarray.open_datatree(tmp_path / "short.h5", engine="h5netcdf") as tree:
        assert tree["yield/catch"].shape == (0, 0, 1) and tree["time"].values.tolist() == [0, 0.3]


def test_the_stored_scenario_repeats_the_result_exactly(result, tmp_path):
    (tmp_path / "again.toml").write_text(result.attributes["scenario"])
    assert_same_numbers(run(tmp_path / "again.toml", tmp_path / "again.h5"), result)
    other = run(load(result.scenario, {"seed": 5}), tmp_path / "other.h5")
    assert (other["series/biomass"][-1] != result["series/biomass"][-1]).all()


def test_size_windows_and_community_indicators_follow_from_the_spectra(tmp_path):
    edge = 0.001 * np.exp(0.2 * np.array([20.5, 45.5, 65.5]))
    keys = {
        "size_windows": {"small": [1e-9, edge[0]]},
        "community_min_mass": edge[1],
        "community_max_mass": edge[2],
        "large_fish_mass": edge[2],
    }
    result = run(scenario(MENAGERIE, diagnostics=keys), tmp_path / "a.h5")
    w, numbers = result["w"], 0.2 * result["spectra/fish"][-1]
    assert_allclose(result["series/window_biomass"][-1, 0], (numbers * w)[:, w < edge[0]].sum(axis=1), 1e-6)
    w, numbers = w[w > edge[1]], numbers.sum(axis=0)[w > edge[1]]
    assert result["community/mean_mass"][-1] == pytest.approx(numbers @ w / numbers.sum())
    assert result["community/large_fish_index"][-1] == pytest.approx(
        (numbers * w)[w > edge[2]].sum() / (numbers @ w)
    )
    full = w < edge[2]
    assert result["community/slope"][-1] == pytest.approx(
        np.polyfit(np.log(w[full]), np.log(numbers[full]), 1)[0]
    )


def test_recruits_are_paired_with_the_stock_a_lag_earlier(tmp_path):
    pairing = {"recruits": "density", "at": 0.001 * np.exp(8), "lag": 2, "first_year": 1}
    result = run(
        scenario(POND, time={"years": 6, "save_every": 1}, diagnostics__stock_recruitment=pairing),
        tmp_path / "a.h5",
    )
    assert result["stock_recruitment/year"].tolist() == [1, 2, 3, 4]
    assert_equal(result["stock_recruitment/ssb"], result["series/ssb"][1:5])
    at = np.abs(result["w"] - pairing["at"]).argmin()
    assert_allclose(result["stock_recruitment/recruits"], result["spectra/fish"][3:, :, at], rtol=1e-9)


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
def test_a_run_goes_on_from_a_result_and_then_needs_it_no_more(tmp_path, scheme):
    common = {"grid__scheme": scheme, "resource__per_species": True}
    whole = run(scenario(MENAGERIE, **common), tmp_path / "whole.h5")
    run(scenario(MENAGERIE, time__years=2, **common), tmp_path / "half.h5")
    rest = scenario(
        MENAGERIE, time={"start": 2, "years": 2}, start__result=str(tmp_path / "half.h5"), **common
    )
    (tmp_path / "half.h5").unlink()
    stored = run(rest, tmp_path / "rest.h5").scenario
    assert_allclose(
        run(stored, tmp_path / "again.h5")["series/biomass"], whole["series/biomass"][4:], rtol=1e-11
    )


@pytest.mark.parametrize("noise", [{"type": "red"}, {"type": "white", "every": 0.3}])
def test_events_noise_and_rising_mortality_go_on_as_if_unbroken(tmp_path, noise):
    common = {
        "resource__noise": noise,
        "events": [{"at": at, "scale_fish": 0.5} for at in (1, 2, 3)],
        "species__perch__mortality__creep": {"type": "rising", "per_year": 0.3},
        "time__dt": 0.01,
    }
    whole = run(scenario(POND, time__years=4, **common), tmp_path / "whole.h5")
    part = run(scenario(POND, time__years=1, **common), tmp_path / "0.h5")
    for start, years in ((1, 1), (2, 2)):
        going_on = {"time__start": start, "time__years": years, "start__result": str(part.path)}
        part = run(scenario(POND, **going_on, **common), tmp_path / f"{start}.h5")
    assert_allclose(part["series/biomass"][-1], whole["series/biomass"][-1], rtol=1e-10)


def test_a_species_that_is_new_or_resized_since_the_result_is_named(tmp_path, caplog):
    path = run(scenario(POND), tmp_path / "a.h5").path
    scenario(
        POND, start__result=str(path), species={"roach": POND["species"]["perch"], "perch": {"w_inf": 444}}
    )
    assert "`initial`: roach" in caplog.text and "numbers are kept: perch" in caplog.text


def test_a_state_carries_over_to_another_grid(result, tmp_path):
    changes = {
        "grid": {"dx": 0.07, "scheme": "upwind"},
        "start__result": str(result.path),
        "time__years": 0.1,
    }
    finer = run(scenario(MENAGERIE, **changes), tmp_path / "finer.h5")
    assert_allclose(finer["series/abundance"][0], result["series/abundance"][-1], rtol=1e-12)
    assert_allclose(finer["series/biomass"][0], result["series/biomass"][-1], rtol=0.02)


def test_an_open_result_outlives_its_replacement(tmp_path):
    first, second = (run(scenario(POND, time__years=years), tmp_path / "a.h5") for years in (1, 2))
    assert (first["time"][-1], second["time"][-1]) == (1, 2)


def test_a_truncated_foreign_or_newer_file_gets_a_clear_message(result, tmp_path):
    whole = result.path.read_bytes()
    for name, content in {"cut": whole[: len(whole) // 2], "text": b"year,ssb\n", "newer": whole}.items():
        (tmp_path / name).write_bytes(content)
    with h5py.File(tmp_path / "foreign", "w") as file:
        file.attrs["format"] = [1, 2]
    with h5py.File(tmp_path / "newer", "r+") as file:
        file.attrs["format"] = 2
    messages = {
        "cut": "truncated",
        "text": "not an HDF5",
        "foreign": "not a sizespec",
        "newer": "Upgrade",
        "no": "no such",
    }
    for name, expected in messages.items():
        with pytest.raises(InputError, match=f"{name}: .*{expected}"):
            open_result(tmp_path / name)
    with pytest.raises(InputError, match="Did you mean 'series/biomass'"):
        result["series/biomas"]


def test_the_format_1_fixtures_open_whole_and_still_agree(tmp_path):
    """These two files are never regenerated: every later release must open them."""
    folder = ROOT / "tests" / "data" / "format-1"
    with open_result(folder / "result.h5") as stored:
        assert stored.scenario == load(folder / "scenario.toml")
        again = run(stored.scenario, tmp_path / "again.h5")
        assert len(list(stored)) > 90
        for name in stored:
            assert stored.axes(name) == again.axes(name) and stored[name].shape == again[name].shape
        assert_allclose(stored["series/biomass"], again["series/biomass"], rtol=1e-6)

"""What people try in a notebook, beyond the manual's examples."""

import pandas
import pytest
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli import InputError, fit_stock_recruitment, load, open_result, plot, run, simulate, steady
from tests.engine.test_management import LAKE
from tests.models import POND, scenario


@pytest.mark.parametrize(
    "settings", [pandas.Series({"time.years": 3.0}), [("time.years", 3)], iter(["time.years=3"])]
)
def test_settings_may_be_a_row_or_pairs(settings):
    assert load(scenario(POND), settings).time.years == 3


@pytest.mark.parametrize("settings", [3, [3], ["time.years=3", ("seed", 1)]])
def test_other_settings_are_refused_with_an_example(settings):
    with pytest.raises(InputError, match="such as"):
        load(scenario(POND), settings)


def test_a_result_keeps_the_scenario_that_made_it_when_a_dict_in_that_is_edited(tmp_path):
    model = scenario(LAKE)
    result = simulate(model)
    model.gears["rod"].catchability["perch"] = 5.0
    with open_result(result.save(tmp_path / "a.h5")) as stored:
        assert_equal(simulate(stored.scenario)["series/yield"], result["series/yield"])


def test_a_result_in_memory_starts_a_run_as_its_file_would(tmp_path):
    model = scenario(LAKE)
    rested = steady(model)
    direct = simulate(model, {"start.result": rested})
    assert_equal(
        direct["series/ssb"], simulate(model, {"start.result": rested.save(tmp_path / "a.h5")})["series/ssb"]
    )
    assert_allclose(direct["series/ssb"][0], rested["steady/ssb"], rtol=1e-9)
    assert simulate(direct.scenario, {"start.result": rested}).scenario == direct.scenario
    with pytest.raises(InputError, match="details=True"):
        simulate(model, {"start.result": direct})


@pytest.mark.parametrize("last_f", [None, 0.1])
def test_a_rules_limit_on_change_goes_on_from_an_earlier_run(last_f):
    rule = {"target": 3.0, "max_change": 0.1} | ({"last_f": last_f} if last_f else {})
    model = scenario(LAKE, management__perch__rule=rule)
    first = simulate(model, {"time.years": 5}, details=True)
    rest = {"start.result": first, "time.start": 5, "time.years": 7}
    advised = simulate(model, rest)["management/advised_f"]
    assert_allclose(advised, simulate(model)["management/advised_f"][5:], rtol=1e-9)
    chosen = simulate(model, rest | {"management.perch.rule.last_f": 1.0})
    assert chosen["management/advised_f"][0, 0] == pytest.approx(1.1)


def test_a_missing_variable_says_how_to_get_it():
    result = simulate(scenario(POND))
    with pytest.raises(KeyError, match="details=True"):
        result["spectra/fish"]
    with pytest.raises(KeyError, match=r"is a group\. Name one of series/biomass"):
        result["series"]


def test_settings_given_to_run_in_place_of_a_file_are_sent_to_load():
    with pytest.raises(InputError, match=r"load\(scenario, settings\)"):
        run(scenario(POND), {"time.years": 3})


def test_a_tilde_is_the_home_folder_and_never_a_new_folder_of_that_name(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.chdir(tmp_path)
    model = scenario(LAKE)
    run(model, "~/run.h5").close()
    steady(model, output="~/steady.h5").close()
    simulate(model, {"start.result": "~/steady.h5"}).save("~/saved.h5")
    plot("~/saved.h5", figures="biomass", output="~/biomass.png")
    assert fit_stock_recruitment("~/run.h5")
    assert {"run.h5", "steady.h5", "saved.h5", "biomass.png"} <= {path.name for path in home.iterdir()}
    assert list(tmp_path.iterdir()) == [home]

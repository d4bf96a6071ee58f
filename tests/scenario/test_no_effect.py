"""A setting that changes nothing is said, and one that changes something is not."""

import pytest

from sizespec_cli import calibrate, converge, load, msy, open_result, project, simulate, steady
from tests.released.surface import ADDITIONS

MODEL = ADDITIONS / "calibrated.toml"
LIMIT = {"type": "knife-edge", "length": 70}
SHORT = {"time.years": 2}


def idle(result, code="no-effect"):
    return [one.subject for one in result.warnings if one.code == code]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("gears.fishery.selectivity", LIMIT),
        ("calibration.reproduction_level", 0.3),
        ("species.zander.observed.catch", 5e6),
        ("seed", 7),
        ("species.zander.von_bertalanffy.k", 0.4),
        ("events", [{"at": 50, "scale_fish": 1}]),
    ],
)
def test_a_setting_that_leaves_the_numbers_alone_is_named(key, value):
    changed, plain = simulate(MODEL, SHORT | {key: value}), simulate(MODEL, SHORT)
    assert (changed["series/ssb"] == plain["series/ssb"]).all()
    assert key in idle(changed)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("gears.fishery.species_selectivity.zander", LIMIT),
        ("gears.fishery.effort", {"times": [0, 1.5], "values": [1, 2]}),
        ("species.zander.maturity.l50", 50),
        ("events", [{"at": 1, "scale_fish": 0.5}]),
        ("recruitment_noise.sd", 0.3),
    ],
)
def test_one_that_moves_them_is_not(key, value):
    changed, plain = simulate(MODEL, SHORT | {key: value}), simulate(MODEL, SHORT)
    assert (changed["series/ssb"] != plain["series/ssb"]).any() and not idle(changed)


def test_a_file_that_extends_another_is_judged_like_settings_and_the_result_keeps_the_remark(tmp_path):
    (tmp_path / "s.toml").write_text(
        f"extends = '{MODEL}'\ntime.years = 2\nspecies.smelt.observed.biomass = 1e9\n"
    )
    (tmp_path / "t.toml").write_text("extends = 's.toml'")
    simulate(tmp_path / "t.toml").save(tmp_path / "s.h5")
    with open_result(tmp_path / "s.h5") as stored:
        assert idle(stored) == ["species.smelt.observed.biomass"]


def test_it_depends_on_the_command():
    level = {"calibration.reproduction_level": 0.3}
    assert idle(steady(MODEL, level)) == idle(msy(MODEL, level, species="zander", jobs=1)) == list(level)
    assert not idle(calibrate(MODEL, level))
    assert idle(converge(MODEL, SHORT | level, jobs=1)) == list(level)
    assert idle(steady(MODEL, SHORT)) == list(SHORT)
    assert not idle(steady(MODEL, SHORT | {"gears.fishery.effort": {"times": [0, 1], "values": [1, 2]}}))
    given_step = load(MODEL, SHORT | {"time.dt": 0.1})
    assert idle(simulate(given_step, {"time.tolerance": 1e-7})) == ["time.tolerance"]


def test_a_projection_names_what_its_settings_its_plan_and_the_plans_axes_leave_alone():
    plan = {
        "gears.fishery.discards": {"retention": LIMIT | {"length": 1e-3}, "survival": 0.5},
        "sweep.axes.level": {"keys": ["calibration.reproduction_level"], "values": [0.3, 0.9]},
    }
    settings = {"species.zander.observed.catch": 5e6, "time.years": 7}
    result = project(MODEL, settings, plan=plan, years=1, draws=20, jobs=1)
    assert set(idle(result)) == {*settings, "gears.fishery.discards"}
    assert idle(result, "idle-axis") == ["level"]


def test_calibrate_names_a_setting_that_it_overwrites():
    settings = {"gears.fishery.catchability.zander": 0.9, "species.zander.kernel.width": 1.2}
    assert idle(calibrate(MODEL, settings, stability=False), "overwritten") == list(settings)[:1]


def test_an_axis_is_judged_by_its_results_and_its_members_by_their_own_keys():
    quotas = {f"management.{name}": {"quota": "1 t", "alone": True} for name in load(MODEL).species}
    axes = {
        "effort": {"keys": ["gears.fishery.effort"], "values": [0.5, 1]},
        "quota": {"keys": ["management.zander.quota"], "values": [20, "20 t", "20 Mt"]},
    }
    result = simulate(MODEL, SHORT | quotas | {"sweep": {"axes": axes, "replicates": 2}}, jobs=1)
    assert idle(result, "idle-axis") == ["effort", "replicate"]
    assert any(one.startswith("8 of 12 members") for one in result.warnings if one.code == "wrong-units")


def test_an_axis_along_which_all_members_are_alike_is_named_and_no_other():
    axes = {
        "level": {"keys": ["calibration.reproduction_level"], "values": [0.3, 0.9]},
        "effort": {"keys": ["gears.fishery.effort"], "values": [0, 1]},
        "mesh": {"keys": ["gears.fishery.species_selectivity.zander.l50"], "values": [30, 50]},
    }
    assert idle(simulate(MODEL, SHORT | {"sweep.axes": axes}, jobs=1), "idle-axis") == ["level"]


def test_a_shared_gear_is_among_the_warnings():
    model = load(MODEL, SHORT | {"management.zander.rule.target": 0.1})
    assert idle(simulate(model), "shared-gear") == ["zander"]
    assert not idle(simulate(model, {"management.zander.alone": True}), "shared-gear")


def test_a_key_that_was_left_out_stays_so_when_others_are_set():
    model = load(MODEL, {"sweep.axes.effort": {"keys": ["gears.fishery.effort"], "values": [0, 1]}})
    assert "replicates" not in load(model, SHORT).sweep.model_fields_set

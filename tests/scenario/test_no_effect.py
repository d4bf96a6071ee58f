"""A setting that changes nothing is said, and one that changes something is not."""

import pytest

from sizespec_cli import calibrate, load, msy, open_result, simulate, steady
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
    simulate(tmp_path / "s.toml").save(tmp_path / "s.h5")
    with open_result(tmp_path / "s.h5") as stored:
        assert idle(stored) == ["species.smelt.observed.biomass"]


def test_it_depends_on_the_command():
    level = {"calibration.reproduction_level": 0.3}
    assert idle(steady(MODEL, level)) == idle(msy(MODEL, level, species="zander", jobs=1)) == list(level)
    assert not idle(calibrate(MODEL, level))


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

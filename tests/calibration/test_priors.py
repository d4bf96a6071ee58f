"""Priors: what `new` writes, the central model, known reference points, and draws."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, calibrate, load, msy, new, simulate
from sizespec_cli.calibration.draws import prior_draws

POND = pd.DataFrame(
    {
        "species": ["shoaler", "pike"],
        "Linf (cm)": [20, 100],
        "K": [0.6, 0.18],
        "Lmat (cm)": [12, 45],
        "M": [0.7, 0.25],
        "SSB (t)": [3000, 60],
        "catch (t)": [600, 12],
        "guild": ["planktivore", "piscivore"],
    }
)


def pond(table=POND, **settings):
    return calibrate(new(table), {"grid.dx": 0.3} | settings, stability=False)


def points(scenario, name):
    return msy(load(scenario, {"priors": "none"}), jobs=1).table("msy")[name].to_numpy()


def capture(scenario, name):
    return scenario.gears["fishery"].selectivity_of(name).l50


@pytest.fixture(scope="module")
def central():
    return pond()


def test_m_comes_from_a_greatest_age_before_growth_and_is_then_surer():
    model = new(POND.drop(columns="M").assign(**{"max age": [None, 18]}))
    assert [one.observed.mortality for one in model.species.values()] == pytest.approx([1.5 * 0.6, 5.4 / 18])
    assert [one.natural_mortality.sd for one in model.priors.species.values()] == [0.5, 0.35]


def test_the_central_model_has_the_f_at_msy_that_it_prints(central):
    assert all(row["met"] for row in central.rows("targets"))
    assert_allclose(points(central.scenario, "f_msy"), central.table("priors")["f_msy"], rtol=0.03)


def test_the_link_to_m_can_be_edited(central):
    own = {"f_msy_per_m": {"median": 0.41, "sd": 0.1}, "natural_mortality": {"sd": 0}}
    halved = pond(**{"priors.species.pike": own})
    before, after = (np.log(one.table("priors")["f_msy"][1] / (0.41 * 0.25)) for one in (central, halved))
    assert abs(after) < 2 * 0.1 < before


def test_calibrating_again_moves_nothing(central):
    again = calibrate(central.scenario, stability=False)
    assert_allclose(again.table("priors")["f_msy"], central.table("priors")["f_msy"], rtol=0.02)


def test_known_reference_points_are_met():
    known = pond(POND.assign(Fmsy=[0.45, None], steepness=[None, 0.6]))
    assert "missed-target" not in [one.code for one in known.warnings]
    assert points(known.scenario, "f_msy")[0] == pytest.approx(0.45, rel=0.05)
    assert points(known.scenario, "steepness")[1] == pytest.approx(0.6, rel=0.05)


def test_a_known_f_at_msy_needs_no_priors():
    known = pond(POND.assign(Fmsy=[None, 0.15]), priors="none")
    assert points(known.scenario, "f_msy")[1] == pytest.approx(0.15, rel=0.05)


def test_what_the_user_sets_holds_and_a_target_beyond_it_is_named():
    own = pond(
        POND.assign(Lc=[11, 50], Fmsy=[None, 0.05]), **{"calibration.reproduction_level": {"pike": 0.95}}
    )
    assert [capture(own.scenario, name) for name in POND.species] == [11, 50]
    assert own.scenario.calibration.reproduction_level_of("pike") == 0.95
    assert [one.subject for one in own.warnings if one.code == "missed-target"] == ["pike"]


def test_a_central_model_at_the_edge_of_its_priors_is_named(central):
    strained = pond(POND.assign(M=[0.7, 0.08], **{"catch (t)": [600, 50]}))
    assert [one.subject for one in strained.warnings if one.code == "far-from-prior"] == ["pike"]
    assert not central.warnings


def test_an_edited_guess_becomes_the_users_own(central):
    edited = {"gears.fishery.species_selectivity.pike": {"type": "sigmoid-length", "l25": 36, "l50": 40}}
    assert capture(calibrate(central.scenario, edited, stability=False).scenario, "pike") == 40


def test_a_draw_does_not_depend_on_how_many_there_are(central):
    few, more = (prior_draws(central.scenario, count).values for count in (2, 5))
    assert_allclose(few, more[:2])


def test_a_sweep_starts_each_draw_at_the_data_and_then_applies_what_was_changed(central, tmp_path):
    central.save(tmp_path / "pond.toml")
    settings = {
        "sweep": {"replicates": 3, "draws": {"priors": True}},
        "time.years": 8,
        "gears.fishery.effort": 0,
    }
    swept = simulate(tmp_path / "pond.toml", settings, jobs=1)
    ssb = swept["series/ssb"]
    assert_allclose(ssb[:, 0], np.tile([3e9, 6e7], (3, 1)), rtol=1e-3)
    assert (ssb[:, -1, 1] > 1.2 * 6e7).all() and len(set(ssb[:, -1, 1].round())) == 3
    assert_allclose(simulate(swept.scenario, jobs=1)["series/ssb"], ssb)


def test_nothing_is_drawn_from_a_model_that_is_not_calibrated():
    with pytest.raises(InputError, match="not calibrated"):
        simulate(load(new(POND), {"sweep.draws.priors": True}), jobs=1)


def test_a_known_f_at_msy_is_met_although_the_first_choice_has_no_highest_yield():
    """Fishing cannibals spares their young, so the whole model bears far more F than the species alone."""
    table = pd.DataFrame(
        {"species": ["cannibal"], "Linf (cm)": 120, "K": 0.14, "Lmat (cm)": 62, "M": 0.22, "Fmsy": 0.27}
    ).assign(**{"SSB (t)": 2e5, "catch (t)": 6e3, "guild": "piscivore"})
    assert_allclose(points(pond(table).scenario, "f_msy"), 0.27, rtol=0.06)


def test_hard_grazing_is_reached_by_stages():
    table = pd.DataFrame(
        {"species": ["hunter", "grubber"], "Linf (cm)": [105, 68], "K": [0.12, 0.24], "Lmat (cm)": [54, 35]}
    ).assign(
        **{"M": [0.21, 0.36], "SSB (t)": [2e4, 3e5], "catch (t)": [1300, 0], "guild": ["piscivore", "mixed"]}
    )
    model = new(table)
    hungry = {
        "search.feeding_level": 0.52,
        "max_intake.value": 1.54 * model.species["hunter"].max_intake.value,
    }
    hard = {"grid.dx": 0.3, "priors": "none", "calibration.resource_level": 0.47}
    found = calibrate(
        model, hard | {f"species.hunter.{key}": value for key, value in hungry.items()}, stability=False
    )
    assert all(found.targets_met)
    assert_allclose(found.table("resources")["level"], 0.47, rtol=1e-3)


def test_a_known_f_at_msy_of_an_unfished_species_asks_for_its_catch():
    found = pond(POND.assign(**{"catch (t)": [600, None], "Fmsy": [None, 0.2]}))
    [missed] = (one for one in found.warnings if one.code == "missed-target")
    assert missed.subject == "pike" and "not fished" in missed


def test_an_f_at_msy_far_from_its_link_to_m_is_named(central):
    table = pd.DataFrame({"species": ["cannibal"], "Linf (cm)": 140, "K": 0.11, "Lmat (cm)": 52, "M": 0.29})
    found = pond(table.assign(**{"SSB (t)": 5e4, "catch (t)": 2.6e4, "guild": "piscivore"}))
    assert found.table("priors")["f_msy"][0] > 3 * 0.87 * 0.29
    assert [sum(one.code == "far-from-link" for one in each.warnings) for each in (found, central)] == [1, 0]

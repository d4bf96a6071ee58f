"""Calibrated scenarios, against runs of them."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import calibrate, import_mizer, load, new, simulate, steady
from sizespec_cli.scenario.keys import dotted
from tests.calibration.communities import drift, random_community, recovery_error
from tests.calibration.ponds import FEATURES, pond
from tests.helpers import ROOT
from tests.models import MENAGERIE, scenario

WITHIN = 1e-3


def unmet(calibrated):
    return {
        (row["species"], row["quantity"]): row["cause"]
        for row in calibrated.rows("targets")
        if not row["met"]
    }


def test_the_lake_is_matched_and_the_bundled_one_has_the_same_targets(tmp_path):
    path = tmp_path / "lake.toml"
    calibrated = calibrate(new(ROOT / "scenarios/examples/lake.csv"), output=path)
    assert len(calibrated.rows("targets")) == 12 and calibrated.stable
    assert [one.code for one in calibrated.warnings] == ["size-alone"]
    assert drift(calibrated, path) < WITHIN
    assert drift(calibrated, "examples/lake") < WITHIN


@pytest.mark.parametrize("seed", range(4))
def test_a_random_community_is_recovered_from_a_default_start(seed):
    start, truth = random_community(seed)
    calibrated = calibrate(start)
    assert not unmet(calibrated) and recovery_error(calibrated, truth) < WITHIN
    assert not calibrated.stable or drift(calibrated) < WITHIN


def test_north_sea_means_are_met_and_its_two_indices_are_named(shared_data, tmp_path):
    folder = shared_data / "mizer/north-sea-howto"
    model = import_mizer(folder / "nsparams.csv", interaction=folder / "inter.csv", effort=1)
    settings = {}
    for quantity in ("ssb", "catch"):
        with (shared_data / f"north-sea-observed/mean-{quantity}.csv").open() as file:
            for name, tonnes in list(csv.reader(file))[1:]:
                settings[dotted(("species", name, "observed", quantity))] = 1e6 * float(tonnes)
    calibrated = calibrate(model, settings, tmp_path / "north-sea.toml")
    causes = unmet(calibrated)
    assert set(causes) == {("Dab", "ssb"), ("Gurnard", "ssb")}
    assert all("survey index" in cause for cause in causes.values())
    assert calibrated.stable and drift(calibrated, tmp_path / "north-sea.toml") < WITHIN


@pytest.mark.slow
def test_the_celtic_sea_is_found_again_after_its_parameters_are_perturbed(shared_data):
    model = import_mizer(shared_data / "mizer-saved/celtic-shiny/default_params.rda")
    random, settings = np.random.default_rng(1), {}
    for name, one in model.species.items():
        pace, eggs, fishing = 2 ** random.uniform(-0.5, 0.5, 3)
        for rate in ("search", "max_intake", "metabolism"):
            settings[dotted(("species", name, rate, "value"))] = pace * getattr(one, rate).value
        settings[dotted(("species", name, "external_food", "scale"))] = pace
        settings[dotted(("species", name, "reproduction", "efficiency"))] = eggs * one.reproduction.efficiency
        for gear, given in model.gears.items():
            settings[dotted(("gears", gear, "catchability", name))] = fishing * given.catchability_of(name)
    again = calibrate(model, settings, stability=False)
    late = {(name, "age_at_maturity") for name in ("Megrim", "Whiting", "Hake", "Plaice")}
    assert set(unmet(again)) == late and all("egg efficiency" in cause for cause in unmet(again).values())
    assert drift(again) < WITHIN


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
@pytest.mark.parametrize("feature", FEATURES)
def test_a_written_scenario_stays_at_its_targets(feature, scheme, tmp_path):
    observed = {"ssb": 20, "catch": 5, "age_at_maturity": 3}
    model = pond(**{"grid.scheme": scheme, "species.perch.observed": observed}, **FEATURES[feature])
    calibrated = calibrate(model, output=tmp_path / "pond.toml")
    assert calibrated.stable and not calibrated.warnings
    assert drift(calibrated, tmp_path / "pond.toml") < 1e-4


def test_every_kind_of_limit_removes_the_chosen_share_of_the_eggs():
    levels = {"perch": 0.5, "smelt": 0.9, "shad": 0.3, "pike": 0.6}
    observed = {f"species.{name}.observed": {"biomass": 2, "catch": 0.1} for name in levels}
    calibrated = calibrate(scenario(MENAGERIE), observed | {"calibration.reproduction_level": levels})
    run = simulate(calibrated.scenario, details=True)
    assert_allclose(
        1 - run["series/recruitment"][-1] / run["series/eggs"][-1], list(levels.values()), rtol=1e-4
    )
    kinds = [one.reproduction.limit.type for one in calibrated.scenario.species.values()]
    assert kinds == ["beverton-holt", "beverton-holt", "ricker", "shepherd"]
    assert not unmet(calibrated) and drift(calibrated) < WITHIN


def test_level_zero_removes_the_limit_and_makes_the_stock_more_sensitive_to_fishing():
    def left_by_more_fishing(level):
        settings = {"species.perch.observed.biomass": 100, "calibration.reproduction_level": level}
        model = calibrate(pond(**settings)).scenario
        assert (model.species["perch"].reproduction.limit is None) == (level == 0)
        assert steady(model)["steady/biomass"] == pytest.approx(100, rel=1e-5)
        return steady(model, {"gears.net.effort": 0.6})["steady/biomass"][0]

    assert left_by_more_fishing(0) < left_by_more_fishing(0.5) < left_by_more_fishing(0.95) < 100


def test_the_resource_level_is_the_share_of_the_food_that_grazing_leaves():
    settings = {"species.perch.observed.biomass": 100, "interaction.perch.perch": 0}
    calibrated = calibrate(pond(**settings), {"calibration.resource_level": 0.7})
    assert calibrated.rows("resources")[0]["level"] == pytest.approx(0.7, rel=1e-6)
    run = simulate(calibrated.scenario, {"time.years": 1}, details=True)
    left = run["spectra/resource"][-1].ravel() / (10 * run["w"] ** -1.05)
    assert np.nanmin(left[left > 0]) < 0.7 < np.nanmax(left) and drift(calibrated) < WITHIN


@pytest.mark.parametrize(
    "observed",
    [
        {"biomass": 40, "above_length": 15},
        {"catch": 4},
        {"catch": {"net": 4, "line": 1}},
        {"catch": {"net": 4, "line": 0}, "ssb": 20},
        {"catch": {"line": 1}, "biomass": 40},
        {"age_at_maturity": 2.5},
    ],
    ids=str,
)
def test_any_observation_may_be_missing(observed):
    line = {"effort": 0.1, "selectivity": {"type": "knife-edge", "mass": 150}}
    calibrated = calibrate(pond(**{"gears.line": line, "species.perch.observed": observed}))
    assert not calibrated.warnings and drift(calibrated) < WITHIN
    if "age_at_maturity" not in observed:
        assert calibrated.scenario.species["perch"].max_intake.value == 20


def test_calibrating_again_changes_nothing():
    again = calibrate("examples/lake")
    for name, one in load("examples/lake").species.items():
        assert again.scenario.species[name].max_intake == one.max_intake
        assert again.scenario.species[name].reproduction.efficiency == pytest.approx(
            one.reproduction.efficiency, rel=1e-5
        )


def test_series_are_read_at_the_start_or_at_the_time_chosen():
    settings = {"gears.net.effort": {"times": [0, 30], "values": [0.2, 0.8]}}
    model = pond(**settings, **{"species.perch.observed": {"biomass": 100, "catch": 5}})
    first, later = calibrate(model), calibrate(model, {"calibration.at": 40})
    assert "at time 0: gears.net.effort = 0.2" in first.warnings[0]
    ratio = (
        first.scenario.gears["net"].catchability["perch"] / later.scenario.gears["net"].catchability["perch"]
    )
    assert ratio == pytest.approx(4, rel=1e-5)


LAKE = {"grid.dx": 0.25}


@pytest.mark.parametrize(
    ("settings", "given_up", "cause"),
    [
        ({"species.pike.observed.catch": 2e9}, ("pike", "catch"), "F above 5|egg efficiency"),
        ({"species.pike.observed.catch": 2e13}, ("pike", "catch"), "not in g per year"),
        ({"species.pike.observed.biomass": 1.7}, ("pike", "biomass"), "survey index"),
        ({"species.pike.observed.biomass": 1.5e14}, ("pike", "biomass"), "all other stocks"),
        ({"species.pike.observed.above": 1e6}, ("pike", "biomass"), "no fish is as large"),
        ({"species.pike.observed.age_at_maturity": 48}, ("pike", "age_at_maturity"), "egg efficiency"),
        ({"species.pike.observed.age_at_maturity": 0.01}, ("pike", "age_at_maturity"), "faster"),
        ({"species.pike.von_bertalanffy.t0": -9}, ("pike", "age_at_maturity"), "no positive age"),
        ({"gears.fishery.catchability.pike": 0}, ("pike", "catch"), "no gear lands any"),
    ],
)
def test_a_target_out_of_reach_is_named_and_the_rest_are_met(settings, given_up, cause):
    calibrated = calibrate("examples/lake", LAKE | settings)
    assert list(unmet(calibrated)) == [given_up]
    assert any(word in unmet(calibrated)[given_up] for word in cause.split("|"))
    assert any(unmet(calibrated)[given_up] in warning for warning in calibrated.warnings)
    assert all(one.reproduction.efficiency <= 1 for one in calibrated.scenario.species.values())
    assert drift(calibrated) < WITHIN
    f = calibrated.rows("changes")[-1]["f"]
    said = any(f"'pike' is left at F = {f:.3g}," in warning for warning in calibrated.warnings)
    assert said == (given_up[1] == "catch" and f > 0)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"resource.turnover.value": 0.01}, "its turnover was raised"),
        ({"species.pike.search.feeding_level": 0.1}, "'pike' would starve"),
        ({"calibration.reproduction_level.vendace": 0.9999}, "level of 'vendace' is 0.99"),
    ],
)
def test_what_is_changed_to_meet_the_targets_is_said(settings, said):
    calibrated = calibrate("examples/lake", LAKE | settings)
    assert not unmet(calibrated) and any(said in warning for warning in calibrated.warnings)
    assert not calibrated.stable or drift(calibrated) < WITHIN


def test_a_species_that_cannot_live_is_left_out_and_the_rest_are_met():
    calibrated = calibrate(
        "examples/lake", LAKE | {"species.pike.mortality.doom": {"type": "constant", "rate": 9}}
    )
    assert {species for species, _ in unmet(calibrated)} == {"pike"}
    assert "'pike' dies out" in " ".join(calibrated.warnings) and drift(calibrated) < WITHIN


def test_an_unstable_equilibrium_is_said_to_be_so():
    model = load("anchovy-plankton", {"species.anchovy.mortality.larval.rate": 15})
    biomass = steady(model)["steady/biomass"][0]
    settings = {"species.anchovy.observed.biomass": biomass, "calibration.reproduction_level": 0}
    calibrated = calibrate(model, settings)
    assert calibrated.stable is False and "unstable" in calibrated.warnings[-1] and not unmet(calibrated)
    given = model.species["anchovy"].reproduction.efficiency
    assert calibrated.scenario.species["anchovy"].reproduction.efficiency == pytest.approx(given, rel=1e-5)


def test_with_nothing_observed_a_reproduction_level_leaves_the_equilibrium_alone():
    model = load("fcsr-community", {"community.count": 4, "grid.dx": 0.3})
    calibrated = calibrate(model, {"calibration.reproduction_level": 0.5})
    assert_allclose(steady(calibrated.scenario)["steady/biomass"], steady(model)["steady/biomass"], rtol=1e-4)

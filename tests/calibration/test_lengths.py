"""Selectivity from the lengths in the catch. The twins' lengths come from a run, which shares nothing with the fit."""

import json

import numpy as np
import pandas as pd
import pytest

from sizespec_cli import calibrate, import_mizer, load, new, simulate
from sizespec_cli.cli.calibrate import calibrate as command
from sizespec_cli.figures.calibration import calibration_figure

COD = {"species": "cod", "Linf": 100, "K": 0.2, "Lmat": 45, "SSB (t)": 1000, "catch (t)": 400}
SIGMOID = {"type": "sigmoid-length", "l25": 31.0, "l50": 35.0}
DOME = {"type": "dome", "l25": 44.0, "l50": 48.0, "l50_right": 66.0, "l25_right": 71.0}
WRONG = {
    "sigmoid-length": {"type": "knife-edge", "length": 60.0},
    "dome": {"type": "dome", "l25": 15.0, "l50": 25.0, "l50_right": 40.0, "l25_right": 42.0},
}
EDGES = np.arange(10, 104, 2.0)


def sea(curves, catch):
    gears = {f"gears.{name}": {"catchability": 0.2, "selectivity": curve} for name, curve in curves.items()}
    return load(
        new(pd.DataFrame([COD])), {"gears.fishery": None, **gears, "species.cod.observed.catch": catch}
    )


def lengths_of(scenario):
    truth = calibrate(scenario, stability=False).scenario
    run = simulate(truth, {"time.years": 1, "diagnostics.length_classes": EDGES}, details=True)
    return pd.concat(
        pd.DataFrame({"species": "cod", "gear": gear, "length": EDGES[:-1], "catch": numbers[0]})
        for gear, numbers in zip(truth.gears, run["yield/numbers_by_length"][-1], strict=True)
    ).reset_index(drop=True)


def codes(calibrated):
    return [warning.code for warning in calibrated.warnings if warning.code.startswith("lengths")]


@pytest.fixture(scope="module")
def trawled():
    return lengths_of(sea({"trawl": SIGMOID}, 4e8))


@pytest.mark.parametrize(
    ("curves", "catch", "settings"),
    [
        ({"trawl": SIGMOID}, 4e8, {}),
        ({"net": DOME}, 3e8, {}),
        ({"trawl": SIGMOID, "net": DOME}, {"trawl": 2.5e8, "net": 1e8}, {}),
        ({"trawl": SIGMOID, "net": DOME}, 4e8, {}),
        ({"trawl": SIGMOID}, 4e8, {"species.cod.observed.ssb": None}),
        (
            {"trawl": SIGMOID},
            4e8,
            {"gears.trawl.discards.retention": {"type": "sigmoid-length", "l25": 28, "l50": 30}},
        ),
    ],
)
def test_a_twin_gives_back_its_selectivities(curves, catch, settings):
    lengths = lengths_of(load(sea(curves, catch), settings))
    wrong = sea({gear: WRONG[curve["type"]] for gear, curve in curves.items()}, catch)
    found = calibrate(wrong, settings, lengths=lengths, stability=False)
    for gear, curve in curves.items():
        fitted = found.scenario.gears[gear].selectivity_of("cod").model_dump()
        assert fitted == {
            key: one if key == "type" else pytest.approx(one, rel=0.01) for key, one in curve.items()
        }
    if SIGMOID in curves.values():  # A dome alone cannot tell deaths from escapes.
        assert all(
            row["f_from_lengths"] == pytest.approx(row["f"], rel=0.05) for row in found.rows("lengths")
        )
    assert all(row["gap"] < 0.005 and row["gap_before"] > 0.3 for row in found.rows("lengths"))
    assert all(row["met"] for row in found.rows("targets"))
    assert not codes(found)


def test_calibrating_again_needs_no_table_and_changes_nothing(trawled, tmp_path, capsys):
    first = calibrate(sea({"trawl": WRONG["sigmoid-length"]}, 4e8), (), tmp_path / "a.toml", lengths=trawled)
    command(str(tmp_path / "a.toml"), tmp_path / "b.toml", as_json=True)
    told = json.loads(capsys.readouterr().out)
    (row,) = told["lengths"]
    assert row["l50"] == row["l50_before"] == first.rows("lengths")[0]["l50"]
    assert told["warnings"] == first.warnings
    assert told["mortality"][0]["modelled"] == pytest.approx(0.3, rel=0.01)
    assert calibration_figure(first).axes[-1].get_ylabel() == "Fish landed (%)"


@pytest.mark.parametrize("catch", [5e7, 1.5e9])
def test_lengths_that_contradict_f_say_so(trawled, catch):
    true_f = calibrate(sea({"trawl": SIGMOID}, 4e8), stability=False).rows("changes")[0]["f"]
    found = calibrate(sea({"trawl": SIGMOID}, catch), lengths=trawled, stability=False)
    assert codes(found) == ["lengths-contradict-mortality"]
    # Not the true F itself: another catch also changes the growth and the cannibalism that are held.
    (row,) = found.rows("lengths")
    assert abs(row["f_from_lengths"] - true_f) < abs(row["f"] - true_f) / 3


def test_fish_beyond_the_largest_size_are_pooled_and_counted(trawled):
    giants = trawled.iloc[:1].assign(length=120, catch=trawled["catch"].sum() / 9)
    found = calibrate(
        sea({"trawl": SIGMOID}, 4e8), lengths=pd.concat([trawled, giants], ignore_index=True), stability=False
    )
    (row,) = found.rows("lengths")
    assert row["pooled"] / row["fish"] == pytest.approx(0.1, abs=0.002)
    assert found.length_shares("cod", "trawl")[1][-1] == pytest.approx(0.1, abs=0.002)
    assert codes(found) == ["lengths-contradict-growth"]


def test_lengths_of_a_closed_gear_are_said_to_be_unused(trawled):
    found = calibrate(sea({"trawl": SIGMOID}, 0.0), lengths=trawled, stability=False)
    assert not found.rows("lengths")
    assert ("no-effect", "cod") in [(one.code, one.subject) for one in found.warnings]


def test_the_celtic_lengths_are_met_without_the_authors_selectivities(shared_data):
    folder = shared_data / "catch-lengths"
    model = import_mizer(folder / "cel_model_landings.rds")
    blind = {
        f'gears.Commercial.species_selectivity."{name}"': {
            "type": "knife-edge",
            "mass": model.species[name].w_inf / 4,
        }
        for name in pd.read_csv(folder / "catch.csv")["species"].unique()
    }
    found = calibrate(model, blind, lengths=folder / "catch.csv", stability=False)
    table = found.table("lengths")
    assert len(table) == 12
    assert table["gap"].median() < 0.08 < 0.4 < table["gap_before"].median()
    assert found.table("targets")["met"].all()

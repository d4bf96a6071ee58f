"""`sizespec calibrate` as a user meets it."""

import json
from pathlib import Path

import pytest

from sizespec_cli import InputError, calibrate, load
from sizespec_cli.cli.calibrate import calibrate as command
from sizespec_cli.figures.calibration import calibration_figure
from tests.calibration.ponds import pond
from tests.helpers import sizespec

COARSE = ["grid.dx=0.3"]


def test_a_target_out_of_reach_is_a_warning_and_the_scenario_is_written(tmp_path):
    path, settings = tmp_path / "a.toml", ["--set=grid.dx=0.3", "--set=species.pike.observed.biomass=1.7"]
    done = sizespec("calibrate", "examples/lake", "-o", path, *settings, "--json")
    told = json.loads(done.stdout)
    assert [row["species"] for row in told["targets"] if not row["met"]] == ["pike"] and told[
        "stable"
    ] is True
    assert "survey index" in done.stderr and "survey index" in path.read_text()
    assert load(path).species["pike"].observed.biomass == 1.7


def test_the_tables_fit_the_terminal_and_state_the_choices(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    command("examples/lake", Path("a.toml"), plot=Path("a.svg"), settings=COARSE)
    said = capsys.readouterr()
    assert said.err.count("warning") == 1 and "size alone" in " ".join(said.err.split())
    assert max(map(len, said.out.splitlines())) <= 80
    for words in ("12 of 12 targets", "900 t", "reproduction_level", "resource_level", "is stable"):
        assert words in " ".join(said.out.split())
    lines = [line for line in (tmp_path / "a.toml").read_text().splitlines() if not line.startswith("#")]
    assert (tmp_path / "a.svg").is_file() and len(lines) < 120


def test_the_figure_marks_what_is_not_met():
    calibrated = calibrate("examples/lake", [*COARSE, "species.pike.observed.catch=2e9"])
    stocks, catches, *_, pike = calibration_figure(calibrated).axes
    assert [line.get_label() for line in stocks.lines] == ["observed", "modelled"]
    assert catches.lines[-1].get_label() == "not met" and catches.lines[-1].get_ydata().tolist() == [3]
    assert pike.lines[-1].get_xydata()[0] == pytest.approx([4.041, 50], rel=1e-3)


def test_an_edited_scenario_is_not_overwritten(tmp_path):
    path = tmp_path / "a.toml"
    calibrate("examples/lake", COARSE, path)
    calibrate(path, ["calibration.reproduction_level.pike=0.5"], path)
    path.write_text(edited := path.read_text().replace("years = 50", "years = 60"))
    with pytest.raises(InputError, match=r"a\.toml"):
        calibrate(path, output=path)
    assert path.read_text() == edited


@pytest.mark.parametrize(
    ("model", "setting", "said"),
    [
        ("anchovy-plankton", "seed=1", "nothing to match"),
        ("maccall-cannibal", "seed=1", "is for size-spectrum models"),
        ("examples/lake", "calibration.reproduction_level=75", "not a percentage"),
        ("examples/lake", "calibration.resource_level=0", "no food"),
        ("examples/lake", "calibration.reproduction_level.pyke=0.5", "Did you mean 'pike'"),
        ("examples/lake", "calibration.resource_level.algae=0.5", "not a resource"),
    ],
)
def test_bad_input_is_refused(model, setting, said):
    with pytest.raises(InputError, match=said):
        calibrate(model, [setting])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"resource.dynamics": "fixed", "calibration.resource_level": 0.5}, "which is fixed"),
        ({"calibration.at": 3}, "has no series"),
        ({"species.perch.observed.above": 3}, "only to a biomass"),
        ({"events": [{"at": 3, "scale_fish": 0.5}]}, "leaves out events"),
    ],
)
def test_what_does_not_apply_is_said(settings, said):
    assert said in " ".join(calibrate(pond(**{"species.perch.observed.ssb": 20}), settings).warnings)

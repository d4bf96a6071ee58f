"""The commands, as a user meets them."""

import json
import os
import subprocess
import sys
import tomllib

import pytest

from sizespec_cli import open_result
from tests.helpers import COMMAND, ROOT, sizespec
from tests.models import POND, scenario

SMALL = ROOT / "tests" / "data" / "format-1" / "scenario.toml"
AWKWARD = ["<b>", "[red]x[/red]", "$x$", "=1+1", "a/b"]


def test_a_bundled_case_runs_into_outputs_and_prints_json(tmp_path):
    done = sizespec("run", "anchovy-plankton/white-noise", "--set", "time.years=2", "--json", cwd=tmp_path)
    (row,) = json.loads(done.stdout)["species"]
    result = open_result(tmp_path / "outputs" / "anchovy-plankton" / "white-noise.h5")
    assert (row["species"], row["biomass"]) == ("anchovy", result["summary/biomass"][0])
    about = json.loads(sizespec("info", result.path, "--json").stdout)
    assert about["variables"]["series/biomass"]["axes"] == {"time": 21, "species": 1}


def test_check_prints_a_verdict_the_resolved_scenario_or_the_schema():
    assert "valid: 2 species, 100 years, 242 runs" in sizespec("check", "anchovy-sardine/coexistence").stdout
    resolved = tomllib.loads(
        sizespec("check", "anchovy-plankton/red-noise", "--resolved", "--set=seed=7").stdout
    )
    assert (resolved["seed"], resolved["resource"]["noise"]["every"]) == (
        7,
        0.02,
    ) and "extends" not in resolved
    assert "kernel" in json.loads(sizespec("check", "--schema").stdout)["$defs"]["Species"]["required"]


def test_scenarios_lists_and_prints():
    assert "spatial-dispersal/case-d" in sizespec("scenarios").stdout
    assert (
        'extends = "anchovy-plankton/white-noise"'
        in sizespec("scenarios", "anchovy-plankton/fine-grid").stdout
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "nothing.toml"],
        ["run", SMALL, "--set", "time.years"],
        ["run", SMALL, "--jobs", "0"],
        ["run", SMALL, "-o", "."],
        ["run", SMALL, "-o", "table.csv"],
        ["sr-fit", SMALL],
        ["check"],
        ["scenarios", "nothing"],
        ["info", SMALL],
        ["steady", "anchovy-sardine/coexistence"],
        ["converge", SMALL, "--tolerance", "-1"],
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, tmp_path):
    done = sizespec(*arguments, status=2, cwd=tmp_path)
    assert done.stderr.startswith("error: ") and not done.stdout and not list(tmp_path.iterdir())


def test_a_result_is_not_written_under_a_folders_name(tmp_path):
    assert "is a folder" in sizespec("run", SMALL, "-o", "new/", status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_the_summary_says_when_its_values_are_means(tmp_path):
    moving = sizespec("run", "anchovy-plankton", "--set=time.years=12", cwd=tmp_path).stdout
    assert "averaged over the last 3 years" in moving
    assert "averaged" not in sizespec("run", "anchovy-sardine", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("command", "key", "name"), [("export", "table", "series"), ("plot", "figure", "biomass")]
)
def test_lists_come_as_json(command, key, name):
    listed = json.loads(sizespec(command, SMALL.with_name("result.h5"), "--list", "--json").stdout)
    assert name in [row[key] for row in listed]


def test_steady_and_converge_print_tables_and_json(tmp_path):
    assert "The equilibrium is stable" in sizespec("steady", "anchovy-plankton", cwd=tmp_path).stdout
    found = json.loads(sizespec("steady", "anchovy-plankton", "--json", cwd=tmp_path).stdout)
    assert found["eigenvalues"][0]["period"] == pytest.approx(1.62, abs=0.01)
    assert "--set grid.dx=" in sizespec("converge", SMALL, "--jobs=1", "--tolerance=0.001").stdout
    estimates = json.loads(sizespec("converge", SMALL, "--json", "--jobs=2").stdout)["estimates"]
    assert {"biomass", "ssb", "yield"} <= {row["quantity"] for row in estimates}


@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        (["--help"], set()),
        (["scenarios"], set()),
        (["check", "anchovy-plankton"], set()),
        (["check", "anchovy-sardine/coexistence"], {"numpy"}),
    ],
)
def test_quick_commands_import_nothing_heavy(arguments, needed):
    """To find the axes that have no effect, `check` builds a sweep's model."""
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
    )
    names = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert "typer" in names and names & {"numpy", "numba", "h5py", "scipy", "matplotlib"} == needed


def on_a_terminal(*arguments, **options):
    ours, theirs = pytest.importorskip("pty").openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=theirs, stderr=theirs, env=environment, **options
    )
    os.close(theirs)
    shown = b""
    try:
        while chunk := os.read(ours, 65536):
            shown += chunk
    except OSError:  # Linux reports the end of a terminal as an error.
        pass
    assert process.wait() == 0, shown
    return shown.decode()


def test_names_stay_text_on_a_terminal_and_in_the_result(tmp_path):
    fish = dict.fromkeys(
        AWKWARD, POND["species"]["perch"] | {"mortality": {"a/b": {"type": "constant", "rate": 1}}}
    )
    gears = {"/x": {"selectivity": {"type": "knife-edge", "mass": 5}}}
    awkward = scenario(POND, species=fish, gears=gears, title="[bold]\x1b]0;owned\x07\0")
    (tmp_path / "..a b.toml").write_text(awkward.to_toml())
    shown = on_a_terminal("run", "..a b.toml", cwd=tmp_path)
    assert all(name in shown for name in AWKWARD) and "[bold]" in shown and "\x1b]0" not in shown
    assert " of 4 years" in shown  # the progress bar
    result = open_result(tmp_path / "outputs" / "a-b.h5")
    assert result.species == ["perch", *AWKWARD] and "a/b" in result["cause"] and result.scenario == awkward


def test_a_terminal_that_knows_only_ascii_gets_escapes(tmp_path):
    arguments = ["run", SMALL, "--set", "title=Côte", "-o", tmp_path / "a.h5"]
    assert "C\\xf4te" in sizespec(*arguments, env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout

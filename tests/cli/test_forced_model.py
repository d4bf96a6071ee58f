"""A model with tables, several resources, forcing, temperature and management goes through every command."""

import json

import pytest
from typer.testing import CliRunner

from sizespec_cli import open_result, simulate
from sizespec_cli.cli.main import app
from tests.models import SEA, scenario

MANAGED = {
    "time__years": 6,
    "grid__dx": 0.5,
    "forcing__light__targets": ["species.*.search"],
    "management__perch__rule": {"target": 0.3, "trigger": 1, "limit": 0.1},
    "management__pike": {"quota": 0.1, "alone": True},
    "recruitment_noise__sd": 0.3,
}


def command(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


@pytest.fixture
def sea(tmp_path):
    (tmp_path / "sea.toml").write_text(scenario(SEA, **MANAGED).to_toml(), "utf-8")
    return tmp_path / "sea.toml"


def test_it_is_run_and_every_table_is_exported(sea):
    command("run", sea, "-o", path := sea.with_suffix(".h5"))
    tables = json.loads(command("export", path, "--list", "--json").stdout)
    assert {"resource", "habitat"} <= {axis for table in tables for axis in table["axes"]}
    for table in (table for table in tables if table["rows"] < 5000):
        assert (
            len(command("export", path, "--table", table["table"]).stdout.splitlines()) == table["rows"] + 1
        )


def test_a_member_of_a_sweep_equals_its_own_run(sea):
    keys = ["habitats.deep.temperature", "species.perch.search.scale"]
    axis = f"sweep.axes.warmth={{keys={keys}, values=[[6, 1], [9, 1.2]]}}"
    command("run", sea, "--set", axis, "--jobs", 1, "-o", path := sea.with_suffix(".h5"))
    alone = simulate(sea, {"habitats.deep.temperature": 9, "species.perch.search.scale": 1.2})
    with open_result(path) as swept:
        for name in ("series/ssb", "yield/discards", "management/effort"):
            assert (swept[name][1] == alone[name]).all() and (swept[name][0] != alone[name]).any()


def test_its_error_is_estimated(sea):
    found = json.loads(command("converge", sea, "--jobs", 1, "--json").stdout)
    assert {one["species"] for one in found["estimates"]} == {"perch", "smelt", "pike"}


def test_its_equilibrium_says_what_it_leaves_out(sea):
    said = " ".join(command("steady", sea, "-o", sea.with_suffix(".h5")).stderr.split())
    for words in (
        "habitats.top.temperature = 12",
        "has no seasons",
        "recruitment_noise",
        "management of perch and pike",
    ):
        assert words in said

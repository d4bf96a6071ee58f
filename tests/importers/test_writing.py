"""A written scenario reads back the same, and writing harms nothing of the user's."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sizespec_cli import InputError, load
from sizespec_cli.importers.writing import write_scenario
from sizespec_cli.scenario.bundled import bundled

SHELF = "examples/shelf"


def with_tables(level=1.0, names=("sprat", "herring")):
    """The shelf's sprat under these names, each with a long table on masses of its own."""
    data = load(SHELF).to_dict()
    species = {
        name: data["species"]["sprat"]
        | {"initial": {"w": [(k + 1) / (n + 3) for k in range(12)], "values": [level] * 12}}
        for n, name in enumerate(names)
    }
    return {key: data[key] for key in ("time", "resource")} | {"species": species}


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_scenario_reads_back(name, tmp_path):
    write_scenario(load(name), tmp_path / "a.toml", "A header.")
    assert load(tmp_path / "a.toml") == load(name)


NAMES = st.sampled_from(
    ["w", "W", "NA", "1", "1e3", "=1+1", "a,b", "a b", "a.b", "Total", "file", "kg", "é", '"', "#"]
)


@settings(max_examples=15)
@given(st.lists(NAMES, min_size=1, max_size=5, unique=True), st.text())
def test_any_names_and_remarks_stay_text(tmp_path_factory, names, remark):
    path, data = tmp_path_factory.mktemp("written") / "a b.toml", with_tables(names=names)
    _, table = write_scenario(data, path, f"Header {remark}", {("species", names[0], "w_egg"): remark})
    read = load(path).species
    assert {name: one.initial.w for name, one in read.items()} == {
        name: one["initial"]["w"] for name, one in data["species"].items()
    }
    assert all(cell[0].isalpha() for cell in table.read_text("utf-8").splitlines()[0].split(","))


def test_writing_again_replaces_its_own_files_and_drops_those_not_needed(tmp_path):
    path = tmp_path / "a.toml"
    write_scenario(with_tables(1.0), path, "First.")
    assert write_scenario(with_tables(2.0), path, "Second.") == [path, tmp_path / "a.initial.csv"]
    assert load(path).species["sprat"].initial.values[0] == 2
    write_scenario(load(SHELF), path, "Third.")
    assert list(tmp_path.iterdir()) == [path]


def test_the_users_files_are_left_alone(tmp_path):
    path, theirs = tmp_path / "a.toml", tmp_path / "a.initial.csv"
    theirs.write_text("mine")
    _, table = write_scenario(with_tables(), path, "First.")
    assert theirs.read_text() == "mine" and table.name == "a.initial-2.csv"

    (tmp_path / "copy.toml").write_bytes(path.read_bytes())
    write_scenario(load(SHELF), tmp_path / "copy.toml", "Over a copy.")
    table.write_text(edited := table.read_text().replace(",1\n", ",5\n"))
    with pytest.raises(InputError, match=r"a\.initial-2\.csv has been edited"):
        write_scenario(with_tables(), path, "Second.")
    assert table.read_text() == edited

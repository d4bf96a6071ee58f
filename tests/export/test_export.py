"""`sizespec export`: every number, exactly, and no harm to other files."""

import csv
from io import StringIO

import numpy as np
import pytest
from numpy.testing import assert_equal

from sizespec_cli import InputError, load, run
from sizespec_cli.jobs.branch import run_steady
from sizespec_cli.measures.catch_by_length import catch_by_length
from sizespec_cli.replacing import replacing
from sizespec_cli.results import tidy
from sizespec_cli.results.layout import VARIABLES, is_coordinate, is_table_header
from sizespec_cli.simulation.protocol import no_progress
from tests.helpers import sizespec, started
from tests.models import FISH, POND, scenario

NAMES = ["=1+1", 'a/b, "é"']
SMALL = {
    "grid__dx": 0.5,
    "time": {"years": 2, "save_every": 1},
    "gears__net": {"selectivity": {"type": "sigmoid-mass", "w50": 50}},
    "diagnostics": {"length_classes": [0, 20, 40], "size_windows": {"young": [0.001, 1]}},
}
AXES = {
    "effort": {"keys": ["gears.net.effort"], "values": [0.3, 0.1]},
    "scheme": {"keys": ["grid.scheme"], "values": ["upwind", "second-order"]},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    two = POND | {"species": dict.fromkeys(NAMES, FISH), "interaction": {}}
    return {
        "run": run(scenario(two, **SMALL), folder / "run.h5"),
        "sweep": run(scenario(**SMALL, sweep={"axes": AXES, "signals": True}), folder / "sweep.h5", jobs=1),
        "ramp": run(scenario(**SMALL, ramp={"max_years": 5}), folder / "ramp.h5", jobs=1),
        "steady": run_steady(scenario(**SMALL), folder / "steady.h5", no_progress),
        "branch": run_steady(
            scenario(**SMALL, sweep={"axes": {"effort": AXES["effort"]}}), folder / "branch.h5", no_progress
        ),
    }


def columns_of(text):
    header, *rows = csv.reader(StringIO(text))
    assert len(set(header)) == len(header) and all(len(row) == len(header) for row in rows)
    return {name: [row[n] for row in rows] for n, name in enumerate(header)}


def assert_holds(cells, values):
    if values.dtype.kind in "OU":
        assert [cell.removeprefix("'") for cell in cells] == values.ravel().tolist()
    else:
        assert_equal([float(cell or "nan") for cell in cells], values.ravel())


@pytest.mark.parametrize("kind", ["run", "sweep", "ramp", "steady", "branch"])
def test_every_variable_reads_back_exactly_beside_its_coordinates(results, kind, monkeypatch):
    monkeypatch.setattr(tidy, "_ROWS_A_BLOCK", 70)
    result, reached = results[kind], set()
    for name, paths in tidy.table_variables(result).items():
        table = columns_of("".join(tidy.tidy_table(result, name).csv_pieces()))
        assert is_table_header(list(table)), name
        columns = list(table.values())
        for cells, path in zip(columns[-len(paths) :], paths, strict=True):
            assert_holds(cells, np.asarray(result[path]))
        coordinates = [result.coordinate(paths[0], axis) for axis in result.axes(paths[0])]
        for cells, values in zip(
            columns[: -len(paths)], np.meshgrid(*coordinates, indexing="ij"), strict=True
        ):
            assert_holds(cells, values)
        reached |= set(paths)
    assert reached == {path for path in result if result.axes(path) != (path.rpartition("/")[2],)}


def test_no_two_tables_share_a_name():
    homes = {}
    for path, variable in VARIABLES.items():
        if not is_coordinate(path):
            home = (path.partition("/")[0], variable.axes)
            assert homes.setdefault(tidy.table_name(path), home) == home, path


def test_the_default_is_the_series_on_stdout_with_names_as_text(results):
    columns = columns_of(sizespec("export", results["run"].path, encoding="utf-8").stdout)
    assert list(columns)[:4] == ["time", "species", "biomass", "ssb"]
    assert columns["species"][:2] == ["'=1+1", NAMES[1]]
    assert_holds(columns["yield"], results["run"]["series/yield"])


def test_one_variable_is_a_table_with_the_sweeps_axes_first(results):
    header, rows = tidy.tidy_table(results["sweep"], "summary/biomass").csv_pieces()
    assert header == "effort,scheme,species,biomass\n"
    assert rows.splitlines()[1] == f"0.3,second-order,perch,{results['sweep']['summary/biomass'][0, 1, 0]}"


def test_tables_are_listed_and_suggested(results):
    assert "eigenvalues" in sizespec("export", results["branch"].path, "--list").stdout
    assert (
        "Did you mean 'cohorts'"
        in sizespec("export", results["run"].path, "--table", "cohort", status=2).stderr
    )


def test_the_catch_is_sorted_into_new_length_classes(results, tmp_path, monkeypatch):
    result, path = results["run"], tmp_path / "new" / "catch.csv"
    assert (
        "in no length class" in sizespec("export", result.path, "--length-classes", "0,20", "-o", path).stderr
    )
    assert (
        "warning"
        not in sizespec("export", result.path, "--length-classes", "0,10,20,40,inf", "-o", path).stderr
    )
    columns = columns_of(path.read_text("utf-8"))
    assert columns["length_class"][:3] == ["0 to 10", "10 to 20", "20 to 40"]
    catch = np.array(columns["catch_by_length"], float).reshape(2, 1, 2, 4)
    assert catch.sum(axis=-1) == pytest.approx(result["yield/catch"])
    assert catch[..., 2] == pytest.approx(result["yield/catch_by_length"][..., 1])
    monkeypatch.setattr(tidy, "_ROWS_A_BLOCK", 2)
    in_blocks = columns_of("".join(catch_by_length(result, [0, 10, 20, 40, np.inf]).csv_pieces()))
    assert np.array(in_blocks["catch_by_length"], float) == pytest.approx(catch.ravel())
    with pytest.raises(InputError, match="single run that has gears"):
        catch_by_length(results["sweep"], [0, 10])


@pytest.mark.parametrize("edges", ["20,10", "0,nan", "ten"])
def test_bad_length_classes_are_refused(results, edges):
    assert (
        "rising lengths"
        in sizespec("export", results["run"].path, "--length-classes", edges, status=2).stderr
    )


def test_a_closed_pipe_is_no_failure(results):
    process = started("export", results["run"].path, "--table", "growth")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_table_is_read_a_block_at_a_time(results, monkeypatch):
    monkeypatch.setattr(tidy, "_ROWS_A_BLOCK", 50)
    result, sizes = results["run"], []

    def read(index):
        values = result.read("rates/mortality", index)
        sizes.append(values.size)
        return values

    pieces = tidy.TidyTable(tidy.table_axes(result, "rates/mortality"), {"mortality": read}).csv_pieces()
    assert next(pieces) and next(pieces) and len(sizes) == 1
    assert list(pieces) and max(sizes) <= 50 and sum(sizes) == result["rates/mortality"].size


def test_only_an_exported_table_is_overwritten(results, tmp_path):
    result, path = results["run"], tmp_path / "a.csv"
    assert "must end in .csv" in sizespec("export", result.path, "-o", result.path, status=2).stderr
    theirs = b"year,trawl\n1,2\n", b"year,ssb,recruits\n1,2,3\n", b"species,w_inf,beta\ncod,9,1\n"
    for precious in (result.path.read_bytes(), result.attributes["scenario"].encode(), *theirs):
        path.write_bytes(precious)
        with pytest.raises(InputError, match="is not overwritten"), replacing(path, "csv", is_table_header):
            pass
        assert path.read_bytes() == precious
    path.write_text("year,gear,species,catch\n")
    with pytest.raises(InputError, match="No space"), replacing(path, "csv", is_table_header) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert path.read_text() == "year,gear,species,catch\n" and list(tmp_path.iterdir()) == [path]
    sizespec("export", result.path, "-o", path)
    assert path.read_text("utf-8").startswith("time,species,")


def test_units_and_caveats_are_said_beside_the_table(tmp_path):
    run(load("anchovy-plankton", {"time.years": 3, "per": "m3"}), tmp_path / "a.h5")
    done = sizespec("export", tmp_path / "a.h5", "--table=summary")
    assert "Units" not in done.stdout and "yield_max in g/m3/year" in done.stderr
    assert "Still drifting" in done.stderr and "never happens" in done.stderr
    assert (
        "--list only lists"
        in sizespec("export", tmp_path / "a.h5", "--list", "--table=yield", status=2).stderr
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_other_commands_stop_in_silence_at_a_closed_pipe(monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    process = started("check", "anchovy-plankton")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 1)

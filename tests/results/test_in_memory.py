"""A result in memory reads like a file's, and both go into pandas and xarray."""

from io import BytesIO, StringIO

import h5py
import numba
import numpy as np
import pandas
import pytest
import scipy
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

from sizespec_cli import InputError, load, open_result, run, simulate
from sizespec_cli.jobs import checkpoints
from sizespec_cli.results import output
from sizespec_cli.results.hdf5 import Hdf5Arrays
from sizespec_cli.results.tidy import table_variables, tidy_table
from tests.helpers import ROOT, assert_same_numbers
from tests.models import MENAGERIE, POND, scenario

AXIS = {"keys": ["species.perch.w_inf"], "values": [300, 500]}
KINDS = {
    "run": lambda: scenario(MENAGERIE),
    "parcels": lambda: load(ROOT / "tests/data/format-1/parcels.toml"),
    "sweep": lambda: scenario(POND, sweep={"axes": {"size_at_end": AXIS}, "replicates": 2}),
    "ramp": lambda: load(ROOT / "tests/data/format-1/ramp.toml"),
}


@pytest.fixture(scope="module", params=KINDS)
def twins(request, tmp_path_factory):
    loaded = KINDS[request.param]()
    in_memory = simulate(loaded, details=not loaded.sweep, jobs=1)
    return in_memory, run(loaded, tmp_path_factory.mktemp("twins") / "a.h5", jobs=1)


def assert_same_result(one, other):
    assert_same_numbers(one, other)
    assert (one.kind, one.attributes, one.scenario) == (other.kind, other.attributes, other.scenario)
    for name in one:
        assert (one.axes(name), one.shape(name)) == (other.axes(name), other.shape(name))
        assert type(one[name]) is type(other[name])
        for holder in (name, name.rpartition("/")[0]):
            assert holder in one and one.attributes_of(holder) == other.attributes_of(holder)


def test_memory_a_file_and_saved_copies_of_both_read_alike(twins, tmp_path):
    assert_same_result(*twins)
    for result in twins:
        assert_same_result(open_result(result.save(tmp_path / "copy.h5")), twins[1])
    assert [path.name for path in tmp_path.iterdir()] == ["copy.h5"]


def test_a_large_result_is_streamed_to_the_same_file(twins, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_STREAMED_FROM", 0)
    monkeypatch.setattr(checkpoints, "SMALL", 0)
    monkeypatch.setattr(checkpoints, "_BYTES_A_BLOCK", 0)
    assert_same_result(run(twins[0].scenario, tmp_path / "a.h5", jobs=1), twins[1])


@given(st.lists(st.integers(0, 40), min_size=1, max_size=6), st.sampled_from([1, 700, 5000]), st.booleans())
@settings(max_examples=25)
def test_pieces_of_any_length_are_read_back_by_hdf5_itself(lengths, width, streamed):
    whole = np.random.default_rng(1).random((sum(lengths), width))
    pieces = np.split(whole, np.cumsum(lengths)[:-1])
    with h5py.File(BytesIO(), "w") as file:
        arrays = Hdf5Arrays(file, lambda: None, streamed)
        arrays.begin("a", pieces[:1] if streamed else pieces)
        for piece in pieces[1:] if streamed else ():
            arrays.extend("a", piece)
        arrays.finish({}, {})
        assert_equal(file["a"][()], whole)


def test_the_tree_is_the_one_that_xarray_reads_from_the_file(twins):
    tree = twins[0].to_xarray()
    with xarray.open_datatree(twins[1].path, engine="h5netcdf") as stored:
        assert tree.equals(stored) and tree.attrs["scenario"] == stored.attrs["scenario"]
    assert tree["series/biomass"].attrs["units"] == "g"


def test_a_group_opened_alone_keeps_its_coordinates(twins):
    with xarray.open_dataset(twins[1].path, group="series", engine="h5netcdf") as series:
        for axis in series["biomass"].dims:
            assert series.coords[axis].values.tolist() == twins[0].coordinate("series/biomass", axis).tolist()


def test_a_data_frame_is_the_exported_table(twins):
    for name in table_variables(twins[0]):
        if 0 < len(frame := twins[0].table(name)) < 1000:
            text = "".join(tidy_table(twins[1], name).csv_pieces())
            exported = pandas.read_csv(StringIO(text), skip_blank_lines=False)
            pandas.testing.assert_frame_equal(
                frame.replace("", np.nan), exported, check_dtype=False, rtol=1e-14
            )


def test_simulating_touches_no_disk_and_applies_the_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = simulate("anchovy-plankton", {"time.years": 2})
    assert result["time"].tolist() == [0, 1, 2] and not list(tmp_path.iterdir())
    assert repr(result) == "<sizespec run result of 'anchovy-plankton', in memory>"
    with pytest.raises(InputError, match="details=True"):
        result.table("spectra")


def test_changing_what_was_read_does_not_change_the_result():
    result = simulate(scenario(POND))
    result["series/biomass"][:] = -1
    assert (result["series/biomass"] > 0).all()


def test_saving_leaves_other_files_alone(tmp_path):
    h5py.File(tmp_path / "theirs.h5", "w").close()
    with pytest.raises(InputError, match="not overwritten"):
        simulate(scenario(POND)).save(tmp_path / "theirs.h5")


def test_the_versions_of_the_numerical_libraries_are_recorded():
    attributes = simulate(scenario(POND)).attributes
    for library in (np, numba, scipy):
        assert attributes[f"{library.__name__}_version"] == library.__version__


def test_members_that_differ_in_their_labels_keep_their_own(tmp_path):
    axes = {
        "what": {"keys": ["diagnostics.stock_recruitment.recruits"], "values": ["density", "hatching"]},
        "lag": {"keys": ["diagnostics.stock_recruitment.lag"], "values": [1, 3]},
        "per": {"keys": ["per"], "values": ["m2", "m3"]},
    }
    sweep = run(scenario(POND, sweep={"axes": axes}), tmp_path / "a.h5", jobs=1)
    assert "The members differ in" in sweep.warnings[-1] and len(sweep.table("members")) == 8
    assert "differs by member" in sweep.attributes_of("stock_recruitment")["lag"]
    for index in np.ndindex(2, 2, 2):
        values = {axis["keys"][0]: axis["values"][i] for axis, i in zip(axes.values(), index, strict=True)}
        alone = simulate(scenario(POND), values)
        for name in ("stock_recruitment", "stock_recruitment/recruits", "series/yield"):
            assert_equal(sweep.attributes_of(name, index), alone.attributes_of(name))

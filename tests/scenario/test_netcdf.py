"""Forcing from NetCDF files, against values worked out by hand."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import xarray as xr

from sizespec_cli import InputError, load
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.tables.netcdf import variable
from tests.models import POND, scenario

MONTHS = ("time", [0, 1], {"units": "months since 2000-1-1"})


@pytest.fixture(params=["scipy", "h5netcdf"])
def read(request, tmp_path):
    def read(data, key="habitats.sea.temperature", cut=None, **keys):
        path = tmp_path / "mer é.nc"
        data.to_netcdf(path, engine=request.param)
        path.write_bytes(path.read_bytes()[:cut])
        try:
            loaded = load(scenario(POND, time__start=2030), {key: {"file": path, **keys}})
        finally:
            assert str(path) not in [file.path for file in psutil.Process().open_files()]
        assert parse_scenario(loaded.to_toml(), "stored") == loaded
        return loaded.resource.schedule.spectrum or loaded.habitats["sea"].temperature

    return read


def along(times, units, values=None, attrs=None, **time):
    values = np.arange(len(times), dtype=float) if values is None else values
    return xr.Dataset({"tos": ("time", values, attrs)}, {"time": ("time", times, {"units": units, **time})})


def grid():
    """Bands from the equator to 30°, 60° and the pole. One cell of the first is land."""
    values = np.array([[[20, np.nan], [10, 10], [0, 0]]]) + np.array([0, 1])[:, None, None]
    coords = {"time": MONTHS, "lat": [15.0, 45, 75], "lon": np.float32([0.1, 10.1])}
    return xr.Dataset({"tos": (("time", "lat", "lon"), values)}, coords)


@pytest.mark.parametrize(
    ("times", "units", "calendar", "years"),
    [
        ([1188, 1191], "months since 1901-1-1", "standard", [2000, 2000.25]),
        ([0.5, 1.5], "months since 2000-01-01 00:00:00", "360_day", [2000, 2000 + 1 / 12]),
        ([0, 450], "days since 2000-01-01", "360_day", [2000, 2001.25]),
        ([365, 438], "days since 2000-01-01", "noleap", [2001, 2001.2]),
        ([183, 366], "days since 2000-01-01", "gregorian", [2000.5, 2001]),
        ([12, 12 + 24 * 366], "hours since 1999-12-31T12:00:00Z", "standard", [2000, 2001]),
        ([15.5, 45], "days since 2000-01-01", "365_day", [2000, 2000 + 1 / 12]),
        ([0, 3], "years since 1990", "standard", [1990, 1993]),
        ([0, 6], "months since 2000/07/01", "standard", [2000.5, 2001]),
        ([0, 365], "days since 1-Jan-2001 00:00:00", "standard", [2001, 2002]),
        ([0, 365], "days since 1 Jan 2001", "standard", [2001, 2002]),
        ([0, 365], "days since 20010101", "standard", [2001, 2002]),
        ([0, 365], "days since 2001-01-01 00:00:0.0 UTC", "standard", [2001, 2002]),
        ([30, 58], "days since 2000-01-01", "noleap", [2000, 2000 + 1 / 12]),
        ([29, 59], "days since 2000-01-01", "360_day", [2000, 2000 + 1 / 12]),
        ([182, 547], "days since 2001-01-01", "standard", [2001, 2002]),
    ],
)
def test_time_axes(read, times, units, calendar, years):
    assert read(along(times, units, calendar=calendar)).times == pytest.approx(years, abs=1e-9)


def test_a_yearly_mean_holds_from_its_lower_bound(read):
    data = along([182.5, 547.5], "days since 2000-01-01", calendar="noleap", bounds="edges")
    assert read(data.assign(edges=(("time", "two"), [[0.0, 365], [365, 730]]))).times == [2000, 2001]
    assert read(data.assign(edges=(("time", "two"), [[182.5, 547.5], [547.5, 912.5]]))).times == [
        2000.5,
        2001.5,
    ]


def test_packed_kelvin(read):
    data = along([0, 1], "years since 2000-1-1", [283.15, 285.65], {"units": "K", "valid_min": np.int16(0)})
    data.tos.encoding = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 273.15, "_FillValue": -999}
    assert read(data).values == pytest.approx([10, 12.5]) == read(data, units="K").values
    with pytest.raises(InputError, match='is in K, but units = "°C"'):
        read(data, units="°C")


@pytest.mark.parametrize(
    ("value", "attrs"),
    [
        (-9, {"_FillValue": -9.0}),
        (-9, {"missing_value": -9.0}),
        (-9, {"valid_range": [-2.0, 40]}),
        (9.96921e36, {}),
    ],
)
def test_a_fill_value_is_no_value(read, value, attrs):
    with pytest.raises(InputError, match="no usable value at the time 2001"):
        read(along([2000, 2001], "years", [4.0, value], attrs))


@pytest.mark.parametrize(
    ("values", "attrs"),
    [
        (np.float32([10, -999.9]), {"missing_value": np.float64(-999.9)}),
        (np.float32([10, -999]), {"missing_value": "-999.f"}),
        (np.int16([1000, -32767]), {"scale_factor": 0.01}),
    ],
)
def test_fill_values_that_xarray_misses(read, caplog, values, attrs):
    data = xr.Dataset({"tos": (("time", "x"), [values, values], attrs)}, {"time": MONTHS})
    data.tos.encoding = {"_FillValue": None}
    assert read(data, mean_over="x").values == pytest.approx([10, 10])
    assert [record.msg.code for record in caplog.records] == ["plain-mean"]


@pytest.mark.parametrize(
    "attrs", [{"units": "degrees north"}, {"long_name": "Latitude"}, {"units": "degrees", "axis": "Y"}]
)
def test_latitude_under_another_name(read, caplog, attrs):
    data = grid().rename(lat="y")
    data.y.attrs = attrs
    assert read(data, mean_over=["y", "lon"]) == read(grid(), mean_over=["lat", "lon"]) and not caplog.records


def test_threads_leave_the_warning_filters_as_they_were(tmp_path):
    grid().to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    request = variable.Request(None, None, None, False, {}, (), ("lat", "lon"), False)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: variable.read_variable(tmp_path / "a.nc", "h5netcdf", request), range(12)))
    assert warnings.filters == before


def test_a_grid_is_averaged_by_area_only_when_asked(read, monkeypatch):
    with pytest.raises(InputError, match=r'time \(2\), lat \(3\), lon \(2\).*mean_over = \["lat", "lon"\]'):
        read(grid())
    areas = np.array([0.5, 3**0.5 - 1, 2 - 3**0.5])
    mean = areas @ [20, 10, 0] / areas.sum()
    monkeypatch.setattr(variable, "_BLOCK", 1)
    for data in (grid(), grid().isel(lat=[2, 1, 0]).transpose("lon", "time", "lat")):
        assert read(data, mean_over=["lat", "lon"]).values == pytest.approx([mean, mean + 1])
    assert read(grid(), where={"lat": 15, "lon": 0.1}).values == [20, 21]
    north = read(grid(), where={"lat": [45, 75]}, mean_over=["lat", "lon"])
    assert north.values[0] == pytest.approx(10 * (3**0.5 - 1))


def test_a_curvilinear_grid_needs_its_areas(read, caplog):
    data = xr.Dataset({"tos": (("time", "j", "i"), [[[1.0, 5]], [[np.nan, 6]]])}, {"time": MONTHS})
    data = data.assign_coords(latitude=(("j", "i"), [[50.0, 51]]))
    with pytest.raises(InputError, match="does not hold their areas"):
        read(data, mean_over=["j", "i"])
    data.tos.attrs["cell_measures"] = "area: areacello"
    assert read(data.assign(areacello=(("j", "i"), [[3.0, 1]])), mean_over=["j", "i"]).values == [2, 6]
    assert [record.msg.code for record in caplog.records] == ["missing-cells"]


def test_plankton_by_size_and_time(read):
    values = np.array([[[1, 3], [1, 2], [9, 9]], [[0, 4], [0, 4], [9, 9]]], float)
    coords = {
        "time": MONTHS,
        "group": ["diatoms", "copepods", "other"],
        "size": ("size", [5e3, 1e-5], {"units": "mg"}),
    }
    data = xr.Dataset({"n": (("time", "group", "size"), values)}, coords)
    keys = {"where": {"group": ["Diatoms", "copepods"]}, "sum_over": "group", "log10": True}
    spectra = read(data, "resource.schedule.spectrum", **keys)
    assert (spectra.w, spectra.values) == ([1e-8, 5], [[1100, 20], [20000, 2]])


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        (grid(), {"column": "tas"}, "Did you mean 'tos'"),
        (grid(), {"where": {"lat": 44, "lon": 0.1}}, "The nearest is 45"),
        (grid(), {"where": {"lat": 15, "lon": 10.1}}, "not on land"),
        (grid(), {"mean_over": ["time"]}, "an axis of the series itself"),
        (grid(), {"cut": 100}, "cannot be read as NetCDF"),
        (grid(), {"cut": -20}, "cannot be read as NetCDF"),
        (grid(), {"key": "resource.schedule.spectrum"}, "plainly of masses"),
        (grid(), {"key": "species.perch.search"}, "read only along time"),
        (grid().isel(time=0), {}, "no time axis"),
        (along([0, 1], "days"), {}, "days since 1950-01-01"),
        (along([0, 1], "days since 2000-1-1", calendar="lunar"), {}, "calendar 'lunar'"),
        (along([0, 1], "days since 01/02/2000"), {}, "as in 1950-01-31"),
        (along([0, 1], "years", attrs={"units": "kg m-2"}), {"units": "°C"}, "is in kg m-2"),
        (along([1, 1], "days since 2000-1-1"), {}, "the same value twice"),
    ],
)
def test_what_is_refused(read, data, keys, words):
    with pytest.raises(InputError, match=words):
        read(data, **keys)


def test_the_limit_is_on_what_is_chosen(read, monkeypatch):
    monkeypatch.setattr(variable, "MOST_READ", 10)
    with pytest.raises(InputError, match="12 values to read; the limit is 10"):
        read(grid(), mean_over=["lat", "lon"])
    assert read(grid(), where={"lat": 45}, mean_over="lon").values == pytest.approx([10, 11])

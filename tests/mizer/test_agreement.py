"""Imported models against mizer's own results."""

import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import load, run
from sizespec_cli.simulation.protocol import run_in_memory, simulation_of
from tests.helpers import ROOT, sizespec

DATA = ROOT / "tests" / "data"
TABLES = {
    "shelf": ["species.csv", "--interaction=interaction.csv", "--gears=gears.csv", "--effort=effort.csv"],
    "north-sea": ["species.csv", "--interaction=interaction.csv", "--effort=1"],
    "caribbean-reef": ["caribbean_10_species.csv", "--interaction=caribbean_10_interaction.csv", "--years=1"],
}


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(table, name):
    return np.array([float(row[name]) for row in table])


@pytest.fixture(scope="module")
def imported(request, tmp_path_factory):
    """The folder of expected results, the command's report, and the result."""
    name, scratch = request.param, tmp_path_factory.mktemp("imported")
    folder = DATA / name if name == "shelf" else request.getfixturevalue("shared_data") / "mizer" / name
    report = sizespec("import-mizer", *TABLES[name], "-o", scratch / "a.toml", "--json", cwd=folder).stdout
    return folder / "expected", json.loads(report), run(scratch / "a.toml", scratch / "a.h5")


@pytest.mark.parametrize("imported", TABLES, indirect=True)
def test_resolved_parameters(imported):
    folder, report, result = imported
    for ours, theirs in zip(report["species"], rows(folder / "resolved_species.csv"), strict=True):
        limit = result.scenario.species[theirs.pop("species")].reproduction.limit
        assert (limit.maximum if limit else np.inf) == float(theirs.pop("R_max"))
        assert {name: ours["parameters"][name] for name in theirs} == pytest.approx(
            {name: float(value) for name, value in theirs.items()}, rel=1e-8, abs=0
        )


@pytest.mark.parametrize("imported", TABLES, indirect=True)
def test_first_rates(imported):
    """mizer sums by FFT, which leaves round-off of about 1e-16 of the largest sum in all the others."""
    folder, _, result = imported
    table, w = rows(folder / "initial_rates.csv"), result["w"]
    at = (
        [result.species.index(row["species"]) for row in table],
        np.searchsorted(w, column(table, "w") * 0.999),
    )
    causes = dict(zip(result["cause"], result.read("rates/mortality", 0), strict=True))
    ours = {
        name: result.read(f"rates/{name}", 0)
        for name in ("encounter", "feeding_level", "growth", "reproduction")
    }
    ours |= {"density": result.read("spectra/fish", 0) / w, "fishing_mortality": causes["fishing"]}
    ours["predation_mortality"] = causes["cannibalism"] + causes["predation"]
    own = ~np.isnan(ours["growth"][at])
    assert (column(table, "density")[~own] == 0).all()
    for name, values in ours.items():
        expected = column(table, name)[own]
        assert_allclose(
            values[at][own],
            expected,
            rtol=1e-6,
            atol=1e-11 * ("predation" in name) * expected.max(),
            err_msg=name,
        )

    table = rows(folder / "initial_resource.csv")
    grazed, mortality = column(table, "capacity") > 0, column(table, "mortality")
    assert_allclose(w, column(table, "w"), rtol=1e-10)
    assert_allclose(result.read("spectra/resource", (0, 0)) / w, column(table, "density"), rtol=1e-8)
    ours = result.read("rates/resource_mortality", (0, 0))
    assert_allclose(ours[grazed], mortality[grazed], rtol=1e-6, atol=1e-11 * mortality.max())


def assert_series_agree(result, table, tolerance):
    at = (
        np.searchsorted(result["time"], column(table, "time")),
        [result.species.index(row["species"]) for row in table],
    )
    for name in ("biomass", "ssb", "yield"):
        assert_allclose(result[f"series/{name}"][at], column(table, name), rtol=tolerance, err_msg=name)


@pytest.mark.parametrize("imported", ["shelf", "north-sea"], indirect=True)
def test_yearly_series(imported):
    folder, _, result = imported
    assert_series_agree(result, rows(folder / "series.csv"), 1e-3)


@pytest.mark.parametrize("imported", ["shelf"], indirect=True)
def test_the_bundled_example_is_the_imported_shelf(imported):
    scenario = imported[2].scenario
    example = load("examples/shelf", {"title": scenario.title, "diagnostics.length_classes": None})
    curves = {f"species.{name}.von_bertalanffy": None for name in scenario.species}
    assert load(example, curves) == load(scenario, curves)


@pytest.mark.parametrize("imported", ["north-sea"], indirect=True)
@pytest.mark.slow
def test_the_second_order_scheme_is_within_3_percent_at_100_classes(imported):
    scenario = imported[2].scenario

    def biomass(scheme, finer):
        changed = load(scenario, {"grid": {"scheme": scheme, "dx": scenario.grid.dx / finer}})
        return run_in_memory(simulation_of(changed, details=False))["series/biomass"][-1]

    converged = biomass("second-order", 8)
    assert_allclose(biomass("second-order", 1), converged, rtol=0.03)
    assert np.abs(biomass("upwind", 1) / converged - 1).max() > 0.15
    assert_allclose(2 * biomass("upwind", 16) - biomass("upwind", 8), converged, rtol=0.01)


@pytest.mark.parametrize("rdd", ["RickerRDD", "SheperdRDD"])
def test_other_kernels_selectivities_limits_and_odd_sizes(rdd, tmp_path):
    """With eggs of 300 g beside eggs of 1 mg, a w_max below w_inf, and a w_mat equal to w_inf."""
    options = [
        "--kappa=5e10",
        "--lambda=2.1",
        "--cutoff=3",
        "--classes=120",
        "--resource-rate=6",
        "--effort=0.8",
    ]
    tables = ["species.csv", "--gears=gears.csv", f"--rdd={rdd}", "--years=20"]
    done = sizespec("import-mizer", *tables, *options, "-o", tmp_path / "a.toml", cwd=DATA / "oddities")
    assert (
        "line 3: w_max is below" in done.stderr and "line 4: w_mat = 9000 is not below w_inf" in done.stderr
    )
    table = [row for row in rows(DATA / "oddities" / "expected.csv") if row["rdd"] == rdd]
    assert_series_agree(run(tmp_path / "a.toml", tmp_path / "a.h5"), table, 1e-3)


def test_north_sea_howto_imports_and_runs(shared_data, tmp_path):
    tables = [
        "nsparams.csv",
        "--interaction=inter.csv",
        "--effort=NS_f_history.csv",
        "-o",
        tmp_path / "a.toml",
    ]
    done = sizespec("import-mizer", *tables, cwd=shared_data / "mizer" / "north-sea-howto")
    assert "read the column 'r_max' as R_max" in done.stdout and "its columns are species" in done.stderr
    result = run(tmp_path / "a.toml", tmp_path / "a.h5")
    scenario = result.scenario
    assert (scenario.interaction["Sprat"]["Cod"], scenario.gears["Cod"].effort.values[0]) == (
        0.337579694,
        0.66774561,
    )
    assert result["time"][0] == 1967 and (result["series/biomass"][-1] > 0).all()

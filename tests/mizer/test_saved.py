"""Saved models against mizer's own runs of them."""

import csv
import gzip
import logging
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, import_mizer, load, simulate
from sizespec_cli.scenario.keys import dotted
from tests.helpers import ROOT, sizespec

pytestmark = pytest.mark.slow

SAVED = ROOT / "tests" / "data" / "saved"
INVENTED = SAVED / "invented"
# The file, the object in it, and mizer's series.
OWN = [
    ("own-community/params.rds", None, "series.csv"),
    ("own-trait/params.rds", None, "series.csv"),
    ("own-sim/sim.rds", None, "series.csv"),
    ("own-two-objects/models.RData", "shelf_steady", "series.csv"),
    ("own-two-objects/models.RData", "shelf_edited", "series_shelf_edited.csv"),
    ("own-mizermr/params.rds", None, "series.csv"),
    ("own-mizermr/params_saveParams.rds", None, "series.csv"),
    ("own-thermizer/params.rds", None, "series.csv"),
    ("own-thermizer/params_temperature_only.rds", None, "series_temperature_only.csv"),
]
# With the tolerance. The last has kernels that wrap around in mizer, and that food is held fixed here.
SHARED = {
    "own-shelf-steady/params.rds": 1e-5,
    "own-shelf-edited/params.rds": 1e-5,
    "ns-params/NS_params.rda": 1e-5,
    "hake-mullet/hake_mullet.RDS": 1e-5,
    "baltic-jacobsen/Baltic_params.RData": 1e-5,
    "celtic-shiny/default_params.rda": 1e-5,
    "celtic-ecopath/celtic_params.rda": 1e-5,
    "datta-seasonal/datta_params.rda": 1e-4,
}


def assert_runs_as_in_mizer(model, series, folder, name=None, tolerance=1e-5):
    """Through the written files, at the efforts in any effort.txt beside the model."""
    imported = import_mizer(model, folder / "model.toml", object=name, years=20)
    assert load(folder / "model.toml") == imported
    rows, efforts = (
        list(csv.DictReader(series.read_text("utf-8").splitlines())),
        model.with_name("effort.txt"),
    )
    settings = {"time.years": max(int(row["time"]) for row in rows)}
    for row in csv.DictReader(efforts.read_text().splitlines()[1:]) if efforts.exists() else ():
        settings[dotted(("gears", row["gear"], "effort"))] = float(row["effort"])
    result = simulate(imported, settings)
    at = [int(row["time"]) for row in rows], [result.species.index(row["species"]) for row in rows]
    for quantity in ("biomass", "ssb", "yield"):
        expected = [float(row[quantity]) for row in rows]
        assert_allclose(result[f"series/{quantity}"][at], expected, rtol=tolerance, err_msg=quantity)


@pytest.mark.parametrize(("file", "name", "series"), OWN)
def test_the_invented_shelf_and_mizers_defaults(file, name, series, tmp_path):
    assert_runs_as_in_mizer(SAVED / file, (SAVED / file).with_name(series), tmp_path, name)


@pytest.mark.parametrize("file", SHARED)
def test_public_models(file, shared_data, tmp_path):
    model = shared_data / "mizer-saved" / file
    assert_runs_as_in_mizer(model, model.with_name("series.csv"), tmp_path, tolerance=SHARED[file])


@pytest.mark.parametrize("case", sorted(path.stem for path in INVENTED.glob("*.csv")))
def test_mizers_other_options(case, tmp_path):
    assert_runs_as_in_mizer(INVENTED / f"{case}.rds", INVENTED / f"{case}.csv", tmp_path)


def test_formulas_stay_formulas_and_edited_arrays_become_tables():
    plain = import_mizer(INVENTED / "kernels.rds").to_dict()
    sprat = plain["species"]["sprat"]
    assert [one["kernel"]["type"] for one in plain["species"].values()] == [
        "box",
        "power-law",
        *["lognormal"] * 2,
    ]
    assert (sprat["w_inf"], sprat["w_max"], sprat["maturity"]["w50"]) == (40, 60, 12)
    assert plain["resource"]["capacity"] == {"value": 1e11, "exponent": -1.05, "at": 1}
    assert "allocation" not in sprat["reproduction"] and "kills_below" not in sprat
    edited = import_mizer(INVENTED / "edited.rds").to_dict()["species"]["sprat"]
    assert all("values" in edited[key] for key in ("search", "max_intake", "metabolism", "maturity"))


def test_tables_carry_over_to_a_finer_grid_and_the_other_scheme():
    scenario = import_mizer(SAVED / "own-two-objects/models.RData", object="shelf_edited", years=3)

    def biomass(scheme, finer):
        grid = {"scheme": scheme, "dx": scenario.grid.dx / finer}
        return simulate(scenario, {"grid": grid, "time.dt": 0.01})["series/biomass"][-1]

    assert_allclose(2 * biomass("upwind", 8) - biomass("upwind", 4), biomass("second-order", 4), rtol=0.02)


def test_observations_come_across(shared_data):
    cod = import_mizer(shared_data / "mizer-saved/celtic-shiny/default_params.rda").species["Cod"]
    assert cod.observed.catch == pytest.approx(0.465611)  # It stands in the row of each of four gears.
    assert (cod.observed.biomass, cod.observed.above, cod.observed.age_at_maturity) == pytest.approx(
        (0.55, 3214.42763, 3.566930788)
    )


def test_what_mizer_would_run_otherwise_is_said(caplog):
    import_mizer(INVENTED / "kernels.rds")
    assert not caplog.text
    for case, said in {
        "wide": "kernel of 'sprat' is so wide",
        "unlimited": "'gadoid' is so wide",  # only once its resource is grazed out
        "unlabelled": "does not end the plankton at w_pp_cutoff",
        "simdt": "its run used dt = 0.25",
    }.items():
        caplog.clear()
        import_mizer(INVENTED / f"{case}.rds")
        assert said in caplog.text


def test_no_remedy_for_wrapping_is_offered_where_it_would_change_the_model(tmp_path, caplog):
    """mizer would rebuild the kernels from the species table, which here has lost its widths."""
    import_mizer(INVENTED / "wide.rds")
    assert "setPredKernel" in caplog.text
    caplog.clear()
    data = gzip.decompress((INVENTED / "wide.rds").read_bytes())
    (tmp_path / "model.rds").write_bytes(data.replace(b"sigma", b"notes"))
    import_mizer(tmp_path / "model.rds")
    assert "is so wide" in caplog.text and "setPredKernel" not in caplog.text


def test_a_workspace_is_searched_past_functions_and_into_lists():
    edited = import_mizer(SAVED / "own-two-objects/models.RData", object="shelf_edited")
    assert import_mizer(SAVED / "own-workspace/workspace.RData").species == edited.species
    assert import_mizer(INVENTED / "clutter.RData").title.endswith("(runs$low)")


def test_efforts_can_be_replaced(tmp_path):
    model = SAVED / "own-sim/sim.rds"
    assert {name: gear.effort for name, gear in import_mizer(model).gears.items()} == {
        "pelagic": 0.5,
        "trawl": 1,
        "net": 0.5,
    }
    assert {gear.effort for gear in import_mizer(model, effort=0.2).gears.values()} == {0.2}
    scenario = import_mizer(model, effort=SAVED.parent / "shelf/effort.csv")
    assert scenario.span == (1990, 30) and len(scenario.gears["trawl"].effort.values) == 31
    with pytest.raises(InputError, match="--classes, --lambda cannot apply"):
        import_mizer(model, classes=100, lambda_=2.1)


def test_thermizers_forcing_cycles_as_it_does_in_r(caplog):
    with caplog.at_level(logging.INFO, "sizespec"):
        scenario = import_mizer(SAVED / "own-thermizer/params.rds", years=30)
    surface, plankton = scenario.habitats["surface"].temperature, scenario.resource.schedule.spectrum
    assert [surface.at(year) for year in (0.5, 21.5, 22, 23)] == [11, 15.87, 11.87, 12.13]
    assert np.allclose(plankton.times[:3], [0, 0.1, 1.1])
    assert "At 22, therMizer goes to the row of 1" in caplog.text


def test_mizers_own_resource_is_not_dropped_from_beside_several(tmp_path):
    data = gzip.decompress((SAVED / "own-mizermr/params.rds").read_bytes())
    (tmp_path / "model.rds").write_bytes(data.replace(b"resource_constant", b"resource_logistic"))
    with pytest.raises(InputError, match="still in use beside mizerMR's"):
        import_mizer(tmp_path / "model.rds")


def test_the_command(tmp_path):
    model = tmp_path / "model.dat"  # Its content tells what it is.
    model.write_bytes((INVENTED / "passing.rds").read_bytes())
    printed = sizespec("import-mizer", model.name, "-o", "a.toml", cwd=tmp_path).stdout
    assert "can grow past w_max" in printed and "Wrote a.toml, and beside it a.initial.csv" in printed


def test_a_species_born_near_its_full_size_runs_as_in_mizer_but_needs_a_finer_grid_otherwise(caplog):
    scenario = import_mizer(INVENTED / "born-large.rds")
    assert "gives 'gadoid' under 4 classes. Use 0.2 or less." in caplog.text
    with pytest.raises(InputError, match=r"gives 'gadoid' under 4 classes\. Use 0\.2 or less"):
        load(scenario, {"grid.scheme": "second-order"})
    assert not list(load(scenario, {"grid": {"scheme": "second-order", "dx": 0.2}}).cautions())


def test_a_stored_run_goes_on_from_its_own_time_at_the_last_efforts_that_it_used(caplog):
    """Its efforts rise from 2000, and their row for 2003, which ends the run, holds an NA."""
    with caplog.at_level(logging.INFO, "sizespec"):
        scenario = import_mizer(INVENTED / "forced-sim.rds")
    assert scenario.span == (2003, 5)
    assert scenario.gears["pelagic"].effort == pytest.approx(0.2 + 2 / 11)
    assert "the last efforts of the stored run, in which they changed" in caplog.text


def test_temperatures_that_no_rate_uses_are_left_out_with_a_warning(tmp_path, caplog):
    data = gzip.decompress((INVENTED / "midmonth.rds").read_bytes())
    for rate in (b"Encounter", b"PredRate", b"EReproAndGrowth"):
        thermal, stock = (
            struct.pack(">i", len(name)) + name for name in (b"therMizer" + rate, b"mizer" + rate)
        )
        data = data.replace(thermal, stock)
    (tmp_path / "model.rds").write_bytes(data)
    scenario = import_mizer(tmp_path / "model.rds")
    assert not scenario.habitats and scenario.span == (0, 100)
    assert "none of its rates uses them" in caplog.text and "therMizer goes to" not in caplog.text


def test_food_from_mizers_wrapping_sums_is_kept_and_named(tmp_path, caplog):
    """The model is at rest in mizer, and without that food it would not be here."""
    scenario = import_mizer(INVENTED / "wrapped.rds", tmp_path / "a.toml", years=10)
    written = " ".join((tmp_path / "a.toml").read_text("utf-8").replace("#", " ").split())
    assert "is so wide" in written and written.count("includes the larger prey") == 1
    assert "of the food of 'sprat'. So that a calibration holds" in caplog.text
    assert [name for name, one in scenario.species.items() if one.external_food] == ["sprat"]
    biomass = simulate(scenario, {"species.sprat.external_food": None})["series/biomass"][:, 0]
    assert biomass[-1] < 0.999 * biomass[0]

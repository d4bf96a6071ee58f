"""Field data give a scenario whose fish grow and last as observed."""

import json
import logging

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import InputError, load, new, simulate
from tests.helpers import sizespec

LAKE = """\
species,Linf (cm),K (1/yr),Lmat (cm),a,b,biomass (t),catch (t)
smelt,16,0.7,9.5,0.005,3.1,400,
perch,40,0.16,16,0.009,3.1,700,90
pike,115,0.14,45,0.005,3.08,150,25
"""


@pytest.fixture
def made(tmp_path, caplog):
    caplog.set_level(logging.INFO, "sizespec")

    def make(species=LAKE, **others):
        for name, text in ({"species": species} | others).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return new(tmp_path / "species.csv", **{name: tmp_path / f"{name}.csv" for name in others})

    return make


def random_table(seed, count=8):
    chance = np.random.default_rng(seed)
    length = np.exp(chance.uniform(np.log(10), np.log(200), count))
    k = 5 * length**-0.75 * np.exp(chance.normal(0, 0.3, count))
    biomass = 10 ** chance.uniform(2, 5, count)
    catch = biomass * k * chance.uniform(0, 0.6, count)
    rows = zip(
        length,
        k,
        length * chance.uniform(0.4, 0.75, count),
        chance.normal(3, 0.1, count),
        biomass,
        catch,
        strict=True,
    )
    return "species,Linf,K,Lm,b,biomass (t),catch (t)\n" + "".join(
        f"s{n},{','.join(map(str, row))}\n" for n, row in enumerate(rows)
    )


def assert_near(ratios):
    assert_allclose(ratios, 1, rtol=0.1)


def departures(scenario):
    """After 50 years: biomass and catch over the observed, and the worst error in length, as a share of Linf."""
    result, fish = simulate(scenario, details=True), scenario.species.values()
    biomass = result["series/biomass"][-1] / [one.observed.biomass for one in fish]
    catch = result["series/yield"][-1] / [one.observed.catch or np.nan for one in fish]
    errors = []
    for one, mass in zip(fish, result["growth/mass"].T, strict=True):
        curve, law = one.von_bertalanffy, one.length_weight
        errors.append(
            np.nanmax(
                abs((mass / law.a) ** (1 / law.b) / curve.l_inf - 1 + np.exp(-curve.k * result["growth/age"]))
            )
        )
    return biomass, catch[~np.isnan(catch)], np.array(errors)


@pytest.mark.parametrize("table", [LAKE, *map(random_table, range(3))], ids=range(4))
def test_the_fish_follow_their_curves_and_stay_near_their_stocks(made, table):
    biomass, catch, growth = departures(made(table))
    assert_near([*biomass, *catch])
    assert growth.max() < 0.1


@pytest.mark.parametrize(
    "table",
    [
        "Name,Loo（mm）,k,Lm [mm],a,b,TSB_kg,Landings_2019_tonnes\npike,1150,0.14,450,0.005,3.08,150000,25",
        "species,L∞ (m),K_per_year,L50.cm.,a,b,B (kt),catch (t/yr)\npike,1.15,0.14,45,0.005,3.08,0.15,25",
        "species,Linf,K,Lmat,a,b,biomass,catch\n,mm,1/yr,cm,,,t,kg\npike,1150,0.14,45,0.005,3.08,150,25000",
        "species,l_inf,k_vb,l_mat,a,b,k,biomass_observed,yield_observed\npike,115,0.14,45,0.005,3.08,0,1.5e8,2.5e7",
        'species,Linf,K,Lm,"a (kg, cm)",b,biomass (t),catch (t)\npike,115,0.14,45,5e-6,3.08,150,25',
        "FishStock,Linf..cm.,K..1.yr.,Lmat..cm.,a,b,biomass..t.,catch..t.yr.\npike,115,0.14,45,0.005,3.08,150,25",
    ],
    ids=range(6),
)
def test_names_and_units(made, caplog, table):
    header, *_, pike = LAKE.splitlines()
    assert made(table) == made(f"{header}\n{pike}")
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_what_is_missing_is_derived_or_assumed_aloud(made, caplog):
    fish = made(
        "species,Linf,Winf,K,tm,Lm,F\nbare,50,,,,,\naged,50,,,2,25,0.3\nheavy,,1000,0.5,1,,\n"
    ).species
    assert fish["bare"].w_mat == pytest.approx(1250 / 4, rel=1e-4) and not fish["bare"].observed.biomass
    assert fish["aged"].observed.age_at_maturity == 2
    assert fish["heavy"].w_mat == pytest.approx(1000 * (1 - np.exp(-0.5)) ** 3, rel=1e-4)
    assert (
        "For bare: fish mature at a quarter of their asymptotic mass; the growth coefficient K is"
        in caplog.text
    )


def test_an_exponent_alone_does_not_make_a_fish_heavier(made):
    law = made("species,Linf,b\nperch,42,3.4\n").species["perch"].length_weight
    assert law.mass_at(20) == pytest.approx(80, rel=0.005)


def test_an_ssb_per_area_with_two_gears_and_an_interaction_table(made):
    scenario = made(
        "species,Linf,K,SSB (kg/ha)\nroach,30,0.2,80\npike,100,0.15,10\n",
        gears="gear,species,l25 (mm),l50 (mm),catch (kg/ha/yr)\nnet,pike,400,450,1\nrod,pike,,500,2\n",
        interaction=",pike,roach\nroach,0,0\npike,0.5,1\n",
    )
    assert scenario.per == "ha" and scenario.interaction["pike"] == {"roach": 1, "pike": 0.5}
    assert scenario.to_dict()["species"]["pike"]["observed"] == {
        "guessed_mortality": 0.225,
        "ssb": 1e4,
        "catch": {"net": 1e3, "rod": 2e3},
    }
    result = simulate(scenario)
    assert_near(np.divide([*result["series/ssb"][-1], result["series/yield"][-1, 1]], [8e4, 1e4, 3e3]))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("species,Linf,biomass\ncod,100,500", "no unit is given for 'biomass', so grams are taken"),
        ("species,Linf\ncod,1000", "is taken as 1000 cm"),
        ("species,Linf (mm),a\ncod,1000,1e-5", "fits a fish only with lengths in mm"),
        ("species,Linf,a\ncod,100,1e-5", "is implausible"),
        ("species,Linf,Winf,a\ncod,100,10,0.01", "The length is used"),
        ("species,Linf,biomas (t)\ncod,100,5", "the column 'biomas (t)' is not used"),
        ("species,Linf,K,tm,Lm\ncod,100,0.2,12,50", "will not follow the curve"),
        ("species,Linf,biomass (t),catch (t)\ncod,100,5,500", "100 times its stock"),
        ("species,Linf,K\nsmelt,180,0.5", "is taken as 180 cm"),
        ("species,Linf (mm),Lm\ncod,1000,45", "'Lm' has no unit, so cm are taken"),
        ("species,Linf,PPMR (log10)\ncod,100,2", "Logarithms are not read"),
        ("species,Linf,M_adult\ncod,100,0.2", "the column 'M_adult' is not used"),
        ("species,Linf,K,Lm,t0\nperch,42,0.17,16,-2.5", "maturity at only 0.32 years"),
        ("species,Linf,biomass (kg),SSB (t)\ncod,100,500,300", "its SSB is 600 times its biomass"),
        ("species,Linf,F,biomass_kg_ha,catch_kg_ha\ncod,100,0,50,5", "is given as 0"),
    ],
)
def test_doubtful_tables_draw_a_warning(made, caplog, table, said):
    made(table)
    assert any(said in record.message for record in caplog.records if record.levelname == "WARNING")


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (
            "species,Linf,Lm\ncod,100,450\nhake,,30",
            "line 2: maturity at 450 cm.*\n.*line 3: 'hake' has no largest size",
        ),
        ("species,Linf (inches)\ncod,40", "is in 'inches'"),
        ("species,Linf,biomass (mt)\ncod,100,5", "is in 'mt'"),
        ("species,Linf,biomass (t),catch\ncod,100,5,1", "'catch' has no unit"),
        ("species,Linf,biomass (kg/ha),catch (t)\ncod,100,5,1", "not for the same area"),
        ("species,Linf,Loo\ncod,100,90", "'Linf' and 'Loo' both stand for"),
        ("species,Linf,K\ncod,100,-1", "line 2, column 'K': -1 makes no sense"),
    ],
)
def test_wrong_tables_are_refused(made, table, said):
    with pytest.raises(InputError, match=said):
        made(table)


def test_the_printed_table_makes_a_scenario(tmp_path):
    (tmp_path / "species.csv").write_text(sizespec("new").stdout)
    done = sizespec("new", "species.csv", "-o", "model.toml", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["unused_columns"] == {"species.csv": []} and not done.stderr
    assert load(tmp_path / "model.toml") == new(tmp_path / "species.csv")
    assert "# Assumed:" in (tmp_path / "model.toml").read_text()


def catchabilities(scenario, name):
    return [gear.catchability_of(name) for gear in scenario.gears.values()]


@pytest.mark.parametrize(("f", "total"), [("", 0.1), ("0.4", 0.4)])
@pytest.mark.parametrize("column", ["", ",catchability"])
def test_gears_with_no_catchability_share_the_species_f_as_they_share_its_catch(
    made, caplog, f, total, column
):
    empty = "," * bool(column)
    scenario = made(
        f"species,Linf,K,M,F\npike,100,0.15,0.2,{f}\n",
        gears=f"gear,species,catch (t){column}\nnet,pike,30{empty}\nrod,pike,10{empty}\n",
    )
    assert_allclose(catchabilities(scenario, "pike"), [0.75 * total, 0.25 * total])
    assert ("half of M" in caplog.text) == (not f) and "as in mizer" not in caplog.text


def test_gears_with_no_catches_share_f_equally_and_use_the_species_length_at_capture(made, caplog):
    scenario = made("species,Linf,K,F,Lc\npike,100,0.15,0.3,37\n", gears="gear,species\nnet,pike\nrod,pike\n")
    assert catchabilities(scenario, "pike") == [0.15, 0.15] and "equal share" in caplog.text
    assert scenario.to_dict()["gears"]["rod"]["species_selectivity"]["pike"]["l50"] == 37


@pytest.mark.parametrize(("by_rod", "warned"), [(5, False), (50, True)])
def test_catches_by_gear_that_do_not_add_up_to_the_species_catch_are_named(made, caplog, by_rod, warned):
    made(gears=f"gear,species,catch (t)\nnet,pike,20\nrod,pike,{by_rod}\n")
    assert ("'pike' is 25 t, but its catches in the gear table add up to" in caplog.text) == warned


@pytest.mark.parametrize(("f", "warned"), [(0.2, False), (0.6, True)])
def test_an_f_that_the_catch_and_the_stock_overrule_is_named(made, caplog, f, warned):
    made(f"species,Linf,K,SSB (t),catch (t),F\npike,100,0.15,100,20,{f}\n")
    assert (f"is given as {f}, but 0.2 is used" in caplog.text) == warned


def test_data_frames_give_what_their_files_give(made, tmp_path):
    from pandas import read_csv

    links = ",smelt,perch,pike\nsmelt,0,0,0\nperch,1,0.5,0\npike,1,1,0.2\n"
    from_files = made(gears="gear,species,l50 (mm)\nnet,pike,400\n", interaction=links)
    from_frames = new(
        read_csv(tmp_path / "species.csv"),
        gears=read_csv(tmp_path / "gears.csv"),
        interaction=read_csv(tmp_path / "interaction.csv", index_col=0),
    )
    assert from_frames.to_dict() | {"title": from_files.title} == from_files.to_dict()
    with pytest.raises(InputError, match="A dict is not a table"):
        new({"species": ["pike"]})

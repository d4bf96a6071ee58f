"""Columns are found by their plain spellings, or by the user's word."""

import math

import pytest

from sizespec_cli import InputError


@pytest.mark.parametrize("header", ["sciname", "species_names", "TAXONOMIC_NAME", "Group", "Art"])
def test_names_under_another_header(read, header):
    assert list(read(f'"",{header},Linf\n1,Piscis primus,30\n2,Piscis alter,110\n').species) == [
        "Piscis primus",
        "Piscis alter",
    ]


def test_of_two_columns_of_words_neither_is_guessed(read):
    table = "Art,Ort,Linf\nDorsch,Ostsee,100\n"
    with pytest.raises(InputError, match="--column species=Art"):
        read(table)
    assert list(read(table, column={"species": "art"}).species) == ["Dorsch"]


def test_a_genus_completes_names_only_where_they_need_it(read):
    table = "Genus,Species,Linf\nScomber,japonicus,45\nEngraulis,japonicus,16\n"
    assert list(read(table, median=True).species) == ["Scomber japonicus", "Engraulis japonicus"]
    assert list(read("genus,species,Linf\nGadus,cod,100\n").species) == ["cod"]


@pytest.mark.parametrize(
    "table",
    ["species,Linf,W_a,W_b,a,b\nredfin,100,0.008,3.05,0.6,30", "Species,L_inf,Wa,Wb\nredfin,100,0.008,3.05"],
)
def test_the_length_weight_pair(read, table):
    law = read(table).species["redfin"].length_weight
    assert (law.a, law.b) == (0.008, 3.05)


def test_observed_biomass_and_growth_coefficient(read):
    fish = read("species,L_inf,Growth coefficient K,Observed Biomass (kg/km^2)\nredfin,80,0.14,24").species
    assert (fish["redfin"].von_bertalanffy.k, fish["redfin"].observed.biomass) == (0.14, 24_000)
    assert fish["redfin"].observed.ssb is None


def test_a_named_column_displaces_others_and_keeps_or_gains_a_unit(read, caplog):
    scenario = read(
        "species,Linf,Loo,size,obs_t_km2,fit_mm_g\ncod,1,2,1000,5,1e-5\n",
        column={"Linf (mm)": "size", "biomass": "obs_t_km2", "a": "fit_mm_g"},
    )
    cod = scenario.species["cod"]
    assert (cod.l_inf, cod.observed.biomass, scenario.per, cod.length_weight.a) == (100, 5e6, "km2", 0.01)
    assert "were not used: Linf, Loo" in caplog.text


def test_the_length_of_males_is_not_in_metres(read):
    table = "species,Lmax,Linf_f,Linf_m\ngoby,9,8,7\n"
    assert read(table).species["goby"].l_inf == 9
    assert read(table, column={"Linf": "Linf_m"}).species["goby"].l_inf == 7


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ({"Linf": "Lenght"}, "there is no column 'Lenght'.*Did you mean 'length'"),
        ({"length": "Linf"}, "none of the columns that are read"),
        ({"PPMR": "log_ratio"}, "logarithms are not read"),
        ({"Linf": "length", "Loo": "Linf"}, "already named"),
        (["Linf"], "--column NAME=HEADER"),
    ],
)
def test_wrong_names_are_refused(read, column, said):
    with pytest.raises(InputError, match=said):
        read("species,Linf,length,log_ratio\ncod,100,90,2\n", column=column)


@pytest.mark.parametrize(
    ("header", "value", "hint"),
    [
        ("m50", 45, "'Lmat', the length at maturity, add: --column Lmat=m50"),
        ("Survey biomass (t)", 5, '--column "biomass=Survey biomass (t)"'),
        ("LmFemale", 45, "--column Lmat=LmFemale"),
        ("natural mortalty", 0.2, '--column "M=natural mortalty"'),
    ],
)
def test_a_hint_gives_the_name_the_meaning_and_the_option(read, warned, header, value, hint):
    read(f"species,Linf,{header}\ncod,100,{value}\n")
    assert [hint in one for one in warned("unused-column")] == [True]


def test_no_hint_leads_to_another_quantity(read, warned, caplog):
    others = "m50,m95,SE_K,K_sd,F_M,M_K,biomass_cv,biomass0,catch rate,min length,survey catch,Lm95,Wb,LmLoo"
    read(f"species,Linf,{others}\ncod,100{',3' * 14}\n")
    assert not warned("unused-column") and others.replace(",", ", ") in caplog.text


def test_spellings_in_full(read):
    headers = "Length max (TL),Length at 50% maturity (cm),Age at 50% maturity,Natural mortality rate"
    cod = read(f"species,{headers}\ncod,100,50,3,0.25\n").species["cod"]
    assert (cod.l_inf, cod.maturity.l50, cod.observed.age_at_maturity, cod.observed.natural_mortality) == (
        100,
        50,
        3,
        0.25,
    )
    assert read("species,Weight max (kg)\ncod,9\n").species["cod"].w_inf == pytest.approx(9000, rel=1e-5)


def test_two_measures_of_length_draw_a_warning(read, warned):
    assert read("species,Linf (SL),Lmat_TL\ncod,100,50\n").species["cod"].l_inf == 100
    assert len(warned("doubtful-value")) == 1


@pytest.mark.parametrize(
    ("headers", "mortality"),
    [("x,Tmax", 0.54), ("Topt,tmax", 0.54), ("Tmin,Tmax", 0.3), ("x,Tmax (°C)", 0.3)],
)
def test_tmax_may_be_a_temperature(read, headers, mortality):
    cod = read(f"species,Linf,K,{headers}\ncod,100,0.2,2,10\n").species["cod"]
    assert cod.observed.guessed_mortality == mortality


def test_a_shark_starts_at_its_length_at_birth(read):
    fish = read(
        "species,Linf,K,Lm,a,b,length at birth (cm)\nherring,32,0.38,23,0.006,3.07,\nspurdog,112,0.09,80,0.0034,3.04,24"
    ).species
    assert fish["herring"].w_egg == 0.001
    assert fish["spurdog"].w_egg == pytest.approx(0.0034 * 24**3.04)
    assert 112 * (1 - math.exp(0.09 * fish["spurdog"].von_bertalanffy.t0)) == pytest.approx(24, rel=1e-3)


def test_a_limit_without_a_unit_has_that_of_the_stock(read):
    model = read("species,Linf,K,SSB (t),Blim,Btrigger (kt)\ncod,120,0.2,80000,70000,100\n")
    seen = model.species["cod"].observed
    assert (seen.ssb_limit, seen.ssb_trigger) == (7e10, 1e11)

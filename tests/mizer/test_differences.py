"""Where tables would give another answer here than in mizer, the import matches mizer or says so."""

import openpyxl
import pytest

from sizespec_cli import InputError, import_mizer, simulate
from sizespec_cli.inputs.importing import from_mizer


@pytest.fixture
def imported(tmp_path):
    def import_with(species, **options):
        tables = {"species": species} | {
            name: options[name] for name in ("gears", "interaction") if name in options
        }
        for name, text in tables.items():
            options[name] = tmp_path / f"{name}.csv"
            options[name].write_text(text)
        return from_mizer(options.pop("species"), options)

    return import_with


def last_biomass(found):
    return simulate(found.scenario)["series/biomass"][-1]


def refusal(imported, *tables, **options):
    with pytest.raises(InputError) as caught:
        imported(*tables, **options)
    return str(caught.value).splitlines()


def test_a_renamed_column_warns_and_ignoring_it_gives_mizers_answer(imported):
    table = "species,w_inf,w_mat,k_vb,mat_age,beta,R_max\nGlimmer,60,6,0.9,2,400,2e11\nSnapjaw,4000,300,0.15,2,100,2e9"
    (warning,) = (one for one in imported(table).log.warnings if one.code != "size-alone")
    assert "mizer would not read it" in warning and "--ignore 'mat_age'" in warning
    found = imported(table, ignored=["mat_age"], years=20)
    assert not found.log.warnings
    assert last_biomass(found) == pytest.approx([5.104e11, 4.970e11], rel=2e-4)


@pytest.mark.parametrize(
    ("columns", "values", "unread"),
    [
        ("l_mat", "20", ["l_mat"]),
        ("l_mat,a,b", "20,0.01,3", []),
        ("catchability,knife_edge_size", "0.3,50", ["catchability", "knife_edge_size"]),
        ("catchability,gear", "0.3,net", []),
        ("ricker_b", "1e-9", ["ricker_b"]),
        ("interaction_p,Beta", "0.5,80", ["Beta", "interaction_p"]),
        ("r_max", "1e9", []),
    ],
)
def test_every_column_that_mizer_passes_over_is_named(imported, columns, values, unread):
    warnings = imported(f"species,w_inf,{columns}\ncod,1000,{values}\n").log.warnings
    assert sorted(warning.split("--ignore '")[1][:-2] for warning in warnings) == unread


def test_a_length_that_mizer_passes_over_in_one_row_is_named(imported):
    (warning,) = imported("species,w_inf,l_mat,a,b\nA,900,20,0.01,3\nB,900,20,NA,3\n").log.warnings
    assert "line 3, column 'l_mat'" in warning and "mizer would not read it" in warning


@pytest.mark.parametrize(
    ("n", "z0", "biomass"),
    [(None, [0.0896, 0.0416], [1.089e11, 1.188e11]), (0.75, [0.1442, 0.0811], [1.053e11, 1.078e11])],
)
def test_the_column_n_and_the_argument_n_are_as_in_mizer(imported, n, z0, biomass):
    found = imported("species,w_inf,w_mat,h,R_max,n\nA,300,30,20,1e10,0.75\nB,3000,300,20,1e9,0.75\n", n=n)
    assert [one["z0"] for one in found.species.values()] == pytest.approx(z0, abs=1e-4)
    assert last_biomass(found) == pytest.approx(biomass, rel=5e-4)
    assert any("pass --n 0.75" in note for note in found.log.notes) == (n is None)


def test_a_wide_kernel_warns_and_gives_what_mizer_does_without_wrapping(imported):
    table = "species,w_inf,w_mat,beta,sigma,k_vb,R_max\n"
    table += "Glimmer,60,11,2000,25,0.6,2e11\nSnapjaw,4000,450,80,1.4,0.2,2e9"
    found = imported(table, years=20)
    (warning,) = found.log.warnings
    assert "kernel of 'Glimmer' is so wide" in warning and last_biomass(found)[0] == pytest.approx(
        3.3928e11, rel=1e-4
    )
    assert not imported(table.replace(",25,", ",2,")).log.warnings


def test_a_knife_edge_in_length(imported):
    gears = "species,gear,sel_func,knife_edge_length,yield_observed\nA,survey,knife_edge_length,20,5e6\n"
    scenario = imported("species,l_inf,l_mat,a,b,R_max\nA,30,13,0.01,3,1e10\n", gears=gears).scenario
    assert scenario.to_dict()["gears"]["survey"]["species_selectivity"]["A"] == {
        "type": "knife-edge",
        "length": 20,
    }
    assert scenario.species["A"].observed.catch == {"survey": 5e6}


def test_gears_that_are_spelt_nearly_alike(imported):
    found = imported("species,w_inf\nA,60\nB,900\n", gears="gear,species\nnet,A\nNet.,B\n")
    assert "'net' and 'Net.' are taken as two gears" in found.log.warnings[0]


def test_outside_food_deaths_and_diffusion_with_constant_recruits(imported):
    table = "species,w_inf,w_mat,w_min,w_repro_max,h,z_ext,d,E_ext,D_ext,constant_reproduction\n"
    table += "A,300,30,40,NA,20,0.3,NA,2,0.1,1e9\nB,3000,300,0.001,200,20,0.5,-0.1,0,0.05,2e8\n"
    found = imported(table, rdd="constantRDD", effort=0.5, years=20)
    assert last_biomass(found) == pytest.approx([33968045893, 18685207381], rel=1e-6)  # mizer's


def test_observations_come_across(imported):
    table = "species,w_inf,biomass_observed,biomass_cutoff,yield_observed,age_mat\n"
    table += "A,30,4e9,2,1e9,1.5\nB,900,0,5,NA,NA\n"
    species = imported(table).scenario.to_dict()["species"]
    assert species["A"]["observed"] == {"biomass": 4e9, "above": 2, "catch": 1e9, "age_at_maturity": 1.5}
    assert "observed" not in species["B"]


def test_a_users_own_function_is_named_before_its_columns(imported):
    gears = "species,gear,sel_func,knife_edge_size1,knife_edge_size2\nA,Hooks,two_step,300,900\n"
    (line,) = refusal(imported, "species,w_inf\nA,4000\n", gears=gears)
    assert "the selectivity 'two_step' is not supported" in line


def test_sizes_out_of_order_are_corrected_as_in_mizer_and_told(imported):
    found = imported("species,w_min,w_mat,w_inf,h\nGlimmer,0.001,10,60,30\nFog seal,50000,120000,120000,30\n")
    first, second = found.log.warnings
    assert "w_mat = 120000 is not below w_inf = 120000, so w_mat is replaced by a quarter" in first
    assert "w_min = 50000 is not below w_mat (taken as 3e+04)" in second
    assert found.scenario.species["Fog seal"].w_egg == 0.001


def test_errors_name_the_users_columns_and_all_bad_rows(imported):
    lines = refusal(imported, "species,Winf,sigma\nA,-1,2\nB,60,2\nC,NA,2\nA,5,2\n")
    assert [line.split("species.csv, ")[1][:30] for line in lines] == [
        "line 2, column 'Winf': -1 make", "line 4: 'C' has no largest siz", "line 5: its species is repeate",
    ]  # fmt: skip
    lines = refusal(imported, "species,w_inf,Sigma,alpha\nA,60,150,0.6\nB,60,2,60\n")
    assert "line 2, column 'Sigma': 150" in lines[0] and "line 3, column 'alpha': 60" in lines[1]
    assert "kernel.width" not in lines[0]
    assert len(refusal(imported, "species,w_inf,betta,sigm\nA,60,1,2\n")) == 2
    assert (
        "no such column. Did you mean 'w_inf'?"
        in refusal(imported, "species,w_inf\nA,60\n", ignored=["winf"])[0]
    )


def test_rows_of_units_and_totals_and_twin_columns(imported):
    clean = imported("species,w_inf,w_mat\nA,60,11\nB,4000,450\n").scenario
    found = imported("species,w_inf,Winf,w_mat\n,kg,kg,g\nA,0.06,0.06,11\nB,4,4,450\nTotal,4.06,4.06,461\n")
    assert found.scenario == clean and not found.log.warnings
    assert all(word in " ".join(found.log.notes) for word in ("of units", "of totals", "repeats", "from kg"))
    assert "'w_inf' is in 'cm'" in refusal(imported, "species,w_inf\n,cm\nA,60\n")[0]


def test_the_sheets_of_one_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "model.xlsx"
    for name, rows in {
        "Fish": [("species", "w_inf"), ("A", 60)],
        "Fleet": [("gear", "species"), ("net", "A")],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    assert list(import_mizer(path, gears=path, sheet=["Fish", "gears=Fleet"]).gears) == ["net"]
    with pytest.raises(InputError, match="--sheet gears=NAME"):
        import_mizer(path, gears=path, sheet="Fish")
    assert list(tmp_path.iterdir()) == [path]

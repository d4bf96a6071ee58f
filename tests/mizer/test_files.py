"""Tables as people save them give the clean tables' scenario, or a message that names the cause."""

import tomllib

import pytest

from sizespec_cli import InputError
from sizespec_cli.importers.mizer.importer import Request, import_tables
from sizespec_cli.importers.readable import readable_toml
from sizespec_cli.scenario.load import parse_scenario
from tests.helpers import sizespec

CLEAN = {
    "species": "species,w_inf,w_mat,beta,R_max,age_mat\nother krill,10,2.5,NA,1e9,1.5\ncôte,8000,1250,80,2e7,3.5\n",
    "interaction": ",other krill,côte\nother krill,0.1,0.2\ncôte,0.3,0.4\n",
    "gears": "gear,species,catchability\ntrawl,côte,0.5\nfine net,other krill,0.25\n",
    "effort": "year,trawl,fine net\n2000,0.5,1.5\n2001,0.75,1.5\n2002,1.25,0.5\n",
}


@pytest.fixture
def imported(tmp_path):
    def import_with(tables=(), **options):
        for name, content in (CLEAN | dict(tables)).items():
            (tmp_path / f"{name}.csv").write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return import_tables(Request(**{name: tmp_path / f"{name}.csv" for name in CLEAN} | options))

    return import_with


def changed(name, old, new):
    assert old in CLEAN[name]
    return {name: CLEAN[name].replace(old, new)}


def numbered(text):
    header, *lines = text.splitlines()
    return "\n".join(
        [
            f'"",{header}' if header[0] != "," else header,
            *(f'"{n}",{line}' for n, line in enumerate(lines, 1)),
        ]
    )


SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "a title and empty rows": lambda text: "Our model, 2024\n\n" + text.replace("\n", "\n\n") + ",,\n",
    "blank for NA": lambda text: text.replace("NA", ""),
    "R's row names": lambda text: text if text[0] == "," else numbered(text),
}
RESPELLINGS = {
    "old names": changed("species", "w_inf,w_mat,beta,R_max,age_mat", "Winf,Wmat,X.beta,r_max,mat_age"),
    "names in the row-name column": changed("species", "species,", ","),
    "another order": {"interaction": ",côte,other krill\nother krill,0.2,0.1\ncôte,0.4,0.3\n"},
    "mangled by R": changed("interaction", "other krill", "other.krill")
    | changed("effort", "fine net", "fine.net"),
    "no row names": {"interaction": "côte,other krill\n0.4,0.3\n0.2,0.1\n"},
    "numbered rows": {"interaction": numbered("other krill,côte\n0.1,0.2\n0.3,0.4")},
    "remarks, and names on the right": {
        "interaction": "other krill,côte,,Remarks\n0.1,0.2,other krill,a guess\n0.3,0.4,côte,\n",
        "effort": "trawl,fine net,,Remarks\n0.5,1.5,2000,\n0.75,1.5,2001,strike\n1.25,0.5,2002,\n",
    },
    "capitals": {
        "species": "SPECIES,W_INF,W_MAT,BETA,R_MAX,AGE_MAT,B\n"
        "other krill,10,2.5,,1e9,1.5,3\ncôte,8000,1250,80,2e7,3.5,3"
    },
    "years out of order": {"effort": ",fine net,trawl\n2002,0.5,1.25\n2000,1.5,0.5\n2001,1.5,0.75\n"},
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_ways_of_saving(imported, saving):
    assert (
        imported({name: SAVINGS[saving](text) for name, text in CLEAN.items()}).scenario
        == imported().scenario
    )


@pytest.mark.parametrize("respelling", RESPELLINGS)
def test_ways_of_spelling(imported, respelling):
    assert imported(RESPELLINGS[respelling]).scenario == imported().scenario


def test_the_clean_tables_are_read_rightly(imported):
    scenario = imported().scenario
    assert scenario.interaction["côte"] == {"other krill": 0.3, "côte": 0.4}
    assert (scenario.time.start, scenario.time.years, scenario.gears["trawl"].effort.values) == (
        2000,
        2,
        [0.5, 0.75, 1.25],
    )
    assert [one.kernel.ratio for one in scenario.species.values()] == [30, 80]


@pytest.mark.parametrize("header", ["l_mat", "L50"])
def test_lengths_stand_in_for_masses(imported, header):
    table = f"species,Linf,{header}\nother krill,10,5\ncôte,100,50\n"
    fish = imported({"species": table}).scenario.species["côte"]
    assert (fish.w_inf, fish.w_mat) == pytest.approx((10000, 1250))


def test_a_mass_wins_over_a_length_that_disagrees_and_says_so(imported):
    found = imported({"species": "species,w_inf,l_inf\nother krill,10,10\ncôte,8000,100\n"})
    warning = found.log.warnings[0]
    assert found.scenario.species["côte"].w_inf == 8000 and "line 3: l_inf = 100 cm is 1e+04 g" in warning


def test_an_effort_table_that_is_short_or_has_gaps_holds_its_values_aloud(imported):
    found = imported(changed("effort", "2002", "2005"), years=30)
    assert "has gaps after 2001" in found.log.warnings[0] and "ends at 2005" in found.log.warnings[1]
    assert [found.scenario.gears["trawl"].effort.at(year) for year in (2004, 2029)] == [0.75, 1.25]


@pytest.mark.parametrize(
    "header", ["betta", "bet", "sigm", "w_mat (g)", "wmat_g", "K", "M", "R_maks", "k_vbb", "erepo"]
)
def test_a_near_miss_never_falls_through_to_a_default(imported, header):
    table = {"species": f"species,w_inf,{header}\nother krill,10,1\ncôte,8000,2\n"}
    with pytest.raises(InputError, match=r"species\.csv: the column .* is close to .*--ignore"):
        imported(table)
    assert next(iter(imported(table, ignored=[header]).unused.values())) == [header]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (
            changed("interaction", "côte,0.3", "haddock,0.3"),
            "interaction.csv, line 3: 'haddock' matches no species",
        ),
        (changed("interaction", "0.4", "NA"), "interaction.csv, line 3, column 'côte': needs a number"),
        (changed("interaction", "côte,0.3,0.4\n", ""), "has 0 rows for 'côte'"),
        (
            changed("gears", "trawl,côte", "trawl,cod"),
            "gears.csv, line 2, column 'species': 'cod' matches no species",
        ),
        (changed("effort", "trawl", "trawls"), "'trawls' matches no gear. Did you mean 'trawl'?"),
        (changed("effort", "0.75", "NA"), "effort.csv, line 3: 'trawl' is empty"),
        (changed("effort", "2001", "2000"), "line 3: the time 2000 already has a row"),
        (changed("effort", "0.75", "-1"), "effort.csv, line 3, column 'trawl': -1 is no effort"),
        (changed("species", "8000", "-8000"), "species.csv, line 3, column 'w_inf': -8000 makes no sense"),
        (changed("species", "8000", "NA"), "line 3: 'côte' has no largest size"),
        (changed("species", "côte", "other krill"), "line 3: its species is repeated"),
        (changed("species", "beta", "Winf"), "'w_inf' and 'Winf' both stand for 'w_inf'"),
        (changed("species", "beta", "ricker_b"), "has R_max and ricker_b. Say which limit holds with --rdd"),
        (changed("species", "beta", "pred_kernel_type"), "the kernel '80' is not supported"),
        (
            {"gears": "gear,species,sel_func\ntrawl,côte,my_net\n"},
            "the selectivity 'my_net' is not supported",
        ),
        (
            {"gears": "gear,species,sel_func\ntrawl,côte,sigmoid_length\n"},
            "needs a value in the column 'l25'",
        ),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(imported, tables, expected):
    with pytest.raises(InputError) as caught:
        imported(tables)
    assert expected in str(caught.value)


@pytest.mark.parametrize(
    "name", ["N.pout", '"cod, Baltic"', "a/b", '"the ""big"" one"', "=1+1", "mortality", "type", "file"]
)
def test_awkward_names_survive_into_the_toml(imported, name):
    found = imported({table: text.replace("côte", name) for table, text in CLEAN.items()})
    text = readable_toml(found.data)
    assert parse_scenario(text, "a.toml") == found.scenario
    assert name.strip('"').replace('""', '"') in tomllib.loads(text)["species"]


def test_the_command_lists_its_work_and_overwrites_only_its_own(tmp_path):
    (tmp_path / "s.csv").write_text("species,w_inf,colour,k_vb,h\ncod,8000,red,0.2,20\n")
    for _ in range(2):
        printed = sizespec("import-mizer", "s.csv", "-o", "a.toml", cwd=tmp_path).stdout
    assert "not used: colour\n" in printed and "gamma" in printed and "every gear's effort is 0" in printed
    assert (
        "is not overwritten"
        in sizespec("import-mizer", "s.csv", "-o", "s.csv", cwd=tmp_path, status=2).stderr
    )
    scenario = tmp_path / "a.toml"
    scenario.write_text(edited := scenario.read_text().replace("years = 100", "years = 50"))
    assert "unedited" in sizespec("import-mizer", "s.csv", "-o", scenario, cwd=tmp_path, status=2).stderr
    assert scenario.read_text() == edited
    refused = sizespec("import-mizer", "s.csv", "-o", "a.toml", "--rdd=myRDD", cwd=tmp_path, status=2)
    assert "'myRDD' is not supported" in refused.stderr

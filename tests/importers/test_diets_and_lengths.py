"""Tables of diets and of lengths, as people write them."""

import pandas as pd
import pytest

from sizespec_cli import InputError, calibrate, load, new
from sizespec_cli.importers.catch_lengths import read_lengths
from sizespec_cli.importers.diets import read_diets
from sizespec_cli.importers.field.choices import Choices
from sizespec_cli.importers.sheet import Log
from sizespec_cli.tables.table import read_table

SPECIES = pd.DataFrame(
    {
        "species": ["cod", "sprat"],
        "Linf": [100, 15],
        "K": [0.2, 0.7],
        "SSB (t)": [1e3, 5e4],
        "catch (t)": [300, 1e4],
    }
)
DIET = pd.DataFrame({"predator": ["cod"], "prey": ["sprat"], "share": [0.5], "min length (mm)": [300]})
LENGTHS = pd.DataFrame({"species": "cod", "length": [40, 50, 70], "catch": [5, 9, 2]})


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return read_table(tmp_path / "t.csv")

    return read


@pytest.fixture(scope="module")
def model():
    return new(SPECIES)


@pytest.mark.parametrize(
    "text",
    [
        "predator,prey,share|Cod,SPRAT,0.4|Cod,cod,0.1|Cod,crabs,0.5",
        "prey;predator;share (%)|sprat;cod;40,0|cod;cod;10,0",
        "predator,prey,share|cod,sprat,40%|cod,cod,10 %",
        "predator,prey,share|cod,sprat,40|cod,cod,10|cod,crabs,50",
        "predator,cod,sprat|cod,0.1,0.4|sprat,,",
        "prey \\ predator,cod,sprat|cod,0.1,|sprat,0.4,|Sum,0.5,|(1 - Sum),0.5,",
        ",cod,sprat,crabs|cod,10,40,50",
        ",cod|cod,0.1|sprat,0.4|crabs,0.5",
    ],
)
def test_every_form_of_a_diet_reads_alike(table, text):
    log = Log()
    diets = read_diets(table(text), ["cod", "sprat"], log)
    assert {name: one.shares for name, one in diets.items()} == {"cod": {"sprat": 0.4, "cod": 0.1}}
    assert not log.warnings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",cod,sprat|cod,0.1,0.4|sprat,0,0.1", "whether the rows are predators"),
        ("predator,prey,share|cod,sprat,0.7|cod,crabs,0.6", "add up to 130 %"),
        ("predator,prey,share|cod,sprat,0.2|cod,Sprat,0.3", "in line 2 too"),
        ("predator,prey,area,share|cod,sprat,n,0.2|cod,sprat,s,0.3", "(?s)--where area=n.*--sum-over area"),
        ("predator,prey,share|cod,sprat,-0.2", "line 2, column 'share'"),
        ("predator,prey,share|cod,sprat,|cod,cod,0.1", "is empty"),
        ("predator,prey,percent|cod,sprat,0.4", "marked as percentages"),
        ("predator,prey,share|cod,sprat,40%|cod,cod,0.1", "has no % sign"),
        ("predator,prey,grams|cod,sprat,4", "no column 'share'"),
        ("predator,prey,share|seal,sprat,0.4", "none of its predators"),
        ("predator,prey,share,min length|cod,sprat,0.4,20|cod,cod,0.1,50", "several least lengths"),
        ("predator,prey,share,min length (in)|cod,sprat,0.4,20", "is in 'in'"),
    ],
)
def test_a_doubtful_diet_is_refused(table, text, said):
    with pytest.raises(InputError, match=said):
        read_diets(table(text), ["cod", "sprat"], Log())


def test_names_that_the_model_lacks_are_named(table):
    log = Log()
    diets = read_diets(
        table("predator,prey,share|cod,sprats,0.4|cod,crabs,0.6|seal,cod,1"), ["cod", "sprat"], log
    )
    assert diets["cod"].shares == {}
    assert [(one.code, one.subject) for one in log.warnings] == [
        ("left-out", "seal"),
        ("doubtful-value", "sprats"),
    ]
    assert "sprats and crabs" in log.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "species,length,catch|Cod,40,6|Cod,42,1|Cod,46,2",
        "species,gear,length_mm,number,dl|cod,otter,460,2,20|cod,otter,400,6,20|cod,otter,420,1,20",
        "species,year,length,n|cod,2001,40,2|cod,2002,40,4|cod,2001,42,1|cod,2001,46,2",
        "species,mid length,catch|cod,41,6|cod,43,1|cod,47,2",
        "species,gear,length,catch|cod,Fishery,40,6|cod,Fishery,42,1|cod,Fishery,46,2|cod,survey,10,99",
    ],
)
def test_every_form_of_lengths_reads_alike(table, model, text):
    assert read_lengths(table(text), model, Log()) == {
        "cod": {"fishery": {"first": 40, "dl": 2, "catch": [6, 1, 0, 2]}}
    }


def test_a_wider_class_is_spread_evenly(table, model):
    lengths = read_lengths(table("species,length,catch,dl|cod,40,6,2|cod,42,8,4"), model, Log())
    assert lengths["cod"]["fishery"]["catch"] == [6, 4, 4]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("species,length,catch|cod,400,6|cod,420,1", "length \\(mm\\)"),
        ("species,length,catch (t)|cod,40,6|cod,42,1", "holds masses"),
        ("species,length,catch|cod,40,6|cod,42,1|cod,45,1", "not evenly spaced"),
        ("species,length,catch|cod,40,6|cod,42,-1", "line 3"),
        ("species,length,catch|cod,40,6", "no lengths that can be used"),
        ("species,length,catch|ling,40,6", "none of its species"),
        ("species,size,catch|cod,40,6", "no column 'length'"),
    ],
)
def test_doubtful_lengths_are_refused(table, model, text, said):
    with pytest.raises(InputError, match=said):
        read_lengths(table(text), model, Log())


def test_a_species_with_two_gears_needs_their_names(table, model):
    two = load(model, {"gears.net.selectivity": {"type": "knife-edge", "length": 10}})
    with pytest.raises(InputError, match="which of fishery and net"):
        read_lengths(table("species,length,catch|cod,40,6|cod,42,1"), two, Log())


def test_new_keeps_both_tables_and_sets_up_a_predator_of_no_guild(tmp_path):
    new(SPECIES, tmp_path / "m.toml", diet=DIET, lengths=LENGTHS)
    cod, sprat = load(tmp_path / "m.toml").species.values()
    assert (cod.observed.diet, cod.observed.diet_above_length) == ({"sprat": 0.5}, 30)
    assert cod.observed.lengths["fishery"].catch == [5, 9, 0, 2]
    assert (cod.kernel.ratio, cod.search.feeding_level, sprat.search.feeding_level) == (40, 0.8, 0.6)


def test_a_workbook_replaces_the_diet_that_a_scenario_had(tmp_path):
    with pd.ExcelWriter(tmp_path / "sea.xlsx") as book:
        SPECIES.to_excel(book, sheet_name="Species", index=False)
        DIET.iloc[:, :3].to_excel(book, sheet_name="Diet", index=False)
    earlier = {"species.cod.observed": {"diet": {"cod": 0.01}, "diet_above_length": 60}}
    guilds = new(SPECIES.assign(guild=["piscivore", "planktivore"]))
    found = calibrate(guilds, earlier, diet=tmp_path / "sea.xlsx", sheet="Diet", stability=False)
    seen = found.scenario.species["cod"].observed
    assert (seen.diet, seen.fish_share, seen.diet_above) == ({"sprat": 0.5}, None, None)
    assert not [one for one in found.warnings if one.code == "no-effect"]


@pytest.mark.parametrize(
    ("text", "choices", "warnings"),
    [
        ("prey,area,cod|sprat,n,0.4|sprat,s,0.1", Choices(where={"area": ["n"]}), 0),
        ("who,sprat|cod,0.4", Choices(columns={"predator": ["who"]}), 0),
        ("predator,prey,share,w|cod,sprat,1,40", Choices(columns={"share (%)": ["w"]}), 0),
        ("predator,prey,prey_size,share|cod,sprat,1,0.1|cod,sprat,2,0.3", Choices(sum_over=["prey_size"]), 0),
        ("predator,prey,area,share|cod,sprat,n,0.8|cod,crabs,s,1", Choices(sum_over=["area"]), 1),
    ],
)
def test_diets_take_the_options(table, text, choices, warnings):
    log = Log()
    assert read_diets(table(text), ["cod", "sprat"], log, choices)["cod"].shares == {"sprat": 0.4}
    assert len(log.warnings) == warnings


def test_lengths_are_not_added_to_their_total(table, model):
    text = "species,quarter,length,catch|cod,1,40,6|cod,All,40,6|cod,1,42,1"
    with pytest.raises(InputError, match="counted twice"):
        read_lengths(table(text), model, Log(), Choices(sum_over=["quarter"]))


@pytest.mark.parametrize("command", ["new", "calibrate"])
def test_the_options_reach_every_table(model, command):
    def scenario(diet, where):
        lengths = pd.concat([LENGTHS.assign(area="n"), LENGTHS.assign(area="s", length=LENGTHS.length - 20)])
        lengths = lengths.assign(HLNoAtLngt=lengths.catch, catch=1, length=10 * lengths.length)
        column = {"predator": "Pred_sp", "catch": "HLNoAtLngt", "length (mm)": "length"}
        options = {"diet": diet.rename(columns={"predator": "Pred_sp"}), "lengths": lengths, "where": where}
        if command == "calibrate":
            return calibrate(model, {"grid.dx": 0.5}, column=column, stability=False, **options).scenario
        species = SPECIES.assign(area="n").rename(columns={"catch (t)": "catch"})
        return new(species, column=column | {"catch (t)": "catch"}, **options)

    diet = pd.concat([DIET.assign(area="n"), DIET.assign(area="s", share=0.1)])
    seen = scenario(diet, {"area": "n"}).species["cod"].observed
    assert (seen.diet, seen.lengths["fishery"].first, seen.lengths["fishery"].catch) == (
        {"sprat": 0.5},
        40,
        [5, 9, 0, 2],
    )
    for table, where in ((DIET.assign(area="s"), "n"), (diet, ["n", "east"])):
        with pytest.raises(InputError, match="matches no row"):
            scenario(table, {"area": where})

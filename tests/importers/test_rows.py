"""Long tables give one row for each species, and odd rows do not stop the rest."""

import json
import shlex

import pytest

from sizespec_cli import InputError, load
from tests.helpers import sizespec

AREAS = """\
species,area,Linf,biomass (t),catch (t)
cod,North Sea,100,50,5
cod,Baltic,100,30,4
cod,Arctic,,10,
dab,North Sea,35,20,1
"""


def seen(scenario):
    return {name: (one.observed.biomass, one.observed.catch) for name, one in scenario.species.items()}


def test_the_options_in_the_error_can_be_pasted(tmp_path):
    (tmp_path / "a.csv").write_text(AREAS)
    said = sizespec("new", "a.csv", "-o", "m.toml", status=2, cwd=tmp_path).stderr
    assert "'area' tells its rows apart" in said and "--sum-over area" in said
    pasted = shlex.split(said.split("To choose rows, add: ")[1].splitlines()[0])
    done = sizespec(
        *("new", "a.csv", *pasted, "--where", "area=baltic", "--sum-over", "area", "-o", "m.toml", "--json"),
        cwd=tmp_path,
    )
    assert json.loads(done.stdout)["unused_columns"] == {"a.csv": []}
    assert seen(load(tmp_path / "m.toml")) == {"cod": (80e6, 9e6), "dab": (20e6, 1e6)}


def test_stocks_and_catches_add_up(read):
    scenario = read(AREAS, sum_over="area")
    assert seen(scenario) == {"cod": (90e6, 9e6), "dab": (20e6, 1e6)} and scenario.species["cod"].l_inf == 100


def test_a_stock_that_stands_beside_each_fleet_is_counted_once(read, warned):
    scenario = read(
        "species,Linf,fleet,SSB (t),catch (t)\ncod,100,net,50,2\ncod,100,rod,50,2\n", sum_over="fleet"
    )
    assert (scenario.species["cod"].observed.ssb, scenario.species["cod"].observed.catch) == (50e6, 4e6)
    assert [one.subject for one in warned("doubtful-sum")] == ["SSB (t)"] and list(scenario.gears) == [
        "fishery"
    ]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("cod,net,2001,100,1\ncod,rod,2001,90,1", "differ in 'Linf', which does not add up"),
        ("cod,net,2001,100,1\ncod,rod,2002,100,1", "--where year=2001"),
        ("cod,net,2001,100,1\ncod,net,2001,100,1", "lines 2, 3: the species 'cod' is repeated"),
        ("cod,All,2001,100,2\ncod,net,2001,100,2", "counted twice"),
        ("cod,Total catch,2001,100,2\ncod,net,2001,100,2", "counted twice"),
        ("cod,net,2001,100,1000\ncod,rod,2001,100,-999", "line 3, column 'catch_t': -999 makes no sense"),
    ],
)
def test_what_does_not_add_up_is_refused(read, rows, said):
    with pytest.raises(InputError, match=said):
        read(f"species,fleet,year,Linf,catch_t\n{rows}\n", sum_over=["fleet"])


def test_each_column_of_a_sum_is_tested_for_copies(read, warned):
    table = "species,Linf,{},fleet,SSB (t),catch (t)\ncod,100,1,a,1000,50\ncod,100,1,b,1000,30\n"
    table += "cod,100,2,a,400,20\ncod,100,2,b,400,10\n"

    def summed(header, **options):
        observed = read(table.format(header), sum_over=[header, "fleet"], **options).species["cod"].observed
        return observed.ssb, observed.catch, sum(f"over '{header}'" in one for one in warned("doubtful-sum"))

    assert summed("area") == (1400e6, 110e6, 0)
    assert summed("quarter", median=True) == (700e6, 110e6, 0)
    assert summed("quarter") == (1400e6, 110e6, 1)


def test_a_column_of_units_must_agree(read):
    table = "species,Linf,fleet,catch,unit\ncod,100,net,50,t\ncod,100,rod,300,kg\n"
    with pytest.raises(InputError, match="is taken in t, but the column of units has kg"):
        read(table, sum_over="fleet", column={"catch (t)": "catch"})
    assert seen(read(table, where={"fleet": "net"}, column={"catch (t)": "catch"})) == {"cod": (None, 50e6)}


def test_the_median_of_yearly_sums(read):
    rows = [f"cod,100,{fleet},{year},{year - 2000}" for fleet in "ab" for year in (2001, 2002, 2009)]
    scenario = read("\n".join(["species,Linf,fleet,year,catch_t", *rows]), sum_over="fleet", median=True)
    assert scenario.species["cod"].observed.catch == 4e6


def test_a_long_gear_table_follows_the_chosen_species(read):
    options = {
        "gears": "fleet,species,quarter,catch (t)\nnet,cod,1,2\nnet,cod,2,3\nrod,cod,1,1\nnet,dab,1,7\n",
        "interaction": ",cod,dab\ncod,0.5,1\ndab,0,0\n",
        "where": {"species": "cod"},
    }
    table = "species,Linf,biomass (t)\ncod,100,50\ndab,35,20\n"
    with pytest.raises(InputError, match="--sum-over quarter"):
        read(table, **options)
    scenario = read(table, sum_over="quarter", **options)
    assert seen(scenario) == {"cod": (50e6, {"net": 5e6, "rod": 1e6})}
    assert scenario.interaction == {"cod": {"cod": 0.5}}
    assert seen(read(table, sum_over=["quarter", "fleet"], **options)) == {"cod": (50e6, {"fishery": 6e6})}


def extract(species):
    """4,500 studies. Those of a species have asymptotic lengths of 40, 50 and 90 cm in turn."""
    rows = (
        f"Piscis n{row % species},sea {row // species},{(40, 50, 90)[row // species % 3]},0.3,NA"
        for row in range(4500)
    )
    return "\n".join(["sciname,Locality,Loo,K,to", *rows])


def test_an_extract_of_many_studies(read, caplog):
    two = {"sciname": ["Piscis n7", "Piscis n8"]}
    with pytest.raises(InputError, match=r"(?s)'Locality' tells.*--median"):
        read(extract(1500), where=two)
    assert [one.l_inf for one in read(extract(1500), where=two, median=True).species.values()] == [50, 50]
    assert "the median of the species' rows" in caplog.text
    with pytest.raises(InputError, match=r'4,500 species; the limit is 2,000.*--where "sciname=Piscis n0"'):
        read(extract(4500))


def test_a_t0_far_below_zero_is_dropped(read, warned):
    fish = read("species,Linf,K,t0,Lmat\nredfin,70,0.19,-2.5,23\nsilverling,30,0.5,-0.1,15\n").species
    assert [one.von_bertalanffy.t0 for one in fish.values()] == [0, -0.1]
    assert [one.subject for one in warned("doubtful-value")] == ["redfin"]


def test_a_maturity_that_is_never_reached_is_dropped(read, warned):
    assert read("species,Linf,Lm\ncod,100,105\n").species["cod"].w_mat == pytest.approx(2500, rel=1e-4)
    assert [one.subject for one in warned("doubtful-value")] == ["cod"]


def test_only_species_that_can_be_spared_are_left_out(read, warned):
    table = "species,Linf,K,catch (t)\n" + "".join(f"s{n},50,0.3,\n" for n in range(8)) + "bare,,0.3,\n"
    assert len(read(f"{table}odd,50,-1,\n").species) == 8 and len(warned("left-out")) == 2
    for more in ("odd,50,-1,5\n", "odd,50,-1,\nodder,50,-1,\n"):
        with pytest.raises(InputError, match="-1 makes no sense"):
            read(table + more)

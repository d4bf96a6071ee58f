import csv
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizespec_cli.errors import InputError
from sizespec_cli.tables.table import read_table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save_and_read(text):
        path.write_text(text, encoding="utf-8")
        return read_table(path)

    return save_and_read


MESSY = {
    "clean": "year,ssb,rec\n1990,1234.5,NA\n1991,0.25,7\n",
    "semicolons and decimal commas": "year;ssb;rec\n1990;1234,5;\n1991;0,25;7\n",
    "tabs": "year\tssb\trec\n1990\t1234.5\t#N/A\n1991\t0.25\t7",
    "spaces": "year   ssb  rec\n 1990 1234.5 NA\n 1991   0.25  7 \n",
    "declared delimiter": "sep=;\nyear;ssb;rec\n1990;1234.5;NA\n1991;0.25;7\n",
    "quoted decimal commas": 'year,ssb,rec\n1990,"1234,5",NA\n1991,"0,25",7\n',
    "english thousands": 'year,ssb,rec\n1990,"1,234.5",NA\n1991,2.5E-1,7\n',
    "german thousands": "year;ssb;rec\n1990;1.234,5;NA\n1991;0,25;7\n",
    "french thousands": "year;ssb;rec\n1990;1\u202f234,5;NA\n1991;0,25;7\n",
    "padding": 'year , "ssb" ,rec\n1990, 1234.5\xa0, NA\n1991, 0.25 ,\u200b7\n',
    "title": "Cod stock\n\nyear,ssb,rec\n1990,1234.5,NA\n1991,0.25,7\n",
    "padded title": "Cod stock,,\n,,\nyear,ssb,rec\n1990,1234.5,NA\n1991,0.25,7\n",
    "title with commas": "Cod, North Sea, ICES\nMade,2020\nyear,ssb,rec\n1990,1234.5,NA\n1991,0.25,7\n",
    "commas above semicolons": "Cod, ICES\nA, B, C\nyear;ssb;rec\n1990;1234,5;NA\n1991;0,25;7\n",
    "comments": "# a, b, c, d\nyear,ssb,rec\n1990,1234.5,NA\n# revised\n1991,0.25,7\n",
    "units": "year,ssb,rec\n(y),(t),(1000s)\n1990,1234.5,NA\n1991,0.25,7\n",
    "empty rows and columns": ",year,,ssb,rec,\n,1990,,1234.5,NA,\n,,,,,\n\n,1991,,0.25,7,\n",
    "repeated header": "year,ssb,rec\n1990,1234.5,NA\nyear,ssb,rec\n1991,0.25,7\n",
    "repeated column": "year,ssb,rec,year\n1990,1234.5,NA,1990\n1991,0.25,7,1991\n",
    "ragged": "year,ssb,rec\n1990,1234.5\n1991,0.25,7,,\n",
    "trailing delimiters": "year,ssb,rec\n1990,1234.5,NA,\n1991,0.25,7,\n",
    "footer": "year,ssb,rec\n1990,1234.5,NA\n1991,0.25,7\nTotal,1234.75,7\nSource: a survey\n",
    "write.csv": '"","year","ssb","rec"\n"1",1990,1234.5,NA\n"2",1991,0.25,7\n',
    "write.table": '"year" "ssb" "rec"\n"1" 1990 1234.5 NA\n"2" 1991 0.25 7\n',
}


@pytest.mark.parametrize("text", MESSY.values(), ids=MESSY)
def test_messy_files_give_the_clean_columns(read, text):
    table = read(text)
    assert {header: table.numbers(header) for header in table.headers if header} == {
        "year": [1990, 1991],
        "ssb": [1234.5, 0.25],
        "rec": [None, 7],
    }


def test_lines_and_notes(read):
    table = read(MESSY["title"])
    assert (len(table), table.lines) == (2, [4, 5])
    assert "Cod stock" in table.notes[0]
    assert read(MESSY["clean"]).notes == []


@pytest.mark.parametrize(
    ("text", "headers", "first"),
    [
        (',cod,"ray, thornback"\ncod,1,0\n"ray, thornback",0,1\n', ["", "cod", "ray, thornback"], "cod"),
        ("cod,ray\ncod,1,0\nray,0,1\n", ["", "cod", "ray"], "cod"),
        ("cod,ray\n1,0\n0,1\n", ["cod", "ray"], "1"),
        (",1,2\n1,1,0\n2,0,1\n", ["", "1", "2"], "1"),
        ("time,8.6e-13,1e-12\n0,1.5,2\n1,3,4\n", ["time", "8.6e-13", "1e-12"], "0"),
        (",cod\ncod,1\n", ["", "cod"], "cod"),
        ("trawl,net\n0.5,1\n", ["trawl", "net"], "0.5"),
        ("Effort, by gear\ngear,effort\ntrawl,1\nnet,2\n", ["gear", "effort"], "trawl"),
        ("species,gear\ncod,trawl\nray,net\n", ["species", "gear"], "cod"),
        ("species,gear,l50\ncod,trawl,\nray,net,3\n", ["species", "gear", "l50"], "cod"),
        ("species,gear,l50\ncod,trawl,big\nray,net,3\n", ["species", "gear", "l50"], "cod"),
        ("species\nother krill\nblue whiting\n", ["species"], "other krill"),
    ],
)
def test_small_shapes(read, text, headers, first):
    table = read(text)
    assert table.headers == headers
    assert table.texts(headers[0])[0] == first


def test_the_decimal_mark_is_learnt_from_the_column_then_the_table(read):
    assert read("a;b\n1,234;1\n0,5;2\n").numbers("a") == [1.234, 0.5]
    assert read("a;b\n1.234;0,5\n").numbers("a") == [1234]
    assert read('a,b\n"1,234",0.5\n').numbers("a") == [1234]
    assert read("a,b\n1.234,Inf\n−2,-inf\n").numbers("a") == [1.234, -2]
    assert read("a\tb\n1.234\t1\n2.345,5\t2\n").take([0]).numbers("a") == [1234]
    assert read("a,b\n1,Inf\n").numbers("b") == [math.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1;1,234\n", r"line 2, column 'b': '1,234' could be 1.234 or 1234"),
        ("a;b\n1;1.234\n", "could be"),
        ("a,b\n1,2\n2,12 t\n", r"line 3, column 'b': '12 t' is not a number"),
        ("a,b\n1,1_0\n", "not a number"),
        ("a,b\n1990,2,5\n1991,3,5\n", "line 2: 3 cells, but the header has 2"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quotation mark"),
        ("1990,2.5\n1991,3\n", "names the columns"),
        ("trawl,1\nnet,2\n", "names the columns"),
        ("a,b\n", "no rows"),
        (",,\n,,\n", "only empty cells"),
        ("b,b\n1,2\n", "two columns named"),
        ("a,bb\n1,2\n", "Did you mean 'bb'"),
    ],
)
def test_ambiguity_gets_a_message(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers("b")


def test_find(read):
    table = read("X.beta,W inf,r_max,Rmax\n1,2,3,4\n")
    assert (table.find("beta"), table.find("w_max", "w_inf"), table.find("k")) == ("X.beta", "W inf", None)
    with pytest.raises(InputError, match="'r_max' and 'Rmax'"):
        table.find("R_max")


@given(
    rows=st.lists(st.tuples(st.floats(allow_nan=False), st.floats(allow_nan=False)), min_size=1, max_size=6),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", ",,"]),
)
def test_numbers_survive_any_dialect(tmp_path_factory, rows, dialect):
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    rows = [*rows, (0.5, 0.5)]
    with path.open("w", newline="") as file:
        cells = [[repr(value).replace(".", dialect[1]) for value in row] for row in rows]
        csv.writer(file, delimiter=dialect[0]).writerows([["a", "b"], *cells])
    table = read_table(path)
    assert list(zip(table.numbers("a"), table.numbers("b"), strict=True)) == rows


@given(st.text(alphabet='ab12,,;\t."# \n\n-', max_size=40))
def test_any_text_gives_a_table_or_a_message(read, text):
    try:
        table = read(text)
        columns = [table.numbers(header) for header in table.headers]
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert all(len(column) == len(table) for column in columns)


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("species,w_inf,w_mat\n,g,g\ncod,60,11\nray,40,9\n", "units"),
        ("species,w_inf,w_mat\n,-,-\ncod,60,11\nray,40,9\n", "units"),
        ("species,w_inf,w_mat\nunits,kg,g/m2\ncod,60,11\nray,40,9\n", "units"),
        ("species name,w_inf,w_mat\ntext,1/yr,'000 t\ncod,60,11\nray,40,9\n", "units"),
        ("species,w_inf,w_mat\ncod,60,11\nray,40,9\nTOTAL,100,20\n", "totals"),
        ("species,w_inf,w_mat\ncod,60,11\nray,40,9\nMean,50,10\nGrand total:,,20\n", "totals"),
        ("species,w_inf,w_mat\ncod,60,11\nray,40,9\n,100,20\n", "totals"),
        ("species,w_inf,w_mat\ncod,60,11\ncod,Total,11\nray,40,9\n", "totals"),
        ("species,w_inf,w_inf\ncod,60,60.0\nray,40,4e1\n", "second column"),
    ],
)
def test_units_totals_and_twins_are_skipped_with_a_note(read, text, skipped):
    table = read(text)
    assert table.numbers("w_inf") == [60, 40]
    [note] = table.notes
    assert skipped in note


@pytest.mark.parametrize(
    "text",
    [
        "species,gear,l50\ncod,trawl,1\nray,net,2\nray,Total,3\n",
        "species,w_inf,w_mat\ncod,1,1\nray,1,1\nling,2,2\n",
        "time,effort\n1,1\n2,1\n3,2\n",
        "species,unit,l50\ncod,cm,\nray,cm,2\nling,mm,30\n",
    ],
)
def test_data_that_resemble_units_or_totals_are_kept(read, text):
    assert (len(read(text)), read(text).notes) == (3, [])


def test_a_row_of_units_is_remembered(read):
    assert read("species,w_inf,k,n\n,kg,(1/yr),-\ncod,60,1,2\n").units == {"w_inf": "kg", "k": "1/yr"}


def test_names_that_look_alike_are_alike(read):
    names = ["blå ling", "bla\u030a ling", "blå\xa0ling", "blå  li\xadng", "\u202ablå ling\u200d"]
    assert set(read("species,n\n" + "".join(f"{name},1\n" for name in names)).texts("species")) == {names[0]}


def test_twins_under_two_spellings_are_one_column(read):
    assert read("r_max,Rmax\n3,3.0\n").find("R_max") == "r_max"


def test_long_rows_are_counted_even_if_they_end_in_a_blank(read):
    with pytest.raises(InputError, match=r"line 3: 5 cells.*2 rows are too long in all \(also at 5\)"):
        read("name,a,b,c\ncod,1,2,\nray, thornback,1,2,\nling,1,2,\nray, blonde,1,2,3\n")

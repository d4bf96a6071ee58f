import datetime
import random
import re
import zipfile

import openpyxl
import pytest

from sizespec_cli.errors import InputError
from sizespec_cli.tables import workbook
from sizespec_cli.tables.table import read_table

ROWS = [["year", "ssb"], [1990, 1.234], [1991, 1 / 3]]


@pytest.fixture
def saved(tmp_path):
    def save(edit=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_sheet_reads_as_its_csv_would(saved):
    rows = [["Cod stock"], [], ROWS[0], [None, "t"], *ROWS[1:], [1992, "0,5"], [1993, "#N/A"], ["Total", 2]]
    table = read_table(saved(cod=[[None, *row] for row in rows]))
    assert table.texts("year") == ["1990", "1991", "1992", "1993"]
    assert table.numbers("ssb") == [1.234, 1 / 3, 0.5, None]
    assert (table.lines, table.units, len(table.notes)) == ([5, 6, 7, 8], {"ssb": "t"}, 3)


def test_a_sheet_is_never_guessed(saved):
    path = saved(cod=ROWS, Ling=ROWS[:2])
    with pytest.raises(InputError, match=r"2 sheets with data: 'cod', 'Ling'.*--sheet"):
        read_table(path)
    assert len(read_table(path, sheet="ling")) == 1
    with pytest.raises(InputError, match="Did you mean 'Ling'"):
        read_table(path, sheet="lingg")
    table = read_table(saved(lambda book: setattr(book["old"], "sheet_state", "hidden"), old=ROWS, new=ROWS))
    assert "'new'" in table.notes[0]


def test_messages_name_one_sheet_of_several(saved):
    path = saved(cod=[["A title"], [], *ROWS, [1992, "many"]], ling=ROWS[:1])
    table = read_table(path, sheet="cod")
    assert "book.xlsx, sheet 'cod': skipped 1 line" in table.notes[0]
    with pytest.raises(InputError, match=r"book\.xlsx, sheet 'cod', line 6, column 'ssb'"):
        table.numbers("ssb")
    with pytest.raises(InputError, match="sheet 'ling' has a header"):
        read_table(path, sheet="ling")


def test_text_has_no_sheets(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="no sheet 'cod'"):
        read_table(tmp_path / "a.csv", sheet="cod")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("#DIV/0!", "formula's error"),
        ("=B2*2", "without a value"),
        (datetime.date(2020, 5, 1), "a date"),
        (True, "'TRUE' is not a number"),
        ("1,234", "could be"),
        ("2.373", "could be"),
    ],
)
def test_a_cell_that_is_no_number_is_not_taken_for_a_blank(saved, value, message):
    with pytest.raises(InputError, match=f"line 4, column 'ssb'.*{message}"):
        read_table(saved(cod=[*ROWS, [1992, value]])).numbers("ssb")


def test_a_cell_merged_down_holds_for_each_row(saved):
    path = saved(lambda book: book["s"].merge_cells("A2:A3"), s=[["stock", "n"], ["cod", 1], [None, 2]])
    assert read_table(path).texts("stock") == ["cod", "cod"]


def test_huge_workbooks_are_refused(saved, monkeypatch):
    with pytest.raises(InputError, match="column XFD and row 1048576"):
        read_table(saved(lambda book: book["cod"].cell(1048576, 16384, 1), cod=ROWS))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_table(saved(cod=ROWS))


def test_damage_gives_a_message_or_the_right_table(saved):
    path = saved(cod=ROWS)
    whole, chance = path.read_bytes(), random.Random(1)
    for _ in range(150):
        at = chance.randrange(4, len(whole))
        path.write_bytes(whole[:at] + chance.choice([b"", chance.randbytes(1) + whole[at + 1 :]]))
        try:
            assert read_table(path).numbers("ssb") == [1.234, 1 / 3]
        except InputError as error:
            assert "book.xlsx" in str(error)


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace('"', "'"),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    ],
    ids=["no addresses", "single quotes", "a prefix"],
)
def test_errors_are_found_however_the_xml_is_written(saved, respell):
    path = saved(cod=[*ROWS, [1992, "#DIV/0!"], [1993, "=B2*2"]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, respell(xml) if "worksheets/" in name else xml)
    assert read_table(path).texts("ssb")[2:] == ["#DIV/0!", "=?"]

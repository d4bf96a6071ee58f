import codecs
from pathlib import Path

import pytest

from sizespec_cli.errors import InputError
from sizespec_cli.tables import decode
from sizespec_cli.tables.decode import decode_text, read_text

TEXT = "espèce,w\nmerlu européen,1\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file.csv").write_bytes(data)
        return tmp_path / "file.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_however_saved(saved, encoding, mark, end):
    assert decode_text(Path("table.csv"), (mark + TEXT.replace("\n", end)).encode(encoding)) == (TEXT, [])


def test_western_code_page_is_read_with_a_note(saved):
    text, [note] = decode_text(Path("table.csv"), TEXT.encode("cp1252"))
    assert text == TEXT
    assert "espèce" in note and "--encoding" in note


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("треска", "cp1251"), ("マイワシ", "cp932"), ("węgorz młody", "cp1250"), ("européen", "mac-roman")],
)
def test_other_code_pages_must_be_named(saved, name, encoding):
    path = saved(f"species\n{name}\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read_text(path)
    assert read_text(path, encoding) == f"species\n{name}\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \n", "empty"),
        (b"PK\x03\x04abc", "spreadsheet"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (bytes(range(256)), "binary"),
        (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
        ("é\n".encode() + "é\n".encode("cp1252"), "mixes"),
    ],
)
def test_what_is_not_text_is_refused(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data))


def test_missing_file_folder_size_and_unknown_encoding(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="not a text encoding"):
        read_text(saved(b"a"), "klingon")
    monkeypatch.setattr(decode, "MAX_INPUT_BYTES", 3)
    with pytest.raises(InputError, match="over the limit"):
        read_text(saved(b"abcd"))

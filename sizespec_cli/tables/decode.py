"""A file's bytes into text, however it was saved."""

import codecs
import re
from pathlib import Path

from sizespec_cli.errors import InputError

MAX_INPUT_BYTES = 50_000_000

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ZIP_SIGNATURE = b"PK\x03\x04"
_FOREIGN = {
    ZIP_SIGNATURE: "a spreadsheet or a zip archive, not text. Give a text file here",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file, not text. Give a text file here",
    b"\x1f\x8b": "compressed (gzip, or R's .rds or .RData). Unpack it, or write it from R with write.csv",
    b"%PDF-": "a PDF document, not text. Give a text file here",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# What other code pages look like when read as Windows-1252: runs of accents, or symbols within words.
_NOT_WESTERN = re.compile(r"[\ufffd]|[À-ÿ]{3}|[^\x00-\x7f]{4}|[ƒˆ‡‰Ž¤¥¦¨¬¯¸]|[A-Za-z][¹³£¾¿šžŸ][A-Za-z]")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with `\\n` for line ends and no byte-order mark."""
    return decode_text(path, read_bytes(path), encoding)[0]


def decode_text(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The file's text, and what the user should be told about how it was read."""
    for signature, what in _FOREIGN.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {what}.")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    notes: list[str] = []
    if known := marked or encoding or _wide_encoding(data):
        text = _decode(path, data, known)
    else:
        text, notes = _decode_unmarked(path, data)
    _refuse_binary(path, text)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved, and that it is the file you meant.")
    return text, notes


def read_bytes(path: Path) -> bytes:
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with Path(path).open("rb") as file:
            data = file.read(MAX_INPUT_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        ) from None
    if len(data) > MAX_INPUT_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_INPUT_BYTES / 1e6:g} MB for an input file. "
            "Keep only the rows and columns that you need."
        )
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of Latin letters and digits fall."""
    lanes = [data[start:4096:4] for start in range(4)]
    zeros = "".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes)
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _decode(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not valid {encoding} text. Save the file again as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{path}: --encoding '{encoding}' is not a text encoding. Try utf-8, cp1252, cp1250 or cp1251."
        ) from None


def _decode_unmarked(path: Path, data: bytes) -> tuple[str, list[str]]:
    try:
        return data.decode("utf-8"), []
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    _refuse_binary(path, text)
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{path}, line {line}: the text is not UTF-8, and does not look Western European, so its code "
            "page is unknown. Save it as UTF-8. For a table, you may instead name its encoding, as in "
            "--encoding cp1250 (Central European), "
            "cp1251 (Cyrillic), cp932 (Japanese), mac-roman and so on."
        )
    if re.search("[ÂÃ][\xa0-\xbf]", text):
        raise InputError(
            f"{path} mixes UTF-8 with another encoding. Retype its accents and save it as UTF-8."
        )
    word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
    return text, [
        f"{path} is not UTF-8, so it was read as Windows-1252. If '{word}' looks wrong, give --encoding."
    ]


def _refuse_binary(path: Path, text: str) -> None:
    if _CONTROL.search(text):
        raise InputError(f"{path} holds binary data, not text. Save it as plain text in UTF-8.")

"""What calamine does not tell of a sheet: how far it reaches, and which of its formulas failed."""

from xml.parsers import expat

from sizespec_cli.tables.cells import UNCALCULATED

_CHUNK = 1 << 16


class Survey:
    """`rows` and `columns` count up to the last filled cell. `failed` holds, by row and column from 0, errors such
    as #DIV/0! and formulas that were saved without a value: calamine gives both as blanks.
    """

    def __init__(self, xml: bytes, whole: bool = True) -> None:
        """Unless the `whole` is wanted, it stops soon after the first filled cell."""
        self.rows = self.columns = 0
        self.failed: dict[tuple[int, int], str] = {}
        self._row = self._column = 0  # of the present cell, or of the next if it has no address
        self._type, self._value, self._open = "", "", ""
        self._parts: set[str] = set()
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, _refuse_doctype
        if whole:
            parser.Parse(xml, True)
            return
        for start in range(0, len(xml), _CHUNK):
            parser.Parse(xml[start : start + _CHUNK])
            if self.rows:
                break

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open = name = tag.rpartition(":")[2]
        if name == "c":
            self._type, self._value, self._parts = attributes.get("t", ""), "", set()
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column(letters)
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)) - 1, 0
        elif name in ("v", "is", "f"):
            self._parts.add(name)

    def _text(self, text: str) -> None:
        if self._open == "v" and len(self._value) < 40:
            self._value += text.strip()

    def _end(self, tag: str) -> None:
        self._open, name = "", tag.rpartition(":")[2]
        if name == "row":
            self._row += 1
        elif name == "c":
            if self._parts:
                self._note_cell()
            self._column += 1

    def _note_cell(self) -> None:
        if self._row < 0:
            raise ValueError("a cell above the first row")
        self.rows, self.columns = max(self.rows, self._row + 1), max(self.columns, self._column + 1)
        if self._type == "e":
            self.failed[self._row, self._column] = self._value if self._value.startswith("#") else "#ERROR!"
        elif "f" in self._parts and "is" not in self._parts and not self._value and self._type != "str":
            self.failed[self._row, self._column] = UNCALCULATED


def letters_of(column: int) -> str:
    """0 is A, and 26 is AA."""
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) < 8):
        raise ValueError("no column's letters")
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def _refuse_doctype(*_: object) -> None:
    raise ValueError("no spreadsheet declares entities")

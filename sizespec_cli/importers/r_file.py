"""R's saved objects, read as data: within limits, and with nothing in them ever run."""

import bz2
import gzip
import lzma
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject
from rdata.parser import RObjectType as Kind
from rdata.parser._parser import get_altrep_name, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from sizespec_cli.errors import InputError
from sizespec_cli.tables.quiet import quietly

MOST_BYTES = 500_000_000  # once unpacked
MOST_ITEMS = 500_000  # vectors, lists and texts
_DEEPEST = 20_000  # Python's frames: R nests each object of a workspace in the one before it
_PIECE = 1 << 24  # bytes
_PACKINGS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_UNREAD = {
    b"\x28\xb5\x2f\xfd": 'compress = "zstd"',
    b"A\n": "ascii = TRUE",
    b"A\r\n": "ascii = TRUE",
    b"RDA": "ascii = TRUE",
    b"B\n": "xdr = FALSE",
}
_ALONE = 'In R, save the model alone: saveRDS(params, "model.rds").'
# Types that workspaces hold and rdata lacks.
_RAW, _BASE_NAMESPACE, _PACKAGE, _UNBOUND = 24, 250, 248, 252


class Malformed(Exception):
    """A value is not of the kind that its place calls for."""


class RValue:
    """One R object, whose parts are converted only when asked for. A missing part is R's NULL."""

    def __init__(self, node: RObject | None, label: str = "", encoding: str = "utf-8") -> None:
        self._node, self.label, self._encoding = _followed(node), label, encoding
        self.kind = self._node.info.type if self._node else Kind.NILVALUE
        self._value: Any = self._node.value if self._node else None

    def __len__(self) -> int:
        """R's `length`: 1 for a function or an S4 object."""
        if isinstance(self._value, list | np.ndarray):
            return len(self._value)
        # R stores a slot that is NULL as a symbol.
        return int(self.kind not in (Kind.NILVALUE, Kind.NIL, Kind.SYM))

    def __getitem__(self, name: str) -> "RValue":
        return self.parts[name] if name in self.parts else RValue(None, name)

    @property
    def is_s4(self) -> bool:
        return self.kind is Kind.S4

    @property
    def is_text(self) -> bool:
        return self.kind is Kind.STR or "levels" in self.attributes

    @property
    def is_numeric(self) -> bool:
        return isinstance(self._value, np.ndarray) and not self.is_text

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        return self._pairs(self._node.attributes if self._node else None)

    def attribute(self, name: str) -> "RValue":
        return self.attributes.get(name, RValue(None, self.label))

    @cached_property
    def parts(self) -> dict[str, "RValue"]:
        """An S4 object's slots, a list's named entries, a data frame's columns, or a workspace's objects."""
        if self.kind is Kind.LIST:
            return self._pairs(self._node)
        if self.kind is not Kind.VEC:
            return self.attributes if self.is_s4 else {}
        names = self.attribute("names").texts()
        return {name: self._part(node, name) for name, node in zip(names, self._value, strict=False)}

    def entries(self) -> list["RValue"]:
        """A list's entries, named or not."""
        return [self._part(node, self.label) for node in self._value] if self.kind is Kind.VEC else []

    def texts(self) -> list[str]:
        """A character vector or a factor, with NA as an empty text."""
        if self.kind is Kind.STR:
            return [self._decoded(node) for node in self._value]
        if self.kind is Kind.INT and self.attribute("levels").kind is Kind.STR:
            levels = dict(enumerate(self.attribute("levels").texts(), 1))
            return [levels.get(code, "") for code in self._value.tolist()]
        if self.is_numeric and len(self) <= MOST_ITEMS:
            return ["" if np.isnan(number) else f"{number:.15g}" for number in self.array().ravel()]
        if len(self):
            raise Malformed(f"'{self.label}' is not text")
        return []

    def array(self, *shape: int) -> np.ndarray:
        """The numbers, in this shape or else in their own, with NA as nan."""
        if not self.is_numeric:
            raise Malformed(f"'{self.label}' {'does not hold numbers' if len(self) else 'is missing'}")
        values = self._value if self.kind is Kind.CPLX else np.ma.filled(self._value.astype(float), np.nan)
        dim = self.attribute("dim")
        own = tuple(dim._value.tolist()) if dim.kind is Kind.INT else (len(values),)
        try:
            values = values.reshape(own, order="F")
            if shape and values.squeeze().shape != tuple(size for size in shape if size != 1):
                raise ValueError
        except (ValueError, TypeError):
            raise Malformed(f"'{self.label}' is not of the size that the rest calls for") from None
        return values.reshape(shape) if shape else values

    def dimnames(self, axis: int) -> list[str]:
        names = self.attribute("dimnames").entries()
        return names[axis].texts() if axis < len(names) else []

    def _part(self, node: RObject, label: str) -> "RValue":
        return RValue(node, label, self._encoding)

    def _pairs(self, node: RObject | None) -> dict[str, "RValue"]:
        pairs = {}
        while node is not None and node.info.type is Kind.LIST:
            tag = _followed(node.tag)
            name = self._decoded(tag.value) if tag and tag.info.type is Kind.SYM else ""
            pairs[name], node = self._part(node.value[0], name), node.value[1]
        return pairs

    def _decoded(self, node: RObject) -> str:
        if node.info.type is not Kind.CHAR:
            raise Malformed(f"'{self.label}' is not text")
        own = self._encoding if not node.info.gp & CharFlags.UTF8 else "utf-8"
        try:
            return (node.value or b"").decode("cp1252" if node.info.gp & CharFlags.LATIN1 else own)
        except (UnicodeError, LookupError):  # Older files do not say which encoding was the computer's.
            return node.value.decode("latin-1")


def _followed(node: RObject | None) -> RObject | None:
    return node.referenced_object if node is not None and node.info.type is Kind.REF else node


def read_r_file(path: Path) -> dict[str, RValue]:
    """The objects by name. The one object of an .rds file has the empty name."""
    data = _unpacked(path)
    named = data.startswith(b"RDX")
    try:
        with _deep_and_quiet():
            parser = _Parser(data, 7 if named else 2, path)
            parsed = parser.parse_all()
            parser.check_complete()
        whole = RValue(parsed.object, encoding=parsed.extra.encoding or "utf-8")
        return whole.parts if named else {"": whole}
    except (InputError, MemoryError):
        raise
    except RecursionError:
        raise InputError(f"{path}: holds too many objects, or nests them too deeply. {_ALONE}") from None
    except Exception:  # rdata meets bad bytes with whatever error arises.
        raise InputError(
            f"{path}: is damaged, or holds a kind of R object that cannot be read here. {_ALONE}"
        ) from None


@contextmanager
def _deep_and_quiet() -> Iterator[None]:
    """The depth is the whole process' too, and `quietly` makes threads take turns."""
    with quietly(f"rdata|{__name__}"):
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, _DEEPEST))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


def _unpacked(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.read(6)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}. Check the name.") from None
    unpack = next((opener for magic, opener in _PACKINGS.items() if start.startswith(magic)), open)
    try:
        with unpack(path, "rb") as file:
            pieces = [file.read(64)]
            _require_xdr(pieces[0], path)
            while pieces[-1]:
                pieces.append(file.read(_PIECE))
                if sum(map(len, pieces)) > MOST_BYTES:
                    raise _too_large(path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path}: is damaged or cut short. Copy it, or save it in R, again.") from None
    return b"".join(pieces)


def _require_xdr(start: bytes, path: Path) -> None:
    if start.startswith((b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")):
        return
    if way := next((way for magic, way in _UNREAD.items() if start.startswith(magic)), None):
        raise InputError(f"{path}: was saved with {way}, which is not read here. {_ALONE}")
    if start.startswith(b"version https://git-lfs"):
        raise InputError(f"{path}: is a Git LFS pointer, not the model. Fetch the file with `git lfs pull`.")
    raise InputError(f"{path}: was not written by R's saveRDS() or save(), or is damaged. {_ALONE}")


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: unpacks to more than the limit of {MOST_BYTES // 10**6} MB. {_ALONE}")


class _Parser(ParserXDR):
    """rdata's parser, counting what it makes."""

    def __init__(self, data: bytes, start: int, path: Path) -> None:
        wrappers = {b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"]}
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP | wrappers)
        self.file.seek(start)
        self._data, self._path, self._items, self._bytes = data, path, 0, len(data)

    def _count(self, items: int, size: float = 0) -> None:
        self._items, self._bytes = self._items + items, self._bytes + int(size)
        if self._bytes > MOST_BYTES:
            raise _too_large(self._path)
        if self._items > MOST_ITEMS:
            raise InputError(f"{self._path}: holds more than the limit of {MOST_ITEMS:,} items. {_ALONE}")

    def parse_int(self) -> int:
        return struct.unpack(">i", self.file.read(4))[0]

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        self._count(1)
        kind = self._data[self.file.tell() + 3]
        if kind not in (_RAW, _BASE_NAMESPACE, _PACKAGE, _UNBOUND):
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        flags, passed_over = self.parse_int(), RObject(parse_r_object_info(Kind.RAW.value), None, None)
        if kind == _RAW:
            self.parse_string(self.parse_int())
            if parse_r_object_info(flags).attributes:
                self.parse_R_object(reference_list)
        elif kind == _PACKAGE:
            self.parse_int()
            self._parse_vector_value(reference_list)
            reference_list.append(passed_over)
        return passed_over

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> None:
        """Pass over a compiled function, which rdata often fails on."""
        self.parse_int()
        self._pass_compiled(Kind.BCODE, reference_list)

    def _pass_compiled(self, kind: Kind, references: Any) -> None:
        self._count(1)
        if kind in (Kind.BCREPREF, Kind.BCREPDEF):
            self.parse_int()
            if kind is Kind.BCREPREF:
                return
            kind = Kind(self.parse_int())
        for _ in range(2 if kind in (Kind.ATTRLANG, Kind.ATTRLIST) else 1):
            self.parse_R_object(references)
        is_pair = kind in (Kind.LANG, Kind.LIST, Kind.ATTRLANG, Kind.ATTRLIST)
        for _ in range(self.parse_int() if kind is Kind.BCODE else 2 * is_pair):
            self._pass_compiled(Kind(self.parse_int()), references)

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> Any:
        """A few bytes can stand for `1:2e9`, or for as many texts."""
        name = get_altrep_name(info)
        if name.startswith(b"compact"):
            self._count(0, 40 * abs(state.value[0]))
        elif name == b"deferred_string":
            self._count(len(state.value[0].value))
        return super().expand_altrep_to_object(info, state)

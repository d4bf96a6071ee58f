"""The journal of an unfinished result: records that are appended as they arrive, and survive a kill.

HDF5 is not safe against a kill in mid-write, so a run writes here and makes its HDF5 file at the end. An
entry is its length, a CRC-32, a JSON index and raw arrays. A torn last entry fails its check and is dropped.
"""

import json
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any, Literal

import numpy as np

from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record

FORMAT = 3
SIGNATURE = b"sizespec journal %d\n" % FORMAT
_HEADER = struct.Struct("<QQI")  # bytes of index, bytes of arrays, checksum
SMALL = 64_000_000  # bytes; up to here, a run's entries are also kept in memory


@dataclass(frozen=True)
class Entry:
    """The first says whose journal it is. A checkpoint's variables are a simulation's memory."""

    kind: Literal["identity", "piece", "checkpoint", "closing", "task", "lost"]
    record: Record = field(default_factory=Record)
    number: int = 0  # of a task: a sweep's member, say
    failure: str = ""  # why a task has no record


class Journal:
    def __init__(self, file: IO[bytes]) -> None:
        """`file` is unbuffered, and open for reading and appending."""
        self._file = file
        self._kept: dict[int, tuple[int, Entry]] = {}  # by their start: entries that need no reading back
        self._held: list[tuple[bytes, list[Any]]] = []  # the indices and arrays that are not yet in the file
        self._held_bytes = 0

    @property
    def size(self) -> int:
        return self._file.seek(0, 2) + self._held_bytes

    def format(self) -> int | None:
        """That in which it was written, or None if the file is no journal."""
        self._file.seek(0)
        head = self._file.read(len(SIGNATURE) + 4)
        if signed := re.match(rb"sizespec journal (\d+)\n", head):
            return int(signed[1])
        return FORMAT if SIGNATURE.startswith(head) else None

    def begin(self, identity: dict[str, Any]) -> None:
        """Empty it, and note which result it is for."""
        self.cut(0)
        self._write(SIGNATURE)
        self.append(Entry("identity", Record(attributes={ROOT: identity})))

    def identity(self) -> dict[str, Any]:
        return self.read(len(SIGNATURE)).record.attributes[ROOT]

    def holds_work(self) -> bool:
        entries = self.entries()
        return next(entries, None) is not None and next(entries, None) is not None

    def cut(self, size: int) -> None:
        """Drop what follows this byte, and all that is held back."""
        self._held, self._held_bytes = [], 0
        size = self._file.truncate(min(size, self.size))
        self._kept = {start: kept for start, kept in self._kept.items() if kept[0] <= size}

    def append(self, entry: Entry) -> None:
        self._add(entry)
        self.flush()

    def hold(self, entry: Entry) -> None:
        """Append it, but put off writing until the next `append` or `flush`. Its arrays must not change.

        A short run thus reaches its result before any of it needs to be in the file.
        """
        start = self.size
        self._add(entry)
        if self.size <= SMALL:
            self._kept[start] = self.size, entry
        else:
            self._kept.clear()
            self.flush()

    def flush(self) -> None:
        held, self._held, self._held_bytes = self._held, [], 0
        try:
            for head, arrays in held:
                body = b"".join(array.tobytes() for array in arrays)
                self._write(_HEADER.pack(len(head), len(body), zlib.crc32(body, zlib.crc32(head))) + head)
                self._write(body)
        except BaseException:
            self._kept.clear()
            raise

    def _add(self, entry: Entry) -> None:
        index: dict[str, Any] = {}
        arrays, record = [], entry.record
        for key, value in record.variables.items():
            if value.dtype.kind in "OU":
                index[key] = {"texts": value.tolist()}
            else:
                index[key] = {"type": value.dtype.str, "shape": value.shape}
                arrays.append(value)
        about = [
            entry.kind,
            entry.number,
            entry.failure,
            record.attributes,
            [one.parts for one in record.warnings],
            index,
        ]
        self._held.append((head := json.dumps(about).encode(), arrays))
        self._held_bytes += _HEADER.size + len(head) + sum(array.nbytes for array in arrays)

    def entries(self) -> Iterator[tuple[int, int, Entry]]:
        """Each whole entry's start, end and content."""
        start, size = len(SIGNATURE), self.size
        while (entry := self._entry(start, size)) is not None:
            yield start, *entry
            start = entry[0]

    def read(self, start: int) -> Entry:
        entry = self._entry(start, self.size)
        assert entry is not None
        return entry[1]

    def _entry(self, start: int, size: int) -> tuple[int, Entry] | None:
        if start in self._kept:
            return self._kept[start]
        if start + _HEADER.size > size:
            return None
        self._file.seek(start)
        head_size, body_size, checksum = _HEADER.unpack(self._file.read(_HEADER.size))
        end = start + _HEADER.size + head_size + body_size
        if end > size or not head_size:
            return None
        head, body = self._file.read(head_size), self._file.read(body_size)
        return (end, _decode(head, body)) if zlib.crc32(body, zlib.crc32(head)) == checksum else None

    def _write(self, data: bytes) -> None:
        left = memoryview(data)
        self._file.seek(0, 2)
        while left:
            left = left[self._file.write(left) :]


def _decode(head: bytes, body: bytes) -> Entry:
    kind, number, failure, attributes, warnings, index = json.loads(head)
    variables, offset = {}, 0
    for key, about in index.items():
        if "texts" in about:
            variables[key] = np.array(about["texts"], object)
        else:
            variables[key] = np.ndarray(about["shape"], about["type"], body, offset)
            offset += variables[key].nbytes
    return Entry(
        kind, Record(variables, attributes, tuple(Remark(*parts) for parts in warnings)), number, failure
    )

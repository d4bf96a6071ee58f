"""The journal of an unfinished result: records that are appended as they arrive, and survive a kill.

HDF5 is not safe against a kill in mid-write, so a run writes here and makes its HDF5 file at the end. An
entry is its length, a CRC-32, a JSON index and raw arrays. A torn last entry fails its check and is dropped.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from sizespec_cli.results.layout import Record

SIGNATURE = b"sizespec journal 1\n"
_HEADER = struct.Struct("<QQI")  # bytes of index, bytes of arrays, checksum


class Journal:
    def __init__(self, file: IO[bytes]) -> None:
        """`file` is unbuffered, and open for reading and appending."""
        self._file = file

    @property
    def size(self) -> int:
        return self._file.seek(0, 2)

    def is_foreign(self) -> bool:
        self._file.seek(0)
        return not SIGNATURE.startswith(self._file.read(len(SIGNATURE)))

    def clear(self) -> None:
        self._file.truncate(0)
        self._write(SIGNATURE)

    def cut(self, size: int) -> None:
        self._file.truncate(size)

    def append(self, record: Record) -> None:
        index: dict[str, Any] = {}
        arrays = []
        for key, value in record.items():
            if not isinstance(value, np.ndarray):
                index[key] = {"value": value}
            elif value.dtype.kind in "OU":
                index[key] = {"texts": value.tolist()}
            else:
                index[key] = {"type": value.dtype.str, "shape": value.shape}
                arrays.append(value.tobytes())
        head, body = json.dumps(index).encode(), b"".join(arrays)
        self._write(_HEADER.pack(len(head), len(body), zlib.crc32(body, zlib.crc32(head))) + head)
        self._write(body)

    def entries(self) -> Iterator[tuple[int, int, Record]]:
        """Each whole entry's start, end and record."""
        start, size = len(SIGNATURE), self.size
        while (entry := self._entry(start, size)) is not None:
            yield start, *entry
            start = entry[0]

    def read(self, start: int) -> Record:
        entry = self._entry(start, self.size)
        assert entry is not None
        return entry[1]

    def _entry(self, start: int, size: int) -> tuple[int, Record] | None:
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
        while left:
            left = left[self._file.write(left) :]


def _decode(head: bytes, body: bytes) -> Record:
    record, offset = {}, 0
    for key, entry in json.loads(head).items():
        if "value" in entry:
            record[key] = entry["value"]
        elif "texts" in entry:
            record[key] = np.array(entry["texts"], object)
        else:
            record[key] = np.ndarray(entry["shape"], entry["type"], body, offset)
            offset += record[key].nbytes
    return record

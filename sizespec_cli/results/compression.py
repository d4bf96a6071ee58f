"""HDF5's own shuffle and gzip filters, done faster than HDF5 does them. Any reader can undo them."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np

try:
    from isal.isal_zlib import compress
except ImportError:  # It is not made for every processor.
    from zlib import compress  # type: ignore[assignment, unused-ignore]

_MOST_THREADS = 4
_CHUNKS_A_TASK = 4


def compressing_threads() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))


def compressed(threads: ThreadPoolExecutor, pieces: list[Any], rows: int) -> Iterator[bytes]:
    """The chunks, of this many rows each, of the array that the pieces would make if they were joined.

    The threads begin at once, and the caller waits only when it asks for a chunk.
    """
    chunks = list(_parts_of_chunks(pieces, rows))
    tasks = (chunks[at : at + _CHUNKS_A_TASK] for at in range(0, len(chunks), _CHUNKS_A_TASK))
    return chain.from_iterable(threads.map(_packed, tasks))


def _parts_of_chunks(pieces: list[Any], rows: int) -> Iterator[list[Any]]:
    """The last chunk is filled up with nan."""
    parts, room = [], rows
    for piece in pieces:
        while len(piece):
            parts.append(piece[:room])
            piece, room = piece[room:], room - len(parts[-1])
            if not room:
                yield parts
                parts, room = [], rows
    if parts:
        yield [*parts, np.full((room, *parts[0].shape[1:]), np.nan, parts[0].dtype)]


def _packed(chunks: list[list[Any]]) -> list[bytes]:
    return [
        compress(_shuffled(parts[0] if len(parts) == 1 else np.concatenate(parts)), 1) for parts in chunks
    ]


def _shuffled(block: Any) -> Any:
    """The first byte of every number, then the second of every number, and so on."""
    return np.ravel(block).view(np.uint8).reshape(-1, block.itemsize).T.ravel()

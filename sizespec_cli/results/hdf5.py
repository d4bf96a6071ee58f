"""A result's arrays into HDF5, with the dimension scales and attributes that netCDF readers expect.

A result has a hundred variables, and h5py's convenient interface would take longer over them than the run did.
So this uses its low-level one.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5ds, h5p, h5s, h5t

from sizespec_cli.results.compression import compressed, compressing_threads
from sizespec_cli.results.write import Labels

_CHUNK_VALUES, _FEWEST_CHUNK_VALUES = 32_768, 64
_COMPRESSED_FROM = 16_384  # values
_TEXT = h5py.string_dtype()
_STORED_TEXT, _PYTHON_TEXT = h5t.py_create(_TEXT, logical=True), h5t.py_create(_TEXT)
_SCALAR = h5s.create(h5s.SCALAR)


class Hdf5Arrays:
    """Only when `streamed` can a variable be extended. Large variables are compressed."""

    def __init__(self, file: h5py.File, check: Callable[[], None], streamed: bool) -> None:
        self._check, self._streamed = check, streamed
        self._groups: dict[str, h5py.Group] = {"": file}
        self._datasets: dict[str, h5d.DatasetID] = {}
        self._rows_a_chunk: dict[str, int] = {}  # of the compressed variables
        self._threads = compressing_threads()
        self._unwritten: list[
            tuple[str, int, Iterator[bytes]]
        ] = []  # a variable, its first row, and its chunks

    def extend(self, path: str, values: Any) -> None:
        if path not in self._datasets:
            self.begin(path, [values])
        elif len(values):
            dataset, start = self._datasets[path], self._datasets[path].shape[0]
            dataset.set_extent((start + len(values), *values.shape[1:]))
            rows = self._rows_a_chunk.get(path)
            first = (
                -start % rows if rows else len(values)
            )  # HDF5 itself completes a chunk that has been begun.
            if values[:first].size:
                self.put(path, slice(start, start + len(values[:first])), values[:first])
            if rows:
                self._compress(path, start + first, [values[first:]])
            self._check()

    def begin(self, path: str, pieces: list[Any]) -> None:
        """A variable, from pieces that follow each other along its first axis."""
        kind = np.result_type(*{piece.dtype for piece in pieces})
        shape = (sum(map(len, pieces)), *pieces[0].shape[1:]) if pieces[0].ndim else ()
        large = kind.kind == "f" and math.prod(shape) >= _COMPRESSED_FROM
        self._create(path, shape, kind, chunked=bool(shape) and (self._streamed or large))
        if path in self._rows_a_chunk:
            self._compress(path, 0, pieces)
        elif math.prod(shape):
            whole = np.concatenate(pieces) if shape else pieces[0]
            content = np.asarray(whole, _TEXT if kind.kind == "O" else None, order="C")
            self._datasets[path].write(h5s.ALL, h5s.ALL, content)
        self._check()

    def reserve(self, path: str, shape: tuple[int, ...], kind: Any) -> None:
        self._create(path, shape, kind, chunked=False)

    def put(self, path: str, index: Any, values: Any) -> None:
        h5py.Dataset(self._datasets[path])[index] = values
        self._check()

    def finish(self, attributes: dict[str, dict[str, Any]], labels: dict[str, Labels]) -> None:
        for group, named in attributes.items():
            self._group(group).attrs.update(named)
        for path, (scales, units, long_name) in labels.items():
            for name, text in ((b"units", units), (b"long_name", long_name)):
                attribute = h5a.create(self._datasets[path], name, _STORED_TEXT, _SCALAR)
                attribute.write(np.array(text, _TEXT), _PYTHON_TEXT)
            if scales == (path,):
                h5ds.set_scale(self._datasets[path], path.rpartition("/")[2].encode())
        for path, (scales, *_) in labels.items():
            for axis, scale in enumerate(scales):
                if scale != path:
                    h5ds.attach_scale(self._datasets[path], self._datasets[scale], axis)
            self._check()
        self._link_coordinates(labels)
        self._write_chunks()
        self._threads.shutdown()

    def _compress(self, path: str, start: int, pieces: list[Any]) -> None:
        """Unless the file is streamed, the chunks are written last, so that its other work is done meanwhile."""
        typed = [piece.astype(self._datasets[path].dtype, copy=False) for piece in pieces]
        self._unwritten.append((path, start, compressed(self._threads, typed, self._rows_a_chunk[path])))
        if self._streamed:
            self._write_chunks()

    def _write_chunks(self) -> None:
        for path, start, chunks in self._unwritten:
            rows, dataset = self._rows_a_chunk[path], self._datasets[path]
            rest = [0] * (dataset.rank - 1)
            for number, chunk in enumerate(chunks):
                dataset.write_direct_chunk((start + number * rows, *rest), chunk)
            self._check()
        self._unwritten.clear()

    def _link_coordinates(self, labels: dict[str, Labels]) -> None:
        """Each group gets links to the root's coordinates that it uses, so that it can be opened alone."""
        links = {
            (path.partition("/")[0], scale): None
            for path, (scales, *_) in labels.items()
            for scale in scales
            if "/" in path and "/" not in scale
        }
        for group, scale in links:
            if f"{group}/{scale}" not in labels:
                self._groups[group][scale] = h5py.SoftLink(f"/{scale}")

    def _group(self, name: str) -> h5py.Group:
        if name not in self._groups:
            self._groups[name] = self._groups[""].create_group(name, track_order=True)
        return self._groups[name]

    def _create(self, path: str, shape: tuple[int, ...], kind: Any, chunked: bool) -> None:
        options = h5p.create(h5p.DATASET_CREATE)
        options.set_obj_track_times(False)
        if kind.kind == "f":
            options.set_fill_value(np.array(np.nan, kind))
        largest = shape
        if chunked:
            largest = (h5s.UNLIMITED, *(size or h5s.UNLIMITED for size in shape[1:]))
            options.set_chunk(chunk := _chunk(shape))
            if kind.kind == "f" and len(shape) > 1 and all(shape[1:]):
                options.set_shuffle()
                options.set_deflate(1)
                self._rows_a_chunk[path] = chunk[0]
        group, _, name = path.rpartition("/")
        stored = _STORED_TEXT if kind.kind == "O" else h5t.py_create(kind, logical=True)
        space = h5s.create_simple(shape, largest)
        self._datasets[path] = h5d.create(self._group(group).id, name.encode(), stored, space, options)


def _chunk(shape: tuple[int, ...]) -> tuple[int, ...]:
    rest = [max(size, 1) for size in shape[1:]]
    most, fewest = (values // math.prod(rest) for values in (_CHUNK_VALUES, _FEWEST_CHUNK_VALUES))
    return max(min(most, max(shape[0], fewest)), 1), *rest

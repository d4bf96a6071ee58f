"""Records into HDF5, with dimension scales, units and long names."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import h5py
import numpy as np

from sizespec_cli.results.layout import VARIABLES, Record, Variable, coordinate_of, is_coordinate
from sizespec_cli.results.records import Coordinates, blank, is_attribute, place

_CHUNK_VALUES, _FEWEST_CHUNK_VALUES = 32_768, 64


class Writer:
    """Writes the variables of `layout`. Units are filled in from the attributes when it is finished."""

    def __init__(self, file: h5py.File, check: Callable[[], None], compress: bool) -> None:
        self._file, self._check, self._compress = file, check, compress
        self._datasets: dict[str, tuple[h5py.Dataset, Variable]] = {}
        self._attributes: Record = {}

    def append(self, record: Record) -> None:
        """Extend each variable along its first axis."""
        for path, value in record.items():
            if is_attribute(path):
                self._attributes[path] = value
            elif path in self._datasets:
                dataset = self._datasets[path][0]
                if len(value):
                    dataset.resize(len(dataset) + len(value), axis=0)
                    dataset[-len(value) :] = _storable(value)
            else:
                value = _storable(value)
                dataset = self._create(
                    path, VARIABLES[path], value.shape, value.dtype, growing=bool(value.ndim)
                )
                dataset[...] = value
            self._check()

    def add_axis(self, name: str, values: Sequence[Any], long_name: str) -> None:
        """A sweep's axis, at the root."""
        array = _storable(values)
        self._create(name, Variable((name,), "1", long_name), array.shape, array.dtype, False)[...] = array

    def put_members(
        self, members: list[Record], coordinates: Coordinates, axes: dict[str, int], first: tuple[int, ...]
    ) -> None:
        """Members that follow each other on a sweep's last axis, from the position `first` on."""
        blocks: dict[str, Any] = {}
        for number, record in enumerate(members):
            for path, value in record.items():
                if is_attribute(path):
                    self._attributes.setdefault(path, value)
                elif not is_coordinate(path):
                    if path not in blocks:
                        blocks[path] = blank(path, value, coordinates, len(members))
                    place(path, record, coordinates, blocks[path][number, ...])
        for path, block in blocks.items():
            if path not in self._datasets:
                variable = VARIABLES[path]._replace(axes=(*axes, *VARIABLES[path].axes))
                self._create(
                    path, variable, (*axes.values(), *block.shape[1:]), _storable(block).dtype, False
                )
            if block.size:
                self._datasets[path][0][*first[:-1], first[-1] : first[-1] + len(members)] = _storable(block)
            self._check()

    def finish(self) -> None:
        per = str(self._attributes.get("@per", ""))
        per = f"/{per}" if per else ""
        recruits = str(self._attributes.get("stock_recruitment@units", "1")).replace("{per}", per)
        self._attributes.pop("stock_recruitment@units", None)
        for key, value in self._attributes.items():
            group, _, name = key.partition("@")
            self._group(group).attrs[name] = value.replace("\0", " ") if isinstance(value, str) else value
        for path, (dataset, variable) in self._datasets.items():
            dataset.attrs["units"] = variable.units.format(per=per, recruits=recruits)
            dataset.attrs["long_name"] = variable.long_name
            if variable.axes == (path.rpartition("/")[2],):
                dataset.make_scale(variable.axes[0])
        for path, (dataset, variable) in self._datasets.items():
            for dimension, axis in zip(dataset.dims, variable.axes, strict=True):
                if (scale := coordinate_of(path, axis)) != path:
                    dimension.attach_scale(self._datasets[scale][0])
            self._check()

    def _group(self, name: str) -> h5py.Group:
        if name and name not in self._file:
            self._file.create_group(name, track_order=True)
        return self._file[name or "/"]

    def _create(
        self, path: str, variable: Variable, shape: tuple[int, ...], kind: Any, growing: bool
    ) -> h5py.Dataset:
        options: dict[str, Any] = {"fillvalue": np.nan} if kind.kind == "f" else {}
        if growing:
            rest = [max(size, 1) for size in shape[1:]]
            rows = min(
                max(_CHUNK_VALUES // math.prod(rest), 1),
                max(shape[0], _FEWEST_CHUNK_VALUES // math.prod(rest), 1),
            )
            options |= {"maxshape": (None, *(size or None for size in shape[1:])), "chunks": (rows, *rest)}
            if self._compress and kind.kind == "f" and len(shape) > 2:
                options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        group, _, name = path.rpartition("/")
        dataset = self._group(group).create_dataset(name, shape, kind, **options)
        self._datasets[path] = dataset, variable
        return dataset


def _storable(value: Iterable[Any]) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "OU":
        return array
    texts = [str(text).replace("\0", " ") for text in array.ravel()]
    return np.array(texts, h5py.string_dtype()).reshape(array.shape)

"""NumPy's indexing for an HDF5 dataset, which by itself takes only rising slices and one rising list."""

from typing import Any

import numpy as np


def indexed(dataset: Any, index: Any) -> Any:
    """What `array[index]` would give or raise. Only a block around the wanted values is read."""
    shape, is_text = dataset.shape, dataset.dtype.kind == "O"
    source = dataset.asstr() if is_text else dataset
    if isinstance(index, tuple) and not index:
        return source[()]
    wanted = np.broadcast_to(np.False_, shape)[index]
    if not wanted.size:
        return np.empty(wanted.shape, object if is_text else dataset.dtype)
    block, within = _split(index if isinstance(index, tuple) else (index,), shape)
    return np.asarray(source[block], object if is_text else None)[within]


def _split(index: tuple[Any, ...], shape: tuple[int, ...]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """A block that HDF5 can read, with all the axes, and the same index counted within that block."""
    parts = [one if one is None or one is ... or isinstance(one, slice) else np.asarray(one) for one in index]
    block: list[Any] = []
    within: list[Any] = []
    for part in parts:
        if isinstance(part, slice):
            places = range(*part.indices(shape[len(block)]))
            first, last = sorted((places[0], places[-1]))
            block.append(slice(first, last + 1, abs(places.step)))
            within.append(slice(None, None, 1 if places.step > 0 else -1))
        elif isinstance(part, np.ndarray) and part.dtype != bool:
            part = part.astype(int) % shape[len(block)]
            if part.ndim and not any(isinstance(one, np.ndarray) for one in block):
                block.append(np.unique(part))
                within.append(np.searchsorted(block[-1], part))
            else:
                block.append(slice(part.min(), part.max() + 1))
                within.append(part - part.min())
        else:
            count = len(shape) - sum(map(_axes_of, parts)) if part is ... else _axes_of(part)
            block += [slice(None)] * count
            within.append(part)
    return tuple(block), tuple(within)


def _axes_of(part: Any) -> int:
    if part is None or part is ...:
        return 0
    return part.ndim if isinstance(part, np.ndarray) and part.dtype == bool else 1

"""A saved model's slots as checked arrays, and the state that it starts from."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers.r_file import Malformed, RValue
from sizespec_cli.importers.sheet import Log, Row, Sheet
from sizespec_cli.scenario import limits
from sizespec_cli.tables.table import Table

# Names that older versions gave to columns.
_OLD_NAMES = {"R_max": "r_max", "interaction_resource": "interaction_p", "w_max": "w_inf"}


class SavedModel:
    """A MizerParams, or a MizerSim's parameters with its last state. `source` names it in messages."""

    def __init__(self, saved: RValue, source: str, log: Log) -> None:
        self.source, self.log = source, log
        self.sim = saved if len(saved["params"]) else None
        self.slots = saved["params"] if self.sim else saved
        self.table = _sheet(self.slots["species_params"], source)
        self.names = self.slots["species_params"]["species"].texts()
        if not 0 < len(self.names) == len(set(self.names)) == len(self.table.table) <= limits.SPECIES:
            raise Malformed("its species are missing, repeated or too many")
        self.w, self.w_full = self.slots["w"].array().ravel(), self.slots["w_full"].array().ravel()
        self.dx = _spacing(self.w, self.w_full, self.slots["dw_full"].array(len(self.w_full)))

    def checked(self, value: RValue, *shape: int, infinite: bool = False, signed: bool = False) -> np.ndarray:
        """Finite numbers from 0 up, unless they may be infinite or signed."""
        return self.checked_array(value.array(*shape), value.label, infinite, signed)

    def checked_array(
        self, values: np.ndarray, label: str, infinite: bool = False, signed: bool = False
    ) -> np.ndarray:
        """Negative round-off is taken as 0."""
        if np.iscomplexobj(values) or not np.isfinite(values[values != (math.inf if infinite else 0)]).all():
            raise InputError(
                f"{self.source}: '{label}' holds NA or infinite values, so it cannot be run. Mend it in R."
            )
        noise = (values < 0) & (values > -1e-12 * np.abs(values[np.isfinite(values)]).max(initial=0))
        if not signed and ((values < 0) & ~noise).any():
            raise InputError(
                f"{self.source}: '{label}' holds negative values, which sizespec cannot run. Mend it in R."
            )
        return np.where(noise, 0.0, values)

    def spectra(self, values: np.ndarray, label: str) -> np.ndarray:
        """Numbers per gram span many decades, so round-off is judged by biomass."""
        self.checked_array(values * self.w_full[-values.shape[-1] :] ** 2, label)
        return np.maximum(values, 0)

    def by_size(self, *slots: str, optional: bool = False, **kinds: bool) -> np.ndarray:
        """The first of these slots that it has, [species, class]."""
        value = next((self.slots[slot] for slot in slots if len(self.slots[slot])), self.slots[slots[0]])
        shape = len(self.names), len(self.w)
        return np.zeros(shape) if optional and not len(value) else self.checked(value, *shape, **kinds)

    def column(self, name: str) -> np.ndarray:
        """A column of the species table that a run reads."""
        frame = self.slots["species_params"]
        value = (
            frame[name]
            if len(frame[name]) or not len(frame[_OLD_NAMES.get(name, name)])
            else frame[_OLD_NAMES[name]]
        )
        return self.checked(value, len(self.names), infinite=name == "R_max")

    def row(self, i: int) -> Row:
        return Row(self.table, i)

    def hint(self, i: int, name: str, default: float = math.nan) -> float:
        """A parameter that only suggests a formula, to be compared with the arrays."""
        return hint_in(self.row(i), name, default)

    def state(self, slot: str, *shape: int) -> np.ndarray:
        """`n` or `n_pp` at the start: for a MizerSim, at its end."""
        if self.sim is None:
            return self.spectra(self.slots[f"initial_{slot}"].array(*shape), f"initial_{slot}")
        return self.spectra(self.history(slot, *shape)[-1], slot)

    def history(self, slot: str, *shape: int) -> np.ndarray:
        """A MizerSim's array, whose first axis is time."""
        assert self.sim is not None
        return self.sim[slot].array(max(len(self.sim[slot].array()), 1), *shape)

    @property
    def end_time(self) -> float | None:
        """That of a MizerSim's last state."""
        if self.sim is None:
            return None
        return float(time_labels(self.sim["n"])[-1])

    @cached_property
    def fish(self) -> np.ndarray:
        """Numbers per gram at the start, [species, class]."""
        return self.state("n", len(self.names), len(self.w))

    @cached_property
    def gear_table(self) -> Sheet:
        return _sheet(self.slots["gear_params"], self.source)

    def function(self, rate: str) -> str:
        """The name of the R function that gives this rate."""
        return "".join(self.slots["rates_funcs"][rate].texts())


def time_labels(table: RValue) -> np.ndarray:
    try:
        labels = np.array([float(label) for label in table.dimnames(0)])
    except ValueError:
        labels = np.zeros(0)
    if not (len(labels) and np.isfinite(labels).all() and (np.diff(labels) > 0).all()):
        raise Malformed(f"the rows of '{table.label}' are not labelled by rising times")
    return labels


def hint_in(row: Row, name: str, default: float = math.nan) -> float:
    try:
        value = row.number(name, above=None)
    except InputError:
        return default
    return default if value is None else value


def _spacing(w: np.ndarray, w_full: np.ndarray, widths: np.ndarray) -> float:
    """The width of a class in ln w."""
    if not (2 < len(w) < len(w_full) <= limits.CLASSES and 1e-30 <= w_full[0] < w[0] < w[-1] <= 1e15):
        raise Malformed("'w' and 'w_full' are no grid of sizes")
    dx = math.log(w[-1] / w[0]) / (len(w) - 1)
    even = w[0] * np.exp(dx * np.arange(len(w) - len(w_full), len(w)))
    pairs = ((w_full, even), (w, even[-len(w) :]), (widths, even * math.expm1(dx)))
    if not all(np.allclose(given, usual, rtol=1e-7, atol=0) for given, usual in pairs):
        raise Malformed("its size classes are not evenly spaced in ln w")
    return dx


def _sheet(frame: RValue, source: str) -> Sheet:
    """A data frame's plain columns, read as those of a file would be."""
    rows = len(frame["species"])
    columns = {
        name: value.texts() if value.is_text else [repr(number) for number in value.array().ravel().tolist()]
        for name, value in frame.parts.items()
        if (value.is_text or value.is_numeric) and len(value) == rows
    }
    table = Table(Path(source), list(columns), list(columns.values()), list(range(1, rows + 1)), "")
    headers = {name: old for name, old in _OLD_NAMES.items() if old in columns} | {
        name: name for name in columns
    }
    return Sheet(table, headers, Log(), row_word=f"{frame.label} row")

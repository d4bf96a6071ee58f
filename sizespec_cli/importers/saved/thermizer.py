"""therMizer's temperatures and forced plankton, as they are at each of mizer's steps."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.importers.mizer.frame import STEP, YEARS
from sizespec_cli.importers.r_file import Malformed, RValue
from sizespec_cli.importers.saved.curves import agree, size_table
from sizespec_cli.importers.saved.model import SavedModel, time_labels
from sizespec_cli.importers.saved.resources import resource_range
from sizespec_cli.importers.saved.support import THERMIZER
from sizespec_cli.importers.shapes import rounded
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.cells import readings

_MOST_YEARS = 10_000


class Climate:
    """`span` is the run's start and length as far as the user chose them. `steps` are the times of its steps."""

    def __init__(self, model: SavedModel, span: dict[str, float]) -> None:
        self.model, self.parts = model, model.slots["other_params"]["other"]
        self.labels = time_labels(self.parts["ocean_temp"])
        self.temperatures = self.parts["ocean_temp"].array().reshape(len(self.labels), -1)
        realms = self.parts["ocean_temp"].dimnames(1)
        count = self.temperatures.shape[1]
        self.realms = realms if len(set(realms) - {""}) == count else [f"realm{n + 1}" for n in range(count)]
        first, last = self.labels[[0, -1]].tolist()
        # A stored run goes on from its own time, as in mizer: its state belongs with the forcing of that time.
        start = span.get("start", first if model.end_time is None else model.end_time)
        left = math.floor(last) + 1 - start
        cycles = first == 0 or first == last
        years = span.get("years") or (max(YEARS, last - start) if cycles or left <= 1 else left)
        if years > _MOST_YEARS:
            raise InputError(
                f"{model.source}: its forcing is laid out for at most {_MOST_YEARS} years. Lower --years."
            )
        self.span = {"start": start, "years": years}
        self.steps = _step_times(start, years)

    @cached_property
    def rows(self) -> np.ndarray:
        """The row that therMizer reads at each step. The temperatures' labels choose it for the plankton too."""
        times, labels = self.steps, self.labels
        with np.errstate(all="ignore"):
            asked = np.where(
                np.isin(np.floor(times), labels), times, np.nan_to_num(times % labels[-1]) + labels[0]
            )
        return np.maximum(np.searchsorted(labels, asked, side="right") - 1, 0)

    def tell(self) -> None:
        rows, log, source = self.rows, self.model.log, self.model.source
        end = self.span["start"] + self.span["years"]
        log.notes.append(
            f"therMizer's forcing is laid out on mizer's steps of {STEP} years, from {self.span['start']:g} to {end:g}."
            " For a longer run, import again with --years."
        )
        in_turn = np.maximum(np.searchsorted(self.labels, self.steps, side="right") - 1, 0)
        if (astray := self.steps[rows != in_turn]).size:
            (log.notes if self.labels[0] == 0 else log.warnings).append(
                Remark(
                    "differs-from-mizer",
                    f"{source}: its forcing covers {self.labels[0]:g} to {self.labels[-1]:g}. At {astray[0]:.6g},"
                    f" therMizer goes to the row of {self.labels[rows[rows != in_turn][0]]:g}, and so does this"
                    " scenario.",
                )
            )

    def _changes(self, rows: np.ndarray) -> tuple[list[float], np.ndarray]:
        """The times at which another row begins to hold, and those rows."""
        changed = np.diff(rows, prepend=rows[0] - 1) != 0
        return self.steps[changed].round(9).tolist(), rows[changed]

    def habitats(self) -> dict[str, Any]:
        times, rows = self._changes(self.rows)
        return {
            realm: {
                "temperature": {"times": times, "values": values.tolist()}
                if np.ptp(values)
                else float(values[0])
            }
            for realm, values in zip(self.realms, self.temperatures[rows].T, strict=True)
        }

    def responses(self, i: int, own: slice, has_metabolism: bool) -> dict[str, Any]:
        """A species' `temperature`."""
        model, shape = self.model, (len(self.realms), len(self.model.names))
        shares = model.checked(self.parts["vertical_migration"], *shape, len(model.w))[:, i, own]
        exposure = model.checked(self.parts["exposure"], *shape)[:, i]
        # A scenario's shares add up to 1, while therMizer takes them as they are.
        total = shares.sum(axis=0)
        if not (total[0] > 0 and np.allclose(total, total[0], rtol=1e-6)):
            raise InputError(
                f"{model.source}: the shares of '{model.names[i]}' in vertical_migration do not add up to 1 at every"
                " size. Mend them in R."
            )
        if not agree(1, total[:1]):
            shares, exposure = shares / total[0], exposure * total[0]
        row, visited = model.row(i), shares.any(axis=1)
        search, metabolism = None, None
        if model.function("Encounter") == THERMIZER["Encounter"]:
            search = {"type": "thermizer", "scale": row.needed("encounterpred_scale", "therMizer")}
        if has_metabolism and model.function("EReproAndGrowth") == THERMIZER["EReproAndGrowth"]:
            scale, offset = row.needed("metab_range", "therMizer"), row.needed("metab_min", "therMizer")
            metabolism = {"type": "thermizer", "scale": scale, "offset": offset}
        return {
            "limits": [row.needed(limit, "therMizer", above=None) for limit in ("temp_min", "temp_max")],
            "habitats": {
                realm: rounded(share[0]) if agree(share[0], share) else size_table(model.w[own], share)
                for realm, share in zip(self.realms, shares, strict=True)
                if share.any()
            },
            "exposure": {
                self.realms[r]: float(exposure[r]) for r in np.flatnonzero(visited & (exposure != 1))
            }
            or None,
            "search": search,
            "metabolism": metabolism,
        }

    def plankton(self, first_state: np.ndarray) -> dict[str, Any]:
        """The resource. It lags therMizer's table by a step, and is the stored state during the first."""
        model, table = self.model, self.parts["n_pp_array"]
        w, count = model.w_full, len(table.array())
        if self.rows.max() >= count:
            raise Malformed(f"'{table.label}' has fewer rows than 'ocean_temp'")
        numbers = np.where(self._cut_off(table), 0, 10 ** table.array(count, len(w)))
        spectra = np.vstack(
            [model.checked_array(numbers, table.label) / math.expm1(model.dx), first_state * w]
        )
        times, rows = self._changes(np.append(count, self.rows[:-1]))
        if spectra[rows].any(axis=0).sum() < 2:
            raise Malformed("its forced plankton is empty")
        own, sizes = resource_range(model, spectra[rows].any(axis=0))
        spectrum = {
            "times": times,
            "w": [rounded(mass, 15) for mass in w[own]],
            "values": [[rounded(value, 9) for value in row] for row in spectra[rows, own].tolist()],
        }
        return {"dynamics": "fixed", **sizes, "schedule": {"spectrum": spectrum}}

    def _cut_off(self, table: RValue) -> np.ndarray:
        """The classes that therMizer empties. It goes by the names of the table's columns, whatever they are."""
        model, w = self.model, self.model.w_full
        (cutoff,) = model.checked(model.slots["resource_params"]["w_pp_cutoff"], 1, infinite=True)
        names = table.dimnames(1) or model.slots["dw_full"].attribute("names").texts()
        masses = [readings(name).get(".", math.nan) for name in names]
        emptied = np.array(masses if len(masses) == len(w) else math.nan * w) >= cutoff
        if (emptied != (w >= cutoff)).sum() > 1:
            model.log.warnings.append(
                Remark(
                    "differs-from-mizer",
                    f"{model.source}: the columns of its n_pp_array are not named by their masses, so therMizer"
                    f" does not end the plankton at w_pp_cutoff = {cutoff:g} g. Nor does this scenario.",
                )
            )
        return emptied


def _step_times(start: float, years: float) -> np.ndarray:
    """To the last bit as mizer has them, adding a step at a time from each year's start."""
    increments = np.full((math.ceil(years), round(1 / STEP)), STEP)
    increments[:, 0] = start + np.arange(len(increments))
    return np.cumsum(increments, axis=1).ravel()

"""A result as users have it: its variables, its tables, and its file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sizespec_cli.paths import user_path
from sizespec_cli.results.reader import Reader, lacks_details
from sizespec_cli.results.record import ROOT

if TYPE_CHECKING:
    import pandas
    import xarray

    from sizespec_cli.scenario.either import AnyScenario

__all__ = ["Result", "lacks_details", "open_result"]


class Result(Reader):
    """`result["series/biomass"]` is a NumPy array, `result.axes(...)` names its axes, and `table` gives a DataFrame."""

    def table(self, name: str) -> "pandas.DataFrame":
        """One of the tables that `sizespec export` writes, such as `series`, `summary` or `yield`.

        `attrs["units"]` has the units of its variables, and `attrs["notes"]` its caveats.
        """
        import pandas

        from sizespec_cli.results.table_notes import table_notes
        from sizespec_cli.results.tidy import tidy_table

        table = tidy_table(self, name)
        points = np.meshgrid(*table.labels.values(), indexing="ij")
        columns = dict(zip(table.axes, points, strict=True)) | {
            n: read(()) for n, read in table.columns.items()
        }
        frame = pandas.DataFrame({column: np.ravel(values) for column, values in columns.items()})
        frame.attrs["units"] = table.units
        frame.attrs["notes"] = [*table_notes(self, name), *self.warnings]
        return frame

    @property
    def best_fit(self) -> "AnyScenario":
        """Of a fit: the scenario with the fitted values. Its `scenario` is the one that it began with."""
        from sizespec_cli.results.best_fit import best_fit

        return best_fit(self)

    def to_xarray(self) -> "xarray.DataTree":
        """Every variable, with its coordinates and units, read into memory."""
        import xarray

        axes = {axis for path in self for axis in self.axes(path)}
        groups: dict[str, dict[str, Any]] = {"": {}}
        for path in self:
            group, _, name = path.rpartition("/")
            own = self.axes(path)
            if name in axes and own != (name,) and (name in own or name in self):
                name = f"{group}_{name}"  # xarray cannot tell it from the axis of that name.
            groups.setdefault(group, {})[name] = own, self[path], self.attributes_of(path)
        return xarray.DataTree.from_dict(
            {
                f"/{group}": xarray.Dataset(held, attrs=self.attributes_of(group))
                for group, held in groups.items()
            }
        )

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it as an HDF5 file. An earlier result there is replaced, and any other file is left alone."""
        from sizespec_cli.results.placing import save

        save(target := user_path(path), self._store.write_to)
        return target


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a result for reading. It stays readable if a later run replaces the file."""
    from sizespec_cli.results.stored import open_file

    store = open_file(path := user_path(path))
    return Result(store, path, store.attributes(ROOT)["kind"])

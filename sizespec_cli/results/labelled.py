"""A result as pandas and xarray objects."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.results.table_notes import table_notes
from sizespec_cli.results.tidy import tidy_table

if TYPE_CHECKING:
    import pandas
    import xarray


def data_frame(result: Result, name: str) -> "pandas.DataFrame":
    """The rows and columns of the table's CSV. `attrs["units"]` has those of its variables, and `notes` its caveats."""
    import pandas

    table = tidy_table(result, name)
    points = np.meshgrid(*table.labels.values(), indexing="ij")
    columns = dict(zip(table.axes, points, strict=True)) | {n: read(()) for n, read in table.columns.items()}
    frame = pandas.DataFrame({column: np.ravel(values) for column, values in columns.items()})
    frame.attrs["units"] = table.units
    frame.attrs["notes"] = [*table_notes(result, name), *result.warnings]
    return frame


def data_tree(result: Result) -> "xarray.DataTree":
    import xarray

    axes = {axis for path in result for axis in result.axes(path)}
    groups: dict[str, dict[str, Any]] = {"": {}}
    for path in result:
        group, _, name = path.rpartition("/")
        own = result.axes(path)
        if name in axes and own != (name,) and (name in own or name in result):
            name = f"{group}_{name}"  # xarray cannot tell it from the axis of that name.
        groups.setdefault(group, {})[name] = own, result[path], result.attributes_of(path)
    return xarray.DataTree.from_dict(
        {
            f"/{group}": xarray.Dataset(held, attrs=result.attributes_of(group))
            for group, held in groups.items()
        }
    )

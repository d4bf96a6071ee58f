"""Files of either kind into stocks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from sizespec_cli.analysis.stock_recruitment.columns import ROLES
from sizespec_cli.analysis.stock_recruitment.from_table import stocks_of_table
from sizespec_cli.analysis.stock_recruitment.stock import Stock
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.tables.table import read_table

MAX_LAG = 1000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class Selection:
    """What to take from a source. `columns`, `where` and `encoding` are for tables only."""

    species: str | None = None
    lag: int | None = None
    unfished_ssb: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.lag is not None and self.lag not in range(MAX_LAG + 1):
            raise InputError(f"--lag {self.lag}: give a whole number of years from 0 to {MAX_LAG}.")
        if self.unfished_ssb is not None and not 0 < self.unfished_ssb < float("inf"):
            raise InputError(
                f"--unfished-ssb {self.unfished_ssb}: give a positive number, in the stock's units."
            )
        for role in self.columns.keys() - set(ROLES):
            raise InputError(f"columns has the unknown key '{role}'. {suggest(role, ROLES)}")


def is_source(value: object) -> bool:
    """Whether this is a path or an open result."""
    return isinstance(value, str | PathLike) or hasattr(value, "path")


def read_stocks(sources: Sequence[Any], selection: Selection) -> list[Stock]:
    """The stocks of paths and open results. Where any two share a name, all take their files' names too."""
    if (selection.columns or selection.where) and all(map(_is_result, sources)):
        raise InputError("--where and the column options are for CSV files. For a result, use --species.")
    found = [(_path(source), stock) for source in sources for stock in stocks_of(source, selection)]
    ambiguous = len({stock.name for _, stock in found}) < len(found)
    stems = Counter(path.stem for path in {path for path, _ in found})
    stocks = []
    for path, stock in found:
        if ambiguous:
            file = path.stem if stems[path.stem] == 1 else str(path)
            stock = replace(stock, name=file if stock.name == path.stem else f"{file}: {stock.name}")
        if selection.unfished_ssb is not None:
            stock = replace(stock, unfished_ssb=selection.unfished_ssb, unfished_source="as given")
        stocks.append(stock)
    return stocks


def stocks_of(source: Any, selection: Selection) -> list[Stock]:
    """The stocks in one file, which is a result or a table according to its first bytes."""
    if not _is_result(source):
        if Path(source).suffix.lower() == ".toml":
            raise InputError(f"{source}: is a scenario. Run it with `sizespec run`, and fit its result.")
        table = read_table(Path(source), selection.encoding)
        return stocks_of_table(table, selection.species, selection.lag, selection.columns, selection.where)

    from sizespec_cli.analysis.stock_recruitment.from_result import stocks_of_result
    from sizespec_cli.results.read import open_result

    if not isinstance(source, str | PathLike):
        return stocks_of_result(source, selection.species, selection.lag)
    with open_result(Path(source)) as result:
        return stocks_of_result(result, selection.species, selection.lag)


def _path(source: Any) -> Path:
    return Path(source if isinstance(source, str | PathLike) else source.path)


def _is_result(source: Any) -> bool:
    if not isinstance(source, str | PathLike):
        return True
    try:
        if not Path(source).is_file():  # a pipe can be read only once
            return False
        with Path(source).open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:  # the table reader words the message
        return False

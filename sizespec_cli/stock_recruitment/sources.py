"""Files, open results and data frames into stocks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.paths import user_path
from sizespec_cli.stock_recruitment.columns import ROLES
from sizespec_cli.stock_recruitment.from_table import stocks_of_table
from sizespec_cli.stock_recruitment.stock import Stock, UnfitStock
from sizespec_cli.tables.table import FRAME, read_table, table_of_frame

MAX_LAG = 1000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass(frozen=True)
class Selection:
    """What to take from a source. `columns`, `where`, `encoding` and `sheet` are for tables only."""

    species: str | None = None
    lag: int | None = None
    unfished_ssb: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None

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
    """Whether this is a path, a result or a data frame."""
    return isinstance(value, str | PathLike) or hasattr(value, "attributes_of") or _is_frame(value)


def read_stocks(sources: Sequence[Any], selection: Selection) -> list[Stock | UnfitStock]:
    """The stocks of all sources. Where any two share a name, all take their files' names too."""
    if (selection.columns or selection.where or selection.sheet) and all(map(_is_result, sources)):
        raise InputError(
            "--where, --sheet and the column options are for tables. For a result, use --species."
        )
    found = [(_path(source), stock) for source in sources for stock in stocks_of(source, selection)]
    sound = [stock for _, stock in found if isinstance(stock, Stock)]
    ambiguous = len({stock.name for stock in sound}) < len(sound)
    stems = Counter(path.stem for path in {path for path, _ in found})
    stocks: list[Stock | UnfitStock] = []
    for path, stock in found:
        if isinstance(stock, Stock) and ambiguous:
            file = path.stem if stems[path.stem] == 1 else str(path)
            stock = replace(stock, name=file if stock.name == path.stem else f"{file}: {stock.name}")
        if isinstance(stock, Stock) and selection.unfished_ssb is not None:
            source = "as given, for every stock alike" if len(sound) > 1 else "as given"
            stock = replace(stock, unfished_ssb=selection.unfished_ssb, unfished_source=source)
        stocks.append(stock)
    return stocks


def stocks_of(source: Any, selection: Selection) -> Sequence[Stock | UnfitStock]:
    """The stocks in one source. A file is a result or a table according to its first bytes."""
    source = user_path(source) if isinstance(source, str | PathLike) else source
    if _is_result(source):
        unused = selection.columns or selection.where or selection.sheet or selection.encoding
        notes = ("a result, so the options for tables do not apply to it",) if unused else ()
        return [replace(stock, notes=stock.notes + notes) for stock in _stocks_of_result(source, selection)]
    if _is_frame(source):
        if selection.encoding or selection.sheet:
            raise InputError("encoding and sheet are for files. With a data frame, leave them out.")
        table = table_of_frame(source)
    elif Path(source).suffix.lower() == ".toml":
        raise InputError(f"{source}: is a scenario. Run it with `sizespec run`, and fit its result.")
    else:
        table = read_table(Path(source), selection.encoding, selection.sheet, keep_long_rows=True)
    return stocks_of_table(table, selection.species, selection.lag, selection.columns, selection.where)


def _stocks_of_result(source: Any, selection: Selection) -> list[Stock]:
    from sizespec_cli.results.read import open_result
    from sizespec_cli.stock_recruitment.from_result import stocks_of_result

    if not isinstance(source, str | PathLike):
        return stocks_of_result(source, selection.species, selection.lag)
    with open_result(Path(source)) as result:
        return stocks_of_result(result, selection.species, selection.lag)


def _path(source: Any) -> Path:
    if _is_frame(source):
        return FRAME
    return Path(source if isinstance(source, str | PathLike) else str(source.path))


def _is_frame(source: object) -> bool:
    return hasattr(source, "columns") and hasattr(source, "iloc")


def _is_result(source: Any) -> bool:
    if not isinstance(source, str | PathLike):
        return not _is_frame(source)
    try:
        if not Path(source).is_file():  # a pipe can be read only once
            return False
        with Path(source).open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:  # the table reader words the message
        return False

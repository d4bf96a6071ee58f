"""Reading every species of a table, and leaving out the few that can be spared and cannot be read."""

from collections.abc import Callable, Collection

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.vocabulary import STOCKS
from sizespec_cli.importers.imported import Parameters
from sizespec_cli.importers.sheet import Row, Sheet, refuse
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.names import fold
from sizespec_cli.text import listed

_LARGEST = ("l_inf", "w_inf", "l_max", "w_max")
_FEW = 0.1  # of the rows; more than that is a fault of the table, such as a wrong unit


def usable_species(
    sheet: Sheet, read: Callable[[Row, str], Parameters], caught: Collection[str]
) -> dict[str, Parameters]:
    """No species is left out that has a stock or a catch, or whose folded name is among those `caught`."""
    if not any(name in sheet.headers for name in _LARGEST):
        raise InputError(
            f"{sheet.table.path}: has no largest size. Give a column 'Linf (cm)' or 'Winf (g)', or name yours with"
            " --column Linf=HEADER. Winf, Lmax or Wmax will do too."
        )
    fish: dict[str, Parameters] = {}
    sizeless, odd, problems, needed = [], {}, [], False
    for row in sheet.rows():
        name = row.text("species") or ""
        try:
            if not name:
                raise InputError(f"{row.place()}: its species is unnamed. Name it.")
            fish[name] = read(row, name)
        except InputError as error:
            problems.append(str(error))
            needed = needed or fold(name) in caught or any(map(row.text, STOCKS))
            if name and not any(map(row.text, _LARGEST)):
                sizeless.append(name)
            else:
                odd[str(error)] = name
    if needed or not fish or len(problems) - len(sizeless) > _FEW * len(sheet.table):
        refuse(problems)
    warnings = [Remark("left-out", f"{problem} The row is left out.", name) for problem, name in odd.items()]
    if sizeless:
        said = (
            f"{sheet.table.path}: left out {listed(sizeless, 30)}, for want of a largest size such as Linf."
        )
        warnings.append(Remark("left-out", said))
    sheet.log.warnings += warnings
    return fish

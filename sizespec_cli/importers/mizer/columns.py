"""Which of mizer's columns each header is, and where mizer itself would read a table otherwise."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from sizespec_cli.importers.sheet import Log, Sheet, assign
from sizespec_cli.remarks import Remark
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.table import Table

_READ_BY_MIZER = ("r_max", "")  # besides its own names; the empty header is that of R's row names


class MizerSheet(Sheet):
    """`aliases` maps other spellings to the `known` names. Columns in `ignored` are left alone."""

    def __init__(
        self,
        table: Table,
        known: Collection[str],
        aliases: Mapping[str, str],
        ignored: Collection[str],
        log: Log,
    ) -> None:
        self._spellings = {fold(name): name for name in known}
        self._spellings |= {fold(alias): name for alias, name in aliases.items()}
        candidates = [header for header in table.headers if header and header not in ignored]
        shouted = all(header == header.upper() for header in candidates)
        headers, self._unknown = dict[str, str](), []
        for header in sorted(candidates, key=lambda header: header not in known):
            name = self._spellings.get(fold(header))
            # One letter in the other case is more likely another quantity: K, M, B.
            if not name or (len(name) == 1 and name not in header and (not shouted or name == "k")):
                self._unknown.append(header)
            elif assign(headers, name, header, table, log) and header != name:
                log.notes.append(f"{table.path}: read the column '{header}' as {name}.")
        super().__init__(table, headers, log)

    def near_misses(self) -> Iterator[str]:
        """A message for each unknown column that resembles a missing one, with or without a unit after it."""
        missing = {spelling: name for spelling, name in self._spellings.items() if name not in self.headers}
        for header in self._unknown:
            if spelling := _nearest(header, missing):
                yield (
                    f"{self.table.path}: the column '{header}' is not one of mizer's, but is close to"
                    f" '{missing[spelling]}', which is missing. Rename it, or pass --ignore '{header}' if it is"
                    " something else."
                )

    def warn_of_unread(self, otherwise: Mapping[str, str]) -> None:
        """Name the columns that were used here and that mizer passes over, `otherwise` holding further reasons."""
        reasons = {
            name: f"it knows only the name {name}"
            for name, header in self.headers.items()
            if header not in (name, *_READ_BY_MIZER) and name != "species"
        }
        for name, header in self.used.items():
            if (reason := reasons.get(name) or otherwise.get(name)) and any(self.texts(header)):
                self.log.warnings.append(
                    Remark(
                        "column",
                        f"{self.table.path}: the column '{header}' is used here, but mizer would not read it: {reason}."
                        f" For mizer's answer, pass --ignore '{header}'.",
                    )
                )


def _nearest(header: str, missing: Collection[str]) -> str | None:
    forms = {fold(header), fold(header.partition("(")[0].partition("[")[0])}
    forms |= {fold(header.rpartition(mark)[0]) for mark in "_. " if header.lower().endswith(_units(mark))}
    # Other observations are common, and a misspelt one changes no run.
    long = [
        spelling
        for spelling in missing
        if len(spelling) > 2 and not spelling.endswith(("observed", "cutoff"))
    ]
    near = [form for form in sorted(forms) if form in missing] or get_close_matches(
        fold(header), long, 1, 0.75
    )
    near = near or [spelling for spelling in long if len(spelling) > 3 and _one_slip(fold(header), spelling)]
    return near[0] if near else None


def _one_slip(typed: str, spelling: str) -> bool:
    """Whether they differ only in their last letter or two, or by two letters swapped."""
    same_stem = typed.startswith(spelling[:-1]) and len(typed) <= len(spelling) + 1
    return same_stem or sorted(typed) == sorted(spelling)


def _units(mark: str) -> tuple[str, ...]:
    return tuple(f"{mark}{unit}" for unit in ("g", "kg", "cm", "mm", "yr", "years"))

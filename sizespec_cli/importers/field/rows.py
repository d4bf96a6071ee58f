"""From a long table to one row for each species, or for each gear and species."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from statistics import median, median_high, median_low

from sizespec_cli.errors import InputError
from sizespec_cli.importers.field.choices import Choices, headers_among, option
from sizespec_cli.importers.field.fishery import GEAR
from sizespec_cli.importers.field.headers import unit_in
from sizespec_cli.importers.field.vocabulary import SPECIES, STOCKS, TEXTS
from sizespec_cli.importers.sheet import Row, Sheet
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario import limits
from sizespec_cli.tables.cells import cell_text, is_text
from sizespec_cli.tables.names import fold
from sizespec_cli.tables.selection import listed, telling_apart
from sizespec_cli.tables.sums import counted_once, is_time, refuse_totals
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.units import AREA, TEMPERATURES, plain_unit, units_in_column

MEDIANS = "each value is the median of the species' rows"
_YEAR = ("year", "yr")


def names_in(sheet: Sheet) -> list[str]:
    """Each row's species, with its genus if that stands apart. Empty where there is none."""
    parts = [sheet.texts(sheet.headers[name]) for name in ("genus", "species") if sheet.use(name)]
    return [" ".join(filter(None, words)) if words[-1] else "" for words in zip(*parts, strict=True)]


def species_rows(sheet: Sheet, choices: Choices, assumed: dict[str, list[str]]) -> Sheet:
    sheet = _chosen(sheet, choices)
    groups = _grouped((name or row) for row, name in enumerate(names_in(sheet)))
    if len(groups) > limits.SPECIES:
        header = sheet.headers["species"]
        raise InputError(
            f"{sheet.table.path}: has {len(groups):,} species; the limit is {limits.SPECIES:,}. Choose yours, with one"
            f" option for each, as in {option('where', header, sheet.texts(header)[0] or 'NA')}, or by another column."
        )
    if choices.median:
        names = names_in(sheet)
        assumed[MEDIANS] = [names[rows[0]] for rows in groups if len(rows) > 1]
    return _merged(sheet, groups, choices, ("species",))


def gear_rows(sheet: Sheet, choices: Choices, left_out: Collection[str]) -> Sheet:
    """`left_out` holds the folded names of the species that are not in the model."""
    sheet = _chosen(sheet, choices.without_choice_of(sheet.table, sheet.headers["species"]))
    kept = [row for row, name in enumerate(names_in(sheet)) if fold(name) not in left_out]
    sheet = sheet.over(sheet.table.take(kept))
    over = headers_among(sheet.table, choices.sum_over)
    if "gear" not in sheet.headers and not over:
        return sheet
    gears = sheet.texts(sheet.headers["gear"]) if "gear" in sheet.headers else [GEAR] * len(kept)
    sheet = _merged(sheet, _grouped(zip(names_in(sheet), gears, strict=True)), choices, ("species", "gear"))
    if "gear" not in sheet.headers:  # The gears themselves were added up.
        sheet = sheet.over(_with_columns(sheet.table, {over[0]: [GEAR] * len(sheet.table)}))
        sheet.headers["gear"] = over[0]
    return sheet


def interaction_without(table: Table | None, left_out: Collection[str]) -> Table | None:
    """The table without the rows and columns of these species, whose names are folded."""
    if table is None or not left_out:
        return table
    labels = next((cells for cells in table.columns if any(map(is_text, cells))), None)
    labels = labels or [header for header in table.headers if header]
    if len(labels) == len(table):
        table = table.take([row for row, name in enumerate(labels) if fold(name) not in left_out])
    kept = [place for place, header in enumerate(table.headers) if fold(header) not in left_out]
    return replace(table, headers=[table.headers[i] for i in kept], columns=[table.columns[i] for i in kept])


def _chosen(sheet: Sheet, choices: Choices) -> Sheet:
    whole = sheet.table
    kept = sheet.over(choices.rows_of(whole))
    if kept.table is not whole:
        sheet.log.notes.append(
            f"{whole.path}: kept {len(kept.table):,} of its {len(whole):,} rows, and {len(set(names_in(kept))):,} of"
            f" its {len(set(names_in(sheet))):,} species."
        )
    _require_row_units(kept)
    return kept


def _require_row_units(sheet: Sheet) -> None:
    """A column `unit` is for the stocks and catches whose own headers have none."""
    table = sheet.table
    for name, header in sheet.headers.items():
        if name in STOCKS and header not in table.units and not unit_in(header, name):
            taken = sheet.units.get(name, "g")
            for stated in units_in_column(
                table.take([n for n, cell in enumerate(table.texts(header)) if cell])
            ):
                if plain_unit(AREA.sub("", stated)) not in (
                    "",
                    *TEMPERATURES,
                    plain_unit(AREA.sub("", taken)),
                ):
                    raise InputError(
                        f"{table.path}: '{header}' is taken in {taken}, but the column of units has {stated}. Give all"
                        " its rows one unit, and name that, as in"
                        f" {option('column', f'{SPECIES[name].label} (t)', header)}"
                    )


def _grouped(keys: Iterable[object]) -> list[list[int]]:
    """The rows that have each key."""
    groups: dict[object, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _with_columns(table: Table, new: dict[str, list[str]]) -> Table:
    return replace(
        table, columns=[new.get(*column) for column in zip(table.headers, table.columns, strict=True)]
    )


def _merged(sheet: Sheet, groups: list[list[int]], choices: Choices, keys: Collection[str]) -> Sheet:
    """One row for each group, at the line of its first. `keys` are the columns by which they were grouped."""
    table, names = sheet.table, names_in(sheet)
    new = {sheet.headers["species"]: [names[rows[0]] for rows in groups]}
    if len(groups) < len(table):
        merger = _Merger(sheet, groups, choices)
        for name in (name for name in sheet.headers if name not in (*keys, "genus")):
            new[sheet.headers[name]] = [merger.cell(name, rows) for rows in groups]
        sheet.log.notes.append(
            f"{table.path}: made {len(groups):,} rows of {len(table):,}. {merger.account()}"
        )
    merged = sheet.over(_with_columns(table.take([rows[0] for rows in groups]), new))
    merged.headers.pop("genus", None)
    return merged


class _Merger:
    """Stocks and catches are added over the columns `over`. Whatever else differs needs a median."""

    def __init__(self, sheet: Sheet, groups: list[list[int]], choices: Choices) -> None:
        self.sheet, self.table, self.median = sheet, sheet.table, choices.median
        self.over = headers_among(self.table, choices.sum_over)
        self.groups = [rows for rows in groups if len(rows) > 1]
        self.stocks = [name for name in STOCKS if name in sheet.headers]
        self.years = [one for one in self.table.headers if fold(one) in _YEAR and one not in self.over]
        self.sums = {name: self._sums(name) for name in self.stocks if self.over}

    def account(self) -> str:
        added = " and ".join(f"'{self.sheet.headers[name]}'" for name in self.sums)
        sums = (
            f"Added up {added} over {' and '.join(self.over)}; an empty cell adds nothing. " if added else ""
        )
        return sums + ("Where values differ, the median is used." if self.median else "Other values agree.")

    def cell(self, name: str, rows: list[int]) -> str:
        sheet = self.sheet
        if name in TEXTS:
            texts = set(filter(None, (sheet.texts(sheet.headers[name])[row] for row in rows)))
            if len(texts) > 1:
                raise self._repeated(rows, name)
            return next(iter(texts), "")
        # In the table's own units, which the merged table keeps.
        numbers = sheet.unconverted(sheet.headers[name])
        values = [value for row in rows if (value := numbers[row]) is not None]
        if not values:
            return ""
        if name in self.sums:
            values = self.sums[name].get(rows[0], values)
        differ = len(set(values)) > 1 or (name in self.stocks and not self.over and len(values) > 1)
        if differ and not self.median:
            raise self._repeated(rows, name)
        if name == "a" and min(values) > 0:  # Studies' log a falls in line with their b.
            return cell_text(float(f"{math.sqrt(median_low(values) * median_high(values)):.15g}"))
        return cell_text(float(f"{median(values):.15g}"))

    def _alike(self, rows: list[int], headers: list[str]) -> list[list[int]]:
        """These rows, grouped by their cells under the headers."""
        columns = [self.sheet.texts(header) for header in headers]
        places = _grouped(tuple(cells[row] for cells in columns) for row in rows)
        return [[rows[place] for place in some] for some in places]

    def _sums(self, name: str) -> dict[int, list[float]]:
        """By each species' first row. It has several if a median through time is wanted."""
        sheet, header, is_stock = self.sheet, self.sheet.headers[name], name != "yield_observed"
        times = [one for one in self.over if is_time(one) and is_stock and self.median]
        groups = [(rows[0], some) for rows in self.groups for some in self._each_year(rows)]
        refuse_totals(self.table, (rows for _, rows in groups), self.over, partial(option, "where"))
        numbers, owners, sums = sheet.unconverted(header), [], []
        for owner, rows in groups:
            given = [row for row in rows if Row(sheet, row).number(name, zero=True) is not None]
            for some in self._alike(given, times):
                owners.append(owner)
                sums.append([(row, numbers[row] or 0.0) for row in some])
        if is_stock:
            remedy = "To take its median through time, add --median."
            sums, said = counted_once(self.table, header, sums, self.over, remedy)
            sheet.log.warnings += said
            if AREA.search(sheet.units.get(name, "")) and any(len(parts) > 1 for parts in sums):
                self._warn(
                    f"'{header}' is per area, so its sum holds only if the rows share one area.", header
                )
        for year in (one for one in self.over if fold(one) in _YEAR and not is_stock):
            self._warn(
                f"a sum over '{year}' is taken for one year's. For a typical year, use --median.", year
            )
        found: dict[int, list[float]] = {}
        for owner, parts in zip(owners, sums, strict=True):
            found.setdefault(owner, []).append(math.fsum(value for _, value in parts))
        return found

    def _each_year(self, rows: list[int]) -> list[list[int]]:
        """Several years need a median. No two rows of one are alike."""
        years = self._alike(rows, self.years)
        if len(years) > 1 and not self.median:
            raise self._repeated(rows)
        for twins in (some for year in years for some in self._alike(year, self.over) if len(some) > 1):
            raise self._repeated(twins)
        return years

    def _warn(self, sentence: str, header: str) -> None:
        self.sheet.log.warnings.append(Remark("doubtful-sum", f"{self.table.path}: {sentence}", header))

    def _repeated(self, rows: list[int], name: str | None = None) -> InputError:
        """`name` is a column in which the rows disagree. Without it, they cannot be added up."""
        sheet, table = self.sheet, self.table
        lines = listed(str(table.lines[row]) for row in rows)
        said = f"{table.path}, lines {lines}: the species '{names_in(sheet)[rows[0]]}' is repeated."
        values = [header for known, header in sheet.headers.items() if known not in TEXTS]
        apart = telling_apart(table, rows, [*values, *([] if name else self.over)])
        apart = [header for header in apart if table.headers.count(header) == 1]
        remedies = []
        if apart:
            header = min(apart, key=lambda one: self._rank(one, rows))
            cells = [sheet.texts(header)[row] or "NA" for row in rows]
            said += f" The column '{header}' tells its rows apart: {listed(cells)}."
            remedies.append(f"To choose rows, add: {option('where', header, cells[0])}")
            if (
                self.stocks
                and header not in (*self.over, *self.years)
                and name in (None, *self.stocks, "gear")
            ):
                remedies.append(f"To add up stocks and catches: {option('sum-over', header)}")
            if unique := [one for one in apart if self._names_every_row(one)]:
                remedies.append(f"To make each row a species: {option('column', 'species', unique[0])}")
        if name and name not in self.stocks:
            said += f" They differ in '{sheet.headers[name]}'" + (
                ", which does not add up." if self.over else "."
            )
        if not self.median and name not in TEXTS and (name or self.years):
            remedies.append("To take the median of each species' rows, such as of several studies: --median")
        return InputError(
            "\n".join([said, *(remedies or ["Keep one row, or name each of its stocks apart."])])
        )

    def _rank(self, header: str, rows: list[int]) -> tuple[bool, bool, bool]:
        """Lowest for a year, and then for a column that has a value of its own for each of the rows."""
        cells = {self.sheet.texts(header)[row] for row in rows}
        return header not in self.years, None in cells, len(cells) < len(rows)

    def _names_every_row(self, header: str) -> bool:
        cells = self.sheet.texts(header)
        return len(set(cells)) == len(cells) > max(map(len, self.groups)) and all(
            is_text(one or "") for one in cells
        )

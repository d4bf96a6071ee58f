"""Fishing effort: one number for every gear, or a table through time."""

import math
import re
from itertools import pairwise
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.mizer.gears import Catch
from sizespec_cli.importers.sheet import Log, each, named, numeric_columns, refuse
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.files import column_through_time
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table
from sizespec_cli.tables.times import read_times, time_column


def fishing(
    given: Table | float, catches: list[Catch], years: float | None, log: Log
) -> tuple[list[Catch], dict[str, Any], dict[str, float]]:
    """The catches, each gear's effort, and what the effort and `--years` say of the run's span."""
    if not isinstance(given, Table):
        return catches, {catch.gear: given for catch in catches}, {"years": years} if years else {}
    catches, effort, times = _read_effort(given, catches, log)
    span = times[-1] - times[0]
    if span and not years:
        log.notes.append(
            f"As in mizer, the run ends at the effort table's last time, {times[-1]:g}. To fish that year too,"
            f" pass --years {span + 1:g}."
        )
    return catches, effort, {"start": times[0]} | ({"years": years or span} if years or span else {})


def _read_effort(
    table: Table, catches: list[Catch], log: Log
) -> tuple[list[Catch], dict[str, Any], list[float]]:
    """The catches, under other gears if the table is by species; each gear's series; and the times."""
    unnamed = (header for header in table.headers if re.fullmatch(r"(column \d+)?", header))
    clock = read_times(table, time_column(table) or next(unnamed, table.headers[0]))
    headers = numeric_columns(table, clock.headers, log)
    gears, species = (
        list(dict.fromkeys(catch.gear for catch in catches)),
        [catch.species for catch in catches],
    )
    if match_name(clock.headers[0], gears):
        raise InputError(
            f"{table.path}: has no column of times. Add one named 'time', or give --effort a number."
        )
    by_species = not any(match_name(header, gears) for header in headers) and any(
        match_name(h, species) for h in headers
    )
    if not gears:
        raise InputError(f"{table.path}: the model has no gear to give an effort to. Leave --effort out.")
    if by_species and len(set(species)) == len(species):
        catches, gears = [catch._replace(gear=catch.species) for catch in catches], species
        log.warnings.append(
            Remark(
                "effort-table",
                f"{table.path}: its columns are species, so each species gets a gear of its own. The values are taken"
                " as efforts and multiplied by the catchabilities; if they are fishing mortalities, pass --ignore"
                " catchability.",
            )
        )
    columns = each(headers, lambda header: named(header, gears, f"{table.path}, header", "gear"))
    refuse(
        f"{table.path}: has {columns.count(gear)} columns for '{gear}'. Give it exactly one."
        for gear in gears
        if columns.count(gear) != 1
    )
    series = each(gears, lambda gear: column_through_time(table, clock, headers[columns.index(gear)]))
    effort = dict(zip(gears, series, strict=True))
    refuse(
        f"{table.path}, line {line}, column '{header}': {value:g} is no effort. Give a finite number from 0 up."
        for header in headers
        for line, value in zip(table.lines, table.numbers(header), strict=True)
        if not 0 <= (value or 0) < math.inf
    )
    times = effort[gears[0]]["times"]
    spans = [later - earlier for earlier, later in pairwise(times)]
    if gaps := [f"{time:g}" for time, span in zip(times, spans, strict=False) if span > 1.5 * min(spans)]:
        log.warnings.append(
            Remark(
                "effort-table",
                f"{table.path}: has gaps after {', '.join(gaps)}. Each row holds until the next.",
            )
        )
    return catches, effort, times

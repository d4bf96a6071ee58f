"""One row for each stock: its verdict and its best model."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.replacing import replacing, require_replaceable
from sizespec_cli.stock_recruitment.fit import Fit
from sizespec_cli.stock_recruitment.stock import Stock
from sizespec_cli.stock_recruitment.verdicts import lead, short_finding, verdict
from sizespec_cli.text import printable, spreadsheet_cell


def require_writable(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"-o {path}: the table is written as CSV. Give a name that ends in .csv.")
    require_replaceable(path, "csv", _is_header)


def _is_header(cells: list[str]) -> bool:
    """Whether this is our table, with no column added at its end."""
    return cells[:3] == ["stock", "pairs", "first_year"] and cells[-2:] == ["verdict", "notes"]


def write_overview(fitted: Sequence[tuple[Stock, Sequence[Fit]]], path: Path) -> None:
    """As CSV, in the data's own units."""
    rows = [_row(fits) for _, fits in fitted]
    with replacing(path, "csv", _is_header) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(rows[0])
        for row in rows:
            writer.writerow(spreadsheet_cell(printable(v)) if isinstance(v, str) else v for v in row.values())


def _row(fits: Sequence[Fit]) -> dict[str, Any]:
    best, stock = fits[0], fits[0].stock
    row: dict[str, Any] = {
        "stock": stock.name,
        "pairs": best.n,
        "first_year": None if stock.years is None else f"{stock.years.min():.10g}",
        "last_year": None if stock.years is None else f"{stock.years.max():.10g}",
        "lag": stock.lag,
        "finding": short_finding(fits),
        "model": best.model,
        "formula": best.best.curve.formula.replace("−", "-"),
        "criterion": best.criterion,
        "lead": lead(fits),
    }
    values, intervals = best.parameters | {"steepness": best.steepness}, best.intervals
    for name in ("a", "b", "c", "steepness"):
        low, high = intervals.get(name, (None, None))
        row |= {name: values.get(name), f"{name}_low": low, f"{name}_high": high}
    return row | {
        "unidentified": " ".join(best.unidentified),
        "unfished_ssb": best.unfished_ssb,
        "unfished_source": stock.unfished_source,
        "spread": best.spread,
        "autocorrelation": best.autocorrelation,
        "ssb_units": stock.ssb_units,
        "recruit_units": stock.recruit_units,
        **{f"delta_{fit.model}": fit.delta for fit in sorted(fits, key=lambda fit: fit.model)},
        "verdict": verdict(fits),
        "notes": "; ".join(stock.notes),
    }

"""Reference points of the three real seas beside the official ones, and beside rules of thumb."""

from functools import cache

import numpy as np
import pandas as pd

import sizespec_cli
from sizespec_cli.summaries.msy_draws import StockDraws
from tests.pages import markdown_table
from tests.skill.seas import SEAS, table

# Which columns the species table gets, and which it loses.
TABLES = {"M": ([], []), "max age": (["tmax"], ["M"]), "no M": ([], ["M"]), "Fmsy": (["Fmsy"], [])}


@cache
def calibrated(data, sea, given):
    added, dropped = TABLES[given]
    species = table(data, sea).merge(table(data, sea, "reference")[["species", *added]]).drop(columns=dropped)
    return sizespec_cli.calibrate(sizespec_cli.new(species))


def error(ours, official):
    """The root mean square of the log ratio, as a factor."""
    return float(np.exp(np.sqrt(np.mean(np.log(np.asarray(ours, float) / official) ** 2))))


def with_official(data, frames):
    """The stocks that have an official F at MSY, from a frame for each sea."""
    known = [
        table(data, sea, "reference").merge(table(data, sea)[["species", "M"]]).assign(sea=sea)
        for sea in SEAS
    ]
    joined = pd.concat([one.merge(frames[sea], on="species") for one, sea in zip(known, SEAS, strict=True)])
    return joined.dropna(subset="Fmsy")


def _row(label, ours, stocks):
    off = np.abs(np.log(ours / stocks.Fmsy))
    near = (f"{(off < np.log(1.5)).sum()}", f"{(np.abs(ours / stocks.Fmsy - 1) < 0.1).sum()}")
    return label, f"× {error(ours, stocks.Fmsy):.2f}", *near, f"{(ours > stocks.Flim).sum()}"


def points(data):
    rows, labels = [], {"M": "`M`", "max age": "`max age`", "no M": "neither", "Fmsy": "`M` and `Fmsy`"}
    for given, label in labels.items():
        stocks = with_official(data, {sea: calibrated(data, sea, given).table("priors") for sea in SEAS})
        rows.append(_row(f"sizespec, given {label}", stocks.f_msy, stocks))
    rows += [_row("0.87 M", 0.87 * stocks.M, stocks), _row("always 0.3", 0.3 + 0 * stocks.M, stocks)]
    return markdown_table(("F at MSY from", "error", "within × 1.5", "within 10 %", "above Flim"), rows)


def intervals(data):
    """From `msy` itself, on the stocks that have an official value."""
    frames, failed, draws = {}, 0, 0
    for sea in SEAS:
        names = table(data, sea, "reference").dropna(subset="Fmsy").species.tolist()
        result = sizespec_cli.msy(calibrated(data, sea, "M").scenario, species=names)
        ends = np.array([StockDraws.of(result, n).ends("f_msy") for n in range(len(names))])
        frames[sea] = result.table("msy").assign(species=result["stock"], low=ends[:, 0], high=ends[:, 1])
        failed, draws = failed + (result["draws/reason"] != "").sum(), draws + len(result["draws/reason"])
    stocks = with_official(data, frames)
    inside, judged = stocks.Fmsy.between(stocks.low, stocks.high), stocks.dropna(subset="F")
    overfished = judged.Fmsy < judged.F
    rows = [
        ("error of the F at MSY that `msy` prints", f"× {error(stocks.f_msy, stocks.Fmsy):.2f}"),
        ("intervals that hold the official value", f"{inside.sum()} of {len(stocks)}"),
        (
            "those that miss it",
            ", ".join(stocks.species[~inside] + " (" + stocks.sea[~inside] + ")") or "none",
        ),
        ("median span of an interval", f"× {np.median(stocks.high / stocks.low):.1f}"),
        ("draws that failed", f"{failed} of {draws}"),
        (
            "overfished or not, by `p_overfishing`",
            f"right for {((judged.p_overfishing > 0.5) == overfished).sum()} of {len(judged)}",
        ),
        ("the same, by always saying no", f"right for {(~overfished).sum()}"),
    ]
    return markdown_table(("", "given `M`"), rows)

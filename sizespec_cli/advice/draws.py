"""The reference points of each draw, whether from a fit or from priors, and what they add up to."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sizespec_cli.advice.community import Community
from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.findings import Findings
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.advice.points import main_points
from sizespec_cli.advice.records import add_ratios, add_status, findings_as, stacked
from sizespec_cli.advice.sketch import NoSketch, Present, Sketch
from sizespec_cli.advice.sources import Source
from sizespec_cli.blas import one_thread
from sizespec_cli.calibration.draws import DOUBTS, PriorDraws
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.record import Record, Variables
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress
from sizespec_cli.summaries.msy_draws import SKETCHED, UNMATCHED, StockDraws, band, main_doubt
from sizespec_cli.text import listed

_STEPS = 31  # along a band
_REACH = (2.5, 1.2)  # times F at MSY and times the present F: a band goes as far as the higher
_SLACK = 1.03  # for the errors of the searches
_USUAL_F = 0.5  # stands in for F at MSY where the central model has none
# With one of these in the central model, equilibria alone would mislead.
_UNRULY = {
    "cycles", "damped by dt", "stability unknown", "two peaks", "other state", "on the brink", "not settled",
    "not settled now",
}  # fmt: skip


class Asked(NamedTuple):
    """What the draws are asked about species `i`. `usual` is the central model's F at MSY."""

    i: int
    usual: float
    band: Floats  # the F at which the curves are kept
    sketched: bool


class Job(NamedTuple):
    priors: PriorDraws | None
    stocks: list[Asked]
    max_f: float


class Drawn(NamedTuple):
    """One stock in one draw. Along the band: its `landings`, and each species' `ssb` over its present one."""

    found: Findings
    landings: Floats | float = math.nan
    ssb: Floats | float = math.nan
    reason: str = ""  # why it failed


def drawn_record(
    source: Source, chosen: list[int], central: Record, max_f: float, workers: Workers, progress: Progress
) -> Record:
    draws, names = source.draws, source.scenario.species_names
    priors = draws if isinstance(draws, PriorDraws) else None
    stocks = [_stock(central, n, i, max_f, priors is not None) for n, i in enumerate(chosen)]
    if priors and (unruly := [names[stock.i] for stock in stocks if not stock.sketched]):
        sentence = (
            f"The yield curve of {listed(unruly)} is not simple, so it gets the whole search in every draw, which is"
            " slow. To wait less, lower --draws or choose other species with --species."
        )
        tell(Remark("slow", sentence))
    items: Sequence[int | SpectrumScenario] = range(len(draws)) if isinstance(draws, PriorDraws) else draws
    rows = workers.each(one_draw, Job(priors, stocks, max_f), items, progress, "draws", begin_here=True)
    points = [stacked([findings_as("draws", one.found) for one in row]) for row in rows]
    variables = {path: np.array([row[path] for row in points]) for path in points[0]}
    variables["draws/draw"] = np.arange(len(rows))
    variables["draws/reason"] = np.array(
        [next((one.reason for one in row if one.reason), "") for row in rows], object
    )
    each = [StockDraws.of(variables, n) for n in range(len(stocks))]
    variables["msy/p_overfishing"] = np.array([one.p_overfishing() for one in each])
    variables |= _bands(stocks, rows, each, len(names))
    if priors:
        variables |= _doubts(priors.values, stocks, each, names)
    return Record(variables, warnings=(*_remarks(variables), *_untypical(central, each)))


def one_draw(job: Job, draw: int | SpectrumScenario) -> list[Drawn]:
    """A draw from priors comes as its number, so that its worker calibrates it."""
    if isinstance(draw, int):
        assert job.priors is not None
        try:
            draw = job.priors[draw]
        except (RunError, InputError) as error:
            return [Drawn(Findings(flags=[UNMATCHED]), reason=str(error))] * len(job.stocks)
    with one_thread():
        try:
            present = Present(Community(draw))
            return [_one_stock(present, stock, job.max_f) for stock in job.stocks]
        except (RunError, InputError) as error:
            return [Drawn(Findings(flags=["failed"]), reason=str(error))] * len(job.stocks)


def _stock(central: Record, n: int, i: int, max_f: float, may_sketch: bool) -> Asked:
    best, now, flags = (central[f"msy/{name}"][n] for name in ("f_msy", "f_now", "flags"))
    usual = float(best) if best > 0 else min(_USUAL_F, max_f)
    reach = min(max(_REACH[0] * usual, _REACH[1] * now), max_f)
    return Asked(
        i, usual, np.linspace(0, reach, _STEPS), may_sketch and _UNRULY.isdisjoint(flags.split(", "))
    )


def _one_stock(present: Present, stock: Asked, max_f: float) -> Drawn:
    community = present.community
    if not community.fishing.dead[stock.i].any():
        found = Findings(flags=["not fished"])
        if stock.sketched:
            found.numbers["ssb_unfished"] = present.ssb[stock.i] or math.nan
        else:
            add_status(community, stock.i, found)
        return Drawn(found)
    if stock.sketched:
        with suppress(NoSketch):
            return _sketched(present, stock, max_f)
    return _searched(community, stock, max_f)


def _sketched(present: Present, stock: Asked, max_f: float) -> Drawn:
    i, found = stock.i, Findings(flags=[SKETCHED])
    sketch = Sketch(present, i, stock.usual, stock.band[-1], max_f)
    found.numbers = {
        "f_now": present.community.fishing.f[i],
        "ssb_now": present.ssb[i],
        "ssb_unfished": float(sketch.ssb(0.0)[i]),
    }
    if (best := sketch.peak()) == max_f:
        found.flag("no maximum")
    else:
        found.numbers |= {
            "f_msy": best,
            "msy": float(sketch.landings(best)),
            "ssb_msy": float(sketch.ssb(best)[i]),
        }
    add_ratios(found)
    return Drawn(found, sketch.landings(stock.band), _relative(sketch.ssb(stock.band), present.ssb))


def _searched(community: Community, stock: Asked, max_f: float) -> Drawn:
    curve, found = Curve(community, stock.i, community.today, max_f), Findings()
    main_points(curve, found)
    add_status(community, stock.i, found)
    values = np.column_stack([curve.own("landings"), curve.all_species("ssb")])
    values[curve.own("state") == UNSETTLED] = math.nan
    along = np.column_stack([np.interp(stock.band, curve.f, column) for column in values.T])
    return Drawn(found, along[:, 0], _relative(along[:, 1:], community.today.means.ssb))


def _relative(ssb: Floats, now: Floats) -> Floats:
    return ssb / np.where(now > 0, now, math.nan)


def _bands(stocks: list[Asked], rows: list[list[Drawn]], each: list[StockDraws], species: int) -> Variables:
    variables: Variables = {
        "curve_bands/step": np.arange(_STEPS),
        "curve_bands/f": np.array([stock.band for stock in stocks]),
    }
    for name, field, shape in (("yield", "landings", (_STEPS,)), ("ssb_change", "ssb", (_STEPS, species))):
        ends = [
            band(np.array([np.broadcast_to(getattr(row[n], field), shape) for row in rows]), one.counted)
            for n, one in enumerate(each)
        ]
        variables[f"curve_bands/{name}_low"], variables[f"curve_bands/{name}_high"] = np.swapaxes(ends, 0, 1)
    return variables


def _doubts(values: Floats, stocks: list[Asked], each: list[StockDraws], names: Sequence[str]) -> Variables:
    variables: Variables = {"draws/doubt": np.array(DOUBTS, object), "draws/doubt_value": values}
    for quantity in ("f_msy", "f_ratio"):
        found = []
        for stock, drawn in zip(stocks, each, strict=True):
            # Its own come first, and so win a tie: the resource level is the same for all.
            candidates = {
                doubt if j == stock.i else f"{doubt} of {names[j]}": values[:, j, k]
                for j in dict.fromkeys([stock.i, *range(len(names))])
                for k, doubt in enumerate(DOUBTS)
            }
            found.append(main_doubt(drawn.values(quantity), candidates))
        variables[f"msy/{quantity}_doubt"] = np.array([name for name, _ in found], object)
        variables[f"msy/{quantity}_doubt_share"] = np.array([share for _, share in found])
    return variables


def _untypical(central: Record, each: list[StockDraws]) -> Iterator[Remark]:
    def is_outside(n: int, quantity: str) -> bool:
        value, (low, high) = central[f"msy/{quantity}"][n], each[n].ends(quantity)
        return bool(value < low / _SLACK or value > high * _SLACK)

    if names := [
        name for n, name in enumerate(central["stock"]) if is_outside(n, "f_msy") or is_outside(n, "msy")
    ]:
        yield Remark(
            "outside-interval",
            f"For {listed(names, 12)}, MSY or its F lies outside its own 95 % interval, so the central model is unlike"
            " the draws. Go by the interval.",
            ", ".join(names),
        )


def _remarks(variables: Variables) -> Iterator[Remark]:
    flags, reasons = variables["draws/flags"], variables["draws/reason"]
    failures = {
        UNMATCHED: "could not be calibrated to the data, and are left out of the intervals",
        "failed": "failed",
    }
    for flag, fate in failures.items():
        if (lost := flags[:, 0] == flag).any():
            sentence = f"{lost.sum()} of the {len(flags)} draws {fate}. The first reason: {reasons[lost][0]}"
            yield Remark("failed-draws", sentence, flag)
    if any(SKETCHED in one for one in flags.flat):
        yield Remark(
            "unchecked-draws",
            "The draws' curves are of equilibria. Cycles, other states and a second peak at a higher F were looked"
            " for in the central model, and not in every draw.",
        )

"""Telling a run's spin-up, in which it leaves an arbitrary starting state, from the years worth fitting."""

import math
from dataclasses import replace

import numpy as np

from sizespec_cli.measures.sweeps import has_noise
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.stock_recruitment.stock import MIN_PAIRS, STEADY, Array, Stock, only

_KEY = "diagnostics.stock_recruitment.first_year"
_TRANSIENT = "the stock varies only on its way from the run's starting state"


def without_spin_up(stock: Stock, scenario: SpectrumScenario, end_state: str) -> Stock:
    """The stock's later years, unless the scenario starts from a saved state or names the first year itself."""
    change = _first_change(scenario)
    only_transient = (
        change == math.inf and not has_noise(scenario) and end_state in ("equilibrium", "drifting")
    )
    if scenario.start is not None or scenario.diagnostics.stock_recruitment.first_year is not None:
        transient = Remark("transient", f"Nothing disturbs this run, so {_TRANSIENT}.")
        return stock.cautioned(transient) if only_transient else stock
    if stock.years is None or end_state == "collapsed":
        return stock
    undisturbed = stock.ssb[stock.years < change]
    most = max(min(undisturbed.size // 2, stock.ssb.size - MIN_PAIRS), 0)
    count = _spin_up_years(undisturbed, most)
    notes = (f"left out the first {count} years as spin-up; {_KEY} chooses otherwise",) if count else ()
    stock = replace(only(stock, slice(count, None)), notes=stock.notes + notes)
    if only_transient:
        return replace(stock, no_verdict=f"{_TRANSIENT}. A curve needs changes in fishing, or noise")
    if count < most or scenario.time.spin_up:
        return stock
    return stock.cautioned(
        Remark("spin-up", f"The first years may still be spin-up: leave them out with {_KEY}.")
    )


def _is_mortality(place: Key) -> bool:
    """Of a clock. The others are those of noise: in a resource, in recruitment or in an assessment."""
    return place[-3:-2] == ("mortality",)


def _first_change(scenario: SpectrumScenario) -> float:
    """When conditions first change for good. Noise and repeating seasons do not count."""
    start, times = scenario.time.start, [event.at for event in scenario.events]
    times += [time for place, time in scenario.clocks() if _is_mortality(place) or time > start]
    times += [
        plan.first_year
        for plan in scenario.management.values()
        if plan.first_year and plan.first_year > start
    ]
    for _, series in scenario.forcing_series():
        if series.repeat_every is None or series.repeat_every > 1:
            steps = zip(series.times, series.values, strict=True)
            times += [time for time, value in steps if time > start and value != series.at(start)]
    return min(times, default=math.inf)


def _spin_up_years(ssb: Array, most: int) -> int:
    """The years until the stock is steady or, if it never is, those without which its mean is best known.

    The second is the marginal standard error rule of simulation studies, applied to ln(stock).
    """
    if not most or not (ssb > 0).all():
        return 0
    backwards = ssb[::-1]
    steady = (np.minimum.accumulate(backwards) > (1 - STEADY) * np.maximum.accumulate(backwards))[::-1]
    if steady[most]:
        return int(steady.argmax())
    logs, counts = np.log(backwards / ssb[-1]), np.arange(1, ssb.size + 1)
    variances = np.cumsum(logs**2) / counts - (np.cumsum(logs) / counts) ** 2
    return int((variances / counts)[::-1][: most + 1].argmin())

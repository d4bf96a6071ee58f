"""What a species ends up doing: an equilibrium, a cycle, something irregular, drifting, or collapse."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

STEADY = 1e-3  # a relative range of biomass below this is an equilibrium
_FADED = 0.05  # and so is a fading oscillation below this
_FAINT = 0.01  # or below this, if it has no single period
_VANISHED = 1e-6  # of its peak: a falling stock below this has collapsed
_REPEATS = 0.2  # a series repeats where it differs from itself by less than this many standard deviations
_NEARLY = 0.8
_SAMPLES = 4096


@dataclass(frozen=True)
class EndState:
    kind: str
    period: float = math.nan
    since: float = -math.inf  # the start of the stretch that was judged


def classify(time: Array, biomass: Array, peak: float, collapsed: bool = False) -> EndState:
    """Judge the last stretch of a run. It must be sampled more finely than any cycle, or unevenly."""
    highest = biomass.max()
    falling = biomass[-1] < (1 - STEADY) * biomass[0]
    if collapsed or biomass[-1] <= 0 or (falling and biomass[len(biomass) // 2 :].max() < _VANISHED * peak):
        return EndState("collapsed")
    if len(time) < 3:
        return EndState("drifting")
    spread = np.ptp(biomass) / highest
    if spread < STEADY:
        return EndState("equilibrium")
    even = np.linspace(time[0], time[-1], _SAMPLES)
    values = np.interp(even, time, biomass / highest)
    # Few series come near to repeating, and four points for each of their own show which.
    stride = _SAMPLES // (4 * len(time))
    lag = None if stride > 1 and _period(values[::stride], _NEARLY) is None else _period(values, _REPEATS)
    if lag is None:
        return _without_period(values, time[-1] - time[0])
    period, width = lag * (even[1] - even[0]), math.ceil(lag)
    first, last = values[: width + 1], values[-width - 1 :]
    change = np.ptp(last) / np.ptp(first)
    if abs(change - 1) < 0.05 and abs(last.mean() - first.mean()) < 0.1 * np.ptp(last):
        return EndState("cycle", period)
    faded = change < 0.8 and np.ptp(last) < _FADED and abs(last.mean() - first.mean()) < 10 * STEADY
    return EndState("equilibrium" if faded else "drifting", period)


def classify_end(time: Array, biomass: Array, years: float, peak: float, collapsed: bool) -> EndState:
    """Judge the last `years` or, if they are too few to show a cycle that the whole series has, all of it."""
    since = time[-1] - years - 1e-9
    state = classify(time[time >= since], biomass[time >= since], peak, collapsed)
    if state.kind in ("drifting", "irregular") and (longer := classify(time, biomass, peak)).kind == "cycle":
        return longer
    return replace(state, since=since)


def is_still(kind: str, period: float) -> bool:
    return kind in ("equilibrium", "collapsed") and math.isnan(period)


def mean_over_end(time: Array, values: Array, state: EndState) -> float:
    """The mean in time: over whole periods where there is one, and the last value where all is still."""
    if len(time) < 2 or is_still(state.kind, state.period):
        return float(values[-1])
    span = time[-1] - time[0]
    if not math.isnan(state.period):
        span = state.period * math.floor(span / state.period)
    times = np.append(time[-1] - span, time[time > time[-1] - span])
    return float(np.trapezoid(np.interp(times, time, values), times) / span)


def summary_of(time: Array, series: Mapping[str, Array], states: list[EndState]) -> dict[str, Array]:
    """A result's `/summary`, from biomass, ssb, abundance and yield [time, species] over the last stretch."""
    summary = {
        "summary/state": np.array([state.kind for state in states], object),
        "summary/period": np.array([state.period for state in states]),
    }
    judged = [time >= state.since for state in states]
    for name, values in series.items():
        columns = [column[rows] for column, rows in zip(values.T, judged, strict=True)]
        means = map(mean_over_end, (time[rows] for rows in judged), columns, states)
        summary[f"summary/{name}"] = np.array(list(means))
        if name != "abundance":
            summary[f"summary/{name}_min"] = np.array([column.min() for column in columns])
            summary[f"summary/{name}_max"] = np.array([column.max() for column in columns])
    return summary


def _period(values: Array, within: float) -> float | None:
    """The shortest shift, in samples, after which the series has the same shape. It must fit twice."""
    count = len(values)
    centred = values - values.mean()
    lags = np.arange(count // 2)
    spectrum = np.fft.rfft(centred, 1 << (2 * count - 1).bit_length())
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: len(lags)]
    sums, squares = (np.append(0, np.cumsum(part)) for part in (centred, centred**2))
    overlap = count - lags
    early, late = sums[overlap], sums[-1] - sums[lags]
    variances = (squares[overlap] - early**2 / overlap) * (squares[-1] - squares[lags] - late**2 / overlap)
    # Half the squared distance between the series and its shifted self, each scaled to unit variance.
    distance = 1 - (products - early * late / overlap) / np.sqrt(np.maximum(variances, 1e-300))
    before, here, after = distance[:-2], distance[1:-1], distance[2:]
    apart_before = np.maximum.accumulate(here) > 0.5
    dips = np.flatnonzero((here < before) & (here <= after) & apart_before & (here < within**2 / 2))
    if not len(dips):
        return None
    k = dips[0]
    return float(k + 1 + 0.5 * (before[k] - after[k]) / (before[k] - 2 * here[k] + after[k]))


def _without_period(values: Array, years: float) -> EndState:
    """A faint, fading mix of several rings; a series that is slow or dying down; or an irregular one."""
    crossings = int(np.count_nonzero(np.diff(values > values.mean())))
    first, middle, last = map(np.ptp, np.array_split(values, 3))
    if crossings >= 4 and last < min(middle, 0.8 * first) and np.ptp(values) < _FAINT:
        return EndState("equilibrium", 2 * years / crossings)
    return EndState("drifting" if crossings < 4 or last < 0.1 * first else "irregular")

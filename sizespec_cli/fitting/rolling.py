"""Hold-outs that roll over several cut-offs: the forecast's error by horizon, and the retrospective bias."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.comparison import Comparison
from sizespec_cli.fitting.posterior import Posterior, posterior_of
from sizespec_cli.fitting.search import Peak
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.fitting.year_classes import as_carried_on
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import Record, Variables
from sizespec_cli.scenario.fit_model import harvest_ratios
from sizespec_cli.simulation.protocol import Progress

_FEWEST_YEARS = 5  # with data, before a further cut-off
_PREDICTIONS = ("forecast", "naive", "autoregression")
_SEEN = Remark(
    "seen-stock",
    "The ratios of catch to SSB that drive the years held out come from the very SSB that is forecast. So the"
    " hold-out is no fair test, and its errors are too small.",
)

Refit = Callable[[Posterior, Peak], Peak | None]  # to other years, from a peak


class _Cut(NamedTuple):
    posterior: Posterior
    logs: Floats
    last: int  # the last year that could be fitted


def rolling_record(
    posterior: Posterior, trials: Trials, best: Peak, refit: Refit, progress: Progress
) -> Record:
    """The cut-offs are the fit's own and those of the years before it, so that each has every horizon."""
    problem, options = posterior.problem, posterior.problem.options
    whole = posterior_of(problem, posterior.text, best.logs, 0)
    seen = np.flatnonzero(whole.counted.any(axis=1))
    cuts, peak = (
        [_Cut(posterior, as_carried_on(posterior, trials, best).logs, seen[-1] - options.hold_out)],
        best,
    )
    for years in range(options.hold_out + 1, options.hold_out + options.cut_offs):
        progress(len(cuts), options.cut_offs, "cut-offs")
        if np.count_nonzero(seen <= seen[-1] - years) < _FEWEST_YEARS:
            break
        earlier = posterior_of(problem, posterior.text, best.logs, years)
        if earlier.residuals(peak.logs) is None or (found := refit(earlier, peak)) is None:
            break
        peak = found
        cuts.append(_Cut(earlier, as_carried_on(earlier, trials, peak).logs, seen[-1] - years))
    reference = refit(whole, best)
    about = {"cut_offs": len(cuts), "fishing": _fishing(cuts[-1])}
    about |= {
        "first": problem.observations.years[cuts[-1].last],
        "last": problem.observations.years[cuts[0].last],
    }
    bias = _mohns_rho(cuts, reference.logs) if reference else {}
    warnings = (_SEEN,) if about["fishing"] == "ratios" else ()
    return Record(_scores(cuts, options.hold_out) | bias, {"rolling": about}, warnings)


def autoregression(logs: Floats, used: Floats) -> Floats:
    """One series in each year after its last used one, by a first-order autoregression about its mean."""
    years = np.flatnonzero(used)
    mean = logs[years].mean()
    swings, memory = logs[years] - mean, 0.0
    if swings.any():
        memory = max(swings[1:] @ swings[:-1] / (swings @ swings), 0) ** (1 / np.median(np.diff(years)))
    return mean + swings[-1] * memory ** np.maximum(np.arange(len(logs)) - years[-1], 0)


def _scores(cuts: list[_Cut], horizons: int) -> Variables:
    observed, shown = cuts[0].posterior.problem.observations.logs, cuts[0].posterior.fitted
    squares, count = (
        np.zeros((len(_PREDICTIONS), horizons, len(shown))),
        np.zeros((horizons, len(shown)), int),
    )
    for posterior, logs, last in cuts:
        ahead, predicted = slice(last + 1, last + 1 + horizons), np.zeros((len(_PREDICTIONS), *logs.shape))
        predicted[0][:, posterior.fitted] = Comparison(posterior, logs).forecast()
        for n in np.flatnonzero(posterior.fitted):
            predicted[1, :, n] = observed[posterior.used[:, n], n][-1]
            predicted[2, :, n] = autoregression(observed[:, n], posterior.used[:, n])
        squares += np.where(posterior.held, observed - predicted, 0)[:, ahead] ** 2
        count += posterior.held[ahead]
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(squares / count)[..., shown]
    return {"rolling/horizon": np.arange(1, horizons + 1), "rolling/count": count[:, shown]} | {
        f"rolling/{name}_error": values for name, values in zip(_PREDICTIONS, errors, strict=True)
    }


def _mohns_rho(cuts: list[_Cut], whole: Floats) -> Variables:
    """The mean relative difference of each cut-off's last year from that year in the fit to all data."""
    observed = cuts[0].posterior.problem.observations
    with np.errstate(invalid="ignore", over="ignore"):
        bias = np.mean([np.expm1(logs[last] - whole[last]) for _, logs, last in cuts], axis=0)
    return {f"mohns_rho/{quantity}": bias[observed.followed(quantity)] for quantity in ("ssb", "f")}


def _fishing(cut: _Cut) -> str:
    """What the forecasts were told of the fishing in their years."""
    observed = cut.posterior.problem.observations
    if harvest_ratios(cut.posterior.problem.scenario):
        return "ratios"
    if (cut.posterior.used & observed.is_removal)[cut.last + 1 :].any():
        return "catches"
    f = np.exp(cut.logs[cut.last :, observed.followed("f")])
    return "none" if np.allclose(f, f[0], rtol=1e-6) else "efforts"

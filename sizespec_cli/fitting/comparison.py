"""The fitted model beside the data: bands, residuals, the errors of each series, and the forecast."""

from collections.abc import Iterator
from itertools import combinations, groupby
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.likelihood import Errors
from sizespec_cli.fitting.observations import SIZES, Series
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.measures.intervals import middle_95
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record, Variables
from sizespec_cli.scenario.fit import COUNTS, MASSES
from sizespec_cli.text import listed
from sizespec_cli.units import number_text

_SIMULATED = 2000  # sets of observations, for the band that they should lie in
_ABSURD = 100  # times the model's
_MISSED = 3  # a factor between a series and the best fit
_UNTAKEN = 0.05  # the log of a removal over the best fit's catch
_FEWEST_PAIRS = 10
_REMEMBERED, _ALIKE = 0.3, 0.6  # correlations of residuals that are worth a warning


class Comparison:
    """Of the series that have a fitted observation. `logs` [year, series] are the model's at the best fit.

    `sd` [series] takes the place of the spreads that its residuals show.
    """

    def __init__(self, posterior: Posterior, logs: Floats, sd: Floats | None = None) -> None:
        observed, self._kept = posterior.problem.observations, posterior.fitted
        self._posterior, self._years = posterior, observed.years
        self._series = [one for one, kept in zip(observed.series, self._kept, strict=True) if kept]
        self._used, self._held = posterior.used[:, self._kept], posterior.held[:, self._kept]
        self._observed = np.where(self._used | self._held, observed.logs[:, self._kept], np.nan)
        self._model = logs[:, self._kept]
        self._errors = posterior.likelihood.errors(posterior.likelihood.residuals(self._model))
        self._errors = self._errors if sd is None else self._errors._replace(sd=sd)
        self._counted, known = posterior.counted[:, self._kept], posterior.likelihood.known**2
        self._above_usual = known - np.nanmedian(np.where(self._used, known, np.nan), axis=0)  # a variance
        self._residuals = self._observed - self._model - self._errors.scale
        self._last = len(self._years) - 1 - self._used[::-1].argmax(axis=0)  # each series' last fitted year

    def record(self, drawn: list[Floats]) -> Record:
        """`drawn` are the model's logs for draws of the parameters."""
        fitted, simulated = self._bands([logs[:, self._kept] for logs in drawn])
        tables = {"observed": self._observed, "fitted": self._model + self._errors.scale}
        tables |= dict(zip(("low", "high", "data_low", "data_high"), (*fitted, *simulated), strict=True))
        with np.errstate(over="ignore"):
            variables = {f"fit/{name}": np.exp(logs) for name, logs in tables.items()}
        variables |= {"fit/year": self._years, "fit/residual": self._residuals} | self._of_series()
        attributes = {"observations": int(self._counted.sum()), "error": _rms(self._residuals, self._counted)}
        record = Record(
            variables,
            {ROOT: attributes},
            (*self._on_removals(), *self._on_levels(), *self._on_memory(), *self._on_twins()),
        )
        return record | self._forecast(*simulated) if self._held.any() else record

    def forecast(self) -> Floats:
        """The logs [year, series] that are expected in the years held out."""
        return self._expected(self._model, self._errors)[0]

    def _of_series(self) -> Variables:
        columns: dict[str, Any] = {
            name: np.array(texts, object)
            for name, texts in zip(Series._fields, zip(*self._series, strict=True), strict=True)
        }
        columns |= {
            "count": self._used.sum(axis=0),
            "error": _rms(self._residuals, self._used, 0),
            "ratio": np.exp(_mean(self._residuals, self._used, 0)),
            "sd": self._errors.sd,
            "autocorrelation": self._errors.autocorrelation,
            "scale": np.where(columns["units"] == "index", np.exp(self._errors.scale), np.nan),
        }
        labels = np.array([one.label for one in self._series], object)
        return {"data_series": labels} | {f"errors/{name}": values for name, values in columns.items()}

    def _expected(self, model: Floats, errors: Errors) -> tuple[Floats, Floats]:
        """The mean and sd of an observation's log. In the years held out, the last fitted residual lingers."""
        fitted, steps = model + errors.scale, np.arange(len(model))[:, None]
        ahead = steps >= np.append(np.flatnonzero(self._held.any(axis=1)), len(model))[0]
        memory = ahead * errors.autocorrelation ** np.maximum(steps - self._last, 0)
        last = self._last, np.arange(len(self._last))
        sd = np.sqrt(np.maximum(errors.sd**2 * (1 - memory**2) + self._above_usual, 0))
        return fitted + memory * (self._observed[last] - fitted[last]), sd

    def _bands(self, drawn: list[Floats]) -> tuple[Floats, Floats]:
        """The ends [2, year, series] for the model, and for observations."""
        likelihood = self._posterior.likelihood
        random = np.random.default_rng([self._posterior.problem.scenario.seed, 4])
        fitted, simulated = [], []
        for model in drawn or [self._model]:
            residuals = likelihood.residuals(model)
            fitted.append(model + likelihood.errors(residuals).scale)
            mean, sd = self._expected(model, likelihood.drawn_errors(residuals, random))
            # All years share one score, so that the band's edge is smooth.
            scores = random.standard_normal((_SIMULATED // max(len(drawn), 1), 1, len(self._series)))
            simulated += list(mean + sd * scores)
        return middle_95(fitted), middle_95(simulated)

    def _forecast(self, low: Floats, high: Floats) -> Record:
        held, forecast = self._held, self.forecast()
        misses = {
            "forecast_error": self._observed - forecast,
            "model_error": self._residuals,
            "naive_error": self._observed - self._observed[self._last, np.arange(len(self._last))],
        }
        inside = (low <= self._observed) & (self._observed <= high)

        def scores(axis: int | None) -> dict[str, Any]:
            errors = {name: _rms(values, held, axis) for name, values in misses.items()}
            return {"count": held.sum(axis=axis)} | errors | {"inside": _mean(inside, held, axis)}

        variables = {f"hold_out/{name}": values for name, values in scores(0).items()}
        variables["fit/forecast"] = np.where(held, np.exp(forecast), np.nan)
        return Record(variables, {"hold_out": scores(None) | {"from": self._years[held.any(axis=1)][0]}})

    def _on_removals(self) -> Iterator[Remark]:
        short = self._used & ~self._counted & (self._residuals > _UNTAKEN)
        if names := [one.species for one, years in zip(self._series, short.T, strict=True) if years.any()]:
            yield Remark(
                "catch-not-taken",
                f"The best fit cannot take all the catch of {listed(names)}, first in"
                f" {self._years[short.any(axis=1)][0]:g}, so its stock is too small. Check the units, and let the"
                " priors allow a larger one.",
                ", ".join(names),
            )

    def _on_levels(self) -> Iterator[Remark]:
        gaps = np.abs(_mean(self._residuals, self._used, 0))
        if far := [one.label for one, gap in zip(self._series, gaps, strict=True) if gap > np.log(_MISSED)]:
            yield Remark(
                "missed-level",
                f"The best fit misses the level of {listed(far)}, by a factor of up to"
                f" {number_text(np.exp(min(gaps.max(), 700)), 2)} on average. Do not rely on its masses for those.",
            )

    def _on_memory(self) -> Iterator[Remark]:
        errors = self._posterior.problem.options.errors
        residuals = np.where(self._counted, self._residuals, np.nan)
        pairs = self._counted[1:] & self._counted[:-1]
        if errors != "autocorrelated" and pairs.sum() >= _FEWEST_PAIRS:
            if errors == "independent":
                residuals = residuals / self._errors.sd
            memory = _correlation(residuals[1:][pairs], residuals[:-1][pairs])
            if memory > _REMEMBERED:
                yield Remark(
                    "autocorrelated",
                    f"A year's residual has a correlation of {memory:.2f} with the next, but errors ="
                    f' "{errors}" takes'
                    " them as independent, so the intervals and bands are too narrow. The default allows for it.",
                )

    def _on_twins(self) -> Iterator[Remark]:
        """Two series of a species often come from one assessment, and then share their errors."""
        residuals = np.where(self._counted, self._residuals, np.nan)
        news, alike = residuals[1:] - self._errors.autocorrelation * residuals[:-1], {}
        for (i, one), (j, other) in combinations(enumerate(self._series), 2):
            if (
                one.species == other.species
                and (both := np.isfinite(news[:, i] + news[:, j])).sum() >= _FEWEST_PAIRS
            ):
                first, second = (news[both, n] - news[both, n].mean() for n in (i, j))
                if _correlation(first, second) > max(_ALIKE, 3 / np.sqrt(both.sum())):
                    alike[one.species] = True
        if alike:
            yield Remark(
                "errors-in-step",
                f"The series of {listed(list(alike))} err in step with each other, as when they come from one"
                " assessment. The fit counts them as separate evidence, so its intervals may be too narrow.",
            )


def absurd_scales(posterior: Posterior, logs: Floats) -> Iterator[Remark]:
    """A warning for each table with series that are far from the model's `logs`."""
    observed = posterior.problem.observations
    gaps = {
        one: float(np.median(observed.logs[used, n] - logs[used, n]))
        for n, (one, used) in enumerate(zip(observed.series, posterior.used.T, strict=True))
        if used.any() and one.units != "index"
    }
    for place, group in groupby(gaps, lambda one: one.place):
        table = list(group)
        if far := [one for one in table if abs(gaps[one]) > np.log(_ABSURD)]:
            gap, units = sorted((gaps[one] for one in far), key=abs)[len(far) // 2], far[0].units
            misses = {
                name: abs(gap + np.log(size / SIZES[units]))
                for name, size in (MASSES if units in MASSES else COUNTS).items()
            }
            nearest = min(misses, key=misses.__getitem__)
            suits = misses[nearest] < np.log(_ABSURD) / 2 and 2 * len(far) > len(table)
            yield Remark(
                "wrong-units",
                f'{place}: with units = "{units}", the values of {listed([one.species for one in far])} are about'
                f" {number_text(np.exp(min(abs(gap), 700)), 1)} times {'larger' if gap > 0 else 'smaller'} than"
                " those of the scenario as given. "
                + (f'They would agree with units = "{nearest}". ' if suits else "Check their units. ")
                + 'If they are only relative, they need a table with units = "index".',
                place,
            )


def _mean(values: Any, where: Any, axis: int | None = None) -> Any:
    with np.errstate(invalid="ignore"):
        return np.sum(values, axis, where=where) / where.sum(axis)


def _rms(values: Floats, where: Any, axis: int | None = None) -> Any:
    return np.sqrt(_mean(values**2, where, axis))


def _correlation(one: Floats, other: Floats) -> float:
    """About zero, and not about the means."""
    return float(one @ other / np.sqrt((one @ one) * (other @ other) + 1e-300))

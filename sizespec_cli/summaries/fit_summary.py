"""The summary of a fit to time series."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.summaries.replicates import percent
from sizespec_cli.summaries.section import MOST_NAMED, Section, rows_of
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

MIXED = 1.05  # R-hat
MEAN_PATH = (
    "The bands are those of the mean path, with no good or bad years, so the real stock often lies outside them."
    ' To allow for that, set fit.recruitment = "estimated".'
)
_FISHING = {
    "catches": "The forecasts were given the catches of their years, which the two rules were not.",
    "ratios": "The forecasts were given the ratios of catch to SSB of their years, so they have seen that SSB.",
    "efforts": "The forecasts were given the fishing effort of their years, which the two rules were not.",
    "none": "Fishing does not change in those years, so the forecasts were given nothing of the future.",
}
_PREDICTIONS = {
    "forecast_error": "forecast",
    "naive_error": "same as last year",
    "autoregression_error": "autoregression",
}
_FLAGS = {
    "open": "the data say little about it, so its interval is largely its prior's.",
    "on-bound": "the best fit is on a bound. Widen that, or look for what the model lacks.",
    "reaches-bound": "one end of the interval is set by a bound, and not by the data.",
    "trades-off": "a change in it can be made up for by changes in others.",
    "far-from-prior": "the data pull it over 3 standard deviations from the middle of its prior.",
    "rough": "the approximation is poor over this interval, so check it with --samples.",
}


def sections(result: Result) -> list[Section]:
    return [
        *([_stocks(result)] if "stocks" in result else []),
        _parameters(result),
        *([_year_classes(result)] if "year_classes" in result else []),
        _series(result),
        *([_hold_out(result)] if "hold_out" in result else []),
        *([_rolling(result)] if "rolling" in result else []),
        *([_retrospective(result)] if "mohns_rho" in result else []),
    ]


def overview(result: Result) -> list[str]:
    verdicts = [
        verdict(result) for name, verdict in (("hold_out", _verdict), ("rolling", _skill)) if name in result
    ]
    if result.attributes["samples"] and result.attributes.get("r_hat", 1) >= MIXED:
        verdicts.insert(0, "The chains have not mixed, so do not rely on the intervals.")
    count = result.shape("parameter")[0]
    fitted = f"The fit has {count} parameter{'' if count == 1 else 's'}."
    return [*_on_stocks(result), fitted, _error(result), *verdicts]


def _on_stocks(result: Result) -> Iterator[str]:
    """Those with data of their own, if they are few."""
    stocks = {name: row for name, row in last_years(result).items() if name in _measured(result)}
    for name, row in stocks.items() if len(stocks) <= MOST_NAMED else ():
        units = result.attributes_of("stocks/ssb")["units"]
        ssb, low, high = (mass_text(one, units, 2) for one in (row["ssb"], *row["ssb_interval"]))
        yield f"In {row['year']:g}, the SSB of {name} was {ssb} ({low} to {high}), and F was {row['f']:.2g}."


def _measured(result: Result) -> set[str]:
    """The species with data other than removals."""
    tables = result.scenario.fit.data if result.scenario.fit else {}
    return {
        name
        for name, data in zip(result["errors/species"], result["errors/data"], strict=True)
        if not tables[data].removals
    }


def by_name(result: Result) -> dict[str, dict[str, Any]]:
    """Each parameter's row, under its key."""
    return {row.pop("parameter"): row for row in _parameters(result).rows}


def last_years(result: Result) -> dict[str, dict[str, Any]]:
    """Each species' state in its last year with data, under its name."""
    return {row.pop("species"): row for row in _stocks(result).rows} if "stocks" in result else {}


def has_year_classes(result: Result) -> bool:
    return getattr(result.scenario.fit, "recruitment", None) == "estimated"


def _stocks(result: Result) -> Section:
    rows, years = [], result["last_data/year"]
    places = np.searchsorted(result["stocks/year"], years), np.arange(len(years))
    now = {name: values[places] for name, values in _columns(result, "stocks").items() if values.ndim == 2}
    for i, name in enumerate(result.species):
        row = {"species": name, "year": float(years[i])}
        for one in ("ssb", "f"):
            ends = {f"{one}_{end}": float(now[f"{one}_{end}"][i]) for end in ("low", "high")}
            row |= {one: float(now[one][i]), f"{one}_interval": list(ends.values())} | ends
        rows.append(row)
    columns = {"species": "species", "year": "year", "ssb": "SSB", "ssb_low": "2.5 %", "ssb_high": "97.5 %"}
    columns |= {"f": "F", "f_low": "2.5 %", "f_high": "97.5 %"}
    units = dict.fromkeys(("ssb", "ssb_low", "ssb_high"), result.attributes_of("stocks/ssb")["units"])
    cells = [row | {"year": f"{row['year']:g}"} for row in _rounded(rows, *list(columns)[2:])]
    notes = [] if has_year_classes(result) else [MEAN_PATH]
    if unseen := [name for name in result.species if name not in _measured(result)]:
        notes.append(
            f"Nothing was measured of {listed(unseen)}, so those rows are no estimates, however narrow."
        )
    return Section("stocks", "The stocks in their last year with data", columns, rows, units, notes, 1, cells)


def _columns(result: Result, group: str) -> dict[str, Any]:
    return {path.partition("/")[2]: result[path] for path in result if path.startswith(f"{group}/")}


def _parameters(result: Result) -> Section:
    rows = rows_of(parameter=result["parameter"], **_columns(result, "parameters"))
    for row in rows:
        row |= {"flags": row["flags"].split(), "trades_with": row["trades_with"].splitlines()}
        row["interval"] = [row["low"], row["high"]]
    columns = {
        "parameter": "parameter",
        "value": "best fit",
        "low": "2.5 %",
        "high": "97.5 %",
    }
    sampled, cells = result.attributes["samples"], None
    if sampled:
        columns |= {"r_hat": "R-hat", "effective_size": "effective draws"}
        cells = [
            row | {"r_hat": round(row["r_hat"], 3), "effective_size": round(row["effective_size"])}
            for row in rows
        ]
    title = "Parameters, with " + (
        "95 % intervals from the posterior" if sampled else "approximate 95 % intervals"
    )
    notes = [*_on_flags(rows), _method(result)]
    return Section("parameters", title, columns | {"flags": "flags"}, rows, notes=notes, cells=cells)


def _on_flags(rows: list[dict[str, Any]]) -> Iterator[str]:
    for flag, meaning in _FLAGS.items():
        if any(flag in row["flags"] for row in rows):
            yield f"{flag}: {meaning}" + (_trades(rows) if flag == "trades-off" else "")


def _trades(rows: list[dict[str, Any]]) -> str:
    """Parameters that trade off, directly or through others, are named together."""
    groups: list[set[str]] = []
    for row in (row for row in rows if row["trades_with"]):
        own = {row["parameter"], *row["trades_with"]}
        groups = [one for one in groups if not one & own] + [own.union(*(one for one in groups if one & own))]
    order = [row["parameter"] for row in rows]
    return "".join(f" {listed(sorted(group, key=order.index), 4)} move together." for group in groups)


def _method(result: Result) -> str:
    about, outcomes = result.attributes, result["searches/outcome"]
    searches = f"{len(outcomes)} search{'es' if len(outcomes) > 1 else ''}"
    if has_year_classes(result):
        return (
            f"This took {searches}, one more for the year classes, and {about['runs']} runs or parts of runs. The"
            f" intervals come from {result.shape('posterior/draw')[0]} draws of the linearised model, each corrected"
            " by runs of the model itself."
        )
    if not about["samples"]:
        return (
            f"This took {searches} and {about['runs']} runs. The intervals come from a curve through runs near"
            " the best fit; --samples draws from the posterior itself."
        )
    return (
        f"This took {searches} and {about['runs']} runs. {result.shape('chains/chain')[0]} chains gave"
        f" {about['samples']} draws, and accepted {percent(about['accepted'])} of their moves. R-hat is at most"
        f" {about['r_hat']:.3f}, and the effective sample size is at least {about['effective_size']:.0f}."
        + (f" Pareto k is {about['pareto_k']:.2f}." if "pareto_k" in about else "")
    )


def _error(result: Result) -> str:
    about = result.attributes
    if not about["observations"]:
        return "The only data are removals, so the fit says no more than that the stocks could bear them."
    return (
        f"Over all {about['observations']} observations, the root-mean-square error in the logarithms is"
        f" {about['error']:.3f}, which is a factor of {np.exp(about['error']):.3g}."
        + (
            " The year classes bend to the data, so that is no measure of skill."
            if has_year_classes(result)
            else ""
        )
    )


def _rounded(rows: list[dict[str, Any]], *keys: str) -> list[dict[str, Any]]:
    return [row | {key: float(f"{row[key]:.2g}") for key in keys} for row in rows]


def _year_classes(result: Result) -> Section:
    rows = rows_of(species=result.species, **_columns(result, "year_classes"))
    rows = [row for row in rows if np.isfinite(row["sd"])]
    columns = {"species": "species", "sd": "spread", "autocorrelation": "autocorrelation"}
    notes = ["The spread is the standard deviation of the logarithm of a year's recruitment."]
    if others := [name for name in result.species if name not in {row["species"] for row in rows}]:
        notes.append(f"With no data on the stock, the bands of {listed(others)} are those of the mean path.")
    cells = _rounded(rows, "sd", "autocorrelation")
    return Section("year_classes", "Good and bad years", columns, rows, {}, notes, 1, cells)


def _series(result: Result) -> Section:
    rows = rows_of(**_columns(result, "errors"))
    columns = {
        "data": "data",
        "species": "species",
        "count": "years",
        "error": "log error",
        "ratio": "data / model",
        "sd": "spread",
        "autocorrelation": "autocorrelation",
    }
    cells = _rounded(
        [row | {"error": round(row["error"], 6)} for row in rows], "error", "ratio", "sd", "autocorrelation"
    )
    cells = [row | {"ratio": None} if row["units"] == "index" else row for row in cells]
    return Section(
        "series", "How the best fit follows each series", columns, rows, {}, [_error(result)], 2, cells
    )


def _hold_out(result: Result) -> Section:
    total = result.attributes_of("hold_out")
    names = {name: result[f"errors/{name}"] for name in ("data", "species")}
    rows = [row for row in rows_of(**names, **_columns(result, "hold_out")) if row["count"]]
    rows.append(
        {"data": "all", "species": "all"} | {name: total[name] for name in _columns(result, "hold_out")}
    )
    errors = {"forecast_error": "forecast", "model_error": "model alone", "naive_error": "same as last year"}
    columns = (
        {"data": "data", "species": "species", "count": "years"} | errors | {"inside": "within the 95 % band"}
    )
    cells = [row | {"inside": percent(row["inside"])} for row in _rounded(rows, *errors)]
    notes = [
        _verdict(result),
        "The forecast is the model, run with the known fishing, plus what the autocorrelation keeps of the last fitted"
        ' residual. "Same as last year" repeats the last fitted observation through all the years held out.',
    ]
    title = f"Log errors in the years held out, from {total['from']:g} on"
    return Section("hold_out", title, columns, rows, {}, notes, 2, cells)


def _pooled(result: Result, chosen: Any) -> dict[str, Any]:
    """The rolling errors over these cells of [horizon, series]."""
    count = result["rolling/count"] * chosen
    squares = {name: np.nansum(count * result[f"rolling/{name}"] ** 2) for name in _PREDICTIONS}
    return {"count": int(count.sum())} | {
        name: float(np.sqrt(one / max(count.sum(), 1))) for name, one in squares.items()
    }


def _rolling(result: Result) -> Section:
    about, data, horizons = result.attributes_of("rolling"), result["errors/data"], result["rolling/horizon"]
    rows = [
        {"data": name, "horizon": horizon} | _pooled(result, (data == name) & (horizons == horizon)[:, None])
        for name in dict.fromkeys(data.tolist())
        for horizon in horizons.tolist()
    ]
    rows = [row for row in rows if row["count"]]
    columns = {"data": "data", "horizon": "years ahead", "count": "values"} | _PREDICTIONS
    ends = " to ".join(dict.fromkeys(f"{about[end]:g}" for end in ("first", "last")))
    title = f"Log errors of forecasts from fits that end in {ends}"
    return Section("rolling", title, columns, rows, {}, [_skill(result)], 2, _rounded(rows, *_PREDICTIONS))


def _skill(result: Result) -> str:
    about, errors = result.attributes_of("rolling"), _pooled(result, True)
    ours, naive, plain = (errors[name] for name in _PREDICTIONS)
    return (
        f"Over {about['cut_offs']} cut-off{'s' if about['cut_offs'] > 1 else ''}, the forecast's error is {ours:.2f},"
        f' against {naive:.2f} for "same as last year" and {plain:.2f} for an autoregression of each series alone.'
        f" {_FISHING[about['fishing']]}"
    )


def _retrospective(result: Result) -> Section:
    rows = rows_of(species=result.species, **_columns(result, "mohns_rho"))
    rows = [row for row in rows if row["species"] in _measured(result)]
    note = (
        "0.2 means that the fits to the cut-offs put their last year 20 % higher, on average, than the fit to all"
        " the data puts that year."
    )
    columns, cells = {"species": "species", "ssb": "SSB", "f": "F"}, _rounded(rows, "ssb", "f")
    return Section("mohns_rho", "Retrospective bias (Mohn's rho)", columns, rows, {}, [note], 1, cells)


def _verdict(result: Result) -> str:
    total = result.attributes_of("hold_out")
    ours, naive = total["forecast_error"], total["naive_error"]
    count = np.count_nonzero(result["hold_out/count"])
    better = int((result["hold_out/forecast_error"] < result["hold_out/naive_error"]).sum())
    return (
        f'The forecast {"beats" if ours < naive else "does not beat"} "same as last year": its error is {ours:.3f}'
        f" against {naive:.3f}. It is the better one in {better} of {count} series."
    )

"""The parameters' intervals, and what a reader must know about each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.parameters import Parameters
from sizespec_cli.fitting.sampling import ChainPart
from sizespec_cli.measures.intervals import middle_95
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.summaries.fit_summary import MIXED
from sizespec_cli.text import listed

_ENOUGH = 400  # effective draws, for the ends of an interval
_HEAVY = 0.7  # Pareto k
STORED_DRAWS = 4000
_OPEN = 0.6  # of the prior's spread
_TRADED = 0.8  # of a parameter's variance, explained by the others
_SURPRISING = 3  # standard deviations of a prior


def estimates(parameters: Parameters, best: Floats, draws: Floats, rough: Any) -> Record:
    """`draws` [draw, parameter] are in random order. An interval is stretched, if need be, to hold the best fit."""
    low, high = middle_95(draws)
    low, high = np.minimum(low, best), np.maximum(high, best)
    on_bound = np.minimum(best - parameters.low, parameters.high - best) < np.maximum(
        0.02 * (high - low), 1e-3 * parameters.unit
    )
    near_bound = np.minimum(low - parameters.low, parameters.high - high) < 0.05 * (high - low)
    partners = _partners(parameters.names, draws)
    flags = {
        "open": parameters.scores(draws).std(axis=0) > _OPEN,
        "on-bound": on_bound,
        "reaches-bound": near_bound & ~on_bound,
        "trades-off": np.array(list(map(bool, partners))),
        "far-from-prior": np.abs(parameters.pull(best)) > _SURPRISING,
        "rough": rough,
    }
    points = {"value": best, "low": low, "high": high, "median": np.median(draws, axis=0)}
    points |= {"prior_median": parameters.centre}
    variables = {name: parameters.values(point) for name, point in points.items()} | {
        "given": parameters.given,
        "flags": _texts(" ".join(name for name in flags if flags[name][i]) for i in range(len(best))),
        "trades_with": _texts("\n".join(names) for names in partners),
        "prior": _texts(parameters.types),
        "prior_sd": parameters.sd,
    }
    return Record(
        {f"parameters/{name}": values for name, values in variables.items()}
        | {
            "parameter": _texts(parameters.names),
            "posterior/draw": np.arange(len(draws[:STORED_DRAWS])),
            "posterior/value": parameters.values(draws[:STORED_DRAWS]),
        }
    )


def _texts(texts: Any) -> Any:
    return np.array(list(texts), object)


def _partners(names: list[str], draws: Floats) -> list[list[str]]:
    """For a parameter that the others can largely stand in for, those that do most of it."""
    standard = (draws - draws.mean(axis=0)) / np.maximum(draws.std(axis=0), 1e-300)
    precision = np.linalg.inv(standard.T @ standard / len(draws) + 1e-9 * np.eye(len(names)))
    found = []
    for i, row in enumerate(np.abs(precision - np.diag(precision.diagonal()))):
        strongest = [names[j] for j in np.argsort(-row)[:3] if row[j] > row.max() / 2]
        found.append(strongest if 1 - 1 / precision[i, i] > _TRADED else [])
    return found


def chain_record(parameters: Parameters, chains: ChainPart, log_weights: Floats) -> Record:
    from sizespec_cli.fitting.mixing import effective_size, pareto_k, r_hat

    steps, count, _ = chains.points.shape
    by_parameter = np.moveaxis(chains.points, 2, 0)
    ratios, sizes = (np.array(list(map(measure, by_parameter))) for measure in (r_hat, effective_size))
    variables = {
        "chains/step": np.arange(steps),
        "chains/chain": np.arange(count),
        "chains/value": parameters.values(chains.points),
        "chains/log_posterior": chains.logs,
        "parameters/r_hat": ratios,
        "parameters/effective_size": sizes,
    }
    attributes = {
        "samples": steps * count,
        "accepted": float(np.diff(chains.points, axis=0).any(axis=2).mean()),
        "r_hat": float(ratios.max()),
        "effective_size": float(sizes.min()),
        "pareto_k": pareto_k(log_weights),
    }
    warnings = (
        *_on_mixing(parameters.names, ratios, sizes, steps * count),
        *_on_guide(attributes["pareto_k"]),
    )
    return Record(variables, {ROOT: attributes}, warnings)


def _on_guide(shape: float) -> Iterator[Remark]:
    if shape > _HEAVY:
        yield Remark(
            "poor-guide",
            "The stand-in that guides the chains makes too little of some part of the posterior, which they may"
            f" have missed even if R-hat is good. Pareto k should be below {_HEAVY}, and is {shape:.2f}. Do not rely"
            " on the intervals unless another seed gives the same. Try more samples, narrower priors or fewer"
            " parameters.",
        )


def _on_mixing(names: list[str], ratios: Floats, sizes: Floats, samples: int) -> Iterator[Remark]:
    more = f"--samples {float(f'{samples * np.clip(1.2 * _ENOUGH / sizes.min(), 2, 10):.2g}'):.0f}"
    if ratios.max() >= MIXED:
        worst = [names[i] for i in np.argsort(-ratios) if ratios[i] >= MIXED]
        yield Remark(
            "not-mixed",
            "The chains have not mixed, so do not rely on the intervals or the draws. R-hat should be below"
            f" {MIXED}, and is up to {ratios.max():.2f}, for {listed(worst, 3)}. Try `{more}`, narrower priors"
            " or fewer parameters.",
        )
    elif sizes.min() < _ENOUGH:
        yield Remark(
            "few-draws",
            f"The draws of {names[sizes.argmin()]} are worth only {sizes.min():.0f} independent ones, so the"
            f" ends of its interval are rough. For {_ENOUGH}, try `{more}`.",
        )

"""The stocks in a result of `sizespec msy`: spawners and recruits at the points of each yield curve."""

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark
from sizespec_cli.results.read import Result
from sizespec_cli.stock_recruitment.stock import Stock

_APART = 0.02  # Points crowd where a reference point was located, and would weigh too much there.
_IMPOSED = Remark(
    "imposed", "The scenario's reproduction.limit imposes a curve, so this one is not purely emergent."
)


def stocks_of_curves(result: Result, species: str | None, lag: int | None) -> list[Stock]:
    if lag is not None:
        raise InputError(
            f"{result.path}: holds long-run states and no years, so --lag cannot apply. Drop it."
        )
    stocks = [
        _stock(result, n, name)
        for n, name in enumerate(result["stock"] if "curves" in result else ())
        if species in (None, name) and np.isfinite(result.read("curves/f", n)).any()
    ]
    if not stocks:
        raise InputError(
            f"{result.path}: has no yield curve for {species or 'any species'}. Run `sizespec msy` for a species"
            " that a gear catches."
        )
    return stocks


def _stock(result: Result, n: int, name: str) -> Stock:
    ssb, states = result.read("curves/ssb", n)[:, result.species.index(name)], result.read("curves/state", n)
    kept: list[int] = []
    for k in np.flatnonzero(np.isin(states, ("equilibrium", "cycle", "irregular"))).tolist():
        if not kept or abs(ssb[k] - ssb[kept[-1]]) > _APART * ssb[kept[-1]]:
            kept.append(k)
    notes = [
        f"recruits = {result.attributes_of('msy')['recruits']}",
        "the pairs are long-run states along the yield curve, so scores and intervals measure the curves' misfit,"
        " not chance",
    ]
    if unsettled := np.count_nonzero(states == "drifting"):
        notes.append(f"left out {unsettled} points that had not settled")
    if (states[kept] != "equilibrium").any():
        notes.append("where the stock cycles, a pair is a mean over whole cycles")
    return Stock(
        name,
        ssb[kept],
        result.read("curves/recruits", n)[kept],
        unfished_ssb=float(result.read("msy/ssb_unfished", n)),
        unfished_source="the stock at F = 0",
        ssb_units=result.attributes_of("curves/ssb")["units"],
        recruit_units=result.attributes_of("curves/recruits")["units"],
        notes=tuple(notes),
        cautions=(_IMPOSED,) if "recruitment" in result.read("msy/flags", n) else (),
    )

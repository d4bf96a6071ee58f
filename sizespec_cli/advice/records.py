"""The work on one stock as a task for any worker, and the stocks' findings as a result's variables."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sizespec_cli.advice.community import Community
from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.findings import Findings
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.advice.points import reference_points
from sizespec_cli.advice.size_limit import SizeLimits
from sizespec_cli.blas import one_thread
from sizespec_cli.results.layout import VARIABLES
from sizespec_cli.results.record import Variables
from sizespec_cli.results.variables.reference_points import OPTIONAL


class Search(NamedTuple):
    community: Community
    max_f: float
    size_limit: bool = False


def stock_variables(search: Search, i: int) -> Variables:
    """One stock's part of each variable."""
    community = search.community
    with one_thread():
        if community.fishing.dead[i].any():
            curve = Curve(community, i, community.today, search.max_f)
            found = reference_points(curve)
            variables = {
                "curves/f": curve.f,
                "curves/state": curve.own("state").astype(object),
                "curves/recruits": curve.own("recruits"),
                "curves/yield": curve.all_species("landings"),
                "curves/ssb": curve.all_species("ssb"),
            }
        else:
            found, variables = Findings(flags=["not fished"]), {}
        add_status(community, i, found)
        variables |= findings_as("msy", found)
        if search.size_limit:
            limits = SizeLimits(community, i, search.max_f)
            variables |= findings_as("size_limit", limits.findings())
            variables |= zip(("limits/limit", "limits/f", "limits/yield"), limits.profile(), strict=True)
    return variables


def add_status(community: Community, i: int, found: Findings) -> None:
    now, f, numbers = community.today.means, community.fishing.f[i], found.numbers
    numbers["f_now"] = f
    if "not fished" not in found.flags and not f:
        found.flag("idle gears")
    if now.state[i] == UNSETTLED:
        found.flag("not settled now")
    else:
        numbers |= {"ssb_now": now.ssb[i], "yield_now": now.landings[i]}
        if "not fished" in found.flags:
            numbers["ssb_unfished"] = now.ssb[i] or math.nan
    if now.state[i] == "collapsed" and "extinct" not in found.flags:
        found.flag("extinct" if "not fished" in found.flags else "collapsed now")
    add_ratios(found)


def add_ratios(found: Findings) -> None:
    numbers = found.numbers
    ratios = {
        "f_ratio": ("f_now", "f_msy"),
        "ssb_ratio": ("ssb_now", "ssb_msy"),
        "depletion": ("ssb_now", "ssb_unfished"),
    }
    for name, (above, below) in ratios.items():
        numbers[name] = numbers.get(above, math.nan) / (numbers.get(below) or math.nan)


def findings_as(group: str, found: Findings) -> Variables:
    """Every variable by stock that the group has, with nan for what was not found."""
    values = found.numbers | {"flags": ", ".join(found.flags), "notes": "\n".join(found.notes)}
    return {
        path: values.get(path.partition("/")[2], math.nan)
        for path, variable in VARIABLES.items()
        if path.startswith(f"{group}/") and variable.axes[-1:] == ("stock",) and path not in OPTIONAL
    }


def stacked(stocks: Sequence[Variables]) -> Variables:
    """The stocks' parts along a new first axis. Curves are padded to the longest."""
    variables = {}
    for path in dict.fromkeys(path for stock in stocks for path in stock):
        parts = {n: np.asarray(stock[path]) for n, stock in enumerate(stocks) if path in stock}
        shape = max(part.shape for part in parts.values())
        is_text = next(iter(parts.values())).dtype.kind in "OU"
        whole = np.full((len(stocks), *shape), "" if is_text else math.nan, object if is_text else float)
        for n, part in parts.items():
            whole[(n, slice(len(part))) if shape else n] = part.tolist()
        variables[path] = whole
        if shape:
            variables[f"{path.partition('/')[0]}/point"] = np.arange(shape[0])
    return variables

"""Giving up what is out of reach, one thing at a time, until the rest is met."""

import math
from collections.abc import Iterator
from statistics import median

import numpy as np

from sizespec_cli.calibration.matching import HIGHEST_F, STARVING, WIDEST_RATES, Matching
from sizespec_cli.calibration.targets import AGE, CATCH, STOCK, Target, pursued
from sizespec_cli.errors import RunError
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.reproduction import ConstantRecruits

RELIEVED_LEVEL = 0.5  # of a resource that cannot feed the observed fish as it is
_MOST_CATCH_PER_STOCK = 30
_TINY_STOCK, _HUGE_STOCK = 1e-4, 100  # of the median stock, and of all other stocks together
_LIGHT_F = 0.1
_LIGHT_GRAZING, _STAGES = 0.9, 10
_MOST_FASTER = 2.0
_AT_BOUND = 1e-6


def match(matching: Matching) -> list[Remark]:
    """Solve for all that can be met. Targets that cannot get their causes; the warnings about the rest are returned."""
    warnings = list(_screen(matching))
    for one in pursued(matching.targets, CATCH):
        one.worth_retrying = True
    matching.restart()
    settled = matching.solve() or _by_stages(matching)
    while _concede(matching, settled, warnings):
        if not settled:
            matching.restart()
        settled = matching.solve()
    return warnings


def _by_stages(matching: Matching) -> bool:
    """Hard grazing is easier to reach from light grazing. If that fails too, all is left as it was."""
    wanted = matching.wanted_levels
    if not (wanted < _LIGHT_GRAZING).any():
        return False
    matching.restart()
    for levels in np.linspace(np.maximum(wanted, _LIGHT_GRAZING), wanted, _STAGES):
        matching.wanted_levels = levels
        if not matching.solve():
            matching.wanted_levels = wanted
            matching.restart()
            return matching.solve()
    return True


def _give_up(targets: list[Target], cause: str) -> bool:
    for one in targets:
        one.cause = cause
    return bool(targets)


def _screen(matching: Matching) -> Iterator[Remark]:
    """What is plainly out of reach, or plainly in other units."""
    targets, measures, gears = matching.targets, matching.measures, matching.system.built.scenario.gear_names
    everywhere = np.ones_like(matching.system.mass)
    counted, caught = measures.stocks(everywhere), measures.catches(everywhere)
    stocks = {one.i: one.observed for one in pursued(targets, STOCK)}
    catches = np.zeros(len(counted))
    for one in pursued(targets, CATCH):
        catches[one.i] += one.observed
    for one in pursued(targets, STOCK):
        others = [stock for i, stock in stocks.items() if i != one.i]
        if not counted[one.i]:
            one.cause = "no fish is as large as those that it counts. observed.above is in g."
        elif (ratio := catches[one.i] / one.observed) > _MOST_CATCH_PER_STOCK:
            rest = np.delete(catches, one.i)
            said = f"the catch is {ratio:.3g} times the {one.label}"
            if (
                others
                and rest.any()
                and catches[one.i] / median(rest[rest > 0]) > median(others) / one.observed
            ):
                _give_up(pursued(targets, CATCH, one.i), f"{said}. The catch is probably not in g per year.")
            else:
                one.cause = f"{said}. The {one.label} is probably a survey index, or not in g."
        elif len(others) > 1 and one.observed < _TINY_STOCK * median(others):
            yield Remark(
                "wrong-units",
                f"The {one.label} of '{one.species}' is {median(others) / one.observed:.3g} times smaller than"
                " that of the median species. If it is a survey index and not a mass in g, remove it from"
                " `observed`.",
                one.species,
            )
    for one in pursued(targets, CATCH):
        landed = caught[:, one.i].sum() if one.gear is None else caught[gears.index(one.gear), one.i]
        if one.observed and not landed:
            who = "no gear lands any" if one.gear is None else "that gear lands none"
            one.cause = (
                f"{who}. It needs an effort, a catchability and a selectivity for the species, above 0."
            )


def _concede(matching: Matching, settled: bool, warnings: list[Remark]) -> bool:
    """Make the mildest change that may help. False if none is needed."""
    targets, now, scenario = matching.targets, matching.now, matching.system.built.scenario
    names, present = list(scenario.species), matching.present
    starving = present & ~(matching.nourishment > STARVING)
    stretched = np.abs(now.rates) > math.log(WIDEST_RATES) - _AT_BOUND
    bred = [not isinstance(one.reproduction.limit, ConstantRecruits) for one in scenario.species.values()]
    needed = np.where(bred & ~matching.free, np.nan_to_num(matching.least_efficiency, nan=np.inf), 0.0)
    hungry = not settled or starving.any() or (stretched & (now.rates > 0)).any()

    if hungry and matching.free.any() and not matching.rested:
        matching.start_at_rest()
        matching.restart()
        return True
    if (hungry or np.count_nonzero(needed > 1) > 1) and _drop_huge_stock(targets):
        return True
    if (hungry or needed.max() > 1) and _relieve_resources(matching, warnings):
        return True
    if (unhelped := starving & ~matching.searching).any():
        matching.searching |= unhelped
        return True
    for i in np.flatnonzero(stretched).tolist():
        way = "faster" if now.rates[i] > 0 else "slower"
        cause = f"it needs rates over {WIDEST_RATES:g} times {way}. Check the age, which is in years."
        if _give_up(pursued(targets, AGE, i), cause):
            return True
    if _drop_heavy_catches(matching) or (
        needed.max() > 1 and _help_to_breed(matching, int(needed.argmax()), needed.max())
    ):
        return True
    if not settled and (loose := matching.free & ~matching.lifted).any():
        matching.held |= loose
        return True
    if starving.any():
        raise RunError(
            f"{scenario.source}: the young of '{names[starving.argmax()]}' starve, however hard they search. Check that"
            " assimilation × max_intake is above metabolism at every size, and that their kernel reaches some prey."
        )
    if not settled:
        raise RunError(
            f"{scenario.source}: no equilibrium with these observations was found. Check their units, which are g and"
            " years. A higher calibration.resource_level, such as 0.9, or weaker interactions may help."
        )
    return False


def _drop_huge_stock(targets: list[Target]) -> bool:
    """One stock in the wrong units would otherwise get its prey blamed."""
    stocks = sorted(pursued(targets, STOCK), key=lambda one: one.observed)
    if (
        len(stocks) < 3
        or (ratio := stocks[-1].observed / sum(one.observed for one in stocks[:-1])) < _HUGE_STOCK
    ):
        return False
    return _give_up(
        stocks[-1:],
        f"it is {ratio:.3g} times all other stocks together, and leaves them no room. Is it in g?",
    )


def _relieve_resources(matching: Matching, warnings: list[Remark]) -> bool:
    bare = np.isnan(matching.wanted_levels) & (matching.levels < RELIEVED_LEVEL / 2)
    matching.wanted_levels[bare] = RELIEVED_LEVEL
    warnings += [
        Remark(
            "resource-raised",
            f"The observed fish graze '{matching.resource_names[row]}' too bare to live on, so its turnover was raised"
            f" until they leave {RELIEVED_LEVEL:g} of it. Choose another share with calibration.resource_level, or"
            " raise its capacity.",
            matching.resource_names[row],
        )
        for row in np.flatnonzero(bare)
    ]
    return bool(bare.any())


def _drop_heavy_catches(matching: Matching) -> bool:
    gears = matching.system.built.scenario.gear_names
    capped = matching.now.catchability > matching.most_catchability - _AT_BOUND
    landed = matching.catchability(matching.now) * matching.measures.catches(matching.fish)
    heavy = []
    for one in pursued(matching.targets, CATCH):
        which = slice(None) if one.gear is None else gears.index(one.gear)
        if capped[which, one.i].all() and landed[which, one.i].sum() < (1 - 1e-5) * one.observed:
            heavy.append(one)
    return _give_up(
        heavy,
        f"it needs F above {HIGHEST_F:g} a year. The gear may take smaller fish than its selectivity says, or the stock"
        " may be larger than observed.",
    )


def _help_to_breed(matching: Matching, i: int, needed: float) -> bool:
    """For a species that cannot lay enough eggs. Its catch goes first, then its growth instead, and last its size."""
    targets, mortality = matching.targets, matching.fishing_mortality[i]
    catches = [one for one in targets if one.i == i and one.quantity in CATCH and one.observed]
    said = f"it needs an egg efficiency of {needed:.3g}, and 1 is the most there can be."
    cause = (
        f"{said} At F = {mortality:.3g} too few live to spawn. The gear may take larger fish than its selectivity"
        " says, or the stock may be larger than observed."
    )
    unaged = any(one.i == i and one.quantity in AGE and one.cause for one in targets)
    if unaged and matching.faster[i] < math.log(_MOST_FASTER) - _AT_BOUND:
        matching.faster[i] += math.log(_MOST_FASTER) / 4
        return True
    if mortality > _LIGHT_F and _give_up(pursued(catches, CATCH), cause):
        return True
    youth = f"{said} Too few would live to that age. Check it, the size of maturity and the mortality."
    if matching.now.rates[i] < -0.1 and _give_up(pursued(targets, AGE, i), youth):
        for one in catches:
            one.cause = None if one.worth_retrying else one.cause
        matching.lighter[i] = 0
        return True
    if mortality > _LIGHT_F and catches and matching.lighter[i] > -10:
        matching.lighter[i] -= math.log(2)
        return True
    cause = f"{said} Its mortality may be too high, or its food too scarce, for such a stock."
    _give_up(pursued(targets, STOCK, i) + pursued(catches, CATCH), cause)
    matching.lift_limit(i)
    return True

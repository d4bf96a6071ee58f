"""The last spectra, and the sizes at which a species has any fish."""

from typing import Any

import numpy as np

from sizespec_cli.results.read import Result

_TRACE = 1e-6  # of a species' biomass
_COUNTABLE = 100  # full-grown fish


def last_spectra(result: Result) -> Any:
    """Fish per unit ln w at the end [species, w], from the last state where the spectra were not kept."""
    if "spectra/fish" in result:
        return result.read("spectra/fish", -1)
    widths = np.log(result["traits/class_high"] / result["traits/class_low"])
    density = np.zeros_like(widths)
    for row, width, numbers in zip(density, widths, result["state/numbers"], strict=True):
        own = np.flatnonzero(width > 0)
        row[own] = numbers[: len(own)]
        row[own[-1]] += np.nansum(numbers[len(own) :])  # those held at the asymptotic mass
        row[own] /= width[own]
    return density


def largest_fish(result: Result) -> Any:
    """For each species of a single run, the mass above which it has no fish at the end; 0 if it has none at all.

    No fish means under a millionth of the species' biomass or, where numbers count whole fish, less than one.
    Numbers are taken for densities if the scenario has `per`, or if no stock weighs as much as 100 full-grown fish.
    """
    low, high = result["traits/class_low"], result["traits/class_high"]
    numbers = np.nan_to_num(last_spectra(result) * np.log(high / low))
    count, biomass = (np.cumsum(x[:, ::-1], axis=1)[:, ::-1] for x in (numbers, numbers * result["w"]))
    held = (biomass > _TRACE * biomass[:, :1]) & (result["summary/state"] != "collapsed")[:, None]
    if not result.attributes.get("per") and (biomass[:, 0] > _COUNTABLE * result["traits/w_inf"]).any():
        held &= count >= 1
    return np.where(held, np.nan_to_num(high), 0).max(axis=1)

"""Several results side by side: runs, equilibria, or sets of replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.measures.community import ratio
from sizespec_cli.measures.sweeps import has_noise, sweep_axes
from sizespec_cli.remarks import Remark
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.end_states import states_for_people
from sizespec_cli.summaries.replicates import (
    Replicates,
    band,
    has_replicates,
    percent,
    replicates_of,
    trend_notes,
)
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed

MEASURES = {"biomass": "biomass", "ssb": "spawning stock", "yield": "yield"}


def require_comparable(results: Sequence[Result]) -> None:
    for result in results:
        if not kind_of(result).compares:
            raise InputError(
                f"{result.path}: is a {result.kind}, and only ramps pool, with other ramps. Runs, equilibria and sets"
                " of replicates can be compared. Plot it on its own."
            )
        if axes := [axis for axis in sweep_axes(result) if axis != "replicate"]:
            raise InputError(
                f"{result.path}: sweeps over {listed(axes)}, so it is not one case to compare. Plot it on its own."
            )
        ours, theirs = (one.attributes_of("summary/ssb")["units"] for one in (result, results[0]))
        if ours != theirs:
            raise InputError(
                f"{result.path}: has biomass in {ours}, and {results[0].path} in {theirs}. Give both scenarios the"
                " same `per`, or plot each on its own."
            )
    if not shared_species(results):
        raise InputError(
            f"{listed([str(result.path) for result in results])}: have no species in common. Species are matched"
            " by name, so name them alike, or plot each result on its own."
        )


def shared_species(results: Sequence[Result]) -> list[str]:
    """In the first's order."""
    everywhere = set.intersection(*(set(result.species) for result in results))
    return [name for name in results[0].species if name in everywhere]


def _by_name(values: Any, result: Result, names: Sequence[str]) -> Any:
    """The last axis, of the result's species, in the order of `names`; nan for those that it lacks."""
    own = result.species
    padded = np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
    return padded[..., [own.index(name) if name in own else -1 for name in names]]


def compared_series(results: Sequence[Result], labels: Sequence[str]) -> list[Replicates]:
    """Each result's years, with the first's species. Empty unless all of them have years."""
    if not all("series/ssb" in result and result.shape("time")[0] > 1 for result in results):
        return []
    names, parts = results[0].species, ("biomass", "ssb", "catch", "limit")
    found = [
        replace(one, label=label, **{part: _by_name(getattr(one, part), result, names) for part in parts})
        for result, label in zip(results, labels, strict=True)
        for one in replicates_of(result)
    ]
    return found if len(found) == len(results) else []


def end_values(results: Sequence[Result], measure: str) -> Any:
    """The summary's values [result, the first's species]: zero after a collapse.

    Of replicates, SSB and yield are the medians of all their last years, as in their own summary.
    """
    found = []
    for result in results:
        values = np.where(result["summary/state"] == "collapsed", 0.0, result[f"summary/{measure}"])
        if has_replicates(result) and (cases := replicates_of(result)):
            values = cases[0].at_end("catch" if measure == "yield" else measure)
        found.append(_by_name(band(values.reshape(-1, values.shape[-1]))[0], result, results[0].species))
    return np.array(found)


def end_cautions(results: Sequence[Result], labels: Sequence[str]) -> Iterator[Remark]:
    """Why the end values may differ for other reasons than the scenarios' long-term effects."""
    timed = {label: one for label, one in zip(labels, results, strict=True) if not kind_of(one).at_rest}
    runs = {label: one for label, one in timed.items() if not sweep_axes(one)}
    if drifting := [label for label, one in runs.items() if "drifting" in states_for_people(one)]:
        yield Remark("not-settled", f"In {listed(drifting)}, some species had not settled.")
    if single := [label for label, one in runs.items() if has_noise(one.scenario)]:
        chance = f"There is noise and only one run in {listed(single)}, so part of a change is chance."
        yield Remark("one-run", f"{chance} Set sweep.replicates.")
    replicated = {label: one for label, one in timed.items() if has_replicates(one)}
    if replicated:
        cases = compared_series(list(replicated.values()), list(replicated))
        yield from trend_notes(cases, next(iter(replicated.values())).species)
    ends = {label: sum(one.scenario.span) for label, one in timed.items()}
    if len(set(ends.values())) > 1:
        years = listed([f"{end:g} ({label})" for label, end in ends.items()])
        yield Remark("different-ends", f"The runs end in different years: {years}.")


def comparison_section(results: Sequence[Result], labels: Sequence[str], species: Sequence[int]) -> Section:
    values = {measure: end_values(results, measure) for measure in MEASURES}
    changes = {measure: ratio(one, one[0]) - 1 for measure, one in values.items()}
    rows = [
        {"species": results[0].species[i], "result": label}
        | {measure: float(values[measure][n, i]) for measure in MEASURES}
        | {f"{measure}_change": percent(changes[measure][n, i], "+") if n else "" for measure in MEASURES}
        for i in species
        for n, label in enumerate(labels)
    ]
    columns = {"species": "species", "result": "result"}
    for measure, heading in MEASURES.items():
        columns |= {measure: heading, f"{measure}_change": "change"}
    mass, rate = (results[0].attributes_of(f"summary/{name}")["units"] for name in ("ssb", "yield"))
    notes = ["What still moves is averaged over a run's last years. Of replicates, the median is given."]
    title = f"At the end of each run, with the change from {labels[0]}"
    return Section("comparison", title, columns, rows, {("biomass", "ssb"): mass, "yield": rate}, notes, 2)

"""What happened, in a few sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sizespec_cli.measures.community import ratio
from sizespec_cli.measures.sweeps import has_noise, sweep_axes
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.comparison import compared_series, end_cautions, end_values
from sizespec_cli.summaries.end_states import (
    FLUCTUATING,
    STATES,
    UNKNOWN,
    cause,
    stability,
    states_for_people,
)
from sizespec_cli.summaries.replicates import Replicates, has_replicates, percent, replicates_of, trend_notes
from sizespec_cli.summaries.risk import risk_rows, risk_text
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_FATES = {
    "equilibrium": "had settled at an equilibrium",
    "cycle": "had entered a regular cycle",
    "irregular": "kept varying irregularly",
    "drifting": "had not settled",
    FLUCTUATING: "kept moving with the noise",
    "collapsed": "had collapsed",
}


_MOST_RISKS = 3
_TOLD = ("collapsed", "drifting", "cycle")


def run_overview(result: Result, sections: Sequence[Section]) -> list[str]:
    """`sections` are the result's summary."""
    rows = {section.name: section.rows for section in sections}
    sentences = [_what(result), *(_sweep(result) if sweep_axes(result) else _run(result, rows["species"]))]
    if len(best := rows.get("yields", [])) == 1 and best[0]["msy"] > 0:
        most = mass_text(best[0]["msy"], result.attributes_of("summary/yield")["units"])
        whose = " of all species together" if len(result.species) > 1 else ""
        sentences += [f"The highest yield{whose} is {most}, at {best[0]['key']} = {best[0]['effort']:.4g}."]
        sentences += best[0]["cautions"]
    if has_replicates(result):
        sentences += trend_notes(replicates_of(result), result.species)
    if risky := [row for row in rows.get("replicates", []) if np.isfinite(row["risk_highest"])]:
        row = max(risky, key=lambda row: row["risk_highest"])
        who = row["species"] + (f" ({row['case']})" if row["case"] else "")
        sentences.append(
            "The highest risk in any managed year that a spawning stock is below its limit is"
            f" {percent(row['risk_highest'])}{f', for {who}' if row['risk_highest'] > 0 else ''}."
        )
    sentences += [note for section in sections if section.name == "targets" for note in section.notes]
    sentences += [f"The equilibrium {row['change']} at {row['at']:.4g}." for row in rows.get("crossings", [])]
    if ramps := rows.get("ramps"):
        extinct = sum(row["status"] == "extinct" for row in ramps)
        sentences.append(
            f"Then {len(ramps)} species in turn met a rising mortality, and {extinct} died out under it."
        )
    return sentences


def _what(result: Result) -> str:
    names, gears, axes = result.species, result.scenario.gear_names, sweep_axes(result)
    who = listed(names) if len(names) <= 4 else f"{len(names)} species"
    fished = ""
    if gears and (result["summary/yield"] > 0).any():
        fished = ", with fishing" if len(gears) == 1 else f", fished by {len(gears)} gears"
    if axes:
        count, kind = np.prod(result.shape("members/status")), kind_of(result).members
        varied = [axis for axis in axes if axis != "replicate"]
        sweep = result.scenario.sweep
        drawn = "their draws of the fitted parameters" if sweep and sweep.draws else "their random numbers"
        differences = listed([*varied, drawn] if "replicate" in axes else varied)
        return f"These are {count} {kind} of {who}{fished}. They differ in {differences}."
    if kind_of(result).at_rest:
        if (verdict := stability(result)) == UNKNOWN:
            return f"This is an equilibrium of {who}{fished}. Its stability is unknown."
        return f"This is {'a' if verdict == 'stable' else 'an'} {verdict} equilibrium of {who}{fished}."
    return f"This run follows {who} for {np.ptp(result['time']):.4g} years{fished}."


def _run(result: Result, rows: list[dict[str, Any]]) -> Iterator[str]:
    fates, states = [], states_for_people(result)
    for state in ("collapsed",) if kind_of(result).at_rest else (FLUCTUATING, *STATES):
        if those := [row for row, own in zip(rows, states, strict=True) if own == state]:
            causes = [cause(row["collapse_reason"]) for row in those if row["collapse_reason"]]
            why = f" ({'; '.join(dict.fromkeys(causes))})" if causes else ""
            who = "the species" if len(those) == len(rows) > 1 else listed([row["species"] for row in those])
            fates.append(f"{who} {_FATES[state]}{why}")
    if fates:
        yield f"By the end, {'; '.join(fates)}."
    biomass, caught = result["summary/biomass"], result["summary/yield"].sum()
    if (result["summary/state"] != "collapsed").any() and biomass.sum() > 0:
        mass, rate = (result.attributes_of(f"summary/{name}")["units"] for name in ("biomass", "yield"))
        most = f", of which {percent(biomass.max() / biomass.sum())} is {result.species[biomass.argmax()]}"
        catch = f", and the yield is {mass_text(caught, rate)}" if caught > 0 else ""
        yield f"The fish then weigh {mass_text(biomass.sum(), mass)}{most if len(rows) > 1 else ''}{catch}."


def _sweep(result: Result) -> Iterator[str]:
    states = states_for_people(result).reshape(-1, len(result.species))
    # Over replicates, the trend that they share tells more than those of single runs.
    told = ("collapsed", "cycle") if has_replicates(result) and has_noise(result.scenario) else _TOLD
    counts = Counter(state for row in states for state in set(row))
    who = "the stock" if len(result.species) == 1 else "some species"
    for state in told:
        if counts[state]:
            yield f"In {counts[state]} of them, {who} {_FATES[state]}."
    if counts[""]:
        yield f"{counts['']} of them failed."


def comparison_overview(
    results: Sequence[Result], labels: Sequence[str], species: Sequence[int]
) -> list[str]:
    ssb, caught = (end_values(results, measure)[:, list(species)] for measure in ("ssb", "yield"))
    names = [results[0].species[i] for i in species]
    units = results[0].attributes_of("summary/yield")["units"]
    sentences = [f"This compares {listed(labels[1:])} with {labels[0]}, at the end of each run."]
    for n, label in enumerate(labels[1:], start=1):
        changes = np.nan_to_num(ratio(ssb[n], ssb[0]) - 1)
        most = int(np.abs(changes).argmax())
        change = f"{names[most]} ({percent(changes[most], '+')})"
        stock = f"the spawning stock changes{' most' if len(names) > 1 else ''} for {change}"
        totals = [mass_text(caught[place].sum(), units) for place in (n, 0)]
        catch = (
            f", and the {'total ' if len(names) > 1 else ''}yield is {totals[0]} against {totals[1]}"
            if caught[[0, n]].any()
            else ""
        )
        saved = [name for name, was, now in zip(names, ssb[0], ssb[n], strict=True) if now > 0 and not was]
        unchanged = f"no {'other ' if saved else ''}spawning stock changes"
        if saved:
            sentences.append(f"The stock of {listed(saved)} collapses in {labels[0]}, but not in {label}.")
        sentences.append(f"In {label}, {stock if changes.any() else unchanged}{catch}.")
    return [
        *sentences,
        *_risks(compared_series(results, labels), names, results[0].species),
        *end_cautions(results, labels),
    ]


def _risks(cases: Sequence[Replicates], names: Sequence[str], all_names: Sequence[str]) -> Iterator[str]:
    """For the few species whose risks differ most between the cases."""
    if not cases or min(map(len, cases)) < 2:
        return
    rows = [{row["species"]: row for row in risk_rows(one, all_names)} for one in cases]
    each = {name: [one[name] for one in rows] for name in names if all(name in one for one in rows)}
    if unlike := [name for name, own in each.items() if np.ptp([row["limit"] for row in own]) > 0]:
        yield f"The cases have different limits for {listed(unlike)}, so those risks cannot be compared."
    alike = [name for name in each if name not in unlike]
    for name in sorted(alike, key=lambda name: -np.ptp([row["lasting"] for row in each[name]]))[:_MOST_RISKS]:
        risks = [f"{risk_text(row)} in {row['case']}" for row in each[name]]
        yield f"The risk that {name} is below its limit ends at {listed(risks)}."

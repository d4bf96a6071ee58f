"""The observed lengths beside the model's, in a table and in sentences."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sizespec_cli.calibration.selectivity import Fishery
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.fishing import Dome, Selectivity, SigmoidLength
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed
from sizespec_cli.units import number_text

_WIDE_GAP, _SLIGHT_GAP = 0.1, 0.03
_OTHER_MORTALITY = 1.5  # the factor between two values of F + M that contradict each other
_MANY_BEYOND = 0.05
_COLUMNS = {
    "species": "species",
    "gear": "gear",
    "gap_before": "gap was",
    "gap": "gap",
    "l50_before": "l50 was",
    "l50": "l50",
    "l25_before": "l25 was",
    "l25": "l25",
    "l50_right": "l50 right",
    "l25_right": "l25 right",
}


class LengthShares(NamedTuple):
    """The shares of a gear's landed fish between `edges`, in cm. The last class also holds all longer fish."""

    edges: Floats
    observed: Floats
    modelled: Floats


class LengthReport(NamedTuple):
    section: Section
    warnings: list[Remark]
    shares: dict[tuple[str, str], LengthShares]  # by species and gear


def length_report(before: SpectrumScenario, calibrated: list[Fishery]) -> LengthReport:
    rows, warnings, shares = [], list[Remark](), {}
    for fishery in calibrated:
        own = list(_rows(before, fishery))
        rows += own
        warnings += _contradictions(fishery, own)
        landed = fishery.landed(fishery.present)
        for gear, sample in fishery.samples.items():
            shares[fishery.name, gear] = LengthShares(
                sample.edges, sample.observed, sample.shares(landed[gear])
            )
    notes = [
        "The gap is the largest difference between the observed and the modelled cumulative shares of the fish."
    ]
    if pooled := [
        f"{number_text(row['pooled'], 3)} of {number_text(row['fish'], 5)} {row['species']} ({row['gear']})"
        for row in rows
        if row["pooled"]
    ]:
        notes.append(f"Fish beyond the model's largest size are counted at that size: {listed(pooled, 30)}.")
    cells = [row | {key: round(row[key], 3) for key in ("gap", "gap_before")} for row in rows]
    title = "Selectivity, fitted to the lengths in the catch (cm)"
    section = Section("lengths", title, _COLUMNS, rows, notes=notes, keys=2, cells=cells, always=("gap",))
    return LengthReport(section, warnings, shares)


def _rows(before: SpectrumScenario, fishery: Fishery) -> Iterator[dict[str, Any]]:
    earlier = {
        gear: one for gear in fishery.samples if (one := before.gears[gear].selectivity_of(fishery.name))
    }
    gaps, gaps_before = fishery.gaps(fishery.present), fishery.gaps(fishery.meeting_the_catch(earlier))
    both_f = {
        "f": fishery.highest_f(fishery.present),
        "f_from_lengths": fishery.highest_f(fishery.by_lengths_alone()),
    }
    for gear, sample in fishery.samples.items():
        curve = fishery.present.curves[gear]
        yield (
            {"species": fishery.name, "gear": gear, "gap_before": gaps_before[gear], "gap": gaps[gear]}
            | {f"{key}_before": value for key, value in _rising(fishery, earlier[gear]).items()}
            | _rising(fishery, curve)
            | {key: getattr(curve, key, None) for key in ("l50_right", "l25_right")}
            | {"fish": sample.count, "pooled": sample.beyond}
            | both_f
        )


def _rising(fishery: Fishery, curve: Selectivity) -> dict[str, float]:
    if isinstance(curve, SigmoidLength | Dome):
        return {"l50": curve.l50, "l25": curve.l25}
    return {"l50": fishery.length_selected(curve, 0.5), "l25": fishery.length_selected(curve, 0.25)}


def _contradictions(fishery: Fishery, rows: list[dict[str, Any]]) -> Iterator[Remark]:
    name, worst = fishery.name, max(rows, key=lambda row: row["gap"])
    sample = max(fishery.samples.values(), key=lambda one: one.beyond / one.count)
    f, alone, m = worst["f"], worst["f_from_lengths"], fishery.natural_mortality
    if sample.beyond > _MANY_BEYOND * sample.count:
        yield Remark(
            "lengths-contradict-growth",
            f"{100 * sample.beyond / sample.count:.0f} % of the measured '{name}' are longer than the"
            f" {sample.largest:.3g} cm that it grows to in the model. Check its largest size, its length_weight, and"
            " that all lengths are of one kind.",
            name,
        )
    elif worst["gap"] > _SLIGHT_GAP and max(alone + m, f + m) > _OTHER_MORTALITY * min(alone + m, f + m):
        fish, too, growth = ("fewer", "low", "fast") if alone > f else ("more", "high", "slow")
        yield Remark(
            "lengths-contradict-mortality",
            f"The catch of '{name}' has {fish} large fish than the model's. Its lengths alone give F ="
            f" {alone:.2f}, where the model has {f:.2f} and M = {m:.2f}. So F or M is too {too}, or growth too"
            f" {growth}{', or large fish escape the gear' if alone > f else ''}. Its selectivity makes up for some of"
            " that, so doubt it too.",
            name,
        )
    elif worst["gap"] > _WIDE_GAP:
        yield Remark(
            "lengths-not-met",
            f"No selectivity of its kind gives the lengths of '{name}' in the catch of '{worst['gear']}': the gap is"
            f" {worst['gap']:.2f}. Check its growth, M and F. A small sample, a strong year class or a mix of gears"
            " can also do this. If large fish escape the gear, give it a selectivity of type dome.",
            name,
        )

"""What is found out about one species, and the sentences that go with its flags."""

from dataclasses import dataclass, field

import numpy as np

from sizespec_cli.advice.community import Arrival, Community
from sizespec_cli.advice.curve import Bracket, Curve
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.remarks import Remark
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text


@dataclass
class Findings:
    """Numbers by the names of their variables, flags for programs, and notes whose codes are their flags."""

    numbers: dict[str, float] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)

    def flag(self, flag: str, note: str = "") -> None:
        if flag not in self.flags:
            self.flags.append(flag)
        if note:
            self.notes.append(Remark(flag, note))


def span_text(f: Floats) -> str:
    low, high = f"{f.min():.3g}", f"{f.max():.3g}"
    return f"F = {low}" if low == high else f"F = {low} to {high}"


def peaks_note(curve: Curve, peaks: list[float]) -> str:
    return f"Its yield has more than one peak: {listed([_point_text(curve, f) for f in sorted(peaks)])}."


def jump_note(curve: Curve, jump: Bracket) -> str:
    before, after = (curve.value("ssb", f) for f in jump)
    if before and after:
        change = f"jumps by {100 * (after / before - 1):+.0f} %"
    else:
        change = "drops to nothing" if before else "comes back from nothing"
    return f"At F = {jump.middle:.3g} its SSB {change}. Going back in F may not undo that."


def near_side_note(curve: Curve, f: float) -> str:
    return f"Short of the jump to that state, the most is {_point_text(curve, f)}."


def other_state_note(community: Community, i: int, arrival: Arrival) -> str:
    expected, found = arrival.expected.means, arrival.found.means
    lost = [community.names[j] for j in np.flatnonzero((expected.biomass == 0) & (found.biomass > 0))]
    without = f", without {listed(lost)}" if lost else ""
    there = (
        f"F = {arrival.expected.fishing.f[i]:.3g} gives {_yield_text(community, expected.landings[i])} in one state"
        f" of the community{without}."
    )
    if np.isnan(found.landings[i]):
        return f"{there} A run from the present state failed."
    when = f"after {arrival.years} years" if UNSETTLED in found.state else "instead"
    return f"{there} From the present state it gives {_yield_text(community, found.landings[i])} {when}."


def _point_text(curve: Curve, f: float) -> str:
    rising = " and still rising" if f == curve.max_f else ""
    return f"{_yield_text(curve.community, curve.value('landings', f))}{rising} at F = {f:.3g}"


def _yield_text(community: Community, amount: float) -> str:
    per = community.scenario.per
    return mass_text(amount, f"g/{per}/year" if per else "g/year")

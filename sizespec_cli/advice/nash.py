"""The F at which each species gives its own highest yield, given the F of the others: a Nash equilibrium."""

from collections.abc import Sequence

import numpy as np

from sizespec_cli.advice.climbing import step_up
from sizespec_cli.advice.community import Community, Outcome
from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.findings import Findings
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.advice.points import flag_arrival, flag_brink, single_maximum
from sizespec_cli.simulation.protocol import Progress

_ROUNDS = 40
_RESTARTS = 4
_GAIN = 3e-3  # A species that could raise its yield by this share is not at its maximum.


def together(
    community: Community, chosen: Sequence[int], max_f: float, progress: Progress
) -> tuple[Outcome | None, list[Findings]]:
    """The outcome, if one was found, and the findings for each chosen species. The others are fished as now.

    The species climb their own yields in turn. Where they come to rest, each one's whole curve is searched.
    """
    here = community.today
    fished = [i for i in chosen if here.fishing.dead[i].any()]
    for i in fished:
        if here.fishing.f[i] > max_f:
            here = community.under(here.fishing.with_f(i, max_f), here)
    for _ in range(_RESTARTS):
        here, findings = community.judged(_climbed(community, fished, here, max_f)), {}
        rest = here
        for done, i in enumerate(fished):
            progress(done, len(fished), "species together")
            here, findings[i] = _best_reply(community, i, here, max_f)
        if here is rest:
            outcome = here if _is_reached(community, here, findings) else None
            return outcome, [findings.get(i, Findings(flags=["not fished"])) for i in chosen]
    return None, [Findings(flags=["not converged"]) for _ in chosen]


def _is_reached(community: Community, outcome: Outcome, findings: dict[int, Findings]) -> bool:
    """From the present state. If one species ends up elsewhere, no species' numbers hold."""
    arrival = community.from_today(outcome, list(findings))
    for i, found in findings.items():
        if outcome.means.state[i] != UNSETTLED:
            flag_arrival(community, i, arrival, found)
    if not any("other state" in found.flags for found in findings.values()):
        return True
    for found in findings.values():
        found.numbers, found.flags = {}, ["other state"]
        found.notes = [note for note in found.notes if note.code == "other state"]
    return False


def _climbed(community: Community, fished: Sequence[int], here: Outcome, max_f: float) -> Outcome:
    for _ in range(_ROUNDS):
        before = here
        for i in fished:
            here = step_up(community, i, here, max_f)
        if here is before:
            break
        here = community.checked(here)
    return here


def _best_reply(community: Community, i: int, here: Outcome, max_f: float) -> tuple[Outcome, Findings]:
    """`here` itself, unless another F gives the species clearly more."""
    curve, found = Curve(community, i, here, max_f), Findings()
    best = single_maximum(curve, found)
    yields = np.nan_to_num(curve.own("landings"))
    if yields.max() > (1 + _GAIN) * np.nan_to_num(here.means.landings[i]):
        return curve.at(curve.f[yields.argmax()]), found
    found.numbers["f"] = here.fishing.f[i]
    if here.means.state[i] != UNSETTLED:
        found.numbers |= {"yield": here.means.landings[i], "ssb": here.means.ssb[i]}
    if best is not None:
        found.numbers["f_msy"] = here.fishing.f[i]
        flag_brink(curve, best, found)
    return here, found

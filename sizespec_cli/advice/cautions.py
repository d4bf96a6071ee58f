"""What the reference points of a whole community rest on."""

from collections.abc import Iterator

from sizespec_cli.advice.community import Community
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.calibration.doubts import Doubts
from sizespec_cli.model.holding import hold
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed

_FAR = 2.0  # the factor between a model and its observations that is worth a warning
_NEAR_KNOWN = 0.1


def cautions(community: Community, chosen: list[int], fitted: bool) -> tuple[Remark, ...]:
    return (
        *_left_out(community.scenario),
        *(() if fitted else _unmatched(community)),
        *_lost(community, chosen),
        *_assumed_level(community, chosen),
    )


def missed_known(points: Record) -> Iterator[Remark]:
    known = points.variables.get("msy/known_f_msy", ())
    for name, given, found in zip(points["stock"], known, points["msy/f_msy"], strict=False):
        if abs(found / given - 1) > _NEAR_KNOWN:
            sentence = (
                f"F at MSY of {name} is {found:.2g} in this model, and not the {given:.3g} that was given."
            )
            yield Remark("missed-target", sentence, name)


def _left_out(scenario: SpectrumScenario) -> Iterator[Remark]:
    yield from scenario.cautions("msy")
    yield from hold(scenario, who="msy").remarks
    for part in ("sweep", "ramp"):
        if getattr(scenario, part):
            yield Remark(
                "left-out",
                f"msy leaves out the scenario's {part}, and uses the values that are written outside it.",
                part,
            )


def _assumed_level(community: Community, chosen: list[int]) -> Iterator[Remark]:
    scenario = community.built.scenario
    fished = [community.names[i] for i in chosen if community.fishing.dead[i].any()]
    doubts = [Doubts.of(scenario, name) for name in fished if scenario.species[name].reproduction.limit]
    names = [one.name for one in doubts if one.level and not one.steepness]
    if scenario.calibration and names:
        yield Remark(
            "assumed-level",
            f"The steepness and the F of collapse of {listed(names, 12)} follow from a reproduction level that is"
            " assumed to hold at the present F. So the harder a stock is fished, the more it seems to bear, and F at"
            " MSY leans the same way. For intervals, state the doubts in [priors], take out"
            " calibration.reproduction_level and calibrate again.",
            ", ".join(names),
        )


def _lost(community: Community, chosen: list[int]) -> Iterator[Remark]:
    """The chosen species have flags for this."""
    states = community.today.means.state
    if lost := [
        name for i, name in enumerate(community.names) if states[i] == "collapsed" and i not in chosen
    ]:
        yield Remark(
            "dies-out",
            f"Under the present fishing, {listed(lost)} would die out. The numbers for now are those after that.",
        )


def _unmatched(community: Community) -> Iterator[Remark]:
    """Where the present fishing leads far from what was observed, as it does in a model that is not calibrated."""
    scenario, now, far = community.scenario, community.today.means, []
    for i, (name, one) in enumerate(scenario.species.items()):
        if one.observed is None or now.state[i] == UNSETTLED:
            continue
        seen, catch = one.observed, one.observed.catch
        if isinstance(catch, dict):
            gears = {gear for gear, its in scenario.gears.items() if its.catchability_of(name)}
            catch = sum(catch.values()) if gears <= catch.keys() else None
        pairs = {
            "biomass": (now.biomass[i], None if seen.above else seen.biomass),
            "SSB": (now.ssb[i], seen.ssb),
            "catch": (now.landings[i], catch),
        }
        far += [
            f"{modelled / observed:.2g} times the observed {what} of '{name}'"
            for what, (modelled, observed) in pairs.items()
            if observed and not 1 / _FAR <= modelled / observed <= _FAR
        ]
    if far:
        yield Remark(
            "not-calibrated",
            f"The present fishing leads to {listed(far, 6)}. Unless the stocks or the fishing have changed since,"
            " the model does not match its data. Run `sizespec calibrate`, and correct any target that it"
            " cannot meet.",
        )

"""Where a community ends up under a given fishing of each species: at an equilibrium, or on a cycle."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.advice.cycles import LONGEST_YEARS, Runner
from sizespec_cli.advice.fishing import Fishing, fishing_now
from sizespec_cli.advice.means import UNSETTLED, Means, means_from
from sizespec_cli.advice.probe import Prober
from sizespec_cli.advice.verdict import NEGLIGIBLE, Verdict, stable
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.engine.evaluation import Rates
from sizespec_cli.errors import RunError
from sizespec_cli.model.build import build
from sizespec_cli.model.holding import hold
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.steady.solve import Equilibrium, continue_from, find_equilibrium
from sizespec_cli.simulation.steady.stability import can_be_invaded, stability_of
from sizespec_cli.simulation.steady.system import System
from sizespec_cli.simulation.trajectory import State

_BACK = 2e-3  # A run that comes to rest within this share of every stock has come back to the equilibrium.
_ARRIVED = 0.02  # of a stock: so near to an equilibrium, a run need not be heading for it
_SAME = 0.05  # Within this share of a stock or a yield, a run gives what was expected of it.
_TOLERANCE = 1e-7
_PUSH = 1.2  # away from an unstable equilibrium
_UNEVEN = 0.03
_RARE = 1e-3  # of its initial biomass or of the largest stock: what an absent species starts a run with


@dataclass(frozen=True)
class Outcome:
    """`equilibrium` may be unstable. `end` is where the run ended, if one was needed."""

    fishing: Fishing
    means: Means
    equilibrium: Equilibrium | None
    verdict: Verdict | None = None
    end: State | None = None


class Arrival(NamedTuple):
    """Where a run led under the fishing of the `expected` outcome, and the years for which it was followed."""

    expected: Outcome
    found: Outcome
    years: int

    def agrees(self, species: Sequence[int] | slice = slice(None)) -> bool:
        found, expected = (
            np.array([one.means.landings, one.means.ssb]) for one in (self.found, self.expected)
        )
        return np.allclose(found[:, species], expected[:, species], rtol=_SAME, atol=0)


class Community:
    """A scenario held still, whose fishing can be changed species by species."""

    def __init__(self, scenario: SpectrumScenario) -> None:
        self.scenario = scenario
        self.built = build(hold(scenario).scenario)
        self.names = list(self.built.scenario.species)
        self._system = System(self.built)
        self._rates = Rates(self.built.model)
        self.integrals = make_integrals(self.built, False, False)
        self.fishing = fishing_now(self.built, self._system.efforts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Community, (self.scenario,)

    @cached_property
    def today(self) -> Outcome:
        """The present state: where the present fishing leads from the scenario's start."""
        solved = self.under(self.fishing)
        if not solved.equilibrium:
            return solved
        arrival = self._follow(solved, State(*self.built.initial), LONGEST_YEARS)
        return solved if arrival.agrees() or UNSETTLED in arrival.found.means.state else arrival.found

    def from_today(self, outcome: Outcome, chosen: Sequence[int], most_years: int = LONGEST_YEARS) -> Arrival:
        """Where its fishing leads when it is applied at once to the present state.

        If it needs one of the chosen species that the present fishing wipes out, it is applied to the start.
        """
        needed = (self.today.means.state == "collapsed") & (outcome.means.state != "collapsed")
        start = self._start(None, () if needed[list(chosen)].any() else (self.today,), push=1)
        return self._follow(outcome, start, most_years)

    def under(
        self, fishing: Fishing, *near: Outcome, guess: Equilibrium | None = None, trust: bool = False
    ) -> Outcome:
        """What follows when the fishing changes to this from the first of `near`; with none, from the start.

        With `trust`, an equilibrium is taken as stable if that one is, however far off, until it is `judged`.
        """
        system = self._system.with_fishing(fishing.deaths)
        starts = (start for start in (guess, *(one.equilibrium for one in near)) if start)
        continued = filter(None, (continue_from(system, start, _TOLERANCE) for start in starts))
        equilibrium = next(continued, None)
        # A search from scratch is slow where it fails, as it is apt to beside a point that had to be run.
        if not equilibrium and not (near and near[0].end):
            with suppress(RunError):
                equilibrium = find_equilibrium(system)
        if not equilibrium:
            run = self._run(fishing, None, near)
            return self._destination(run) or run
        stocks = self._means_at(equilibrium, fishing)
        known = next((one.verdict for one in near if self._covers(one.verdict, stocks)), None)
        if known and known.reach and can_be_invaded(equilibrium):
            known = None
        if trust and not near[0].end:
            known = near[0].verdict
        verdict = known or self._verdict(fishing, equilibrium, stocks, near[0].verdict if near else None)
        return self._outcome(fishing, equilibrium, stocks, verdict, near)

    def checked(self, outcome: Outcome) -> Outcome:
        """Judged, if it was taken on trust and no verdict covers it."""
        return outcome if self._covers(outcome.verdict, outcome.means) else self.judged(outcome)

    def afresh(self, fishing: Fishing) -> Outcome:
        """What this fishing makes of the scenario's start, whatever the present fishing would have done to it."""
        run = self._run(fishing, None, ())
        assert run.end is not None
        reached = Equilibrium(
            self._system, *self._system.flatten(*run.end[:2]), run.means.state != "collapsed"
        )
        return self.under(fishing, run, guess=reached)

    def judged(self, outcome: Outcome) -> Outcome:
        """By a verdict on this very equilibrium, if it was taken as stable by the verdict on another."""
        if (
            outcome.end
            or not (outcome.equilibrium and outcome.verdict)
            or outcome.verdict.stocks is outcome.means
        ):
            return outcome
        verdict = self._verdict(outcome.fishing, outcome.equilibrium, outcome.means, outcome.verdict)
        return self._outcome(outcome.fishing, outcome.equilibrium, outcome.means, verdict, (outcome,))

    def hidden_growth(self, outcome: Outcome) -> float:
        """How fast a disturbance would grow where only a run says that the stocks rest. Else 0; nan if unknown."""
        if outcome.end:
            return 0.0 if outcome.means.varies else math.nan
        if outcome.verdict and outcome.verdict.damped and outcome.equilibrium:
            return stability_of(outcome.equilibrium).growth_rate
        return 0.0

    def _follow(self, expected: Outcome, start: State, most_years: int) -> Arrival:
        """Given the longest time, a run that is still creeping counts as at the equilibrium that it heads for."""
        goal, started = expected.means.biomass, self._biomass(start)
        margin = _SAME * np.where(goal > 0, goal, NEGLIGIBLE * started)

        def has_arrived(biomass: Floats) -> bool:
            dwindling = (biomass[-1] <= biomass[0])[goal == 0].all()
            return bool(not expected.end and dwindling and (np.abs(biomass - goal) <= margin).all())

        try:
            means, end, years = self._runner.settle(expected.fishing, start, has_arrived, most_years)
        except RunError:
            means, end, years = Means.unknown(len(self.names)), start, 0
        if means is None:
            return Arrival(expected, expected, years)
        arrival = Arrival(expected, Outcome(expected.fishing, means, None, None, end), years)
        if arrival.agrees() or most_years < LONGEST_YEARS:
            return arrival
        return arrival._replace(found=self._destination(arrival.found) or arrival.found)

    def _biomass(self, state: State) -> Floats:
        return (self.built.model.traits[f.MASS] * state.numbers).sum(axis=1)

    def _covers(self, verdict: Verdict | None, stocks: Means) -> bool:
        return verdict is not None and verdict.covers(stocks, self.today.means)

    def _verdict(
        self, fishing: Fishing, equilibrium: Equilibrium, stocks: Means, beside: Verdict | None = None
    ) -> Verdict:
        """In a large model, following a push is far quicker than finding the eigenvalues.

        Beside an equilibrium that the steps hold still, neither would spare the run that decides.
        """
        if beside and beside.damped:
            return Verdict(beside.growth_rate, stocks)
        usual = self.today.means if beside else None
        known = beside.lasting(stocks, usual) if beside and usual else {}
        if bands := self._prober.bands(fishing, equilibrium, stocks, known):
            return stable(bands, stocks, beside, usual)
        found = stability_of(equilibrium)
        return Verdict(
            found.growth_rate, stocks, tips=found.growth_rate > 0 and not found.eigenvalues[0].imag
        )

    def _outcome(
        self,
        fishing: Fishing,
        equilibrium: Equilibrium,
        stocks: Means,
        verdict: Verdict,
        near: tuple[Outcome, ...],
    ) -> Outcome:
        if verdict.at_rest:
            return Outcome(fishing, stocks, equilibrium, verdict)
        run = self._run(fishing, equilibrium, near, verdict.tips)
        is_near = np.allclose(run.means.biomass, stocks.biomass, rtol=_BACK, atol=0)
        if is_near and not verdict.tips and (run.means.state == stocks.state).all():
            return Outcome(fishing, stocks, equilibrium, Verdict(verdict.growth_rate, stocks, damped=True))
        return self._destination(run) or replace(run, verdict=verdict)

    def _destination(self, run: Outcome) -> Outcome | None:
        """The stable equilibrium that a run has reached or is heading for, so that its neighbours need no runs."""
        if run.means.varies or np.isnan(run.means.biomass).any():
            return None
        assert run.end is not None
        system = self._system.with_fishing(run.fishing.deaths)
        last = Equilibrium(
            system, *system.flatten(*self._start(None, (run,))[:2]), run.means.state != "collapsed"
        )
        if not (equilibrium := continue_from(system, last, _TOLERANCE)):
            return None
        stocks = self._means_at(equilibrium, run.fishing)
        ended = self._biomass(run.end)
        before, after = (np.abs(biomass - stocks.biomass) for biomass in (run.means.biomass, ended))
        if (after > before + _ARRIVED * stocks.biomass).any():
            return None
        verdict = self._verdict(run.fishing, equilibrium, stocks)
        return Outcome(run.fishing, stocks, equilibrium, verdict) if verdict.growth_rate < 0 else None

    @cached_property
    def _prober(self) -> Prober:
        return Prober(self.built.scenario)

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self.built.scenario)

    def _run(
        self, fishing: Fishing, equilibrium: Equilibrium | None, near: tuple[Outcome, ...], tips: bool = False
    ) -> Outcome:
        start = self._start(None if tips else equilibrium, near)
        if equilibrium:  # A push that is the same for all species would leave rivals in balance.
            uneven = np.random.default_rng(0).permutation(np.linspace(-_UNEVEN, _UNEVEN, len(self.names)))
            start = start._replace(numbers=start.numbers * (1 + uneven[:, None]))
        try:
            means, end, _ = self._runner.settle(fishing, start)
        except RunError:
            if not near:
                raise
            means, end = Means.unknown(len(self.names)), start
        assert means is not None
        return Outcome(fishing, means, equilibrium, None, end)

    def _start(
        self, equilibrium: Equilibrium | None, near: tuple[Outcome, ...], push: float = _PUSH
    ) -> State:
        """On a neighbour's cycle if there is one. Absent species start rare, to see whether they come back."""
        first = self.built.initial[0]
        if near and near[0].end and (near[0].means.varies or not equilibrium):
            numbers, resource, _ = near[0].end
        elif source := equilibrium or (near[0].equilibrium if near else None):
            numbers, resource, _ = source.state()
            numbers *= push
        else:
            return State(*self.built.initial)
        mass = self.built.model.traits[f.MASS]
        stocks, started = (mass * numbers).sum(axis=1), (mass * first).sum(axis=1)
        if equilibrium:
            wanted = equilibrium.state()[0]
            numbers = np.where(((stocks == 0) & equilibrium.present)[:, None], wanted, numbers)
        scale = _RARE * np.minimum(1, (stocks.max() or math.inf) / np.maximum(started, 1e-300))
        return State(np.where(numbers.any(axis=1, keepdims=True), numbers, scale[:, None] * first), resource)

    def _means_at(self, equilibrium: Equilibrium, fishing: Fishing) -> Means:
        stage = self._rates(*equilibrium.state()[:2], fishing.deaths, self.built.scenario.time.start)
        stage.fields[f.LANDING] = fishing.landings
        readings = self.integrals.read(stage)
        states = np.where(equilibrium.present, "equilibrium", "collapsed")
        return means_from(self.built.scenario, self.integrals, readings * equilibrium.present, states)

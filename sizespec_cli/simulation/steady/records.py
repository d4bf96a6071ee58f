"""An equilibrium as a record, alone or as a member of a sweep."""

import math
from contextlib import suppress

import numpy as np

from sizespec_cli.blas import one_thread
from sizespec_cli.errors import RunError
from sizespec_cli.model.build import build
from sizespec_cli.model.holding import hold
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import run_in_memory
from sizespec_cli.simulation.spectrum.run import SpectrumRun
from sizespec_cli.simulation.steady.solve import Equilibrium, find_equilibrium
from sizespec_cli.simulation.steady.stability import LISTED, MOST_UNKNOWNS, Stability, stability_of
from sizespec_cli.simulation.steady.system import System

_NOT_STEADY = Remark(
    "not-steady",
    "sweep.use_steady does not apply, so the member was run: an equilibrium would leave out its events, series,"
    " noise, management or remove_below.",
    "sweep.use_steady",
)


def analyse(scenario: SpectrumScenario, near: Equilibrium | None = None) -> tuple[Equilibrium, Stability]:
    with one_thread():
        equilibrium = find_equilibrium(System(build(hold(scenario).scenario)), near)
        return equilibrium, stability_of(equilibrium, LISTED)


def state_record(equilibrium: Equilibrium, details: bool) -> Record:
    """What a run would record of this state."""
    scenario = equilibrium.system.built.scenario
    cohorts = scenario.diagnostics.cohorts.model_copy(update={"enabled": False})
    diagnostics = scenario.diagnostics.model_copy(update={"cohorts": cohorts})
    run = SpectrumRun(scenario.model_copy(update={"diagnostics": diagnostics}), details, equilibrium.state())
    record = run.at_rest()
    record["summary/state"][record["summary/state"] != "collapsed"] = "equilibrium"
    return record | Record(attributes={ROOT: {"outcome": "steady"}})


def stability_record(state: Record, stability: Stability) -> Record:
    leading = stability.eigenvalues[:LISTED]
    record = {f"steady/{name}": state[f"summary/{name}"] for name in ("biomass", "ssb", "yield")}
    too_many = Remark(
        "stability-unknown",
        f"Stability was not computed: it takes at most {MOST_UNKNOWNS} occupied classes. Raise grid.dx.",
    )
    record |= {
        "steady/mode": np.arange(len(leading)),
        "steady/growth_rate": leading.real,
        "steady/frequency": leading.imag,
        "steady/stable": np.array(float(stability.growth_rate < 0) if len(leading) else math.nan),
        "steady/period": np.array(stability.period),
    }
    return Record(record, warnings=() if len(leading) else (too_many,))


def member_by_equilibrium(member: SpectrumScenario) -> Record:
    """The member's equilibrium if it has a stable one to end at, and otherwise its run.

    It is run, too, if anything happens in it that an equilibrium would leave out.
    """
    if hold(member).remarks:
        return run_in_memory(SpectrumRun(member, details=False)) | Record(warnings=(_NOT_STEADY,))
    with suppress(RunError):
        equilibrium, stability = analyse(member)
        if stability.growth_rate < 0:
            record = state_record(equilibrium, details=False)
            # It has no history: the yearly series stay empty.
            history = record.only(["time", "series/", "stock_recruitment/"]).variables
            return record | Record({path: values[:0] for path, values in history.items()})
    return run_in_memory(SpectrumRun(member, details=False))

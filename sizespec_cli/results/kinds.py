"""Each kind of result, declared once.

To add one, write its variables in `results.variables`, its summary and its figures, and name them here. Those
modules are named and not imported, so that reading a result never waits for Matplotlib.
"""

from typing import NamedTuple, Protocol

from sizespec_cli.results.variables import (
    fit,
    members,
    parcels,
    projection,
    ramp,
    reference_points,
    spectrum,
    steady,
)

# What is peculiar to a result comes first. Each figure says which results it suits.
_USUAL_FIGURES = (
    "bands ramps parcels stability yields maps responses series management surroundings spectra life signals"
    " feeding food_web catches"
)


class Kind(NamedTuple):
    variables: tuple[str, ...] = ()  # the tables of those that it adds to the kinds before it
    summary: str = "run_summary"  # a module of `summaries`, with `sections(result)` and `overview(result)`
    figures: str = _USUAL_FIGURES  # modules of `figures`, each with `FIGURES`
    table: str = "series"  # the one that `export` writes unless it is given another
    moment: str = "At the end of the run"  # what `/summary` describes
    members: str = ""  # what its members are, if it has any
    seeks_msy: bool = False  # whether the best yield is sought among them
    at_rest: bool = False  # whether it is one state, in which no time passes
    compares: bool = False  # whether it can be set beside others, as one case
    advises: bool = False  # whether its report is for a manager: figures first, and the rest after them
    pools: bool = False  # whether several are shown as one
    no_recruits: str = ""  # why `sr-fit` cannot use it, and what to do


_NO_YEARS = "holds equilibria, which have no years to fit. Use `sizespec run`."
KINDS = {
    "run": Kind((spectrum.TABLE, parcels.TABLE), compares=True),
    "sweep": Kind((members.TABLE,), members="runs", seeks_msy=True, compares=True),
    "steady": Kind(
        (steady.TABLE,), moment="At the equilibrium", at_rest=True, compares=True, no_recruits=_NO_YEARS
    ),
    "branch": Kind(table="steady", members="equilibria", no_recruits=_NO_YEARS),
    "ramp": Kind((ramp.TABLE,), moment="Before the ramps", pools=True),
    "msy": Kind((reference_points.TABLE,), "msy_summary", "msy kobe", table="msy"),
    "projection": Kind(
        (projection.TABLE,),
        "projection_summary",
        "bands",
        "options",
        members="runs",
        compares=True,
        advises=True,
    ),
    "fit": Kind(
        (fit.TABLE,),
        "fit_summary",
        "stocks fit",
        no_recruits="is a fit. Run its best-fit scenario with `sizespec run`, and give that result.",
    ),
}


class _OfAKind(Protocol):
    kind: str


def kind_of(result: _OfAKind) -> Kind:
    """A kind from a later release is shown as a run, as far as its variables allow."""
    return KINDS.get(result.kind, Kind())

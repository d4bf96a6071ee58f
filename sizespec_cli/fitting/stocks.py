"""Each species' SSB, F and recruits through time, with bands, whether or not they were observed."""

from collections.abc import Iterator, Sequence

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.observations import STOCK_QUANTITIES
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.measures.intervals import middle_95
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import Record, Variables
from sizespec_cli.scenario.fit_model import removals
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed

_HEAVIEST_F = 2.0


def stock_record(posterior: Posterior, logs: Floats, drawn: Sequence[Floats]) -> Record:
    """From the model's logs [year, series] at the best fit, and in each draw."""
    observed, scenario = posterior.problem.observations, posterior.problem.scenario
    with np.errstate(over="ignore"):
        best, ends = np.exp(logs), np.exp(middle_95(drawn or [logs]))
    tables = {"": best, "_low": np.fmin(ends[0], best), "_high": np.fmax(ends[1], best)}
    variables: Variables = {"stocks/year": observed.years}
    for quantity in STOCK_QUANTITIES:
        own = observed.followed(quantity)
        variables |= {f"stocks/{quantity}{end}": table[:, own] for end, table in tables.items()}
    fitted = posterior.used & (np.arange(len(logs)) < posterior.fitted_years)[:, None]
    seen = (fitted[:, [one.species == name for one in observed.series]] for name in scenario.species)
    variables["last_data/year"] = np.array(
        [observed.years[(used if used.any() else fitted).any(axis=1)][-1] for used in seen]
    )
    measure = scenario.diagnostics.stock_recruitment.recruits
    return Record(
        variables, {"stocks": {"recruits": measure}}, (*_on_heavy_fishing(scenario, variables["stocks/f"]),)
    )


def _on_heavy_fishing(scenario: SpectrumScenario, f: Floats) -> Iterator[Remark]:
    highest = dict(zip(scenario.species, f.max(axis=0), strict=True))
    if heavy := [name for name in removals(scenario) if highest[name] > _HEAVIEST_F]:
        yield Remark(
            "implausible-f",
            f"At the best fit, the catches of {listed(heavy)} take an F of over {_HEAVIEST_F:g} a year, which few real"
            " stocks meet. The model's stock may be too small: is its size among the parameters?",
            ", ".join(heavy),
        )

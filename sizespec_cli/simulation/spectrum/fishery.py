"""A run's yearly catches and management, as pieces of a result."""

from collections.abc import Iterator

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Batch, Floats
from sizespec_cli.measures.lengths import by_length, length_shares
from sizespec_cli.measures.limits import ssb_limits
from sizespec_cli.model.build import Built
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import Variables
from sizespec_cli.scenario.management import QUOTA_MET
from sizespec_cli.simulation.spectrum.spectra import ResultGrid


class FisheryRecorder:
    def __init__(self, built: Built, shown: ResultGrid, details: bool) -> None:
        self._built, self._shown, self._details = built, shown, details
        # For each plan: its years, those in which it was missed, and the first of them.
        self.missed = np.zeros((3, len(built.management.plans)))

    def opening(self) -> Variables:
        scenario = self._built.scenario
        limits = {name: limit.ssb for name, limit in ssb_limits(scenario).items()}
        if not (limits or scenario.management):
            return {}
        return {"management/limit": np.array([limits.get(name, np.nan) for name in scenario.species])}

    def piece(self, ends: Floats, batch: Batch) -> Variables:
        """For the years that end at these times."""
        scenario = self._built.scenario
        whole = ends > scenario.time.start + 0.5
        years, sums = (ends[whole] - 1).round(10), batch.catches[whole]
        record = {"yield/year": years, "yield/catch": sums[:, f.LANDINGS]}
        if any(gear.discards or gear.species_discards for gear in scenario.gears.values()):
            record |= {
                "yield/discards": sums[:, f.DISCARDS],
                "yield/discard_deaths": sums[:, f.DISCARD_DEATHS],
            }
        if scenario.management:
            record |= self._management(years, sums[:, f.MEAN_EFFORT], batch.decisions[whole])
        return record | (self._by_size(batch.landed[whole]) if self._details and scenario.gears else {})

    def _by_size(self, numbers: Floats) -> Variables:
        scenario, record = self._built.scenario, {}
        for name, values in (("catch", numbers * self._built.model.traits[f.MASS]), ("numbers", numbers)):
            record[f"yield/{name}_by_size"] = by_size = self._shown.count(values)
            if edges := scenario.diagnostics.length_classes:
                laws = [one.length_weight for one in scenario.species.values()]
                record[f"yield/{name}_by_length"] = by_length(
                    by_size, length_shares(*self._shown.edges, laws, edges)
                )
        return record

    def _management(self, years: Floats, effort: Floats, decisions: Floats) -> Variables:
        plans = self._built.management.plans
        wanted, assessed, landed, advised = np.moveaxis(decisions, -1, 0)
        is_quota, is_rule = plans["has_quota"] > 0, plans["sets_catch"] >= plans["has_quota"]
        quota = np.where(is_quota, wanted, np.nan)
        own = effort[:, :, plans["species"]] * self._built.management.gears.T
        delivered = self._built.highest_f(own, plans["species"])
        missed = np.abs(np.where(is_quota, landed, delivered) - wanted) > QUOTA_MET * wanted
        missed |= is_rule & (advised > 0) & (delivered == 0)
        if len(years):
            self.missed[2] = np.where(self.missed[1] > 0, self.missed[2], years[missed.argmax(axis=0)])
            self.missed[:2] += np.isfinite(wanted).sum(axis=0), missed.sum(axis=0)
        record = {
            "management/year": years,
            "management/effort": effort,
            "management/fishing_mortality": self._built.highest_f(effort),
        }
        owns = plans["species"][:, None] == np.arange(effort.shape[2])  # A species may have several quotas.
        for name, values in (
            ("quota", quota),
            ("advised_f", np.where(is_rule, advised, np.nan)),
            ("assessed_ssb", np.where(is_rule, assessed, np.nan)),
        ):
            given = ~np.isnan(values)
            sums = np.einsum("yp,pi->yi", np.where(given, values, 0), owns)
            record[f"management/{name}"] = np.where(given @ owns, sums, np.nan)
        return record

    def missed_targets(self) -> Iterator[Remark]:
        for control, years, missed, first in zip(self._built.scenario.controls(), *self.missed, strict=True):
            if missed:
                name = control.species
                code, what = ("missed-quota", "quota") if control.limits_catch else ("missed-f", "advised F")
                yield Remark(
                    code,
                    f"The {what} of '{name}' was missed in {missed:.0f} of {years:.0f} years, first in year {first:g}."
                    " The gears were at their cap on effort or F, were idle by their own `effort`, or were held back by"
                    " another species' management (see `alone`).",
                    name,
                )

"""The observed diets and natural mortalities beside the model's, in tables and sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.calibration.food_web import MOST_FISH, FoodWeb
from sizespec_cli.remarks import Remark
from sizespec_cli.summaries.section import Section, rows_of
from sizespec_cli.text import listed

ALL_FISH = "all listed fish"
_MET = 0.01


def diet_section(web: FoodWeb, names: list[str]) -> Section:
    """`web` has just measured the calibrated model."""
    rows: list[dict[str, Any]] = []
    for i in np.flatnonzero(web.steered):
        pairs = {names[j]: (web.asked[i, j], web.shares[i, j]) for j in np.flatnonzero(web.asked[i])}
        for prey, (observed, modelled) in (
            pairs or {ALL_FISH: (web.fish_share[i], web.shares[i].sum())}
        ).items():
            met = bool(abs(modelled - observed) <= _MET * observed)
            rows.append(
                {
                    "predator": names[i],
                    "prey": prey,
                    "observed": float(observed),
                    "modelled": float(modelled),
                    "met": met,
                }
            )
    cells = [
        row
        | {key: f"{100 * row[key]:.3g} %" for key in ("observed", "modelled")}
        | {"met": "yes" if row["met"] else "NO"}
        for row in rows
        if row["observed"]
    ]
    notes = (
        [f"A share of {ALL_FISH} is that of the predator's guild, not of its stomachs."]
        if (web.by_guild * web.fish_share).any()
        else []
    )
    if idle := [names[i] for i in np.flatnonzero(web.steered & (web.fish_share == 0))]:
        notes.append(f"No listed fish are eaten by {listed(idle, 12)}.")
    columns = {name: name for name in ("predator", "prey", "observed", "modelled", "met")} if cells else {}
    return Section(
        "diet", "Diets, as shares of the mass eaten", columns, rows, notes=notes, keys=2, cells=cells
    )


def mortality_section(web: FoodWeb, names: list[str]) -> Section:
    columns = {
        "species": "species",
        "observed": "M asked for",
        "modelled": "M",
        "predation": "by listed fish",
    }
    rows = rows_of(species=names, observed=web.wanted, modelled=web.mortality, predation=web.predation)
    known = [row for row in rows if row["observed"] > 0]
    return Section("mortality", "Natural mortality at maturity, per year", columns, known)


def diet_warnings(web: FoodWeb, borne: np.ndarray, names: list[str]) -> Iterator[Remark]:
    """`borne` is the factor by which each prey's shares gave way."""
    spared = np.flatnonzero(borne < 1 - _MET)
    for j in (j for j in spared if web.asked[:, j].any()):
        yield Remark(
            "diet-gave-way",
            f"The shares of '{names[j]}' in the diets are only {borne[j]:.2g} of those observed: more would kill it"
            f" faster than an M of {web.wanted[j]:.3g} allows. The diets say that its M or its stock is too low,"
            " unless they are from other years.",
            names[j],
        )
    if short := [
        i for i in np.flatnonzero(web.by_guild) if web.shares[i].sum() < (1 - _MET) * web.fish_share[i]
    ]:
        shares = listed([f"{names[i]} ({100 * web.shares[i].sum():.0f} %)" for i in short], 8)
        prey = [names[j] for j in spared]
        why = (
            f"More would kill {listed(prey, 8)} faster than M allows." if prey else "They can reach no more."
        )
        yield Remark(
            "diet-gave-way",
            f"Listed fish make up less than their guild's share of the diet of {shares}. {why}",
            ", ".join(names[i] for i in short),
        )
    unreached = web.by_table[:, None] & (np.abs(web.shares - web.targets) > _MET * web.targets)
    for i, j in np.argwhere(unreached):
        yield Remark(
            "diet-gave-way",
            f"'{names[i]}' cannot eat its share of '{names[j]}', for want of any of the sizes that it takes. Check its"
            " kernel, and the least length of the predators.",
            names[i],
        )
    for i in np.flatnonzero(web.fish_share > MOST_FISH):
        yield Remark(
            "diet-gave-way",
            f"Listed fish make up {100 * web.fish_share[i]:.0f} % of the diet of '{names[i]}', and the model allows"
            f" {100 * MOST_FISH:.0f} %. All its shares are lowered alike.",
            names[i],
        )
    yield from _on_mortality(web, names)


def _on_mortality(web: FoodWeb, names: list[str]) -> Iterator[Remark]:
    missed = np.abs(web.mortality / web.wanted - 1) > _MET
    if raised := np.flatnonzero(missed & web.may_rise & web.adjustable).tolist():
        rates = listed([f"{names[j]} from {web.wanted[j]:.2g} to {web.mortality[j]:.2g}" for j in raised], 12)
        yield Remark(
            "mortality-raised",
            f"The diets kill more than the guessed M allows, so it was raised: {rates}. To keep an M, give it.",
            ", ".join(names[j] for j in raised),
        )
    for j in (j for j in np.flatnonzero(missed) if j not in raised):
        why = (
            "Predators without a diet to match kill too many."
            if web.adjustable[j]
            else "It has no mortality term to change."
        )
        yield Remark(
            "missed-target",
            f"The M of '{names[j]}' is {web.mortality[j]:.3g}, not {web.wanted[j]:.3g}. {why}",
            names[j],
        )

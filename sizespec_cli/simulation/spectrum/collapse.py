"""Why a species collapsed, judged from the eggs that one egg would leave in the run's last conditions."""

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.engine.evaluation import Rates
from sizespec_cli.model.build import Built
from sizespec_cli.model.timeline import end_of
from sizespec_cli.results.record import Variables
from sizespec_cli.simulation.trajectory import Trajectory
from sizespec_cli.units import mass_text, number_text


def collapse_reasons(built: Built, trajectory: Trajectory, collapsed: list[bool]) -> Variables:
    reasons = np.full(len(collapsed), "", object)
    if any(collapsed):
        time, (numbers, resource, _) = float(trajectory.clock["time"]), trajectory.state
        numbers[collapsed] = 0  # so that no species is blamed for its own cannibalism or grazing
        fishing = trajectory.stage.fields[f.FISHING]
        fields = Rates(built.model)(numbers, resource, fishing, time).fields
        well_fed = Rates(built.model)(numbers, built.capacity_at(time), fishing, time).fields
        with np.errstate(all="ignore"):
            for i in np.flatnonzero(collapsed):
                reasons[i] = _reason(built, int(i), fields[:, i], well_fed[:, i])
    return {"summary/collapse_reason": reasons}


def _reason(built: Built, i: int, fields: Floats, well_fed: Floats) -> str:
    scenario, (species, classes) = built.scenario, built.each_species[i]
    name = scenario.species_names[i]
    for event in scenario.events:
        if event.scale_fish == 0 and event.at <= end_of(scenario) and name in (event.species or [name]):
            return f"removed by the event at time {event.at:g}"
    stuck = classes.w[(fields[f.ENERGY, classes.where] <= 0) & (classes.w < species.w_mat)]
    if len(stuck):
        return (
            f"starvation: at {mass_text(stuck[0])}, before maturity, its food does not cover its metabolism"
        )
    if (present := _eggs_per_egg(built, i, fields, 0.0)) >= 1:
        if built.model.species["allee"][i]:
            return "too few spawners to overcome its Allee effect"
        return "cause unknown: it could recover in the last conditions, so look earlier in the run"
    fishing, predation = fields[f.FISHING], fields[f.PREDATION]
    for cause, remedy, eggs in (
        ("fishing", "unfished", _eggs_per_egg(built, i, fields, fishing)),
        ("predation", "without predators", _eggs_per_egg(built, i, fields, predation)),
        ("too little food", "on an ungrazed resource", _eggs_per_egg(built, i, well_fed, 0.0)),
        ("fishing and predation", "without both", _eggs_per_egg(built, i, fields, fishing + predation)),
        (
            "predation and too little food",
            "well fed and without predators",
            _eggs_per_egg(built, i, well_fed, predation),
        ),
        (
            "fishing, predation and too little food",
            "without all three",
            _eggs_per_egg(built, i, well_fed, fishing + predation),
        ),
    ):
        if eggs >= 1:
            return f"{cause}: each egg leaves {present:.2g} eggs, and would leave {number_text(eggs, 3)} {remedy}"
    return f"too few eggs: each leaves {present:.2g}, and fewer than 1 even if well fed, unfished and safe"


def _eggs_per_egg(built: Built, i: int, fields: Floats, spared: Floats | float) -> float:
    """Over a whole life at these rates, less the mortality that is spared, and without diffusion."""
    classes, traits = built.grid.species[i], built.model.traits[:, i]
    mortality = np.maximum(fields[f.MORTALITY] - spared, 1e-12)[classes.where]
    onward = (fields[f.GROWTH] * traits[f.PER_GRAM])[classes.where]
    survival = np.exp(-mortality / onward) if classes.second_order else onward / (onward + mortality)
    years = np.append(1, np.cumprod(survival)[:-1]) * (1 - survival) / mortality
    spawning = (traits[f.ALLOCATION] * np.maximum(fields[f.ENERGY], 0))[classes.where]
    return float(built.model.species["eggs_per_energy"][i] * (years @ spawning))

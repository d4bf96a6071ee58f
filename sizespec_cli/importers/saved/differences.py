"""Where mizer's own run of a saved model may differ from ours."""

from collections.abc import Iterator

from sizespec_cli.errors import InputError
from sizespec_cli.importers.mizer.frame import STEP
from sizespec_cli.importers.saved.species import SavedSpecies

_NOTICEABLE, _TOO_MUCH = 1e-6, 1e-3  # of a species' biomass


def differences(fish: SavedSpecies) -> Iterator[str]:
    """A warning for each."""
    model = fish.model
    yield from _below_eggs(fish)
    settings = model.sim["sim_params"] if model.sim else None
    if settings and (settings["dt"].texts(), settings["method"].texts()) != ([f"{STEP}"], ["euler"]):
        yield (
            f"{model.source}: its run used dt = {''.join(settings['dt'].texts())} and the method"
            f" '{''.join(settings['method'].texts())}'. This scenario has mizer's defaults: Euler steps of {STEP}."
            " For another step, change time.dt."
        )


def _below_eggs(fish: SavedSpecies) -> Iterator[str]:
    """mizer never steps these classes. Their fish eat, are eaten and are counted, but neither grow nor die."""
    model = fish.model
    biomass = model.fish * model.w**2
    shares = {
        name: share
        for name, row, first in zip(model.names, biomass, fish.first, strict=True)
        if (share := row[:first].sum() / row.sum()) > _NOTICEABLE
    }
    listed = ", ".join(f"{100 * share:.2g} % of the biomass of '{name}'" for name, share in shares.items())
    found = (
        f"the stored state has {listed} below the size of the eggs, where mizer keeps fish unchanged for ever"
    )
    if max(shares.values(), default=0) > _TOO_MUCH:
        raise InputError(
            f"{model.source}: is not imported, because {found}. In R, set initialN to 0 below each w_min, and save"
            " it again."
        )
    if shares:
        yield f"{model.source}: {found}. Here they are left out."

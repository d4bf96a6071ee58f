"""The Jacobian of the dynamics in continuous time, by pushing one class at a time."""

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import CalledFromPython, inlined, kernel
from sizespec_cli.engine.arrays import Floats, Ints, Model, Stage, Work
from sizespec_cli.engine.rates import evaluate
from sizespec_cli.engine.renewal import supply_and_loss

_PUSH = 1e-7


@CalledFromPython
def find_jacobian(
    model: Model, stage: Stage, alive: Ints, work: Work, time: float, fish: Ints, food: Ints, spare: Floats, out: Floats
) -> None:  # fmt: skip
    """out[j, i] = ∂(ln unknown i)′ / ∂(ln unknown j), per year, at an equilibrium that the stage holds.

    The unknowns are `fish` and then `food`, as pairs [species or resource, class]. `spare` is two rows to work in.
    Python must have found the rates of a stage before, which prepares `evaluate`.
    """
    at_rest, scale = spare[0], spare[1]
    _find_changes(model, stage, alive, work, time, fish, food, at_rest)
    for j in range(len(out)):
        state, k = _place(stage, fish, food, j)
        scale[j] = 1.0 / (_PUSH * state[k])
    for j in range(len(out)):
        state, k = _place(stage, fish, food, j)
        usual, column = state[k], out[j]
        state[k] = usual * (1.0 + _PUSH)
        _find_changes(model, stage, alive, work, time, fish, food, column)
        state[k] = usual
        for i in range(len(column)):
            column[i] = (column[i] - at_rest[i]) * scale[i]


@inlined
def _place(stage: Stage, fish: Ints, food: Ints, j: int) -> tuple[Floats, int]:
    if j < len(fish):
        return stage.fields[f.NUMBERS, fish[j, 0]], fish[j, 1]
    return stage.resources[f.DENSITY, food[j - len(fish), 0]], food[j - len(fish), 1]


@kernel
def _find_changes(
    model: Model, stage: Stage, alive: Ints, work: Work, time: float, fish: Ints, food: Ints, out: Floats
) -> None:
    """How fast each unknown changes, per year."""
    evaluate(model, stage, alive, work, time)
    now = stage.fields
    for n in range(len(fish)):
        i, k = fish[n, 0], fish[n, 1]
        leaving = (now[f.MORTALITY, i, k] + now[f.UP, i, k] + now[f.DOWN, i, k]) * now[f.NUMBERS, i, k]
        if k == model.species[i].first:
            rising = stage.totals[f.HATCHING, i]
        else:
            rising = now[f.UP, i, k - 1] * now[f.NUMBERS, i, k - 1]
        out[n] = rising + now[f.DOWN, i, k + 1] * now[f.NUMBERS, i, k + 1] - leaving
    for n in range(len(food)):
        row, k = food[n, 0], food[n, 1]
        supply, loss = supply_and_loss(model.resources[row], model.resource_traits, row, stage.resources, k)
        out[len(fish) + n] = supply - loss * stage.resources[f.DENSITY, row, k]

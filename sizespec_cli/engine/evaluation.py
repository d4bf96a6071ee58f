"""The rates of a state, without a run."""

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.engine.rates import evaluate


class Rates:
    """Finds the rates of any state of a model."""

    def __init__(self, model: a.Model) -> None:
        _, count, classes = model.traits.shape
        self.model = model
        self.stage = new_stage(model)
        self.alive = np.ones(count, np.int64)
        self.work = a.Work(
            aligned_zeros(f.WORK_ROWS, count, classes),
            aligned_zeros(len(model.resources), classes),
            aligned_zeros(2 * classes + 4 * a.LANES),
            np.zeros(count, np.int64),
        )

    def __call__(self, numbers: Floats, resource: Floats, fishing: Floats | float, at: float) -> a.Stage:
        """The stage is reused by the next call."""
        fields = self.stage.fields
        fields[f.NUMBERS], fields[f.FISHING] = numbers, fishing
        self.stage.resources[f.DENSITY] = resource
        evaluate(self.model, self.stage, self.alive, self.work, float(at))
        return self.stage


def new_stage(model: a.Model) -> a.Stage:
    _, count, classes = model.traits.shape
    fields = aligned_zeros(f.STAGE_FIELDS, count, classes)
    fields[f.ONE] = 1.0
    return a.Stage(fields, aligned_zeros(2, len(model.resources), classes), aligned_zeros(f.TOTALS, count))

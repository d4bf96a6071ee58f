"""What `import-mizer` is asked for."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from sizespec_cli.errors import InputError
from sizespec_cli.scenario import limits


@dataclass(frozen=True)
class Request:
    """The tables or the saved model, and the arguments that mizer would be given."""

    species: Path
    interaction: Path | None = None
    gears: Path | None = None
    effort: Path | float | None = None
    kappa: float = 1e11
    slope: float = 2.05
    cutoff: float = 10.0
    resource_rate: float = 10.0
    resource_min: float = 1e-12
    classes: int = 100
    years: float | None = None
    rdd: str | None = None
    ignored: list[str] = field(default_factory=list)
    encoding: str | None = None
    sheets: list[str] = field(default_factory=list)
    n: float = 2 / 3
    object: str | None = None  # of several in one file

    def __post_init__(self) -> None:
        numbers = {"kappa": self.kappa, "cutoff": self.cutoff, "resource-rate": self.resource_rate}
        for option, value in (numbers | {"resource-min": self.resource_min, "years": self.years}).items():
            if value is not None and not 1e-30 <= value <= 1e100:
                raise InputError(f"--{option} {value:g}: give a positive, finite number.")
        if not 0 < self.slope < 5:
            raise InputError(f"--lambda {self.slope:g}: give the resource's exponent, between 0 and 5.")
        if not 0 < self.n <= 1:
            raise InputError(f"--n {self.n:g}: give the exponent of intake, between 0 and 1.")
        if not 10 < self.classes <= limits.CLASSES:
            raise InputError(f"--classes {self.classes}: give a number from 11 to {limits.CLASSES}.")
        if isinstance(self.effort, int | float) and not 0 <= self.effort < math.inf:
            raise InputError(f"--effort {self.effort:g}: give a finite number from 0 up, or a CSV file.")

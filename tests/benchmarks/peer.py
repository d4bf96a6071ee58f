"""Running mizer, where R and mizer are installed."""

import shutil
import subprocess
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Run(NamedTuple):
    classes: int
    dt: float
    setup: float
    seconds: float
    biomass: np.ndarray
    process: float = 0.0


@cache
def version():
    if not shutil.which("Rscript"):
        return None
    code = 'cat("mizer", format(packageVersion("mizer")), "on R", format(getRversion()))'
    return subprocess.run(["Rscript", "-e", code], capture_output=True, text=True).stdout or None


@cache
def runs(*arguments):
    """See peer.R."""
    began = time.perf_counter()
    words = ["Rscript", Path(__file__).with_suffix(".R"), *map(str, arguments)]
    lines = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    rows = [np.array(line.replace("NA", "nan").split(), float) for line in lines]
    return [Run(int(row[0]), *row[1:4], row[4:], time.perf_counter() - began) for row in rows]

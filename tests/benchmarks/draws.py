"""Reference points with intervals, from draws that are each calibrated."""

import numpy as np

import sizespec_cli
from tests.benchmarks.timing import SCRATCH, command
from tests.helpers import ROOT

_TABLE = ROOT.parent / "shared" / "data" / "real-stocks" / "north-sea" / "species.csv"


def prior_draws():
    yield "the North Sea from `new` and `calibrate`", "measured"
    if not _TABLE.exists():
        yield "its table is other people's, and is not in ../shared/data", "-"
        return
    command("new", _TABLE, "-o", SCRATCH / "sea.toml")
    command("calibrate", SCRATCH / "sea.toml", "-o", SCRATCH / "sea-calibrated.toml")
    path = SCRATCH / "sea-msy.h5"
    seconds = command("msy", SCRATCH / "sea-calibrated.toml", "--draws", 100, "--jobs", 2, "-o", path)[0]
    yield "`msy` with 100 draws, on two cores", f"{seconds:.3g} s"
    with sizespec_cli.open_result(path) as result:
        yield "draws that failed", str(np.count_nonzero(result["draws/reason"] != ""))

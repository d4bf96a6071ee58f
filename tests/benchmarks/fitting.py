"""The North Sea fit: how long least squares takes and, as `python -m tests.benchmarks.fitting`, its posterior."""

import sys

from sizespec_cli import open_result
from tests.benchmarks.timing import SCRATCH, command
from tests.fitting.north_sea import north_sea
from tests.helpers import ROOT

_DATA = ROOT.parent / "shared" / "data"
_MIXING = ("R-hat", "Pareto k", "effective draws", "per 1,000 runs")


def north_sea_fits(*options):
    """Each row is a whole `sizespec fit` with these options, from its start to its exit."""
    if not _DATA.is_dir():
        return [["North Sea fit"], ["The data are not in ../shared/data."]]
    scenario, output = north_sea(_DATA, SCRATCH), SCRATCH / "north-sea.h5"
    command("run", scenario)  # so that the engine is compiled
    rows = [["`sizespec fit`", "seconds", "runs", "log error", *_MIXING]]
    for words in options or ("--least-squares", "--least-squares --set fit.starts=1", ""):
        seconds, _ = command("fit", scenario, "-o", output, *words.split())
        with open_result(output) as result:
            about = result.attributes
        mixing = _mixing(about) if about["samples"] else [""] * len(_MIXING)
        rows.append(
            [words or "the default", f"{seconds:.1f}", str(about["runs"]), f"{about['error']:.3f}", *mixing]
        )
    return rows


def _mixing(about):
    """All runs count, those of the searches and the warm-up too."""
    size = about["effective_size"]
    return [
        f"{about['r_hat']:.3f}",
        f"{about['pareto_k']:.2f}",
        f"{size:.0f}",
        f"{1000 * size / about['runs']:.0f}",
    ]


if __name__ == "__main__":
    from tests.pages import markdown_table

    header, *rows = north_sea_fits(*sys.argv[1:] or ["--samples 2000"])
    print(markdown_table(header, rows))

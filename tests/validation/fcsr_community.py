"""Rossberg, Houle & Hyder (2013). Run as a module on any ramp results, it prints their rows alone."""

import sys

import numpy as np
from scipy.stats import linregress

from sizespec_cli import open_result
from sizespec_cli.analysis.ramps import ramp_shapes
from tests.pages import markdown_table
from tests.validation.finding import Finding


def findings(outputs):
    return _pooled([outputs / "fcsr-community" / f"{name}.h5" for name in ("ramps", "ramps-2", "ramps-3")])


def _quartiles(values):
    return "quartiles {:.2f}, {:.2f}, {:.2f}".format(*np.percentile(values, [25, 50, 75]))


def _commonest(values, edges):
    counts = np.histogram(values, edges)[0]
    return edges[counts.argmax()], edges[counts.argmax() + 1]


def _pooled(paths):
    results = [open_result(path) for path in paths]
    counts = [int((result["summary/state"] != "collapsed").sum()) for result in results]
    ours = f"{' + '.join(map(str, counts))} = {sum(counts)}"
    yield Finding("survivors of 40 species, in three communities", "77", ours, 20 <= np.mean(counts) <= 30)
    shapes = [shape for result in results for shape in ramp_shapes(result)]
    ended = sum(shape.finished for shape in shapes)
    yield Finding("every ramp ends in extinction", "yes", f"{ended} of {len(shapes)}", ended == len(shapes))

    gamma, eta1 = (np.array([getattr(shape, name) for shape in shapes]) for name in ("gamma", "eta1"))
    gamma, eta1 = gamma[np.isfinite(gamma)], eta1[np.isfinite(eta1)]
    low, high = _commonest(gamma, np.arange(-4.25, 4.3, 0.5))
    ours = f"commonest from {low:g} to {high:g}; {_quartiles(gamma)}; {len(gamma)} stocks identify it"
    yield Finding("Deriso-Schnute γ", "mode near 0", ours, low < 0 < high)
    below, above = (np.mean(np.abs(gamma - centre) < 0.5) for centre in (-1, 1))
    ours = f"{below:.0%} within 0.5 of −1, against {above:.0%} of +1"
    yield Finding("Beverton-Holt shapes are the next commonest", "a shoulder near −1", ours, below > above)
    near = np.mean(np.abs(eta1) < 2)
    ours = f"{near:.0%} within 2 of 0; {_quartiles(eta1)}"
    yield Finding("η1, for a stock scaled to a maximum of 1", "mostly near 0", ours, near > 0.5)
    tails = np.mean(eta1 > 5), np.mean(eta1 < -5)
    yield Finding(
        "η1's tail", "positive", "{:.0%} above 5, {:.0%} below −5".format(*tails), tails[0] > tails[1]
    )
    yield from _steepness([shape for shape in shapes if np.isfinite(shape.steepness)])
    yield from _mechanisms(results)


def _steepness(shapes):
    steepness = np.array([shape.steepness for shape in shapes])
    ours = f"{steepness.min():.2f} to {steepness.max():.2f}; {_quartiles(steepness)}"
    yield Finding(
        "steepness is widely spread", "0.2 to 1", ours, steepness.min() < 0.3 and steepness.max() > 0.9
    )
    low, high = _commonest(steepness, np.linspace(0.2 - 1e-9, 1, 9))
    yield Finding("commonest steepness", "0.7 to 0.8", f"{low:.1f} to {high:.1f}", round(low, 1) == 0.7)
    line = linregress(np.log10([shape.w_inf for shape in shapes]), steepness)
    ours = f"{line.slope:.3f} ± {line.stderr:.3f}"
    yield Finding(
        "slope of steepness on log10 of asymptotic mass", "0.016 ± 0.018: none", ours, line.pvalue > 0.05
    )
    line = linregress(np.log10([shape.unfished_ssb for shape in shapes]), steepness)
    yield Finding(
        "steepness rises with abundance",
        "r = 0.23",
        f"r = {line.rvalue:.2f}",
        line.rvalue > 0 and line.pvalue < 0.05,
    )


def _mechanisms(results):
    """Each part's change from the first tenth of a ramp to its ninth, for ramps of 100 years or more."""
    changes = []
    for result in results:
        parts = np.array(
            [result[f"ramp/{name}"] for name in ("integral_mortality", "food_effect", "predation_effect")]
        )
        for i in np.flatnonzero(result["ramp/years"] >= 100):
            tenths = np.array_split(parts[:, : int(result["ramp/years"][i]), i], 10, axis=1)
            changes.append(np.median(tenths[8], axis=1) / np.median(tenths[0], axis=1))
    total, food, predation = np.transpose(changes)
    share = np.mean(np.abs(total - 1) < 0.25)
    ours = f"within 25 % in {share:.0%} of {len(total)} stocks"
    yield Finding(
        "integral mortality stays put as mortality is added", "in the one stock shown", ours, share > 0.5
    )
    share = np.mean((food < predation) & (food < 1))
    yield Finding(
        "regulation by food rather than predators", "frequent", f"in {share:.0%} of those stocks", share > 0.3
    )


if __name__ == "__main__":
    rows = [(*row[:3], "yes" if row.agrees else "**no**") for row in _pooled(sys.argv[1:])]
    print(markdown_table(("finding", "paper", "ours", "agrees"), rows))

"""Rossberg, Houle & Hyder (2013). Run as a module on any ramp results, it prints them as a sensitivity test."""

import sys

import numpy as np
from scipy.stats import linregress

from sizespec_cli import open_result
from sizespec_cli.stock_recruitment.ramps import ramp_shapes
from tests.validation import rules
from tests.validation.finding import Finding
from tests.validation.tables import sensitivity_table

PAPER_STOCKS, PAPER_SPECIES = 77, 120


def findings(outputs):
    return pooled([outputs / "fcsr-community" / f"{name}.h5" for name in ("ramps", "ramps-2", "ramps-3")])


def pooled(paths):
    results = [open_result(path) for path in paths]
    counts = [int((result["summary/state"] != "collapsed").sum()) for result in results]
    species = sum(len(result.species) for result in results)
    yield Finding(
        "species that survive",
        f"{PAPER_STOCKS} of {PAPER_SPECIES}",
        f"{' + '.join(map(str, counts))} = {sum(counts)} of {species}",
        rules.same_estimate(
            rules.proportion(sum(counts), species), rules.proportion(PAPER_STOCKS, PAPER_SPECIES)
        ),
    )
    shapes = [shape for result in results for shape in ramp_shapes(result)]
    ended = sum(shape.finished for shape in shapes)
    yield Finding(
        "ramps that end in extinction",
        "all",
        f"{ended} of {len(shapes)}",
        rules.exactly(ended, len(shapes)),
        "the added mortality rises until they do",
    )
    gamma, eta1 = (np.array([getattr(shape, name) for shape in shapes]) for name in ("gamma", "eta1"))
    yield from _gamma(gamma[np.isfinite(gamma)])
    yield from _eta1(eta1[np.isfinite(eta1)])
    yield from _steepness([shape for shape in shapes if np.isfinite(shape.steepness)])
    yield from _mechanisms(results)


def _commonest(finding, paper, values, centre, width):
    classes = (
        f"{at - width / 2:.2f} to {at + width / 2:.2f}" for at in rules.fullest_classes(values, centre, width)
    )
    quartiles = "{:.2f}, {:.2f} and {:.2f}".format(*np.percentile(values, [25, 50, 75]))
    ours = f"{' and '.join(classes)}; the quartiles of {len(values)} stocks are {quartiles}"
    return Finding(finding, paper, ours, rules.commonest(values, centre, width))


def _gamma(gamma):
    yield _commonest("the commonest Deriso-Schnute γ", "0 (Ricker)", gamma, 0, rules.class_width(gamma))
    saturating, domed = (np.mean(np.abs(gamma - centre) < 0.5) for centre in (-1, 1))
    yield Finding(
        "γ within 0.5 of −1 (Beverton-Holt), and of 1 (Schaefer)",
        "more at −1",
        f"{saturating:.0%} and {domed:.0%} of stocks",
        rules.more(saturating, domed),
    )


def _eta1(eta1):
    width = rules.class_width(eta1)
    yield _commonest("the commonest η1", "0", eta1, 0, width)
    above, below = eta1 > width / 2, eta1 < -width / 2
    yield Finding(
        "η1 outside the class around 0",
        "a strong contribution from positive values",
        f"{above.mean():.0%} of stocks are above it, and {below.mean():.0%} below",
        rules.frequent(above) & rules.more(above.mean(), below.mean()),
    )


def _steepness(shapes):
    steepness = np.array([shape.steepness for shape in shapes])
    ends = steepness.min(), steepness.max()
    yield Finding(
        "the spread of steepness",
        "from about 0.2 to 1",
        "from {:.2f} to {:.2f}".format(*ends),
        rules.near(ends, [0.2, 1]),
    )
    yield _commonest("the commonest steepness", "0.7 to 0.8", steepness, 0.75, 0.1)
    line = linregress(np.log10([shape.w_inf for shape in shapes]), steepness)
    yield Finding(
        "the slope of steepness on log10 of asymptotic mass",
        "0.016 ± 0.018",
        f"{line.slope:.3f} ± {line.stderr:.3f}",
        rules.same_estimate(rules.Estimate(line.slope, line.stderr), rules.Estimate(0.016, 0.018)),
    )
    r = linregress(np.log10([shape.unfished_ssb for shape in shapes]), steepness).rvalue
    yield Finding(
        "the correlation of steepness with log unfished stock",
        "r = 0.23",
        f"r = {r:.2f}",
        rules.same_estimate(rules.correlation(r, len(shapes)), rules.correlation(0.23, PAPER_STOCKS)),
    )


def _changes(result):
    """For ramps of 100 years or more: each part's ninth tenth over its first, and whether no class starved at first."""
    parts = np.array(
        [result[f"ramp/{name}"] for name in ("integral_mortality", "food_effect", "predation_effect")]
    )
    starving = (result["ramp/food_effect_by_size"][0] == 0).any(axis=-1)
    for i in np.flatnonzero(result["ramp/years"] >= 100):
        tenths = np.array_split(parts[:, : int(result["ramp/years"][i]), i], 10, axis=1)
        yield *(np.median(tenths[8], axis=1) / np.median(tenths[0], axis=1)), not starving[i]


def _mechanisms(results):
    total, food, predation, fed = map(
        np.array, zip(*(row for one in results for row in _changes(one)), strict=True)
    )
    steady = rules.is_near(total, 1)
    yield Finding(
        "integral mortality along a ramp",
        "stays near its first value, in the one stock shown",
        f"it does in {steady[fed].sum()} of {fed.sum()} stocks that start well fed, "
        f"and in {steady[~fed].sum()} of {(~fed).sum()} that start with starving sizes",
        rules.most(steady[fed]),
        "a stock that just replaces itself must keep it so",
    )
    by_food = (food < predation) & (food < 1)
    ours = f"in {by_food.sum()} of {len(by_food)} stocks"
    yield Finding("regulation by food rather than by predators", "frequent", ours, rules.frequent(by_food))


if __name__ == "__main__":
    print(sensitivity_table(pooled(sys.argv[1:])))

"""What each of the papers' words is taken to mean. A rule's docstring is its entry in docs/validation.md.

No rule takes a tolerance, so that none can be eased for one finding. A value that is missing (nan) meets no rule.
"""

from decimal import Decimal
from functools import wraps
from typing import NamedTuple

import numpy as np

RULES = {}


class Check(NamedTuple):
    """The words whose rules were applied, and whether all were met. `a & b` asks for both."""

    words: tuple[str, ...]
    met: bool

    def __and__(self, other):
        return Check(tuple(dict.fromkeys(self.words + other.words)), self.met and other.met)

    def __bool__(self):
        return self.met


def rule(word):
    """Register a test as the one rule for a word. If it gives an array, every element must pass."""

    def register(test):
        assert word not in RULES, f"'{word}' has a rule already"

        @wraps(test)
        def check(*values):
            met = test(*values)
            return Check((word,), bool(np.size(met) and np.all(met)))

        RULES[word] = check
        return check

    return register


@rule("printed")
def printed(ours, paper):
    """A number that the paper calculates: ours rounds to it. For 0.108, ours must lie from 0.1075 to 0.1085."""
    return abs(ours - float(paper)) <= 0.5 * 10.0 ** Decimal(paper).as_tuple().exponent


@rule("exactly")
def exactly(ours, paper):
    """Within 0.1 %."""
    return np.abs(np.divide(ours, paper) - 1) <= 1e-3


def is_near(ours, paper):
    ratio = np.divide(ours, paper)
    return (ratio >= 1 / 1.25) & (ratio <= 1.25)


@rule("near")
def near(ours, paper):
    """Also "about", "around" and "close to": within a factor of 1.25, which is about the error of a number that is
    rounded to one digit. Near 250 g means from 200 to 312 g."""
    return is_near(ours, paper)


@rule("between")
def between(ours, low, high):
    """Inside the bounds that the paper gives, with no margin."""
    return low <= ours <= high


class Estimate(NamedTuple):
    value: float
    error: float  # the standard error


def proportion(count, total):
    share = count / total
    return Estimate(share, np.sqrt(share * (1 - share) / total))


def correlation(r, pairs):
    """On Fisher's scale, where the error does not depend on r."""
    return Estimate(np.arctanh(r), 1 / np.sqrt(pairs - 3))


@rule("same estimate")
def same_estimate(ours, paper):
    """A share, slope or correlation from a random sample: ours and the paper's differ by at most two standard errors
    of their difference. Having the same sign is not enough."""
    return abs(ours.value - paper.value) <= 2 * np.hypot(ours.error, paper.error)


@rule("more")
def more(larger, smaller):
    """Also "less", "slower" and "overestimates": the difference has the paper's sign and exceeds 1 %."""
    return np.subtract(larger, smaller) > 0.01 * np.abs(smaller)


@rule("far more")
def far_more(larger, smaller):
    """Also "greatly reduced": the two differ by a factor of 2 or more."""
    return larger > 0 and larger >= 2 * smaller


@rule("unrelated")
def unrelated(rho):
    """Spearman's ρ lies between −0.3 and 0.3, so that one rank explains less than a tenth of the other's variance.
    A larger ρ fails even if the series is too short to make it significant."""
    return abs(rho) < 0.3


@rule("clear")
def clear(rho):
    """A clear rise: Spearman's ρ is above 0.8."""
    return rho > 0.8


def no_more_flexible(fit, others):
    return [other for other in others if len(other.parameters) <= len(fit.parameters)]


@rule("like")
def like(fit, others):
    """Like a named stock-recruitment curve: no curve of `sr-fit` with as many parameters, or fewer, beats it by more
    than 2 in AICc. For Beverton-Holt the rivals are Ricker, the hockey stick, and constant and proportional
    recruitment. Curves with a third parameter are left out, since on data without noise they win by bending."""
    return [fit.score <= rival.score + 2 for rival in no_more_flexible(fit, others)]


@rule("most")
def most(cases):
    """Also "over a wide range": in more than half of the stocks, or of the cells of a map."""
    return np.count_nonzero(cases) > np.size(cases) / 2


@rule("frequent")
def frequent(cases):
    """Also "a strong contribution": in more than a third of the stocks."""
    return np.count_nonzero(cases) > np.size(cases) / 3


def class_width(values):
    """By the rule of Freedman and Diaconis."""
    return 2 * np.ptp(np.percentile(values, [25, 75])) / np.cbrt(len(values))


def fullest_classes(values, centre, width):
    """The centres of the fullest classes of a histogram that has a class centred on `centre`."""
    classes, counts = np.unique(np.round((np.asarray(values) - centre) / width), return_counts=True)
    return centre + width * classes[counts == counts.max()]


@rule("commonest")
def commonest(values, centre, width):
    """Also "a preference for": the histogram's class around the paper's value holds more stocks than any other. The
    classes are the paper's where it gives them, and otherwise as wide as the Freedman-Diaconis rule makes them."""
    return fullest_classes(values, centre, width) == centre


def is_settled(lowest, highest):
    return np.greater(lowest, np.multiply(0.95, highest))


@rule("settles")
def settles(lowest, highest):
    """Also "at equilibrium" and "stops increasing": over the last quarter of the run, biomass stays within 5 % of
    its highest value."""
    return is_settled(lowest, highest)


@rule("oscillates")
def oscillates(state, lowest, highest):
    """The stock does not settle, and the summary calls its state a cycle or irregular. A drift is no oscillation."""
    return np.isin(state, ("cycle", "irregular")) & ~is_settled(lowest, highest) & np.isfinite(lowest)


@rule("collapses")
def collapses(state):
    """The paper's own rule: at most 1e-4 fish per m³ are left after 100 years."""
    return np.asarray(state) == "collapsed"


@rule("early")
def early(mass, egg, maturity):
    """Regulation is strongest in the first half of the way from egg to maturity, on a logarithmic scale of mass. For
    an egg of 0.001 g and maturity at 250 g, that is below 0.5 g."""
    return mass < np.sqrt(egg * maturity)


@rule("late")
def late(mass, egg, maturity):
    """Regulation is strongest at any larger mass."""
    return mass >= np.sqrt(egg * maturity)


@rule("adult")
def adult(limit, maturity):
    """A size limit that spares juveniles: it is at or above the mass at maturity."""
    return np.greater_equal(limit, maturity)


@rule("juvenile")
def juvenile(limit, maturity):
    """A size limit that targets juveniles: it is at most half the mass at maturity."""
    return np.less_equal(limit, maturity / 2)

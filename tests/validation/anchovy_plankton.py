"""Canales, Delius & Law (2020)."""

import numpy as np
from scipy.stats import spearmanr

from sizespec_cli import fit_stock_recruitment, open_result
from tests.validation import rules
from tests.validation.finding import Finding

NOISY_FROM = 15


def age_at(result, mass):
    return float(np.interp(np.log(mass), np.log(result["growth/mass"][:, 0]), result["growth/age"]))


def median_spearman(result):
    """Over a sweep's replicates: stock and recruits, egg deaths and cannibals, larval survivorship and size."""
    larval = list(result["cause"]).index("larval")
    pairs = (
        (result["stock_recruitment/ssb"], result["stock_recruitment/recruits"]),
        (result["signals/egg_eaters"][:, NOISY_FROM:], result["signals/egg_cannibalism"][:, NOISY_FROM:]),
        (
            result["signals/larval_mass"][:, NOISY_FROM:],
            result["signals/larval_survivorship"][:, NOISY_FROM:, larval],
        ),
    )
    return [np.median([spearmanr(x[:, 0], y[:, 0])[0] for x, y in zip(*pair, strict=True)]) for pair in pairs]


def findings(outputs):
    def case(name):
        return open_result(outputs / "anchovy-plankton" / f"{name}.h5")

    full = open_result(outputs / "anchovy-plankton.h5")
    yield from _three_steps(case("baseline"), case("cannibalism"), full)
    days, years = 365 * age_at(full, 0.03), age_at(full, 10)
    yield Finding("age at 0.03 g", "about 90 days", f"{days:.0f} days", rules.near(days, 90))
    yield Finding("age at 10 g", "about 1 year", f"{years:.2f} years", rules.near(years, 1))
    yield _curve(full)
    (at,) = case("bifurcation")["crossings/at"]
    yield Finding(
        "the smallest larval mortality that stabilises the stock",
        "close to 21 a year",
        f"{at:.1f}",
        rules.near(at, 21),
    )
    yield from _noise(case)
    growth, eggs, food = (full[f"signals/{name}"][..., 0] for name in ("growth", "reproduction", "food"))
    ratio = (growth + eggs) / food / (75 * full["signals/size"] ** -0.15 / np.log(300))
    yield Finding(
        "growth against the biomass of food",
        "exactly proportional",
        f"proportional to within {np.abs(ratio - 1).max():.3%}",
        rules.exactly(ratio, 1),
        "the growth equation says so",
    )


def _three_steps(baseline, cannibals, full):
    def end(result):
        return [result[f"summary/{name}"][0] for name in ("state", "biomass_min", "biomass_max")]

    (_, low, high), age = end(baseline), age_at(baseline, 10)
    yield Finding(
        "with competition for food alone",
        "growth is greatly reduced, and the stock stops increasing",
        f"10 g takes {age:.0f} years; biomass stays within {1 - low / high:.1%}",
        rules.far_more(age, age_at(full, 10)) & rules.settles(low, high),
    )
    state, low, high = end(cannibals)
    ours = f"{state}, from {low:.2f} to {high:.2f} g/m³"
    yield Finding("with cannibalism", "the stock oscillates", ours, rules.oscillates(state, low, high))
    _, low, high = end(full)
    ours = f"biomass stays within {1 - low / high:.1%}"
    yield Finding("with larval mortality as well", "the stock settles", ours, rules.settles(low, high))


def _curve(result):
    fits = fit_stock_recruitment(result, bootstrap=0)
    (ours,) = (fit for fit in fits if fit.model == "beverton-holt")
    others = [fit for fit in fits if fit is not ours]
    rival = min(rules.no_more_flexible(ours, others), key=lambda fit: fit.score)
    lead, best = rival.score - ours.score, min(fits, key=lambda fit: fit.score)
    side = "ahead of" if lead > 0 else "behind"
    return Finding(
        "stock and recruits without noise",
        "some resemblance to Beverton-Holt",
        f"Beverton-Holt is {abs(lead):.0f} in AICc {side} its best rival, {rival.label}; "
        f"of all curves, {best.label} is best, {ours.score - best.score:.0f} ahead of Beverton-Holt",
        rules.like(ours, others),
    )


def _noise(case):
    stock, eggs, larvae = median_spearman(case("replicates"))
    median = "ρ = {:.2f}, the median of 12 runs".format
    yield Finding("stock and recruits with white noise", "unrelated", median(stock), rules.unrelated(stock))
    for name, label in (("fine-grid", "white noise, on the fine grid"), ("red-noise", "red noise")):
        result = case(name)
        rho = spearmanr(*(result[f"stock_recruitment/{part}"][:, 0] for part in ("ssb", "recruits")))[0]
        ours = f"ρ = {rho:.2f}, in one run"
        yield Finding(f"stock and recruits with {label}", "unrelated", ours, rules.unrelated(rho))
    yield Finding(
        "egg deaths against the biomass of cannibals",
        "a clear rise",
        median(eggs),
        rules.clear(eggs),
        "the death rate is a weighted sum of that biomass",
    )
    yield Finding("larval survival against size at age", "a clear rise", median(larvae), rules.clear(larvae))

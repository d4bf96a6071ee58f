"""Canales, Delius & Law (2020)."""

import numpy as np
from scipy.stats import spearmanr

from sizespec_cli import fit_stock_recruitment, open_result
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

    baseline, cannibals, full = (
        case("baseline"),
        case("cannibalism"),
        open_result(outputs / "anchovy-plankton.h5"),
    )
    age, spread = (
        age_at(baseline, 10),
        1 - baseline["summary/biomass_min"][0] / baseline["summary/biomass_max"][0],
    )
    ours = f"10 g at {age:.0f} years; biomass within {spread:.1%} over years 30 to 40"
    yield Finding(
        "with food competition alone, growth stalls and the stock levels off",
        "yes",
        ours,
        age > 10 and spread < 0.05,
    )
    low, high, state = (cannibals[f"summary/{name}"][0] for name in ("biomass_min", "biomass_max", "state"))
    ours = f"{state}, {low:.2f} to {high:.2f} g/m³"
    yield Finding("cannibalism brings large oscillations", "yes", ours, state == "cycle" and high > 3 * low)
    state = full["summary/state"][0]
    yield Finding(
        "larval mortality settles them",
        "yes",
        f"{state}, {full['summary/biomass'][0]:.4f} g/m³",
        state == "equilibrium",
    )
    days, years = 365 * age_at(full, 0.03), age_at(full, 10)
    yield Finding("age at 0.03 g", "about 90 days", f"{days:.0f} days", abs(days / 90 - 1) < 0.15)
    yield Finding("age at 10 g", "about 1 year", f"{years:.2f} years", abs(years - 1) < 0.15)
    best = fit_stock_recruitment(full, models=["beverton-holt", "constant", "proportional"], bootstrap=0)[
        0
    ].model
    ours = f"best of it, constant and proportional: {best}"
    yield Finding("without noise, recruitment saturates", "like Beverton-Holt", ours, best == "beverton-holt")
    (at,) = case("bifurcation")["crossings/at"]
    yield Finding("smallest stable larval mortality", "near 21", f"{at:.1f}", 19 < at <= 21)
    yield from _noise(case)
    sizes, signals = (
        full["signals/size"],
        {n: full[f"signals/{n}"][..., 0] for n in ("growth", "reproduction", "food")},
    )
    ratio = (
        (signals["growth"] + signals["reproduction"]) / signals["food"] / (75 * sizes**-0.15 / np.log(300))
    )
    gap = np.abs(ratio - 1).max()
    yield Finding("growth is proportional to food", "exactly", f"to within {gap:.0e}", gap < 1e-3)


def _noise(case):
    stock, eggs, larvae = median_spearman(case("replicates"))
    median = "median Spearman of 12 runs"
    yield Finding(
        "with white noise, stock and recruits", "unrelated", f"{median} {stock:.2f}", abs(stock) < 0.3
    )
    yield Finding("egg deaths rise with cannibals", "clear", f"{median} {eggs:.2f}", eggs > 0.8)
    yield Finding(
        "larval survivorship rises with size at age", "clear", f"{median} {larvae:.2f}", larvae > 0.8
    )
    for name, label in (("red-noise", "with red noise"), ("fine-grid", "on the fine grid")):
        result = case(name)
        rho, p = spearmanr(result["stock_recruitment/ssb"][:, 0], result["stock_recruitment/recruits"][:, 0])
        yield Finding(
            f"{label}, stock and recruits", "unrelated", f"Spearman {rho:.2f}, p = {p:.2g}", p > 0.05
        )

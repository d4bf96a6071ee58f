"""The risks of a harvest rule for one invented stock, beside those of an independent age-structured model."""

import numpy as np
import pandas as pd

import sizespec_cli
from tests.pages import markdown_table

STOCK = {"species": "gadoid", "Linf": 70, "K": 0.25, "Lmat": 32, "M": 0.35, "SSB (t)": 1e4, "catch (t)": 3000}
RULE = {"target": 0.4, "trigger": "6.3 kt", "assessment_sd": 0.3}
# Each case's keys, and the age-structured model's risk and change in catch, in per cent.
CASES = {
    "F imposed": ({}, 8.3, 21),
    "a catch limit": ({"control": "catch"}, 18, 54),
    "with a lag of a year, and errors with an autocorrelation of 0.5": (
        {"control": "catch", "lag": 1, "assessment_autocorrelation": 0.5},
        24,
        49,
    ),
}


def lone_stock(settings):
    model = sizespec_cli.new(pd.DataFrame([STOCK | {"guild": "benthivore"}]))
    alone = {"priors": "none", "calibration.resource_level": 0.999}
    return sizespec_cli.calibrate(model, alone | settings, stability=False).scenario


def risks(_data, stock=None):
    noise = {
        "time.years": 40,
        "recruitment_noise": {"sd": 0.7, "autocorrelation": 0.4},
        "sweep.replicates": 600,
    }
    stock, rows = stock or lone_stock({}), []
    for label, (keys, risk, change) in CASES.items():
        result = sizespec_cli.simulate(stock, noise | {"management.gadoid.rule": RULE | keys})
        ssb, catch = result["series/ssb"][:, 31:, 0], result["yield/catch"][:, 30:].sum(axis=(2, 3))
        ours = (ssb < 4.5e9).mean(), np.abs(np.diff(catch)).mean() / catch.mean()
        rows.append(
            (label, f"{100 * ours[0]:.0f} %", f"{risk:.0f} %", f"{100 * ours[1]:.0f} %", f"{change} %")
        )
    return markdown_table(("rule", "risk", "by ages", "yearly change in catch", "by ages"), rows)

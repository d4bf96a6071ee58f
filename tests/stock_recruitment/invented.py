"""Invented stocks. `python -m tests.stock_recruitment.invented` measures how often the verdict is fooled."""

import csv

import numpy as np

from sizespec_cli.stock_recruitment import Stock, fit_stocks, verdict
from sizespec_cli.stock_recruitment.curves import BASELINES
from sizespec_cli.stock_recruitment.verdicts import favoured_model


def proportional_stocks(count, feedback, years=30, seed=1):
    """Recruits are the stock times noise. They become the next stock, or else other noise moves the stock."""
    random = np.random.default_rng(seed)
    for number in range(count):
        noise, other = random.normal(0, 0.5, (2, years))
        ssb = np.exp(np.cumsum([0, *(noise if feedback else other)[:-1]]))
        yield Stock(str(number), ssb, ssb * np.exp(noise), np.arange(years), lag=1)


def false_verdicts(stocks, models=None):
    """For each stock in which density dependence is found, its verdict and the model that this names."""
    fitted, _ = fit_stocks(stocks, models, bootstrap=0)
    return [(verdict(fits), name) for _, fits in fitted if (name := favoured_model(fits)) != "proportional"]


def write_export(path, count):
    """Stocks laid out as in ICES Stock Assessment Graphs. Returns the Ricker (a, b) of those that are sound.

    Of every 20, one has no recruits, one no stock size, one two assessments, one few years, one a stray comma
    and one a cell of text.
    """
    named = (
        "AssessmentKey FishStock Purpose Year StockDescription Low_Recruitment Recruitment UnitOfRecruitment"
    )
    named += " Low_StockSize StockSize StockSizeDescription StockSizeUnits RecruitmentAge"
    headers = named.split() + [f"Custom{i}" for i in range(125)]
    random, truth, lines = np.random.default_rng(2), {}, [",".join(headers)]
    for number in range(count):
        name, fault, age = f"fsh.27.{number}", number % 20, number % 4
        a, b = random.uniform(2, 9), 10 ** random.uniform(-6, -3)
        ssb = random.uniform(0.1, 3, 4 if fault == 4 else random.integers(20, 70)) / b
        recruits = np.roll(a * ssb * np.exp(random.normal(-b * ssb, 0.1)), age)
        for purpose in ("Replaced", "Advice") if fault == 3 else ("Advice",):
            for year, s, r in zip(range(2022 - ssb.size, 2022), ssb, recruits, strict=True):
                key = 2 * number + (purpose == "Advice")
                young = {1: "", 6: "see report"}.get(fault, r)
                row = [key, name, purpose, year, "North, east" if fault == 5 else "North", r / 2, young]
                row += ["thousands", s / 2, "" if fault == 2 else s, "SSB", "tonnes", age]
                lines.append(",".join(map(str, row)) + "," * 125)
        if fault not in range(1, 7):
            truth[name] = a, b
    path.write_text("\n".join(lines), encoding="utf-8-sig")
    return truth


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


if __name__ == "__main__":
    for years, feedback in ((30, True), (60, True), (30, False)):
        found = false_verdicts(proportional_stocks(1000, feedback, years))
        curves = [text for text, model in found if model not in BASELINES]
        print(
            f"{years} years, feedback {feedback}: of 1000 verdicts, {len(curves)} name a curve",
            f"({sum(not text.startswith('Weak') for text in curves)} without 'weak'),",
            f"{len(found) - len(curves)} find no relationship,",
            f"and {sum('time-series bias' in text for text, _ in found)} of these warn of time-series bias",
        )

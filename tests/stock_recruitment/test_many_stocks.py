from pathlib import Path

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from sizespec_cli import InputError, fit_stock_recruitment
from sizespec_cli.cli.main import app
from sizespec_cli.stock_recruitment import Stock, fit_stock, fit_stocks
from tests.stock_recruitment.invented import read_rows, write_export

DATA = Path(__file__).parent / "data"


def sr_fit(*arguments):
    return CliRunner().invoke(
        app, ["sr-fit", *map(str, arguments)], env={"COLUMNS": "80"}, catch_exceptions=False
    )


def ricker(name, **options):
    return fit_stock_recruitment(DATA / name, models="ricker", bootstrap=0, **options)


def test_an_export_gives_a_row_for_each_sound_stock_and_a_line_for_each_fault(tmp_path):
    truth = write_export(tmp_path / "sag.csv", 40)
    done = sr_fit(tmp_path / "sag.csv", "--model", "ricker", "-o", tmp_path / "fits.csv")
    rows = read_rows(tmp_path / "fits.csv")
    assert [row["stock"] for row in rows] == list(truth)
    assert [line.split()[0] for line in done.stdout.splitlines() if line.startswith("fsh")] == list(truth)
    for row in rows:
        assert (float(row["a"]), float(row["b"])) == pytest.approx(truth[row["stock"]], rel=0.15)
        assert float(row["b_low"]) < float(row["b"]) < float(row["b_high"])
    reasons = " ".join(done.stderr.split()).split("warning: skipped: ")[1:]
    words = ["no recruits", "no stock sizes", "Purpose=Advice", "more cells", "as numbers", "fewer than 6"]
    assert len(reasons) == len(words) and all(reason.startswith("2 stocks") for reason in reasons)
    assert all(any(word in reason for reason in reasons) for word in words)
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_the_table_replaces_only_its_own_kind_and_keeps_names_as_text(tmp_path):
    source, output = tmp_path / "=cod.csv", tmp_path / "fits.csv"
    source.write_bytes(before := (DATA / "walk.csv").read_bytes())
    for _ in range(2):
        sr_fit(source, "--model", "ricker", "-o", output)
    assert read_rows(output)[0]["stock"] == "'=cod"
    with pytest.raises(InputError, match="not overwritten"):
        sr_fit(source, "-o", source)
    assert source.read_bytes() == before


def test_two_assessments_of_one_stock_do_not_stop_the_rest(caplog):
    assert [fit.stock.name for fit in ricker("two-assessments.csv")] == ["glm.99.1", "mud.99.3"]
    assert "snp.99.2 has years that repeat" in caplog.text and "--where Purpose=Advice" in caplog.text
    assert len(ricker("two-assessments.csv", where={"Purpose": "Advice"})) == 3
    assert ricker("two-assessments.csv", where={"AssessmentKey": 102})[0].stock.name == "snp.99.2"


def test_long_rows_spoil_only_their_own_stock():
    assert ricker("long-rows.csv", species="glm.99.1")[0].n == 8
    with pytest.raises(InputError, match=r"8 of 8 rows, from line 10"):
        ricker("long-rows.csv", species="snp.99.2")


def test_an_empty_stock_is_called_so(caplog):
    ricker("no-recruits.csv")
    [told] = [record.msg for record in caplog.records]
    assert told.code == "skipped" and "ray.99.4 has no recruits" in told and "--lag" not in told


@pytest.mark.parametrize("method", ["lognormal", "median"])
def test_stocks_searched_together_fit_as_they_do_alone(method):
    random = np.random.default_rng(3)
    sizes = [random.uniform(0.01, 3, n) * n for n in (30, 8, 19)]
    stocks = [Stock("s", s, s * random.lognormal(-s / s.size, 0.3)) for s in sizes]
    for stock, (_, together) in zip(stocks, fit_stocks(stocks, method=method)[0], strict=True):
        alone = {fit.model: fit.score for fit in fit_stock(stock, method=method)}
        assert {fit.model: fit.score for fit in together} == pytest.approx(alone, abs=1e-4)


def test_a_sheet_of_a_workbook_leads_with_its_verdict_and_formula(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("cod")
    sheet.append(["year", "ssb", "recruits"])
    for year, ssb in enumerate([12, 80, 33, 51, 7, 95, 64, 21], start=2000):
        sheet.append([year, ssb, 5 * ssb * np.exp(-0.03 * ssb)])
    book.save(tmp_path / "stocks.xlsx")
    lines = sr_fit(tmp_path / "stocks.xlsx", "--sheet", "cod", "--bootstrap", 20).stdout.splitlines()
    assert lines[0].startswith("stocks: Ricker fits best") and "  R = 5 S exp(−0.03 S)" in lines
    assert max(map(len, lines)) <= 80

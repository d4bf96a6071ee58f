import json

import numpy as np
import pytest

from sizespec_cli.errors import InputError
from sizespec_cli.stock_recruitment import fit_stock_recruitment
from tests.helpers import sizespec

SSB = [12.0, 80, 33, 51, 7, 95, 64, 21, 44, 72]


def rows(lag=0, a=5, prefix=""):
    """Years from 2000 whose recruits follow an exact Ricker curve of the stock `lag` years before."""
    recruits = np.roll([a * s * np.exp(-0.03 * s) for s in SSB], lag)
    return [f"{prefix}{2000 + i},{s},{r}" for i, (s, r) in enumerate(zip(SSB, recruits, strict=True))]


@pytest.fixture
def saved(tmp_path):
    def save(header, lines, name="cod.csv"):
        (tmp_path / name).write_text("\n".join([header, *lines]), encoding="utf-8")
        return tmp_path / name

    return save


def ricker(source, **options):
    return fit_stock_recruitment(source, models="ricker", bootstrap=0, **options)


def is_exact(fit, a=5):
    return fit.parameters == pytest.approx({"a": a, "b": 0.03})


@pytest.mark.parametrize(
    "header", ["year,ssb,rec", "Year,SSB (t),Recruits [age 0]", "yr,S,R", "brood year,spawners,returns"]
)
def test_usual_names(saved, header):
    assert is_exact(*ricker(saved(header, rows())))


def test_years_are_found_in_any_language_and_as_seasons(saved):
    lines = [f"{line[:4]}/{int(line[2:4]) + 1:02d}{line[4:]}" for line in rows(lag=2)]
    lines[-1] = lines[-1].replace("/10", "*")
    assert is_exact(*ricker(saved("År,SSB,Rec_age2", lines), lag=2))


def test_a_row_of_sums_is_never_fitted(saved):
    assert is_exact(*ricker(saved("År,ssb,rec", [*rows(), "Sum,479,480"])))
    with pytest.raises(InputError, match=r"line 12.*'I alt' is not a number"):
        ricker(saved("År,ssb,rec", [*rows(), "I alt,479,480"]))


def test_columns_can_be_named(saved):
    path = saved("an,géniteurs,recrues", [line.removeprefix("200") for line in rows(lag=1)])
    with pytest.raises(InputError, match="--ssb-column"):
        ricker(path)
    columns = {"ssb": "Géniteurs", "recruits": "recrues"}
    with pytest.raises(InputError, match="--year-column"):
        ricker(path, columns=columns, lag=1)
    assert is_exact(*ricker(path, columns=columns | {"year": "an"}, lag=1))


def test_the_lag_pairs_by_year_whatever_the_order_and_gaps(saved):
    lines = rows(lag=2)
    del lines[4]
    [fit] = ricker(saved("year,ssb,rec", lines[::-1]), lag=2)
    assert is_exact(fit)
    assert list(fit.stock.years) == [2000, 2001, 2003, 2005, 2006, 2007]


def test_the_lag_comes_from_recruitment_age(saved):
    [fit] = ricker(saved("RecruitmentAge,Year,StockSize,Recruitment", rows(lag=2, prefix="2,")))
    assert is_exact(fit) and fit.stock.lag == 2


def test_dropped_rows_are_counted(saved):
    [fit] = ricker(saved("year,ssb,rec", [*rows(), "2010,NA,3", "2011,5,0", "2012,-999,1", ",4,4"]))
    notes = "\n".join(fit.stock.notes)
    assert is_exact(fit) and fit.n == 10
    assert all(text in notes for text in ("1 of 14 rows with no year", "1 of 13 pairs", "2 of 13 pairs"))


def test_stocks_in_one_file_are_fitted_apart(saved, caplog):
    path = saved("stock,year,ssb,rec", [*rows(prefix="cod,"), *rows(a=2, prefix="ling,"), "ray,2000,1,1"])
    cod, ling = ricker(path)
    assert "skipped: ray has fewer than 6" in caplog.text
    assert is_exact(cod) and is_exact(ling, a=2)
    assert [fit.stock.name for fit in ricker(path, species="Ling")] == ["ling"]
    with pytest.raises(InputError, match="Did you mean 'ling'"):
        ricker(path, species="lingg")


def test_repeated_years(saved):
    path = saved("run,year,ssb,rec", rows(prefix="base case,") + rows(a=2, prefix="2.0,"))
    with pytest.raises(InputError, match=r'lines 2 and 12.*--where "run=base case"'):
        ricker(path)
    assert is_exact(*ricker(path, where={"run": "base case"}))
    assert is_exact(*ricker(path, where={"run": 2}), a=2)
    with pytest.raises(InputError, match="Keep one row for each year"):
        ricker(saved("year,ssb,rec", rows() + rows()[:1]))


def test_two_likely_columns_are_not_guessed_between(saved):
    with pytest.raises(InputError, match="both 'SSB' and 'StockSize'"):
        ricker(saved("SSB,year,StockSize,rec", rows(prefix="1,")))


def test_the_command_pools_files_into_json_and_a_figure(saved, tmp_path):
    paths = saved("year,ssb,rec", rows()), saved("year,ssb,rec", rows(a=2), "ling.csv")
    done = sizespec("sr-fit", *paths, "--bootstrap", 20, "--json", "--plot", tmp_path / "new" / "fits.pdf")
    fits = json.loads(done.stdout)
    assert len(fits) == 16
    assert [(fit["stock"], fit["model"], fit["n"]) for fit in fits[::8]] == [
        ("cod", "ricker", 10),
        ("ling", "ricker", 10),
    ]
    assert fits[8]["parameters"] == pytest.approx({"a": 2, "b": 0.03})
    assert (tmp_path / "new" / "fits.pdf").read_bytes().startswith(b"%PDF")


def test_the_table_marks_what_is_not_identified(saved):
    path = saved("year,ssb,rec", [f"{2000 + i},{s},{5 + i % 3}" for i, s in enumerate(SSB)])
    lines = sizespec("sr-fit", path, "--model", "beverton-holt").stdout.splitlines()
    _, _, a, b, *_ = next(line for line in lines if line.startswith("beverton-holt")).split()
    assert a.endswith("?") and b.endswith("?")
    assert lines[0].startswith("cod: No relationship")


@pytest.mark.parametrize(
    ("options", "message"), [(["--where", "x"], "COLUMN=VALUE"), (["--plot", "x.gif"], ".png")]
)
def test_bad_options_exit_with_2(saved, options, message):
    assert message in sizespec("sr-fit", saved("year,ssb,rec", rows()), *options, status=2).stderr

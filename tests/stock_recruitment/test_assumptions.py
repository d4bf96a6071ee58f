"""What a fit rests on is either right or said beside it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sizespec_cli import InputError, fit_stock_recruitment, load, run, simulate
from sizespec_cli.figures.stock_recruitment import fits_figure
from sizespec_cli.stock_recruitment import Stock, fit_stock, verdict
from sizespec_cli.stock_recruitment.fit import in_plain_units
from tests.stock_recruitment.invented import false_verdicts, proportional_stocks

DATA = Path(__file__).parent / "data"


def ricker(source, bootstrap=0, **options):
    source = DATA / source if isinstance(source, str) else source
    return fit_stock_recruitment(source, models="ricker", bootstrap=bootstrap, **options)


def test_columns_are_found_and_an_exact_name_wins():
    assert ricker("spawn-biomass.csv")[0].stock.ssb[0] == 7584
    assert ricker("r-and-age.csv")[0].stock.recruits[0] == 3757


def test_an_age_in_the_header_is_not_passed_over():
    taken, given = verdict(ricker("age3.csv")), verdict(ricker("age3.csv", lag=3))
    assert given.startswith("Ricker fits best, 53.7") and taken.startswith("Ricker fits best, 53.7")
    assert "'Rec_age3': give --lag 0" in taken and "--lag" not in given
    by_brood = pd.read_csv(DATA / "age3.csv").rename(columns={"Year": "brood year"})
    assert ricker(by_brood)[0].stock.lag == ricker("age3.csv", lag=0)[0].stock.lag == 0
    assert "recruits are of age 3" in ricker("age3.csv", lag=1)[0].stock.notes[-1]


def test_a_lag_that_was_only_assumed_is_in_the_verdict():
    assert "No lag was given" in verdict(ricker("walk.csv"))
    assert "lag" not in verdict(ricker("walk.csv", lag=0))


def test_row_order_is_not_time():
    [one], [other] = ricker("as-collected.csv", 100), ricker("sorted.csv", 100)
    assert one.autocorrelation is other.autocorrelation is None
    assert one.intervals["a"] == pytest.approx(other.intervals["a"])
    assert (one.unidentified, verdict([one])) == (other.unidentified, verdict([other]))


def test_pairs_with_no_years_get_no_talk_of_time():
    ssb = np.geomspace(1, 1e-8, 40)
    fits = fit_stock(Stock("equilibria", ssb, ssb / (1 + 9 * ssb)), "ricker", bootstrap=0)
    assert fits[0].effective_n == 40
    assert not any(word in verdict(fits) for word in ("autocorr", "time-series", "dying"))


def test_a_stock_size_that_is_not_ssb_is_quoted():
    fits = ricker("total-biomass.csv")
    assert "'Total biomass age 1+', not spawning biomass" in verdict(fits)
    assert fits_figure([(fits[0].stock, fits)]).axes[0].get_xlabel() == "Total biomass age 1+ (tonnes)"


def test_years_with_no_recruits_are_not_dropped_in_silence():
    ssb = np.arange(1.0, 11)
    assert "too high" in verdict(fit_stock(Stock("s", ssb, ssb * (ssb != 5)), "ricker", bootstrap=0))


def test_time_series_bias_is_named_where_recruits_become_the_stock():
    assert "time-series bias" in verdict(ricker("walk.csv"))
    fed, unfed = (false_verdicts(proportional_stocks(200, each), "ricker") for each in (True, False))
    assert len(fed) > 3 * len(unfed) and all("time-series bias" in text for text, _ in fed)
    assert sum("time-series bias" in text for text, _ in unfed) < len(unfed) / 2


def test_a_data_frame_fits_as_its_file_does():
    frame, [expected] = pd.read_csv(DATA / "age3.csv"), ricker("age3.csv", lag=3)
    gap = pd.DataFrame({"Year": [1900], "SSB (t)": [pd.NA]})
    for source in (frame, frame.set_index("Year"), pd.concat([gap, frame[::-1]]).convert_dtypes()):
        assert ricker(source, lag=3)[0].parameters == pytest.approx(expected.parameters)
    with pytest.raises(InputError, match="no column of recruits"):
        ricker(frame.drop(columns="Rec_age3"))


def test_grams_are_shown_as_tonnes_with_the_same_curve():
    ssb = np.linspace(1e7, 9e7, 9)
    stock = Stock("s", ssb, 3 * ssb * np.exp(-2e-8 * ssb), ssb_units="g", recruit_units="1/year")
    shown, [fit] = in_plain_units(stock, fit_stock(stock, "ricker", bootstrap=20))
    assert (shown.ssb_units, fit.unfished_ssb) == ("t", 90)
    assert fit.parameters == pytest.approx({"a": 3e6, "b": 0.02})
    assert fit.intervals["a"] == pytest.approx((3e6, 3e6), rel=1e-4)


def perch(tmp_path, *settings):
    return run(load(DATA / "perch.toml", ["time.years=60", *settings]), tmp_path / "perch.h5", jobs=1)


def test_a_run_is_paired_by_the_age_at_recruitment_and_its_spin_up_left_out(tmp_path):
    result = perch(tmp_path)
    [fit] = ricker(result)
    start = int(fit.stock.years[0])
    assert fit.stock.lag == 3 and 10 < start < 25
    assert fit.stock.recruits[0] == result["stock_recruitment/recruits"][start + 3, 0]
    assert verdict([fit]).startswith("No relationship can be seen")


def test_spin_up_alone_gets_no_verdict(tmp_path):
    assert verdict(ricker(perch(tmp_path, "time.years=14"))).startswith("No verdict")


def test_a_disturbance_is_kept_and_a_lag_far_from_the_age_is_questioned(tmp_path):
    [fit] = ricker(perch(tmp_path, "events=[{at=40, scale_fish=0.05}]"), lag=0)
    assert fit.stock.lag == 0 and 10 < fit.stock.years[0] < 40
    assert "try --lag 3" in verdict([fit]) and "No verdict" not in verdict([fit])


def test_recruitment_noise_is_noise_and_not_a_reason_to_keep_the_spin_up(tmp_path):
    [fit] = ricker(perch(tmp_path, "recruitment_noise.sd=0.1"))
    assert fit.stock.years[0] > 3 and "no noise" not in str(fit.stock.notes)


def test_a_harvest_rule_that_begins_later_is_a_disturbance(tmp_path):
    gear = 'gears.net={effort=0.01, selectivity={type="sigmoid-mass", w50=50}}'
    [fit] = ricker(perch(tmp_path, gear, "management.perch={first_year=40, rule.target=0.5}"))
    assert 10 < fit.stock.years[0] < 40 and not verdict([fit]).startswith("No verdict")


def test_a_scenario_that_chooses_its_years_keeps_its_pairs_in_memory_too():
    result = simulate(
        load(DATA / "perch.toml", ["time.years=20", "diagnostics.stock_recruitment.first_year=2"])
    )
    [fit] = ricker(result)
    assert (fit.stock.lag, fit.stock.years[0]) == (0, 2)
    assert "--lag" in verdict([fit]) and "starting state" in verdict([fit])


def test_members_keep_their_own_lag_and_units(tmp_path):
    keys = '["diagnostics.stock_recruitment.lag", "diagnostics.stock_recruitment.recruits"]'
    axis = f'sweep.axes.kind={{keys={keys}, values=[[0, "hatching"], [3, "maturation"]]}}'
    fits = ricker(perch(tmp_path, "time.years=20", axis))
    assert [(fit.stock.lag, fit.stock.recruit_units) for fit in fits] == [(0, "1/year"), (3, "g/year")]

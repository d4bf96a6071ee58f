"""Quotas, harvest rules, discards and recruitment noise."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli.model.build import build
from sizespec_cli.model.timeline import timeline
from sizespec_cli.results.joining import concatenated
from sizespec_cli.scenario.keys import merged
from sizespec_cli.simulation.protocol import simulation_of
from tests.models import FISH, POND, law, scenario, simulate, steps

LIMITED = {"reproduction": {"limit": {"type": "beverton-holt", "maximum": 100}}, "initial": law(0.3, -0.9)}
LAKE = merged(
    POND,
    {
        "time": {"years": 12, "dt": 0.1, "save_every": 1},
        "grid": {"dx": 0.4},
        "species": {"perch": LIMITED, "roach": merged(FISH, LIMITED | {"w_inf": 150})},
        "gears": {
            "net": {"effort": 0.3, "selectivity": {"type": "sigmoid-mass", "w50": 40}},
            "rod": {
                "effort": 0.1,
                "catchability": {"perch": 1},
                "selectivity": {"type": "knife-edge", "mass": 150},
            },
        },
    },
)
STEPPING = [
    {},
    {"time__dt": 1},
    {"grid__scheme": "second-order", "time__dt": 0.25},
    {"grid__scheme": "second-order", "time__dt": "none"},
]


# The engine takes fewer than 1e-250 fish for none, so it cannot land the very smallest floats.
@given(st.sampled_from(STEPPING), st.lists(st.just(0.0) | st.floats(1e-100, 1.5), min_size=3, max_size=3))
@settings(max_examples=25)
def test_a_series_of_quotas_is_met(stepping, quotas):
    result = simulate(LAKE, False, management__perch__quota=steps([0, 4, 8], quotas), **stepping)
    assert_allclose(result["yield/catch"][:, :, 0].sum(axis=1), np.repeat(quotas, 4), rtol=1e-5, atol=1e-12)
    assert_allclose(result["management/quota"][:, 0], np.repeat(quotas, 4))
    assert "missed-quota" not in [one.code for one in result.warnings]


def test_a_quota_out_of_reach_holds_effort_at_its_cap_and_says_so():
    result = simulate(LAKE, management__perch={"quota": 1e3, "max_effort": 0.9, "first_year": 3})
    assert_allclose(result["management/effort"][:, :, 0], [[0.3, 0.1]] * 3 + [[0.9, 0.3]] * 9)
    same = simulate(
        LAKE, gears__net__effort=steps([0, 3], [0.3, 0.9]), gears__rod__effort=steps([0, 3], [0.1, 0.3])
    )
    assert_allclose(result["yield/catch"], same["yield/catch"], rtol=1e-10)
    assert "The quota of 'perch' was missed in 9 of 9 years, first in year 3." in "".join(result.warnings)


def test_the_strictest_quota_holds_a_shared_gear_back_unless_each_is_managed_alone():
    plans = {"perch": {"quota": 0.05, "gears": ["net"]}, "roach": {"quota": 1.0}}
    mixed = simulate(LAKE, False, management=plans)
    assert_allclose(mixed["yield/catch"][:, 0, 0], 0.05, rtol=1e-5)
    assert mixed["yield/catch"][:, 0, 1].max() < 0.5 and "'roach' was missed" in "".join(mixed.warnings)
    assert_allclose(mixed["management/effort"][:, 1], 0.1)
    apart = simulate(LAKE, False, management={name: plan | {"alone": True} for name, plan in plans.items()})
    assert_allclose(apart["yield/catch"][:, 0], [[0.05, 1.0]] * 12, rtol=1e-5)


def test_a_rule_sets_f_from_the_ssb_at_the_start_of_each_year():
    crash = [{"at": 14.5, "scale_fish": 0.01}]
    unfished = simulate(LAKE, False, gears__net__effort=0, gears__rod__effort=0, time__years=30)[
        "series/ssb"
    ][-1, 0]
    rule = {"target": 0.5, "trigger": 0.3 * unfished, "limit": 0.1 * unfished}
    result = simulate(LAKE, management__perch__rule=rule, events=crash, time__years=30)
    ssb = result["series/ssb"][:-1, 0]
    wanted = np.interp(ssb, [rule["limit"], rule["trigger"]], [0, 0.5])
    assert (wanted == 0).any() and (wanted == 0.5).any() and ((wanted > 0) & (wanted < 0.5)).any()
    fishing = result["rates/mortality"][:-1, result["cause"].tolist().index("fishing"), 0]
    for ours in (
        np.nanmax(fishing, axis=1),
        result["management/fishing_mortality"][:, 0],
        result["management/advised_f"][:, 0],
    ):
        assert_allclose(ours, wanted, atol=1e-12)
    assert result["management/limit"][0] == rule["limit"]


def test_f_approaches_its_target_by_the_largest_change_allowed():
    result = simulate(LAKE, False, management__perch__rule={"target": 1.0, "max_change": 0.15})
    assert_allclose(
        result["management/advised_f"][:, 0], np.minimum(0.4 * 1.15 ** np.arange(1, 13), 1), rtol=1e-6
    )


@pytest.mark.parametrize(("first_year", "before"), [(None, 0.7), (2, 0.4)])
def test_the_largest_change_counts_from_last_years_f_if_the_rule_is_in_force_at_the_start(first_year, before):
    plan = {"rule": {"target": 1.0, "max_change": 0.15, "last_f": 0.7}, "first_year": first_year or "none"}
    advised = simulate(LAKE, False, management__perch=plan)["management/advised_f"][first_year or 0 :, 0]
    assert_allclose(advised, np.minimum(before * 1.15 ** np.arange(1, len(advised) + 1), 1), rtol=1e-6)


def test_assessment_errors_have_their_spread_and_no_bias():
    rule = {"target": 0.3, "trigger": 1, "assessment_sd": 0.3}
    result = simulate(LAKE, False, management__perch__rule=rule, time__years=3000, time__dt=1)
    error = result["management/assessed_ssb"][:, 0] / result["series/ssb"][:-1, 0]
    assert error.mean() == pytest.approx(1, abs=0.02) and np.log(error).std() == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize("stepping", STEPPING[:3:2])
def test_landings_and_dead_discards_are_all_the_fish_that_vanish(stepping):
    """Fish that neither grow, breed nor die otherwise."""
    inert = {"search": {"feeding_level": "none", **law(0, 0)}, "mortality": "none"}
    discards = {"retention": {"type": "sigmoid-mass", "l50": 22, "steepness": 3}, "survival": 0.4}
    result = simulate(
        LAKE, species={"perch": inert, "roach": inert}, gears__net__discards=discards, **stepping
    )
    landed, thrown, wasted = (result[f"yield/{name}"] for name in ("catch", "discards", "discard_deaths"))
    assert_allclose(-np.diff(result["series/biomass"], axis=0), (landed + wasted).sum(axis=1), rtol=1e-9)
    assert_allclose(wasted, 0.6 * thrown, atol=1e-14)
    assert (thrown[:, 0] > 0).all() and not thrown[:, 1].any()
    assert_allclose(result["yield/catch_by_size"].sum(axis=-1), landed, rtol=1e-9)


def test_a_quota_counts_landings_alone():
    discards = {"retention": {"type": "knife-edge", "mass": 100}}
    result = simulate(LAKE, management__perch__quota=1, gears__net__discards=discards)
    assert_allclose(result["yield/catch"][:, :, 0].sum(axis=1), 1, rtol=1e-5)
    assert_allclose(result["series/yield_by_gear"].sum(axis=1), result["series/yield"], rtol=1e-12)
    assert result["yield/discards"][:, 0, 0].min() > 0.01


def test_recruitment_noise_has_its_stated_moments():
    noise = {"sd": {"perch": 0.6, "roach": 0.3}, "autocorrelation": 0.5, "correlation": 0.4}
    built = build(
        scenario(
            LAKE,
            recruitment_noise=noise,
            time__years=40_000,
            diagnostics__cohorts__enabled=False,
            diagnostics__spectra=False,
        )
    )
    columns = list(built.forcing_table.shown["recruitment"].values())
    factors = np.concatenate([stops.weight[:, columns] for stops in timeline(built, False, None)])
    x = np.log(factors)
    assert_allclose(factors.mean(axis=0), 1, atol=0.02)
    assert_allclose(x.std(axis=0), [0.6, 0.3], rtol=0.02)
    assert np.corrcoef(x.T)[0, 1] == pytest.approx(0.4, abs=0.02)
    assert np.corrcoef(x[1:, 0], x[:-1, 0])[0, 1] == pytest.approx(0.5, abs=0.02)


def test_recruitment_noise_multiplies_what_hatches_whatever_the_step():
    fine, coarse = (
        simulate(LAKE, recruitment_noise={"sd": {"perch": 0.6}}, time__dt=dt) for dt in (0.02, 0.5)
    )
    assert_equal(fine["forcing/recruitment"], coarse["forcing/recruitment"])
    eggs = fine["series/eggs"]
    assert_allclose(
        fine["series/recruitment"], fine["forcing/recruitment"] * eggs / (1 + eggs / 100), rtol=1e-12
    )
    assert fine["forcing/recruitment"][:, 0].std() > 0.2 and (fine["forcing/recruitment"][:, 1] == 1).all()


def test_an_allee_effect_lets_a_small_stock_die_where_a_large_one_lives():
    def end(scale):
        result = simulate(
            LAKE,
            False,
            time__years=250,
            species__roach__reproduction__limit__allee=30,
            events=[{"at": 30, "scale_fish": scale, "species": ["roach"]}],
        )
        return result["summary/state"][1], result["summary/collapse_reason"][1]

    assert end(1) == ("equilibrium", "")
    assert end(1e-6) == ("collapsed", "too few spawners to overcome its Allee effect")


def test_a_managed_run_goes_on_exactly_from_its_memory():
    plans = {
        "perch": {"quota": 1.0, "alone": True},
        "roach": {"rule": {"target": 1, "trigger": 3, "assessment_sd": 0.3, "max_change": 0.1}},
    }
    managed = scenario(LAKE, management=plans, recruitment_noise={"sd": 0.5}, time__years=60, time__dt=0.07)
    first, second, whole = (simulation_of(managed, True) for _ in range(3))
    early = list(islice(first.pieces(), 1))
    assert first.years_done % 1 > 0
    for name, array in second.memory().items():
        array[...] = first.memory()[name]
    broken = concatenated([*early, *second.pieces(), second.closing()])
    assert_equal(broken.variables, concatenated([*whole.pieces(), whole.closing()]).variables)


SEASONS = {
    "closed first": steps([0, 0.5], [0, 2], repeat_every=1),
    "closed last": steps([0, 0.25], [2, 0], repeat_every=1),
    "closed twice": steps([0, 0.2, 0.5, 0.9], [1, 0, 3, 0], repeat_every=1),
    "closed for good": steps([0, 2], [1, 0]),
}


def seasonal(season, plan, **more):
    plan = {"first_year": 4, "alone": True} | plan
    return simulate(LAKE, False, gears__net__effort=SEASONS[season], management__roach=plan, **more)


@pytest.mark.parametrize("season", SEASONS)
@pytest.mark.parametrize("stepping", STEPPING[::3])
def test_a_rule_and_a_quota_are_carried_out_in_the_open_season(season, stepping):
    ruled = seasonal(season, {"rule": {"target": 0.15}}, **stepping)
    assert_allclose(ruled["management/fishing_mortality"][4:, 1], 0.15, rtol=1e-9)
    limited = seasonal(season, {"quota": 0.5}, **stepping)
    assert_allclose(limited["yield/catch"][4:, :, 1].sum(axis=1), 0.5, rtol=1e-5)
    assert not [one for one in ruled.warnings + limited.warnings if one.code.startswith("missed")]


def test_a_reopened_gear_stays_idle_for_the_species_that_are_not_managed():
    assert not seasonal("closed for good", {"rule": {"target": 0.15}})["yield/catch"][2:, 0, 0].any()


def test_an_advised_f_that_is_not_delivered_is_said():
    capped = seasonal("closed first", {"rule": {"target": 0.5}, "max_effort": 0.4})
    assert_allclose(capped["management/fishing_mortality"][4:, 1], 0.2, rtol=0.03)
    assert [one.subject for one in capped.warnings if one.code == "missed-f"] == ["roach"]


def test_a_years_f_is_the_same_to_the_last_bit_wherever_the_run_was_interrupted():
    gears = {f"net{n}": {"selectivity": {"type": "sigmoid-mass", "w50": 10 * n}} for n in range(1, 4)}
    built = build(scenario(LAKE, gears=gears))
    effort = np.random.default_rng(0).random((50, 5, 2))
    assert_equal(np.vstack([built.highest_f(year[None]) for year in effort]), built.highest_f(effort))

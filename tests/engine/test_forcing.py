"""Size tables, several resources, forcing and temperature: against the naive model, closed forms and each other."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli import load, open_result, run
from sizespec_cli.model.drivers import cycle_series
from sizespec_cli.model.functions import value_of
from sizespec_cli.results.joining import concatenated
from sizespec_cli.scenario.forcing import SeasonCycle
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.simulation.protocol import run_in_memory, simulation_of
from tests.models import POND, SEA, by_size, law, scenario, simulate, steps
from tests.naive import Naive

SECOND_ORDER = {"grid__scheme": "second-order", "time__dt": 0.05}


@pytest.fixture(scope="module")
def pair():
    """Our run of a year, and the naive model's state, rates and traits at each of its three saves."""
    naive = Naive(scenario(SEA))
    state, saved = naive.start(), []
    for step in range(51):
        naive.move_to(0.02 * step)
        if step % 25 == 0:
            saved.append(
                (
                    state[0],
                    np.where(naive.dynamics == "fixed", naive.capacity, state[1]),
                    naive.rates(*state),
                    naive.landing,
                )
            )
        state = naive.step(*state, 0.02)
    return simulate(SEA, time__years=1), naive, saved


@pytest.mark.parametrize("save", range(3))
def test_states_and_rates_equal_the_naive_model(pair, save):
    ours, naive, saved = pair
    numbers, resources, rates, landing = saved[save]

    def assert_same(path, theirs):
        assert_allclose(
            np.nan_to_num(ours[path][save]), theirs, rtol=2e-5, atol=1e-12 * np.max(theirs), err_msg=path
        )

    assert_same("spectra/fish", numbers / naive.dx)
    assert_same("resources/spectrum", resources)
    assert_same("resources/biomass", (resources * naive.share) @ naive.w * naive.dx)
    for rate in ("encounter", "feeding_level", "growth", "reproduction"):
        assert_same(f"rates/{rate}", rates[rate])
    assert_allclose(
        np.nansum(ours["rates/mortality"][save], axis=0), rates["mortality"] * naive.own, rtol=2e-5
    )
    grazed = (naive.share > 0) & (naive.dynamics != "fixed")
    assert_same("resources/mortality", rates["resource_mortality"] * grazed)
    assert_same("series/eggs", rates["eggs"])
    assert_same("series/recruitment", rates["recruitment"])
    assert_same("series/yield", (numbers * landing) @ naive.w)


def test_the_diet_splits_all_that_is_eaten_by_its_source(pair):
    ours = pair[0]
    prey = ours["diet/prey"].tolist()
    assert prey == ["plankton", "benthos", "krill", "detritus", "perch", "smelt", "pike", "outside the model"]
    eaten = (1 - ours["rates/feeding_level"][-1]) * ours["rates/encounter"][-1]
    assert_allclose(ours["diet/by_prey"].sum(axis=1), eaten, rtol=1e-9)
    eats = np.nansum(ours["diet/by_prey"], axis=2) > 0
    assert eats[:2].tolist() == [[1, 1, 0, 1, 1, 1, 0, 0], [1, 0, 1, 0, 0, 0, 0, 1]]


@given(
    st.floats(-3, 3), st.lists(st.floats(-20, 10), min_size=2, max_size=6, unique_by=round), st.floats(0, 1)
)
@settings(max_examples=50)
def test_a_table_of_a_power_law_is_that_power_law(exponent, x, way):
    w = np.exp(sorted(x))
    at = w[0] * (w[-1] / w[0]) ** way
    table = SizeTable(w=w.tolist(), values=(w**exponent).tolist())
    assert value_of(table, at) == pytest.approx(at**exponent, rel=1e-6)


def test_python_functions_give_the_model_of_their_formulas_and_are_stored_as_tables():
    base = scenario(POND, **SECOND_ORDER)
    given = {
        "species.perch.max_intake": lambda w: 20 * w**0.75,
        "species.perch.mortality.background": lambda w: 1.5 * w**-0.25,
        "species.perch.maturity": lambda w: 1 / (1 + (w / 125) ** -10),
        "species.perch.kernel": lambda ratio: np.exp(-(np.log(ratio / 100) ** 2) / (2 * 1.3**2)),
        "resource.turnover": lambda w: 4 * w**-0.25,
    }
    tabled = load(base, given)
    assert "lambda" not in tabled.to_toml() and tabled.species["perch"].kernel.type == "table"
    ours, exact = (run_in_memory(simulation_of(one, False))["series/ssb"] for one in (tabled, base))
    assert_allclose(ours, exact, rtol=1e-3)


def test_tables_carry_over_to_finer_grids_at_second_order():
    quiet = {"forcing": "none", "time__years": 1, "time__dt": 0.01, "grid__scheme": "second-order"}
    a, b, c = (simulate(SEA, False, grid__dx=dx, **quiet)["series/biomass"][-1, 0] for dx in (0.4, 0.2, 0.1))
    assert np.log2(abs((a - b) / (b - c))) > 1.6


def test_a_resource_cut_in_two_is_the_same_resource():
    whole = scenario(POND, species__perch__search={"feeding_level": "none", **law(0.6, 0.8)})
    half = POND["resource"] | {"capacity": law(5, -1.05)}
    halves = load(whole, {"resource": "none", "resources": {"a": half, "b": half}})
    one, two = (run_in_memory(simulation_of(each, True)) for each in (whole, halves))
    for name in ("series/biomass", "spectra/resource"):
        assert_allclose(two[name], one[name], rtol=1e-10)


@pytest.mark.parametrize("kind", [{"type": "q10", "q10": 3}, {"type": "arrhenius"}])
def test_temperature_at_its_reference_changes_nothing(kind):
    thermal = {"reference": {"a": 4, "b": 17}, "search": kind, "max_intake": kind, "metabolism": kind}
    habitats = {"a": {"temperature": 4}, "b": {"temperature": 17}}
    warm = simulate(POND, False, habitats=habitats, species__perch__temperature=thermal)
    assert_allclose(warm["series/biomass"], simulate(POND, False)["series/biomass"], rtol=1e-11)


def test_a_forced_mortality_gives_the_survival_of_its_integral():
    alone = {"interaction": "none", "species__perch__reproduction__efficiency": 0, "time__dt": 0.01}
    alone["species__perch__mortality__background"] = {"type": "constant", "rate": 0.5}
    forcing = {"m": {"targets": ["species.*.mortality.*"], "series": steps([0, 1.3], [0.2, 2])}}
    left = simulate(POND, False, grid__scheme="second-order", forcing=forcing, **alone)["series/abundance"]
    assert left[-1] / left[0] == pytest.approx(np.exp(-0.5 * (1.3 * 0.2 + 2.7 * 2)), rel=1e-3)


def test_external_diffusion_spreads_a_cohort_at_its_rate():
    """With no growth or death, ∂N/∂t = ½ ∂²(DN)/∂w² keeps the mean mass and adds D a year to its variance."""
    fish = {
        "search": {"feeding_level": "none", **law(0, 0)},
        "mortality": "none",
        "external_diffusion": law(9, 0),
    }
    fish["initial"] = by_size([40, 50, 60], [0, 1, 0])
    result = simulate(
        POND, grid__scheme="second-order", grid__dx=0.02, species__perch=fish, resource__w_min=1e-3
    )
    spectra, w = result["spectra/fish"][[0, -1], 0], result["w"]
    mean = spectra @ w / spectra.sum(axis=1)
    variance = spectra @ w**2 / spectra.sum(axis=1) - mean**2
    assert mean[1] == pytest.approx(mean[0], rel=1e-4) and np.diff(variance) == pytest.approx(9 * 4, rel=0.01)


@given(st.floats(0, 1), st.floats(0.002, 3), st.integers(2, 400))
@settings(max_examples=40)
def test_a_season_keeps_the_yearly_mean(peak, width, parts):
    values = np.array(cycle_series(SeasonCycle(type="season", peak=peak, width=width, steps=parts)).values)
    apart = abs((values.argmax() + 0.5) / parts - peak)
    assert values.mean() == pytest.approx(1) and min(apart, 1 - apart) <= 1 / parts


def test_each_resource_has_its_own_noise_whatever_the_others_do():
    noise = {"type": "white", "every": 0.5}
    one = simulate(SEA, resources__detritus__noise=noise)["resources/biomass"]
    both = simulate(SEA, resources__detritus__noise=noise, resources__krill__noise=noise)["resources/biomass"]
    assert_equal(both[:, 3], one[:, 3])
    assert np.ptp(one[:, 3]) > 0 and not np.allclose(
        both[:, 2] / one[:, 2], one[:, 3] / one[0, 3] * both[0, 2] / one[0, 2]
    )


def test_a_forced_run_goes_on_exactly_from_its_memory():
    forced = scenario(SEA, recruitment_noise={"sd": 0.5}, time__years=6)
    first, second, whole = (simulation_of(forced, True) for _ in range(3))
    early = list(islice(first.pieces(), 1))
    assert 0 < first.years_done < 6
    for name, array in second.memory().items():
        array[...] = first.memory()[name]
    broken = concatenated([*early, *second.pieces(), second.closing()])
    assert_equal(broken.variables, concatenated([*whole.pieces(), whole.closing()]).variables)


def test_a_run_continues_from_a_result_with_several_resources(tmp_path):
    base = scenario(SEA, recruitment_noise={"sd": 0.5, "autocorrelation": 0.5}, time__years=2)
    run(base, tmp_path / "a.h5").close()
    rest = load(base, {"time.start": 2, "start.result": str(tmp_path / "a.h5")})
    ours, whole = (
        run_in_memory(simulation_of(rest, True)),
        simulate(SEA, recruitment_noise=base.to_dict()["recruitment_noise"]),
    )
    for name in ("series/biomass", "resources/biomass"):
        assert_allclose(ours[name][-1], whole[name][-1], rtol=1e-8)
    with open_result(tmp_path / "a.h5") as stored:
        assert stored.scenario == base and stored.axes("resources/spectrum") == ("time", "resource", "w")

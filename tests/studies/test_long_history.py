"""The distant past of a long history is merged, and the log at its end hardly moves."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wells import quietly

import wtp
from wtp.case.tables.schedule import ScheduleProblems, read_schedule
from wtp.studies.transient.study import open_schedule

DAY = 86400.0
LIQUID = {"flow.liquid_rate": "300 Sm3/d"}
CASE = wtp.load_case(wtp.example("warm_back"))


def history(seed, day_count):
    """Daily volumes with part days and shut-ins, and a last day of rest."""
    rng = np.random.default_rng(seed)
    hours = rng.choice([24] * 20 + [12, 0], day_count)
    hours[day_count // 3 : day_count // 2] = hours[-1] = 0
    return pd.DataFrame(
        {
            "time [d]": np.arange(day_count),
            "flow.hours_on_stream [h]": hours,
            "flow.water_rate [Sm3/d]": hours / 24 * rng.uniform(200, 400, day_count),
            "flow.inlet_temperature [degC]": rng.uniform(8, 16, day_count),
        }
    )


def periods(table, times, case=CASE):
    schedule = quietly(read_schedule, case, open_schedule(case, table))
    return list(ScheduleProblems(case, schedule).periods(np.array(times) * DAY))


def totals(periods):
    """The mass that is injected, and that times its temperature."""
    masses = np.diff([0, *(each.end for each in periods)]) * [p.problem.mass_rate for p in periods]
    return masses.sum(), masses @ [each.problem.boundary.inlet_temperature for each in periods]


@pytest.mark.parametrize("seed", range(3))
def test_merged_rows_inject_the_same_mass_and_heat(seed):
    table = history(seed, 1000)
    merged, daily = periods(table, [1000]), periods(table, range(1, 1001))
    assert len(merged) < 100 < 1000 < len(daily)
    assert totals(merged) == approx(totals(daily), rel=1e-9)
    assert merged[-1].number == daily[-1].number


def test_no_merged_row_passes_an_output_time():
    ends = [each.end / DAY for each in periods(history(0, 400), [200.5, 400])]
    assert {199, 200, 201, 399, 400} <= set(ends)


def test_a_log_after_a_merged_history_is_that_after_the_daily_one():
    table, depths = history(0, 60), np.arange(700.0, 900, 5)
    merged = quietly(wtp.simulate_transient, CASE, table, ["60 d"], depths).profiles
    daily = quietly(wtp.simulate_transient, CASE, table, None, depths).profiles.tail(len(depths))
    assert merged.temperature_k.to_numpy() == approx(daily.temperature_k.to_numpy(), abs=0.3)


@pytest.mark.parametrize("rate", ["oil_rate", "liquid_rate"])
def test_merged_rows_give_the_same_gas_oil_and_water_whatever_their_ratios(rate):
    rng, case = np.random.default_rng(0), wtp.load_case(wtp.example("oil_nodal"))
    case = case.replace({"zone": None, f"flow.{rate}": "200 Sm3/d"})
    table = {"time [d]": range(200), f"flow.{rate} [Sm3/d]": rng.uniform(200, 300, 200)}
    table |= {"flow.water_cut": rng.uniform(0.2, 0.6, 200)}
    table |= {"flow.gor [Sm3/Sm3]": rng.uniform(50, 200, 200)}

    def phases(periods):
        masses = np.diff([0, *(p.end for p in periods)]) * [p.problem.mass_rate for p in periods]
        rates = [p.problem.rate for p in periods]
        return masses @ [(1, r.water_fraction, r.oil_volume_per_kg) for r in rates]

    merged, daily = (quietly(periods, table, times, case) for times in ([200], range(1, 201)))
    assert len(merged) < len(daily) / 2
    assert phases(merged) == approx(phases(daily), rel=1e-6)


def test_a_gas_lifted_well_keeps_its_shut_ins():
    case = wtp.load_case(wtp.example("gas_lift")).replace({"zone": None} | LIQUID)
    table = {"time [d]": range(90), "flow.liquid_rate [Sm3/d]": ([300] * 14 + [0]) * 6}
    rates = {each.problem.mass_rate for each in quietly(periods, table, [90], case)}
    assert sorted(rates)[1:] == approx([max(rates)] * (len(rates) - 1))


def test_a_match_gives_the_rate_of_a_real_row():
    rates = [400] * 38 + [0] + [200] * 20 + [0]
    table = {"time [d]": range(60), "flow.water_rate [Sm3/d]": rates}
    case = CASE.replace({"zone": [{"top": "850 m", "bottom": "870 m"}]})
    log = quietly(wtp.simulate_transient, case, table, ["60 d"], range(800, 890)).profiles
    found = quietly(wtp.match, case, log, [], schedule=table, trust_case=True)
    assert found.zones["mass_rate_kg_s"].item() == approx(400 * 999 / DAY, rel=0.01)


def test_very_uneven_rates_are_not_merged():
    table = {"time [d]": range(100), "flow.water_rate [Sm3/d]": [400, 20] * 50}
    assert len(periods(table, [100])) == 100

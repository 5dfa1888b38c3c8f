"""Gas lift in batches, transients, nodal analysis, lift tables and fits, against single runs."""

import numpy as np
import pytest
from pytest import approx
from wells import quietly

import wtp
from wtp.errors import ErrorCode
from wtp.units import DAY

ENDS = ["wellhead_temperature_k", "bottomhole_pressure_pa"]
WATER_ALONE = dict.fromkeys(("fluid", "flow.gor", "flow.water_cut", "flow.liquid_rate")) | {
    "flow.water_rate": "200 Sm3/d",
    "gas_lift.gas_gravity": 0.6,
}


@pytest.fixture(scope="module")
def case():
    bundled = wtp.load_case(wtp.example("gas_lift"))
    return bundled.replace({"zone": None, "flow.liquid_rate": "200 Sm3/d"})


def ends(case, changes):
    summary = quietly(wtp.simulate, case.replace(changes)).summary
    return [summary[key] for key in ENDS]


def test_a_batch_equals_single_runs(case):
    rates = np.repeat([0.0, 40000.0], 8)  # so many of each that they might be marched together
    pressures = np.linspace(10.0, 20.0, 16)
    table = {"gas_lift.rate [Sm3/d]": rates, "flow.wellhead_pressure [bara]": pressures}
    rows = quietly(wtp.simulate_many, case, table)
    assert rows["gas_lift_rate_sm3_s"].to_numpy() == approx(rates / DAY)
    for row in (0, 15):
        changes = {
            "gas_lift.rate": f"{rates[row]} Sm3/d",
            "flow.wellhead_pressure": f"{pressures[row]} bara",
        }
        assert rows.loc[row, ENDS].tolist() == approx(ends(case, changes), rel=1e-4)


def test_a_transient_settles_on_each_steady_well(case):
    schedule = {
        "time [h]": [0, 48, 96, 144],
        "gas_lift.rate [Sm3/d]": [40000, 0, 80000, 80000],
        "flow.liquid_rate [Sm3/d]": [200, 200, 200, 0],
    }
    hours = [47, 95, 143, 150]
    series = quietly(wtp.simulate_transient, case, schedule, [f"{h} h" for h in hours]).series
    *flowing, shut_in = (series.iloc[abs(series["time_s"] - 3600 * h).argmin()] for h in hours)
    for row, rate in zip(flowing, (40000, 0, 80000), strict=True):
        temperature, pressure = ends(case, {"gas_lift.rate": f"{rate} Sm3/d"})
        # These allow for the transient's grid.
        assert row[ENDS[0]] == approx(temperature, abs=0.05)
        assert row[ENDS[1]] == approx(pressure, abs=0.3e5)
    assert shut_in["gas_lift_rate_sm3_s"] == 0


def test_nodal_plots_the_rate_against_the_lift_gas(tmp_path):
    vary = {"gas_lift.rate": ["0 Sm3/d", "40000 Sm3/d"]}
    analysis = quietly(wtp.nodal, wtp.example("gas_lift"), vary)
    alone = wtp.simulate(analysis.case.replace({"gas_lift.rate": "40000 Sm3/d"})).summary
    curve, dead = analysis.plot_gas_lift().get_lines()
    assert curve.get_xydata()[1] == approx([40000, alone["oil_rate_sm3_s"] * DAY], rel=1e-4)
    assert dead.get_xydata().tolist() == [[0, 0]]
    assert "gas_lift.nodal.gas_lift.png" in [path.name for path in analysis.save(tmp_path)]
    with pytest.raises(wtp.InputError) as raised:
        analysis.variants["lift gas 0 Sm3/d"].plot_gas_lift()
    assert raised.value.code is ErrorCode.MISSING_INPUT


@pytest.mark.parametrize(
    ("changes", "key"), [({}, "flow.liquid_rate"), (WATER_ALONE, "flow.water_rate")]
)
def test_a_lift_table_has_an_axis_of_lift_gas(case, changes, key, tmp_path):
    case = case.replace(changes)
    axes = ["100 Sm3/d", "300 Sm3/d"], ["10 bara", "20 bara"]
    table = quietly(wtp.lift_table, case, *axes, lift_gas_rates=[0, "50000 Sm3/d"])
    lines = table.to_vfp(tmp_path / "well.vfp").read_text().splitlines()
    assert " 1 2400 'LIQ' 'WCT' 'GOR' 'THP' 'GRAT' 'METRIC' 'BHP' /" in lines
    assert " 0 50000 /" in lines
    for index, gas in enumerate(("0 Sm3/d", "50000 Sm3/d"), start=1):
        (record,) = (line for line in lines if line.startswith(f" 2 1 1 {index} "))
        point = {key: "300 Sm3/d", "flow.wellhead_pressure": "20 bara", "gas_lift.rate": gas}
        assert float(record.split()[5]) * 1e5 == approx(ends(case, point)[1], rel=1e-4)


def test_a_lift_table_takes_the_cases_own_lift_gas(case):
    table = wtp.lift_table(case, "200 Sm3/d", "12 bara")
    assert table.frame[ENDS].iloc[0].tolist() == approx(ends(case, {}), rel=1e-6)
    without = case.replace({"gas_lift": None})
    with pytest.raises(wtp.InputError, match="gas_lift"):
        wtp.lift_table(without, "200 Sm3/d", "12 bara", lift_gas_rates=["1e4 Sm3/d"])


@pytest.mark.parametrize(
    "first_guesses",
    [{"gas_lift.depth": "1200 m"}, {"gas_lift.depth": "2300 m", "well.u_value": "22 W/m2/K"}],
)
def test_match_finds_the_valve_from_afar(case, first_guesses):
    truth = case.replace({"gas_lift.depth": "1713.4 m"})
    log = wtp.simulate(truth, depths=np.arange(2400.0)).profile[["md_m", "temperature_k"]].copy()
    log["temperature_k"] += np.random.default_rng(0).normal(0, 0.05, len(log))
    found = quietly(wtp.match, case.replace(first_guesses), log, fit=list(first_guesses))
    depth = found.parameters.iloc[0]
    assert depth["low"] < 1713.4 < depth["high"]
    assert depth["high"] - depth["low"] < 5  # The readings are 1 m apart.


def test_calibrate_finds_the_rate_of_lift_gas(case):
    tests = {"flow.liquid_rate [Sm3/d]": [150, 200, 250, 300]}
    pressures = quietly(wtp.simulate_many, case, tests)["bottomhole_pressure_pa"].to_numpy()
    tests["measured.bottomhole_pressure [Pa]"] = pressures
    guess = case.replace({"gas_lift.rate": "15000 Sm3/d"})
    found = quietly(wtp.calibrate, guess, tests, fit=["gas_lift.rate"])
    assert found.parameters["value"].iloc[0] * DAY == approx(30000, rel=1e-3)


def test_lift_gas_takes_its_share_of_methanol(case):
    """A cold well needs as much as the same well with a higher GOR."""
    cold = {
        "flow.liquid_rate": "10 Sm3/d",
        "flow.water_cut": 0.1,
        "flow.wellhead_pressure": "60 bara",
        "formation.surface_temperature": "0 degC",
        "gas_lift.rate": "9000 Sm3/d",
        "gas_lift.casing_pressure": None,
    }
    lifted = case.replace(cold)
    same = lifted.replace({"gas_lift": None, "flow.gor": "1050 Sm3/Sm3"})
    dose, expected = (quietly(wtp.hydrates, each).summary for each in (lifted, same))
    # The loss is estimated: the oil is taken to hold the same at either GOR.
    for key in ("methanol_kg_s", "methanol_loss_kg_s"):
        assert dose[key] == approx(expected[key], rel=0.05)

"""Wells of water alone that boil, and the inlet's enthalpy."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import wtp
from wtp.fluids.aqueous.boiling_water import BoilingWater
from wtp.fluids.aqueous.water import Water
from wtp.units import GRAVITY

HOT_WATER = Path(__file__).parents[1] / "data" / "faults" / "hot_water.toml"
ENDS = [
    f"{end}_{quantity}"
    for end in ("wellhead", "bottomhole")
    for quantity in ("pressure_pa", "temperature_k")
]
pytestmark = pytest.mark.filterwarnings("ignore::wtp.WtpWarning")


def hot_water(**flow):
    return wtp.load_case(HOT_WATER).replace({f"flow.{key}": value for key, value in flow.items()})


def as_h2o(case, model):
    rates = {"flow.water_rate": None, "flow.mass_rate": f"{case.problem.mass_rate} kg/s"}
    return case.replace(rates | {"fluid.composition": {"H2O": 1}, "fluid.model": model})


def assert_same_ends(one, other, bar=0.01, kelvin=0.01):
    for name in ENDS:
        tolerance = bar * 1e5 if name.endswith("_pa") else kelvin
        assert one[name] == pytest.approx(other[name], abs=tolerance), name


@pytest.mark.parametrize(
    "inlet", [{}, {"inlet_enthalpy": "1100 kJ/kg"}, {"inlet_vapor_fraction": 0.1}]
)
def test_fresh_water_flashes_as_h2o_does(inlet):
    case = hot_water(**inlet)
    result = wtp.simulate(case)
    assert not result.warnings
    assert result.summary["wellhead_steam_fraction"] > 0.05
    assert_same_ends(result.summary, wtp.simulate(as_h2o(case, "coolprop")).summary)


def test_gerg_takes_and_gives_enthalpy_on_the_same_datum():
    """At 253 degC its water is matched to the tables, and at the wellhead it is 3 kJ/kg off."""
    case = hot_water(inlet_enthalpy="1100 kJ/kg")
    own, by_gerg = (wtp.simulate(each).summary for each in (case, as_h2o(case, "gerg2008")))
    assert_same_ends(own, by_gerg, bar=0.2, kelvin=0.5)
    assert by_gerg["wellhead_enthalpy_j_kg"] == pytest.approx(own["wellhead_enthalpy_j_kg"], abs=99)


@pytest.mark.parametrize("gravity", [1.0, 1.08])
def test_an_insulated_well_loses_only_the_energy_of_its_lift(gravity):
    """Energy is conserved, to the march's tolerance."""
    case = hot_water(inlet_enthalpy="1100 kJ/kg", wellhead_pressure="15 bara").replace(
        {"well.u_value": "0 W/m2/K", "fluid.water_gravity": gravity}
    )
    result = wtp.simulate(case)
    top, bottom = result.profile["velocity_m_s"].iloc[[0, -1]]
    enthalpy = 1100e3 - GRAVITY * 2000 - (top**2 - bottom**2) / 2
    assert result.summary["wellhead_enthalpy_j_kg"] == pytest.approx(enthalpy, abs=20)
    if gravity == 1:
        steam = PropsSI("Q", "P", 15e5, "H", enthalpy, "Water")
        assert result.summary["wellhead_steam_fraction"] == pytest.approx(steam, abs=2e-5)


@pytest.mark.parametrize("gravity", [1.0, 1.1])
def test_nothing_steps_as_a_well_starts_to_boil(gravity):
    """Within 0.05 bar of a smooth curve, through the change of model and the first steam."""
    case = hot_water().replace({"fluid.water_gravity": gravity})
    pressures = np.arange(27.0, 50.0, 1.0)
    cases = [case.replace({"flow.wellhead_pressure": f"{p} bara"}) for p in pressures]
    summaries = [wtp.simulate(each).summary for each in cases]
    assert {type(each.fluid) for each in cases} == {Water, BoilingWater}
    steam = np.array([summary["wellhead_steam_fraction"] for summary in summaries])
    assert steam[0] > 0
    column = (
        np.array([summary["bottomhole_pressure_pa"] for summary in summaries]) / 1e5 - pressures
    )
    assert abs(np.diff(column[steam == 0], 2)).max() < 0.05
    assert 0 < column[steam == 0][0] - column[steam > 0][-1] < 0.5
    temperature = np.array([summary["wellhead_temperature_k"] for summary in summaries])
    assert abs(np.diff(temperature[steam == 0], 2)).max() < 0.02


def test_wells_that_cannot_boil_do_not_load_coolprop():
    script = f"""
import sys, warnings, wtp
warnings.simplefilter("error")
injector = wtp.load_case(wtp.example("water_injector"))
producer = wtp.load_case({str(HOT_WATER)!r}).replace(
    {{"formation.bottomhole_temperature": "150 degC", "flow.bottomhole_pressure": "240 bara"}}
)
for case in (injector, injector.replace({{"flow.bottomhole_pressure": "350 bara"}}), producer):
    wtp.simulate(case)
    wtp.simulate_many(case, {{"flow.water_rate [Sm3/d]": range(500, 1500, 100)}})
    schedule = {{"time [h]": [0, 5], "flow.water_rate [Sm3/d]": [900, 0]}}
    schedule["flow.bottomhole_pressure [bara]"] = [350, 340]
    wtp.simulate_transient(case, schedule, ["9 h"])
assert "CoolProp" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_water_flashes_after_a_choke():
    case = hot_water(wellhead_pressure="60 bara").replace({"choke.outlet_pressure": "1 atm"})
    outlet = wtp.simulate(case).summary["choke_outlet_temperature_k"]
    assert outlet == pytest.approx(373.124, abs=0.005)  # the normal boiling point


def test_a_brine_that_dries_is_warned_of():
    case = wtp.load_case(wtp.example("geothermal"))
    assert not wtp.simulate(case).warnings
    (warning,) = wtp.simulate(case.replace({"flow.inlet_enthalpy": "2750 kJ/kg"})).warnings
    assert "may not hold its salt" in warning


def test_hot_water_beside_a_trace_of_gas_says_that_steam_is_left_out():
    case = hot_water().replace({"flow.gas_rate": "10 Sm3/d", "fluid.gas_gravity": 0.65})
    with pytest.raises(wtp.SolverError, match="the water would boil there"):
        wtp.simulate(case)
    flowing = wtp.simulate(case.replace({"flow.wellhead_pressure": "10 bara"}))
    assert "would boil" in " ".join(flowing.warnings)


@pytest.mark.parametrize("direction", ["production", "injection"])
def test_the_pressure_may_be_known_at_either_end(direction):
    case = hot_water(direction=direction, inlet_enthalpy="1200 kJ/kg", wellhead_pressure="25 bara")
    forward = wtp.simulate(case).summary
    bhp = f"{forward['bottomhole_pressure_pa']} Pa"
    assert_same_ends(wtp.simulate(case.replace({"flow.bottomhole_pressure": bhp})).summary, forward)


def test_rows_of_enthalpy_equal_single_runs():
    case = hot_water(wellhead_pressure="10 bara", inlet_temperature="200 degC")
    enthalpies = np.linspace(500, 1900, 8)
    rows = wtp.simulate_many(case, {"flow.inlet_enthalpy [kJ/kg]": enthalpies})
    for enthalpy, (_, row) in zip(enthalpies, rows.iterrows(), strict=True):
        single = wtp.simulate(case.replace({"flow.inlet_enthalpy": f"{enthalpy} kJ/kg"})).summary
        assert_same_ends(row, single)
        steam = single["wellhead_steam_fraction"]
        assert row["wellhead_steam_fraction"] == pytest.approx(steam, abs=1e-5)


def test_calibration_finds_the_enthalpy():
    case = hot_water(inlet_enthalpy="1150 kJ/kg")
    table = {"flow.water_rate [Sm3/d]": [1500, 2000, 2500, 3000, 3500, 4000]}
    pressures = wtp.simulate_many(case, table)["wellhead_pressure_pa"]
    table["measured.wellhead_pressure [Pa]"] = pressures.tolist()
    fit = wtp.calibrate(hot_water(inlet_enthalpy="1250 kJ/kg"), table, fit=["flow.inlet_enthalpy"])
    assert fit.parameters["value"].item() == pytest.approx(1150e3, abs=500)


def test_a_transient_follows_a_schedule_of_enthalpy_to_the_steady_well():
    """After a month the earth has forgotten the first hour. The slip is of first order in depth."""
    case = hot_water(wellhead_pressure="10 bara")
    schedule = {"time [h]": [0, 1], "flow.inlet_enthalpy [kJ/kg]": [1000, 1100]}
    late = wtp.simulate_transient(case, schedule, ["30 d"]).summary
    steady = wtp.simulate(case.replace({"flow.inlet_enthalpy": "1100 kJ/kg"})).summary
    assert_same_ends(late, steady, bar=1, kelvin=0.05)


def test_nodal_analysis_and_a_lift_table_agree_with_a_run():
    case = hot_water(inlet_enthalpy="1100 kJ/kg", wellhead_pressure="10 bara")
    bhp = wtp.simulate(case).summary["bottomhole_pressure_pa"]
    pressures = {"flow.wellhead_pressure": "10 bara", "flow.bottomhole_pressure": f"{bhp} Pa"}
    point = wtp.nodal(case.replace({"flow.water_rate": None} | pressures)).operating_point
    assert point["mass_rate_kg_s"] == pytest.approx(case.problem.mass_rate, rel=2e-3)
    table = wtp.lift_table(case, rates=["2000 Sm3/d", "3456 Sm3/d"], wellhead_pressures=["10 bara"])
    assert table.frame["bottomhole_pressure_pa"].iloc[-1] == pytest.approx(bhp, abs=1e3)


@pytest.mark.parametrize(
    "changes",
    [
        {"fluid.gas_gravity": 0.65, "flow.gas_rate": "1000 Sm3/d"},
        {"fluid.composition": {"CO2": 1}, "flow.mass_rate": "5 kg/s", "flow.water_rate": None},
        {"flow.inlet_temperature": "200 degC"},
        {"flow.inlet_vapor_fraction": 0.1},
    ],
)
def test_an_enthalpy_is_refused_for_other_fluids_and_beside_other_inlet_keys(changes):
    with pytest.raises(wtp.InputError, match="inlet_enthalpy"):
        hot_water().replace(changes | {"flow.inlet_enthalpy": "1100 kJ/kg"})


def test_a_salinity_beside_h2o_is_not_ignored_in_silence():
    case = as_h2o(hot_water(), "coolprop").replace({"fluid.water_gravity": 1.05})
    assert "water_gravity has no effect" in " ".join(wtp.simulate(case).warnings)


def test_the_zones_of_a_producer_give_the_inlets_enthalpy():
    """Energy is conserved from the zone's middle, and the rate is that of the straight IPR."""
    zone = {"top": "1980 m", "bottom": "2000 m", "reservoir_pressure": "140 bara"}
    case = hot_water(inlet_enthalpy="1300 kJ/kg", wellhead_pressure="15 bara").replace(
        {"well.u_value": "0 W/m2/K", "zone": [zone | {"productivity_index": "50 Sm3/d/bar"}]}
    )
    case = case.replace({"flow.water_rate": None})
    result = wtp.simulate(case)
    enthalpy = 1300e3 - GRAVITY * 1990 - result.profile["velocity_m_s"].iloc[0] ** 2 / 2
    assert result.summary["wellhead_enthalpy_j_kg"] == pytest.approx(enthalpy, abs=100)
    drawdown = 140 - np.interp(1990, result.profile["md_m"], result.profile["pressure_pa"]) / 1e5
    assert result.summary["water_rate_sm3_s"] * 86400 == pytest.approx(50 * drawdown, rel=1e-3)
    late = wtp.simulate_transient(case, {"time [h]": [0]}, ["2 d"])
    assert late.summary["wellhead_enthalpy_j_kg"] == pytest.approx(enthalpy, abs=300)
    with pytest.raises(wtp.InputError, match="efficiency"):
        case.replace({"zone.0.efficiency": 0.5})


def test_water_that_enters_as_steam_by_default_is_warned_of():
    case = hot_water(wellhead_pressure="5 bara")
    rates = {"flow.water_rate [Sm3/d]": np.linspace(800, 1500, 8)}
    with pytest.warns(wtp.WtpWarning, match="enters as steam"):
        assert wtp.simulate_many(case, rates)["warning"].str.contains("enters as steam").all()
    slow = case.replace({"flow.water_rate": "1000 Sm3/d"})
    with pytest.warns(wtp.WtpWarning, match="enters as steam"):
        assert wtp.simulate(slow).summary["wellhead_steam_fraction"] > 0.9
    assert not wtp.simulate(slow.replace({"flow.inlet_enthalpy": "1060 kJ/kg"})).warnings

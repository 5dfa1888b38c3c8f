"""Mass and energy in a transient: conservation, closed forms and an independent build-up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.optimize import brentq
from wells import DATA, G, quietly, script

import wtp
from wtp.case.tables.schedule import ScheduleProblems, read_schedule
from wtp.flow.results.node_columns import liquid_level
from wtp.flow.transient.bore.contents import MASS, OIL, WATER
from wtp.flow.transient.schedule import follow_schedule
from wtp.fluids.mixing_line import mixing_line
from wtp.studies.transient.study import open_schedule

pytestmark = pytest.mark.filterwarnings("ignore::wtp.WtpWarning")

HOUR, BAR = 3600.0, 1e5
DEPTH, BORE = 2000.0, 0.1
AREA = np.pi / 4 * BORE**2
WALLS = {"steel": "114 mm", "brine": "170 mm", "cement": "240 mm"}
METHANE = {"model": "gerg2008", "composition": {"C1": 1}}
OIL_KEYS = {"gas_gravity": 0.8, "oil_gravity": "35 API"}
OIL_FLOW = {"liquid_rate": "600 Sm3/d", "gor": "120 Sm3/Sm3", "water_cut": 0.3}
WET_GAS = {"gas_rate": "3e5 Sm3/d", "wgr": "500 Sm3/MMSm3"}


def well(fluid, flow, reservoir="200 bara", index=0.2, **tables):
    layers = [{"material": name, "outer_diameter": size} for name, size in WALLS.items()]
    section = {"bottom": f"{DEPTH} m", "inner_diameter": f"{BORE} m", "layers": layers}
    zone = {"top": "1990 m", "bottom": f"{DEPTH} m", "reservoir_pressure": reservoir}
    keys = {
        "fluid": fluid,
        "well": {"depth": f"{DEPTH} m", "section": [section]},
        "formation": {"surface_temperature": "15 degC", "bottomhole_temperature": "75 degC"},
        "flow": flow | {"time": "1 d"},
        "zone": [zone | {"productivity_index": f"{index} kg/s/bar"}],
    }
    return wtp.load_case(keys | tables)


def sealed(period):
    (zone,) = period.problem.zones
    zone = replace(zone, ipr=zone.ipr._replace(coefficient=1e-19))
    return period._replace(problem=replace(period.problem, zones=(zone,)))


def wells_at(case, table, hours, seals=False):
    """The solver's own well at each time. If it `seals`, its zone is shut after the first row."""
    times = np.array(hours) * HOUR
    problems = ScheduleProblems(case, read_schedule(case, open_schedule(case, table), times[-1]))
    first, *later = problems.periods(times)
    periods = [first, *(map(sealed, later) if seals else later)]
    return follow_schedule(periods, problems.samples, times, lambda now: now.well)


def phases_in(held):
    """The stock-tank gas, the oil and the water of the whole well, kg."""
    mass, oil, water = held[[MASS, OIL, WATER]].sum(axis=1)
    return np.array([mass - oil - water, oil, water])


def test_a_gas_build_up_is_that_of_an_independent_calculation():
    files = DATA / "transient" / "gas_build_up"
    expected = pd.read_csv(files.with_suffix(".expected.csv"))
    times, depths = expected.time_s.unique(), expected.md_m.unique()
    run = wtp.simulate_transient(
        files.with_suffix(".toml"), files.with_suffix(".schedule.csv"), times, depths
    )
    promised = {"temperature_k": 0.3, "pressure_pa": 0.3 * BAR, "mass_rate_kg_s": 0.01}
    for name, tolerance in promised.items():
        assert run.profiles[name].to_numpy() == approx(expected[name].to_numpy(), abs=tolerance)


@pytest.mark.parametrize(
    ("fluid", "flow"),
    [
        ({"gas_gravity": 0.65}, WET_GAS),
        (OIL_KEYS | {"model": "black-oil"}, OIL_FLOW),
        (OIL_KEYS | {"model": "pr"}, OIL_FLOW),
    ],
    ids=["wet gas", "black oil", "compositional oil"],
)
def test_each_phase_keeps_its_mass_while_a_sealed_well_separates(fluid, flow):
    rate_key, rate = next(iter(flow.items()))
    table = {"time [h]": [0, 24], f"flow.{rate_key} [Sm3/d]": [float(rate.split()[0]), 0]}
    wells = wells_at(well(fluid, flow), table, [24, 48], seals=True)
    before = next(wells).state.held
    at_rest = next(wells)
    after = at_rest.state.held
    assert phases_in(after) == approx(phases_in(before), rel=1e-6)
    # The water has moved down, and the fluid's own model gives the well the same mass.
    depth = at_rest.grid.tvd
    assert after[WATER] @ depth > 1.1 * before[WATER] @ depth
    at_rest.restore(at_rest.state)
    assert at_rest.balances.storage.held[MASS].sum() == approx(after[MASS].sum(), rel=1e-3)


def test_a_sealed_well_gains_just_what_is_injected():
    flow = {"direction": "injection", "inlet_temperature": "30 degC", "mass_rate": "0.1 kg/s"}
    table = {"time [h]": [0, 1], "flow.mass_rate [kg/s]": [0.1, 0.1]}
    wells = wells_at(well(METHANE, flow), table, [1, 2], seals=True)
    before, after = (each.state.held[MASS].sum() for each in wells)
    assert after - before == approx(0.1 * HOUR, abs=1e-6 * before)


def test_a_sealed_well_of_gas_and_water_ends_at_the_closed_form():
    # The same masses at rest, at the earth's even temperature, with CoolProp's properties.
    earth = 303.15
    section = {"bottom": f"{DEPTH} m", "inner_diameter": f"{BORE} m", "u_value": "100 W/m2/K"}
    case = well(
        METHANE,
        {"gas_rate": "1e5 Sm3/d", "wgr": "3000 Sm3/MMSm3"},
        well={"depth": f"{DEPTH} m", "section": [section]},
        formation={"surface_temperature": f"{earth} K", "bottomhole_temperature": f"{earth} K"},
    )
    table = {"time [h]": [0, 24], "flow.gas_rate [Sm3/d]": [1e5, 0]}
    wells = wells_at(case, table, [24, 48], seals=True)
    gas, _, water = phases_in(next(wells).state.held)

    def column(name, pressure, mass):
        """The length of this mass of a fluid, and the pressure below it."""

        def by_mass(_, state):
            return [1 / (AREA * PropsSI("D", "P", state[1], "T", earth, name)), G / AREA]

        return solve_ivp(by_mass, (0, mass), [0.0, pressure], rtol=1e-8).y[:, -1]

    def at_rest(wellhead):
        level, at_level = column("Methane", wellhead, gas)
        height, bottom = column("Water", at_level, water)
        return level + height - DEPTH, level, bottom

    wellhead = brentq(lambda pressure: at_rest(pressure)[0], 20 * BAR, 300 * BAR)
    _, level, bottom = at_rest(wellhead)
    found = next(wells)
    assert 300 < level < 1700
    assert found.face_pressure[[0, -1]] == approx([wellhead, bottom], abs=0.5 * BAR)
    assert liquid_level(found) == approx(level, abs=10)


def test_energy_is_conserved_through_a_start_and_a_shut_in():
    # The energies are GERG-2008's at each node's pressure and temperature, not the solver's own.
    case = well(METHANE, {"mass_rate": "2 kg/s", "bottomhole_pressure": "180 bara"}, zone=[])
    table = {"time [h]": [0, 24], "flow.mass_rate [kg/s]": [2, 0]}
    table["flow.bottomhole_pressure [bara]"] = [180, 180]
    after_a_change = np.geomspace(1e-5, 24, 250)
    hours = np.r_[after_a_change, 24 + after_a_change]
    stored, inflow = [], []
    for now in wells_at(case, table, hours):
        grid, state = now.grid, now.state
        fluid = case.fluid.state(state.pressure, state.temperature)
        energy = fluid.enthalpy - G * grid.tvd
        in_the_wall = grid.weights @ now.wall.stored(state.wall)
        stored.append(grid.volume @ (fluid.density * energy - state.pressure) + in_the_wall)
        energy += (state.face_rates[:-1] / (AREA * fluid.density)) ** 2 / 2
        entering = case.fluid.state(180 * BAR, 348.15).enthalpy - G * DEPTH
        from_below = entering if state.rates[0] > 0 else energy[-1]
        inflow.append(state.rates[0] * from_below + state.wellhead_rate * energy[0])
    brought = cumulative_trapezoid(inflow, hours * HOUR)
    assert np.array(stored[1:]) - stored[0] == approx(brought, abs=1e-3 * brought.max())


def fault(name, times):
    files = DATA / "faults" / name
    return wtp.simulate_transient(files.with_suffix(".toml"), files.with_suffix(".csv"), times)


@pytest.mark.parametrize(
    ("name", "hours", "bara"), [("turn_down", 241, 201), ("watery_gas_shut_in", 480, 208)]
)
def test_a_gas_well_has_no_more_water_than_entered_it(name, hours, bara):
    # A column of gas alone, over the little water that the well held, gives these pressures.
    summary = fault(name, [hours * HOUR]).summary
    assert summary["wellhead_pressure_pa"] == approx(bara * BAR, abs=BAR)


def test_a_shut_in_with_no_pressure_builds_up_toward_its_reservoir():
    pressures = fault("shut_in_pressure_unknown", ["240 h", "240.1 h", "250 h"]).series
    flowing, soon, later = pressures.bottomhole_pressure_pa
    assert flowing + 20 * BAR < soon < later
    assert later == approx(250.2 * BAR, abs=0.2 * BAR)  # 10 m of gas below the zone's middle


def test_two_zones_of_nearly_one_pressure_can_be_shut_in():
    last = fault("split_zone", ["240 h", "264 h"]).series.iloc[-1]
    assert last.time_s == 264 * HOUR
    assert abs(last.zone_0_mass_rate_kg_s + last.zone_1_mass_rate_kg_s) < 1e-3


def test_crossflow_carries_the_deeper_zones_heat_up_the_well():
    def shut_in(upper_pressure):
        zones = [
            {"top": "1490 m", "bottom": "1500 m", "reservoir_pressure": upper_pressure},
            {"top": "1990 m", "bottom": "2000 m", "reservoir_pressure": "250 bara"},
        ]
        zones = [zone | {"productivity_index": "0.2 kg/s/bar"} for zone in zones]
        case = well({"water_gravity": 1}, {"water_rate": "300 Sm3/d"}, zone=zones)
        return wtp.simulate_transient(case, shut_in="10 d", times=["11 d"], depths=[1600])

    # Water of about 988 kg/m3 weighs 48.4 bar between the zones. They share the rest equally.
    balanced, crossing = shut_in("201.6 bara"), shut_in("181.6 bara")
    assert crossing.summary["zone_1_mass_rate_kg_s"] == approx(0.2 * 10, rel=0.03)
    assert crossing.summary["zone_0_mass_rate_kg_s"] == approx(-0.2 * 10, rel=0.03)
    geothermal, from_below = 288.15 + 48, 288.15 + 60
    assert balanced.profiles.temperature_k.item() == approx(geothermal, abs=0.5)
    assert from_below - 2 < crossing.profiles.temperature_k.item() < from_below + 0.5


def test_an_injectors_level_falls_off_as_the_closed_form_says():
    # A column that drains through a straight IPR falls as exp(-J g t / A), with J in kg/s/Pa.
    flow = {"direction": "injection", "inlet_temperature": "30 degC", "water_rate": "500 Sm3/d"}
    earth = {"surface_temperature": "30 degC", "bottomhole_temperature": "30 degC"}
    case = well({"water_gravity": 1}, flow, "150 bara", 0.05, formation=earth)
    time_constant = AREA / (0.05 / BAR * G)
    times = 24 * HOUR + time_constant * np.array([1, 2, 15])
    first, second, last = wtp.simulate_transient(case, None, times, shut_in="8 h").series[
        "liquid_level_md_m"
    ]
    assert last == approx(1995 - 150 * BAR / (999 * G), abs=5)
    assert (last - second) / (last - first) == approx(np.exp(-1), rel=0.05)


def test_liquid_gathers_below_the_loading_rate_and_is_cleared_above_it():
    case = well({"gas_gravity": 0.65}, {"gas_rate": "4e5 Sm3/d", "wgr": "100 Sm3/MMSm3"})
    table = {"time [h]": [0, 24, 48], "flow.gas_rate [Sm3/d]": [4e5, 2e4, 4e5]}
    fast, hour_later, loaded, cleared = (
        now.state.held[WATER].sum() for now in wells_at(case, table, [24, 25, 48, 72])
    )
    enters_in_an_hour = 2e4 * 100e-6 * 1000 / 24
    assert hour_later - fast < 2 * enters_in_an_hour  # The afterflow brings some more.
    assert loaded - fast == approx(24 * enters_in_an_hour, rel=0.2)
    assert cleared == approx(fast, rel=0.05)


@pytest.mark.parametrize(("name", "bara"), [("CO2", [7, 30, 70]), ("H2O", [0.05, 10, 200])])
def test_the_saturation_line_of_a_transient_is_coolprops(name, bara):
    fluid = wtp.load_fluid({"model": "coolprop", "composition": {name: 1}})
    pressure = np.array(bara) * BAR
    line = fluid.saturation_line().at(pressure)
    liquid, gas = (PropsSI(["T", "D", "H"], "P", pressure, "Q", q, name).T for q in (0, 1))
    assert line.temperature == approx(liquid[0], abs=1e-3)
    assert (1 / line.liquid_volume, 1 / line.gas_volume) == (
        approx(liquid[1], rel=1e-4),
        approx(gas[1], rel=1e-4),
    )
    assert line.gas_enthalpy - line.liquid_enthalpy == approx(gas[2] - liquid[2], rel=1e-4)


@pytest.mark.parametrize("model", ["black-oil", "pr"])
def test_an_oil_that_is_mixed_again_from_its_gas_and_oil_is_itself(model):
    fluid = well(OIL_KEYS | {"model": model}, OIL_FLOW).problem.fluid
    line, pressure, temperature = mixing_line(fluid), np.array([20, 300]) * BAR, np.full(2, 330.0)
    remixed = line.at(np.full(2, line.oil_fraction_of(fluid))).state(pressure, temperature)
    assert remixed.density == approx(fluid.state(pressure, temperature).density, rel=1e-6)


@pytest.mark.parametrize("seed", [500, 502, 503, 505, 506, 507])
def test_a_random_well_is_shut_in_and_restarted_with_its_mass(seed):
    _, gap, cause = quietly(script("sweep_transients").outcome, seed)
    assert cause == ""
    assert gap < 2e-3

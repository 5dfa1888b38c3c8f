"""Safety valves, nipples and downhole chokes."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from wells import (
    ADIABATIC,
    INJECTION,
    ConstantFluid,
    IdealGas,
    dry_gas,
    fault,
    finding,
    quietly,
    total_energy,
    wet_enthalpy,
)

import wtp
from wtp.errors import ErrorCode
from wtp.flow.elements.restriction import CRITICAL_BAND

PIPE_AREA = np.pi / 4 * 0.0762**2  # that of dry_gas
DROP, OUTLET = "restriction_v_pressure_drop_pa", "restriction_v_outlet_temperature_k"
FROM_WELLHEAD = {"flow.wellhead_pressure": "40 bara"}


def valve(millimetres, depth="2000 m", **keys):
    return {"restriction": [{"name": "v", "depth": depth, "diameter": f"{millimetres} mm", **keys}]}


def throat_area(millimetres):
    return 0.85 * np.pi / 4 * (millimetres / 1000) ** 2


def sides(result, md=2000.0):
    """The rows of the profile before and after the restriction."""
    above, below = result.profile[result.profile.md_m.between(md, md + 0.01)].itertuples()
    return (above, below) if result.case.problem.injection else (below, above)


def simulate(changes, fluid=None):
    return quietly(wtp.simulate, dry_gas(changes), fluid=fluid)


@pytest.mark.parametrize("direction", [{}, INJECTION])
@pytest.mark.parametrize("millimetres", [8, 20, 70])
def test_a_liquid_loses_what_borda_and_carnot_say(direction, millimetres):
    changes = direction | valve(millimetres) | {"flow.bottomhole_pressure": "400 bara"}
    throat_velocity, pipe_velocity = 2.5 / 1000 / np.array([throat_area(millimetres), PIPE_AREA])
    # The two sides are 1 mm apart, which weighs 10 Pa.
    expected = approx(1000 * (throat_velocity - pipe_velocity) ** 2 / 2, rel=1e-4, abs=11)
    assert simulate(changes, ConstantFluid()).summary[DROP] == expected


def test_the_jet_spreads_into_the_pipe_after_a_change_of_bore():
    sections = [
        {"bottom": bottom, "inner_diameter": bore, "u_value": "0 W/m2/K"}
        for bottom, bore in (("2000 m", "76.2 mm"), ("3000 m", "20 mm"))
    ]
    changes = valve(15) | {"well.section": sections, "flow.bottomhole_pressure": "900 bara"}
    before, throat, after = 2.5e-3 / np.array([np.pi / 4 * 0.02**2, throat_area(15), PIPE_AREA])
    expected = 1000 * ((throat - after) ** 2 - (before**2 - after**2)) / 2
    # The millimetre between the two sides has 40 Pa of weight and friction.
    assert simulate(changes, ConstantFluid()).summary[DROP] == approx(expected, abs=60)


def coolprop_outlet(name, pressure, temperature, mass_rate, area):
    """Pressure and temperature after a subcritical restriction, by CoolProp's entropy."""
    entropy, enthalpy, density = CP.PropsSI(["S", "H", "D"], "P", pressure, "T", temperature, name)
    pipe_flux = mass_rate / PIPE_AREA
    total = enthalpy + (pipe_flux / density) ** 2 / 2

    def jet(throat_pressure):
        enthalpy, density = CP.PropsSI(["H", "D"], "P", throat_pressure, "S", entropy, name)
        velocity = np.sqrt(2 * (total - enthalpy))
        return velocity, density * velocity

    throat = brentq(lambda p: jet(p)[1] - mass_rate / area, 0.62 * pressure, 0.9999 * pressure)
    momentum, velocity = throat + pipe_flux * jet(throat)[0], 0.0
    for _ in range(10):
        state = "P", momentum - pipe_flux * velocity, "H", total - velocity**2 / 2, name
        velocity = pipe_flux / CP.PropsSI("D", *state)
    return state[1], CP.PropsSI("T", *state)


@pytest.mark.parametrize(("name", "key", "millimetres"), [("Methane", "C1", 12), ("CO2", "CO2", 8)])
def test_a_real_fluid_leaves_as_coolprop_says(name, key, millimetres):
    fluid = {"fluid": {"model": "coolprop", "composition": {key: 1}}}
    result = simulate(fluid | valve(millimetres))
    before, after = sides(result)
    state = before.pressure_pa, before.temperature_k
    pressure, temperature = coolprop_outlet(name, *state, 2.5, throat_area(millimetres))
    assert before.pressure_pa - pressure > 20e5
    assert after.pressure_pa == approx(pressure, abs=500)  # the march's own tolerance
    assert result.summary[OUTLET] == approx(temperature, abs=0.005)


@pytest.mark.parametrize("wellhead", ["20 bara", "45 bara"])
def test_a_critical_ideal_gas_has_the_textbook_flux_whatever_lies_downstream(wellhead):
    result = simulate(valve(9) | {"flow.wellhead_pressure": wellhead}, IdealGas())
    before, _ = sides(result)
    gas_constant = 8.314462618 / IdealGas.molar_mass
    ratio = IdealGas.cp / (IdealGas.cp - gas_constant)
    choked = (2 / (ratio + 1)) ** ((ratio + 1) / (2 * (ratio - 1)))
    flux = before.pressure_pa * np.sqrt(ratio / (gas_constant * before.temperature_k)) * choked
    assert 1 <= 2.5 / (flux * throat_area(9)) <= 1 + CRITICAL_BAND
    assert "It is critical" in finding(result, 'Restriction "v"')
    assert result.summary["wellhead_pressure_pa"] == approx(float(wellhead[:2]) * 1e5)


def test_flashing_co2_is_critical_at_coolprops_greatest_flux():
    fluid = {"fluid": {"model": "coolprop", "composition": {"CO2": 1}}}
    pressures = {"flow.wellhead_pressure": "60 bara", "flow.bottomhole_pressure": "40 bara"}
    flow = INJECTION | pressures | {"flow.mass_rate": None, "flow.inlet_temperature": "10 degC"}
    result = simulate(fluid | flow | valve(8, "500 m"))
    before, _ = sides(result, 500)
    state = "P", before.pressure_pa, "T", before.temperature_k, "CO2"
    entropy, enthalpy = CP.PropsSI(["S", "H"], *state)

    def flux(pressure):
        there, density = CP.PropsSI(["H", "D"], "P", pressure, "S", entropy, "CO2")
        return density * np.sqrt(2 * (enthalpy - there) + before.velocity_m_s**2)

    bounds = 20e5, before.pressure_pa
    greatest = -minimize_scalar(lambda p: -flux(p), bounds=bounds, method="bounded").fun
    expected = greatest * throat_area(8)
    assert result.summary["mass_rate_kg_s"] == approx(expected, rel=CRITICAL_BAND + 2e-4)


def test_water_cavitates_when_its_throat_reaches_the_vapour_pressure():
    case = wtp.load_case(wtp.example("water_injector")).replace(valve(5, "1000 m"))
    with pytest.raises(wtp.SolverError, match='in restriction "v"') as refusal:
        wtp.simulate(case)
    # About 192 bar drive it at that rate.
    expected = throat_area(5) * np.sqrt(2 * 1003 * 191.5e5)
    assert refusal.value.max_mass_rate == approx(expected, rel=0.01)


@pytest.mark.parametrize("changes", [valve(12), valve(9) | FROM_WELLHEAD])
def test_energy_is_conserved_through_a_gas(changes):
    energy = total_energy(simulate(changes | ADIABATIC))
    assert np.ptp(energy) < 20  # J/kg, or 0.01 K


@pytest.mark.parametrize(("name", "millimetres"), [("wet_gas", 8), ("oil_well", 10)])
def test_energy_is_conserved_through_gas_oil_and_water(name, millimetres):
    case = wtp.load_case(wtp.example(name)).replace(valve(millimetres, "1000 m"))
    result = quietly(wtp.simulate, case)
    energies = [
        wet_enthalpy(case.problem, row.pressure_pa, row.temperature_k) + row.velocity_m_s**2 / 2
        for row in sides(result, 1000)
    ]
    assert result.summary[DROP] > 5e5
    assert energies[0] == approx(energies[1], abs=20)


def test_the_hydrate_check_finds_the_cold_gas_just_after_it():
    case = wtp.load_case(wtp.example("downhole_choke"))
    assert wtp.simulate(case).summary["min_hydrate_margin_k"] > 10
    shallow = case.replace({"restriction.choke.depth": "355 m", "flow.gas_rate": "100000 Sm3/d"})
    summary = quietly(wtp.simulate, shallow).summary
    assert summary["hydrate_risk_bottom_m"] == approx(355, abs=0.01)
    rows = quietly(wtp.simulate_many, shallow, {"flow.wellhead_pressure [bara]": [35.0] * 8})
    assert rows.min_hydrate_margin_k[0] == approx(summary["min_hydrate_margin_k"], abs=0.02)


@pytest.mark.parametrize("changes", [valve(12), valve(9) | FROM_WELLHEAD])
def test_a_batch_and_a_long_transient_agree_with_a_run(changes):
    case = dry_gas(changes)
    run = quietly(wtp.simulate, case).summary
    diameters = case.spec.restriction[0].diameter * np.linspace(1, 2, 8)
    row = quietly(wtp.simulate_many, case, {"restriction.v.diameter [m]": diameters}).iloc[0]
    late = quietly(wtp.simulate_transient, case, {"time [d]": [0]}, ["30 d"]).summary
    # A transient keeps its properties within 1 K, which is 0.25 % of a gas's drop.
    for key in (DROP, "wellhead_pressure_pa", "bottomhole_pressure_pa"):
        assert (row[key], late[key]) == (approx(run[key], abs=500), approx(run[key], rel=25e-4))
    for key in (OUTLET, "wellhead_temperature_k"):
        assert [row[key], late[key]] == approx([run[key]] * 2, abs=0.03)


def test_a_shut_in_well_loses_nothing_in_it():
    shut_in = {"flow.mass_rate": "0 kg/s"}
    result = simulate(shut_in | valve(9))
    assert result.summary[DROP] == 0
    expected = simulate(shut_in).summary["wellhead_pressure_pa"]
    assert result.summary["wellhead_pressure_pa"] == approx(expected, abs=10)


def test_a_transient_finds_the_rate_through_a_critical_one():
    case = wtp.load_case(wtp.example("gas_nodal")).replace(valve(4, "2500 m"))
    late = quietly(wtp.simulate_transient, case, {"time [h]": [0]}, ["10 d"]).summary
    steady = quietly(wtp.simulate, case).summary
    assert late["mass_rate_kg_s"] == approx(steady["mass_rate_kg_s"], rel=0.01)


def test_a_fit_finds_its_bore():
    rates = np.linspace(1.5, 2.5, 8)
    truth = quietly(wtp.simulate_many, dry_gas(valve(14)), {"flow.mass_rate [kg/s]": rates})
    table = {
        "flow.mass_rate [kg/s]": rates,
        "measured.wellhead_pressure [Pa]": truth.wellhead_pressure_pa,
    }
    fit = quietly(wtp.calibrate, dry_gas(valve(20)), table, ["restriction.v.diameter"], holdout=0)
    assert fit.case.spec.restriction[0].diameter == approx(0.014, rel=1e-3)


def test_a_large_drop_from_a_known_pressure_is_warned_of():
    assert simulate(valve(12)).warnings == []
    assert 'after restriction "v" is poorly known' in " ".join(simulate(valve(9.7)).warnings)
    assert simulate(valve(9) | FROM_WELLHEAD).warnings == []


def test_a_narrow_section_is_warned_of_and_a_restriction_takes_the_loss():
    case = fault("safety_valve")
    as_section = quietly(wtp.simulate, case)
    assert "[[restriction]]" in " ".join(as_section.warnings)
    rates = {"flow.gas_rate [MMSm3/d]": np.linspace(0.1, 1, 8)}
    rows = quietly(wtp.simulate_many, case, rates)
    assert ["[[restriction]]" in text for text in rows.warning[[0, 7]]] == [False, True]

    plain = {"bottom": "3000 m", "inner_diameter": "100 mm", "u_value": "15 W/m2/K"}
    result = wtp.simulate(case.replace(valve(30, "300 m") | {"well.section": [plain]}))
    assert result.summary[DROP] == approx(10e5, abs=1e5)  # the fault's "about 10 bar"


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        (valve(80), ErrorCode.OUT_OF_RANGE, "no narrower than the flow path"),
        (valve(9, "3100 m"), ErrorCode.OUT_OF_RANGE, "must lie within the well"),
        ({"restriction": valve(9)["restriction"] * 2}, ErrorCode.CONFLICTING_INPUTS, "own name"),
        (
            valve(9) | {"pump": {"depth": "2000 m", "pressure_rise": "1 bar"}},
            ErrorCode.CONFLICTING_INPUTS,
            "which the fluid passes first",
        ),
        (
            valve(9)
            | {"zone": [{"top": "1500 m", "bottom": "1600 m", "reservoir_pressure": "260 bara"}]},
            ErrorCode.CONFLICTING_INPUTS,
            "below every zone",
        ),
    ],
)
def test_bad_keys_are_refused_by_name(changes, code, words):
    with pytest.raises(wtp.InputError, match=words) as refusal:
        dry_gas(changes)
    assert refusal.value.code == code


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    name=st.sampled_from(["dry_gas", "gravity_only", "wet_gas", "gas_condensate", "oil_well"]),
    millimetres=st.floats(9, 40),
    share_of_depth=st.floats(0, 1),
)
def test_a_narrower_bore_needs_more_pressure_below_it(name, millimetres, share_of_depth):
    case = wtp.load_case(wtp.example(name)).replace(FROM_WELLHEAD)
    depth = f"{share_of_depth * case.problem.well.bottom} m"
    wide, narrow = (
        quietly(wtp.simulate, case.replace(valve(bore, depth))).summary
        for bore in (millimetres, 0.9 * millimetres)
    )
    assert narrow[DROP] > wide[DROP] > 0
    assert narrow["bottomhole_pressure_pa"] > wide["bottomhole_pressure_pa"]

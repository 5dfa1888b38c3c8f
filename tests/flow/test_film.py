"""Convection inside the bore: against the ht library, and in slow or shut-in wells."""

import ht
import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from wells import DATA, G, dry_gas, quietly

import wtp
from wtp.flow.physics.film import bore_film, nusselt_gnielinski
from wtp.well.geometry import Section

FAULTS, HOUR, CELSIUS = DATA / "faults", 3600.0, 273.15
STEEL_AND_CEMENT = [
    {"material": "steel", "outer_diameter": "3.5 in"},
    {"material": "cement", "outer_diameter": "6 in"},
]


def properties(name, pressure, temperature):
    keys = ("D", "V", "L", "Prandtl", "isobaric_expansion_coefficient")
    return [PropsSI(key, "P", pressure, "T", temperature, name) for key in keys]


def film_by_ht(name, pressure, temperature, drop, diameter, mass_flux):
    """W/m2/K, for laminar or fully turbulent flow."""
    density, viscosity, conductivity, prandtl, expansivity = properties(name, pressure, temperature)
    grashof = G * abs(expansivity * drop) * diameter**3 * (density / viscosity) ** 2
    reynolds, forced = mass_flux * diameter / viscosity, ht.laminar_T_const()
    if reynolds > 4000:
        forced = ht.turbulent_Gnielinski(reynolds, prandtl, (0.79 * np.log(reynolds) - 1.64) ** -2)
    natural = ht.Nu_vertical_plate_Churchill(prandtl, grashof)
    return np.cbrt(forced**3 + natural**3) * conductivity / diameter


def film_of(name, pressure, temperature, diameter, mass_flux):
    density, viscosity, conductivity, prandtl, expansivity = properties(name, pressure, temperature)
    cp = prandtl * conductivity / viscosity
    state = wtp.State(density, 0.0, -expansivity * density, cp, 0.0, viscosity, conductivity)
    return bore_film(Section(0, 1, diameter, 0.0), mass_flux, state.by_enthalpy(temperature))


def transient(name, times):
    return quietly(wtp.simulate_transient, FAULTS / f"{name}.toml", FAULTS / f"{name}.csv", times)


def test_forced_convection_matches_the_ht_library():
    friction = (0.79 * np.log(1e5) - 1.64) ** -2
    assert nusselt_gnielinski(1e5, 1.2) == approx(ht.turbulent_Gnielinski(1e5, 1.2, friction))
    assert nusselt_gnielinski(500.0, 5.0) == ht.laminar_T_const()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    name=st.sampled_from(["Methane", "Water", "CO2", "n-Decane"]),
    pressure=st.floats(100e5, 500e5),
    temperature=st.floats(285, 420),
    drop=st.floats(0.01, 30) | st.floats(-30, -0.01),
    diameter=st.floats(0.04, 0.3),
    reynolds=st.floats(0, 2300) | st.floats(4001, 1e6),
)
def test_the_film_is_the_cubic_sum_of_forced_and_natural_convection(
    name, pressure, temperature, drop, diameter, reynolds
):
    mass_flux = reynolds * PropsSI("V", "P", pressure, "T", temperature, name) / diameter
    film = film_of(name, pressure, temperature, diameter, mass_flux)
    resistance, exponent = film.response(temperature, temperature - drop)
    expected = film_by_ht(name, pressure, temperature, drop, diameter, mass_flux)
    assert 1 / (np.pi * diameter * resistance) == approx(expected, rel=1e-9)
    # The exponent, on which Newton's method relies, against a finite difference.
    nearby = film.response(temperature, temperature - 1.001 * drop)[0]
    assert exponent == approx(np.log(resistance / nearby) / np.log(1.001), abs=1e-3)


def slow_water_injector(rate):
    changes = {
        "fluid": {"model": "coolprop", "composition": {"H2O": 1}},
        "well.section.0.layers": STEEL_AND_CEMENT,
        "flow.direction": "injection",
        "flow.inlet_temperature": "60 degC",
        "flow.wellhead_pressure": "50 bara",
        "flow.mass_rate": f"{rate} kg/s",
        "flow.time": "100 d",
    }
    return dry_gas(changes)


def test_a_laminar_well_loses_heat_through_a_convecting_film():
    rate, diameter = 0.04, 0.0762  # a Reynolds number of 1,400
    top = quietly(wtp.simulate, slow_water_injector(rate)).profile.iloc[0]
    fast = quietly(wtp.simulate, slow_water_injector(30)).profile.iloc[0]

    def film(row, drop):
        mass_flux = row.mass_rate_kg_s / (np.pi / 4 * diameter**2)
        return film_by_ht("Water", row.pressure_pa, row.temperature_k, drop, diameter, mass_flux)

    # The solids and the earth are the same at both rates, so the two differ by their films alone.
    behind_the_film = 1 / fast.u_value_w_m2_k - 1 / film(fast, 0.1)
    ours = 1 / (1 / top.u_value_w_m2_k - behind_the_film)
    drop = top.heat_loss_w_m / (np.pi * diameter * ours)
    assert ours == approx(film(top, drop), rel=5e-3)  # CoolProp's properties are tabulated
    assert ours > 10 * ht.laminar_T_const() * 0.65 / diameter


def test_a_slow_well_is_the_same_alone_in_a_batch_and_long_after_its_start():
    case, rates = slow_water_injector(0.04), np.linspace(0.04, 0.4, 8)
    alone = quietly(wtp.simulate, case).profile
    rows = quietly(wtp.simulate_many, case, {"flow.mass_rate [kg/s]": rates})
    assert rows.bottomhole_temperature_k[0] == approx(alone.temperature_k.iloc[-1], abs=0.01)
    late = quietly(wtp.simulate_transient, case, {"time [d]": [0]}, ["100 d"]).profiles
    # The steady well takes the earth's heat flow as constant, which is worth about 0.3 K.
    assert late.temperature_k.to_numpy() == approx(alone.temperature_k.to_numpy(), abs=0.4)


def test_a_trickle_of_wet_gas_takes_the_temperature_of_the_formation():
    layers = [STEEL_AND_CEMENT[0], {"material": "diesel", "outer_diameter": "6.5 in"}]
    changes = {"well.section.0.layers": layers, "flow.time": "100 d"}
    changes |= {"flow.mass_rate": "0.0005 kg/s", "flow.water_rate": "0.0002 Sm3/d"}
    profile = quietly(wtp.simulate, dry_gas(changes)).profile
    assert profile.temperature_k.values == approx(profile.formation_temperature_k.values, abs=0.05)


def test_a_viscous_oil_arrives_warmer_the_faster_it_flows():
    rates = {"flow.liquid_rate [Sm3/d]": np.arange(50, 151, 10)}
    found = quietly(wtp.simulate_many, FAULTS / "laminar_oil.toml", rates)
    celsius = found.wellhead_temperature_k.to_numpy() - CELSIUS
    assert (np.diff(celsius) > 0).all()
    assert celsius[::5] == approx([18, 25, 30], abs=1.5)  # a rough calculation's


def test_the_steel_takes_the_heat_of_a_build_up():
    before, after = transient("land_build_up", ["240 h", "240.1 h"]).series.wellhead_temperature_k
    assert after == approx(before, abs=2)


def test_the_steel_warms_the_gas_of_a_depleted_co2_well():
    series = transient("co2_depleted", ["720.1 h", "721 h"]).series
    # The well takes three minutes to drain to its new pressure, and cools meanwhile.
    after_six_minutes, after_an_hour = series.wellhead_temperature_k - CELSIUS
    assert 7 < after_six_minutes < after_an_hour == approx(9, abs=1)


def test_a_subsea_wellhead_cools_as_four_lumps_of_gas_steel_and_brine_do():
    """The lumps have CoolProp's properties and ht's films, and share only their start with wtp."""
    run = transient("subsea_cool_down", ["720 h", "732 h"])
    flowing, shut = (run.at(time).profile.iloc[0] for time in ("720 h", "720.2 h"))
    bore, tubing, inside_casing, casing = np.array([4.892, 5.5, 8.681, 9.625]) * 0.0254
    sea, pressure, brine = CELSIUS + 4, shut.pressure_pa, "Water"

    def ring(inner, outer):
        return np.pi / 4 * (outer**2 - inner**2)

    def annulus(hot, cold):
        """Dropkin and Somerscales' convection, W/m/K."""
        density, viscosity, k, prandtl, expansivity = properties(brine, 1e7, (hot + cold) / 2)
        expansivity += 1.5e-4  # salt: cold brine expands far more than cold water
        gap = (inside_casing - tubing) / 2
        rayleigh = G * expansivity * abs(hot - cold) * gap**3 * (density / viscosity) ** 2 * prandtl
        nusselt = 0.049 * rayleigh ** (1 / 3) * prandtl**0.074
        return 2 * np.pi * k * nusselt / np.log(inside_casing / tubing)

    def slopes(_, temperatures):
        gas, steel, _, outer = temperatures
        film = np.pi * bore * film_by_ht("Methane", pressure, gas, gas - steel, bore, 0.0)
        half_annulus = 2 * annulus(steel, outer)
        to_sea = 1 / (1 / (np.pi * casing * 900) + ht.R_cylinder(inside_casing, casing, 45, 1))
        flows = np.array([film, half_annulus, half_annulus, to_sea]) * -np.diff(
            [*temperatures, sea]
        )
        gas_heat = np.prod([PropsSI(x, "P", pressure, "T", gas, "Methane") for x in "DC"])
        per_volume = np.array([gas_heat, 7850 * 490, 1150 * 3400, 7850 * 490])
        areas = ring(
            np.array([0, bore, tubing, inside_casing]),
            np.array([bore, tubing, inside_casing, casing]),
        )
        return -np.diff(flows, prepend=0) / (per_volume * areas)

    entropy = PropsSI("S", "P", flowing.pressure_pa, "T", flowing.temperature_k, "Methane")
    compressed = PropsSI("T", "P", pressure, "S", entropy, "Methane")
    liquid, outer = flowing.annulus_1_temperature_k, flowing.casing_1_temperature_k
    start = [compressed, 2 * liquid - outer, liquid, outer]
    times = np.linspace(0, HOUR, 361)
    gas = solve_ivp(slopes, (0, HOUR), start, t_eval=times, max_step=30).y[0]
    expected = times[np.argmax(gas < shut.hydrate_temperature_k)]
    # Lumps are crude beside a brine's true properties and its spread of temperature.
    assert run.summary["hydrate_after_shut_in_s"] == approx(expected, rel=0.15)
    assert 0.15 * HOUR < run.summary["hydrate_after_shut_in_s"] < 0.45 * HOUR


def test_steam_is_followed_from_a_cold_start_through_a_shut_in():
    case = wtp.load_case(wtp.example("steam_injector"))
    schedule = pd.DataFrame({"time [d]": [0, 21, 21.5], "flow.mass_rate [t/d]": [130, 0, 130]})
    run = quietly(wtp.simulate_transient, case, schedule, ["21 d", "22 d"])
    steady = quietly(wtp.simulate, case).profile.iloc[-1]
    assert "stopped_because" not in run.summary
    assert run.at("21 d").profile.vapor_fraction.iloc[-1] == approx(steady.vapor_fraction, abs=0.01)


def test_water_ahead_of_a_hot_front_is_not_chilled():
    case = slow_water_injector(0.4).replace({"flow.inlet_temperature": "250 degC"})
    times = np.arange(1, 11) * 30.0
    run = quietly(wtp.simulate_transient, case, {"time [h]": [0, 24]}, [*times, 24 * HOUR])
    assert "stopped_because" not in run.summary
    # Nothing cools this water. The slack is the dip from which the solver takes safer steps.
    assert run.profiles.temperature_k.min() > run.profiles.formation_temperature_k.min() - 1.5

"""The rock of a zone in time, against closed forms and an independent model."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import erf
from wells import DATA, quietly

import wtp
from wtp.flow.transient.schedule import Period, follow_schedule
from wtp.flow.transient.well import TransientWell

HOUR, DAY = 3600.0, 86400.0
ROCK = 2.4e6  # J/m3/K
KELVIN = 323.15


def open_hole(flow, zone, conductivity=2.4, bore=0.05):
    """Water in a short hole, whose rock is at 50 degC, with a zone of 10 m near its foot."""
    section = {"bottom": "30 m", "inner_diameter": f"{bore} m", "layers": []}
    return {
        "well": {"depth": "30 m", "section": [section]},
        "formation": {
            "temperature": [["0 m", "50 degC"], ["30 m", "50 degC"]],
            "conductivity": f"{conductivity} W/m/K",
            "diffusivity": f"{conductivity / ROCK} m2/s",
        },
        "flow": {"water_rate": "100 Sm3/d", "time": "1 d"} | flow,
        "zone": [{"top": "15 m", "bottom": "25 m"} | zone],
    }


def kelvins(case, schedule, times, depth):
    run = quietly(wtp.simulate_transient, case, schedule, times, [depth])
    return run.profiles["temperature_k"].to_numpy()


@pytest.mark.parametrize("rate", [20.0, 100.0, 400.0])
def test_a_flooded_zone_warms_back_as_a_cooled_cylinder(rate):
    flow = {"direction": "injection", "inlet_temperature": "20 degC", "wellhead_pressure": "9 bara"}
    schedule = {"time [h]": [0, 10], "flow.water_rate [Sm3/d]": [rate, 0]}
    carried = rate / DAY * 999 * 4180 / 10  # W/m/K
    radius_squared = carried * 10 * HOUR / (np.pi * ROCK)
    after = radius_squared / 4e-6 * np.array([0.3, 1.0, 3.0])
    flowing, *later = kelvins(open_hole(flow, {}), schedule, 10 * HOUR + np.r_[0, after], 20.0)
    kept = (KELVIN - np.array(later)) / (KELVIN - flowing)
    # From a line, with conduction while it injects: the cooling is a gamma distribution in r^2.
    # The bore, which that lacks, and the water's warming on its way down are worth about 1 %.
    exact = 1 - (1 + 10 * HOUR / after) ** -(carried / (4 * np.pi * 2.4))
    by_faces = erf(10 / (4e-3 * after**0.5))
    assert kept == approx(exact * by_faces, abs=0.015)
    if rate > 50:  # the front is then sharp, as in Carslaw and Jaeger's evenly cooled cylinder
        assert kept == approx((1 - np.exp(-radius_squared / (4e-6 * after))) * by_faces, abs=0.02)


def test_a_producers_sandface_follows_the_analytic_solution():
    # Without conduction the inflow shows the pressure drop from as far as its heat has come, which
    # is sqrt(rw^2 + rho cp q t / (pi h C)), as credited to Chekalyuk (1965).
    flow, zone = {"bottomhole_pressure": "100 bara"}, {"reservoir_pressure": "200 bara"}
    times, schedule = np.array([HOUR, 10 * HOUR, 5 * DAY, 50 * DAY]), {"time [h]": [0]}
    found = kelvins(open_hole(flow, zone, 0.2, 0.2), schedule, times, 20.0) - KELVIN
    whole = kelvins(open_hole(flow, zone | {"efficiency": 1}, 0.2, 0.2), schedule, times, 20.0)
    reached = np.sqrt(0.1**2 + 100 / DAY * 999 * 4160 / 10 * times / (np.pi * ROCK))
    assert whole - KELVIN == approx(2.05, abs=0.1)  # water warms 0.02 K for each bar, at once
    expected = np.log(reached / 0.1) / np.log(100 / 0.1)
    assert found / (whole[-1] - KELVIN) == approx(expected, abs=0.015)  # the bore's own water lags


def test_what_was_injected_comes_back_cold():
    flow = {"direction": "injection", "inlet_temperature": "20 degC", "wellhead_pressure": "9 bara"}
    schedule = {"time [h]": [0, 10], "flow.direction": ["injection", "production"]}
    case = open_hole(flow, {"reservoir_pressure": "11 bara"})
    schedule["flow.wellhead_pressure [bara]"] = [12, 8]
    injected, soon, late = kelvins(case, schedule, [10 * HOUR, 11 * HOUR, 60 * HOUR], 15.0)
    # From well behind the front, and from far beyond it; the bore leaks a little heat meanwhile.
    assert (soon, late) == approx((injected, KELVIN), abs=0.5)


@pytest.mark.parametrize("inclination", [0, 60])
def test_a_thin_zone_warms_back_from_its_faces_too(inclination):
    # Carslaw and Jaeger's evenly cooled cylinder, of radius R and height L, at its centre. It is
    # flooded in 10 min, so that little is conducted meanwhile. In a deviated well L is vertical.
    flow = {"direction": "injection", "inlet_temperature": "20 degC", "wellhead_pressure": "9 bara"}
    case = open_hole(flow, {"top": "12 m", "bottom": "18 m"}, bore=0.1)
    case["well"]["survey"] = [[f"{md} m", f"{inclination} deg"] for md in (0, 30)]
    schedule = {"time [s]": [0, 600], "flow.water_rate [Sm3/d]": [8000, 0]}
    radius_squared = 8000 * 600 / DAY * 999 * 4180 / (np.pi * 6 * ROCK)
    after = np.array([4, 12, 40]) * DAY
    times = 600 + np.r_[0, after]
    run = quietly(wtp.simulate_transient, case, schedule, times, [15.0], compression=False)
    flowing, *later = run.profiles["temperature_k"]
    height = 6 * np.cos(np.radians(inclination))
    exact = (1 - np.exp(-radius_squared / (4e-6 * after))) * erf(height / (4e-3 * after**0.5))
    assert (KELVIN - np.array(later)) / (KELVIN - flowing) == approx(exact, abs=0.02)


def test_a_producers_zone_cools_the_rock_below_it():
    # Far out in the zone the gas keeps cooling the rock, and nothing flows in the rathole.
    flow = {"mass_rate": "1 kg/s", "bottomhole_pressure": "100 bara"}
    case = open_hole(flow, {"reservoir_pressure": "200 bara"}) | {"fluid": {"gas_gravity": 0.6}}
    del case["flow"]["water_rate"]
    run = quietly(wtp.simulate_transient, case, {"time [h]": [0]}, [30 * DAY], [24, 26, 27, 29.5])
    in_zone, *below = KELVIN - run.profiles["temperature_k"].to_numpy()
    # A face that was held at the zone's temperature all along would cool the most.
    most = in_zone * (1 - erf(np.array([1, 2, 4.5]) / (2e-3 * (30 * DAY) ** 0.5)))
    assert (0.1 * most < below).all()
    assert (below < most + 0.02 * in_zone).all()


def test_conduction_along_the_well_keeps_the_rocks_heat():
    flow = {"direction": "injection", "inlet_temperature": "20 degC", "wellhead_pressure": "9 bara"}
    case = wtp.load_case(open_hole(flow, {"top": "19 m", "bottom": "21 m"}))
    shut_in = quietly(case.replace, {"flow.water_rate": "0 Sm3/d"}).problem
    periods = [Period(case.problem, DAY), Period(shut_in, np.inf)]

    def heat(now):
        grid, state = now.well.grid, now.well.state
        in_the_bore = 999 * 4180 * grid.volume @ (state.temperature - KELVIN)
        return grid.weights @ now.well.wall.stored(state.wall) + in_the_bore

    times, samples = np.array([1, 2, 300]) * DAY, [case.problem]
    injected, *later = follow_schedule(periods, samples, times, heat, compression=False)
    assert later == approx([injected] * 2, rel=1e-4)


def test_a_well_with_no_zones_conducts_nothing_along_itself():
    problem = wtp.load_case(wtp.example("gas_shut_in")).problem
    assert TransientWell([problem], 10 * DAY, True).wall.axial is None


def test_a_years_injection_is_that_of_an_independent_model():
    # It is good to 0.3 K at the zone's edges. The promise is 0.3 K on average and 1.5 K at worst.
    stem = DATA / "transient/long_injection"
    expected = pd.read_csv(f"{stem}.expected.csv")
    kept = expected.time_s.unique(), expected.md_m.unique()
    run = quietly(
        wtp.simulate_transient, f"{stem}.toml", f"{stem}.schedule.csv", *kept, compression=False
    )
    gaps = abs(run.profiles["temperature_k"] - expected["temperature_k"])
    assert (gaps.mean() < 0.3, gaps.max() < 1.5) == (True, True)


@pytest.mark.parametrize(
    ("name", "hours"), [("warm_back_zones", [9, 22, 34, 82]), ("thin_zones", [11, 24, 36, 84])]
)
def test_the_warm_back_of_an_independent_model(name, hours):
    # Its logs are good to 0.15 K and have 0.05 K of noise. Its water does not expand as it warms.
    stem, times = DATA / "transient" / name, HOUR * np.array(hours)
    logs = pd.read_csv(f"{stem}.logs.csv").to_numpy()
    files = f"{stem}.toml", f"{stem}.schedule.csv"
    run = quietly(wtp.simulate_transient, *files, times, logs[:, 0], compression=False)
    gaps = run.profiles["temperature_k"].to_numpy().reshape(4, -1) - 273.15 - logs[:, 1:].T
    assert np.sqrt((gaps**2).mean(axis=1)).max() < 0.15

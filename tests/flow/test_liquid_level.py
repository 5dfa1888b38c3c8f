"""A water injector that is not full, against closed forms and CoolProp."""

import math
import pickle

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.integrate import solve_ivp
from wells import ADIABATIC, DATA, G, quietly

import wtp

BAR = 1e5
LEVEL = "liquid_level_md_m"
BORE, DEPTH, RATE = 0.15, 2000.0, 10.0  # m, m and kg/s
WELL = {
    "well": {
        "depth": f"{DEPTH} m",
        "section": [
            {"bottom": f"{DEPTH} m", "inner_diameter": f"{BORE} m", "u_value": "20 W/m2/K"}
        ],
    },
    "formation": {"surface_temperature": "20 degC", "bottomhole_temperature": "80 degC"},
    "flow": {
        "direction": "injection",
        "water_rate": f"{RATE / 999.016} Sm3/s",
        "inlet_temperature": "20 degC",
        "bottomhole_pressure": "120 bara",
    },
}
AT_REST = {"flow.water_rate": "0 Sm3/d"}
BY_COMPOSITION = {"fluid.composition": {"H2O": 1}, "flow.water_rate": None}


def well(*changes):
    case = wtp.load_case(WELL)
    for change in changes:
        case = case.replace(change)
    return case


def run(*changes):
    return quietly(wtp.simulate, well(*changes))


def zone(top, **keys):
    return {"top": f"{top} m", "bottom": f"{top + 20} m"} | keys


def ipr(top, bara):
    return zone(top, reservoir_pressure=f"{bara} bara", productivity_index="50 Sm3/d/bar")


def test_the_bundled_well_has_its_level_near_660_m():
    result = wtp.simulate(DATA / "faults" / "vacuum_injector.toml")
    assert result.summary[LEVEL] == approx(660, abs=10)
    assert not result.warnings
    assert result.profile["temperature_k"].is_monotonic_increasing
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


def test_cold_water_falls_to_a_level_in_a_hot_well():
    """Cold water weighs 0.0975 bar/m, and 37.5 bara is known at 780 m."""
    summary = quietly(wtp.simulate, DATA / "faults" / "hot_injector.toml").summary
    assert summary[LEVEL] == approx(780 - 37.5 / 0.0975, abs=2)


def test_the_level_at_rest_is_that_of_coolprops_column():
    def temperature(md):
        return 293.15 + 0.03 * md

    def depth_by_pressure(pressure, md):
        return 1 / (G * PropsSI("D", "P|liquid", pressure, "T", temperature(md[0]), "Water"))

    result = run(AT_REST)
    level, vapor = result.summary[LEVEL], result.summary["wellhead_pressure_pa"]
    column = solve_ivp(depth_by_pressure, (120 * BAR, vapor), [DEPTH], rtol=1e-8)
    assert level == approx(column.y[0, -1], abs=0.3)  # The fitted density is good to 0.02 %.
    assert vapor == approx(PropsSI("P", "T", temperature(level), "Q", 0, "Water"), rel=0.03)
    above = result.profile.query("md_m < @level")
    assert (above["liquid_holdup"] == 0).all()
    assert above["density_kg_m3"].max() < 0.1


@pytest.mark.parametrize("model", ["coolprop", None])
def test_the_fall_turns_potential_energy_into_heat(model):
    fluid = BY_COMPOSITION | {"fluid.model": model, "flow.mass_rate": f"{RATE} kg/s"}
    result = run(ADIABATIC, fluid if model else {})
    profile = result.profile
    enthalpy = PropsSI(
        "H",
        "P",
        profile["pressure_pa"].to_numpy(),
        "T",
        profile["temperature_k"].to_numpy(),
        "Water",
    )
    # 60 J/kg is 0.015 K, by which the two models of water differ.
    assert enthalpy - enthalpy[0] == approx(G * profile["tvd_m"].to_numpy(), abs=60)
    assert result.summary[LEVEL] == approx(DEPTH - 120 * BAR / (1000 * G), abs=5)


def test_the_falling_water_follows_rameys_solution():
    """Friction heats it by g / cp for each metre, as a steeper geotherm would."""
    result = run()
    above = result.profile[result.profile["md_m"] <= result.summary[LEVEL]]
    md, cp = above["md_m"].to_numpy(), PropsSI("C", "P", BAR, "T", 296.0, "Water")
    length = RATE * cp / (math.pi * BORE * 20)
    lag = (0.03 - G / cp) * length * (1 - np.exp(-md / length))
    assert above["temperature_k"].to_numpy() == approx(293.15 + 0.03 * md - lag, abs=0.01)


def test_the_film_is_as_thick_as_measured_films():
    """Brauer's turbulent film is 0.302 (3 nu^2 / g)^(1/3) (Re / 4)^(8/15), good to about 15 %."""
    top = run({"flow.water_rate": "100 Sm3/d", "well.section.0.roughness": "0 mm"}).profile.iloc[0]
    viscosity, density = (PropsSI(key, "P", BAR, "T", 293.15, "Water") for key in "VD")
    reynolds = 4 * top.mass_rate_kg_s / (math.pi * BORE * viscosity)
    thickness = 0.302 * (3 * (viscosity / density) ** 2 / G) ** (1 / 3) * (reynolds / 4) ** (8 / 15)
    assert top.liquid_holdup == approx(4 * thickness / BORE, rel=0.15)
    assert top.density_kg_m3 == approx(top.liquid_holdup * density, rel=1e-3)
    area = math.pi / 4 * BORE**2
    assert top.density_kg_m3 * top.velocity_m_s * area == approx(top.mass_rate_kg_s)


def test_the_level_rises_smoothly_into_a_full_well():
    full = run({"flow.wellhead_pressure": "0.1 bara"}).summary["bottomhole_pressure_pa"]
    just_full = run({"flow.bottomhole_pressure": f"{full} Pa"}).summary
    assert LEVEL not in just_full
    assert just_full["wellhead_pressure_pa"] == approx(0.1 * BAR, abs=50)
    lower = run({"flow.bottomhole_pressure": f"{full - BAR} Pa"}).summary
    # The rest of the column changes its weight a little too.
    assert lower[LEVEL] == approx((0.9 * BAR + lower["wellhead_pressure_pa"]) / (998 * G), rel=0.02)


def test_a_brine_stands_lower():
    fresh, brine = (run(AT_REST, {"fluid.water_gravity": gravity}) for gravity in (1.0, 1.15))
    heights = [DEPTH - result.summary[LEVEL] for result in (fresh, brine)]
    assert heights[0] / heights[1] == approx(1.15, rel=0.01)  # Both are warm, and so lighter.


def test_water_backs_up_in_tubing_that_friction_fills():
    """The tubing is then a full well of its own, which ends at the vapour's pressure."""
    narrow = {"bottom": "300 m", "inner_diameter": "40 mm", "u_value": "0 W/m2/K"}
    wide = WELL["well"]["section"][0]
    result = run({"well.section": [narrow, wide]})
    alone = {
        "well.section": [narrow],
        "well.depth": "300 m",
        "flow.bottomhole_pressure": "0.05 bara",
    }
    expected = run(alone).summary["wellhead_pressure_pa"]
    assert expected > 10 * BAR
    assert result.summary["wellhead_pressure_pa"] == approx(expected, abs=0.1 * BAR)
    assert result.summary[LEVEL] == approx(run().summary[LEVEL], abs=3)


@pytest.mark.parametrize("bore", [0.05, 0.02, 0.01])
def test_water_backs_up_above_a_restriction(bore):
    """It boils in the throat, so the pressure before it is the jet's dynamic pressure."""
    result = run({"restriction": [{"depth": "300 m", "diameter": f"{bore} m"}]})
    jet, pipe = (RATE / (998 * math.pi / 4 * area) for area in (0.85 * bore**2, BORE**2))
    needed = 998 * (jet**2 - pipe**2) / 2
    drop = result.summary["restriction_0_pressure_drop_pa"]
    assert drop == approx(needed, rel=0.01, abs=0.1 * BAR)
    is_full_above = needed > 998 * G * 300
    assert (result.summary["wellhead_pressure_pa"] > BAR) == is_full_above
    assert result.summary[LEVEL] == approx(run().summary[LEVEL], abs=1.5)  # The water is warmer.


def test_a_restriction_below_the_level_lifts_it_by_its_loss():
    summary = run({"restriction": [{"depth": "1500 m", "diameter": "20 mm"}]}).summary
    jet, pipe = (RATE / (1000 * math.pi / 4 * area) for area in (0.85 * 0.02**2, BORE**2))
    borda_carnot_head = (jet - pipe) ** 2 / (2 * G)
    assert run().summary[LEVEL] - summary[LEVEL] == approx(borda_carnot_head, rel=0.02)


def pump(depth):
    return {"pump": {"depth": f"{depth} m", "pressure_rise": "30 bar", "efficiency": 0.6}}


def test_a_pump_draws_the_level_down_by_its_head():
    drawn_down = run(pump(1500)).summary[LEVEL] - run().summary[LEVEL]
    assert drawn_down == approx(30 * BAR / (998 * G), rel=0.01)


def test_water_backs_up_in_a_horizontal_stretch(tmp_path):
    survey = tmp_path / "survey.csv"
    stations = [(0, 0), (200, 0), (500, 90), (700, 90), (1000, 0), (2000, 0)]
    rows = "".join(f"{md},{inclination},0\n" for md, inclination in stations)
    survey.write_text(f"md [m],inclination [deg],azimuth [deg]\n{rows}")
    changes = {"well.survey": str(survey), "flow.bottomhole_pressure": "60 bara"}
    result = run(changes, {"flow.water_rate": "4000 Sm3/d"})
    holdup = np.interp([100, 600, 1100], result.profile["md_m"], result.profile["liquid_holdup"])
    assert (holdup < 1).tolist() == [True, False, True]
    assert result.summary[LEVEL] > 1100
    assert not result.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"zone": [ipr(1900, 100)]},
        {"zone": [ipr(1900, 100)]} | AT_REST,
        {"zone": [ipr(1900, 100), ipr(1600, 130)]},
        {"zone": [ipr(1900, 100), ipr(1600, 130)]} | AT_REST,
    ],
    ids=["flowing", "at rest", "crossflow", "crossflow at rest"],
)
def test_the_zones_hold_the_level(changes):
    result = run({"flow.bottomhole_pressure": None} | changes)
    profile, level = result.profile, result.summary[LEVEL]
    pressure = np.interp(1500, profile["md_m"], profile["pressure_pa"])
    assert pressure == approx(995 * G * (1500 - level), rel=0.012)  # water at 20 to 65 degC
    taken = (
        50 / 86400 * 999 * (np.interp(1910, profile["md_m"], profile["pressure_pa"]) / BAR - 100)
    )
    assert result.summary["zone_0_mass_rate_kg_s"] == approx(taken, abs=0.01)
    assert not result.warnings


def test_a_choke_sets_the_rate_of_a_well_on_vacuum():
    choke = {"choke.inlet_pressure": "50 bara", "choke.diameter": "12 mm", "flow.water_rate": None}
    summary = run(choke).summary
    mean, in_throat = (PropsSI("D", "P", p * BAR, "T", 293.15, "Water") for p in (25, 0.03))
    by_bernoulli = 0.85 * math.pi / 4 * 0.012**2 * in_throat * math.sqrt(2 * 49.97 * BAR / mean)
    assert summary["mass_rate_kg_s"] == approx(by_bernoulli, rel=1e-3)
    assert LEVEL in summary


def test_steam_over_the_level_draws_a_warning():
    result = run({"flow.inlet_temperature": "110 degC"})
    assert result.summary["wellhead_pressure_pa"] == approx(1.434 * BAR, rel=0.03)  # steam tables
    assert "steam stands over it" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"zone": [zone(500, share=0.5), zone(1900, share=0.5)]}, "below the top of the zones"),
        ({"flow.bottomhole_pressure": "0.01 bara"}, "lies below the bottomhole"),
        (pump(300), "would run dry"),
        (pump(900), "would run dry"),
    ],
)
def test_a_level_that_is_too_deep_is_refused(changes, words):
    with pytest.raises(wtp.SolverError, match=words) as caught:
        run(changes)
    assert caught.value.code == "pressure_out_of_reach"


def test_a_wellhead_on_vacuum_gives_an_upper_bound():
    case = wtp.load_case(DATA / "faults" / "on_vacuum.toml")
    with pytest.warns(wtp.WtpWarning, match="upper bound"):
        assert wtp.simulate(case).summary["bottomhole_pressure_pa"] == approx(88 * BAR, rel=0.01)
    assert not wtp.simulate(case.replace({"flow.wellhead_pressure": "1 bara"})).warnings
    assert wtp.simulate(case.replace({"flow.bottomhole_pressure": "48 bara"})).summary[LEVEL] > 400


def test_a_batch_has_a_level_in_the_rows_that_have_one():
    pressures = np.linspace(120, 300, 19)
    rows = wtp.simulate_many(well(), {"flow.bottomhole_pressure [bara]": pressures})
    assert rows[LEVEL].notna().tolist() == (pressures < 195).tolist()
    assert rows[LEVEL][0] == run().summary[LEVEL]
    assert (rows["error"] == "").all()
    full = wtp.simulate_many(well(), {"flow.bottomhole_pressure [bara]": pressures[8:]})
    assert LEVEL not in full
    assert full["wellhead_pressure_pa"].tolist() == approx(
        rows["wellhead_pressure_pa"][8:].tolist()
    )


def test_a_fit_finds_the_heat_loss_of_a_well_with_a_level():
    table = {"flow.water_rate [Sm3/d]": [300.0, 600.0, 900.0]}
    true = wtp.simulate_many(well({"well.section.0.u_value": "12 W/m2/K"}), table)
    table["measured.bottomhole_temperature [K]"] = true["bottomhole_temperature_k"].tolist()
    fit = quietly(wtp.calibrate, well(), table, ["well.section.0.u_value"])
    assert fit.case.spec.well.section[0].u_value == approx(12, rel=0.01)


def test_nodal_analysis_gives_the_most_that_the_well_takes_on_vacuum():
    nodal = quietly(wtp.nodal, well({"flow.bottomhole_pressure": None, "zone": [ipr(1900, 100)]}))
    assert nodal.operating_point["mass_rate_kg_s"] > 4 * RATE
    assert any("upper bound" in warning for warning in nodal.warnings)


def test_a_transient_falls_to_the_level_of_the_steady_well():
    schedule = {"time [h]": [0, 100], "flow.bottomhole_pressure [bara]": [250, 120]}
    levels = quietly(wtp.simulate_transient, well(), schedule, ["50 h", "150 h"]).series
    steady = quietly(wtp.simulate, well().replace({"flow.bottomhole_pressure": "120 bara"}))
    full, on_vacuum = levels["liquid_level_md_m"]
    assert np.isnan(full)
    assert on_vacuum == approx(steady.summary["liquid_level_md_m"], abs=10)  # 1 bar

"""The multipliers on gravity and friction, against the closed form of a well full of liquid.

The liquid has constant properties and its flow is laminar, so the pressure across the well is
gravity_multiplier * rho g L, plus or minus friction_multiplier * Hagen and Poiseuille's loss.
"""

import numpy as np
import pytest
from pytest import approx
from wells import DATA, INJECTION, ConstantFluid, G, dry_gas, quietly

import wtp

GRAVITY, FRICTION = "flow.gravity_multiplier", "flow.friction_multiplier"
WATER_GRAVITY = "fluid.water_gravity"
RATE, BHP = "flow.mass_rate [kg/s]", "measured.bottomhole_pressure [Pa]"
DEPTH, BORE, DENSITY, VISCOSITY, WELLHEAD = 3000.0, 0.0762, 1000.0, 0.2, 100e5
WEIGHT = DENSITY * G * DEPTH
PASCALS = 100.0  # The slopes are constant, so any solver should give a thousandth of a bar.


def liquid_well(changes=None):
    case = dry_gas({"flow.wellhead_pressure": "100 bara"} | (changes or {}))
    return wtp.load_case(case.to_dict(), fluid=ConstantFluid(DENSITY, viscosity=VISCOSITY))


def poiseuille(mass_rate):
    """The Reynolds number is 84 for each kg/s."""
    return 128 * VISCOSITY * DEPTH * np.asarray(mass_rate) / DENSITY / (np.pi * BORE**4)


def bottomhole(mass_rate, gravity, friction):
    return WELLHEAD + gravity * WEIGHT + friction * poiseuille(mass_rate)


@pytest.mark.parametrize(("rate", "sign"), [(5.0, 1), (5.0, -1), (0.0, 1)])
def test_a_producer_an_injector_and_a_column_at_rest(rate, sign):
    changes = {GRAVITY: 0.9, FRICTION: 1.7, "flow.mass_rate": f"{rate} kg/s"}
    case = liquid_well(changes | (INJECTION if sign < 0 else {}))
    found = quietly(wtp.simulate, case).summary["bottomhole_pressure_pa"]
    assert found == approx(bottomhole(sign * rate, 0.9, 1.7), abs=PASCALS)


@pytest.mark.parametrize("rows", [3, 12])  # one by one, and together
def test_they_are_columns_of_a_batch(rows):
    rates, gravity, friction = np.linspace([1, 0.7, 3], [8, 1.3, 0.4], rows).T
    found = wtp.simulate_many(liquid_well(), {RATE: rates, GRAVITY: gravity, FRICTION: friction})
    expected = bottomhole(rates, gravity, friction)
    assert found.bottomhole_pressure_pa.values == approx(expected, abs=PASCALS)


def test_a_transient_has_them_while_it_flows_and_when_it_is_shut_in():
    case = liquid_well({GRAVITY: 1.08, FRICTION: 0.6})
    schedule = {"time [h]": [0, 5, 10], RATE: [3, 7, 0]}
    schedule["flow.wellhead_pressure [Pa]"] = [case.problem.boundary.pressure] * 3
    series = quietly(wtp.simulate_transient, case, schedule, ["4 h", "9 h", "14 h"]).series
    expected = bottomhole([3, 7, 0], 1.08, 0.6)
    assert series.bottomhole_pressure_pa.values[-3:] == approx(expected, abs=PASCALS)


@pytest.mark.parametrize("rows", [2, 3, 12])
def test_a_calibration_finds_both(rows):
    rates = np.linspace(1, 9, rows)
    tests = {RATE: rates, BHP: bottomhole(rates, 0.95, 1.6)}
    found = quietly(wtp.calibrate, liquid_well(), tests, [GRAVITY, FRICTION])
    assert found.parameters.value.tolist() == approx([0.95, 1.6], rel=1e-3)
    assert len(found.warnings) == (rows == 2)  # that there is no interval


def test_a_transient_calibration_finds_both_from_three_readings():
    rates = [3.0, 3.0, 9.0, 9.0, 6.0, 6.0]
    readings = bottomhole(rates, 0.95, 1.6)
    readings[::2] = np.nan  # At these times the rate changes.
    table = {"time [h]": [0, 3, 6, 9, 12, 15], RATE: rates, BHP: readings}
    found = quietly(wtp.calibrate, liquid_well(), table, [GRAVITY, FRICTION], transient=True)
    assert found.parameters.value.tolist() == approx([0.95, 1.6], rel=1e-3)
    assert found.errors.rows[0] == 3


def fitted(key, gravity=1.0, friction=1.0, changes=None):
    tests = {RATE: [4.0, 8.0], BHP: bottomhole([4.0, 8.0], gravity, friction)}
    return quietly(wtp.calibrate, liquid_well(changes), tests, key)


@pytest.mark.parametrize("gravity", [0.88, 0.91, 1.09, 1.12])
def test_a_change_of_gravity_by_more_than_a_tenth_draws_a_warning(gravity):
    found = fitted(GRAVITY, gravity)
    assert found.parameters.value[0] == approx(gravity, abs=1e-4)
    assert ["more than 10 %" in each for each in found.warnings] == [True] * (
        abs(gravity - 1) > 0.1
    )


@pytest.mark.parametrize(
    ("key", "truth", "bound", "side"),
    [
        (GRAVITY, {"gravity": 1.4}, 1.25, "upper"),
        (GRAVITY, {"gravity": 0.6}, 0.75, "lower"),
        (FRICTION, {"friction": 6.0}, 4.0, "upper"),
        (FRICTION, {"friction": 0.15}, 0.25, "lower"),
    ],
)
def test_a_fit_that_ends_on_a_bound_says_so(key, truth, bound, side):
    found = fitted(key, **truth)
    assert found.parameters.value[0] == approx(bound)
    assert f"on its {side} bound" in found.parameters.note[0]
    assert any(f"the {side} bound of {key}" in warning for warning in found.warnings)


def test_a_first_guess_beyond_a_bound_opens_it():
    found = fitted(FRICTION, friction=6.0, changes={FRICTION: 5.0})
    assert found.parameters.value[0] == approx(6.0, rel=1e-3)
    assert found.warnings == []


def test_tests_at_nearly_one_rate_cannot_separate_them_even_if_they_agree():
    rates = [5.0, 5.05, 5.1]
    tests = {RATE: rates, BHP: bottomhole(rates, 0.95, 1.6)}
    with pytest.warns(wtp.WtpWarning, match=f"cannot separate {GRAVITY} from {FRICTION}"):
        wtp.calibrate(liquid_well(), tests, [GRAVITY, FRICTION])


def test_the_recipe_predicts_its_fourth_test(tmp_path):
    """Its tests were made with 0.96 and 1.3. The claims are those of the manual."""
    recipes = (DATA.parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
    tests = recipes.partition("well_tests.csv -->\n```csv\n")[2].partition("```")[0]
    (tmp_path / "tests.csv").write_text(tests)
    oil = wtp.load_case(wtp.example("oil_well")).replace({"flow.slip": "beggs-brill"})
    found = wtp.calibrate(oil, tmp_path / "tests.csv", [GRAVITY, FRICTION])
    assert found.warnings == []
    assert found.parameters.value.tolist() == approx([0.96, 1.3], rel=0.005)
    fourth = {
        "flow.oil_rate": "1700 stb/d",
        "flow.gas_rate": "1.02 MMscf/d",
        "flow.water_rate": "700 stb/d",
        "flow.wellhead_pressure": "300 psig",
    }
    profile = wtp.simulate(found.case.replace(fourth)).to_frame(units="gauge")
    assert profile.pressure_psig.iloc[-1] == approx(2646, abs=5)


def brine_well(gravity):
    """So shallow, slow and cool that the brine is at standard conditions, within 0.03 %."""
    section = {"bottom": "100 m", "inner_diameter": "0.2 m", "u_value": "0 W/m2/K"}
    return wtp.load_case(
        {
            "fluid": {"water_gravity": gravity},
            "well": {"depth": "100 m", "section": [section]},
            "formation": {"temperature": [["0 m", "60 degF"], ["100 m", "60 degF"]]},
            "flow": {"water_rate": "50 Sm3/d", "wellhead_pressure": "2 bara"},
        }
    )


def brine_test(gravity):
    """Fresh water at 60 degF has 999.02 kg/m3."""
    return {"flow.water_rate [Sm3/d]": [50, 100], BHP: [2e5 + gravity * 999.02 * G * 100] * 2}


@pytest.mark.parametrize("guess", [0.995, 1.0, 1.2])
@pytest.mark.parametrize("truth", [1.01, 1.06, 1.15])
def test_the_waters_gravity_is_found_from_the_weight_of_its_column(guess, truth):
    found = quietly(wtp.calibrate, brine_well(guess), brine_test(truth), WATER_GRAVITY)
    assert found.case.spec.fluid.water_gravity == approx(truth, abs=5e-4)
    is_large = abs(truth / guess - 1) > 0.1
    assert ["more than 10 %" in warning for warning in found.warnings] == [True] * is_large


def test_a_column_lighter_than_fresh_water_ends_on_the_bound():
    with pytest.warns(wtp.WtpWarning, match="lower bound of fluid.water_gravity"):
        found = wtp.calibrate(brine_well(1.05), brine_test(0.99), WATER_GRAVITY)
    assert found.parameters.value[0] == approx(1.0)


def test_in_a_water_well_the_two_gravities_cannot_be_separated():
    found = quietly(wtp.calibrate, brine_well(1.02), brine_test(1.08), [WATER_GRAVITY, GRAVITY])
    assert any("cannot separate" in warning for warning in found.warnings)
    assert found.parameters.value.prod() == approx(1.08, abs=5e-4)

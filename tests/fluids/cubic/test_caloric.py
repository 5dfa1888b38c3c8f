import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

from tests.fluids.cubic.mixtures import blend, fluid_named, grid, two_phase
from wtp.errors import SolverError
from wtp.fluids.cubic import CubicFluid, saturation_pressure


@pytest.mark.parametrize("name", ["bakken", "rich", "co2", "impure_co2", "azeotrope"])
def test_enthalpy_and_entropy_lead_back_to_the_temperature(name):
    fluid = fluid_named(name, volume_shift=True)
    p, t = grid([5e5, 45e5, 72e5, 300e5], [250.0, 275.0, 298.0, 420.0])
    state = fluid.state(p, t)
    assert fluid.state_from_enthalpy(p, state.enthalpy).temperature == approx(t, abs=1e-6)
    assert fluid.state_from_entropy(p, state.entropy).temperature == approx(t, abs=1e-6)
    for i in (0, 5, 10, 15):
        assert fluid.state_from_enthalpy(p[i], state.enthalpy[i]).temperature == approx(t[i], 1e-8)
        assert fluid.state_from_entropy(p[i], state.entropy[i]).temperature == approx(t[i], 1e-8)


@pytest.mark.parametrize(
    ("name", "p", "t"),
    [
        ("lille_frigg", 100e5, 350.0),
        ("reservoir_oil", 200e5, 540.0),
        ("bakken", 150e5, 389.3),
        ("sj15", 80e5, 383.15),
        ("rich", 100e5, 280.0),
    ],
)
def test_two_phase_coefficients_equal_small_steps(name, p, t):
    fluid, dp = fluid_named(name), 1e-3 * p
    state = fluid.state(p, t)
    assert two_phase(state)
    ends = np.array([p - dp, p + dp])
    throttled = np.diff(fluid.state_from_enthalpy(ends, state.enthalpy).temperature)
    expanded = np.diff(fluid.state_from_entropy(ends, state.entropy).temperature)
    assert throttled / (2 * dp) == approx(state.jt, rel=1e-3, abs=0)
    isentropic = state.jt + 1 / (state.density * state.cp)
    assert expanded / (2 * dp) == approx(isentropic, rel=1e-3, abs=0)


def enthalpies_across_boiling(fluid, p):
    """From a liquid at 270 K to a gas at 290 K."""
    return np.linspace(*fluid.state(p, np.array([270.0, 290.0])).enthalpy, 21)


@pytest.mark.parametrize("shift", [False, True])
def test_pure_fluid_on_its_saturation_line(shift):
    fluid, p = fluid_named("co2", volume_shift=shift), 40e5
    h = enthalpies_across_boiling(fluid, p)[10]
    state = fluid.state_from_enthalpy(p, h)
    assert two_phase(state)
    assert state.inverse_cp == 0
    # Span and Wagner's equation, in CoolProp; the cubic is fitted to vapour pressures.
    assert state.temperature == approx(PropsSI("T", "P", p, "Q", 0, "CO2"), abs=0.3)
    assert saturation_pressure(fluid, state.temperature) == approx(p, rel=1e-9)
    near = fluid.state_from_enthalpy(p + np.array([-50, 50, 0, 0]), h + np.array([0, 0, -5, 5]))
    assert np.diff(near.temperature)[0] / 100 == approx(state.jt, rel=1e-6, abs=0)
    assert np.diff(near.density)[::2] / [100, 10] == approx(state[2:4], rel=1e-6, abs=0)


def test_entropy_of_a_boiling_fluid_rises_by_heat_over_temperature():
    fluid, p = fluid_named("co2"), 40e5
    entropy = fluid.state(p, np.array([270.0, 290.0])).entropy.mean()
    low, high = (fluid.state_from_entropy(p, entropy + step) for step in (0, 100))
    assert high.enthalpy - low.enthalpy == approx(100 * low.temperature)


@pytest.mark.parametrize("impurity", [1e-12, 1e-7, 1e-5])
def test_a_nearly_pure_fluid_boils_as_the_pure_one(impurity):
    pure, impure, p = fluid_named("co2"), CubicFluid(blend(CO2=1, N2=impurity)), 40e5
    h = enthalpies_across_boiling(pure, p)
    expected, found = pure.state_from_enthalpy(p, h), impure.state_from_enthalpy(p, h)
    assert found.enthalpy == approx(h, abs=0.1)
    assert found.temperature == approx(expected.temperature, abs=0.01)
    assert found.density == approx(expected.density, rel=1e-3)
    assert impure.state_from_enthalpy(p, h[10]).density == approx(found.density[10], rel=1e-6)


def test_an_enthalpy_out_of_reach():
    fluid = fluid_named("rich")
    state = fluid.state_from_enthalpy(50e5, np.array([0.0, 1e9, np.nan]))
    assert np.isnan(state.temperature + state.density).tolist() == [False, True, True]
    with pytest.raises(SolverError, match="enthalpy"):
        fluid.state_from_enthalpy(50e5, 1e9)


def test_only_narrow_boiling_fluids_are_marched_in_enthalpy():
    narrow = {"co2", "impure_co2", "nearly_pure_co2", "azeotrope"}
    for name in (*narrow, "dry", "rich", "sour", "bakken", "lille_frigg"):
        assert fluid_named(name).march_in_enthalpy == (name in narrow)
    assert not CubicFluid(blend(C1=1)).march_in_enthalpy
    assert not CubicFluid(blend([(150, 95)], C1=5)).march_in_enthalpy

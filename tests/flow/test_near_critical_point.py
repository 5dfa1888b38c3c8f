"""Carbon dioxide near its critical point, 73.8 bara and 31.0 degC, in a transient."""

import numpy as np
from CoolProp.CoolProp import PropsSI
from pytest import approx
from sweep_transients import random_run
from wells import quietly

import wtp
from wtp.fluids.reference.tabulated import quick_for_transient


def test_the_tables_agree_with_the_equation_across_the_critical_density():
    """The tolerances are those to which a tile is checked, and twice that between its checks."""
    fluid = quick_for_transient(wtp.load_fluid({"model": "coolprop", "composition": {"CO2": 1}}))
    enthalpy = np.linspace(340e3, 420e3, 41)
    pressure = np.full(len(enthalpy), 105e5)
    state = fluid.state_from_enthalpy(pressure, enthalpy)
    density = PropsSI("D", "P", pressure, "H", enthalpy, "CO2")
    assert state.density == approx(density, rel=2e-5)
    assert state.temperature == approx(PropsSI("T", "P", pressure, "H", enthalpy, "CO2"), abs=2e-3)
    is_clear = abs(density / 467.6 - 1) > 0.03  # Span and Wagner's critical density
    assert (state.phases.vapor_fraction == (density < 467.6))[is_clear].all()


def test_a_well_starts_from_a_column_whose_level_is_at_the_critical_pressure():
    case, schedule = quietly(random_run, 4128)
    start = quietly(wtp.simulate_transient, case, schedule, ["0 s"]).profiles
    assert start.pressure_pa.min() < 73.8e5 < start.pressure_pa.max()
    assert np.isfinite(start.density_kg_m3).all()

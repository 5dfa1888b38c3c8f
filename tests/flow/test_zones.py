import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.integrate import simpson
from wells import ADIABATIC, INJECTION, ConstantFluid, G, run, total_energy

import wtp

SLOW_WELL = ADIABATIC | {"well.section.0.inner_diameter": "300 mm"}


def zone(top, bottom, share, **more):
    return {"top": f"{top} m", "bottom": f"{bottom} m", "share": share, **more}


def test_zones_mix_by_enthalpy():
    pressures = {2500: 290e5, 2990: 330e5}
    zones = [zone(z, z + 10, 0.5, reservoir_pressure=f"{p} Pa") for z, p in pressures.items()]
    result = run(ADIABATIC | {"zone": zones})
    brought = [
        result.case.fluid.state(p, 288.15 + 85 * (z + 5) / 3000).enthalpy - G * (z + 5)
        for z, p in pressures.items()
    ]
    assert total_energy(result)[0] == approx(np.mean(brought), abs=1.0)
    assert np.interp(
        [0, 2505, 2800], *result.profile[["md_m", "mass_rate_kg_s"]].values.T
    ) == approx([2.5, 1.875, 1.25])


@pytest.mark.parametrize("model", ["gerg2008", "pr", "cnm"])
@pytest.mark.parametrize("efficiency", [1.0, 0.4])
def test_gas_arrives_throttled(model, efficiency):
    entry = zone(2999, 3000, 1, reservoir_pressure="330 bara", efficiency=efficiency)
    result = run(SLOW_WELL | {"fluid.model": model, "zone": [entry]})
    cooling = wtp.throttle(result.case.fluid, 330e5, 373.15, 250e5) - 373.15
    # The efficiency scales the enthalpy, and cp changes a little over the 7 K.
    assert result.summary["bottomhole_temperature_k"] - 373.15 == approx(
        efficiency * cooling, abs=0.01
    )


def test_fluid_below_the_lowest_flowing_zone_stands_at_formation_temperature():
    zones = [zone(2000, 2010, 1, inflow_temperature="50 degC"), zone(2500, 2510, 0)]
    profile = run({"zone": zones}).profile
    below = profile[profile.md_m > 2010]
    assert below.temperature_k.values == approx(below.formation_temperature_k)
    assert not below.mass_rate_kg_s.any()
    assert profile[profile.md_m == 2005].temperature_k.item() == approx(323.15, abs=0.2)


def test_a_water_zone_warms_where_a_gas_zone_cools():
    zones = [
        zone(2900, 2910, 0.6, reservoir_pressure="300 bara"),
        zone(2990, 3000, 0.4, reservoir_pressure="350 bara", fluid="water"),
    ]
    profile = run({"zone": zones}, depths=[2900, 2911, 3000]).profile
    enthalpy = PropsSI("H", "P", 350e5, "T", 373.15, "Water")
    warmed = PropsSI("T", "P", 250e5, "H", enthalpy, "Water")
    # At the foot, 0.1 kg/s a metre at 4,160 J/kg/K balances a loss of pi D U.
    kept = 1 / (1 + np.pi * 0.0762 * 10 / (0.1 * 4160))
    assert profile.temperature_k[2] == approx(373.15 + kept * (warmed - 373.15), abs=0.005)
    assert profile.temperature_k[0] < profile.temperature_k[1] - 2
    assert profile.liquid_holdup[1] == 1 > profile.liquid_holdup[0]


def test_an_injectors_zones_take_fluid_and_leave_its_temperature_alone():
    changes = INJECTION | SLOW_WELL | {"flow.wellhead_pressure": "50 bara"}
    depths = np.linspace(0, 2800, 57)
    zones = [zone(2000, 2100, 0.3), zone(2700, 2800, 0.7)]
    plain, zoned = (
        run(changes | more, fluid=ConstantFluid(), depths=depths).profile
        for more in ({}, {"zone": zones})
    )
    assert zoned.temperature_k.values == approx(plain.temperature_k, abs=1e-3)
    assert simpson(zoned.mass_rate_kg_s, x=depths) == approx(
        2.5 * (0.3 * 2050 + 0.7 * 2750), rel=1e-3
    )


def test_a_zone_below_the_wells_pressure_cannot_produce():
    with pytest.raises(wtp.SolverError, match=r'"A" cannot produce.*240 bara, is below the well'):
        run({"zone": [zone(2990, 3000, 1, name="A", reservoir_pressure="240 bara")]})


@pytest.mark.parametrize("foot", [2990, 3000])
def test_a_weak_lowest_zone_balances_its_heat_loss_right_from_its_foot(foot):
    zones = [
        zone(2000, 2010, 0.99, inflow_temperature="90 degC"),
        zone(foot - 100, foot, 0.01, inflow_temperature="60 degC"),
    ]
    changes = {"zone": zones, "formation.temperature": [["0 m", "90 degC"], ["3000 m", "90 degC"]]}
    changes["flow.bottomhole_pressure"] = "400 bara"
    profile = run(changes, depths=[foot - 100, foot - 0.1, foot], fluid=ConstantFluid()).profile
    carried, lost = 0.025 / 100 * 4000, np.pi * 0.0762 * 10  # W/K for each metre
    cooling = -30 * carried / (carried + lost)
    assert profile.temperature_k[1:].values == approx(363.15 + cooling, abs=1e-3)
    assert profile.dt_heat_exchange_k.values == approx(0, abs=1e-3)
    assert profile.dt_inflow_k[2] == approx(cooling if foot < 3000 else 0, abs=1e-3)

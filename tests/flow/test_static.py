"""Wells at rest."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from wells import INJECTION, G, dry_gas, run

import wtp

SHUT_IN = {"flow.mass_rate": "0 kg/s"}


@pytest.mark.parametrize("model", ["coolprop", "pr"])
@pytest.mark.parametrize("bottomhole", [160, 200])
def test_a_column_of_co2_follows_its_saturation_line_up_to_the_wellhead(model, bottomhole):
    changes = {
        "fluid": {"model": model, "composition": {"CO2": 1}},
        "formation.temperature": [["0 m", "10 degC"], ["3000 m", "105 degC"]],
        "flow.bottomhole_pressure": f"{bottomhole} bara",
    }
    top = run(SHUT_IN | changes, depths=[0, 50, 100]).profile
    # Peng and Robinson's vapour pressure of CO2 is within 0.5 % of Span and Wagner's.
    saturation = [PropsSI("P", "T", t, "Q", 0, "CO2") for t in top.temperature_k]
    assert top.pressure_pa.values == approx(saturation, rel=2e-4 if model == "coolprop" else 5e-3)
    assert top.density_kg_m3[1] == approx(np.gradient(top.pressure_pa, 50)[1] / G, rel=2e-3)
    assert top.liquid_holdup.between(0.1, 0.9).all()


@pytest.mark.parametrize("end", ["wellhead", "bottomhole"])
@pytest.mark.parametrize("direction", [{}, INJECTION])
def test_the_causes_add_up_to_the_difference_between_the_ends(end, direction):
    summary = run(SHUT_IN | direction | {f"flow.{end}_pressure": "150 bara"}).summary
    rise = summary["wellhead_temperature_k"] - summary["bottomhole_temperature_k"]
    assert summary["dt_heat_exchange_k"] == approx(-rise if direction else rise)


def test_an_oil_well_with_no_rates_says_that_its_oil_is_left_out():
    rates = {"flow.gas_rate": "0 Sm3/d", "flow.oil_rate": "0 Sm3/d"}
    with pytest.warns(wtp.WtpWarning, match="the gas alone"):
        dry_gas(rates | {"fluid": {"gas_gravity": 0.7, "oil_gravity": "35 API"}})


def test_a_well_with_only_a_water_rate_holds_water_at_zero_too():
    changes = {"flow.mass_rate": None, "flow.wellhead_pressure": "20 bara"}
    trickle, static = (run(changes | {"flow.water_rate": f"{q} Sm3/d"}).summary for q in (1e-6, 0))
    assert static["bottomhole_pressure_pa"] == approx(trickle["bottomhole_pressure_pa"], rel=1e-5)


def test_an_injector_with_a_rathole_also_gives_the_state_where_its_flow_ends():
    zone = {"top": "2950 m", "bottom": "2990 m"}
    short = {"well.depth": "2990 m", "flow.wellhead_pressure": "100 bara", "zone": [zone]}
    flush = run(INJECTION | short).summary
    rathole = run(INJECTION | short | {"well.depth": "3000 m"}).summary
    assert "deepest_flow_md_m" not in flush
    assert rathole["deepest_flow_md_m"] == 2990
    assert rathole["deepest_flow_temperature_k"] == approx(flush["bottomhole_temperature_k"])

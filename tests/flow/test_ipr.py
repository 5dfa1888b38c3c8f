"""The composite IPR, and a productivity index by mass, in every study that takes one."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from wells import ConstantFluid, G, dry_gas, fault, quietly

import wtp
from wtp import units
from wtp.flow.model.device import Device
from wtp.flow.model.element import Effect, Source
from wtp.flow.operating.ipr import ipr_composite

BAR, DAY = 1e5, 86400.0
INDEX = "zone.0.productivity_index"
ZONE = {"top": "2980 m", "bottom": "3000 m", "reservoir_pressure": "280 bara"}


def well_pressure(result, number=0):
    middle = result.case.problem.zones[number].middle
    return result.solution.at(np.array([middle]))["pressure_pa"].item()


def liquid_rate(result):
    return DAY * sum(result.summary.get(f"{phase}_rate_sm3_s", 0.0) for phase in ("oil", "water"))


@pytest.mark.parametrize("water_cut", [0.0, 0.3, 0.8, 1.0])
def test_the_composite_ipr_inverts_browns_equations(water_cut):
    # Brown (1984) gives the pressure at a rate. Here J is 1.
    reservoir, bubble, oil_cut = 250.0, 180.0, 1 - water_cut
    at_bubble = reservoir - bubble
    oil_open_flow = at_bubble + bubble / 1.8

    def pressure(rate):
        root = math.sqrt(81 - 80 * (rate - at_bubble) / (oil_open_flow - at_bubble))
        return water_cut * (reservoir - rate) + oil_cut * 0.125 * bubble * (root - 1)

    for rate in np.linspace(at_bubble, oil_open_flow, 7):
        assert ipr_composite(pressure(rate), reservoir, bubble, oil_cut) == approx(rate, rel=1e-12)
    # Beyond the oil's open flow he follows the tangent, here by a finite difference.
    last = pressure(oil_open_flow)
    tangent = 1e-6 / (pressure(oil_open_flow - 1e-6) - last)
    open_flow = oil_open_flow + last * tangent
    assert ipr_composite(0.0, reservoir, bubble, oil_cut) == approx(open_flow, rel=1e-6)


def test_the_composite_ipr_falls_with_pressure_and_rises_with_water():
    pressure, water_cut = np.meshgrid(np.linspace(-100, 400, 501), np.linspace(0, 1, 201))
    rate = ipr_composite(pressure, 250.0, 180.0, 1 - water_cut)
    slope = np.diff(rate, axis=1)
    assert ((slope < 0) & (slope > -1 - 1e-9)).all()  # no jump, and never steeper than the line
    assert (np.diff(rate, axis=0) > -1e-9).all()
    assert rate[-1] == approx(250 - pressure[-1])


def test_the_rate_does_not_jump_as_the_water_cut_reaches_one():
    nearly, wholly = (
        quietly(wtp.simulate, fault("vogel_water", {"flow.water_cut": cut})) for cut in (0.999, 1)
    )
    assert liquid_rate(wholly) == approx(5 * (180 - well_pressure(wholly) / BAR), rel=1e-5)
    # A thousandth of oil costs under 1 %, even beyond its own open flow.
    assert liquid_rate(nearly) == approx(550, rel=0.01)
    assert nearly.summary["water_rate_sm3_s"] * DAY == approx(0.999 * liquid_rate(nearly))


@pytest.mark.parametrize("fluid", [{}, {"model": "coolprop", "composition": {"H2O": 1}}])
def test_water_stays_linear_below_its_boiling_pressure(fluid):
    changes = {"fluid": fluid, "flow.gor": None, "flow.water_cut": None, "well.depth": "600 m"}
    changes |= {
        "formation.bottomhole_temperature": "300 degC",
        "flow.bottomhole_pressure": "75 bara",
    }
    problem = fault("vogel_water", changes).problem  # Water boils at 86 bara there.
    assert problem.zones[0].ipr.oil_cut == 0
    assert problem.zones[0].ipr.coefficient == approx(5 * 999 / DAY / BAR, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "per_bar"),
    [
        ("2 kg/s/bar", 2.0),
        ("7.2 t/h/bar", 2.0),
        ("20 kg/(s.MPa)", 2.0),
        ("1000 lbm/hr/psi", 1000 * 0.45359237 / 3600 / 0.0689475729),
        ("172.8 tonnes/day/bar", 2.0),
    ],
)
def test_units_of_an_index_by_mass(text, per_bar):
    assert units.parse(text, units.MASS_PRODUCTIVITY, "index") == approx(per_bar / BAR)


def by_mass(name):
    """A well whose rate is solved, with an index of 0.2 kg/s/bar."""
    if name == "gas":
        zone = ZONE | {"productivity_index": "0.2 kg/s/bar"}
        changes = {"flow.mass_rate": None, "flow.wellhead_pressure": "150 bara", "zone": [zone]}
        return dry_gas(changes)
    if name == "oil":
        return wtp.load_case(wtp.example("oil_nodal")).replace({INDEX: "0.2 kg/s/bar"})
    case = wtp.load_case(wtp.example(f"{name}_injector"))
    depth = case.spec.well.depth
    wellhead, reservoir = {"co2": (80, 220), "steam": (70, 50)}[name]
    zone = {"top": f"{depth - 20} m", "bottom": f"{depth} m", "productivity_index": "720 kg/h/bar"}
    changes = {"zone": [zone | {"reservoir_pressure": f"{reservoir} bara"}], "flow.mass_rate": None}
    return case.replace(changes | {"flow.wellhead_pressure": f"{wellhead} bara"})


@pytest.mark.parametrize("name", ["gas", "oil", "co2", "steam"])
def test_an_index_by_mass_is_linear_in_the_drawdown(name):
    result = quietly(wtp.simulate, by_mass(name))
    drawdown = abs(result.case.problem.zones[0].reservoir_pressure - well_pressure(result))
    # The search ends within 500 Pa.
    assert result.summary["mass_rate_kg_s"] / 0.2 * BAR == approx(drawdown, abs=500)
    assert drawdown > BAR


def test_an_index_by_mass_is_saved_and_shown_by_mass(tmp_path):
    case = wtp.load_case(by_mass("gas").save(tmp_path / "well.toml"))
    assert case.to_dict()["zone"][0]["productivity_index"] == "0.2 kg/s/bar"
    assert "0.2 kg/s/bar" in case._repr_html_()
    assert not case.plain_pressures
    with pytest.raises(wtp.InputError, match=r"must be from .* kg/s/bar"):
        case.replace({INDEX: "-1 kg/s/bar"})


@pytest.mark.parametrize("count", [2, 9])  # one by one, and together
@pytest.mark.parametrize(
    ("in_case", "unit", "first"), [("8 Sm3/d/bar", "t/h/bar", 0.3), ("1 kg/s/bar", "Sm3/d/bar", 8)]
)
def test_a_columns_unit_says_whether_the_index_is_by_mass(count, in_case, unit, first):
    case = by_mass("oil").replace({INDEX: in_case})
    rows = wtp.simulate_many(case, {f"{INDEX} [{unit}]": first * np.linspace(1, 2, count)})
    single = wtp.simulate(case.replace({INDEX: f"{first} {unit}"})).summary
    assert rows["mass_rate_kg_s"][0] == approx(single["mass_rate_kg_s"], rel=3e-4)


def test_an_index_by_mass_in_nodal_analysis_and_in_a_schedule():
    case = by_mass("gas")
    curves = quietly(wtp.nodal, case).curves
    line = 280 * BAR - curves["mass_rate_kg_s"] / 0.2 * BAR
    # The node is 10 m below the zone's middle, where weight and friction add under 0.5 bar.
    assert curves["inflow_pressure_pa"].to_numpy() == approx(line.to_numpy(), abs=0.5 * BAR)
    schedule = {"time [h]": [0, 1], f"{INDEX} [kg/s/bar]": [0.2, 0.05]}
    late = quietly(wtp.simulate_transient, case, schedule, ["2 h"]).summary
    steady = wtp.simulate(case.replace({INDEX: "0.05 kg/s/bar"})).summary
    # The transient finds the rate on its own grid.
    assert late["mass_rate_kg_s"] == approx(steady["mass_rate_kg_s"], rel=1e-3)


def test_an_index_by_mass_is_fitted_by_mass():
    case = by_mass("gas")
    table = {"flow.wellhead_pressure [bara]": np.linspace(130, 190, 12)}
    truth = wtp.simulate_many(case, table)
    table["measured.bottomhole_pressure [Pa]"] = truth["bottomhole_pressure_pa"]
    fit = quietly(wtp.calibrate, case.replace({INDEX: "0.1 kg/s/bar"}), table, fit=[INDEX])
    assert fit.parameters["unit"].tolist() == ["kg/s/Pa"]
    fitted = fit.case.to_dict()["zone"][0]["productivity_index"]
    assert units.parse(fitted, units.MASS_PRODUCTIVITY, INDEX) == approx(0.2 / BAR, rel=5e-3)


def test_crossflow_between_two_indices_by_mass():
    zones = [
        {"top": f"{top} m", "bottom": f"{top + 10} m", "reservoir_pressure": f"{pressure} bara"}
        | {"productivity_index": "0.01 kg/s/bar"}
        for top, pressure in ((2490, 300), (2990, 360))
    ]
    case = dry_gas({"zone": zones, "flow.mass_rate": "0 kg/s", "flow.bottomhole_pressure": None})
    summary = quietly(wtp.simulate, case, fluid=ConstantFluid()).summary
    # Two resistances in series share what the column leaves. Friction is about 10 Pa of it.
    rate = 0.01 / 2 * (60 - 1000 * G * 500 / BAR)
    rates = [summary[f"zone_{number}_mass_rate_kg_s"] for number in range(2)]
    assert rates == approx([-rate, rate], rel=1e-3)


@dataclass(frozen=True, kw_only=True)
class Inflow(Device):
    def effect(self, at):
        return Effect()


def test_what_a_device_adds_comes_on_top_of_the_zones_rate():
    device = Inflow(top=1000.0, bottom=1010.0, source=Source(rate=0.3))  # 3 kg/s in all
    case = by_mass("gas").replace({INDEX: "0.02 kg/s/bar"}).with_devices(device)
    result = wtp.simulate(case)
    from_zone = 0.02 * (280 - well_pressure(result) / BAR)
    assert result.summary["zone_0_mass_rate_kg_s"] == approx(from_zone, rel=1e-4)
    assert result.summary["mass_rate_kg_s"] == approx(from_zone, rel=1e-4)
    assert result.profile.mass_rate_kg_s[0] == approx(from_zone + 3, rel=1e-4)
    rows = wtp.simulate_many(case, {"flow.wellhead_pressure [bara]": np.linspace(150, 160, 8)})
    assert rows["mass_rate_kg_s"][0] == approx(from_zone, rel=1e-4)

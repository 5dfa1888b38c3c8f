"""Summaries, plots and reports use the field's words and the units that were typed."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import wtp
from wtp.case.description import well_description
from wtp.case.labels import key_label
from wtp.case.listing import input_grid
from wtp.report.match import draw_residuals
from wtp.report.plots.style import new_axes
from wtp.report.rates import rate_along_well
from wtp.studies.fitting.shown import parameter_grid
from wtp.studies.fitting.unknowns import case_with
from wtp.units import DAY, DIFFUSIVITY, GAS_RATE

pytestmark = pytest.mark.filterwarnings("ignore::wtp.WtpWarning")

RESERVOIR = {"reservoir_pressure": "260 bara"}
WATER_ZONE = [
    {"name": "gas", "top": "2800 m", "bottom": "2820 m", "share": 0.8} | RESERVOIR,
    {"name": "wet", "top": "2980 m", "bottom": "3000 m", "share": 0.2, "fluid": "water"}
    | RESERVOIR,
]


def example(name, changes=None):
    return wtp.load_case(wtp.example(name)).replace(changes or {})


def cells(case, system):
    grids = [grid for section in well_description(case, system) for grid in section.grids]
    grids.append(input_grid(case.spec, system, case.document))
    return [cell for grid in grids for row in grid.rows for cell in row]


@pytest.mark.parametrize(
    ("changes", "system", "expected"),
    [
        ({"flow.gas_rate": "0.3 MMSm3/d"}, "metric", "0.3 MMSm3/d of gas,"),
        ({"flow.gas_rate": "10 MMscf/d"}, "metric", "10 MMscf/d of gas,"),
        ({"flow.gas_rate": "8000 Mscf/d"}, "field", "8000 Mscf/d of gas,"),
        # A standard cubic metre at 15 degC is 35.38 scf at 60 degF.
        ({"flow.gas_rate": "0.3 MMSm3/d"}, "field", "10.61 MMscf/d of gas,"),
        ({"flow.mass_rate": "200 t/d"}, "metric", "200 t/d,"),
        ({"flow.mass_rate": "2.5 kg/s"}, "field", "19842 lb/h,"),  # 9000 kg/h over 0.45359237
    ],
)
def test_a_rate_is_shown_as_it_was_typed(changes, system, expected):
    page = wtp.simulate(example("dry_gas", changes)).page(system)
    assert page.headline.startswith(f"Production of {expected}")


def test_a_solved_rate_is_a_gas_rate_in_the_unit_of_the_ipr():
    result = wtp.simulate(example("gas_nodal", {"zone.0.open_flow_potential": "16000 Mscf/d"}))
    page = result.page("field")
    expected = GAS_RATE.unit("Mscf/d").from_si(result.summary["gas_rate_sm3_s"])
    assert page.headline.startswith(f"Production of {expected:.0f} Mscf/d of gas")
    assert page.grids[1].header[3] == "Gas into the well (Mscf/d)"
    assert page.grids[1].rows[0][3] == f"+{expected:.0f}"


def test_a_liquid_rate_stays_one():
    page = wtp.simulate(example("oil_nodal", {"flow.liquid_rate": "10 Sm3/h", "zone": None})).page(
        "metric"
    )
    # The example has a water cut of 0.2 and a GOR of 120.
    phases = "(23040 Sm3/d of gas, 8 Sm3/h of oil, 2 Sm3/h of water)"
    assert page.headline.startswith(f"Production of 10 Sm3/h of liquid {phases}")


@pytest.mark.parametrize("saturated", [False, True])
def test_a_water_zone_gives_no_gas(saturated):
    flow = {"flow.gas_rate": "0.3 MMSm3/d", "flow.water_saturated": saturated}
    result = wtp.simulate(example("dry_gas", flow | {"zone": WATER_ZONE}))
    zones = result.page("metric").grids[1]
    assert zones.header == ["", "Gas rate (MMSm3/d)", "Water rate (Sm3/d)"]
    assert [row[1] for row in zones.rows] == ["0.3000", "0.0000"]

    solution = result.solution
    profile = solution.at(np.array([0.0, 2810.0, 2900.0]))
    shown, rates = rate_along_well(solution.problem, profile, "metric")
    assert shown.unit.from_si(rates) == pytest.approx([0.3, 0.15, 0.0])


def test_a_transient_shows_the_rates_of_its_schedule():
    schedule = {"time [min]": [0, 1], "flow.gas_rate [MMscf/d]": [5, 8]}
    run = wtp.simulate_transient(example("gas_shut_in"), schedule, ["30 s", "90 s"])
    table = run.page("metric").grids[0]
    assert table.header[1] == "Gas rate (MMscf/d)"
    assert [row[1] for row in table.rows] == ["5.000", "8.000"]
    assert run.at("90 s").page("metric").headline.startswith("Production of 8 MMscf/d of gas")


def test_a_transient_that_shows_only_its_shut_in_keeps_the_cases_unit():
    schedule = {"time [min]": [0, 1], "flow.gas_rate [MMSm3/d]": [0.4, 0]}
    run = wtp.simulate_transient(example("gas_shut_in"), schedule, ["90 s"])
    assert run.page("metric").grids[0].header[1] == "Gas rate (MMSm3/d)"


@pytest.mark.parametrize("system", ["metric", "field", "si"])
def test_a_pipe_has_its_nominal_size_and_no_cell_has_an_exponent(system):
    texts = cells(example("offshore_hpht"), system)
    assert {"9-5/8 in, 53.5 lb/ft", "8.535 in", "12-1/4 in"} <= set(texts)  # API 5CT's bore
    assert not [text for text in texts if re.search(r"\de[-+]?\d", text)]


def test_values_keep_the_units_that_were_typed():
    pipe = {"well.tubing.0.size": "88.9 mm", "well.tubing.0.weight": "13.69 kg/m"}
    texts = cells(example("gas_nodal", pipe | {"choke.diameter": "24/64 in"}), "field")
    assert {"88.9 mm, 13.69 kg/m", "24/64 in"} <= set(texts)


@pytest.mark.parametrize(
    ("name", "key", "label"),
    [
        ("dry_gas", "well.section.0.u_value", "U value of the section down to 3000 m"),
        ("dry_gas", "formation.temperature.1.1", "Geothermal profile, row 2"),
        ("dry_gas", "fluid.composition.C2", "Composition, C2"),
        ("dry_gas", "sensor_offset", "Sensor offset"),
        ("dry_gas", "choke.diameter", "Diameter of the choke"),
        ("three_zones", "zone.1.reservoir_pressure", "Reservoir pressure of B"),
        ("offshore_hpht", "well.casing.0.cement_top", "Cement top of the 20 in casing"),
        ("offshore_hpht", "well.annulus_fluid.density", "Density of the annulus fluid"),
    ],
)
def test_a_key_has_a_plain_label(name, key, label):
    assert key_label(example(name).spec, key, "metric") == label


def test_fitted_values_have_a_label_their_key_and_a_plain_number():
    values = {"flow.gas_rate": 0.35e6 / DAY, "formation.diffusivity": 1.2e-6}
    parameters = pd.DataFrame({"key": list(values), "value": list(values.values())})
    parameters = parameters.assign(low=math.nan, high=math.nan)
    fitted = case_with(example("gas_shut_in"), values)
    assert parameter_grid(fitted, parameters, [GAS_RATE, DIFFUSIVITY], "metric").rows == [
        ["Gas rate", "flow.gas_rate", "0.35", "none", "MMSm3/d"],
        ["Rock diffusivity", "formation.diffusivity", "1.2", "none", "mm2/s"],
    ]


def test_a_log_that_is_warmer_than_the_model_is_drawn_with_a_negative_residual():
    ax = new_axes()
    draw_residuals(ax, pd.DataFrame({"md_m": [100.0], "residual_k": [0.5]}), "metric")
    assert (ax.get_xlabel(), list(ax.lines[0].get_xdata())) == ("Model minus log (K)", [-0.5])


def test_an_axis_of_large_rates_has_no_exponent():
    ax = new_axes()
    ax.plot([0, 3e6], [0, 1])
    ax.figure.draw_without_rendering()
    assert "2000000" in [tick.get_text() for tick in ax.get_xticklabels()]

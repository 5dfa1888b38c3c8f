"""States that a solver seldom meets, put to it directly."""

from dataclasses import replace

import numpy as np
import pytest
from wells import DATA, quietly

import wtp
from wtp.flow.model.failures import Cause, Stopped
from wtp.flow.transient.bore.contents import PRESSURE, THERMAL
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.materials import materials_for
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import Row
from wtp.flow.transient.bore.state import FLOW


def test_a_trial_pressure_at_which_the_inlet_cannot_boil_only_stops_that_step():
    # `Stopped` makes a transient try a shorter step. A `SolverError` would end the run.
    case = quietly(wtp.load_case, DATA / "faults/wet_steam.toml")
    problem = quietly(case.replace, {"flow.inlet_vapor_fraction": 0.8}).problem
    problem = replace(problem, boundary=replace(problem.boundary, md=problem.well.bottom))
    row = Row(WellGrid([problem]), problem, materials_for(problem))
    supercritical = np.zeros((FLOW + 1, row.grid.size + 1))
    supercritical[PRESSURE], supercritical[THERMAL] = 250e5, 2.4e6
    with np.errstate(all="ignore"), pytest.raises(Stopped) as stopped:
        StreamAtNodes(row, supercritical, 0.0, slips=True, is_gassy=supercritical[0] > 0)
    assert stopped.value.cause == Cause.NO_PROPERTIES


def test_the_composition_does_not_change_above_the_zones_that_give_gas_or_oil():
    def zone(top, share, **more):
        depths = {"top": f"{top} m", "bottom": f"{top + 20} m"}
        return depths | {"share": share, "reservoir_pressure": "190 bara"} | more

    flow = {"oil_rate": "300 Sm3/d", "gor": "400 Sm3/Sm3", "water_cut": 0.3}
    section = {"bottom": "2000 m", "inner_diameter": "100 mm", "u_value": "10 W/m2/K"}
    keys = {
        "fluid": {"gas_gravity": 0.72, "oil_gravity": "35 API", "model": "black-oil"},
        "well": {"depth": "2000 m", "section": [section]},
        "formation": {"surface_temperature": "15 degC", "gradient": "35 K/km"},
        "flow": flow | {"bottomhole_pressure": "150 bara"},
        "zone": [
            zone(1800, 0.1),
            zone(1870, 0.4, fluid="gas"),
            zone(1940, 0.5, gor="60 Sm3/Sm3", water_cut=0.0),
        ],
    }
    problem = quietly(wtp.load_case, keys).problem
    assert problem.zones[0].water_fraction == 1  # The other zones leave it only water.
    assert any(problem.commingled.drift(1880.0, 1880.0, 140e5, 350.0))
    assert not any(problem.commingled.drift(1810.0, 1810.0, 140e5, 350.0))

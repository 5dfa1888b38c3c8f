"""A well with no solution says why, and what it says is true."""

import re

import numpy as np
import pytest
from wells import INJECTION, ConstantFluid, run

import wtp
from wtp.fluids.mixture import Mixture
from wtp.fluids.reference.gerg import Gerg2008

CO2 = {"fluid.composition": {"CO2": 1}}


@pytest.mark.parametrize(
    "boundary",
    [
        {"flow.bottomhole_pressure": "120 bara"},
        {"flow.wellhead_pressure": "3 bara"},
        INJECTION | {"flow.wellhead_pressure": "60 bara"},
    ],
)
def test_the_largest_rate_named_is_the_largest(boundary):
    with pytest.raises(wtp.SolverError, match=r"chokes at [\d.]+ m \(.* bara, .* degC\)") as caught:
        run(boundary | {"flow.mass_rate": "30 kg/s"})
    largest = float(re.search(r"at most ([\d.]+) kg/s", str(caught.value))[1])
    assert 0.99 * caught.value.max_mass_rate < largest <= caught.value.max_mass_rate
    assert run(boundary | {"flow.mass_rate": f"{largest} kg/s"}).summary["max_velocity_m_s"] > 100
    with pytest.raises(wtp.SolverError, match="chokes"):
        run(boundary | {"flow.mass_rate": f"{1.03 * largest} kg/s"})


def test_the_limit_is_named_in_the_unit_of_the_rate():
    with pytest.raises(wtp.SolverError, match=r"at most 1\.3\d? MMSm3/d of gas\."):
        run({"flow.gas_rate": "5 MMSm3/d"})


def test_a_liquid_stops_where_its_column_weighs_the_pressure():
    with pytest.raises(wtp.SolverError, match=r"falls to zero.*no rate at all") as caught:
        run({"flow.mass_rate": "0.01 kg/s"}, fluid=ConstantFluid())
    assert caught.value.depth == pytest.approx(3000 - 250e5 / 9806.65, abs=0.1)


def test_an_injector_on_vacuum_says_so():
    with pytest.raises(wtp.SolverError, match="on vacuum"):
        run(INJECTION | {"flow.bottomhole_pressure": "100 bara"}, fluid=ConstantFluid())


def test_a_model_of_one_phase_does_not_step_over_the_saturation_line():
    changes = CO2 | {"flow.mass_rate": "1 kg/s", "flow.bottomhole_pressure": "150 bara"}
    with pytest.raises(wtp.SolverError, match=r'boils or condenses.*"pr"') as caught:
        run(changes, fluid=Gerg2008(Mixture.of({"CO2": 1})))
    boiling = run(changes | {"fluid.model": "coolprop"}).summary["phase_change_md_m"]
    assert caught.value.depth == pytest.approx(boiling, abs=3)


def test_a_fluid_with_no_answer_stops_the_march_where_it_fails():
    class Failing(ConstantFluid):
        def state(self, pressure, temperature):
            return (
                super()
                .state(pressure, temperature)
                ._replace(cp=4000.0 if pressure > 150e5 else np.nan)
            )

    with pytest.raises(wtp.SolverError, match="not finite") as caught:
        run(fluid=Failing())
    assert caught.value.pressure == pytest.approx(150e5, rel=1e-5)


def test_a_vanishing_rate_gives_the_static_column():
    trickle, static = (run({"flow.mass_rate": f"{rate} kg/s"}).profile for rate in (1e-15, 0))
    assert trickle.temperature_k.values == pytest.approx(static.temperature_k, abs=1e-3)
    assert trickle.pressure_pa.values == pytest.approx(static.pressure_pa, abs=20)

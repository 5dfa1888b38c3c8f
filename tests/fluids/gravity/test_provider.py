"""What every model from gravity owes the march."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wtp.errors import SolverError
from wtp.fluids.gravity.cnm import Cnm
from wtp.fluids.gravity.cnm_published import CnmPublished
from wtp.fluids.gravity.farzaneh_gord import FarzanehGord
from wtp.fluids.mixture import GravityGas

MODELS = {
    "cnm": Cnm,
    **{name: partial(Cnm, z_correlation=name) for name in ("hy", "bb", "bahrami")},
    "cnm-published": CnmPublished,
    "farzaneh-gord": FarzanehGord,
}


@pytest.fixture(params=MODELS, scope="module")
def fluid(request):
    return MODELS[request.param](GravityGas(0.68, co2=0.02, n2=0.01, h2s=0.01))


@pytest.mark.parametrize(("p", "t"), [(2e6, 290.0), (12e6, 320.0), (24e6, 345.0)])
def test_density_slopes_match_finite_differences(fluid, p, t):
    state = fluid.state(p, t)
    by_p = (fluid.state(p + 100, t).density - fluid.state(p - 100, t).density) / 200
    by_t = (fluid.state(p, t + 0.01).density - fluid.state(p, t - 0.01).density) / 0.02
    assert state.ddensity_dp == pytest.approx(by_p, rel=1e-6)
    assert state.ddensity_dt == pytest.approx(by_t, rel=1e-6)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(log_p=st.floats(2, 10), t=st.floats(20, 3000) | st.floats(200, 550))
def test_floats_and_arrays_agree_on_the_answer_and_on_having_none(fluid, log_p, t):
    row = [values[0] for values in fluid.state(np.array([10**log_p]), np.array([t]))[:7]]
    if math.isnan(row[0]):
        assert np.isnan(row).all()
        with pytest.raises(SolverError, match="no physical answer"):
            fluid.state(10**log_p, t)
    else:
        state = fluid.state(10**log_p, t)
        np.testing.assert_allclose(state[:7], row, rtol=1e-4)
        assert min(state.density, state.ddensity_dp, state.cp, *state[5:7]) > 0


@pytest.mark.parametrize(
    ("p", "t"), [(0, 300), (-1e5, 300), (1e7, 0), (1e7, -5), (math.nan, 300), (1e300, 1e300)]
)
def test_an_impossible_state_costs_only_itself(fluid, p, t):
    with pytest.raises(SolverError):
        fluid.state(p, t)
    density = fluid.state(np.array([p, 1e7], float), np.array([t, 320.0], float)).density
    assert np.isnan(density[0])
    assert density[1] == pytest.approx(fluid.state(1e7, 320.0).density)


def test_no_states_give_no_rows(fluid):
    assert fluid.state(np.array([]), np.array([])).jt.shape == (0,)


def test_it_survives_pickling(fluid):
    assert pickle.loads(pickle.dumps(fluid)).state(1e7, 330.0) == fluid.state(1e7, 330.0)

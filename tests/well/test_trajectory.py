import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import cumulative_trapezoid
from wells import ConstantFluid, G, dry_gas, run

import wtp
from wtp.well.trajectory import CURVE_TOLERANCE, Trajectory

QUARTER_CIRCLE = [["0 m", "0 deg", "0 deg"], ["1000 m", "90 deg", "0 deg"]]


def to_depth(depth, survey):
    return {"well.depth": depth, "well.section.0.bottom": depth, "well.survey": survey}


def test_tvd_is_interpolated_along_the_arc():
    # A quarter circle of radius 2000 / pi.
    profile = run(to_depth("1000 m", QUARTER_CIRCLE), depths=[0, 500, 1000]).profile
    assert profile.tvd_m.values == approx([0, 450.158158, 636.619772])


def test_a_turn_matches_the_textbook_ratio_factor():
    inc, azi = np.radians([0, 15, 25]), np.radians([20, 20, 45])
    dogleg = np.arccos(
        np.cos(inc[2] - inc[1]) - np.sin(inc[1]) * np.sin(inc[2]) * (1 - np.cos(azi[2] - azi[1]))
    )
    drop = 50 * (np.cos(inc[1]) + np.cos(inc[2])) * np.tan(dogleg / 2) * 2 / dogleg
    path = Trajectory.from_angles([0, 3500, 3600], inc, azi)
    assert path.tvd_at(3600.0) - path.tvd_at(3500.0) == approx(drop)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(5, 600), st.floats(0, 110), st.floats(0, 60)), min_size=1, max_size=25
    )
)
def test_curves_follow_any_survey(legs):
    length, inclination, azimuth = np.array(legs).T
    path = Trajectory.from_angles(np.cumsum(length), np.radians(inclination), np.radians(azimuth))
    bottom = length.sum() + 50
    md = np.linspace(0, bottom, 40_001)
    integral = cumulative_trapezoid(np.cos(path.inclination_at(md)), md, initial=0)
    assert abs(path.tvd_at(md) - integral).max() < 0.01
    for curve in path.curves(0.0, bottom):
        md = np.linspace(curve.top, curve.bottom, 50)
        error = abs(curve.at(md)[0] - path.tvd_at(md))
        assert error.max() < 1.5 * CURVE_TOLERANCE  # the tolerance holds at the fitted points
        assert error[[0, -1]].max() < 1e-6


def test_a_toe_up_well_weighs_its_vertical_depth_and_meets_the_geotherm_twice():
    survey = [["0 m", "0 deg"], ["1500 m", "0 deg"], ["2200 m", "100 deg"], ["3000 m", "100 deg"]]
    geotherm = [["0 m", "10 degC"], ["1850 m", "50 degC"], ["2000 m", "80 degC"]]
    changes = {"well.survey": survey, "formation.temperature": geotherm, "flow.mass_rate": "0 kg/s"}
    profile = run(changes, fluid=ConstantFluid()).profile
    assert profile.tvd_m.iloc[-1] < 1850 < profile.tvd_m.max()
    head = 1000 * G * (profile.tvd_m - profile.tvd_m.iloc[-1])
    assert profile.pressure_pa.values == approx(250e5 + head, abs=1000 * G * CURVE_TOLERANCE * 1.5)
    expected = np.interp(profile.tvd_m, [0, 1850, 2000], [283.15, 323.15, 353.15])
    assert profile.temperature_k.values == approx(expected, abs=0.01)


def test_a_short_survey_is_extended_and_says_so():
    with pytest.warns(wtp.WtpWarning) as caught:
        case = dry_gas(
            {"well.survey": [["300 m", "0 deg"], ["600 m", "0 deg"], ["900 m", "60 deg"]]}
        )
    assert [
        "starts at 300 m" in str(caught[0].message),
        "stops at 900 m" in str(caught[1].message),
    ] == [True, True]
    tvd = wtp.simulate(case, depths=[300, 900, 3000]).profile.tvd_m
    assert (tvd[0], tvd[2] - tvd[1]) == approx((300, 1050))


def test_a_survey_file_is_found_beside_its_case(tmp_path):
    (tmp_path / "path.csv").write_text("MD,TVD\n0,0\n1000,1000\n3000,2000\n")
    text = wtp.example("dry_gas").read_text()
    (tmp_path / "a.toml").write_text(
        text.replace("[well]", '[well]\nsurvey="path.csv"\nsurvey_unit="m"')
    )
    assert wtp.simulate(tmp_path / "a.toml", depths=[2000]).profile.tvd_m[0] == approx(1500)
